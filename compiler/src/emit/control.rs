//! Emits blocks, branches and loops.
//!
//! Statements write straight to the output. Only a block whose value is wanted marks the output and cuts it again.

use super::{Emitter, Use};
use crate::Span;
use crate::bytecode::{LOOP_STATE, Opcode};
use crate::fold::truth;
use crate::ir::{Branch, Expr, Kind, Loop};

/// A loop that `break` and `continue` can still reach.
pub(super) struct OpenLoop {
    /// Where the next round starts, if that is known yet; otherwise the jumps that will lead there.
    top: Result<usize, Vec<usize>>,
    /// The stack depth with the loop's state on top.
    depth: usize,
    exits: Vec<usize>,
}

impl<'a> Emitter<'a> {
    pub(super) fn block(&mut self, parts: &'a [Expr], usage: Use, span: Span) {
        let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
        match usage {
            Use::Output | Use::Discard => parts.iter().for_each(|part| self.expr(part, usage)),
            Use::Value => match parts {
                [only @ Expr { kind: Kind::String(_), .. }] => self.value(only),
                _ => {
                    self.op(Opcode::Mark, 0, span);
                    self.block(parts, Use::Output, span);
                    self.op(Opcode::Cut, 0, end);
                }
            },
            Use::Return => match parts.iter().position(|part| matches!(part.kind, Kind::Return(_))) {
                // A body that is sure to reach `return` has no use for its text.
                Some(last) if self.optimise => self.block(&parts[..=last], Use::Discard, span),
                _ => {
                    self.block(parts, Use::Output, span);
                    self.op(Opcode::ReturnText, 0, end);
                }
            },
        }
    }

    pub(super) fn choice(
        &mut self,
        subject: Option<&'a Expr>,
        branches: &'a [Branch],
        mut otherwise: Option<&'a Expr>,
        usage: Use,
        span: Span,
    ) {
        subject.into_iter().for_each(|subject| self.value(subject));
        let depth = self.draft.depth;
        let drop_subject = |this: &mut Self| subject.into_iter().for_each(|_| this.op(Opcode::Pop, 1, span));
        let mut exits = Vec::new();
        for (index, (test, body)) in branches.iter().enumerate() {
            match truth(&test.kind).filter(|_| self.optimise && subject.is_none()) {
                Some(true) => {
                    otherwise = Some(body);
                    break;
                }
                Some(false) => continue,
                None => {}
            }
            let next = if subject.is_some() {
                self.op(Opcode::Copy, 0, test.span);
                self.value(test);
                self.op(Opcode::Equal, 0, test.span);
                vec![self.jump(Opcode::JumpIfFalse, test.span)]
            } else {
                self.jumps_unless(test)
            };
            drop_subject(self);
            self.expr(body, usage);
            let is_last = index + 1 == branches.len() && otherwise.is_none() && subject.is_none();
            if usage != Use::Return && (usage == Use::Value || !is_last) {
                exits.push(self.jump(Opcode::Jump, self.last_span(span)));
            }
            next.into_iter().for_each(|jump| self.land(jump));
            self.draft.depth = depth;
        }
        drop_subject(self);
        match otherwise {
            Some(body) => self.expr(body, usage),
            None => self.nothing(usage, span),
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    /// Emits a condition as branches, each of which the VM can fuse with its comparison. Gives those taken if it fails.
    fn jumps_unless(&mut self, test: &'a Expr) -> Vec<usize> {
        match &test.kind {
            Kind::And(left, right) if self.optimise => [self.jumps_unless(left), self.jumps_unless(right)].concat(),
            Kind::Or(left, right) if self.optimise => {
                let (first_fails, holds) = (self.jumps_unless(left), self.jump(Opcode::Jump, test.span));
                first_fails.into_iter().for_each(|jump| self.land(jump));
                let both_fail = self.jumps_unless(right);
                self.land(holds);
                both_fail
            }
            _ => {
                self.value(test);
                vec![self.jump(Opcode::JumpIfFalse, test.span)]
            }
        }
    }

    pub(super) fn for_loop(&mut self, each: &'a Loop, usage: Use, span: Span) {
        let wants_value = matches!(usage, Use::Value | Use::Return);
        if wants_value {
            self.op(Opcode::Mark, 0, span);
        }
        self.value(&each.source);
        self.op(Opcode::ForStart, 0, each.source.span);
        let depth = self.draft.depth;
        let top = self.jump(Opcode::ForNext, span);
        self.store(&each.value, span);
        if let Some(key) = &each.key {
            self.op(Opcode::ForKey, 0, span);
            self.store(key, span);
        }
        self.draft.loops.push(OpenLoop { top: Ok(top), depth, exits: vec![top] });
        self.expr(&each.body, if wants_value { Use::Output } else { usage });
        let again = self.jump(Opcode::Jump, span);
        self.aim(again, top);
        self.draft.loops.pop().into_iter().flat_map(|open| open.exits).for_each(|exit| self.land(exit));

        if !wants_value && each.otherwise.is_none() {
            return self.op(Opcode::Pop, LOOP_STATE, span);
        }
        self.op(Opcode::ForEnd, 0, span);
        let no_round = self.jump(Opcode::JumpIfFalse, span);
        if wants_value {
            self.op(Opcode::Cut, 0, span);
        }
        let done = self.jump(Opcode::Jump, span);
        self.land(no_round);
        let inner = if wants_value { Use::Value } else { usage };
        if wants_value {
            self.op(Opcode::Pop, 1, span);
        }
        match &each.otherwise {
            Some(body) => self.expr(body, inner),
            None => self.nothing(inner, span),
        }
        self.land(done);
        if wants_value {
            self.consume(usage, span);
        }
    }

    /// Emits `break` or `continue`. Marks on the stack are dropped uncut, which keeps the text written so far.
    pub(super) fn leave_loop(&mut self, levels: usize, ends_loop: bool, span: Span) {
        let Some(index) = self.draft.loops.len().checked_sub(levels).filter(|_| levels > 0) else {
            // Front ends refuse this; so would the verifier.
            return self.op(Opcode::Invalid, 0, span);
        };
        let excess = self.draft.depth - self.draft.loops[index].depth;
        if excess > 0 {
            self.op(Opcode::Pop, excess, span);
        }
        let jump = self.jump(Opcode::Jump, span);
        match &mut self.draft.loops[index] {
            OpenLoop { exits, .. } if ends_loop => exits.push(jump),
            OpenLoop { top: Err(waiting), .. } => waiting.push(jump),
            &mut OpenLoop { top: Ok(top), .. } => self.aim(jump, top),
        }
    }

    pub(super) fn while_loop(&mut self, condition: &'a Expr, body: &'a Expr, step: &'a Expr, usage: Use, span: Span) {
        let top = self.draft.code.len();
        self.value(condition);
        let exits = vec![self.jump(Opcode::JumpIfFalse, condition.span)];
        self.draft.loops.push(OpenLoop { top: Err(Vec::new()), depth: self.draft.depth, exits });
        self.expr(body, usage);
        let Some(open) = self.draft.loops.pop() else { return };
        open.top.err().into_iter().flatten().for_each(|jump| self.land(jump));
        self.expr(step, Use::Discard);
        let again = self.jump(Opcode::Jump, span);
        self.aim(again, top);
        open.exits.into_iter().for_each(|exit| self.land(exit));
    }

    /// Keeps an instruction that cannot fail on the line of the one before it, which makes listings easier to read.
    fn last_span(&self, fallback: Span) -> Span {
        self.draft.spans.last().copied().unwrap_or(fallback)
    }
}
