// What scripts add to a page. The page can be read and used without any of it.
import { addCopyButtons } from "./copy.js";
import { followReader } from "./place.js";
import { setUpSchemeSwitch } from "./scheme.js";
import { setUpTabs } from "./tabs.js";

/** The script of the search is fetched only when it is first opened. */
function setUpSearchButton() {
  const dialog = /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog.search"));
  if (!dialog) return;
  const open = () => {
    dialog.showModal();
    dialog.querySelector("input")?.select();
    import(dialog.dataset.script ?? "");
  };
  document.querySelector(".search-button")?.addEventListener("click", open);
  dialog.addEventListener("click", event => event.target === dialog && dialog.close());
  addEventListener("keydown", event => {
    const isTyping = event.target instanceof HTMLElement && event.target.closest("input, textarea, select, [contenteditable]");
    const isShortcut = event.ctrlKey || event.metaKey ? event.key === "k" : event.key === "/" && !isTyping;
    if (isShortcut && !dialog.open) {
      event.preventDefault();
      open();
    }
  });
}

setUpSchemeSwitch();
setUpSearchButton();
setUpTabs();
addCopyButtons();
followReader();
