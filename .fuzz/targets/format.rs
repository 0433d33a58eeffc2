//! The formatter.
#![no_main]
#![allow(dead_code)]

#[path = "../../tests/suite/support/exercise/mod.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise::formatter::check(bytes, plet_compiler::Syntax::Script);
    exercise::formatter::check(bytes, plet_compiler::Syntax::Template);
});
