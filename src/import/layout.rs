//! Finds names for what an import adds, which the site does not use already.

use super::folder::Folder;
use crate::site::SCRIPT;
use crate::themes;

/// The folders in which a theme looks for files that take the place of its own.
const OVERRIDDEN: [&str; 4] = ["templates", "styles", "scripts", "shortcodes"];

pub struct Layout {
    pub theme: String,
    /// Where the user's own templates go, if not at the top.
    pub overrides: Option<String>,
    /// The output folder, if it is not the usual one.
    pub output: Option<String>,
    pub report: String,
}

impl Layout {
    pub fn for_site(folder: &Folder) -> Layout {
        let instead_of = |usual: &str| folder.has(usual).then(|| free_name(folder, &format!("plet-{usual}"), ""));
        Layout {
            theme: instead_of(themes::FOLDER).unwrap_or_else(|| themes::FOLDER.into()),
            overrides: OVERRIDDEN.iter().any(|name| folder.has(name)).then(|| free_name(folder, "plet", "")),
            output: instead_of("dist"),
            report: free_name(folder, "plet-import", ".txt"),
        }
    }

    /// All that is plet's at the top of the site, for a generator whose content lies there too.
    pub fn names(&self) -> Vec<&str> {
        let own = self.overrides.as_deref().map_or(OVERRIDDEN.to_vec(), |folder| vec![folder]);
        [vec![SCRIPT, &self.report, &self.theme, self.output.as_deref().unwrap_or("dist")], own].concat()
    }

    pub fn shortcodes(&self) -> String {
        self.overrides.as_ref().map_or("shortcodes".into(), |folder| format!("{folder}/shortcodes"))
    }
}

pub fn free_name(folder: &Folder, stem: &str, ending: &str) -> String {
    let (mut name, mut number) = (format!("{stem}{ending}"), 1);
    while folder.has(&name) {
        number += 1;
        name = format!("{stem}-{number}{ending}");
    }
    name
}
