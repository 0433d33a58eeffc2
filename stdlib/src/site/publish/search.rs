//! An inverted index for searching in the browser. `starters/docs/search.js` splits a query by the same rules.

use std::collections::BTreeMap;

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};
use plet_vm::{Array, Result, Vm, symbol};

use super::{items, text};
use crate::base::native::{Written, natives, written};
use crate::language::json::write_string;
use crate::language::urls;
use crate::site::trees::prose::{prose, shortened};

const TITLE_WEIGHT: u32 = 10;
/// A longer word is a hash or an encoded blob.
const LONGEST_WORD: usize = 40;

natives!(
    /// A search index as JSON, of items as `feed` takes them. `pages` holds the link, title and summary of each.
    /// `terms` gives for each lower-case word the number of a page, the word's weight there, and so on in pairs.
    /// Scripts that have no spaces are indexed by each two characters in a row.
    ///
    ///     {search_index([{title: 'Tea', link: '/tea', html: '<p>緑茶</p>'}])}
    ///     => {"pages":[["/tea","Tea","緑茶"]],"terms":{"tea":[0,10],"緑茶":[0,1],"茶":[0,1]}}
    fn search_index(vm: &mut Vm, items: Array) -> Result<Written> {
        let json = index(vm, items)?;
        written(vm, json)
    }
);

fn index(vm: &mut Vm, list: Array) -> Result<Vec<u8>> {
    let (mut json, mut terms) = (b"{\"pages\":[".to_vec(), BTreeMap::<String, Vec<[u32; 2]>>::new());
    for (number, item) in (0..).zip(items(vm, "search_index", list)?) {
        let body = item.body(vm)?.map(|body| prose(vm, body)).transpose()?;
        let body =
            body.map_or_else(|| text(vm, item.object, &[symbol!("text")]), |body| Ok(Some(body)))?.unwrap_or_default();
        let summary = text(vm, item.object, &[symbol!("summary"), symbol!("description")])?;
        let summary =
            summary.unwrap_or_else(|| shortened(body.strip_prefix(&(item.title.clone() + " ")).unwrap_or(&body), 140));
        json.extend_from_slice(if number == 0 { b"" } else { b"," });
        for (before, text) in [
            (b'[', &urls::rooted(vm, symbol!("ROOT_PATH"), Some(item.link.clone()))?),
            (b',', &item.title),
            (b',', &summary),
        ] {
            json.push(before);
            write_string(&mut json, text.as_bytes());
        }
        json.push(b']');
        for (text, weight) in [(&item.title, TITLE_WEIGHT), (&item.tags(vm)?.join(" "), TITLE_WEIGHT / 2), (&body, 1)] {
            for_each_term(text, |term| {
                let pages = terms.entry(term.iter().collect()).or_default();
                let before = pages.pop_if(|[page, _]| *page == number).map_or(0, |[_, weight]| weight);
                pages.push([number, before + weight]);
            });
        }
        vm.reserve(json.len() + 64 * terms.len())?;
    }
    json.extend_from_slice(b"],\"terms\":{");
    for (index, (term, pages)) in terms.iter().enumerate() {
        json.extend_from_slice(if index == 0 { b"" } else { b"," });
        write_string(&mut json, term.as_bytes());
        json.extend(format!(":{:?}", pages.as_flattened()).bytes().filter(|&byte| byte != b' '));
    }
    json.extend_from_slice(b"}}");
    Ok(json)
}

/// Thai, Lao, Myanmar, Khmer, kana, ideographs, and Hangul, which joins particles to its words.
fn is_unspaced(letter: char) -> bool {
    matches!(letter as u32, 0xe00..=0xeff | 0x1000..=0x109f | 0x1780..=0x17ff | 0x3005..=0x9fff)
        || matches!(letter as u32, 0xac00..=0xd7af | 0xf900..=0xfaff | 0x20000..=0x3ffff)
}

fn for_each_term(text: &str, mut take: impl FnMut(&[char])) {
    let in_words = GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::Number).union(GeneralCategoryGroup::Mark);
    let letters: Vec<char> = text.to_lowercase().chars().collect();
    for word in letters.split(|&letter| !in_words.contains(CodePointMapData::<GeneralCategory>::new().get(letter))) {
        for run in word.chunk_by(|&a, &b| is_unspaced(a) == is_unspaced(b)) {
            if is_unspaced(run[0]) {
                // The last alone too, so that every character starts some term.
                run.windows(2).chain([&run[run.len() - 1..]]).for_each(&mut take);
            } else if run.len() <= LONGEST_WORD {
                take(run);
            }
        }
    }
}
