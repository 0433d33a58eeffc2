//! Inverted indexes for searching in the browser: in one file here, and in many in `files`.

pub(crate) mod files;
mod sections;
mod terms;

use std::collections::BTreeMap;

use plet_vm::{Array, Marking, Result, Vm, symbol};

use super::{items, text};
use crate::base::native::{Marked, marked, natives};
use crate::language::json::write_string;
use crate::language::urls;
use crate::site::trees::prose::{Purpose, prose, shortened, start_of};
use terms::for_each_term;

const TITLE_WEIGHT: u32 = 10;
const SUMMARY_LENGTH: usize = 140;

natives!(
    /// A search index as JSON, of items as `feed` takes them. `pages` holds the link, title and summary of each.
    /// `terms` gives for each lower-case word the number of a page, the word's weight there, and so on in pairs.
    /// Scripts that have no spaces are indexed by each two characters in a row.
    ///
    ///     {search_index([{title: 'Tea', link: '/tea', html: '<p>緑茶</p>'}])}
    ///     => {"pages":[["/tea","Tea","緑茶"]],"terms":{"tea":[0,10],"緑茶":[0,1],"茶":[0,1]}}
    fn search_index(vm: &mut Vm, items: Array) -> Result<Marked> {
        let json = index(vm, items)?;
        marked(vm, json, Marking::Code)
    }
);

fn index(vm: &mut Vm, list: Array) -> Result<Vec<u8>> {
    let (mut json, mut terms) = (b"{\"pages\":[".to_vec(), BTreeMap::<String, Vec<[u32; 2]>>::new());
    for (number, item) in (0..).zip(items(vm, "search_index", list)?) {
        let node = item.body(vm)?;
        let body = match node {
            Some(node) => prose(vm, node, Purpose::Search)?,
            None => text(vm, item.object, &[symbol!("text")])?.unwrap_or_default(),
        };
        let summary = match item.summary(vm)? {
            Some(summary) => summary,
            None => {
                // Enough is read that the title can go and the summary still be cut where it would be.
                let start = node.map(|node| start_of(vm, node, item.title.len() + 4 * SUMMARY_LENGTH)).transpose()?;
                let start = start.as_ref().unwrap_or(&body);
                shortened(start.strip_prefix(&(item.title.clone() + " ")).unwrap_or(start), SUMMARY_LENGTH)
            }
        };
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
