//! `plet import`.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::arguments::Shared;
use super::{Failure, Outcome, terminal};
use crate::import::{self, Choices, GENERATORS, Imported};
use crate::themes::Theme;

#[derive(Args)]
pub struct ImportFlags {
    /// The site's top folder [default: here]
    folder: Option<PathBuf>,
    /// The generator that the site was made for [default: by its configuration]
    #[arg(long, value_name = "GENERATOR", value_parser = PossibleValuesParser::new(GENERATORS.iter().map(|generator| generator.name)))]
    from: Option<String>,
    /// The theme to add [default: the one that suits the site]
    #[arg(long)]
    theme: Option<Theme>,
}

pub fn import(shared: &Shared, ImportFlags { folder, from, theme }: ImportFlags) -> Outcome {
    let (folder, choices) = (folder.as_deref().unwrap_or(Path::new(".")), Choices { generator: from, theme });
    let Imported { report, report_file, is_building } = import::import(folder, &choices, shared.options())?;
    let next = if is_building { " See the site with `plet serve --open`." } else { "" };
    terminal::print(terminal::printable(&format!("{report}\nThis report is kept in {report_file}.{next}\n")))?;
    if is_building { Ok(()) } else { Err(Failure::default()) }
}
