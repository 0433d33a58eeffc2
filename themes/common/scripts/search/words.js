// Cuts text into terms by the rules of the built-in `search_files`, and compares them.

/** Thai, Lao, Burmese, Khmer, kana, ideographs and Hangul. They are indexed by each two characters in a row. */
const UNSPACED = "\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u3005-\\u9fff\\uac00-\\ud7af\\uf900-\\ufaff\\u{20000}-\\u{3ffff}";
const RUN = new RegExp(`([${UNSPACED}]+)|[^${UNSPACED}]+`, "gu");
const STARTS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "u");
const WORD = /(?:[\p{L}\p{N}\p{M}]|\u00ad|\u2060)+/gu;

/** @typedef {{term: string, start: number, end: number}} Term  A term, and where it stands in its text. */

/**
 * In lower case and without accents, and with ligatures and wide, narrow and mathematical letters as the usual ones.
 * @param {string} word
 */
const plain = word =>
  word
    .replace(/[\ufb00-\ufb06\uff00-\uffef\u{1d400}-\u{1d7ff}]+/gu, run => run.normalize("NFKC"))
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]|[\u0591-\u05c7]|[\u064b-\u0652]|\u0670|\u00ad|\u2060/g, "")
    .replaceAll("ς", "σ")
    .normalize();

/**
 * @param {string} text
 * @returns {Term[]}
 */
export function termsOf(text) {
  return [...text.matchAll(WORD)].flatMap(({ 0: word, index }) =>
    [...plain(word).matchAll(RUN)].flatMap(({ 0: run, 1: isUnspaced, index: offset }, _, runs) => {
      let start = index + offset;
      if (!isUnspaced) return [{ term: run, start, end: start + (runs.length > 1 ? run : word).length }];
      return [...run].map((letter, at, letters) => {
        const term = letter + (letters[at + 1] ?? "");
        start += letter.length;
        return { term, start: start - letter.length, end: start - letter.length + term.length };
      });
    }),
  );
}

/**
 * The terms that a page must have. A last character that the pair before it covers adds nothing.
 * @param {string} query
 * @returns {string[]}
 */
export function wordsOf(query) {
  const needed = termsOf(query).filter(({ end }, at, terms) => end !== terms[at - 1]?.end);
  return [...new Set(needed.map(({ term }) => term))];
}

/**
 * All terms that can match a word have its key.
 * @param {string} word
 */
const keyOf = word => [...word].slice(0, STARTS_UNSPACED.test(word) ? 1 : 3);

/**
 * @param {string} word
 * @returns {number}
 */
export const bucketHash = word => keyOf(word).reduce((hash, letter) => (hash * 131 + (letter.codePointAt(0) ?? 0)) % 65521, 0);

/**
 * How well a term answers a word of the query, from 0 to 1. "tea" finds "teapot", and "kettles" finds "kettle".
 * @param {string} term
 * @param {string} word
 * @returns {number}
 */
export function closeness(term, word) {
  if (term === word) return 1;
  if (term.startsWith(word)) return keyOf(term).length === keyOf(word).length ? 0.4 + (0.4 * word.length) / term.length : 0;
  return term.length >= 4 && word.length - term.length <= 2 && word.startsWith(term) ? 0.5 : 0;
}
