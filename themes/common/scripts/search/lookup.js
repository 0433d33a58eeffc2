// Reads the files of `search_files`. An index has one or more parts, each for some of the site's pages.
import { bucketHash, closeness } from "./words.js";

/** @typedef {{link: string, title: string, context: string, sections: [string, string, string][]}} Page */
/** @typedef {{folder: string, pages: number, buckets: number}} Part */

/** @type {Map<string, Promise<any>>} */
const fetched = new Map();

/**
 * The browser must ask whether its copy is current, since the files of two builds do not fit together.
 * @param {string} name  An address, less `.json`
 * @returns {Promise<any>}
 */
function load(name) {
  const reply = fetched.get(name) ?? fetch(`${name}.json`, { cache: "no-cache" }).then(reply => reply.json());
  fetched.set(name, reply);
  reply.catch(() => fetched.delete(name));
  return reply;
}

/**
 * @param {string} folder
 * @param {number} count
 * @returns {Promise<Part[]>}
 */
export function loadParts(folder, count) {
  const folders = Array.from({ length: count }, (_, number) => `${folder}/${number}`);
  return Promise.all(folders.map(async folder => ({ folder, ...(await load(folder)) })));
}

/**
 * @param {string} name  As `findPages` gives it
 * @returns {Promise<Page>}
 */
export const loadPage = name => load(name);

/**
 * The word's weight in each page that has it, by the name of the page's file.
 * @param {Part[]} parts
 * @param {string} word
 * @returns {Promise<Map<string, number>>}
 */
async function weightsOf(parts, word) {
  /** @type {Record<string, number[]>[]} */
  const buckets = await Promise.all(parts.map(part => load(`${part.folder}/t${bucketHash(word) % part.buckets}`)));
  const weights = new Map();
  buckets.forEach((bucket, part) => {
    for (const [term, pairs] of Object.entries(bucket)) {
      const share = closeness(term, word);
      for (let at = 0; share > 0 && at < pairs.length; at += 2) {
        const name = `${parts[part].folder}/p${pairs[at]}`;
        weights.set(name, Math.max(weights.get(name) ?? 0, share * pairs[at + 1]));
      }
    }
  });
  return weights;
}

/**
 * The pages that have every word, best first. A rare word counts for more.
 * @param {Part[]} parts
 * @param {string[]} words
 * @returns {Promise<string[]>}
 */
export async function findPages(parts, words) {
  const found = await Promise.all(words.map(word => weightsOf(parts, word)));
  const total = parts.reduce((sum, part) => sum + part.pages, 0);
  /** @param {string} name */
  const scoreOf = name => found.reduce((sum, weights) => sum + (weights.get(name) ?? 0) * Math.log1p(total / weights.size), 0);
  return [...(found[0]?.keys() ?? [])]
    .filter(name => found.every(weights => weights.has(name)))
    .map(name => ({ name, score: scoreOf(name) }))
    .sort((a, b) => b.score - a.score)
    .map(({ name }) => name);
}
