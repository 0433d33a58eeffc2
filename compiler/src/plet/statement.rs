//! The grammar of statements and blocks.

use super::escape::unescape;
use super::recovery::never_closed;
use super::token::{Keyword, Tag};
use super::{Parsed, Parser};
use crate::bytecode::Opcode;
use crate::escaping::Origin;
use crate::ir::{Expr, Kind, Loop};
use crate::{Problem, Span};

impl Parser<'_> {
    /// Text and statements, up to whatever ends the innermost block.
    pub(super) fn statements(&mut self) -> Parsed {
        let first = self.token().span;
        let mut parts = Vec::new();
        loop {
            self.open_line();
            let (start, token) = (self.at, self.token());
            let part = match token.tag {
                Tag::End | Tag::QuoteEnd => break,
                Tag::Keyword(keyword) if self.belongs_to_open_block(keyword) => break,
                Tag::Text | Tag::QuotedText => {
                    self.advance();
                    if token.span.start == token.span.end {
                        continue;
                    }
                    self.note_origin(
                        token.span,
                        if token.tag == Tag::Text { Origin::Text } else { Origin::QuotedText },
                    );
                    if self.nesting == 0 && !token.span.text(self.source).trim_ascii().is_empty() {
                        self.outer_text.get_or_insert(token.span);
                    }
                    let text = match token.tag {
                        Tag::Text => Ok(token.span.text(self.source).to_vec()),
                        _ => unescape(self.source, token.span),
                    };
                    let text = text.map_err(|problem| self.report(problem)).unwrap_or_default();
                    Ok(Expr::new(Kind::String(text), token.span))
                }
                Tag::Keyword(keyword @ (Keyword::End | Keyword::Else | Keyword::Case | Keyword::Default)) => {
                    Err(Problem::error(token.span, format!("this `{}` belongs to no block", keyword.spelling())))
                }
                _ => {
                    self.warn_of_called_keyword();
                    self.statement().and_then(|statement| self.end_of_statement().map(|()| statement))
                }
            };
            match part {
                Ok(part) => parts.push(part),
                Err(problem) => self.recover(start, problem),
            }
        }
        let span = if parts.is_empty() { first } else { first.to(self.previous()) };
        self.node(Kind::Block(parts), span)
    }

    fn belongs_to_open_block(&self, keyword: Keyword) -> bool {
        let is_open = |block: Keyword| self.blocks.contains(&block);
        match keyword {
            Keyword::End => !self.blocks.is_empty(),
            Keyword::Else => is_open(Keyword::If) || is_open(Keyword::For),
            Keyword::Case | Keyword::Default => is_open(Keyword::Switch),
            _ => false,
        }
    }

    fn is_at_separator(&self) -> bool {
        self.token().starts_line || matches!(self.peek(), Tag::Text | Tag::QuotedText | Tag::End)
    }

    fn end_of_statement(&self) -> Parsed<()> {
        if self.is_at_separator() { Ok(()) } else { Err(self.unexpected("the end of the statement")) }
    }

    pub(super) fn statement(&mut self) -> Parsed {
        let span = self.token().span;
        match self.peek() {
            Tag::Keyword(Keyword::Export) => {
                self.advance();
                let (name, span) = self.variable_name("the name to export")?;
                let value = if self.eat(Tag::Assign) { Some(Box::new(self.expression()?)) } else { None };
                self.node(Kind::Export { name, value }, span)
            }
            Tag::Keyword(Keyword::Return) => {
                self.warn_of_foreign_return(span);
                self.advance();
                let is_bare = matches!(self.peek(), Tag::LineBreak | Tag::Text | Tag::QuotedText | Tag::End)
                    || matches!(self.peek(), Tag::Comma | Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace);
                let value = if is_bare { None } else { Some(Box::new(self.expression()?)) };
                self.node(Kind::Return(value), span)
            }
            Tag::Keyword(Keyword::Break) => self.loop_exit("break", Kind::Break),
            Tag::Keyword(Keyword::Continue) => self.loop_exit("continue", Kind::Continue),
            _ => self.assignment(),
        }
    }

    fn loop_exit(&mut self, word: &str, kind: fn(usize) -> Kind) -> Parsed {
        let start = self.advance();
        let levels = if self.peek() == Tag::Int { self.int()? as usize } else { 1 };
        let span = start.to(self.previous());
        match self.loops {
            0 => Err(Problem::error(span, format!("`{word}` outside a loop"))),
            open if (1..=open).contains(&levels) => self.node(kind(levels), span),
            open => Err(Problem::error(span, format!("`{word}` takes a number from 1 to {open} here"))),
        }
    }

    fn assignment(&mut self) -> Parsed {
        let start = self.token().span;
        let target = self.expression()?;
        let operator = match self.peek() {
            Tag::Assign => None,
            Tag::PlusAssign => Some(Opcode::Add),
            Tag::MinusAssign => Some(Opcode::Subtract),
            Tag::StarAssign => Some(Opcode::Multiply),
            Tag::SlashAssign => Some(Opcode::Divide),
            _ => return Ok(target),
        };
        if !matches!(target.kind, Kind::Variable { .. } | Kind::Field { .. } | Kind::Index { .. }) {
            let message = "only a variable, a property or an item can be assigned to";
            return Err(Problem::error(start.to(self.previous()), message));
        }
        let span = self.advance();
        let value = Box::new(self.expression()?);
        self.node(Kind::Assign { target: Box::new(target), operator, value }, span)
    }

    /// Parses the line that opens a block. After an error there the block is still read, so that its `end` matches.
    fn header<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.at - 1;
        let parsed = self.nested(self.lines_count, parse).and_then(|parsed| self.end_of_statement().map(|()| parsed));
        parsed.map_err(|problem| self.recover(start, problem)).ok()
    }

    fn header_expression(&mut self) -> Expr {
        self.header(Self::expression).unwrap_or_else(|| Expr::new(Kind::Nil, self.previous()))
    }

    fn body(&mut self, block: Keyword) -> Parsed {
        if let Err(problem) = self.end_of_statement() {
            self.recover(self.at - 1, problem);
        }
        self.blocks.push(block);
        let body = self.nested(true, Self::statements);
        self.blocks.pop();
        body
    }

    /// Reads `end if` or its like.
    fn close(&mut self, block: Keyword, opener: Span) {
        let word = block.spelling();
        let closer = format!("end {word}");
        match (self.peek(), self.tag_ahead(1)) {
            (Tag::Keyword(Keyword::End), Tag::Keyword(named)) if named == block => self.at += 2,
            // It ends a block further out, so it is this one that lacks its end.
            (Tag::Keyword(Keyword::End), Tag::Keyword(named)) if self.blocks.contains(&named) => {
                let span = self.token().span.to(self.tokens[self.at + 1].span);
                self.report(Problem::error(span, format!("expected `{closer}` before `end {}`", named.spelling())));
            }
            (Tag::Keyword(Keyword::End), following) => {
                let start = self.advance();
                if matches!(following, Tag::Keyword(_) | Tag::Name) && !self.token().starts_line {
                    self.advance();
                }
                let span = start.to(self.previous());
                let found = String::from_utf8_lossy(span.text(self.source));
                self.report(Problem::error(span, format!("expected `{closer}`, found `{found}`")));
            }
            (Tag::End | Tag::QuoteEnd, _) => {
                self.report(Problem { hint: self.closer_hint(&word), ..never_closed(opener, &word, &closer) })
            }
            _ => self.report(self.unexpected(&format!("`{closer}`"))),
        }
    }

    pub(super) fn do_block(&mut self) -> Parsed {
        let opener = self.advance();
        let body = self.body(Keyword::Do)?;
        self.close(Keyword::Do, opener);
        Ok(Expr { span: opener.to(self.previous()), ..body })
    }

    /// Whether the condition that starts here is followed by `then`.
    fn is_inline_if(&self) -> bool {
        let mut depth = 0u32;
        for token in &self.tokens[self.at..] {
            match token.tag {
                Tag::Keyword(Keyword::Then) if depth == 0 && !(token.starts_line && self.lines_count) => return true,
                _ if depth == 0 && token.starts_line && self.lines_count => break,
                Tag::OpenParen | Tag::OpenBracket | Tag::OpenBrace | Tag::QuoteStart => depth += 1,
                Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace | Tag::QuoteEnd if depth > 0 => depth -= 1,
                Tag::Text | Tag::QuotedText | Tag::Keyword(Keyword::If | Keyword::End) if depth == 0 => break,
                _ => {}
            }
        }
        false
    }

    pub(super) fn conditional(&mut self) -> Parsed {
        let opener = self.advance();
        if self.is_inline_if() {
            return self.nested(self.lines_count, |this| this.inline_if(opener));
        }
        let (mut branches, mut otherwise) = (Vec::new(), None);
        loop {
            branches.push((self.header_expression(), self.body(Keyword::If)?));
            if !self.eat_keyword(Keyword::Else) {
                break;
            }
            if self.token().starts_line || !self.eat_keyword(Keyword::If) {
                otherwise = Some(Box::new(self.body(Keyword::If)?));
                break;
            }
        }
        self.close(Keyword::If, opener);
        self.node(Kind::Choice { subject: None, branches, otherwise }, opener)
    }

    fn inline_if(&mut self, opener: Span) -> Parsed {
        let mut branches = Vec::new();
        loop {
            let condition = self.expression()?;
            self.expect(Tag::Keyword(Keyword::Then), "`then`")?;
            branches.push((condition, self.expression()?));
            self.expect(Tag::Keyword(Keyword::Else), "`else`")?;
            let before = self.at;
            if !(self.eat_keyword(Keyword::If) && self.is_inline_if()) {
                self.at = before;
                let otherwise = Some(Box::new(self.statement()?));
                return self.node(Kind::Choice { subject: None, branches, otherwise }, opener);
            }
        }
    }

    pub(super) fn switch(&mut self) -> Parsed {
        let opener = self.advance();
        let subject = Some(Box::new(self.header_expression()));
        while matches!(self.token().tag, Tag::Text | Tag::QuotedText) {
            self.advance();
        }
        self.open_line();
        if !matches!(self.peek(), Tag::Keyword(Keyword::Case | Keyword::Default | Keyword::End) | Tag::End) {
            self.report(self.unexpected("`case`"));
            self.blocks.push(Keyword::Switch);
            let skipped = self.nested(true, Self::statements);
            self.blocks.pop();
            skipped?;
        }
        let mut branches = Vec::new();
        while self.eat_keyword(Keyword::Case) {
            branches.push((self.header_expression(), self.body(Keyword::Switch)?));
        }
        let has_default = self.eat_keyword(Keyword::Default);
        let otherwise = if has_default { Some(Box::new(self.body(Keyword::Switch)?)) } else { None };
        self.close(Keyword::Switch, opener);
        self.node(Kind::Choice { subject, branches, otherwise }, opener)
    }

    pub(super) fn for_loop(&mut self) -> Parsed {
        let opener = self.advance();
        let header = self.header(|this| {
            let (mut key, mut value) = (None, this.variable_name("a name for the item")?.0);
            if this.eat(Tag::Colon) {
                key = Some(std::mem::replace(&mut value, this.variable_name("a name for the item")?.0));
            }
            this.expect(Tag::Keyword(Keyword::In), "`in`")?;
            Ok((key, value, this.expression()?))
        });
        let (key, value, source) = header.unwrap_or_else(|| (None, Box::default(), Expr::new(Kind::Nil, opener)));
        self.loops += 1;
        let body = self.body(Keyword::For);
        self.loops -= 1;
        let body = body?;
        let otherwise = if self.eat_keyword(Keyword::Else) { Some(self.body(Keyword::For)?) } else { None };
        self.close(Keyword::For, opener);
        self.node(Kind::For(Box::new(Loop { key, value, source, body, otherwise })), opener)
    }
}
