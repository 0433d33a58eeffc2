//! The functions on HTML trees that need nothing but the tree.

use plet_vm::{Error, Result, Str, Vm};

use super::{nodes, parse};
use crate::base::native::{Node, Written, natives, written};
use crate::html::tree::{self, Token, Tree};
use crate::markdown::footnotes;

/// The comment that ends a post's summary.
pub(crate) const MORE: Token<'static> = Token::Comment(b"more");

natives!(
    /// Parses HTML into a fragment, by the HTML5 rules.
    ///
    ///     {parse_html('<ul><li>a<li>b</ul>').children[0].children | length}
    ///     => 2
    fn parse_html(vm: &mut Vm, src: Str) -> Result<Node> {
        vm.reserve(8 * src.len())?;
        let tree = parse::parse(&String::from_utf8_lossy(vm.heap.bytes(src))).map_err(Error::new)?;
        Ok(Node(nodes::fragment(&mut vm.heap, tree)))
    }

    /// All the text in a tree, unescaped.
    ///
    ///     {'<p>a <b>b</b></p>' | parse_html | text_content}
    ///     => a b
    fn text_content(vm: &mut Vm, node: Node) -> Result<Written> {
        nodes::check_is_tree(vm, node);
        let text = tree::text_of(nodes::pack(vm, node)?.tokens());
        written(vm, text)
    }

    /// A new tree without the first `h1`.
    ///
    ///     {'<h1>Tea</h1><p>Hot</p>' | parse_html | no_title | html}
    ///     => <p>Hot</p>
    fn no_title(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |_, tree| Ok(tree.without_first(b"h1")))
    }

    /// A new tree that ends at the comment `<!--more-->`, if there is one. It keeps the footnotes that it cites.
    ///
    ///     {'<p>a<!--more-->b</p><p>c</p>' | parse_html | read_more | html}
    ///     => <p>a</p>
    fn read_more(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |_, tree| {
            let (mut summary, mut depth, mut tokens) = (Tree::default(), 0, tree.tokens());
            for token in tokens.by_ref().take_while(|token| *token != MORE) {
                depth += i32::from(matches!(token, Token::Open { .. })) - i32::from(token == Token::Close);
                summary.push(token);
            }
            summary.extend((0..depth).map(|_| Token::Close));
            footnotes::keep_cited(&mut summary, tokens);
            Ok(summary)
        })
    }
);
