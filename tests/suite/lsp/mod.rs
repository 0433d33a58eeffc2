//! `plet lsp`, driven over its real protocol. In a text, `‸` marks the cursor.

mod completion;
mod diagnostics;
mod navigation;
mod robustness;

use serde_json::Value;

use crate::support::editor::Editor;
use crate::support::{Folder, PLET};

const SCRIPT: &str = "\
import('helpers.plet')
export card
# What the site is called.
export SITE = {title: 'Tea notes', author: {name: 'Ada'}}
posts = list_content('posts', {suffix: '.md'}) | sort_by(.name)
for post in posts
  post.link = \"{post.name}/index.html\"
  add_reverse(post.path, post.link)
  add_page(post.link, 'templates/post.plet.html', {post: post})
end for
paginate(posts, 10, '%page%/index.html', 'templates/list.plet.html')
add_page('a.html', 'templates/a.wl', {post: posts[0]})
add_page('b.html', 'templates/b.dt', {post: posts[0]})
add_page('c.html', 'templates/c.tea.html', {post: posts[0]})
";

const FILES: &[(&str, &str)] = &[
    ("index.plet", SCRIPT),
    ("helpers.plet", "# A link to a post.\nexport card = (entry, size) => do\n  return entry.title\nend do\n"),
    ("posts/green.md", "---\ntitle: Green\nrating: 4\norigin: {country: Japan}\n---\n## Brewing\n\n## Café au lait\n"),
    ("posts/black tea.md", "{title: 'Black', rating: 5, tags: ['strong']}\nSee [green](green.md#brewing).\n"),
    ("templates/post.plet.html", "{LAYOUT = 'layout.plet.html'}{heading = post.title}{post.html | html}"),
    ("templates/layout.plet.html", "<title>{heading} {SITE.title}</title>{CONTENT}"),
    ("templates/list.plet.html", "{for item in PAGE.items}{embed('row.plet.html', {shown: item})}{end for}"),
    ("templates/row.plet.html", "<li>{card(shown)}</li>"),
    ("templates/a.wl", "let own = $post\n<p>\\own.title</p>\n"),
    ("templates/b.dt", "- auto own = post;\np= own.title\n"),
    ("templates/c.tea.html", "<!--$ nextline -->\n{s.post.title}\n"),
];

/// A small blog, with a server that has previewed it.
fn blog(changes: &[(&str, &str)]) -> (Folder, Editor) {
    let site = Folder::with(&[FILES, changes].concat());
    let mut editor = Editor::start(PLET, site.path());
    editor.preview();
    (site, editor)
}

/// A range as `line:column-line:column`.
fn span(range: &Value) -> String {
    ["start", "end"].map(|end| format!("{}:{}", range[end]["line"], range[end]["character"])).join("-")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
