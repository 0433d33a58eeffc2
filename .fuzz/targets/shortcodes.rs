//! Content files, from front matter and shortcodes to the finished tree.
#![no_main]
#![allow(dead_code)]

#[path = "../../tests/suite/support/exercise/mod.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise::content::shortcodes(bytes);
});
