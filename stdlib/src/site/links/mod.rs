//! The functions that finish a tree: they resolve its links, and write it out.

mod css;
mod drafts;
mod handlers;
mod resolve;

use plet_vm::{Array, Error, Marking, Object, Result, Value, Vm, symbol};

use super::trees::nodes;
use crate::base::native::{Marked, Node, Parameter, field, natives};
use crate::html::serialize::{Style, serialize};
use crate::language::collections::kept_items;
pub use css::css_urls;
pub(crate) use resolve::{ASSETS, Root, map_srcset, other_spelling, resolve, target};
pub use resolve::{decode_attribute, locate, srcset_urls};

natives!(
    /// A tree as HTML, without its comments. Links from content that are still unresolved are resolved as by `links`.
    ///
    ///     {html({type: symbol('element'), tag: symbol('b'), attributes: {id: 'x'}, children: ['1 < 2']})}
    ///     => <b id="x">1 &lt; 2</b>
    pub(crate) fn html(vm: &mut Vm, node: Node) -> Result<Marked> {
        nodes::check_is_tree(vm, node);
        let tree = nodes::pack(vm, node)?;
        vm.reserve(tree.bytes().len())?;
        let start = vm.out.len();
        if !serialize(&mut vm.out, &tree, Style::Plain) {
            vm.out.truncate(start);
            let resolved = resolve(vm, &tree, Root::Path)?;
            serialize(&mut vm.out, &resolved, Style::Plain);
        }
        Ok(Marked(Marking::Markup))
    }

    /// Passes `content.html` through each of the functions, and then through `html`.
    ///
    ///     {read_content('posts/tea.md') | filter_content([no_title, read_more]) | trim}
    ///     => <p>Warm the pot.</p>
    fn filter_content(vm: &mut Vm, content: Object, filters: Option<Array>) -> Result<Marked> {
        let mut tree = field(vm, Some(content), symbol!("html"))?.unwrap_or(Value::Nil);
        for filter in filters.map(|filters| kept_items(vm, filters)).unwrap_or_default() {
            tree = vm.call_back(filter, &[tree, content.into()], 1)?;
        }
        let wrong = || Error::new(format!("filter_content: expected an HTML node, not {}", tree.type_name()));
        let tree = Node::convert(vm, tree).ok_or_else(wrong)?;
        html(vm, tree)
    }

    /// A new tree with the links of content files resolved, under `ROOT_PATH`. A link to a file in `REVERSE_PATHS`
    /// leads to its page; any other file is copied to `assets/`.
    ///
    ///     {ROOT_PATH = '/blog'}{read_content('posts/cake.md').html | no_title | links | html | trim}
    ///     => <p>Goes with <a href="/blog/assets/posts/tea.md">tea</a>.</p>
    fn links(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |vm, tree| resolve(vm, tree, Root::Path))
    }

    /// Like `links`, under `ROOT_URL`. Feeds need this.
    ///
    ///     {ROOT_URL = 'https://example.com'}{read_content('posts/cake.md').html | no_title | urls | html | trim}
    ///     => <p>Goes with <a href="https://example.com/assets/posts/tea.md">tea</a>.</p>
    fn urls(vm: &mut Vm, node: Node) -> Result<Node> {
        nodes::transform(vm, node, |vm, tree| resolve(vm, tree, Root::Url))
    }
);
