//! The natives that write a template: its plain text, and the block of each command with its variables filled in.
//!
//! Offsets are in the template's source. A command that starts before [`Slot::Done`] was inside a block, and is
//! skipped.

use std::sync::Arc;

use plet_compiler::Diagnostic;
use plet_compiler::tea::{Command, is_name_byte};
use plet_vm::{Module, Result, Value, Vm, symbol};

use super::environment::{Environment, Slot};
use super::warnings::Fault;
use super::{Stream, message, printing, values};
use crate::base::native::{Rest, Written, natives};

const MAX_LINES: i64 = 50;

natives!(
    /// A line that starts no command: a comment, or one that is out of place.
    fn stray(
        vm: &mut Vm,
        environment: Environment,
        kind: usize,
        line: usize,
        start: usize,
        end: usize,
    ) -> Result<Written> {
        let Some(template) = Template::reach(vm, environment, start) else { return Ok(Written) };
        let is_comment = kind == Command::Comment as usize;
        if !is_comment && !template.is_updating {
            environment.warn(
                vm,
                line,
                message(if kind == Command::Endblock as usize { 144 } else { 145 }, ""),
                None,
            )?;
        }
        emit(vm, Stream::Result, if is_comment && !template.is_updating { b"" } else { template.text(start, end) });
        environment.set(vm, Slot::Done, end);
        Ok(Written)
    }

    /// `places` are its kind, the number of its last line, where it starts and ends, and where the next `endblock`
    /// does.
    fn command(vm: &mut Vm, environment: Environment, statements: Value, places: Rest) -> Result<Written> {
        let places: Vec<usize> = places
            .0
            .iter()
            .map(|&place| if let Value::Int(place) = place { place as u32 as usize } else { 0 })
            .collect();
        let [kind, line, start, end, closer, after] = places[..] else { return Ok(Written) };
        let Some(template) = Template::reach(vm, environment, start) else { return Ok(Written) };
        let kind = Command::ALL[kind % Command::ALL.len()];
        if template.is_updating && kind != Command::Replace {
            // Its statements may need data that an update is not given. Its block is copied whatever it holds.
            let next_line = template.text(end, usize::MAX).split_inclusive(|&byte| byte == b'\n').next();
            let done = if kind == Command::Nextline { end + next_line.map_or(0, <[u8]>::len) } else { after };
            emit(vm, Stream::Result, template.text(start, done));
            environment.set(vm, Slot::Done, done);
            return Ok(Written);
        }
        let row = |vm: &mut Vm, number: usize| {
            environment.start_row(vm, number);
            vm.call(statements, &[environment.into()]).map(drop)
        };
        row(vm, 0)?;
        let rows = environment.count(vm, symbol!("repeat"), 1) as usize;
        let content = |vm: &mut Vm| {
            let content = environment.setting(vm, symbol!("content")).filter(|_| kind == Command::Replace);
            content.map(|content| values::bytes(vm, content).to_vec())
        };
        let is_shown = rows > 0 && environment.get(vm, Slot::Result) == Value::Nil;
        if kind == Command::Replace && is_shown && content(vm).is_none() {
            environment.warn(vm, line, message(68, ""), None)?;
        }
        let most =
            if kind == Command::Nextline { 1 } else { environment.count(vm, symbol!("maxLines"), MAX_LINES) as usize };
        let mut lines = template
            .text(end, if kind == Command::Nextline { usize::MAX } else { closer })
            .split_inclusive(|&byte| byte == b'\n');
        let block_end = end + lines.by_ref().take(most).map(<[u8]>::len).sum::<usize>();
        let done = match lines.next() {
            _ if kind == Command::Nextline => block_end,
            None => after,
            Some(excess) => {
                environment.warn(vm, line + most + 1, message(60, ""), None)?;
                block_end + if rows == 0 { excess.len() } else { 0 }
            }
        };
        environment.set(vm, Slot::Done, done);
        let block = template.text(end, block_end);
        if template.is_updating {
            // The end of the file closes a block too, and the update would then replace all that follows the command.
            if done == closer && !block.is_empty() {
                environment.warn(vm, line, message(303, ""), None)?;
            }
            let head = template.text(start, end);
            let content = content(vm).map(|content| with_line_ending(content, head));
            emit(
                vm,
                Stream::Result,
                &[head, content.as_deref().unwrap_or(block), template.text(block_end, done)].concat(),
            );
            return Ok(Written);
        }
        for number in 0..rows {
            if number > 0 {
                row(vm, number)?;
            }
            let result = environment.get(vm, Slot::Result);
            match values::bytes(vm, result) {
                b"stop" => break,
                b"skip" => {}
                _ => {
                    let content = content(vm);
                    write_block(vm, environment, content.as_deref().unwrap_or(block), line + 1)?;
                }
            }
        }
        Ok(Written)
    }
);

struct Template {
    module: Arc<Module>,
    is_updating: bool,
}

impl Template {
    /// Writes the plain text up to `start`. `None` if that has been passed.
    fn reach(vm: &mut Vm, environment: Environment, start: usize) -> Option<Template> {
        let done = Some(environment.number(vm, Slot::Done)).filter(|&done| done <= start)?;
        let is_updating = super::console(vm).is_some_and(|console| console.is_updating());
        let template = Template { module: vm.current_module()?.clone(), is_updating };
        emit(vm, Stream::Result, template.text(done, start));
        Some(template)
    }

    fn text(&self, start: usize, end: usize) -> &[u8] {
        let source = self.module.program().source().bytes();
        source.get(start..end.min(source.len())).unwrap_or_default()
    }
}

/// So that `endblock` still starts a line.
fn with_line_ending(mut content: Vec<u8>, command: &[u8]) -> Vec<u8> {
    if !content.is_empty() && !content.ends_with(b"\n") {
        content.extend_from_slice(if command.ends_with(b"\r\n") { b"\r\n" } else { b"\n" });
    }
    content
}

pub(super) fn emit(vm: &mut Vm, stream: Stream, bytes: &[u8]) {
    match super::console(vm) {
        Some(console) => console.write(stream, bytes),
        None if stream == Stream::Result => vm.out.extend_from_slice(bytes),
        None => vm.report(Diagnostic::new(plet_compiler::Severity::Info, String::from_utf8_lossy(bytes).trim_end())),
    }
}

pub(super) fn log(vm: &mut Vm, environment: Environment, line: usize, text: &[u8]) {
    super::console(vm).into_iter().for_each(|console| console.log(&environment.file(vm), line, text));
}

fn write_block(vm: &mut Vm, environment: Environment, block: &[u8], first_line: usize) -> Result<()> {
    let output = environment.setting(vm, symbol!("output")).unwrap_or(Value::Nil);
    let stream = match values::bytes(vm, output) {
        b"skip" => return Ok(()),
        b"log" => None,
        b"stdout" => Some(Stream::Stdout),
        b"stderr" => Some(Stream::Stderr),
        _ => Some(Stream::Result),
    };
    let mut out = Vec::with_capacity(2 * block.len());
    for (mut rest, line) in block.split_inclusive(|&byte| byte == b'\n').zip(first_line..) {
        while let Some(brace) = memchr::memchr(b'{', rest) {
            out.extend_from_slice(&rest[..brace]);
            let after = &rest[brace + 1..];
            let name = &after[..after.iter().take_while(|&&byte| is_name_byte(byte)).count()];
            if !name.first().is_some_and(u8::is_ascii_alphabetic) || after.get(name.len()) != Some(&b'}') {
                out.push(b'{');
                rest = after.strip_prefix(b"{").unwrap_or(after);
                continue;
            }
            let filled = out.len();
            if let Err(error) = environment.read(vm, name, 0).and_then(|value| printing::block(vm, value, &mut out)) {
                error.into_signal::<Fault>()?;
                out.truncate(filled);
                out.extend_from_slice(&rest[brace..brace + name.len() + 2]);
                environment.warn(vm, line, message(58, String::from_utf8_lossy(name)), None)?;
            }
            rest = &after[name.len() + 1..];
        }
        out.extend_from_slice(rest);
        if stream.is_none() {
            log(vm, environment, line, &std::mem::take(&mut out));
        }
    }
    stream.into_iter().for_each(|stream| emit(vm, stream, &out));
    Ok(())
}
