//! CSS selectors, matched by scraper against a skeleton of the tree's elements.

use ego_tree::iter::Edge;
use html5ever::{Attribute, QualName, ns};
use plet_vm::{Array, Error, Result, Value, Vm};
use scraper::{ElementRef, Html, Selector};

use super::links;
use super::trees::{nodes, parse};
use crate::base::native::{Function, Node, Parameter, natives};
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree, is_void};
use crate::site::guard::check_brackets;

natives!(
    /// The elements that match a CSS selector, in document order. A string is read as HTML.
    ///
    ///     {select('<p>a</p><p class="x">b</p><p>c</p>', '.x, .x + p') | map(text_content) | join(' ')}
    ///     => b c
    fn select(vm: &mut Vm, node: Node, selector: String) -> Result<Array> {
        let tree = tree_of(vm, node)?;
        let (mut matches, mut tokens, mut found) = (matches(&tree, &selector)?.into_iter(), tree.tokens(), Vec::new());
        while let Some(token) = tokens.next() {
            if matches!(token, Token::Open { .. }) && matches.next() == Some(true) {
                let mut element = Tree::default();
                element.extend([token].into_iter().chain(tokens.clone().inside()).chain([Token::Close]));
                found.extend(nodes::expand(&mut vm.heap, &element));
                vm.reserve(0)?;
            }
        }
        Ok(vm.heap.array(found))
    }

    /// A new tree in which each element that matches is replaced by what `f` gives for it: a node, a string of HTML, or
    /// nil for nothing. Inner matches go first. Given a string of HTML, it gives one back.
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
        serialize(&mut html, &links::resolve(vm, &rewritten, links::Root::Path)?, Style::Plain);
        Ok(Node(vm.heap.adopt(html).into()))
    }
);

fn tree_of(vm: &mut Vm, node: Node) -> Result<Tree> {
    let Value::String(html) = node.0 else { return nodes::pack(vm, node).map(|tree| (*tree).clone()) };
    vm.reserve(8 * html.len())?;
    let html = String::from_utf8_lossy(vm.heap.bytes(html));
    // Parsed in any case, since that refuses HTML which is nested too deep.
    let fragment = parse::parse(&html).map_err(Error::new)?;
    let start = html[..html.floor_char_boundary(1024)].to_ascii_lowercase();
    if ["<!doctype", "<html", "<head>", "<body"].iter().any(|tag| start.contains(tag)) {
        return Ok(document(&html));
    }
    Ok(fragment.with_comments_as_text())
}

/// A whole page, with its doctype, `head` and comments.
fn document(html: &str) -> Tree {
    let (parsed, mut tree) = (Html::parse_document(html), Tree::default());
    for edge in parsed.tree.root().traverse() {
        match edge {
            Edge::Close(node) => tree.extend(node.value().is_element().then_some(Token::Close)),
            Edge::Open(node) => match node.value() {
                scraper::Node::Doctype(_) => {
                    let written = html
                        .to_ascii_lowercase()
                        .find("<!doctype")
                        .and_then(|at| html[at..].split_inclusive('>').next());
                    tree.push(Token::Raw(written.unwrap_or_default().as_bytes()));
                }
                scraper::Node::Comment(comment) => tree.push(Token::Comment(comment.as_bytes())),
                // Scraper reads the inside of these as text, which must not be escaped.
                scraper::Node::Text(text)
                    if node
                        .parent()
                        .and_then(ElementRef::wrap)
                        .is_some_and(|parent| matches!(parent.value().name(), "noscript" | "iframe")) =>
                {
                    tree.push(Token::Raw(text.as_bytes()));
                }
                scraper::Node::Text(text) => _ = tree.text(text.as_bytes()),
                scraper::Node::Element(element) => {
                    let tag = element.name().as_bytes();
                    tree.push(Token::Open { tag, self_closing: is_void(tag) });
                    for (name, value) in &element.attrs {
                        let prefix = name
                            .prefix
                            .iter()
                            .filter(|prefix| !prefix.is_empty())
                            .map(|prefix| format!("{}:", &**prefix));
                        tree.attribute(&(prefix.collect::<String>() + &name.local), value.as_bytes());
                    }
                }
                _ => {}
            },
        }
    }
    tree.with_comments_as_text()
}

/// For each element in order, whether it matches.
fn matches(tree: &Tree, selector: &str) -> Result<Vec<bool>> {
    let invalid = |fault: String| Error::new(format!("{selector:?} is not a CSS selector: {fault}"));
    check_brackets(selector).map_err(invalid)?;
    let selector = Selector::parse(selector).map_err(|error| {
        use scraper::error::SelectorErrorKind::{EndOfLine, UnexpectedToken};
        invalid(
            if matches!(error, EndOfLine | UnexpectedToken) {
                "it is incomplete or has a stray character"
            } else {
                "it is malformed, or has an unknown pseudo-class"
            }
            .into(),
        )
    })?;
    let (mut skeleton, mut tokens) = (Html::new_fragment(), tree.tokens());
    let (mut open, mut elements) = (vec![skeleton.tree.root().id()], Vec::new());
    while let (Some(token), Some(mut parent)) = (tokens.next(), open.last().and_then(|&id| skeleton.tree.get_mut(id))) {
        let text = String::from_utf8_lossy;
        match token {
            Token::Open { tag, .. } => {
                let attribute = |(name, value)| Attribute {
                    name: QualName::new(None, ns!(), (*text(name)).into()),
                    value: (*text(value)).into(),
                };
                let name = QualName::new(None, ns!(html), (*text(tag)).into());
                let element = scraper::node::Element::new(name, tokens.attributes().map(attribute).collect());
                let id = parent.append(scraper::Node::Element(element)).id();
                open.push(id);
                elements.push(id);
            }
            // Enough for `:empty`.
            Token::Text([_, ..]) => _ = parent.append(scraper::Node::Text(scraper::node::Text { text: " ".into() })),
            Token::Close => _ = open.pop(),
            _ => {}
        }
    }
    let found: foldhash::HashSet<_> = skeleton.select(&selector).map(|element| element.id()).collect();
    Ok(elements.iter().map(|id| found.contains(id)).collect())
}

/// With `is_text`, the result is only written out, so HTML that `f` gives need not be parsed.
fn replace(vm: &mut Vm, tree: &Tree, matches: Vec<bool>, f: Function, is_text: bool) -> Result<Tree> {
    let (mut matches, mut out) = (matches.into_iter(), Tree::default());
    // Each open element's tag and, if it matches, what was written before it.
    let mut open: Vec<(&[u8], Option<Tree>)> = Vec::new();
    for token in tree.tokens() {
        if let Token::Open { tag, .. } = token {
            open.push((tag, (matches.next() == Some(true)).then(|| std::mem::take(&mut out))));
        }
        out.push(token);
        let Some((_, Some(before))) = open.pop_if(|_| token == Token::Close) else { continue };
        let element = nodes::expand(&mut vm.heap, &std::mem::replace(&mut out, before));
        match vm.call_back(f.0, &element, 1)? {
            Value::Nil | Value::False => {}
            Value::String(html) if is_text && open.iter().all(|(_, before)| before.is_none()) => {
                out.push(Token::Raw(vm.heap.bytes(html)))
            }
            Value::String(html) => {
                let is_parent = |tag: &&str| open.last().is_some_and(|(parent, _)| *parent == tag.as_bytes());
                let parent = ["table", "thead", "tbody", "tfoot", "tr"].into_iter().find(is_parent).unwrap_or("body");
                out.append(
                    &parse::parse_inside(parent, &String::from_utf8_lossy(vm.heap.bytes(html))).map_err(Error::new)?,
                );
            }
            other => {
                let wrong =
                    || Error::new(format!("rewrite: `f` must give a node, a string or nil, not {}", other.type_name()));
                let node = Node::convert(vm, other).ok_or_else(wrong)?;
                out.append(&*nodes::pack(vm, node)?);
            }
        }
        vm.reserve(out.bytes().len())?;
    }
    Ok(out)
}
