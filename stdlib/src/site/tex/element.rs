//! A MathML element, while a formula is being reshaped. It goes from here straight into a tree and is never parsed as
//! HTML, so no text of a formula can become markup.

use std::collections::BTreeMap;

use katex::mathml_tree::{MathDomNode, MathNode};

use crate::html::tree::{Token, Tree};

#[derive(Default)]
pub struct Element {
    pub tag: String,
    pub attributes: BTreeMap<String, String>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(tag: &str, children: Vec<Element>) -> Element {
        Element { tag: tag.into(), children, ..Element::default() }
    }

    pub fn token(tag: &str, text: &str) -> Element {
        Element { tag: tag.into(), text: text.into(), ..Element::default() }
    }

    pub fn space(ems: f64) -> Element {
        let (space, width) = (Element::new("mspace", Vec::new()), format!("{}em", (ems * 1e4).round() / 1e4));
        space.with("width", &width)
    }

    pub fn of(node: &MathNode) -> Element {
        let mut element = Element::new(node.node_type.as_ref(), Vec::new());
        element.attributes.extend(node.attributes.iter().map(|(name, value)| (name.clone(), value.clone())));
        element.attributes.extend((&node.classes).into_iter().map(|class| ("class".into(), class.into())));
        element.adopt(&node.children);
        element
    }

    fn adopt(&mut self, nodes: &[MathDomNode]) {
        for node in nodes {
            match node {
                MathDomNode::Math(node) => self.children.push(Element::of(node)),
                MathDomNode::Text(node) => self.text.push_str(&node.text),
                MathDomNode::Space(space) => self.children.push(Element::space(space.width)),
                MathDomNode::Fragment(fragment) => self.adopt(&fragment.children),
            }
        }
    }

    pub fn with(mut self, name: &str, value: &str) -> Element {
        self.set(name, value);
        self
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.attributes.insert(name.into(), value.into());
    }

    /// Empty if there is no such attribute.
    pub fn get(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", String::as_str)
    }

    pub fn take(&mut self, name: &str) -> String {
        self.attributes.remove(name).unwrap_or_default()
    }

    pub fn add_style(&mut self, declaration: &str) {
        let style = self.attributes.entry("style".into()).or_default();
        style.extend([if style.is_empty() { "" } else { ";" }, declaration]);
    }

    pub fn all_text(&self) -> String {
        self.children.iter().fold(self.text.clone(), |text, child| text + &child.all_text())
    }

    pub fn write(&self, tree: &mut Tree) {
        tree.push(Token::Open { tag: self.tag.as_bytes(), self_closing: false });
        self.attributes.iter().for_each(|(name, value)| _ = tree.attribute(name, value));
        tree.extend((!self.text.is_empty()).then_some(Token::Text(self.text.as_bytes())));
        self.children.iter().for_each(|child| child.write(tree));
        tree.close();
    }
}
