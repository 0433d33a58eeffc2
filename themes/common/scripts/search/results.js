// Finds the sections of a page that answer a query, and shows each with its match.
import { element } from "../dom.js";
import { closeness, termsOf } from "./words.js";

/** @typedef {{word: number, share: number, start: number, end: number}} Match  `word` is its place in the query. */

const EXTRACT_LENGTH = 170;

/**
 * @param {string} text
 * @param {string[]} words
 * @returns {Match[]}
 */
function matchesIn(text, words) {
  return termsOf(text).flatMap(({ term, start, end }) =>
    words.map((wanted, word) => ({ word, share: closeness(term, wanted), start, end })).filter(({ share }) => share > 0),
  );
}

/**
 * How much of the query these matches answer, in words.
 * @param {Match[]} matches
 */
function coverage(matches) {
  /** @type {number[]} */
  const best = [];
  for (const { word, share } of matches) best[word] = Math.max(best[word] ?? 0, 0.5 + share / 2);
  return best.reduce((sum, share) => sum + share, 0);
}

/**
 * A stretch of `text`, with its matches marked.
 * @param {string} text
 * @param {Match[]} matches
 * @returns {(Node | string)[]}
 */
function marked(text, matches, from = 0, to = text.length) {
  /** @type {(Node | string)[]} */
  const pieces = [from > 0 ? "… " : ""];
  for (const { start, end } of matches) {
    if (end <= from || end > to) continue;
    pieces.push(text.slice(from, start), element("mark", {}, text.slice(Math.max(from, start), end)));
    from = end;
  }
  return [...pieces, text.slice(from, to), to < text.length ? "…" : ""];
}

/**
 * The stretch of `text` that answers most of the query.
 * @param {string} text
 * @param {Match[]} matches
 */
function extract(text, matches) {
  const near = matches.map(({ start }, at) => coverage(matches.slice(at, at + 20).filter(({ end }) => end < start + 80)));
  const first = matches[near.indexOf(near.reduce((a, b) => Math.max(a, b), 0))]?.start ?? 0;
  const lead = text.slice(Math.max(0, first - 30), first);
  const from = first <= 30 ? 0 : first - lead.length + lead.indexOf(" ") + 1;
  const wordEnd = text.slice(from + EXTRACT_LENGTH, from + EXTRACT_LENGTH + 20).indexOf(" ");
  return marked(text, matches, from, Math.min(from + EXTRACT_LENGTH + Math.max(0, wordEnd), text.length));
}

/**
 * A link to the best section of the page, and one to the next best if that has the whole query too.
 * @param {import("./lookup.js").Page} page
 * @param {string[]} words
 * @returns {HTMLElement[]}
 */
export function resultsOf(page, words) {
  const inTitle = matchesIn(page.title, words);
  const sections = page.sections.map(([id, heading, text]) => {
    const [inHeading, inText] = [id ? matchesIn(heading, words) : inTitle, matchesIn(text, words)];
    const all = [...inHeading, ...inText];
    const score = 4 * coverage(all) + 2 * coverage(inHeading) + inText.length / (inText.length + 5) + (id ? 0 : 3 * coverage(inTitle));
    return { id, heading, text, inHeading, inText, score, isWhole: new Set(all.map(({ word }) => word)).size === words.length };
  });
  const best = sections.toSorted((a, b) => b.score - a.score).filter(({ isWhole }, at) => at === 0 || (at === 1 && isWhole));
  return best.map(({ id, heading, text, inHeading, inText }) =>
    element(
      "a",
      { role: "option", tabindex: "-1", href: id ? `${page.link}#${encodeURIComponent(id)}` : page.link },
      element("small", {}, [page.context, id && page.title].filter(Boolean).join(" › ")),
      element("strong", {}, ...marked(id ? heading : page.title, inHeading)),
      element("span", {}, ...extract(text || (id ? "" : (sections.find(other => other.text)?.text ?? "")), inText)),
    ),
  );
}
