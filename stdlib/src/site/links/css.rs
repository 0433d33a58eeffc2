//! Finds the files that a stylesheet asks for.

use cssparser::{ParseError, Parser, ParserInput, Token};

/// Blocks deeper than this are not looked into.
const DEEPEST: usize = 64;

/// What `url()`, `@import` and `image-set()` name.
pub fn css_urls(css: &str) -> Vec<String> {
    let mut urls = Vec::new();
    gather(&mut Parser::new(&mut ParserInput::new(css)), false, 0, &mut urls);
    urls
}

/// With `has_urls`, the strings in this block are URLs.
fn gather(parser: &mut Parser<'_, '_>, has_urls: bool, depth: usize, urls: &mut Vec<String>) {
    let (mut is_import, mut is_namespace) = (false, false);
    while let Ok(token) = parser.next().cloned() {
        let inner_has_urls = match &token {
            Token::UnquotedUrl(_) | Token::Function(_) if is_namespace => None,
            Token::UnquotedUrl(url) => {
                urls.push(url.to_string());
                None
            }
            Token::QuotedString(url) if has_urls || is_import => {
                urls.push(url.to_string());
                None
            }
            Token::Function(name) => Some(name.eq_ignore_ascii_case("url") || name.ends_with("image-set")),
            Token::CurlyBracketBlock | Token::ParenthesisBlock => Some(false),
            _ => None,
        };
        if let Some(has_urls) = inner_has_urls.filter(|_| depth < DEEPEST) {
            let _ = parser.parse_nested_block(|inner| {
                gather(inner, has_urls, depth + 1, urls);
                Ok::<(), ParseError<'_, ()>>(())
            });
        }
        let is_keyword = |word: &str| matches!(&token, Token::AtKeyword(name) if name.eq_ignore_ascii_case(word));
        (is_import, is_namespace) =
            (is_keyword("import"), is_keyword("namespace") || (is_namespace && token != Token::Semicolon));
    }
}
