//! Minifiers that keep the meaning of any input, over the tokens of cssparser, oxc and lol_html.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cssparser::{Parser, ParserInput, Token};
use lol_html::html_content::{ContentType, TextChunk, TextType};
use lol_html::{RewriteStrSettings, doc_comments, doc_text, element, end_tag};
use oxc_allocator::Allocator;
use oxc_codegen::{Codegen, CodegenOptions};
use oxc_mangler::{MangleOptions, Mangler};
use oxc_span::SourceType;
use plet_compiler::{Location, Span};

use crate::base::{Host, cached};
use crate::site::guard::{check_brackets, guarded, stack_for};

pub fn css(host: &dyn Host, text: &str) -> Result<String, String> {
    cached(host, &["css", text], || {
        check_brackets(text)?;
        let mut out = String::with_capacity(text.len());
        css_block(&mut Parser::new(&mut ParserInput::new(text)), true, &mut out);
        Ok(out)
    })
}

/// `has_rules` tells the inside of braces from that of other brackets.
fn css_block(parser: &mut Parser<'_, '_>, has_rules: bool, out: &mut String) {
    let (mut has_gap, mut needs_no_gap) = (false, true);
    loop {
        let start = parser.position();
        let Ok(token) = parser.next_including_whitespace_and_comments().cloned() else { break };
        let closer = match token {
            Token::WhiteSpace(_) => {
                has_gap = true;
                continue;
            }
            // One with no space around it may be all that keeps two tokens apart.
            Token::Comment(text) if !text.starts_with('!') => {
                out.push_str(if has_gap || needs_no_gap { "" } else { "/**/" });
                continue;
            }
            Token::CurlyBracketBlock => Some('}'),
            Token::SquareBracketBlock => Some(']'),
            Token::Function(_) | Token::ParenthesisBlock => Some(')'),
            _ => None,
        };
        let is_separator = matches!(token, Token::CurlyBracketBlock | Token::Semicolon | Token::Comma)
            || (has_rules && matches!(token, Token::Delim('>' | '~' | '!')));
        // `--empty: ;` needs its space.
        if std::mem::take(&mut has_gap)
            && (!(needs_no_gap || is_separator) || (out.ends_with(':') && token == Token::Semicolon))
        {
            out.push(' ');
        }
        out.push_str(parser.slice_from(start));
        needs_no_gap = is_separator || token == Token::Colon;
        if let Some(closer) = closer {
            let _ = parser.parse_nested_block(|inner| {
                css_block(inner, closer == '}', out);
                Ok::<_, cssparser::ParseError<'_, ()>>(())
            });
            if closer == '}' && out.ends_with(';') && !out.ends_with("\\;") {
                out.pop();
            }
            out.push(closer);
        }
    }
}

pub fn javascript(host: &dyn Host, text: &str) -> Result<String, String> {
    cached(host, &["js", text], || {
        check_brackets(text)?;
        guarded(stack_for(text), || {
            let allocator = Allocator::default();
            let parsed = oxc_parser::Parser::new(&allocator, text, SourceType::unambiguous()).parse();
            if let Some(error) = parsed.diagnostics.iter().next() {
                let offset = error.labels.iter().next().map_or(0, |label| label.offset() as usize);
                let Location { line, column, .. } = Location::new("", text.as_bytes(), Span::new(offset, offset));
                return Err(format!("line {line}, column {column} of the JavaScript: {}", error.message));
            }
            // Other scripts on the page may use the names at the top level.
            let options = MangleOptions { top_level: Some(false), ..MangleOptions::default() };
            let scoping = Mangler::new().with_options(options).build(&parsed.program).scoping;
            let mut options = CodegenOptions::minify();
            options.comments.legal = oxc_codegen::LegalComment::Inline;
            Ok(Codegen::new().with_options(options).with_scoping(Some(scoping)).build(&parsed.program).code)
        })
    })
}

type Minifier = fn(&dyn Host, &str) -> Result<String, String>;

/// Drops comments and shortens each run of white space to one character, since CSS may make any element inline.
pub fn html(host: &dyn Host, text: &str) -> Result<String, String> {
    let (open_pres, follows_space) = (Rc::new(Cell::new(0u32)), Rc::new(Cell::new(true)));
    let (minifier, code) = (Cell::new(None::<Minifier>), RefCell::new(String::new()));
    let on_element = element!("*", |element| {
        let (tag, kind) = (element.tag_name(), element.get_attribute("type").unwrap_or_default().to_lowercase());
        minifier.set(match (&*tag, &*kind) {
            ("style", "" | "text/css") => Some(css),
            ("script", "" | "module" | "text/javascript" | "application/javascript") => Some(javascript),
            _ => None,
        });
        follows_space.set(false);
        if element.can_have_content() {
            let keeps_space = u32::from(matches!(&*tag, "pre" | "code" | "listing" | "svg"));
            let (open_pres, follows_space) = (open_pres.clone(), follows_space.clone());
            open_pres.update(|count| count + keeps_space);
            element.on_end_tag(end_tag!(move |_| {
                open_pres.update(|count| count - keeps_space);
                follows_space.set(false);
                Ok(())
            }))?;
        }
        Ok(())
    });
    let on_text = doc_text!(|chunk| {
        match (chunk.text_type(), minifier.get()) {
            (TextType::Data, _) if open_pres.get() == 0 => collapse(chunk, &follows_space),
            (TextType::RawText | TextType::ScriptData, Some(minify)) => {
                code.borrow_mut().push_str(chunk.as_str());
                chunk.remove();
                if chunk.last_in_text_node() {
                    let code = code.take();
                    // Undoing an escape could let the code end its own element.
                    let is_safe =
                        |minified: &String| ["</s", "</S", "<!--"].iter().all(|risk| !minified.contains(risk));
                    chunk.replace(&Some(minify(host, &code)?).filter(is_safe).unwrap_or(code), ContentType::Html);
                }
            }
            _ => {}
        }
        Ok(())
    });
    let on_comment = doc_comments!(|comment| {
        if !comment.text().starts_with(['[', '<', '!', '#', '?']) {
            comment.remove();
        }
        Ok(())
    });
    let settings = RewriteStrSettings::new().with_strict(false).append_element_content_handler(on_element);
    let settings = settings.append_document_content_handler(on_text).append_document_content_handler(on_comment);
    lol_html::rewrite_str(text, settings).map_err(|error| error.to_string())
}

fn collapse(chunk: &mut TextChunk<'_>, follows_space: &Cell<bool>) {
    let kept = chunk.as_str().chars().filter(|character| {
        let is_space = character.is_ascii_whitespace();
        !(follows_space.replace(is_space) && is_space)
    });
    let kept: String = kept.collect();
    chunk.set_str(kept);
}
