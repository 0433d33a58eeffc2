//! The functions on HTML trees.

use plet_vm::{Array, Error, Object, Result, Str, Value, Vm, symbol};

use super::links::{self, Root};
use super::serialize::{Style, serialize};
use super::tree::{self, Token, Tree};
use super::{nodes, parse};
use crate::collections::kept_items;
use crate::native::{Node, Parameter, Written, field, natives, written};

/// The comment that ends a post's summary.
pub(crate) const MORE: Token<'static> = Token::Comment(b"more");

natives!(
    /// A tree as HTML, without its comments. Links from content that are still unresolved are resolved as by `links`.
    ///
    ///     {html({type: symbol('element'), tag: symbol('b'), attributes: {id: 'x'}, children: ['1 < 2']})}
    ///     => <b id="x">1 &lt; 2</b>
    pub(crate) fn html(vm: &mut Vm, node: Node) -> Result<Written> {
        let tree = nodes::pack(vm, node)?;
        vm.reserve(tree.bytes().len())?;
        let start = vm.out.len();
        if !serialize(&mut vm.out, &tree, Style::Plain) {
            vm.out.truncate(start);
            let resolved = links::resolve(vm, &tree, Root::Path)?;
            serialize(&mut vm.out, &resolved, Style::Plain);
        }
        Ok(Written)
    }

    /// Passes `content.html` through each of the functions, and then through `html`.
    ///
    ///     {read_content('posts/tea.md') | filter_content([no_title, read_more]) | trim}
    ///     => <p>Warm the pot.</p>
    fn filter_content(vm: &mut Vm, content: Object, filters: Option<Array>) -> Result<Written> {
        let mut tree = field(vm, Some(content), symbol!("html"))?.unwrap_or(Value::Nil);
        for filter in filters.map(|filters| kept_items(vm, filters)).unwrap_or_default() {
            tree = vm.call_back(filter, &[tree, content.into()], 1)?;
        }
        let wrong = || Error::new(format!("filter_content: expected an HTML node, not {}", tree.type_name()));
        let tree = Node::convert(vm, tree).ok_or_else(wrong)?;
        html(vm, tree)
    }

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

    /// A new tree that ends at the comment `<!--more-->`, if there is one.
    ///
    ///     {'<p>a<!--more-->b</p><p>c</p>' | parse_html | read_more | html}
    ///     => <p>a</p>
    fn read_more(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |_, tree| {
            let (mut summary, mut depth) = (Tree::default(), 0);
            for token in tree.tokens().take_while(|token| *token != MORE) {
                depth += i32::from(matches!(token, Token::Open { .. })) - i32::from(token == Token::Close);
                summary.push(token);
            }
            summary.extend((0..depth).map(|_| Token::Close));
            Ok(summary)
        })
    }

    /// A new tree with the links of content files resolved, under `ROOT_PATH`. A link to a file in `REVERSE_PATHS`
    /// leads to its page; any other file is copied to `assets/`.
    ///
    ///     {ROOT_PATH = '/blog'}{read_content('posts/cake.md').html | no_title | links | html | trim}
    ///     => <p>Goes with <a href="/blog/assets/posts/tea.md">tea</a>.</p>
    fn links(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |vm, tree| links::resolve(vm, tree, Root::Path))
    }

    /// Like `links`, under `ROOT_URL`. Feeds need this.
    ///
    ///     {ROOT_URL = 'https://example.com'}{read_content('posts/cake.md').html | no_title | urls | html | trim}
    ///     => <p>Goes with <a href="https://example.com/assets/posts/tea.md">tea</a>.</p>
    fn urls(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |vm, tree| links::resolve(vm, tree, Root::Url))
    }
);
