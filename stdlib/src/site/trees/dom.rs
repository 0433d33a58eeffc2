//! The tree that html5ever builds as it parses.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, QualName, local_name, ns};

use crate::html::tree::{Token, Tree, is_void};

/// Stands for the doctype of a page.
pub(super) const DOCTYPE: Token<'static> = Token::Raw(b"<!DOCTYPE html>");

enum Content {
    Document,
    Doctype,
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
pub(super) struct Dom {
    nodes: RefCell<Vec<DomNode>>,
    pub deepest: Cell<u32>,
}

#[derive(Clone)]
pub(super) struct Handle {
    index: usize,
    name: Rc<QualName>,
    is_integration_point: bool,
}

impl Dom {
    pub fn new() -> Dom {
        let dom = Dom { nodes: RefCell::default(), deepest: Cell::new(0) };
        dom.add(Content::Document);
        dom
    }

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

    /// The document holds one `html` element, and that the fragment.
    pub fn pack_fragment(&self, size: usize) -> Tree {
        let html = self.nodes.borrow()[0].children.first().copied();
        html.map(|html| self.pack(html, size)).unwrap_or_default()
    }

    pub fn pack_page(&self, size: usize) -> Tree {
        self.pack(0, size)
    }

    fn pack(&self, root: usize, size: usize) -> Tree {
        let nodes = self.nodes.borrow();
        let (mut tree, mut text) = (Tree::with_room_for(size), String::new());
        // `None` stands for an end tag.
        let mut pending: Vec<Option<usize>> = nodes[root].children.iter().rev().copied().map(Some).collect();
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
                (Some(Content::Doctype), _) => tree.push(DOCTYPE),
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

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {
        self.insert(0, None, NodeOrText::AppendNode(Dom::unnamed(self.add(Content::Doctype))));
    }

    /// The content of a `template` is kept as its children.
    fn get_template_contents(&self, target: &Handle) -> Handle {
        target.clone()
    }

    fn same_node(&self, a: &Handle, b: &Handle) -> bool {
        a.index == b.index
    }

    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn add_attrs_if_missing(&self, target: &Handle, mut added: Vec<Attribute>) {
        if let Content::Element { attributes, .. } = &mut self.nodes.borrow_mut()[target.index].content {
            added.retain(|new| attributes.iter().all(|old| old.name != new.name));
            attributes.append(&mut added);
        }
    }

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
