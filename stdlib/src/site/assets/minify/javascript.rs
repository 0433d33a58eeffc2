//! JavaScript without its comments and white space, and with short local names, through oxc.

use foldhash::HashSet;
use oxc_allocator::Allocator;
use oxc_codegen::{Codegen, CodegenOptions, LegalComment};
use oxc_mangler::{MangleOptions, MangleOptionsKeepNames, Mangler};
use oxc_span::SourceType;
use plet_compiler::{Location, Span};
use plet_vm::Error;

use crate::base::Host;
use crate::site::guard::Job;

pub static JAVASCRIPT: Job<String, Result<String, String>> = Job::new("javascript", |text, _| minify(&text));

pub fn javascript(host: &dyn Host, text: &str) -> plet_vm::Result<String> {
    if text.trim_ascii().is_empty() {
        return Ok(String::new());
    }
    let minified = JAVASCRIPT.cached(host, &text.into());
    let minified = minified.map_err(|stopped| stopped.error("minify: cannot read the JavaScript"))?;
    minified.map_err(|fault| Error::new(format!("minify: {fault}")))
}

fn minify(text: &str) -> Result<String, String> {
    let allocator = Allocator::default();
    let parsed = oxc_parser::Parser::new(&allocator, text, SourceType::unambiguous()).parse();
    if let Some(error) = parsed.diagnostics.iter().next() {
        let offset = error.labels.iter().next().map_or(0, |label| label.offset() as usize);
        let Location { line, column, .. } = Location::new("", text.as_bytes(), Span::new(offset, offset));
        return Err(format!("line {line}, column {column} of the JavaScript: {}", error.message));
    }
    let mangle = |keep_names| {
        // Other scripts on the page may use the names at the top level.
        let options = MangleOptions { top_level: Some(false), keep_names, ..MangleOptions::default() };
        Mangler::new().with_options(options).build(&parsed.program).scoping
    };
    let mut scoping = mangle(MangleOptionsKeepNames::all_false());
    let as_written = |symbol| scoping.symbol_span(symbol).source_text(text);
    // Inside `with` any name may turn out to be a property, and oxc would rename the property in `{__proto__}`.
    let keeps_all_names = scoping.scope_descendants_from_root().any(|scope| scoping.scope_flags(scope).is_with())
        || scoping.symbol_ids().any(|symbol| as_written(symbol) == "__proto__");
    let asked = asked_for_their_name(text);
    let reads_names = asked.contains("constructor")
        || scoping.symbol_ids().any(|symbol| {
            let flags = scoping.symbol_flags(symbol);
            (flags.is_function() || flags.is_class()) && asked.contains(as_written(symbol))
        });
    if reads_names {
        scoping = mangle(MangleOptionsKeepNames::all_true());
    }
    let mut options = CodegenOptions::minify();
    options.comments.legal = LegalComment::Inline;
    Ok(Codegen::new()
        .with_options(options)
        .with_scoping((!keeps_all_names).then_some(scoping))
        .build(&parsed.program)
        .code)
}

/// Each `x` of an `x.name` in the text.
fn asked_for_their_name(text: &str) -> HashSet<&str> {
    let is_in_word = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '$');
    let places = text.match_indices(".name").filter(|(at, found)| !text[at + found.len()..].starts_with(is_in_word));
    places.filter_map(|(at, _)| text[..at].trim_end_matches('?').rsplit(|letter| !is_in_word(letter)).next()).collect()
}
