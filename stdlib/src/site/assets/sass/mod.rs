//! Sass, through sasso. It runs as a job, so its reads go through the host and it cannot run away.

mod imports;
mod messages;
mod random;

use std::cell::RefCell;
use std::rc::Rc;

use bincode::{Decode, Encode};
use cssparser::{Parser, ParserInput, Token};
use plet_compiler::Diagnostic;
use plet_vm::{Array, Digest, Error, Object, Result, Vm, symbol};
use sasso::{Options, WarnEvent};

use crate::base::native::{Parameter, field};
use crate::base::{AbsPath, NameBuf, files, host, text};
use crate::site::guard::{Files, Job};
use imports::Sheets;
use messages::Note;

pub static SASS: Job<Sheet, Compiled> = Job::new("sass", compile);

/// A stylesheet to compile.
#[derive(Encode, Decode)]
pub struct Sheet {
    /// It gives the syntax, the folder that imports start from, and what errors call the text.
    name: NameBuf,
    text: String,
    load_paths: Vec<NameBuf>,
}

#[derive(Encode, Decode)]
pub struct Compiled {
    /// From `@warn` and `@debug`.
    notes: Vec<Diagnostic>,
    css: std::result::Result<String, Box<Diagnostic>>,
}

/// Nobody is told of these, since most are in libraries that the author cannot change. Naming them saves their cost.
const DEPRECATIONS: [&str; 4] = ["import", "global-builtin", "color-functions", "if-function"];

pub fn from_file(vm: &mut Vm, path: &AbsPath, options: Option<Object>) -> Result<String> {
    let bytes = files::read(vm, path)?;
    run(vm, path, text::decode(&bytes).text.into(), options)
}

pub fn from_text(vm: &mut Vm, text: &str, options: Option<Object>) -> Result<String> {
    let name = match field::<String>(vm, options, symbol!("syntax"))?.as_deref() {
        None | Some("scss") => "(text).scss",
        Some("indented" | "sass") => "(text).sass",
        Some(other) => return Err(Error::new(format!("`syntax` must be scss or indented, not {other:?}"))),
    };
    let path = files::resolve(vm, name);
    run(vm, &path, text::decode(text.as_bytes()).text.into(), options)
}

fn run(vm: &mut Vm, path: &AbsPath, text: String, options: Option<Object>) -> Result<String> {
    let sheet = Sheet { name: files::name_of(vm, path), text, load_paths: load_paths(vm, options)? };
    let failure = format!("cannot compile {}", sheet.name);
    let compiled = SASS.cached(&*host(vm), &sheet).map_err(|stopped| stopped.error(&failure))?;
    compiled.notes.into_iter().for_each(|note| vm.report(note));
    compiled.css.map_err(|error| match error.location {
        Some(_) => Error::in_file(vec![*error]),
        None => Error::fatal(format!("{failure}: {}", error.message)),
    })
}

fn load_paths(vm: &mut Vm, options: Option<Object>) -> Result<Vec<NameBuf>> {
    let Some(folders) = field::<Array>(vm, options, symbol!("load_paths"))? else { return Ok(Vec::new()) };
    let mut names = Vec::new();
    for folder in vm.heap.items(folders) {
        let folder = String::convert(vm, folder).ok_or_else(|| Error::new("`load_paths` must hold only strings"))?;
        let path = files::resolve(vm, &folder);
        names.push(files::name_of(vm, &path));
    }
    Ok(names)
}

fn compile(sheet: Sheet, files: &Files<'_>) -> Compiled {
    let (path, sheets) = (files.root.join(&sheet.name), Sheets::new(files, &sheet.load_paths));
    let notes = Rc::new(RefCell::new(Vec::new()));
    let heard = notes.clone();
    let options = Options::new()
        .with_syntax(imports::syntax_of(&path))
        .with_url(&path)
        .with_cwd(&files.root)
        .with_importer(&sheets)
        .with_silenced_deprecations(DEPRECATIONS)
        .with_warn_handler(Rc::new(move |event: &WarnEvent<'_>| heard.borrow_mut().extend(Note::of(event))));
    let options = random::with_functions(options, Digest::of(&sheet.name));
    let css = sasso::compile(&sheets.admit(&path, sheet.text), &options);
    Compiled {
        notes: notes.take().iter().map(|note| note.diagnostic(&sheets)).collect(),
        css: css.map(finish).map_err(|error| Box::new(messages::error(&error, &sheets))),
    }
}

/// Ends the last line, and gives a relative colour back the spaces around its slash, as in `rgb(from red r g b / 50%)`.
/// Sass drops them because it reads `b / 50%` as a division of words.
fn finish(mut css: String) -> String {
    if css.contains("(from ") {
        let mut slashes = Vec::new();
        find_alpha_slashes(&mut Parser::new(&mut ParserInput::new(&css)), &mut slashes);
        let (starts, ends) = (slashes.iter().map(|slash| slash + 1), slashes.iter().copied().chain([css.len()]));
        let parts: Vec<&str> = [0].into_iter().chain(starts).zip(ends).map(|(start, end)| &css[start..end]).collect();
        css = parts.join(" / ");
    }
    if !css.is_empty() && !css.ends_with('\n') {
        css.push('\n');
    }
    css
}

fn find_alpha_slashes(parser: &mut Parser<'_, '_>, slashes: &mut Vec<usize>) {
    let is_relative_colour = parser.try_parse(|parser| parser.expect_ident_matching("from")).is_ok();
    let (mut follows_space, mut is_custom) = (false, false);
    while let Ok(token) = parser.next_including_whitespace().cloned() {
        match &token {
            Token::Delim('/') if is_relative_colour && !follows_space => {
                slashes.push(parser.position().byte_index() - 1);
            }
            // The value of a custom property is as its author wrote it.
            Token::Ident(name) => is_custom |= name.starts_with("--"),
            Token::Semicolon => is_custom = false,
            Token::Function(_) if is_custom => {}
            Token::CurlyBracketBlock | Token::Function(_) => {
                let _ = parser.parse_nested_block(|inner| {
                    find_alpha_slashes(inner, slashes);
                    Ok::<_, cssparser::ParseError<'_, ()>>(())
                });
            }
            _ => {}
        }
        follows_space = matches!(token, Token::WhiteSpace(_));
    }
}
