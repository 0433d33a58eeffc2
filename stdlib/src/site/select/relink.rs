//! Makes the links in what `rewrite` puts in place of an element resolve from that element's content file.
//!
//! A replacement may also hold links that a script has made with `link` and its like, which must stay as they are. So a
//! link counts as the author's only if the element had it, or if it names a file beside the content.

use plet_vm::{Result, Vm};

use crate::base::{FileKind, Name};
use crate::html::tree::{Token, Tree};
use crate::language::urls::encode_path;
use crate::site::host::{SiteHost, site_host};
use crate::site::links::{self, ASSETS};
use crate::site::trees::marks::{holds_local_link, is_local};

/// A link, and the content file that it is to be resolved from.
struct Link {
    written: String,
    file: String,
}

/// `replacement` stands for `element`. `around` is the content file that they are in, or is empty.
pub fn relink(vm: &mut Vm, replacement: &Tree, element: &Tree, around: &[u8]) -> Result<Tree> {
    let (host, mut out) = (site_host(vm), Tree::with_room_for(replacement.bytes().len()));
    let mut editor = replacement.edit(&mut out);
    while let Some(token) = editor.next() {
        let Token::Attribute { name, value, source: b"" } = token else { continue };
        if !holds_local_link(name, value) {
            continue;
        }
        // The file of each local link in the value, which has several if it is a `srcset`.
        let mut files = Vec::new();
        let mut restore = |link: &str| {
            if !is_local(link.as_bytes()) {
                return Ok(link.to_owned());
            }
            let (written, file) = authored(&*host, link, element, around).map(|link| (link.written, link.file)).unzip();
            files.push(file);
            Ok(written.unwrap_or_default())
        };
        let value = String::from_utf8_lossy(value);
        let value = if name == b"srcset" { links::map_srcset(&value, restore)? } else { restore(&value)? };
        files.dedup();
        if let [Some(file)] = &files[..] {
            editor.replace().push(Token::Attribute { name, value: value.as_bytes(), source: file.as_bytes() });
        }
    }
    Ok(out)
}

fn authored(host: &dyn SiteHost, link: &str, element: &Tree, around: &[u8]) -> Option<Link> {
    let (mut file, mut is_copied) = (String::from_utf8_lossy(around), false);
    for token in element.tokens() {
        let Token::Attribute { name, value, source } = token else { continue };
        is_copied |= value == link.as_bytes();
        if source.is_empty() {
            continue;
        }
        let (value, source) = (String::from_utf8_lossy(value), String::from_utf8_lossy(source));
        let links = if name == b"srcset" { links::srcset_urls(&value) } else { vec![value.into()] };
        let is_same = |written: &String| written == link || is_published_as(host, written, &source, link);
        if let Some(written) = links.into_iter().find(is_same) {
            return Some(Link { written, file: source.into() });
        }
        // The element may come from an included file.
        file = source;
    }
    let names_a_file = || {
        links::target(host.root(), Name::new(&file), link)
            .is_some_and(|(path, _)| host.kind(&path) == Some(FileKind::File))
    };
    (!file.is_empty() && (is_copied || names_a_file())).then(|| Link { written: link.into(), file: file.to_string() })
}

/// Whether `html` has made `link` of `written`, as it does when a replacement holds the element's children.
fn is_published_as(host: &dyn SiteHost, written: &str, file: &str, link: &str) -> bool {
    links::target(host.root(), Name::new(file), written).is_some_and(|(path, suffix)| {
        let name = host.root().name_inside(&path);
        name.is_some_and(|name| link.ends_with(&format!("/{ASSETS}/{}{suffix}", encode_path(name))))
    })
}
