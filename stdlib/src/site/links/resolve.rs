//! Resolves the links in content against the files that they were written in.

use percent_encoding::percent_decode_str;
use plet_compiler::{Diagnostic, Location, Span};
use plet_vm::{Object, Result, Vm, symbol};

use super::drafts::is_draft;
use super::handlers::{self, Answer};
use crate::base::native::{display, setting};
use crate::base::{AbsPath, AbsPathBuf, DestBuf, FileKind, Host, Name, paths, spelling, text};
use crate::html::tree::{Token, Tree};
use crate::language::urls::{Ending, encode_path, has_scheme, split_suffix, under_root};
use crate::site::host::{Asset, site_host};
use crate::site::trees::marks::is_local;
use crate::site::trees::parse;

/// Where linked files go in the output.
pub(crate) const ASSETS: &str = "assets";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Root {
    Path,
    Url,
}

pub(crate) fn resolve(vm: &mut Vm, tree: &Tree, root: Root) -> Result<Tree> {
    let mut resolved = Tree::with_room_for(tree.bytes().len());
    let mut editor = tree.edit(&mut resolved);
    while let Some(token) = editor.next() {
        let Token::Attribute { name, value, source: source @ [_, ..] } = token else { continue };
        let (value, source) = (String::from_utf8_lossy(value), String::from_utf8_lossy(source));
        let mut resolve = |link: &str| resolve_link(vm, link, Name::new(&source), root);
        let value = if name == b"srcset" { map_srcset(&value, resolve)? } else { resolve(&value)? };
        editor.replace().push(Token::Attribute { name, value: value.as_bytes(), source: b"" });
    }
    Ok(resolved)
}

/// Replaces each URL in a `srcset`. A URL ends at white space, and its descriptor at a comma.
pub(crate) fn map_srcset(mut rest: &str, mut map: impl FnMut(&str) -> Result<String>) -> Result<String> {
    let mut mapped = String::new();
    while let Some(start) = rest.find(|character: char| character != ',' && !character.is_ascii_whitespace()) {
        mapped.push_str(&rest[..start]);
        let url = rest[start..].split_ascii_whitespace().next().unwrap_or_default().trim_end_matches(',');
        mapped.push_str(&map(url)?);
        let after = &rest[start + url.len()..];
        let descriptor = after.find(',').unwrap_or(after.len());
        mapped.push_str(&after[..descriptor]);
        rest = &after[descriptor..];
    }
    Ok(mapped + rest)
}

pub fn srcset_urls(srcset: &str) -> Vec<String> {
    let mut urls = Vec::new();
    let _ = map_srcset(srcset, |url| {
        urls.push(url.to_owned());
        Ok(String::new())
    });
    urls
}

/// The value of an attribute, from the text that stands between its quotes.
pub fn decode_attribute(written: String) -> String {
    let tag = written.contains('&').then(|| format!("<a b=\"{}\">", written.replace('"', "&quot;")));
    let tree = tag.and_then(|tag| parse::parse(&tag).ok()).unwrap_or_default();
    match tree.tokens().nth(1) {
        Some(Token::Attribute { value, .. }) => String::from_utf8_lossy(value).into(),
        _ => written,
    }
}

/// The file that a relative `link` in the file `source` names, and the query and fragment after it.
pub(crate) fn target<'a>(root: &AbsPath, source: &Name, link: &'a str) -> Option<(AbsPathBuf, &'a str)> {
    let link = Some(link.trim_ascii()).filter(|link| is_local(link.as_bytes()) && !link.starts_with('/'))?;
    let (path, suffix) = split_suffix(link);
    let decoded = percent_decode_str(path).decode_utf8().unwrap_or(path.into());
    Some((root.join(source).parent().descend(&decoded), suffix))
}

/// The file that `link` names only in another spelling, as `path`. It counts on every system, with a warning.
pub(crate) fn other_spelling(vm: &mut Vm, source: &Name, link: &str, path: &AbsPath) -> Option<AbsPathBuf> {
    let host = site_host(vm);
    let found = host.other_spelling(path)?;
    let (name, what) = (host.root().name_of(&found), spelling::difference(path, &found));
    warn(vm, source, link, &format!("matches {name} only if {what} is ignored"));
    Some(found)
}

fn resolve_link(vm: &mut Vm, link: &str, source: &Name, root: Root) -> Result<String> {
    if !is_local(link.as_bytes()) {
        return Ok(link.into());
    }
    let target = target(site_host(vm).root(), source, link);
    resolve_target(vm, link, source, root, target)
}

fn resolve_target(
    vm: &mut Vm,
    link: &str,
    source: &Name,
    root: Root,
    target: Option<(AbsPathBuf, &str)>,
) -> Result<String> {
    let url = if root == Root::Url { setting(vm, symbol!("ROOT_URL"))? } else { None };
    let base: String =
        url.map_or_else(|| setting(vm, symbol!("ROOT_PATH")), |url| Ok(Some(url)))?.unwrap_or_else(|| "/".into());
    let host = site_host(vm);
    match handlers::ask(vm, link.trim_ascii(), source, target.as_ref().map(|(path, _)| &**path))? {
        Answer::None => {}
        Answer::Address(address) if has_scheme(address.as_bytes()) => return Ok(address),
        Answer::Address(address) => {
            let (path, suffix) = split_suffix(&address);
            return Ok(Ending::of_setting(vm)?.address(Some(&base), path) + suffix);
        }
        Answer::Withheld => return Ok(left_as_written(vm, source, link, "is not published")),
    }
    let Some((path, suffix)) = target else {
        return Ok(under_root(&base, link.trim_ascii()));
    };

    let reverse: Option<Object> = setting(vm, symbol!("REVERSE_PATHS"))?;
    if let Some(page) = reverse.map(|reverse| vm.heap.get_under_prefix(reverse, path.as_bytes())).transpose()?.flatten()
    {
        let page = display(vm, page)?;
        if has_scheme(page.as_bytes()) {
            return Ok(page + suffix);
        }
        return Ok(Ending::of_setting(vm)?.address(Some(&base), &encode_path(&page)) + suffix);
    }
    if let Some(found) = other_spelling(vm, source, link, &path) {
        return resolve_target(vm, link, source, root, Some((found, suffix)));
    }
    let fault = match (host.kind(&path), paths::below(host.root(), &path)) {
        (None, Some(_)) => "does not exist",
        (Some(FileKind::Folder), Some(_)) => "is a folder",
        (Some(FileKind::File), Some(_)) if is_draft(vm, &path)? => "is a draft and is not published",
        (Some(FileKind::File), Some(name)) if host.is_inside_root(&path) => {
            let dest = DestBuf::new(format!("{ASSETS}/{name}"));
            let link = under_root(&base, &encode_path(&dest)) + suffix;
            host.publish(Asset { dest, source: Name::new(name).to_owned(), resize: None, generated: None });
            return Ok(link);
        }
        _ => "is outside the source root and is not published",
    };
    Ok(left_as_written(vm, source, link, fault))
}

fn left_as_written(vm: &mut Vm, source: &Name, link: &str, fault: &str) -> String {
    warn(vm, source, link, fault);
    link.into()
}

fn warn(vm: &mut Vm, source: &Name, link: &str, fault: &str) {
    let location = locate(&*site_host(vm), source, link);
    vm.report(Diagnostic { location, ..Diagnostic::warning(format!("{source} links to {link}, which {fault}")) });
}

/// Where `link` is written in the file `source`. Trees keep no positions, so it is searched for.
pub fn locate(host: &dyn Host, source: &Name, link: &str) -> Option<Location> {
    let bytes = host.read(&host.root().join(source)).ok()?;
    let text = text::decode(&bytes).text;
    let decoded = percent_decode_str(link).decode_utf8_lossy();
    [link, &decoded].into_iter().find_map(|written| {
        let is_target = |&(at, _): &(usize, &str)| {
            let (before, after) = (&text[..at], text[at + written.len()..].chars().next());
            let starts = before.ends_with(['(', '<', '"', '\'', '=', ' '])
                || before.ends_with("[[")
                || (written.starts_with('#') && before.ends_with(|last: char| last.is_alphanumeric() || last == '/'));
            let is_prose = before.ends_with(' ') && !before.trim_end().ends_with([':', ',', '(', '=']);
            starts && !is_prose && after.is_none_or(|next| next.is_whitespace() || ")>\"',|]".contains(next))
        };
        let (at, _) = text.match_indices(written).find(is_target)?;
        Some(Location::new(source, text.as_bytes(), Span::new(at, at + written.len())))
    })
}
