//! Converts between packed trees and the objects that scripts see.
//!
//! A tree becomes a fragment whose `children` are deferred, so it stays packed until a script looks inside. An element
//! with links yet to be resolved has one more property, `unresolved`: their `file`, and each as it was written.
//! So has a custom element from a content file, for the sake of the links that `rewrite` may put in its place.

use std::any::Any;
use std::sync::Arc;

use plet_vm::{Deferred, Digest, Error, Heap, Keys, Object, Result, Value, Vm, symbol};

use crate::base::native::{Node, field};
use crate::html::tree::{Token, Tokens, Tree, is_void};

const MAX_DEPTH: usize = 10_000;

/// The first byte of a stored tree, which tells it from other deferred values.
pub const STORED_TREE: u8 = 0;

impl Deferred for Tree {
    fn compute(&self, _: u8, heap: &mut Heap) -> Result<Value> {
        let children = expand(heap, self);
        Ok(heap.array(children).into())
    }

    fn digest(&self, _: u8) -> Digest {
        Digest::of(self.bytes())
    }

    fn to_bytes(&self) -> Vec<u8> {
        plet_compiler::codec::encode(&(STORED_TREE, self))
    }

    fn bytes(&self) -> usize {
        self.bytes().len()
    }
}

pub fn fragment(heap: &mut Heap, tree: Tree) -> Value {
    let children = heap.defer(Arc::new(tree), 0);
    heap.object([
        (symbol!("type"), symbol!("fragment").into()),
        (symbol!("tag"), Value::Nil),
        (symbol!("children"), children),
    ])
    .into()
}

/// The objects for the top-level nodes of `tree`.
pub fn expand(heap: &mut Heap, tree: &Tree) -> Vec<Value> {
    let top = heap.array([]);
    let mut open = vec![top];
    let (mut tokens, mut file) = (tree.tokens(), None);
    while let (Some(token), Some(&siblings)) = (tokens.next(), open.last()) {
        let node = match token {
            Token::Open { tag, self_closing } => {
                let (attributes, unresolved) = expand_attributes(heap, &mut tokens);
                let unresolved = unresolved.or_else(|| {
                    let file = heap.string(file.filter(|_| is_custom(tag))?);
                    Some(heap.object([(symbol!("file"), file)]))
                });
                let children = heap.array([]);
                open.push(children);
                let fields = [
                    (symbol!("type"), symbol!("element").into()),
                    (symbol!("tag"), heap.symbol(tag).into()),
                    (symbol!("attributes"), attributes.into()),
                    (symbol!("children"), children.into()),
                    (symbol!("self_closing"), self_closing.into()),
                ];
                heap.object(fields.into_iter().chain(unresolved.map(|links| (symbol!("unresolved"), links.into()))))
                    .into()
            }
            Token::Text(text) => match heap.items_mut(siblings, 0).pop_back_if(|last| matches!(last, Value::String(_)))
            {
                Some(Value::String(before)) => heap.append(before, text).into(),
                _ => heap.string(text),
            },
            Token::Comment(comment) => {
                let comment = heap.string(comment);
                heap.object([(symbol!("type"), symbol!("comment").into()), (symbol!("comment"), comment)]).into()
            }
            Token::Close => {
                open.pop();
                continue;
            }
            Token::File(name) => {
                file = Some(name);
                continue;
            }
            Token::Attribute { .. } | Token::Raw(_) => continue,
        };
        heap.items_mut(siblings, 1).push_back(node);
    }
    heap.items(top)
}

fn is_custom(tag: &[u8]) -> bool {
    tag.contains(&b'-')
}

fn expand_attributes(heap: &mut Heap, tokens: &mut Tokens<'_>) -> (Object, Option<Object>) {
    // A data object, so that `attributes['data-id']` works.
    let (attributes, mut unresolved) = (heap.empty_object(Keys::Symbols, 0), None);
    for token in tokens.take_attributes() {
        let Token::Attribute { name, value, source } = token else { continue };
        let (name, value) = (heap.symbol(name), heap.string(value));
        heap.set_field(attributes, name, value);
        if !source.is_empty() {
            let file = heap.string(source);
            let links = *unresolved.get_or_insert_with(|| heap.object([(symbol!("file"), file)]));
            heap.set_field(links, name, value);
        }
    }
    (attributes, unresolved)
}

/// The tree that the `children` of `node` still are, if no script has looked at them.
fn packed_children(heap: &mut Heap, node: Object) -> Option<Arc<Tree>> {
    let children = heap.raw_field(node, symbol!("children"))?;
    (heap.uncomputed(children)?.0 as Arc<dyn Any + Send + Sync>).downcast().ok()
}

fn is_fragment(heap: &mut Heap, node: Object) -> bool {
    heap.raw_field(node, symbol!("type")) == Some(symbol!("fragment").into())
}

pub fn pack(vm: &mut Vm, node: Node) -> Result<Arc<Tree>> {
    if let Value::Object(object) = node.0
        && is_fragment(&mut vm.heap, object)
        && let Some(tree) = packed_children(&mut vm.heap, object)
    {
        return Ok(tree);
    }
    let mut tree = Tree::default();
    // What is left of each open node's children, and whether it is an element.
    let mut open = vec![(vec![node.0].into_iter(), false)];
    while let Some((children, is_element)) = open.last_mut() {
        let Some(child) = children.next() else {
            tree.extend(is_element.then_some(Token::Close));
            open.pop();
            continue;
        };
        if open.len() > MAX_DEPTH {
            return Err(Error::new(format!("an HTML node contains itself, or is more than {MAX_DEPTH} levels deep")));
        }
        vm.reserve(tree.bytes().len())?;
        match child {
            Value::Array(nodes) => open.push((vm.heap.items(nodes).into_iter(), false)),
            Value::Object(object) => {
                let is_element = pack_start(vm, object, &mut tree)?;
                let children = match packed_children(&mut vm.heap, object) {
                    Some(packed) => {
                        tree.append(&packed);
                        None
                    }
                    None => vm.heap.field(object, symbol!("children"))?,
                };
                open.push((Vec::from_iter(children).into_iter(), is_element));
            }
            _ => {
                let text = vm.text(child)?;
                tree.text(vm.heap.bytes(text));
            }
        }
    }
    Ok(Arc::new(tree))
}

/// Writes all of a node but its children, and tells whether it is an element.
fn pack_start(vm: &mut Vm, node: Object, tree: &mut Tree) -> Result<bool> {
    let mut text_field = |name| -> Result<Vec<u8>> {
        let value = vm.heap.field(node, name)?.unwrap_or(Value::Nil);
        vm.text(value).map(|text| vm.heap.bytes(text).to_vec())
    };
    let (kind, tag) = (text_field(symbol!("type"))?, text_field(symbol!("tag"))?);
    match &kind[..] {
        b"fragment" => return Ok(false),
        b"comment" => {
            tree.push(Token::Comment(&text_field(symbol!("comment"))?));
            return Ok(false);
        }
        b"element" | b"" if !tag.is_empty() => check_name("tag", &tag)?,
        _ => {
            let error = Error::new(
                "this object is not an HTML node: it needs the type fragment, comment, or element with a tag",
            );
            let is_content = vm.heap.raw_field(node, symbol!("html")).is_some();
            return Err(if is_content { error.with_hint("did you mean its `html` property?") } else { error });
        }
    }
    let self_closing = field(vm, Some(node), symbol!("self_closing"))?.unwrap_or_else(|| is_void(&tag));
    let unresolved: Option<Object> = field(vm, Some(node), symbol!("unresolved"))?;
    let file: String = field(vm, unresolved, symbol!("file"))?.unwrap_or_default();
    tree.extend((!file.is_empty() && is_custom(&tag)).then_some(Token::File(file.as_bytes())));
    tree.push(Token::Open { tag: &tag, self_closing });

    let attributes: Option<Object> = field(vm, Some(node), symbol!("attributes"))?;
    for (name, value) in attributes.map(|attributes| vm.heap.entries(attributes)).transpose()?.unwrap_or_default() {
        if matches!(value, Value::Nil | Value::False) {
            continue;
        }
        let (name, text) = (vm.text(name)?, vm.text(value)?);
        check_name("attribute", vm.heap.bytes(name))?;
        let symbol = vm.heap.symbol_of(name);
        let written: Option<Value> = field(vm, unresolved, symbol)?;
        // A script that sets a link from the root has got it from `link`, which has resolved it already.
        let is_unresolved = match written {
            Some(written) => vm.heap.equal(written, value)? || !vm.heap.bytes(text).starts_with(b"/"),
            None => false,
        };
        let source = if is_unresolved { file.as_bytes() } else { b"" };
        tree.push(Token::Attribute { name: vm.heap.bytes(name), value: vm.heap.bytes(text), source });
    }
    Ok(true)
}

/// Names have no escapes, so one that would end its tag cannot be written at all.
fn check_name(what: &str, name: &[u8]) -> Result<()> {
    let ends_name = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>');
    // After `<`, anything but a letter starts a comment or is text.
    let is_misread = || if what == "tag" { !name[0].is_ascii_alphabetic() } else { name[1..].contains(&b'=') };
    if name.is_empty() || name.iter().any(ends_name) || is_misread() {
        return Err(Error::new(format!("{:?} cannot be the name of an HTML {what}", String::from_utf8_lossy(name))));
    }
    Ok(())
}

fn warn_of_string(vm: &mut Vm) {
    let mend = "give it a tree, such as a content object's `html` or the result of `parse_html`";
    vm.warn_of_mistake("this is a string of HTML, whose tags are taken as text here", mend);
}

/// Warns of a string of markup that is given where a string is a text node.
pub fn check_is_tree(vm: &mut Vm, node: Node) {
    if matches!(node.0, Value::String(text) if text.marking().is_markup() && vm.heap.bytes(text).contains(&b'<')) {
        warn_of_string(vm);
    }
}

/// Applies `change` to a node's tree. An element or a string gives the same kind of node, if one node is left.
pub fn transform(vm: &mut Vm, node: Node, change: impl FnOnce(&mut Vm, &Tree) -> Result<Tree>) -> Result<Node> {
    if let Value::String(text) = node.0
        && let [b'<', b'a'..=b'z' | b'!', .., b'>'] = vm.heap.bytes(text).trim_ascii()
    {
        warn_of_string(vm);
    }
    check_is_tree(vm, node);
    let tree = pack(vm, node)?;
    let changed = change(vm, &tree)?;
    let is_single = match node.0 {
        Value::Object(object) => !is_fragment(&mut vm.heap, object),
        other => matches!(other, Value::String(_)),
    };
    if is_single && let [only] = expand(&mut vm.heap, &changed)[..] {
        return Ok(Node(only));
    }
    Ok(Node(fragment(&mut vm.heap, changed)))
}
