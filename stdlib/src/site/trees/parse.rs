//! Parses HTML by the HTML5 rules, through html5ever; by default as the content of a `body`.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeBuilderOpts, TreeSink};
use html5ever::{Attribute, ParseOpts, QualName, local_name, ns};

use crate::html::tree::{Token, Tree, is_void};

/// Browsers stop nesting here too. The parsing rules take time in proportion to the depth at every tag.
pub const MAX_DEPTH: u32 = 512;
/// How much is parsed between looks at the depth.
const CHUNK: usize = 16 << 10;

pub fn parse(html: &str) -> Result<Tree, String> {
    parse_inside("body", html)
}

/// Rows and cells, for one, are dropped unless they are parsed as the content of a table.
pub fn parse_inside(parent: &str, html: &str) -> Result<Tree, String> {
    if !html.bytes().any(|byte| matches!(byte, b'<' | b'&' | b'\r' | 0)) {
        let mut tree = Tree::default();
        tree.extend((!html.is_empty()).then_some(Token::Text(html.as_bytes())));
        return Ok(tree);
    }
    let dom = Dom::default();
    dom.add(Content::Document);
    // With scripting off, the inside of `noscript` is parsed and so can be transformed.
    let tree_builder = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
    let context = QualName::new(None, ns!(html), parent.into());
    let mut parser =
        html5ever::parse_fragment(&dom, ParseOpts { tree_builder, ..ParseOpts::default() }, context, Vec::new(), false);
    let mut rest = html;
    while !rest.is_empty() {
        let (chunk, after) = rest.split_at(rest.floor_char_boundary(CHUNK));
        parser.process(chunk.into());
        if dom.deepest.get() > MAX_DEPTH + 1 {
            return Err(format!("HTML elements are nested more than {MAX_DEPTH} levels deep"));
        }
        rest = after;
    }
    parser.finish();
    Ok(dom.pack(html.len()))
}

enum Content {
    Document,
    Element { name: Rc<QualName>, attributes: Vec<Attribute> },
    Text(StrTendril),
    Comment(StrTendril),
}

struct DomNode {
    content: Content,
    parent: Option<usize>,
    children: Vec<usize>,
    depth: u32,
}

/// The parser moves nodes about as it mends bad markup, so it needs a real tree to work on.
#[derive(Default)]
struct Dom {
    nodes: RefCell<Vec<DomNode>>,
    deepest: Cell<u32>,
}

#[derive(Clone)]
struct Handle {
    index: usize,
    name: Rc<QualName>,
    is_integration_point: bool,
}

impl Dom {
    fn add(&self, content: Content) -> usize {
        let mut nodes = self.nodes.borrow_mut();
        nodes.push(DomNode { content, parent: None, children: Vec::new(), depth: 0 });
        nodes.len() - 1
    }

    fn unnamed(index: usize) -> Handle {
        Handle { index, name: Rc::new(QualName::new(None, ns!(), local_name!(""))), is_integration_point: false }
    }

    fn detach(&self, index: usize) {
        let mut nodes = self.nodes.borrow_mut();
        if let Some(parent) = nodes[index].parent.take()
            && let Some(position) = nodes[parent].children.iter().rposition(|&child| child == index)
        {
            nodes[parent].children.remove(position);
        }
    }

    /// Puts `child` into `parent`: before `sibling`, or else last.
    fn insert(&self, parent: usize, sibling: Option<usize>, child: NodeOrText<Handle>) {
        let (index, is_text) = match child {
            NodeOrText::AppendNode(handle) => (handle.index, false),
            NodeOrText::AppendText(text) => (self.add(Content::Text(text)), true),
        };
        self.detach(index);
        let mut nodes = self.nodes.borrow_mut();
        let children = &mut nodes[parent].children;
        let position = sibling.and_then(|sibling| children.iter().rposition(|&child| child == sibling));
        children.insert(position.unwrap_or(children.len()), index);
        (nodes[index].parent, nodes[index].depth) = (Some(parent), nodes[parent].depth + 1);
        if !is_text {
            self.deepest.set(self.deepest.get().max(nodes[index].depth));
        }
    }

    fn pack(&self, size: usize) -> Tree {
        let nodes = self.nodes.borrow();
        let (mut tree, mut text) = (Tree::with_room_for(size), String::new());
        // The document holds one `html` element, and that the fragment. `None` stands for an end tag.
        let top = nodes[0].children.first().map_or(&[][..], |&html| &nodes[html].children);
        let mut pending: Vec<Option<usize>> = top.iter().rev().copied().map(Some).collect();
        while let Some(next) = pending.pop() {
            let content = next.map(|index| &nodes[index].content);
            if let Some(Content::Text(part)) = content {
                text.push_str(part);
                continue;
            }
            tree.extend((!text.is_empty()).then_some(Token::Text(text.as_bytes())));
            text.clear();
            match (content, next) {
                (Some(Content::Element { name, attributes }), Some(index)) => {
                    let tag = name.local.as_bytes();
                    tree.push(Token::Open { tag, self_closing: name.ns == ns!(html) && is_void(tag) });
                    for Attribute { name, value } in attributes {
                        match name.prefix.as_ref().filter(|prefix| !prefix.is_empty()) {
                            Some(prefix) => tree.attribute(&format!("{prefix}:{}", name.local), value.as_bytes()),
                            None => tree.attribute(&name.local, value.as_bytes()),
                        };
                    }
                    pending.push(None);
                    pending.extend(nodes[index].children.iter().rev().copied().map(Some));
                }
                (Some(Content::Comment(comment)), _) => tree.push(Token::Comment(comment.as_bytes())),
                (None, _) => tree.push(Token::Close),
                _ => {}
            }
        }
        tree.extend((!text.is_empty()).then_some(Token::Text(text.as_bytes())));
        tree
    }
}

impl TreeSink for &Dom {
    type Handle = Handle;
    type Output = ();
    type ElemName<'a>
        = &'a QualName
    where
        Self: 'a;

    fn finish(self) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn get_document(&self) -> Handle {
        Dom::unnamed(0)
    }

    fn elem_name<'a>(&'a self, target: &'a Handle) -> &'a QualName {
        &target.name
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, flags: ElementFlags) -> Handle {
        let name = Rc::new(name);
        let index = self.add(Content::Element { name: name.clone(), attributes });
        Handle { index, name, is_integration_point: flags.mathml_annotation_xml_integration_point }
    }

    fn create_comment(&self, text: StrTendril) -> Handle {
        Dom::unnamed(self.add(Content::Comment(text)))
    }

    fn create_pi(&self, _: StrTendril, data: StrTendril) -> Handle {
        self.create_comment(data)
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        self.insert(parent.index, None, child);
    }

    fn append_based_on_parent_node(&self, element: &Handle, previous: &Handle, child: NodeOrText<Handle>) {
        let has_parent = self.nodes.borrow()[element.index].parent.is_some();
        if has_parent { self.append_before_sibling(element, child) } else { self.append(previous, child) }
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        let parent = self.nodes.borrow()[sibling.index].parent;
        if let Some(parent) = parent {
            self.insert(parent, Some(sibling.index), child);
        }
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    /// The content of a `template` is kept as its children.
    fn get_template_contents(&self, target: &Handle) -> Handle {
        target.clone()
    }

    fn same_node(&self, a: &Handle, b: &Handle) -> bool {
        a.index == b.index
    }

    fn set_quirks_mode(&self, _: QuirksMode) {}

    /// Only `html` and `body` get attributes this way, and a fragment has neither.
    fn add_attrs_if_missing(&self, _: &Handle, _: Vec<Attribute>) {}

    fn remove_from_parent(&self, target: &Handle) {
        self.detach(target.index);
    }

    fn reparent_children(&self, node: &Handle, new_parent: &Handle) {
        let mut nodes = self.nodes.borrow_mut();
        let children = std::mem::take(&mut nodes[node.index].children);
        children.iter().for_each(|&child| nodes[child].parent = Some(new_parent.index));
        nodes[new_parent.index].children.extend(children);
    }

    fn is_mathml_annotation_xml_integration_point(&self, handle: &Handle) -> bool {
        handle.is_integration_point
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }
}
