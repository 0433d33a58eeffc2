//! The elements of a tree, each with the way to its neighbours, as matching a selector needs them.

use std::fmt;

use selectors::attr::{AttrSelectorOperation, CaseSensitivity, NamespaceConstraint};
use selectors::bloom::BloomFilter;
use selectors::matching::{
    ElementSelectorFlags, MatchingContext, MatchingForInvalidation, MatchingMode, NeedsSelectorFlags, QuirksMode,
    SelectorCaches, matches_selector_list,
};
use selectors::{OpaqueElement, SelectorList};

use super::grammar::{Grammar, Never, Word};
use crate::html::namespace::{Context, Namespace};
use crate::html::tree::{Token, Tokens, Tree};

/// In document order, so a first child comes just after its parent.
pub struct Skeleton<'a>(Vec<Bone<'a>>);

struct Bone<'a> {
    tag: &'a [u8],
    namespace: Namespace,
    inside: Context,
    /// Its attributes come first.
    rest: Tokens<'a>,
    parent: Option<usize>,
    previous: Option<usize>,
    next: Option<usize>,
    has_text: bool,
}

#[derive(Clone, Copy)]
struct Element<'a> {
    bones: &'a [Bone<'a>],
    index: usize,
}

impl<'a> Skeleton<'a> {
    pub fn of(tree: &'a Tree) -> Skeleton<'a> {
        let (mut bones, mut tokens) = (Vec::<Bone<'_>>::new(), tree.tokens());
        // The innermost open element, and its latest child.
        let (mut parent, mut previous) = (None::<usize>, None::<usize>);
        while let Some(token) = tokens.next() {
            match (token, parent) {
                (Token::Open { tag, .. }, _) => {
                    let index = Some(bones.len());
                    let namespace = parent.map_or(Context::Html, |parent| bones[parent].inside).namespace_of(tag);
                    let (inside, rest) = (Context::inside(namespace, tag, &tokens), tokens.clone());
                    bones.push(Bone { tag, namespace, inside, rest, parent, previous, next: None, has_text: false });
                    if let Some(previous) = previous {
                        bones[previous].next = index;
                    }
                    (parent, previous) = (index, None);
                }
                (Token::Text([_, ..]), Some(open)) => bones[open].has_text = true,
                (Token::Close, Some(open)) => (parent, previous) = (bones[open].parent, Some(open)),
                _ => {}
            }
        }
        Skeleton(bones)
    }

    /// For each element in order, whether it matches.
    pub fn matches(&self, selectors: &SelectorList<Grammar>) -> Vec<bool> {
        let mut caches = SelectorCaches::default();
        let mut context = MatchingContext::new(
            MatchingMode::Normal,
            None,
            &mut caches,
            QuirksMode::NoQuirks,
            NeedsSelectorFlags::No,
            MatchingForInvalidation::No,
        );
        let elements = (0..self.0.len()).map(|index| Element { bones: &self.0, index });
        elements.map(|element| matches_selector_list(selectors, &element, &mut context)).collect()
    }
}

impl<'a> Element<'a> {
    fn bone(self) -> &'a Bone<'a> {
        &self.bones[self.index]
    }

    fn at(self, index: Option<usize>) -> Option<Element<'a>> {
        Some(Element { index: index?, ..self })
    }
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "<{}>", self.bone().tag.escape_ascii())
    }
}

impl selectors::Element for Element<'_> {
    type Impl = Grammar;

    fn opaque(&self) -> OpaqueElement {
        OpaqueElement::new(self.bone())
    }

    fn parent_element(&self) -> Option<Self> {
        self.at(self.bone().parent)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.at(self.bone().previous)
    }

    fn next_sibling_element(&self) -> Option<Self> {
        self.at(self.bone().next)
    }

    fn first_element_child(&self) -> Option<Self> {
        let following = self.index + 1;
        self.at((self.bones.get(following)?.parent == Some(self.index)).then_some(following))
    }

    /// Outside HTML, the case of a name counts.
    fn is_html_element_in_html_document(&self) -> bool {
        self.bone().namespace == Namespace::Html
    }

    fn has_local_name(&self, name: &Word) -> bool {
        self.bone().tag == name.0.as_bytes()
    }

    /// A selector can name only the empty one, as `|a` does, and no element is in that.
    fn has_namespace(&self, _: &Word) -> bool {
        false
    }

    fn is_same_type(&self, other: &Self) -> bool {
        (self.bone().namespace, self.bone().tag) == (other.bone().namespace, other.bone().tag)
    }

    fn attr_matches(&self, _: &NamespaceConstraint<&Word>, name: &Word, test: &AttrSelectorOperation<&Word>) -> bool {
        self.bone()
            .rest
            .attribute(name.0.as_bytes())
            .is_some_and(|value| test.eval_str(&String::from_utf8_lossy(value)))
    }

    fn has_id(&self, id: &Word, case: CaseSensitivity) -> bool {
        self.bone().rest.attribute(b"id").is_some_and(|own| case.eq(own, id.0.as_bytes()))
    }

    fn has_class(&self, class: &Word, case: CaseSensitivity) -> bool {
        let classes = self.bone().rest.attribute(b"class").unwrap_or_default();
        classes.split(u8::is_ascii_whitespace).any(|own| case.eq(own, class.0.as_bytes()))
    }

    fn is_empty(&self) -> bool {
        !self.bone().has_text && self.first_element_child().is_none()
    }

    /// A part of a page has none.
    fn is_root(&self) -> bool {
        self.bone().parent.is_none() && self.bone().tag == b"html"
    }

    // The rest are about what only a browser has.

    fn match_non_ts_pseudo_class(&self, state: &Never, _: &mut MatchingContext<'_, Grammar>) -> bool {
        match *state {}
    }

    fn match_pseudo_element(&self, element: &Never, _: &mut MatchingContext<'_, Grammar>) -> bool {
        match *element {}
    }

    fn apply_selector_flags(&self, _: ElementSelectorFlags) {}

    fn containing_shadow_host(&self) -> Option<Self> {
        None
    }

    fn imported_part(&self, _: &Word) -> Option<Word> {
        None
    }

    fn parent_node_is_shadow_root(&self) -> bool {
        false
    }

    fn is_pseudo_element(&self) -> bool {
        false
    }

    fn is_link(&self) -> bool {
        false
    }

    fn is_html_slot_element(&self) -> bool {
        false
    }

    fn has_custom_state(&self, _: &Word) -> bool {
        false
    }

    fn is_part(&self, _: &Word) -> bool {
        false
    }

    fn add_element_unique_hashes(&self, _: &mut BloomFilter) -> bool {
        false
    }
}
