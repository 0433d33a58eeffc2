//! A search index in many small files, of which a query needs few. `themes/common/scripts/search/` reads it.
//!
//! Terms are dealt into buckets by a hash of their first letters, so all that start with a word of the query lie in
//! one file, and no table is needed to find it. A bucket names only pages. The text of each page is a file of its
//! own, which is fetched to show a result.

use std::fmt::Write;

use foldhash::HashMap;
use plet_vm::{Array, Error, Marking, Result, Vm, symbol};

use super::sections::{Section, sections};
use super::terms::{for_each_plain_term, is_unspaced};
use crate::base::native::{Marked, marked, natives, setting};
use crate::base::{DestBuf, paths};
use crate::language::json::write_string;
use crate::language::urls;
use crate::site::host::site_host;
use crate::site::publish::publish_generated;
use crate::site::publish::{Item, items, text};
use crate::site::trees::nodes;

/// About how many pairs of a page and a weight make a bucket of 4 KB.
const PAIRS_IN_A_BUCKET: usize = 600;
const MOST_BUCKETS: usize = 256;
/// In words. A term counts for less in a longer page. It is a constant, so that no page's weights depend on another.
const USUAL_LENGTH: f64 = 600.0;

natives!(
    /// Publishes a [search index in small files](feeds.md#search), in a folder named as this page is, and gives the
    /// JSON that describes them. It takes items as `search_index` does.
    ///
    ///     {PATH = 'search/0.json'}{search_files([{title: 'Tea', link: '/tea', html: '<h2 id="pot">Pot</h2>'}])}
    ///     => {"pages":1,"buckets":1}
    fn search_files(vm: &mut Vm, items: Array) -> Result<Marked> {
        let json = publish_index(vm, items)?;
        marked(vm, json, Marking::Code)
    }
);

/// How often a term stands in each kind of place in one page.
#[derive(Default)]
struct Uses {
    title: u32,
    labels: u32,
    body: u32,
}

impl Uses {
    /// As in BM25, each further use counts for less.
    fn weight(&self, title_length: u32, body_length: u32) -> u32 {
        let saturated = |count: u32, half: f64| f64::from(count) / (f64::from(count) + half);
        let in_title = if self.title > 0 { 20.0 + 30.0 / f64::from(title_length) } else { 0.0 };
        let in_body = 12.0 * saturated(self.body, 1.0 + 2.0 * f64::from(body_length) / USUAL_LENGTH);
        (in_title + 16.0 * saturated(self.labels, 0.6) + in_body).ceil() as u32
    }
}

struct Posting {
    page: usize,
    uses: Uses,
}

/// Of one page, in terms.
#[derive(Default)]
struct Lengths {
    title: u32,
    body: u32,
}

#[derive(Default)]
struct Index {
    terms: HashMap<String, Vec<Posting>>,
    lengths: Vec<Lengths>,
    pairs: usize,
}

impl Index {
    /// Counts the terms of `text` for the page that is being added, and gives their number.
    fn count(&mut self, text: &str, place: fn(&mut Uses) -> &mut u32) -> u32 {
        let (page, mut length) = (self.lengths.len(), 0);
        for_each_plain_term(text, |term| {
            let postings = match self.terms.get_mut(term) {
                Some(postings) => postings,
                None => self.terms.entry(term.into()).or_default(),
            };
            let posting = postings.pop_if(|posting| posting.page == page);
            self.pairs += usize::from(posting.is_none());
            let mut uses = posting.map(|posting| posting.uses).unwrap_or_default();
            *place(&mut uses) += 1;
            postings.push(Posting { page, uses });
            length += 1;
        });
        length
    }

    fn add(&mut self, title: &str, tags: &[String], sections: &[Section]) {
        let mut lengths = Lengths { title: self.count(title, |uses| &mut uses.title), body: 0 };
        self.count(&tags.join(" "), |uses| &mut uses.labels);
        for section in sections {
            self.count(&section.heading, |uses| &mut uses.labels);
            lengths.body += self.count(&section.text, |uses| &mut uses.body);
        }
        self.lengths.push(lengths);
    }

    /// The JSON of each. Their number is a power of two, so that an edit seldom changes it.
    fn buckets(&self) -> Vec<String> {
        let count = (self.pairs / PAIRS_IN_A_BUCKET).next_power_of_two().min(MOST_BUCKETS);
        let (mut buckets, mut terms) = (vec![String::from("{"); count], Vec::from_iter(&self.terms));
        terms.sort_unstable_by_key(|&(term, _)| term);
        for (term, postings) in terms {
            let json = &mut buckets[bucket_hash(term) as usize % count];
            // A term is letters and digits, which JSON takes as they are.
            _ = write!(json, "{}\"{term}\":", if json.len() > 1 { "," } else { "" });
            for (at, Posting { page, uses }) in postings.iter().enumerate() {
                let weight = uses.weight(self.lengths[*page].title, self.lengths[*page].body);
                _ = write!(json, "{}{page},{weight}", if at == 0 { '[' } else { ',' });
            }
            json.push(']');
        }
        buckets.into_iter().map(|json| json + "}").collect()
    }
}

/// Of the first three characters, or the first one in a script without spaces.
fn bucket_hash(term: &str) -> u32 {
    let length = if term.starts_with(is_unspaced) { 1 } else { 3 };
    term.chars().take(length).fold(0, |hash, letter| (hash * 131 + u32::from(letter)) % 65_521)
}

fn sections_of(vm: &mut Vm, item: &Item) -> Result<Vec<Section>> {
    let mut found = match item.body(vm)? {
        Some(node) => sections(&*nodes::pack(vm, node)?, &item.title),
        None => {
            vec![Section { text: text(vm, item.object, &[symbol!("text")])?.unwrap_or_default(), ..Section::default() }]
        }
    };
    if let Some((summary, top)) = item.summary(vm)?.zip(found.first_mut())
        && !top.text.contains(&summary)
    {
        top.text = format!("{summary} {}", top.text).trim_end().into();
    }
    Ok(found)
}

fn page_json(link: &str, title: &str, context: &str, sections: &[Section]) -> Vec<u8> {
    let mut json = Vec::new();
    let mut write = |before: &str, text: &str| {
        json.extend_from_slice(before.as_bytes());
        write_string(&mut json, text.as_bytes());
    };
    write("{\"link\":", link);
    write(",\"title\":", title);
    write(",\"context\":", context);
    for (at, section) in sections.iter().enumerate() {
        write(if at == 0 { ",\"sections\":[[" } else { "],[" }, &section.id);
        write(",", &section.heading);
        write(",", &section.text);
    }
    json.extend_from_slice(b"]]}");
    json
}

fn publish_index(vm: &mut Vm, list: Array) -> Result<String> {
    let own = setting::<String>(vm, symbol!("PATH"))?.and_then(|path| DestBuf::checked(&path));
    let folder = own.as_ref().map(|own| paths::split_extension(own)).filter(|(_, extension)| !extension.is_empty());
    let (folder, _) = folder.ok_or_else(|| {
        Error::new("search_files: call it in the template of a page whose name has an extension")
            .with_hint("for the page search/0.json, the files go into search/0/")
    })?;
    let (host, mut index) = (site_host(vm), Index::default());
    let publish = |name: String, json: &[u8]| publish_generated(&*host, format!("{folder}/{name}.json"), json);
    for (number, item) in items(vm, "search_files", list)?.iter().enumerate() {
        let sections = sections_of(vm, item)?;
        let link = urls::rooted(vm, symbol!("ROOT_PATH"), Some(item.link.clone()))?;
        let context = text(vm, item.object, &[symbol!("context")])?.unwrap_or_default();
        publish(format!("p{number}"), &page_json(&link, &item.title, &context, &sections));
        index.add(&item.title, &item.tags(vm)?, &sections);
        vm.reserve(32 * index.pairs)?;
    }
    let buckets = index.buckets();
    for (number, json) in buckets.iter().enumerate() {
        publish(format!("t{number}"), json.as_bytes());
    }
    Ok(format!("{{\"pages\":{},\"buckets\":{}}}", index.lengths.len(), buckets.len()))
}
