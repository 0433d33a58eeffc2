//! Highlights code. `languages` reads a block into runs of scopes, `markup` writes those as spans, and `themes` colours
//! them. Grammars and themes are loaded when they are first needed.

mod engine;
mod kinds;
mod languages;
mod markup;
mod scopes;
mod sessions;
mod templates;
mod themes;

use std::ops::RangeInclusive;

use plet_vm::{Error, Marking, Object, Result, Vm, symbol};

use self::markup::{Lines, Markup};
use self::scopes::Runs;
use self::themes::ThemeName;
use crate::base::native::{Marked, Node, field, marked, natives};
use crate::base::options::warn_of_unknown;
use crate::base::{Host, cached, host};
use crate::html::tree::{Token, Tokens, Tree, text_of};
use crate::site::trees::nodes;

natives!(
    /// A new tree in which each `pre` with a `code` of class `language-NAME` is [highlighted](code.md), with classes
    /// for `highlight_css`. An unknown language stays plain. `options` may have `compact: true`, for flat spans with
    /// one short class each, and `line_numbers: true`. Plet is `plet`, and its templates are `plet-template`.
    ///
    ///     {'<pre><code class="language-plet">x = 42</code></pre>' | parse_html | highlight({compact: true}) | html}
    ///     => <pre class="hl-code"><code class="language-plet">x <span class="o">=</span> <span class="n">42</span></code></pre>
    fn highlight(vm: &mut Vm, node: Node, options: Option<Object>) -> Result<Node> {
        warn_of_unknown(vm, "highlight", options, &["compact", "line_numbers"])?;
        let first_number = field(vm, options, symbol!("line_numbers"))?.unwrap_or(false).then_some(1);
        let options = Options { markup: markup_option(vm, options)?, first_number };
        nodes::transform(vm, node, |vm, tree| Ok(highlight_blocks(&*host(vm), tree, options)))
    }

    /// The stylesheet for `highlight`, in a theme such as `Plet Light`, `Plet Dark`, `GitHub`, `OneHalfDark` or `Nord`.
    /// An unknown name gives an error that lists them all. `options` needs `compact: true` if `highlight` had it.
    ///
    ///     {highlight_css('Nord') | contains('.hl-comment')}
    ///     => true
    fn highlight_css(vm: &mut Vm, theme: String, options: Option<Object>) -> Result<Marked> {
        warn_of_unknown(vm, "highlight_css", options, &["compact", "line_numbers"])?;
        let markup = markup_option(vm, options)?;
        let Some(name) = ThemeName::find(&theme) else {
            let known: Vec<&str> = ThemeName::all().map(ThemeName::as_str).collect();
            let error = Error::new(format!("highlight_css: there is no theme {theme:?}"));
            return Err(error.with_hint(format!("the themes are {}", known.join(", "))));
        };
        let css = cached(&*host(vm), &["theme", name.as_str(), &format!("{markup:?}")], || name.css(markup));
        marked(vm, css.map_err(|error| Error::new(format!("highlight_css: {error}")))?, Marking::Code)
    }
);

fn markup_option(vm: &mut Vm, options: Option<Object>) -> Result<Markup> {
    Ok(if field(vm, options, symbol!("compact"))?.unwrap_or(false) { Markup::Compact } else { Markup::Nested })
}

#[derive(Clone, Copy)]
struct Options {
    markup: Markup,
    /// For blocks that do not say themselves.
    first_number: Option<u64>,
}

/// All that the highlighting of a block depends on.
struct Block<'a> {
    language: String,
    text: &'a str,
    markup: Markup,
    lines: Lines,
}

impl Block<'_> {
    /// What goes inside the `code` element. `None` if there is nothing to add to the text.
    fn highlight(&self) -> Option<Tree> {
        let plain = || (!self.lines.are_plain()).then(|| Runs::plain(self.text));
        let runs = languages::read(&self.language, self.text).or_else(plain)?;
        Some(markup::write(self.text, &runs, self.markup, &self.lines))
    }

    fn highlight_once(&self, host: &dyn Host) -> Option<Tree> {
        if self.language.is_empty() && self.lines.are_plain() {
            return None;
        }
        let key = ["highlight", &self.language, &format!("{:?} {:?}", self.markup, self.lines), self.text];
        cached(host, &key, || Ok::<_, ()>(self.highlight())).ok()?
    }
}

fn highlight_blocks(host: &dyn Host, tree: &Tree, options: Options) -> Tree {
    let (mut out, mut tokens) = (Tree::with_room_for(tree.bytes().len()), tree.tokens());
    while let Some(token) = tokens.next() {
        out.push(token);
        let Token::Open { tag: b"pre", .. } = token else { continue };
        let mut code = tokens.clone();
        let outer: Vec<_> = code.take_attributes().collect();
        let Some(Token::Open { tag: b"code", .. }) = code.next() else { continue };
        let language = language_of(&code);
        let (inner, body) = (code.take_attributes().collect::<Vec<_>>(), code.inside().collect::<Vec<_>>());
        if !body.iter().all(|token| matches!(token, Token::Text(_))) {
            continue;
        }
        let text = text_of(body.into_iter());
        let text = String::from_utf8_lossy(&text);
        let block = Block { language, text: &text, markup: options.markup, lines: lines_of(&tokens, options) };
        let Some(spans) = block.highlight_once(host) else { continue };
        let own = tokens.attribute(b"class").map_or(Vec::new(), |own| [own, b" "].concat());
        out.extend(outer.into_iter().filter(|token| !matches!(token, Token::Attribute { name: b"class", .. })));
        out.attribute("class", [&own[..], b"hl-code"].concat()).open("code").extend(inner);
        out.append(&spans);
        out.close();
        tokens = code;
    }
    out
}

fn language_of(code: &Tokens) -> String {
    let classes = String::from_utf8_lossy(code.attribute(b"class").unwrap_or_default());
    let language = classes.split_whitespace().find_map(|class| class.strip_prefix("language-")).unwrap_or("");
    // As in `rust,ignore` and `js{1,3}`.
    language.split([',', '{', ':']).next().unwrap_or(language).to_lowercase()
}

/// Reads `data-line-numbers="10"` and `data-lines="1 3-5"`.
fn lines_of(pre: &Tokens, options: Options) -> Lines {
    let attribute = |name: &[u8]| pre.attribute(name).map(String::from_utf8_lossy);
    let first_number = match attribute(b"data-line-numbers").as_deref().map(str::trim) {
        None => options.first_number,
        Some("false") => None,
        Some(first) => Some(first.parse().unwrap_or(1)),
    };
    let range = |range: &str| -> Option<RangeInclusive<u64>> {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(first.parse().ok()?..=last.parse().ok()?)
    };
    let marked = attribute(b"data-lines").unwrap_or_default();
    Lines { first_number, marked: marked.split([' ', ',']).filter_map(range).collect() }
}
