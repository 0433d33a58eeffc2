//! Holds the parser to syntect's, and outlines to Oniguruma.

use std::sync::LazyLock;

use onig::SearchOptions;
use syntect::easy::ScopeRangeIterator;
use syntect::parsing::{ParseState, ScopeStack, SyntaxReference, SyntaxSet};

use super::grammar::compile;
use super::pattern::Node;
use super::window::{AHEAD, Symbols, Window};
use super::{Library, parse};
use crate::site::code::scopes::Scope;

const SAMPLE: &str = r##"<a href="x?a=1&amp;b" style='top: 1px'>é</a><script>let f = (x) => `${x}`;</script>
# Größe *of* [日本](a.md)
key: [1.5e3, -0x1F, true] # no
pub fn main<T>(a: &mut T) -> u8 { r#"a"b"#.len() /* c */ }
def f(self, *x): return f"{x!r:>3}" if x else None
SELECT a FROM b WHERE c <> 'd'; -- e
	cat <<END | grep -e "$HOME/${x##*/}" \
text
END
```js
/^a\d+$/.test('ſ\n')
```
((((no end"##;

fn by_syntect(set: &SyntaxSet, syntax: &SyntaxReference) -> Option<Vec<(&'static str, Vec<&'static Scope>)>> {
    let (mut state, mut stack, mut runs) = (ParseState::new(syntax), ScopeStack::new(), Vec::new());
    for line in SAMPLE.split_inclusive('\n') {
        for (range, change) in ScopeRangeIterator::new(&state.parse_line(line, set).ok()?, line) {
            stack.apply(change).ok()?;
            if !range.is_empty() {
                runs.push((&line[range], Scope::all_of(stack.as_slice())));
            }
        }
    }
    Some(runs)
}

#[test]
fn every_grammar_gives_the_scopes_that_syntect_gives() {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(two_face::syntax::extra_newlines()));
    let set = two_face::syntax::extra_newlines();
    assert!(set.syntaxes().len() > 200);
    for name in set.syntaxes().iter().map(|syntax| syntax.name.to_ascii_lowercase()) {
        let runs = parse(LIBRARY.find(&name).unwrap(), "", SAMPLE);
        let ours = runs.map(|runs| runs.iter().map(|(range, stack)| (&SAMPLE[range], stack.to_vec())).collect());
        assert!(ours == by_syntect(&set, set.find_syntax_by_token(&name).unwrap()), "{name}");
    }
}

#[test]
fn every_name_finds_the_grammar_that_syntect_finds() {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(two_face::syntax::extra_newlines()));
    let set = two_face::syntax::extra_newlines();
    for name in set.syntaxes().iter().flat_map(|syntax| syntax.file_extensions.iter().chain([&syntax.name])) {
        let ours = LIBRARY.find(&name.to_ascii_lowercase()).unwrap();
        assert_eq!(ours.name(), set.find_syntax_by_token(name).unwrap().name);
    }
}

/// Checks the window, and the sure length, at every place in `line`.
fn check(pattern: &str, line: &str) {
    let (regex, outline) = (compile(pattern).unwrap(), Node::parse(pattern).unwrap());
    let (window, mut symbols) = (Window::of(&outline), Symbols::default());
    symbols.read(line);
    for place in (0..=line.len()).filter(|&place| line.is_char_boundary(place)) {
        let length = regex.match_with_options(line, place, SearchOptions::SEARCH_OPTION_NONE, None);
        let is_admitted = window.admits(&symbols, place);
        assert!(is_admitted || length.is_none(), "{pattern} at {place} in {line:?}");
        if let Some(sure) = outline.fixed_length().filter(|&sure| sure < AHEAD && symbols.are_plain(place, sure + 1)) {
            assert_eq!(is_admitted.then_some(sure), length, "{pattern} at {place} in {line:?}");
        }
    }
}

#[test]
fn classes_are_exact_for_ascii() {
    let line: String = (0..=255u8).map(char::from).chain("\u{212a}ſ日".chars()).collect();
    let names = "Alpha Alphabetic L Letter XIDS XID_Start ID_Start Alnum Lower Ll Upper Lu Digit N Nd XDigit Word XIDC \
        XID_Continue ID_Continue Space Blank ASCII Cntrl Cc Graph Print Pc Zs Sc Sm S P Lt Lm Lo \
        Nl No M Mn Mc Me Cf So";
    let named = names.split(' ').map(|name| format!(r"\p{{{name}}}"));
    for class in named.chain([r"\w", r"\W", r"\d", r"\s", r"\S", r"\h", "[:^alpha:]", "a-z&&[^e]"].map(String::from)) {
        for pattern in [format!("[{class}]"), format!("[^{class}]"), format!("(?i)[{class}]"), format!("(?![{class}])")]
        {
            check(&pattern, &line);
        }
    }
}

#[test]
fn a_window_refuses_no_match() {
    let patterns = r"\b(?:if|in)\b a(?i)b|c (?i)ss (?i)[ß]a (?i:k)\b \Ba a{2}?b a{,2}b a{x} (?<![a.])b (?<=^|\s)a
        (?:a|bc)+$ a*+b (?=.*\()\w (a)\1b (?x)a#c ^\s*# .\z (?m). é?a\b []a] [^]a] [a-] (?!a|b)\S \x61\u0062";
    for pattern in patterns.split_whitespace() {
        for line in ["if in ifs aB aC c\n", "ßa ssa \u{212a} k aab b a{x}", "  # a.b bca\n", "f(é éa ]- ab"] {
            check(pattern, line);
        }
    }
}

#[test]
fn a_window_refuses_most_places() {
    let (window, mut symbols) = (Window::of(&Node::parse(r"\b(?:if|in)\b").unwrap()), Symbols::default());
    symbols.read("if tin into in");
    assert_eq!((0..=14).filter(|&place| window.admits(&symbols, place)).collect::<Vec<_>>(), [0, 12]);
}
