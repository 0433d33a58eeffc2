//! Words syntax errors, and finds where to go on after one so that a run reports several.

use super::Parser;
use super::token::{Keyword, Tag, Token};
use crate::{Problem, Span};

const MAX_ERRORS: usize = 20;
const FOREIGN_CODE: &str = "`{` starts Plet code; to write CSS or JavaScript as it is, wrap it in {\"\"\"…\"\"\"}";
const NEVER_CLOSED: &str = "is never closed";

pub(super) fn never_closed(opener: Span, what: &str, closer: &str) -> Problem {
    Problem::error(opener, format!("this `{what}` {NEVER_CLOSED}: expected `{closer}`"))
}

pub(super) fn is_unclosed(problem: &Problem) -> bool {
    problem.message.contains(NEVER_CLOSED)
}

impl Parser<'_> {
    pub(super) fn unexpected(&self, expected: &str) -> Problem {
        let span = self.token().span;
        let after_previous = Span { start: self.previous().end, ..self.previous() };
        let text = String::from_utf8_lossy(span.text(self.source));
        let (found, span) = match self.peek() {
            Tag::LineBreak => ("the end of the line".into(), after_previous),
            Tag::End => ("the end of the file".into(), span),
            Tag::Text | Tag::QuotedText => {
                ("`}`".into(), Span { start: span.start.saturating_sub(1), end: span.start })
            }
            Tag::String | Tag::Verbatim | Tag::QuoteStart => ("a string".into(), span),
            _ => (format!("`{}`", text.chars().take(40).collect::<String>().escape_debug()), span),
        };
        let problem = Problem::error(span, format!("expected {expected}, found {found}"));
        match (self.peek(), &*text) {
            (Tag::Stray, "&&") => problem.with_hint("write `and`"),
            (Tag::Stray, "||") => problem.with_hint("write `or`"),
            (Tag::Stray, "!") => problem.with_hint("write `not`"),
            (Tag::Pipe, _) if self.token().starts_line => problem.with_hint("put a pipeline of several lines in ( )"),
            _ => problem,
        }
    }

    pub(super) fn report(&mut self, problem: Problem) {
        if self.errors < MAX_ERRORS && self.problems.last().is_none_or(|last| last.span != problem.span) {
            self.problems.push(self.with_hint(problem));
            self.errors += 1;
            if self.errors == MAX_ERRORS {
                self.give_up();
            }
        }
    }

    /// Skips the rest of the file. Nothing more is reported, the problem given back included.
    pub(super) fn give_up(&mut self) -> Problem {
        self.errors = MAX_ERRORS;
        self.at = self.tokens.len() - 1;
        self.unexpected("nothing")
    }

    /// Reports `problem` in the statement that began at token `start`, and moves to where the next one begins.
    pub(super) fn recover(&mut self, start: usize, problem: Problem) {
        let is_foreign = self.is_in_foreign_code(problem.span);
        self.report(problem);
        let earliest = self.at.max(start + 1).min(self.tokens.len() - 1);
        let (mut brackets, mut quotes) = (0u32, 0u32);
        // Where to go on if a bracket turns out never to close.
        let mut next_line = None;
        for (at, token) in self.tokens.iter().enumerate().skip(start) {
            let ends_command = match token.tag {
                Tag::QuotedText | Tag::QuoteEnd => quotes == 0,
                tag => matches!(tag, Tag::Text | Tag::End),
            };
            let ends_line = token.starts_line && quotes == 0 && !is_foreign;
            if at >= earliest {
                if ends_command || (ends_line && brackets == 0) {
                    self.at = next_line.filter(|_| brackets > 0).unwrap_or(at);
                    break;
                }
                next_line = next_line.or(ends_line.then_some(at));
            }
            match token.tag {
                Tag::OpenParen | Tag::OpenBracket | Tag::OpenBrace => brackets += 1,
                Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace => brackets = brackets.saturating_sub(1),
                Tag::QuoteStart => quotes += 1,
                Tag::QuoteEnd => quotes = quotes.saturating_sub(1),
                // The body of a `do` is skipped whole, lest its `end` be reported too.
                Tag::Keyword(Keyword::Do) if at > 0 && self.tokens[at - 1].tag == Tag::Keyword(Keyword::End) => {
                    brackets = brackets.saturating_sub(1);
                }
                Tag::Keyword(Keyword::Do) => brackets += 1,
                _ => {}
            }
        }
    }

    /// Adds the likeliest mend.
    pub(super) fn with_hint(&self, problem: Problem) -> Problem {
        let habit = problem.hint.clone().or_else(|| self.habit_hint(problem.span));
        let is_about_values = habit.as_ref().is_some_and(|hint| hint.contains("braces"));
        let stray = self.outer_text.filter(|_| self.syntax.is_script()).map(|text| {
            let line = crate::Location::new("", self.source, text).line;
            format!("a `}}` on line {line} ends the code, and what follows it is text; is it one too many?")
        });
        match self.is_in_foreign_code(problem.span) && !is_about_values {
            true => problem.with_hint(FOREIGN_CODE),
            false => Problem { hint: stray.or(habit), ..problem },
        }
    }

    /// JavaScript such as `() => { return false }` is also Plet, and would end the page there.
    pub(super) fn warn_of_foreign_return(&mut self, span: Span) {
        let place = match self.syntax.is_template() && !self.blocks.contains(&Keyword::Do) {
            true if self.element_at(span) == Some("script") => "a `script` element",
            true if self.is_in_handler(span) => "an attribute that holds a script",
            _ => return,
        };
        let message = format!("this `return` is Plet's, and ends the template in the middle of {place}");
        self.problems.push(Problem::warning(span, message).with_hint(FOREIGN_CODE));
    }

    /// Whether the text just before `span` has left an attribute such as `onclick="` open.
    fn is_in_handler(&self, span: Span) -> bool {
        let before = &self.tokens[..self.tokens.partition_point(|token| token.span.start < span.start)];
        let [.., text @ Token { tag: Tag::Text, .. }] = before else { return false };
        let name = text.span.text(self.source).rsplit(|&byte| byte == b'"').nth(1).and_then(|it| it.strip_suffix(b"="));
        name.and_then(|name| name.rsplit(u8::is_ascii_whitespace).next()).is_some_and(|name| name.starts_with(b"on"))
    }

    /// The `script` or `style` element that the text before `span` has left open.
    fn element_at(&self, span: Span) -> Option<&'static str> {
        let elements = self.elements.get_or_init(|| {
            let texts = self.tokens.iter().filter(|token| matches!(token.tag, Tag::Text | Tag::Verbatim));
            let mut is_in_comment_until = 0;
            let tags = texts.flat_map(|token| {
                memchr::memchr_iter(b'<', token.span.text(self.source)).map(|at| token.span.start + at as u32)
            });
            let element = |at: u32| {
                let rest = &self.source[at as usize + 1..];
                if rest.starts_with(b"!--") && at >= is_in_comment_until {
                    is_in_comment_until = memchr::memmem::find(rest, b"-->").map_or(u32::MAX, |end| at + end as u32);
                }
                if at < is_in_comment_until {
                    return None;
                }
                let (name, is_end) = rest.strip_prefix(b"/").map_or((rest, false), |name| (name, true));
                let is_it =
                    |tag: &&str| name.get(..tag.len()).is_some_and(|name| name.eq_ignore_ascii_case(tag.as_bytes()));
                ["script", "style"].into_iter().find(is_it).map(|tag| (at, (!is_end).then_some(tag)))
            };
            tags.filter_map(element).collect()
        });
        elements[..elements.partition_point(|(at, _)| *at < span.start)].last()?.1
    }

    /// Whether `span` lies in braces that were probably meant as CSS or JavaScript.
    fn is_in_foreign_code(&self, span: Span) -> bool {
        let position = self.tokens.partition_point(|token| token.span.start <= span.start);
        let Some(text) = self.tokens[..position].iter().rposition(|token| token.tag == Tag::Text) else { return false };
        let command: Vec<_> = self.tokens[text + 1..].iter().take_while(|token| token.tag != Tag::Text).collect();
        let has_semicolon = command.iter().any(|token| token.span.text(self.source) == b";");
        let mut after_property = command.iter().skip_while(|token| matches!(token.tag, Tag::Name | Tag::Minus));
        let is_declaration = after_property.next().is_some_and(|token| token.tag == Tag::Colon);
        self.syntax.is_template() && (has_semicolon || is_declaration || self.element_at(span).is_some())
    }
}
