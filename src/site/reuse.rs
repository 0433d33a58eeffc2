//! Uses the last plan again, if running the script would only make the same one.
//!
//! That is so when all that the script has read is unchanged. Most scripts never look at a body, and then a new body only
//! needs putting behind the content object that is there.

use std::sync::Arc;

use plet_stdlib::base::{AbsPathBuf, FileKind};

use super::plan::{Outline, Plan, Unloaded, conditions};
use crate::cache::Annex;
use crate::outputs::Positions;
use crate::sources::{InputKind, JobHost, Refreshed, ScriptFile, Sources};
use crate::system::parallel;

/// The plan that this process made or loaded last, or else the one in the cache, if it still holds.
pub fn current_plan(sources: &Arc<Sources>, in_memory: Option<Arc<Plan>>) -> Option<Arc<Plan>> {
    let host = JobHost::new(sources.clone());
    let (plan, unconverted) = match in_memory {
        Some(plan) => {
            let unconverted = check(sources, &host, &plan, plan.positions.clone(), &plan.files)?;
            (plan, unconverted)
        }
        None => {
            let bytes = sources.cache.get_annex(&sources.root, Annex::Plan)?;
            let unloaded = Unloaded::from_bytes(&bytes)?;
            let positions = unloaded.positions();
            let unconverted = check(sources, &host, unloaded.outline(), positions.clone(), &unloaded.files)?;
            (Arc::new(unloaded.load(positions)?), unconverted)
        }
    };
    sources.cache.keep_annex(Annex::Plan);
    finish(&host, &plan, unconverted).then_some(plan)
}

/// Gives the numbers of the files that are yet to be converted; `None` if the script must run.
fn check(
    sources: &Sources,
    host: &JobHost,
    outline: &Outline,
    positions: Positions,
    files: &[ScriptFile],
) -> Option<Vec<usize>> {
    if outline.conditions != Some(conditions(sources)) {
        return None;
    }
    sources.expect_output(outline.dist.clone(), positions);
    if host.first_changed(&outline.inputs).is_some() {
        return None;
    }
    let states = parallel::map(files, sources.options.threads, || (), |(), file| sources.refresh(file));
    unconverted(states.into_iter().enumerate())
}

fn unconverted(states: impl Iterator<Item = (usize, Refreshed)>) -> Option<Vec<usize>> {
    let unfinished = states.filter(|(_, state)| *state != Refreshed::Current);
    unfinished.map(|(number, state)| (state == Refreshed::Unconverted).then_some(number)).collect()
}

fn finish(host: &JobHost, plan: &Plan, unconverted: Vec<usize>) -> bool {
    let holds = unconverted.into_iter().all(|number| host.convert_again(&plan.frozen, &plan.files[number]));
    if holds {
        host.revive(&plan.inputs);
    }
    holds
}

impl Plan {
    /// Brings the plan up to date, for a caller who knows that no files but those `changed` have. False if the script must
    /// run. `sources` must already expect its output folder.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `serve` needs it"))]
    pub fn refresh(&self, sources: &Arc<Sources>, changed: &[AbsPathBuf]) -> bool {
        let host = JobHost::new(sources.clone());
        // Listing a large folder takes longer than all the rest, and a file that was only rewritten changes no list.
        // A symbolic link may have led nowhere before.
        let is_file = |path: &AbsPathBuf| {
            sources.root.link_status(&sources.name_of(path)).is_ok_and(|status| status.kind == Some(FileKind::File))
        };
        let are_files = changed.iter().all(is_file);
        let is_due = |kind: InputKind| !are_files || !matches!(kind, InputKind::Listing(_));
        let mut due = self.inputs.iter().filter(|input| is_due(input.kind));
        if self.conditions.is_none() || due.any(|input| host.current_digest(input.kind, &input.name) != input.digest) {
            return false;
        }
        let names: foldhash::HashSet<_> = changed.iter().map(|path| sources.name_of(path)).collect();
        let files = self.files.iter().enumerate().filter(|(_, file)| !are_files || names.contains(&file.origin.name));
        let states = files.map(|(number, file)| (number, sources.refresh(file)));
        unconverted(states).is_some_and(|unconverted| finish(&host, self, unconverted))
    }
}
