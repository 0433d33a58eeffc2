// The search dialog. The focus stays in the field, the arrow keys choose a result, and Enter opens it.
import { element } from "../dom.js";
import { findPages, loadPage, loadParts } from "./lookup.js";
import { resultsOf } from "./results.js";
import { wordsOf } from "./words.js";

const PAGES_AT_A_TIME = 6;

const dialog = /** @type {HTMLDialogElement} */ (document.querySelector("dialog.search"));
const field = /** @type {HTMLInputElement} */ (dialog.querySelector("input"));
const list = /** @type {HTMLElement} */ (dialog.querySelector("[role=listbox]"));
const notice = /** @type {HTMLElement} */ (dialog.querySelector("[role=status]"));
const { index = "", parts = "1", found = "", nothing = "", failed = "", more = "" } = dialog.dataset;

let chosen = 0;
/** Counts the searches, so that a slow answer cannot replace a later one. */
let latest = 0;
let searching = Promise.resolve();

/** @param {number} wanted */
function choose(wanted) {
  const options = [...list.children];
  chosen = (wanted + options.length) % (options.length || 1);
  options.forEach((option, at) => {
    option.id = `plet:result-${at}`;
    option.ariaSelected = String(at === chosen);
  });
  list.hidden = options.length === 0;
  field.ariaExpanded = String(!list.hidden);
  field.setAttribute("aria-activedescendant", options[chosen]?.id ?? "");
  options[chosen]?.scrollIntoView({ block: "nearest" });
}

/** @param {number} shown  How many pages the list has already; 0 for a new query */
async function search(shown) {
  const turn = ++latest;
  const words = wordsOf(field.value);
  list.ariaBusy = "true";
  try {
    const names = await findPages(await loadParts(index, Number(parts)), words);
    if (turn !== latest) return;
    const pages = await Promise.all(names.slice(shown, shown + PAGES_AT_A_TIME).map(loadPage));
    if (turn !== latest) return;
    const kept = shown > 0 ? [...list.children].slice(0, -1) : [];
    list.replaceChildren(...kept, ...pages.flatMap(page => resultsOf(page, words)));
    if (names.length > shown + pages.length) {
      const option = element("div", { role: "option", class: "more" }, more);
      option.addEventListener("click", () => (searching = search(shown + pages.length)));
      list.append(option);
    }
    notice.textContent = words.length === 0 ? "" : names.length > 0 ? found.replace("%n", String(names.length)) : nothing;
    choose(kept.length);
    field.focus();
  } catch {
    if (turn !== latest) return;
    list.replaceChildren();
    notice.textContent = failed;
    choose(0);
  }
  list.ariaBusy = "false";
}

/** @type {number | undefined} */
let pause;
const start = () => {
  clearTimeout(pause);
  pause = undefined;
  searching = search(0);
};

field.addEventListener("input", () => {
  latest++;
  list.ariaBusy = "true";
  clearTimeout(pause);
  pause = setTimeout(start, 120);
});
field.addEventListener("keydown", async event => {
  if (event.isComposing || !["ArrowDown", "ArrowUp", "Enter"].includes(event.key)) return;
  event.preventDefault();
  // A key means the results of what has been typed, even if they have not come yet.
  if (pause !== undefined) start();
  const turn = latest;
  await searching;
  if (turn !== latest || !dialog.open) return;
  if (event.key !== "Enter") return choose(chosen + (event.key === "ArrowDown" ? 1 : -1));
  /** @type {HTMLElement | undefined} */ (list.children[chosen])?.click();
});
// A result may lie in the page that is open.
list.addEventListener("click", event => event.target instanceof Element && event.target.closest("a") && dialog.close());
start();
