//! Moves a site from another generator, by adding `index.plet` and a theme to it.
//!
//! A generator's module only reads: it turns the configuration into a [`Conversion`]. The rest is the same for all of
//! them. The rules of each generator's content are Plet, in `themes/common/from/`.
//!
//! Invariant: no file of the site is changed, and none of its code is run.

mod config;
mod conversion;
mod folder;
mod hugo;
mod jekyll;
mod layout;
mod literal;
mod mdbook;
mod mkdocs;
mod report;
mod script;
mod shortcodes;
mod survey;
mod trial;
mod zola;

use std::path::Path;

use plet_compiler::Diagnostic;

use crate::site::{Options, SCRIPT};
use crate::themes::{self, NewFile, Theme};
use conversion::Conversion;
use folder::Folder;
use layout::Layout;
use report::Report;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub struct Generator {
    /// As `--from` and `themes/common/from/` spell it.
    pub name: &'static str,
    title: &'static str,
    /// The file that shows a site to be this generator's, if there is one.
    recognise: fn(&Folder) -> Option<String>,
    convert: fn(&Folder) -> Result<Conversion>,
}

pub const GENERATORS: &[Generator] =
    &[hugo::GENERATOR, jekyll::GENERATOR, mdbook::GENERATOR, mkdocs::GENERATOR, zola::GENERATOR];

/// What the user has chosen. The rest is found out.
pub struct Choices {
    pub generator: Option<String>,
    pub theme: Option<Theme>,
}

pub struct Imported {
    /// What was added, what the trial build found, and all that needs a person.
    pub report: String,
    pub report_file: String,
    pub is_building: bool,
}

/// Imports the site in `root`, and tries a build with `options`.
pub fn import(root: &Path, choices: &Choices, options: Options) -> Result<Imported> {
    let folder = Folder::open(root)?;
    if folder.has(SCRIPT) {
        let error = Diagnostic::error(format!("{SCRIPT} already exists"));
        return Err(error.with_hint("this is a plet site already; `plet build` builds it").into());
    }
    let generator = choose(&folder, choices.generator.as_deref())?;
    let mut conversion = (generator.convert)(&folder)?;
    let (theme, layout) = (choices.theme.unwrap_or(conversion.theme), Layout::for_site(&folder));

    let mut files = theme.files(&layout.theme, Some(generator.name));
    files.extend(shortcodes::templates(&mut conversion, &layout));
    // Last, since it is what makes the folder a site.
    files.push(NewFile::text(SCRIPT, script::write(generator, &conversion, &layout)));
    themes::create(folder.path(), &files)?;

    let mut report = Report::new(generator, theme, &layout, conversion.notes);
    let is_building = trial::run(&folder, options, &mut report);
    let report = report.to_string();
    themes::create(folder.path(), &[NewFile::text(&layout.report, &report)])?;
    Ok(Imported { report, report_file: layout.report, is_building })
}

fn choose(folder: &Folder, named: Option<&str>) -> Result<&'static Generator> {
    let fits = |generator: &'static Generator| match named {
        Some(name) => (generator.name == name).then(|| (generator, String::new())),
        None => (generator.recognise)(folder).map(|file| (generator, file)),
    };
    let error = match &GENERATORS.iter().filter_map(fits).collect::<Vec<_>>()[..] {
        [(generator, _)] => return Ok(generator),
        [] => {
            let titles: Vec<&str> = GENERATORS.iter().map(|generator| generator.title).collect();
            Diagnostic::error(format!("this folder has no configuration of {}", titles.join(", ")))
                .with_hint("run this in the site's top folder, or name its generator with --from")
        }
        several => {
            let each: Vec<String> =
                several.iter().map(|(generator, file)| format!("{} ({file})", generator.title)).collect();
            Diagnostic::error(format!("this could be a site of {}", each.join(" or ")))
                .with_hint("choose one with --from")
        }
    };
    Err(error.into())
}
