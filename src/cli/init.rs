//! `plet init`.

use std::fs::File;
use std::io::ErrorKind;

use plet_compiler::Diagnostic;

use super::{Failure, Outcome, terminal};
use crate::site::SCRIPT;

pub fn init() -> Outcome {
    match File::create_new(SCRIPT) {
        Ok(_) => terminal::print(format!("Made an empty {SCRIPT}\n")),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Err(Diagnostic::error(format!("{SCRIPT} already exists")).into())
        }
        Err(error) => Err(Failure::io("make", SCRIPT, &error)),
    }
}
