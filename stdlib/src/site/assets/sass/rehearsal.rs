//! Finds endless recursion where there is no child process to crash in our place.
//!
//! The stylesheet is first run with a look at the stack at the start of each mixin and function. That run's CSS is
//! thrown away, so a look that lands in a comment or a string changes no output. This catches mistakes, and is no
//! defence against a stylesheet that means harm.

use std::rc::Rc;

use plet_compiler::Diagnostic;
use sasso::{HostFunction, Syntax};

use super::Sheet;
use super::imports::Sheets;
use crate::site::guard::{Files, JOB_STACK};

const LOOK: &str = "@debug plet-look-at-stack()";
const TOO_DEEP: &str = "it is nested too deeply, or calls itself without end";
/// The rest of the stack is for what happens between two looks.
const MOST_USED: usize = JOB_STACK / 4 * 3;

pub fn rehearse(sheet: &Sheet, files: &Files<'_>) -> Result<(), Box<Diagnostic>> {
    let least_left = stacker::remaining_stack().map(|left| left.saturating_sub(MOST_USED));
    let look: HostFunction = Rc::new(move |_| {
        let null = vec![0];
        if stacker::remaining_stack() < least_left { Err(TOO_DEEP.into()) } else { Ok(null) }
    });
    let sheets = Sheets::new(files, &sheet.load_paths, with_looks);
    match sheet.evaluate(&sheets, |options| options.with_function("plet-look-at-stack()", look)) {
        Err(error) if error.message == TOO_DEEP => Err(Box::new(Diagnostic::error(TOO_DEEP))),
        _ => Ok(()),
    }
}

fn with_looks(text: &str, syntax: Syntax) -> String {
    let (mut out, mut awaits_body) = (String::with_capacity(text.len()), false);
    let defines = |part: &str| part.contains("@mixin") || part.contains("@function");
    match syntax {
        Syntax::Css => out.push_str(text),
        Syntax::Scss => {
            for part in text.split_inclusive('{') {
                out.push_str(part);
                awaits_body |= defines(part);
                if part.ends_with('{') && !part.ends_with("#{") && std::mem::take(&mut awaits_body) {
                    out.extend([LOOK, ";"]);
                }
            }
        }
        Syntax::Sass => {
            for line in text.lines().filter(|line| !line.trim().is_empty()) {
                let (indent, statement) = line.split_at(line.len() - line.trim_start().len());
                if std::mem::replace(&mut awaits_body, defines(statement) || statement.starts_with('=')) {
                    out.extend([indent, LOOK, "\n"]);
                }
                out.extend([line, "\n"]);
            }
        }
    }
    out
}
