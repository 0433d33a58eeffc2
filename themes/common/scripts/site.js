// What scripts add to a page. The page can be read and used without any of it.
import { addCopyButtons } from "./copy.js";
import { followReader } from "./place.js";
import { setUpSchemeSwitch } from "./scheme.js";
import { setUpTabs } from "./tabs.js";

/** The script of the search is fetched only when it is first opened. */
function setUpSearchButton() {
  const dialog = /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog.search"));
  if (!dialog) return;
  const field = /** @type {HTMLInputElement} */ (dialog.querySelector("input"));
  const load = () => import(dialog.dataset.script ?? "");
  const open = () => {
    dialog.showModal();
    field.select();
    load();
  };
  // Keys that come before that script are given to it, in order, once it is there.
  let handedOver = Promise.resolve(true);
  dialog.addEventListener("keydown", event => {
    const { key } = event;
    if (event.target !== field || event.defaultPrevented || event.isComposing) return;
    if (!["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(key)) return;
    event.preventDefault();
    if (key === "Escape") return dialog.close();
    handedOver = handedOver.then(load, load).then(() => field.dispatchEvent(new KeyboardEvent("keydown", { key })));
  });
  document.querySelector(".search-button")?.addEventListener("click", open);
  dialog.addEventListener("click", event => event.target === dialog && dialog.close());
  addEventListener("keydown", event => {
    // The field of a dialog that has just closed keeps the focus until the next frame is drawn.
    const target = event.target instanceof HTMLElement && event.target !== field ? event.target : null;
    const isTyping = target?.closest("input, textarea, select, [contenteditable]");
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
