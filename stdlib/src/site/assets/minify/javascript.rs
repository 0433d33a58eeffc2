//! JavaScript without its comments and white space, and with short local names, through oxc.

use oxc_allocator::Allocator;
use oxc_codegen::{Codegen, CodegenOptions, LegalComment};
use oxc_mangler::{MangleOptions, Mangler};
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
    // Other scripts on the page may use the names at the top level.
    let options = MangleOptions { top_level: Some(false), ..MangleOptions::default() };
    let scoping = Mangler::new().with_options(options).build(&parsed.program).scoping;
    // Inside `with`, any name may turn out to be a property.
    let has_with = scoping.scope_descendants_from_root().any(|scope| scoping.scope_flags(scope).is_with());
    let mut options = CodegenOptions::minify();
    options.comments.legal = LegalComment::Inline;
    Ok(Codegen::new().with_options(options).with_scoping((!has_with).then_some(scoping)).build(&parsed.program).code)
}
