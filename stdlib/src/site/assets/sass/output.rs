//! The last touches to the CSS that sasso writes.

use cssparser::{Parser, ParserInput, Token};

/// Brackets any deeper are left as they are.
const MOST_DEPTH: usize = 100;

/// Ends the last line, and gives a relative colour back the spaces around its slash, as in `rgb(from red r g b / 50%)`.
/// Sass drops them because it reads `b / 50%` as a division of words.
pub fn finish(mut css: String) -> String {
    if css.contains("(from ") {
        let mut slashes = Vec::new();
        find_alpha_slashes(&mut Parser::new(&mut ParserInput::new(&css)), 0, &mut slashes);
        let (starts, ends) = (slashes.iter().map(|slash| slash + 1), slashes.iter().copied().chain([css.len()]));
        let parts: Vec<&str> = [0].into_iter().chain(starts).zip(ends).map(|(start, end)| &css[start..end]).collect();
        css = parts.join(" / ");
    }
    if !css.is_empty() && !css.ends_with('\n') {
        css.push('\n');
    }
    css
}

fn find_alpha_slashes(parser: &mut Parser<'_, '_>, depth: usize, slashes: &mut Vec<usize>) {
    let is_relative_colour = parser.try_parse(|parser| parser.expect_ident_matching("from")).is_ok();
    let (mut follows_space, mut is_custom) = (false, false);
    while let Ok(token) = parser.next_including_whitespace().cloned() {
        match &token {
            Token::Delim('/') if is_relative_colour && !follows_space => {
                slashes.push(parser.position().byte_index() - 1);
            }
            // The value of a custom property is as its author wrote it.
            Token::Ident(name) => is_custom |= name.starts_with("--"),
            Token::Semicolon => is_custom = false,
            Token::Function(_) if is_custom => {}
            Token::CurlyBracketBlock | Token::Function(_) if depth < MOST_DEPTH => {
                let _ = parser.parse_nested_block(|inner| {
                    find_alpha_slashes(inner, depth + 1, slashes);
                    Ok::<_, cssparser::ParseError<'_, ()>>(())
                });
            }
            _ => {}
        }
        follows_space = matches!(token, Token::WhiteSpace(_));
    }
}
