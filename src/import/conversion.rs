//! What a generator's module makes of a site.

use super::config::Settings;
use super::shortcodes::OwnShortcode;
use crate::themes::Theme;

pub struct Conversion {
    /// The one that suits the site, unless the user chooses.
    pub theme: Theme,
    /// Such as `ROOT_URL` and `TIME_ZONE`. The script exports them.
    pub variables: Settings,
    /// For `from_GENERATOR`, in the theme.
    pub settings: Settings,
    pub shortcodes: Vec<OwnShortcode>,
    pub notes: Vec<Note>,
}

/// Something that needs a person.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub file: String,
    pub line: Option<u32>,
    pub text: String,
}

impl Conversion {
    pub fn new(theme: Theme) -> Conversion {
        let (variables, settings) = Default::default();
        Conversion { theme, variables, settings, shortcodes: Vec::new(), notes: Vec::new() }
    }

    pub fn note(&mut self, file: &str, text: impl Into<String>) {
        self.notes.push(Note { file: file.into(), line: None, text: text.into() });
    }

    /// Notes a folder with this many files of the old theme.
    pub fn note_templates(&mut self, folder: &str, count: usize) {
        if count > 0 {
            self.note(folder, "These templates and theme files are not converted. Whatever only they show is missing.");
        }
    }

    /// The site's own stylesheets are linked. Its scripts are not, as they expect the old theme's markup.
    pub fn note_styles_and_scripts(&mut self, styles: &[String], scripts: &[String]) {
        for file in styles {
            self.note(file, "This stylesheet was written for the old theme. See whether it suits the new one.");
        }
        for file in scripts {
            self.note(
                file,
                "This script is not loaded. If it works without the old theme, add it to `scripts` in index.plet.",
            );
        }
    }

    /// Sets `ROOT_URL` and `ROOT_PATH` from the site's address, which may be only a path. `file` is where that is set.
    pub fn set_address(&mut self, file: &str, address: Option<&str>) {
        let address = address.unwrap_or_default().trim();
        let starts_with_host = address.split('/').next().is_some_and(|first| first.trim_matches('.').contains('.'));
        let host_and_path = address.split_once("://").map(|(_, rest)| rest).or(address.strip_prefix("//"));
        let host_and_path = host_and_path.or(starts_with_host.then_some(address));
        let path = host_and_path.map_or(address, |rest| rest.split_once('/').map_or("", |(_, path)| path));
        let path = format!("/{}", path.trim_matches('/'));
        let url = match host_and_path {
            Some(_) if address.contains("://") => address.into(),
            Some(rest) => format!("https://{rest}"),
            None => {
                self.note(
                    file,
                    "The site's address is not given. Set ROOT_URL in index.plet, and ROOT_PATH if it is in a folder.",
                );
                format!("https://example.com{path}")
            }
        };
        self.variables.set("ROOT_URL", url.trim_end_matches('/'));
        self.variables.set("ROOT_PATH", path);
        self.variables.set("TRAILING_SLASH", true);
    }
}
