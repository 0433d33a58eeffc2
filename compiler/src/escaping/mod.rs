//! Automatic escaping: has each value that a template writes pass through the native for its context.
//!
//! `markup`, `content` and `code` follow the text, and `flow` carries that through branches and loops. This file then
//! rewrites the tree. A block with template text becomes markup. Any other block, and a string in double quotes, joins
//! its parts as `+` does, so it stays plain text unless one of them is markup.

mod code;
mod content;
mod flow;
mod markup;

use foldhash::HashMap;

use crate::bytecode::Opcode;
use crate::ir::{Expr, Kind};
use crate::{Problem, Span, Syntax};
pub use content::is_url_attribute;
use flow::{Flow, Role};
use markup::Language;

/// How a string or a block was written, which the tree does not tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Text,
    /// In triple quotes.
    Verbatim,
    /// A whole string in double quotes.
    Quotes,
    QuotedText,
}

pub type Origins = HashMap<Span, Origin>;

struct Rewriter<'a> {
    origins: &'a Origins,
    language: Language,
    /// How many joined blocks are open. Each needs a variable of its own.
    depth: usize,
    problems: Vec<Problem>,
}

/// What becomes of the values that a block writes.
#[derive(Clone, Copy)]
enum Sink<'a> {
    Markup(&'a HashMap<Span, Role>),
    /// They are added to this variable.
    Joined(&'a [u8]),
    Unchanged,
}

pub fn apply(file: &mut Expr, origins: &Origins, syntax: Syntax) -> Result<(), Vec<Problem>> {
    let language = if syntax == Syntax::XmlTemplate { Language::Xml } else { Language::Html };
    let mut rewriter = Rewriter { origins, language, depth: 0, problems: Vec::new() };
    match syntax.is_script() && !rewriter.has_text(file) {
        true => rewriter.inside(file, Sink::Unchanged),
        false => rewriter.markup(file),
    }
    rewriter.problems.sort_by_key(|problem| problem.span.start);
    if rewriter.problems.is_empty() { Ok(()) } else { Err(rewriter.problems) }
}

fn is_call_of(expr: &Expr, function: &str) -> bool {
    let Kind::Call { callee, .. } = &expr.kind else { return false };
    matches!(&callee.kind, Kind::Variable { name, .. } if **name == *function.as_bytes())
}

fn writes_nothing(part: &Expr) -> bool {
    use Kind::{Assign, Break, Continue, Export, Return};
    matches!(part.kind, Assign { .. } | Export { .. } | Return(_) | Break(_) | Continue(_))
}

fn replace(expr: &mut Expr, make: impl FnOnce(Expr) -> Expr) {
    let old = std::mem::replace(expr, Expr::new(Kind::Nil, expr.span));
    *expr = make(old);
}

fn wrap(expr: &mut Expr, native: &str) {
    let span = expr.span;
    replace(expr, |value| Expr::call(native, [value], span));
}

/// Whether `text` has an end tag, or starts an element that needs none. `Vec<T>` and `Ada <ada@example.org>` have neither.
fn has_element(text: &[u8]) -> bool {
    memchr::memchr_iter(b'<', text).any(|at| {
        let rest = &text[at + 1..];
        let name = &rest[..rest.iter().take_while(|byte| byte.is_ascii_lowercase()).count()];
        let is_void = matches!(name, b"br" | b"hr" | b"img" | b"input" | b"link" | b"meta" | b"source" | b"wbr");
        match rest {
            [b'/', name @ ..] => {
                let length =
                    name.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || b"-:".contains(&byte)).count();
                name.first().is_some_and(u8::is_ascii_alphabetic) && name.get(length).is_none_or(|&next| next == b'>')
            }
            _ => is_void && rest.get(name.len()).is_none_or(|next| b" />".contains(next)),
        }
    })
}

impl Rewriter<'_> {
    /// Whether `test` holds for some text that `block` itself writes.
    fn any_text(&self, block: &Expr, origin: Origin, test: fn(&[u8]) -> bool) -> bool {
        let any =
            |part: &Expr| self.origins.get(&part.span) != Some(&Origin::Quotes) && self.any_text(part, origin, test);
        match &block.kind {
            Kind::String(text) => self.origins.get(&block.span) == Some(&origin) && test(text),
            Kind::Block(parts) => parts.iter().any(any),
            Kind::For(each) => any(&each.body) || each.otherwise.as_ref().is_some_and(any),
            Kind::Choice { branches, otherwise, .. } => {
                branches.iter().any(|(_, body)| any(body)) || otherwise.as_deref().is_some_and(any)
            }
            _ => false,
        }
    }

    fn has_text(&self, block: &Expr) -> bool {
        self.any_text(block, Origin::Text, |text| !text.trim_ascii().is_empty())
    }

    fn markup(&mut self, block: &mut Expr) {
        match Flow::of(block, self.origins, self.language) {
            Ok(flow) => self.inside(block, Sink::Markup(&flow.roles)),
            Err(problem) => self.problems.push(problem),
        }
    }

    /// Rewrites an expression whose value is used.
    fn value(&mut self, expr: &mut Expr) {
        let is_constant = matches!(&expr.kind, Kind::Block(parts) if parts.iter().all(|part| matches!(part.kind, Kind::String(_))))
            && !self.has_text(expr);
        let is_raw = is_call_of(expr, "raw");
        let is_replace = ["replace", "replace_all", "replace_regex"].iter().any(|name| is_call_of(expr, name));
        let inserted = if is_replace { Some(2) } else { is_call_of(expr, "join").then_some(1) };
        match &mut expr.kind {
            Kind::Block(_) if is_constant => {}
            Kind::Block(_) | Kind::For(_) => self.block(expr),
            // Its text is never used.
            Kind::Function { body, .. } if matches!(&body.kind, Kind::Block(parts) if parts.iter().any(|part| matches!(part.kind, Kind::Return(_)))) =>
            {
                self.inside(body, Sink::Unchanged);
            }
            Kind::Call { arguments, .. } if is_raw => arguments.iter_mut().for_each(|argument| self.trusted(argument)),
            _ => expr.for_each_child_mut(|child| self.value(child)),
        }
        if let Kind::Call { arguments, .. } = &mut expr.kind
            && let Some(argument) = inserted.and_then(|index| arguments.get_mut(index))
            && matches!(&argument.kind, Kind::String(_))
        {
            wrap(argument, "escape.literal");
        }
    }

    /// The argument of `raw` is put together as it would be without escaping.
    fn trusted(&mut self, argument: &mut Expr) {
        match &mut argument.kind {
            Kind::Block(_) if self.origins.get(&argument.span) == Some(&Origin::Quotes) => {
                self.inside(argument, Sink::Unchanged);
            }
            Kind::Binary(Opcode::Add, left, right) => {
                for operand in [left, right] {
                    self.trusted(operand);
                    wrap(operand, "escape.plain");
                }
            }
            _ => self.value(argument),
        }
    }

    fn block(&mut self, block: &mut Expr) {
        let is_quoted = self.origins.get(&block.span) == Some(&Origin::Quotes);
        if self.has_text(block) || (is_quoted && self.any_text(block, Origin::QuotedText, has_element)) {
            self.markup(block);
            return wrap(block, "escape.markup");
        }
        // No name that a script can write starts with a quote.
        let (name, span) = (format!("\"{}", self.depth).into_bytes(), block.span);
        let (joined, empty) = (|| Expr::variable(&name, span), || Expr::text("", span));
        self.depth += 1;
        let mut start = empty();
        if let Kind::For(each) = &mut block.kind {
            // A loop with no round gives nil, or what its `else` does.
            start.kind = Kind::Nil;
            self.value(&mut each.source);
            self.part(&mut each.body, Sink::Joined(&name));
            let begun = Expr::assign(&name, Expr::new(Kind::Or(joined().into(), empty().into()), span));
            replace(&mut each.body, |body| Expr::new(Kind::Sequence(vec![begun, body]), span));
            for otherwise in &mut each.otherwise.iter_mut() {
                self.value(otherwise);
                replace(otherwise, |value| Expr::assign(&name, value));
            }
        } else {
            self.inside(block, Sink::Joined(&name));
        }
        self.depth -= 1;
        replace(block, |block| Expr::new(Kind::Sequence(vec![Expr::assign(&name, start), block, joined()]), span));
    }

    /// Rewrites the parts that a block, a branch or a loop writes.
    fn inside(&mut self, container: &mut Expr, sink: Sink<'_>) {
        match &mut container.kind {
            Kind::Block(parts) => parts.iter_mut().for_each(|part| self.part(part, sink)),
            Kind::For(each) => {
                self.value(&mut each.source);
                [&mut each.body].into_iter().chain(&mut each.otherwise).for_each(|body| self.part(body, sink));
            }
            Kind::Choice { subject, branches, otherwise } => {
                subject.iter_mut().for_each(|subject| self.value(subject));
                for (test, body) in branches {
                    self.value(test);
                    self.part(body, sink);
                }
                otherwise.iter_mut().for_each(|body| self.part(body, sink));
            }
            _ => {}
        }
    }

    fn part(&mut self, part: &mut Expr, sink: Sink<'_>) {
        let (span, is_quoted) = (part.span, self.origins.get(&part.span) == Some(&Origin::Quotes));
        let role = if let Sink::Markup(roles) = sink { roles.get(&span).copied() } else { None };
        match (&part.kind, role) {
            (Kind::String(_), Some(Role::Text)) => {}
            (Kind::And(..), Some(Role::Container)) => {
                replace(part, |both| match both.kind {
                    Kind::And(test, written) => Expr::choice(vec![(*test, *written)], None, Span::default()),
                    _ => both,
                });
                self.inside(part, sink);
            }
            (Kind::Block(_), _) if !is_quoted || role == Some(Role::Container) => self.inside(part, sink),
            (Kind::Choice { .. } | Kind::For(_), _) => self.inside(part, sink),
            _ if writes_nothing(part) => self.value(part),
            _ => {
                self.value(part);
                match (sink, role) {
                    (Sink::Unchanged, _) => {}
                    (Sink::Markup(_), Some(Role::Value(context))) => wrap(part, context.native()),
                    (Sink::Markup(_), _) => wrap(part, content::Context::Raw.native()),
                    (Sink::Joined(name), _) => replace(part, |value| {
                        let (target, value) = (Expr::variable(name, span).into(), value.into());
                        Expr::new(Kind::Assign { target, operator: Some(Opcode::Add), value }, span)
                    }),
                }
            }
        }
    }
}
