//! WL templates.
#![no_main]
#![allow(dead_code)]

#[path = "../../tests/suite/support/exercise/mod.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise::source(bytes, plet_compiler::Syntax::Wl);
});
