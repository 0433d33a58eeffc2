// The switch between light and dark. The head of the page applies the stored choice before anything is drawn.

export function setUpSchemeSwitch() {
  const root = document.documentElement;
  const button = document.querySelector(".scheme-switch");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (root.dataset.scheme ? root.dataset.scheme === "dark" : system.matches);
  const show = () => button?.setAttribute("aria-pressed", String(isDark()));

  button?.addEventListener("click", () => {
    const wanted = isDark() ? "light" : "dark";
    // Going back to the system's scheme means following the system again.
    root.dataset.scheme = (wanted === "dark") === system.matches ? "" : wanted;
    show();
    try {
      localStorage.setItem("plet-scheme", root.dataset.scheme);
    } catch {
      // Without storage, the choice holds for this page only.
    }
  });
  system.addEventListener("change", show);
  show();
}
