// A button on each block of code that copies it.
import { element } from "./dom.js";

/**
 * Of a terminal session, only the commands: no prompts, and no output.
 * @param {Element} block
 * @returns {string}
 */
function codeOf(block) {
  const copy = /** @type {Element} */ (block.cloneNode(true));
  const prompts = copy.querySelectorAll(".q");
  for (const { nextSibling: after } of prompts) {
    if (after instanceof Text) after.data = after.data.replace(/^ /, "");
  }
  if (prompts.length > 0) copy.querySelectorAll(".q, .y").forEach(part => part.remove());
  return (copy.textContent ?? "").trimEnd();
}

export function addCopyButtons() {
  // Browsers offer the clipboard only over HTTPS and on localhost.
  if (!navigator.clipboard) return;
  const { copy = "", copied = "" } = document.body.dataset;
  for (const block of document.querySelectorAll(".code > pre")) {
    const status = element("span", { role: "status" });
    const button = element("button", { class: "copy tool", type: "button", "aria-label": copy, title: copy });
    button.addEventListener("click", async () => {
      await navigator.clipboard.writeText(codeOf(block));
      status.textContent = copied;
      setTimeout(() => status.replaceChildren(), 1600);
    });
    block.after(status, button);
  }
}
