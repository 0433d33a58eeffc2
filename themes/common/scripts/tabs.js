// Turns each run of `details.tab` into tabs. Without scripts they stay as parts that fold.
import { element } from "./dom.js";

/** @param {Element} chosen */
function selectTab(chosen) {
  for (const tab of chosen.parentElement?.children ?? []) {
    tab.setAttribute("aria-selected", String(tab === chosen));
    tab.setAttribute("tabindex", tab === chosen ? "0" : "-1");
    document.getElementById(`${tab.id}:panel`)?.toggleAttribute("hidden", tab !== chosen);
  }
}

/**
 * Selects all tabs of this name, and keeps this one where it is on the screen.
 * @param {HTMLElement} chosen
 */
function chooseTab(chosen) {
  const top = chosen.getBoundingClientRect().top;
  const alike = [...document.querySelectorAll(".tabs [role=tab]")].filter(tab => tab.textContent === chosen.textContent);
  [...alike, chosen].forEach(selectTab);
  scrollBy({ top: chosen.getBoundingClientRect().top - top, behavior: "instant" });
  chosen.focus();
}

/**
 * @param {Element[]} parts
 * @param {number} number
 */
function makeTabs(parts, number) {
  const list = element("div", { role: "tablist" });
  const box = element("div", { class: "tabs" }, list);
  parts[0].before(box);
  const tabs = parts.map((part, at) => {
    const id = `plet:tab-${number}-${at}`;
    const summary = part.querySelector(":scope > summary");
    summary?.remove();
    const tab = element("button", { id, type: "button", role: "tab", "aria-controls": `${id}:panel` });
    tab.append(...(summary?.childNodes ?? [String(at + 1)]));
    tab.addEventListener("click", () => chooseTab(tab));
    box.append(element("div", { id: `${id}:panel`, role: "tabpanel", "aria-labelledby": id }, ...part.childNodes));
    if (part.id) box.lastElementChild?.prepend(element("span", { id: part.id }));
    part.remove();
    return tab;
  });
  list.append(...tabs);
  list.addEventListener("keydown", event => {
    const at = tabs.findIndex(tab => tab === event.target);
    const forward = getComputedStyle(list).direction === "rtl" ? -1 : 1;
    const wanted = { ArrowRight: at + forward, ArrowLeft: at - forward, Home: 0, End: -1 }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    chooseTab(tabs[(wanted + tabs.length) % tabs.length]);
  });
  selectTab(tabs[0]);
}

/** Brings the target of a link out of the tabs that hide it. */
function revealTarget() {
  const target = [...document.querySelectorAll(".tabs [id]")].find(({ id }) => `#${encodeURI(id)}` === location.hash);
  for (let panel; (panel = target?.closest("[role=tabpanel][hidden]")); ) {
    const tab = document.getElementById(panel.id.replace(/:panel$/, ""));
    if (!tab || tab === panel) return;
    selectTab(tab);
    target?.scrollIntoView();
  }
}

export function setUpTabs() {
  document.querySelectorAll("details.tab:not(details.tab + *)").forEach((first, number) => {
    const parts = [];
    for (let /** @type {Element | null} */ part = first; part?.matches("details.tab"); part = part.nextElementSibling) {
      parts.push(part);
    }
    makeTabs(parts, number);
  });
  addEventListener("hashchange", revealTarget);
  revealTarget();
}
