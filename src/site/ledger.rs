//! The facts that the site's jobs have read from the script's heap, from one build to the next.

use std::sync::Mutex;

use foldhash::HashMap;
use plet_stdlib::base::Name;
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_vm::observe::{Difference, Facts, Roots};
use plet_vm::{Digest, Value};

use super::plan::{Build, Plan};
use crate::cache::{Annex, Edition, Key, Topic};
use crate::system::lock;

#[derive(Default)]
pub struct Ledger {
    pub facts: Mutex<Facts>,
    /// Why a job's facts no longer hold, if the build explains itself.
    differences: HashMap<Digest, Difference>,
}

/// A page, a task, or the observers of one output.
#[derive(Clone, Copy)]
pub struct Job {
    /// Of its record in the cache, and its name among the facts.
    pub key: Key,
    pub roots: Roots,
}

impl Plan {
    /// The job that makes `entry`, whose output is `name`.
    pub fn job(&self, entry: &Entry, name: &Name) -> Job {
        let own = match entry.action {
            Action::Page { data: Some(data), .. } => data.into(),
            Action::Task { handler, .. } => handler,
            _ => Value::Nil,
        };
        Job { key: Key::new(Topic::JobRecord, name, Digest::NONE), roots: [own, self.exports.into()] }
    }

    /// `None` if the site has no observers.
    pub fn observers_job(&self, name: &Name) -> Option<Job> {
        let roots = [self.observers?.into(), self.exports.into()];
        Some(Job { key: Key::new(Topic::ObserverRecord, name, Digest::NONE), roots })
    }
}

fn plan_key() -> Key {
    Key::new(Topic::PlanOfFacts, "", Digest::NONE)
}

impl Ledger {
    /// Loads the last build's facts, and keeps the jobs that would read the same from this build's heap.
    pub fn open(build: &Build) -> Ledger {
        let (sources, explains) = (&build.sources, build.sources.options.explains);
        let stored = sources.cache.get_annex(&sources.root, Annex::Facts);
        let Some(mut facts) = stored.and_then(|bytes| Facts::from_bytes(&bytes)) else { return Ledger::default() };
        if !explains && sources.cache.get(plan_key()).is_some_and(|id| *id == build.id.to_bytes()) {
            facts.check_deferred(&build.frozen);
            return Ledger { facts: facts.into(), ..Ledger::default() };
        }
        let made = build.entries.iter().map(|entry| build.job(entry, &build.output_name(&entry.dest)));
        let observed = sources.outputs.known_names().map_while(|name| build.observers_job(name));
        let differences =
            facts.carry_to(&build.frozen, made.chain(observed).map(|job| (job.key.0, job.roots)), explains);
        Ledger { facts: facts.into(), differences }
    }

    pub fn holds(&self, job: Job) -> bool {
        lock(&self.facts).holds(job.key.0)
    }

    /// Why a job does not hold.
    pub fn describe_change(&self, job: Job) -> String {
        match self.differences.get(&job.key.0) {
            Some(Difference { owner: Some(file), description }) => {
                format!("{}: {description}", String::from_utf8_lossy(file))
            }
            Some(difference) => difference.description.clone(),
            None => "it is not in the cache".into(),
        }
    }

    /// What the facts are to be saved as, if they have changed.
    pub fn edition(&self, build: &Build) -> Option<Edition> {
        lock(&self.facts).has_changed().then(|| {
            build.sources.cache.put(plan_key(), &build.id.to_bytes());
            build.sources.cache.renew_annex(Annex::Facts)
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        lock(&self.facts).to_bytes()
    }
}
