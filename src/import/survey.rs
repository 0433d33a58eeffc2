//! Looks through the pages of a Hugo or Zola site, for what its configuration does not tell.

use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use super::config::Config;
use super::conversion::Conversion;
use super::folder::Folder;
use super::shortcodes::OwnShortcode;
use crate::themes::Theme;

pub struct Page {
    pub file: String,
    pub text: String,
}

/// The Markdown and HTML files among `files`. One that cannot be read is left to the trial build to report.
pub fn pages(folder: &Folder, files: &[String]) -> Vec<Page> {
    let pages = files.iter().filter(|file| matches!(&*paths::extension(file), "md" | "markdown" | "html" | "htm"));
    pages.filter_map(|file| Some(Page { file: file.clone(), text: folder.text(file).ok()? })).collect()
}

impl Page {
    /// The lines of its front matter, if that is YAML or TOML, or else its first few.
    fn head(&self) -> impl Iterator<Item = &str> {
        self.text.trim_start().lines().skip(1).take(40).take_while(|line| !matches!(line.trim_end(), "---" | "+++"))
    }

    pub fn has_key(&self, key: &str) -> bool {
        self.value(key).is_some()
    }

    /// What stands after a key on its line, without quotes.
    pub fn value(&self, key: &str) -> Option<&str> {
        let mut entries = self.head().filter_map(|line| line.split_once([':', '=']));
        let (_, value) = entries.find(|(name, _)| name.trim().trim_matches('"').eq_ignore_ascii_case(key))?;
        Some(value.trim().trim_matches(['"', '\'', ',']))
    }

    /// Whether its front matter, its name or its address has a date.
    fn is_dated(&self) -> bool {
        let has_date = |text: &str| {
            let shape: String = text.chars().map(|own| if own.is_ascii_digit() { '0' } else { own }).collect();
            shape.contains("0000-00-00") || shape.contains("0000/00/00")
        };
        self.has_key("date")
            || has_date(&self.file)
            || self.head().any(|line| line.starts_with("path") && has_date(line))
    }

    /// The name after each `opening`, with the text that follows the name.
    pub fn names_after<'a>(&'a self, opening: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.text.match_indices(opening).filter_map(move |(at, _)| {
            let rest = self.text[at + opening.len()..].trim_start_matches('-').trim_start();
            let length = rest.find(|own: char| !own.is_alphanumeric() && !"_-/.".contains(own)).unwrap_or(rest.len());
            let (name, rest) = rest.split_at(length);
            name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
                .then(|| (name.trim_end_matches('/'), rest))
        })
    }
}

/// A blog is a site in which most pages have a date and no weight.
pub fn suitable_theme(pages: &[Page]) -> Theme {
    let pages: Vec<&Page> = pages.iter().filter(|page| !paths::file_name(&page.file).starts_with("_index")).collect();
    let posts = pages.iter().filter(|page| page.is_dated() && !page.has_key("weight")).count();
    if 2 * posts >= pages.len() { Theme::Blog } else { Theme::Docs }
}

/// Whether a theme's settings turn formulas on, as `katex = true` and `page.math.enable = true` do.
pub fn asks_for_formulas(settings: &Data) -> bool {
    settings.entries().iter().any(|(key, value)| {
        let name = key.trim_start_matches("enable").trim_end_matches("enable").trim_matches('_');
        match ["math", "katex", "mathjax", "latex"].contains(&name) {
            true => value.flag().or(value.get("enable").flag()) == Some(true),
            false => asks_for_formulas(value),
        }
    })
}

/// The shortcodes that the templates in `inside` define. `media/clip.de.html` is `media/clip`.
pub fn defined_shortcodes(folder: &Folder, inside: &str) -> Vec<OwnShortcode> {
    let shortcode = |file: String| {
        let name =
            paths::below(inside, &file)?.split('.').next().filter(|name| !name.is_empty() && !name.ends_with('/'))?;
        Some(OwnShortcode { name: name.into(), file: file.clone() })
    };
    folder.files(inside).into_iter().filter_map(shortcode).collect()
}

pub fn note_templates(conversion: &mut Conversion, folder: &Folder, inside: &str) {
    if !folder.files(inside).is_empty() {
        let text =
            "These templates are not converted. Text, links and data that only they show are not in the new site.";
        conversion.note(inside, text);
    }
}

/// `path` from the top of the site, if it is inside it.
pub fn inside_site(conversion: &mut Conversion, file: &str, path: &str) -> Option<String> {
    let inside = paths::within_top(path).filter(|_| !path.starts_with('/'));
    if inside.is_none() {
        conversion.note(file, format!("{path} is outside the site, so it is left out."));
    }
    inside
}
