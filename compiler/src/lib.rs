//! Turns source text into verified bytecode. Does no I/O.
//!
//! A front end (`plet`, `wl`, `diet`, `tea`, `liquid`) lowers text to the tree in `ir`. Then `escaping` makes values safe if that is asked for, `fold` computes constants, `emit`
//! resolves names to slots and writes instructions, and `verify` checks them. A [`Program`] exists only once it has
//! been verified.
//!
//! This crate is internal to `plet`, and any release may change it. Depend on `plet`, whose API is kept.

pub mod bytecode;
pub mod codec;
mod diagnostic;
mod diet;
mod disasm;
pub mod editor;
mod emit;
mod escaping;
mod fold;
pub mod ir;
pub mod liquid;
mod plet;
mod program;
mod scopes;
mod source;
pub mod tea;
mod verify;
mod wl;

pub use diagnostic::{Diagnostic, Location, Problem, Severity, Span, Step};
pub use diet::{entity as diet_entity, fill_translation};
pub use disasm::disassemble;
pub use escaping::is_url_attribute;
pub use plet::{format, object_length, outer_text};
pub use program::{Function, LoadError, Number, Program};
use source::Files;
pub use source::{Loader, Source};

/// Changes with the meaning or the stored form of bytecode, and with the natives that front ends call.
pub const BYTECODE_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+2");

/// The longest source that compiles. It keeps every offset and operand in range.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// How a source text is to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bincode::Encode, bincode::Decode)]
#[non_exhaustive]
pub enum Syntax {
    /// Plet that starts in command mode.
    #[default]
    Script,
    /// Plet that starts in text mode.
    Template,
    /// One Plet expression: front matter, or a `.tson` file.
    Expression,
    Wl,
    Diet,
    /// A StaticTea template.
    Tea,
    /// A StaticTea code file.
    TeaCode,
    /// A Plet template whose values are escaped for HTML.
    HtmlTemplate,
    /// Likewise for XML and SVG.
    XmlTemplate,
    /// A Plet script whose blocks of text are escaped for HTML.
    HtmlScript,
}

impl Syntax {
    /// The syntax that a template's name stands for.
    pub fn of_template(name: &str) -> Syntax {
        let ends_with = |suffix: &str| {
            name.len()
                .checked_sub(suffix.len())
                .is_some_and(|start| name.as_bytes()[start..].eq_ignore_ascii_case(suffix.as_bytes()))
        };
        if name.rsplit_once('.').is_some_and(|(stem, extension)| {
            !extension.contains('/')
                && stem.rsplit_once('.').is_some_and(|(_, inner)| inner.eq_ignore_ascii_case("tea"))
        }) {
            return Syntax::Tea;
        }
        [(".wl", Syntax::Wl), (".dt", Syntax::Diet)]
            .into_iter()
            .find(|(suffix, _)| ends_with(suffix))
            .map_or(Syntax::Template, |(_, syntax)| syntax)
    }

    pub fn is_plet(self) -> bool {
        matches!(self, Syntax::Script | Syntax::Template | Syntax::Expression) || self.escapes()
    }

    /// Whether it is Plet that starts in command mode.
    pub fn is_script(self) -> bool {
        matches!(self, Syntax::Script | Syntax::HtmlScript)
    }

    /// Whether it is Plet that starts in text mode.
    pub fn is_template(self) -> bool {
        matches!(self, Syntax::Template | Syntax::HtmlTemplate | Syntax::XmlTemplate)
    }

    /// Whether it is Plet that escapes values by itself.
    pub fn escapes(self) -> bool {
        matches!(self, Syntax::HtmlTemplate | Syntax::XmlTemplate | Syntax::HtmlScript)
    }

    /// What this becomes under automatic escaping, in a file that makes the first of `names` with a telling extension.
    /// Where none tells, it is HTML.
    pub fn escaping(self, names: &[&str]) -> Syntax {
        let extension = |name: &&str| {
            let name = name.rsplit('/').next().unwrap_or(name).to_ascii_lowercase();
            let is_generic = |word: &&str| matches!(*word, "plet" | "inc" | "part" | "tpl" | "tmpl" | "template");
            name.split_once('.')?.1.rsplit('.').find(|word| !is_generic(word)).map(str::to_owned)
        };
        match (self, names.iter().find_map(extension).as_deref()) {
            (Syntax::Script, _) => Syntax::HtmlScript,
            (Syntax::Template, None | Some("html" | "htm")) => Syntax::HtmlTemplate,
            (Syntax::Template, Some("xml" | "xhtml" | "svg" | "rss" | "atom" | "xsl" | "opml")) => Syntax::XmlTemplate,
            _ => self,
        }
    }
}

/// Compiles a text that includes no other, or gives the syntax errors found in it.
pub fn compile(source: &[u8], syntax: Syntax) -> Result<Program, Vec<Problem>> {
    translate(Files::alone(source), syntax, tea::DEFAULT_MARKERS, true).map_err(|(problems, _)| problems)
}

/// Like [`compile`] without the optimiser, so that tests can hold one against the other.
pub fn compile_unoptimised(source: &[u8], syntax: Syntax) -> Result<Program, Vec<Problem>> {
    translate(Files::alone(source), syntax, tea::DEFAULT_MARKERS, false).map_err(|(problems, _)| problems)
}

/// Compiles a StaticTea template whose commands have other markers than the usual ones.
pub fn compile_tea(source: &[u8], markers: &[tea::Markers<'_>]) -> Result<Program, Vec<Problem>> {
    translate(Files::alone(source), Syntax::Tea, markers, true).map_err(|(problems, _)| problems)
}

/// Compiles the file `name`, and with it those that it includes, which `loader` gives.
pub fn compile_file(name: &str, source: &[u8], syntax: Syntax, loader: Loader<'_>) -> Result<Program, Vec<Diagnostic>> {
    translate(Files::new(name, source, loader), syntax, tea::DEFAULT_MARKERS, true)
        .map_err(|(problems, source)| problems.iter().map(|problem| source.locate(name, problem)).collect())
}

fn translate(
    mut files: Files<'_>,
    syntax: Syntax,
    markers: &[tea::Markers<'_>],
    optimise: bool,
) -> Result<Program, (Vec<Problem>, Source)> {
    let too_large =
        || Problem::error(Span::default(), format!("the file is larger than {} MiB", MAX_SOURCE_BYTES >> 20));
    let alone = |result: Result<ir::Expr, Problem>| {
        result.map(|tree| plet::File { tree, syntax, warnings: Vec::new() }).map_err(|problem| vec![problem])
    };
    let parsed = match syntax {
        _ if files.source.bytes().len() > MAX_SOURCE_BYTES => Err(vec![too_large()]),
        Syntax::Wl => alone(wl::parse(&mut files)),
        Syntax::Diet => alone(diet::parse(&mut files)),
        Syntax::Tea => alone(Ok(tea::template(files.source.bytes(), markers))),
        Syntax::TeaCode => alone(Ok(tea::code_file(files.source.bytes()))),
        _ => plet::parse(files.source.bytes(), syntax),
    };
    finish(parsed, files, optimise)
}

/// Makes a program of what a front end has given.
fn finish(
    parsed: Result<plet::File, Vec<Problem>>,
    files: Files<'_>,
    optimise: bool,
) -> Result<Program, (Vec<Problem>, Source)> {
    let emitted = parsed.and_then(|plet::File { mut tree, syntax, warnings }| {
        if optimise {
            fold::fold(&mut tree);
        }
        Ok(program::Parts { warnings, syntax, ..emit::emit(&tree, optimise).map_err(|problem| vec![problem])? })
    });
    match emitted {
        Ok(parts) => Program::verified(program::Parts { source: files.source, ..parts }).map_err(|error| {
            (vec![Problem::error(Span::default(), format!("compiler bug: {error}"))], Source::default())
        }),
        Err(problems) => Err((problems, files.source)),
    }
}
