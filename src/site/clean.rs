//! Deletes the output folder. The script is run first, since only it knows which folder that is.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use plet_compiler::Diagnostic;

use super::Site;
use super::plan::Build;
use super::report::{Listener, Report, Reporter};
use super::schedule::{remove_stale, unremovable};
use super::session::{Session, take_turn};
use crate::cache;

impl Site {
    /// Deletes the output folder, and with `cache_too` the cache. If the script fails, the output stays.
    pub fn clean(&mut self, cache_too: bool, listener: &dyn Listener) -> Report {
        let mut reporter = Reporter::new(listener);
        let mut doomed = Vec::new();
        // A site that has no cache should not get one from being cleaned.
        let has_cache = fs::symlink_metadata(format!("{}/{}", self.root, cache::FOLDER)).is_ok();
        let uses_cache = std::mem::replace(&mut self.options.uses_cache, false);
        self.options.uses_cache = uses_cache && has_cache;
        if let Some(mut session) = Session::open(self, &mut reporter) {
            match session.plan(None, &mut reporter) {
                Some(plan) if self.options.output.is_some() => remove_recorded(&plan, &mut reporter),
                plan => doomed.extend(plan.map(|plan| plan.dist.clone())),
            }
        }
        self.options.uses_cache = uses_cache;
        doomed.extend(cache_too.then(|| cache::FOLDER.to_owned()));

        let _turn = take_turn(&self.root, listener);
        for name in doomed {
            if let Err(error) = remove(self.root.join(&name).as_std()) {
                reporter.emit(unremovable(&name, &error));
            }
        }
        reporter.finish()
    }
}

/// A folder that is named on the command line may be a slip of the hand, so only what plet wrote there goes.
fn remove_recorded(plan: &Build, reporter: &mut Reporter<'_>) {
    remove_stale(plan, reporter, |_, _| true);
    let removed = fs::remove_dir(plan.sources.path_of(&plan.dist).as_std());
    if removed.is_err_and(|error| error.kind() == ErrorKind::DirectoryNotEmpty) {
        let warning = format!("{} stays, since it holds files that plet has no record of writing", plan.dist);
        reporter.emit(Diagnostic::warning(warning));
    }
}

/// Removes a folder. Of a symbolic link to one, the link stays and the folder is emptied.
fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Ok(link) if link.is_symlink() && !path.ends_with(cache::FOLDER.as_str()) => {
            fs::read_dir(path)?.try_for_each(|entry| {
                let entry = entry?;
                // To Windows, a link to a folder is no file.
                if entry.path().is_dir() { fs::remove_dir_all(entry.path()) } else { fs::remove_file(entry.path()) }
            })
        }
        _ => fs::remove_dir_all(path),
    }
}
