// Searches the index that `search_index` makes. It is fetched when the search field is first used.
(() => {
  const form = document.querySelector("form[role=search]");
  const input = form.querySelector("input"), list = form.querySelector("ol");
  const unspaced = "\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u3005-\\u9fff\\uac00-\\ud7af\\uf900-\\ufaff\\u{20000}-\\u{3ffff}";
  const runs = new RegExp(`([${unspaced}]+)|[^${unspaced}]+`, "gu");
  // So that "creme" finds "crème".
  const plain = term => term.normalize("NFD").replace(/[\u0300-\u036f]/g, "").normalize();
  // Ligatures, and wide, narrow and mathematical letters, are indexed in their usual form.
  const usual = text => text.replace(/[\ufb00-\ufb06\uff00-\uffef\u{1d400}-\u{1d7ff}]+/gu, run => run.normalize("NFKC")).normalize();
  let loading;

  const load = () => loading ??= fetch(form.dataset.index)
    .then(reply => reply.json())
    .then(({ pages, terms }) => ({ pages, terms: Object.entries(terms).map(([term, hits]) => [plain(term), hits]) }));

  // Words; and in scripts without spaces, each two characters in a row.
  const split = query => (usual(query).toLowerCase().match(/[\p{L}\p{N}\p{M}]+/gu) ?? [])
    .flatMap(word => [...word.matchAll(runs)])
    .flatMap(([run, isUnspaced]) => {
      const letters = [...run];
      return isUnspaced && letters.length > 1 ? letters.slice(1).map((letter, at) => letters[at] + letter) : [run];
    });

  // The pages that have a term starting with each word of the query, best first.
  const search = ({ pages, terms }, query) => {
    const scores = split(query).map(plain).map(word => {
      const found = new Map();
      for (const [term, hits] of terms.filter(([term]) => term.startsWith(word))) {
        for (let at = 0; at < hits.length; at += 2) {
          found.set(hits[at], (found.get(hits[at]) ?? 0) + hits[at + 1] * (term === word ? 2 : 1));
        }
      }
      return found;
    });
    const total = page => scores.reduce((sum, found) => sum + Math.log1p(found.get(page)), 0);
    return [...scores[0]?.keys() ?? []]
      .filter(page => scores.every(found => found.has(page)))
      .sort((a, b) => total(b) - total(a))
      .map(page => pages[page]);
  };

  const element = (tag, ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };
  const note = text => [element("li", element("span", text))];
  const result = ([href, title, summary]) =>
    element("li", Object.assign(element("a", title, element("small", summary)), { href }));

  input.addEventListener("input", async () => {
    const index = await load().catch(() => loading = null);
    const found = index ? search(index, input.value).slice(0, 10).map(result) : note("Search is not available.");
    list.replaceChildren(...(!input.value.trim() ? [] : found.length ? found : note("Nothing found.")));
  });
  form.addEventListener("submit", event => {
    event.preventDefault();
    list.querySelector("a")?.click();
  });
  document.addEventListener("click", event => form.contains(event.target) || list.replaceChildren());
  form.hidden = false;
})();
