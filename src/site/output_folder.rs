//! Finds out which folder is the output folder, and refuses one that would destroy sources.
//!
//! Old output must be hidden from the script, but only the script knows where the output is. So it runs under a guess,
//! and runs again in the rare case that the truth would have shown it something else.

use std::sync::Arc;

use plet_compiler::{Diagnostic, codec};
use plet_stdlib::base::spelling::unfit_for_windows;
use plet_stdlib::base::{AbsPath, Name, NameBuf, paths, volumes};
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_vm::Digest;

use super::plan::Plan;
use crate::cache::{self, Key, Topic};
use crate::sources::{Input, JobHost, Sources};
use crate::system::{disk, spelling};

pub const DEFAULT: &Name = Name::new("dist");

fn key() -> Key {
    Key::new(Topic::OutputFolder, "", Digest::NONE)
}

pub fn guess(sources: &Sources) -> NameBuf {
    if let Some(chosen) = sources.chosen_output() {
        return sources.name_of(&chosen);
    }
    let last = sources.cache.get(key()).and_then(|bytes| codec::decode(&bytes));
    last.or_else(|| sources.outputs.recorded_folder()).unwrap_or_else(|| DEFAULT.to_owned())
}

/// Puts the plan's output folder and files in place of the guess, and tells whether the script saw what it should have.
pub fn settle(sources: &Arc<Sources>, plan: &Plan) -> bool {
    let guessed = sources.outputs.folder().unwrap_or_default();
    let has_moved = guessed != plan.dist;
    let folders = [&*guessed, &*plan.dist].map(|name| sources.path_of(name));
    let is_near = |name: &Name| {
        let path = sources.path_of(name);
        folders.iter().any(|folder| folder.holds(&path) || (has_moved && path.holds(folder)))
    };
    let near: Vec<&Input> = plan.inputs.iter().filter(|input| input.file().is_some_and(is_near)).collect();
    let host = JobHost::new(sources.clone());
    let digests = || near.iter().map(|input| host.current_digest(input.kind, &input.name)).collect::<Vec<Digest>>();
    let before = digests();
    sources.expect_output(plan.dist.clone(), plan.positions.clone());
    digests() == before && !plan.files.iter().any(|file| sources.outputs.hides(&file.origin.name))
}

/// Accepts the plan's output folder, or says why not.
pub fn accept(sources: &Sources, plan: &Plan) -> Result<(), Vec<Diagnostic>> {
    let refusal = |fault: String, hint: &str| {
        vec![Diagnostic::error(format!("the output folder {} {fault}", plan.dist)).with_hint(hint)]
    };
    fault(sources, plan).map_err(|fault| refusal(fault, "set DIST_ROOT to a folder of its own"))?;
    fault_in_name(sources, plan).map_err(|fault| refusal(fault, "rename the folder, or change DIST_ROOT"))?;
    sources.cache.put(key(), &codec::encode(&plan.dist));
    Ok(())
}

/// Refuses a name that the disk cannot hold, or has in another spelling. Listings would show that folder as a source,
/// and on other disks it is one.
fn fault_in_name(sources: &Sources, plan: &Plan) -> Result<(), String> {
    let dist = sources.path_of(&plan.dist);
    if let Some(unfit) = unfit_for_windows(volumes::split(&dist).1).filter(|_| cfg!(windows)) {
        return Err(format!("cannot be made: {unfit}"));
    }
    match sources.root.path.name_inside(&dist).and_then(|_| spelling::respelled(&dist)) {
        Some(found) => Err(format!("is spelled {} on the disk", sources.name_of(&found))),
        None => Ok(()),
    }
}

/// Refuses a folder where building or cleaning would destroy sources.
fn fault(sources: &Sources, plan: &Plan) -> Result<(), String> {
    let (dist, entries) = (&*sources.path_of(&plan.dist), &plan.entries);
    let real = disk::real_path(dist);
    let holds = |path: &AbsPath| real.holds(&disk::real_path(path));
    if holds(&sources.root.path) {
        return Err("holds the site's sources".into());
    }
    if disk::real_path(&sources.path_of(cache::FOLDER)).holds(&real) {
        return Err("is inside the cache".into());
    }
    if [".git", ".hg", ".jj"].contains(&paths::file_name(&real)) {
        return Err("belongs to version control".into());
    }
    if sources.options.is_confined && !sources.is_inside_root(dist) {
        return Err("is outside the source root, and --no-exec is set".into());
    }
    // What the build itself makes is hidden by now, so anything that is found in there is a source.
    let mut folders: Vec<(&AbsPath, &AbsPath)> =
        entries.iter().map(|entry| (entry.source.parent(), &*entry.source)).collect();
    folders.dedup_by_key(|(folder, _)| *folder);
    folders.sort_unstable();
    folders.dedup_by_key(|(folder, _)| *folder);
    let is_output =
        |path: &AbsPath| dist.dest_of(path).is_some_and(|dest| entries.iter().any(|entry| *entry.dest == *dest));
    let replaces_its_source = |entry: &&Entry| {
        !matches!(entry.action, Action::Task { .. }) && dist.dest_of(&entry.source) == Some(&*entry.dest)
    };
    let used = folders.into_iter().map(|(_, source)| source).chain(plan.source_paths.iter().map(|path| &**path));
    let held = used.filter(|path| holds(path) && sources.kind(path).is_some() && !is_output(path)).min();
    match held.or_else(|| entries.iter().find(replaces_its_source).map(|entry| &*entry.source)) {
        Some(source) => Err(format!("holds {}, which is a source of the site", sources.name_of(source))),
        None => Ok(()),
    }
}
