//! Gives each shortcode or tag of the site's own a template that keeps its body, for the user to fill in.

use plet_stdlib::base::paths;

use super::conversion::Conversion;
use super::layout::Layout;
use crate::themes::NewFile;

const TEMPLATE: &str = "\
{# This stands in for a shortcode of the old site, and only keeps its body.
   It can use `arguments`, `named`, `body` and `page`. Name it .plet.html if it is to give HTML. #}{body}
";

const SECRET_TEMPLATE: &str = "\
{# This stands in for a shortcode that seems to have kept its body behind a password, so it shows nothing.
   To publish the body for all to read, put the name `body` in braces after this comment. #}
";

/// Words in the names of shortcodes that hide their bodies from readers.
const SECRET_WORDS: [&str; 4] = ["encrypt", "password", "protect", "secret"];

pub struct OwnShortcode {
    /// Such as `note` or `media/clip`.
    pub name: String,
    /// The file that defines it, or else one that uses it.
    pub file: String,
}

/// The templates, each of which is noted in `conversion`. Of several shortcodes with one name, the first counts.
pub fn templates(conversion: &mut Conversion, layout: &Layout) -> Vec<NewFile> {
    let mut own = std::mem::take(&mut conversion.shortcodes);
    own.sort_by(|a, b| a.name.cmp(&b.name));
    own.dedup_by(|a, b| a.name == b.name);
    let mut files = Vec::new();
    for OwnShortcode { name, file } in own {
        let is_plain = name.chars().all(|character| character.is_alphanumeric() || "_-/".contains(character));
        if !is_plain || name.is_empty() || paths::within_top(&name).as_ref() != Some(&name) {
            conversion.note(&file, format!("No template can be named for the shortcode `{name}`. Rename it."));
            continue;
        }
        let template = format!("{}/{name}.plet.md", layout.shortcodes());
        let (text, effect) = match SECRET_WORDS.iter().any(|word| name.to_lowercase().contains(word)) {
            true => (SECRET_TEMPLATE, "leaves out the body, which may be secret"),
            false => (TEMPLATE, "only keeps the body"),
        };
        conversion.note(&template, format!("Fill this in. It stands for `{name}` (see {file}), and {effect}."));
        files.push(NewFile::text(template, text));
    }
    files
}
