//! Files that describe a site to other programs: feeds, the sitemap and the search index.

mod address;
pub(crate) mod feed;
pub(crate) mod search;
pub(crate) mod sitemap;
mod xml;

use plet_vm::{Array, Digest, Error, Object, Result, Symbol, Value, Vm, symbol};

use crate::base::native::{Node, Parameter, display, field, setting};
use crate::base::{DestBuf, NameBuf};
use crate::language::urls::{encode_path, has_scheme, split_suffix};
use crate::site::host::{Asset, SiteHost};
use crate::site::trees::prose::{Purpose, prose};

/// A page, as `feed` and `search_index` are given it. A content object will do.
struct Item {
    object: Object,
    title: String,
    /// A URL, or an encoded path in the output.
    link: String,
}

/// The first of these fields that `object` has.
fn first<T: Parameter>(vm: &mut Vm, object: Object, names: &[Symbol]) -> Result<Option<T>> {
    names.iter().find_map(|&name| field(vm, Some(object), name).transpose()).transpose()
}

fn text(vm: &mut Vm, object: Object, names: &[Symbol]) -> Result<Option<String>> {
    first::<Value>(vm, object, names)?.map(|value| display(vm, value)).transpose()
}

/// The items of the first of these fields that `object` has. Anything but an array is a list of one.
fn list(vm: &mut Vm, object: Object, names: &[Symbol]) -> Result<Vec<Value>> {
    Ok(match first::<Value>(vm, object, names)? {
        Some(Value::Array(items)) => vm.heap.items(items),
        one => Vec::from_iter(one),
    })
}

/// Encodes a path, and leaves alone what is encoded already, as well as a query or a fragment.
fn as_link(path: &str) -> String {
    let (path, suffix) = if has_scheme(path.as_bytes()) { ("", path) } else { split_suffix(path) };
    encode_path(&percent_encoding::percent_decode_str(path).decode_utf8_lossy()) + suffix
}

fn items(vm: &mut Vm, function: &str, items: Array) -> Result<Vec<Item>> {
    let values = vm.heap.items(items);
    let read = |(index, value): (usize, Value)| {
        let fault = |what: &str| Error::new(format!("{function}: item {index} {what}"));
        let object = Object::convert(vm, value).ok_or_else(|| fault("is not an object"))?;
        let link = match text(vm, object, &[symbol!("link"), symbol!("url")])? {
            Some(link) => Some(as_link(&link)),
            None => registered_page(vm, object)?,
        };
        let link = link.ok_or_else(|| fault("has no `link`").with_hint("set it to the path of the item's page"))?;
        Ok(Item { title: text(vm, object, &[symbol!("title"), symbol!("name")])?.unwrap_or_default(), object, link })
    };
    values.into_iter().enumerate().map(read).collect()
}

fn registered_page(vm: &mut Vm, content: Object) -> Result<Option<String>> {
    let (reverse, path) = (setting::<Object>(vm, symbol!("REVERSE_PATHS"))?, text(vm, content, &[symbol!("path")])?);
    let Some((reverse, path)) = reverse.zip(path) else { return Ok(None) };
    let page = vm.heap.get_under_prefix(reverse, path.as_bytes())?;
    page.map(|page| display(vm, page).map(|page| if has_scheme(page.as_bytes()) { page } else { encode_path(&page) }))
        .transpose()
}

impl Item {
    /// Its `html` or `content`, as a tree. A string there is HTML.
    fn body(&self, vm: &mut Vm) -> Result<Option<Node>> {
        match first::<Node>(vm, self.object, &[symbol!("html"), symbol!("content")])? {
            Some(Node(Value::String(html))) => {
                let tree = crate::site::trees::parse::parse(&String::from_utf8_lossy(vm.heap.bytes(html)))
                    .map_err(Error::new)?;
                Ok(Some(Node(crate::site::trees::nodes::fragment(&mut vm.heap, tree))))
            }
            other => Ok(other),
        }
    }

    /// As plain text, even if it is a tree such as `read_more` gives.
    fn summary(&self, vm: &mut Vm) -> Result<Option<String>> {
        let summary = first::<Value>(vm, self.object, &[symbol!("summary"), symbol!("description")])?;
        let as_text = |summary: Value| match summary {
            Value::Object(node) if vm.heap.raw_field(node, symbol!("children")).is_some() => {
                prose(vm, Node(summary), Purpose::Excerpt)
            }
            _ => display(vm, summary),
        };
        summary.map(as_text).transpose()
    }

    fn tags(&self, vm: &mut Vm) -> Result<Vec<String>> {
        list(vm, self.object, &[symbol!("tags")])?.into_iter().map(|tag| display(vm, tag)).collect()
    }
}

/// Publishes text that was made here as the file `path` of the output.
fn publish_generated(host: &dyn SiteHost, path: String, bytes: &[u8]) {
    let (digest, source) = (Digest::of(bytes), NameBuf::new(path.clone()));
    host.keep_generated(digest, bytes);
    host.publish(Asset { dest: DestBuf::new(path), source, resize: None, generated: Some(digest) });
}
