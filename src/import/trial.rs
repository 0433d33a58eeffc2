//! Builds and checks the imported site once, to learn what else needs a person. It leaves nothing behind.

use std::sync::Mutex;

use plet_compiler::Diagnostic;

use super::folder::Folder;
use super::layout::free_name;
use super::report::Report;
use crate::site::{Listener, Options, Site};
use crate::system::lock;

#[derive(Default)]
struct Findings(Mutex<Vec<Diagnostic>>);

impl Listener for Findings {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        lock(&self.0).push(diagnostic.clone());
    }
}

/// Tells whether the site builds.
pub fn run(folder: &Folder, mut options: Options, report: &mut Report) -> bool {
    // A confined build writes only inside the site.
    let output = free_name(folder, ".plet-trial", "");
    (options.is_confined, options.uses_cache, options.output) = (true, false, Some(output.clone()));
    let mut site = match Site::find(folder.path(), options) {
        Ok(site) => site,
        Err(error) => {
            report.add(folder, &error);
            return false;
        }
    };
    let findings = Findings::default();
    let counts = site.build(&findings).counts;
    let checked = site.check_links(&findings);
    drop(site);
    // There is no such folder if the script failed.
    let _ = std::fs::remove_dir_all(folder.path().join(output));

    lock(&findings.0).iter().for_each(|diagnostic| report.add(folder, diagnostic));
    report.say(match counts.errors {
        0 => format!(
            "A trial build made {} pages. Of {} links, {} are broken.",
            checked.pages, checked.links, checked.broken
        ),
        _ => "A trial build failed. Mend the errors below, and then run `plet check`.".into(),
    });
    counts.errors == 0
}
