//! Loads a configuration of MkDocs, with what it inherits.

use plet_compiler::Diagnostic;
use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use crate::import::Result;
use crate::import::config::Config;
use crate::import::conversion::Conversion;
use crate::import::folder::{Folder, parse_config};

pub fn load(folder: &Folder, file: &str, conversion: &mut Conversion) -> Result<Data> {
    let (mut config, mut seen, mut next) = (Data::Object(Vec::new()), Vec::new(), Some(file.to_owned()));
    while let Some(file) = next {
        if seen.contains(&file) {
            return Err(Diagnostic::error(format!("{file} inherits from itself")).into());
        }
        let text = folder.text(&file)?;
        let lines: Vec<String> = text.lines().map(|line| without_variable(line, &file, conversion)).collect();
        let own = parse_config(&file, &lines.join("\n"))?;
        let outside = || Box::new(Diagnostic::error(format!("{file} inherits from a file outside the site")));
        let parent = own.get("INHERIT").text().map(|name| format!("{}/{name}", paths::parent(&file)));
        next = parent.map(|name| paths::within_top(&name).ok_or_else(outside)).transpose()?;
        config = own.merged(&config);
        seen.push(file);
    }
    Ok(config)
}

/// A line with its default in place of `!ENV [NAME, default]`. The environment of the import is not that of a build.
fn without_variable(line: &str, file: &str, conversion: &mut Conversion) -> String {
    let Some((before, after)) = line.split_once(" !ENV ").filter(|(before, _)| !before.contains(['#', '"', '\'']))
    else {
        return line.into();
    };
    let (inside, rest) = match after.trim_start().strip_prefix('[') {
        Some(list) => match list.split_once(']') {
            Some(parts) => parts,
            None => return line.into(),
        },
        None => after.split_at(after.find([',', '}', '#']).unwrap_or(after.len())),
    };
    let is_name = |word: &str| word.trim().chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let (name, mut default) = inside.split_once(',').unwrap_or((inside, "null"));
    while let Some((_, others)) = default.split_once(',').filter(|(word, _)| is_name(word)) {
        default = others;
    }
    let (name, default) = (name.trim(), default.trim());
    conversion.note(
        file,
        format!("The variable {name} is not read, so its value is {default}. index.plet can read it with `env`."),
    );
    format!("{before} {default} {rest}")
}
