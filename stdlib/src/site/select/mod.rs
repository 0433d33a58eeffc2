//! CSS selectors, matched by Servo's `selectors` against a skeleton of the tree's elements.

mod grammar;
mod relink;
mod skeleton;

use std::sync::Arc;

use plet_vm::{Array, Error, Result, Value, Vm};

use super::links;
use super::trees::{nodes, parse};
use crate::base::markings::marking_of;
use crate::base::native::{Function, Node, Parameter, natives};
use crate::html::namespace::Context;
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
use skeleton::Skeleton;

natives!(
    /// The elements that match a CSS selector, in document order. A string is read as HTML.
    ///
    ///     {select('<p>a</p><p class="x">b</p><p>c</p>', '.x, .x + p') | map(text_content) | join(' ')}
    ///     => b c
    fn select(vm: &mut Vm, node: Node, selector: String) -> Result<Array> {
        let tree = tree_of(vm, node)?;
        let (mut matches, mut tokens, mut found) = (matches(&tree, &selector)?.into_iter(), tree.tokens(), Vec::new());
        let is_kept = |token: &Token<'_>| !matches!((node.0, token), (Value::String(_), Token::Comment(_)));
        let mut file = None;
        while let Some(token) = tokens.next() {
            if let Token::File(_) = token {
                file = Some(token);
            } else if matches!(token, Token::Open { .. }) && matches.next() == Some(true) {
                let mut element = Tree::default();
                element.extend(file.into_iter().chain([token]));
                element.extend(tokens.clone().inside().filter(is_kept).chain([Token::Close]));
                found.extend(nodes::expand(&mut vm.heap, &element));
                vm.reserve(0)?;
            }
        }
        Ok(vm.heap.array(found))
    }

    /// A new tree in which each element that matches is replaced by what `f` gives for it: a node, a string of HTML, or
    /// nil for nothing. Inner matches go first, and links in a replacement resolve from the element's content file.
    /// Given a string of HTML, it gives one back.
    ///
    ///     {'<x-note>Hot</x-note>' | rewrite('x-note', note => "<aside>{html(note.children)}</aside>")}
    ///     => <aside>Hot</aside>
    fn rewrite(vm: &mut Vm, node: Node, selector: String, f: Function) -> Result<Node> {
        let tree = tree_of(vm, node)?;
        let (matches, is_text) = (matches(&tree, &selector)?, matches!(node.0, Value::String(_)));
        if !matches.contains(&true) {
            return Ok(node);
        }
        let rewritten = replace(vm, &tree, matches, f, is_text)?;
        if !is_text {
            return nodes::transform(vm, node, |_, _| Ok(rewritten));
        }
        let mut html = Vec::new();
        let resolved = links::resolve(vm, &rewritten, links::Root::Path)?;
        serialize(&mut html, &resolved.with_comments_as_text(), Style::Plain);
        Ok(Node(vm.heap.adopt(html).marked(marking_of(node.0)).into()))
    }
);

fn tree_of(vm: &mut Vm, node: Node) -> Result<Arc<Tree>> {
    let Value::String(html) = node.0 else { return nodes::pack(vm, node) };
    vm.reserve(8 * html.len())?;
    parse::parse_page_or_part(&String::from_utf8_lossy(vm.heap.bytes(html))).map(Arc::new).map_err(Error::new)
}

/// For each element in order, whether it matches.
fn matches(tree: &Tree, selector: &str) -> Result<Vec<bool>> {
    let invalid = |fault: String| Error::new(format!("{selector:?} is not a CSS selector: {fault}"));
    Ok(Skeleton::of(tree).matches(&grammar::parse(selector).map_err(invalid)?))
}

/// An element whose end is yet to be copied.
struct Open<'a> {
    tag: &'a [u8],
    inside: Context,
    /// If it matches, what was written before it.
    before: Option<Tree>,
}

/// The first content file that `tree` has a link from.
fn file_of_links(tree: &Tree) -> &[u8] {
    let file = tree.tokens().find_map(|token| match token {
        Token::Attribute { source: source @ [_, ..], .. } => Some(source),
        _ => None,
    });
    file.unwrap_or_default()
}

/// With `is_text`, the result is only written out, so HTML that `f` gives need not be parsed.
fn replace(vm: &mut Vm, tree: &Tree, matches: Vec<bool>, f: Function, is_text: bool) -> Result<Tree> {
    let (mut matches, mut out, mut tokens) = (matches.into_iter(), Tree::default(), tree.tokens());
    let (mut open, mut file) = (Vec::<Open<'_>>::new(), file_of_links(tree));
    let context = |open: &[Open<'_>]| open.last().map_or(Context::Html, |parent| parent.inside);
    while let Some(token) = tokens.next() {
        match token {
            Token::File(name) => file = name,
            Token::Open { tag, .. } => {
                let inside = Context::inside(context(&open).namespace_of(tag), tag, &tokens);
                open.push(Open {
                    tag,
                    inside,
                    before: (matches.next() == Some(true)).then(|| std::mem::take(&mut out)),
                });
            }
            _ => {}
        }
        out.push(token);
        let Some(Open { before: Some(before), .. }) = open.pop_if(|_| token == Token::Close) else { continue };
        let element = std::mem::replace(&mut out, before);
        let argument = nodes::expand(&mut vm.heap, &element);
        let replacement = match vm.call_back(f.0, &argument, 1)? {
            Value::Nil | Value::False => continue,
            Value::String(html) if is_text && open.iter().all(|parent| parent.before.is_none()) => {
                out.push(Token::Raw(vm.heap.bytes(html)));
                Arc::default()
            }
            Value::String(html) => {
                let (parent, html) =
                    (open.last().map(|parent| parent.tag), String::from_utf8_lossy(vm.heap.bytes(html)));
                Arc::new(
                    parse::parse_in_context(context(&open), parent.unwrap_or_default(), &html).map_err(Error::new)?,
                )
            }
            other => {
                let wrong =
                    || Error::new(format!("rewrite: `f` must give a node, a string or nil, not {}", other.type_name()));
                let node = Node::convert(vm, other).ok_or_else(wrong)?;
                nodes::pack(vm, node)?
            }
        };
        out.append(&relink::relink(vm, &replacement, &element, file)?);
        // It may be another file's tree.
        if !file.is_empty() && replacement.tokens().any(|token| matches!(token, Token::File(_))) {
            out.push(Token::File(file));
        }
        vm.reserve(out.bytes().len())?;
    }
    Ok(out)
}
