//! Caches what a content handler or shortcodes make of a file, by what they read.
//!
//! They run in the middle of the script, whose heap is frozen for the moment so that their reads can be recorded as a
//! page's are. Code that does more than give a body (it changes the script's data, runs a command, warns or fails) is
//! then run again for real, and is not cached.

use std::rc::Rc;
use std::sync::{Arc, Mutex};

use bincode::{Decode, Encode};
use plet_compiler::codec;
use plet_stdlib::site::content;
use plet_stdlib::site::host::Asset;
use plet_stdlib::site::source::{Converted, Origin};
use plet_vm::observe::Facts;
use plet_vm::{Digest, Frozen, Object, Value};

use super::host::{JobHost, Role, new_vm};
use super::{Input, InputKind, Sources};
use crate::cache::{Key, Topic};
use crate::system::lock;

/// Each record has a table of facts to itself, with this one job.
const JOB: Digest = Digest::NONE;

/// How a body of the script's was made.
#[derive(Clone, Copy)]
pub struct Conversion {
    pub receipt: Receipt,
    /// The content object, once the heap has been loaded.
    pub page: Option<Object>,
}

#[derive(Clone, Copy, Encode, Decode)]
pub struct Receipt {
    /// How often the script had converted the file before, perhaps with other variables.
    turn: u32,
    /// Of its record: the key, and the bytes. A later run of the script may put others there, and then fail.
    key: Digest,
    bytes: Digest,
}

#[derive(Encode, Decode)]
struct Record {
    facts: Vec<u8>,
    outcome: Outcome,
}

#[derive(Encode, Decode)]
struct Outcome {
    converted: Converted,
    /// Less the file's own bytes, which are in the key.
    inputs: Vec<Input>,
    assets: Vec<Asset>,
}

fn key(sources: &Sources, origin: &Origin, turn: u32) -> Key {
    let identity = codec::encode(&(&origin.name, turn, origin.markup, sources.options.digest()));
    Key::new(Topic::Conversion, identity, origin.version().file)
}

/// A record, with its facts, if `frozen` would tell the code the same.
fn recall(bytes: &[u8], frozen: &Frozen, page: Object) -> Option<(Record, Facts)> {
    let record: Record = codec::decode(bytes)?;
    let mut facts = Facts::from_bytes(&record.facts)?;
    facts.carry_to(frozen, [(JOB, [page.into(), Value::Nil])], false);
    facts.holds(JOB).then_some((record, facts))
}

/// Converts on a stand-in VM, and enters what that reads in `facts`. `None` if the code does more than give a body.
fn rehearse(
    script: &JobHost,
    frozen: &Arc<Frozen>,
    origin: &Origin,
    page: Object,
    facts: &Mutex<Facts>,
) -> Option<Outcome> {
    let host = script.stand_in.get_or_init(|| Rc::new(JobHost::new(script.sources.clone())));
    let logger = host.clone();
    let mut vm = new_vm(Some(frozen.clone()), host.clone(), move |diagnostic| logger.report(diagnostic));
    vm.is_lenient = false;
    host.begin(Role::StandIn, None);
    vm.start_recording([page.into(), Value::Nil]);
    vm.stand_in();
    let (converted, log) = (content::convert(&mut vm, &origin.name, page), host.finish());
    let is_pure = log.volatile.is_none() && log.diagnostics.is_empty() && !vm.heap.has_written_to_frozen();
    let converted = converted.ok().filter(|_| is_pure && vm.finish_recording(facts, JOB))?;

    let is_own = |input: &Input| {
        matches!(input.kind, InputKind::File | InputKind::ContentHead(_) | InputKind::Outline(_))
            && input.name == origin.name.as_str()
    };
    let (own, inputs): (Vec<Input>, Vec<Input>) = log.inputs.into_iter().partition(is_own);
    let is_same_file = own.iter().all(|input| input.kind != InputKind::File || input.digest == origin.version().file);
    is_same_file.then_some(Outcome { converted, inputs, assets: log.assets })
}

impl Conversion {
    /// Converts a file for the running script, whose heap `frozen` is, and logs what that has read as the script's.
    pub fn run(
        script: &JobHost,
        frozen: &Arc<Frozen>,
        origin: &Origin,
        page: Object,
    ) -> Option<(Converted, Conversion)> {
        let turn = *script.log().conversions.entry(origin.name.clone()).and_modify(|turn| *turn += 1).or_default();
        let (sources, key) = (&script.sources, key(&script.sources, origin, turn));
        let is_current = |outcome: &Outcome| {
            script.first_changed(&outcome.inputs).is_none() && sources.keep_converted(outcome.converted.body_digest())
        };
        let stored = sources
            .cache
            .get(key)
            .and_then(|bytes| Some((recall(&bytes, frozen, page)?.0.outcome, Digest::of(&*bytes))));
        let (outcome, bytes) = match stored.filter(|(outcome, _)| is_current(outcome)) {
            Some(stored) => stored,
            None => {
                let facts = Mutex::default();
                let outcome = rehearse(script, frozen, origin, page, &facts)?;
                let record = Record { facts: lock(&facts).to_bytes(), outcome };
                let bytes = codec::encode(&record);
                sources.cache.put(key, &bytes);
                (record.outcome, Digest::of(&bytes))
            }
        };
        script.revive(&outcome.inputs);
        outcome.inputs.iter().for_each(|input| script.note(input.kind, &input.name, input.digest));
        script.log().assets.extend(outcome.assets);
        Some((outcome.converted, Conversion { receipt: Receipt { turn, key: key.0, bytes }, page: Some(page) }))
    }

    pub fn keep(&self, sources: &Sources) {
        sources.cache.keep(Key(self.receipt.key));
    }

    /// Converts the file's new bytes without running the script, on the heap that the script *ended* with. That gives
    /// what it would have given at the time, if it reads nothing but what it read then, and none of that has changed.
    pub fn repeat(&self, host: &JobHost, frozen: &Arc<Frozen>, origin: &Origin) -> Option<Converted> {
        let (sources, Receipt { turn, key: old_key, bytes }) = (&host.sources, self.receipt);
        let own = sources.cache.get(Key(old_key)).filter(|found| Digest::of(&**found) == bytes)?;
        let (Record { facts: stored, outcome: old }, facts) = recall(&own, frozen, self.page?)?;
        // A cached result is no input of the script: losing one changes nothing.
        let is_known = |input: &Input| input.kind == InputKind::Cached || old.inputs.contains(input);
        let is_alike = |new: &Outcome| {
            new.inputs.iter().all(is_known)
                && new.assets == old.assets
                && new.converted.summary_digest() == old.converted.summary_digest()
        };
        // The plan is not saved for a new body, so an earlier build may have been here already.
        let key = key(sources, origin, turn);
        if let Some(Record { facts, outcome }) = sources.cache.get(key).and_then(|bytes| codec::decode(&bytes))
            && facts == stored
            && is_alike(&outcome)
            && sources.keep_converted(outcome.converted.body_digest())
        {
            host.revive(&outcome.inputs);
            return Some(outcome.converted);
        }
        let (known, facts) = (facts.count(), Mutex::new(facts));
        let new = rehearse(host, frozen, origin, self.page?, &facts)?;
        let record =
            (lock(&facts).count() == known && is_alike(&new)).then_some(Record { facts: stored, outcome: new })?;
        sources.cache.put(key, &codec::encode(&record));
        Some(record.outcome.converted)
    }
}
