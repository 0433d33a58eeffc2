//! Highlights code with syntect. Grammars and themes are loaded when they are first needed.

use std::sync::LazyLock;

use plet_vm::{Error, Object, Result, Vm, symbol};
use syntect::easy::ScopeRangeIterator;
use syntect::html::{ClassStyle, css_for_theme_with_class_style};
use syntect::parsing::{ParseState, ScopeStack, SyntaxDefinition, SyntaxReference, SyntaxSet, SyntaxSetBuilder};
use two_face::theme::EmbeddedLazyThemeSet;

use crate::base::native::{Node, Written, field, natives, written};
use crate::base::{Host, cached, host};
use crate::html::tree::{Token, Tree, text_of};
use crate::site::guard::{LEAST_STACK, guarded};
use crate::site::trees::nodes;

/// Grammars can take very long over such a line, which is minified code anyway. Its block stays plain.
const LONGEST_LINE: usize = 10_000;

natives!(
    /// A new tree in which each `pre` with a `code` of class `language-NAME` is highlighted, with classes for
    /// `highlight_css`. An unknown language stays plain. `options` may have `line_numbers: true`. Plet is `plet`, and
    /// its templates are `plet-template`.
    ///
    ///     {'<pre><code class="language-plet">42</code></pre>' | parse_html | highlight | html}
    ///     => <pre class="hl-code"><code class="language-plet"><span class="hl-source hl-plet"><span class="hl-constant hl-numeric hl-plet">42</span></span></code></pre>
    fn highlight(vm: &mut Vm, node: Node, options: Option<Object>) -> Result<Node> {
        let is_numbered = field(vm, options, symbol!("line_numbers"))?.unwrap_or(false);
        nodes::transform(vm, node, |vm, tree| Ok(highlight_blocks(&*host(vm), tree, is_numbered)))
    }

    /// The stylesheet for `highlight`, in a theme such as `GitHub`, `OneHalfDark`, `Nord` or `Solarized (light)`. An
    /// unknown name gives an error that lists them all.
    ///
    ///     {highlight_css('Nord') | contains('.hl-comment')}
    ///     => true
    fn highlight_css(vm: &mut Vm, theme: String) -> Result<Written> {
        let plain = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let names = EmbeddedLazyThemeSet::theme_names();
        let Some(&name) = names.iter().find(|name| plain(name.as_name()) == plain(&theme)) else {
            let known: Vec<&str> = names.iter().map(|name| name.as_name()).collect();
            let error = Error::new(format!("highlight_css: there is no theme {theme:?}"));
            return Err(error.with_hint(format!("the themes are {}", known.join(", "))));
        };
        let css = cached(&*host(vm), &["theme", name.as_name()], || {
            css_for_theme_with_class_style(
                two_face::theme::extra().get(name),
                ClassStyle::SpacedPrefixed { prefix: "hl-" },
            )
        });
        written(vm, css.map_err(|error| Error::new(format!("highlight_css: {error}")))? + LINE_NUMBERS)
    }
);

/// Drawn by CSS, so that they are not copied with the code.
const LINE_NUMBERS: &str = ".hl-line[data-line]::before {
 content: attr(data-line);
 display: inline-block;
 min-width: 3ch;
 margin-right: 1.5ch;
 text-align: right;
 opacity: .5;
}
";

fn highlight_blocks(host: &dyn Host, tree: &Tree, is_numbered: bool) -> Tree {
    let (mut out, mut tokens) = (Tree::with_room_for(tree.bytes().len()), tree.tokens());
    while let Some(token) = tokens.next() {
        out.push(token);
        let Token::Open { tag: b"pre", .. } = token else { continue };
        let mut code = tokens.clone();
        let (outer, opening) = (code.take_attributes().collect::<Vec<_>>(), code.next());
        let classes = String::from_utf8_lossy(code.attribute(b"class").unwrap_or_default());
        let language = classes.split_whitespace().find_map(|class| class.strip_prefix("language-")).unwrap_or("");
        let (inner, body) = (code.take_attributes().collect::<Vec<_>>(), code.inside().collect::<Vec<_>>());
        let is_plain_code = matches!(opening, Some(Token::Open { tag: b"code", .. }))
            && body.iter().all(|token| matches!(token, Token::Text(_)));
        let text = text_of(body.into_iter());
        let text = String::from_utf8_lossy(&text);
        let lines = is_plain_code.then(|| lines(host, language, &text, is_numbered)).flatten();
        let Some(lines) = lines else { continue };
        let own = tokens.attribute(b"class").map_or(Vec::new(), |own| [own, b" "].concat());
        out.extend(outer.into_iter().filter(|token| !matches!(token, Token::Attribute { name: b"class", .. })));
        out.attribute("class", [&own[..], b"hl-code"].concat()).open("code").extend(inner);
        out.append(&lines);
        out.close();
        tokens = code;
    }
    out
}

/// `None` if there is nothing to add to the code.
fn lines(host: &dyn Host, language: &str, text: &str, is_numbered: bool) -> Option<Tree> {
    // As in `rust,ignore` and `js{1,3}`.
    let language = language.split([',', '{', ':']).next().unwrap_or(language).to_lowercase();
    if language.is_empty() && !is_numbered {
        return None;
    }
    let key = ["highlight", &language, if is_numbered { "numbered" } else { "" }, text];
    let compute = || {
        let coloured = guarded(LEAST_STACK, || Ok(write_lines(grammar(&language), text, is_numbered))).ok().flatten();
        Ok::<_, ()>(coloured.or_else(|| write_lines(None, text, is_numbered)))
    };
    cached(host, &key, compute).ok()?
}

struct Grammar {
    set: &'static SyntaxSet,
    syntax: &'static SyntaxReference,
    /// Text that puts it in the state where the code begins.
    lead_in: &'static str,
}

fn grammar(language: &str) -> Option<Grammar> {
    static COMMON: LazyLock<SyntaxSet> = LazyLock::new(two_face::syntax::extra_newlines);
    static PLET: LazyLock<SyntaxSet> = LazyLock::new(|| {
        let mut set = SyntaxSetBuilder::new();
        let definition = SyntaxDefinition::load_from_str(include_str!("plet.sublime-syntax"), true, None);
        definition.into_iter().for_each(|definition| set.add(definition));
        set.build()
    });
    let (set, name, lead_in): (&'static SyntaxSet, _, _) = match language {
        "" | "text" | "txt" | "plain" | "plaintext" => return None,
        "plet" | "tson" => (&PLET, "plet", ""),
        "plet-template" | "plet.html" => (&PLET, "plet", "}"),
        "shell" | "console" => (&COMMON, "sh", ""),
        "jsx" => (&COMMON, "tsx", ""),
        "csharp" => (&COMMON, "cs", ""),
        "golang" => (&COMMON, "go", ""),
        "docker" => (&COMMON, "dockerfile", ""),
        other => (&COMMON, other, ""),
    };
    Some(Grammar { set, syntax: set.find_syntax_by_token(name)?, lead_in })
}

/// Spans nest as scopes do, since themes select on that, and are closed at the end of each line.
fn write_lines(grammar: Option<Grammar>, text: &str, is_numbered: bool) -> Option<Tree> {
    let grammar = grammar.filter(|_| text.lines().all(|line| line.len() <= LONGEST_LINE));
    if grammar.is_none() && !is_numbered {
        return None;
    }
    let (mut out, mut stack) = (Tree::default(), ScopeStack::new());
    let mut parser = grammar.map(|grammar| (ParseState::new(grammar.syntax), grammar));
    if let Some((state, grammar)) = parser.as_mut().filter(|(_, grammar)| !grammar.lead_in.is_empty()) {
        state
            .parse_line(grammar.lead_in, grammar.set)
            .ok()?
            .iter()
            .try_for_each(|(_, change)| stack.apply(change))
            .ok()?;
    }
    for (index, line) in text.split_inclusive('\n').enumerate() {
        if is_numbered {
            out.open("span").attribute("class", "hl-line").attribute("data-line", (index + 1).to_string());
        }
        let changes = parser.as_mut().map(|(state, grammar)| state.parse_line(line, grammar.set)).transpose().ok()?;
        let (changes, mut open) = (changes.unwrap_or_default(), Vec::new());
        for (range, change) in ScopeRangeIterator::new(&changes, line) {
            stack.apply(change).ok()?;
            if range.is_empty() {
                continue;
            }
            let shared = open.iter().zip(stack.as_slice()).take_while(|(a, b)| a == b).count();
            open.drain(shared..).for_each(|_| _ = out.close());
            for scope in &stack.as_slice()[shared..] {
                out.open("span").attribute("class", format!("hl-{}", scope.build_string().replace('.', " hl-")));
                open.push(*scope);
            }
            out.text(line.get(range)?);
        }
        (0..open.len() + usize::from(is_numbered)).for_each(|_| _ = out.close());
    }
    Some(out)
}
