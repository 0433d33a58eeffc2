//! Says in an author's terms where a heap differs from a trace.

use super::{Query, Replayer, Subject};
use crate::heap::Frozen;
use crate::value::NativeId;
use crate::{Symbol, Value};

pub struct Difference {
    /// The label of the nearest labelled object on the way to the difference.
    pub owner: Option<Vec<u8>>,
    /// Such as "tags[1] changed", counted from the owner or else from a root.
    pub description: String,
}

/// `None` if `frozen` agrees with `trace`. An object is labelled if it has a string in the field `label`.
pub fn explain(frozen: &Frozen, roots: &[Value], trace: &[u8], label: Symbol) -> Option<Difference> {
    // For each subject, the one that it was reached from, and how.
    let mut origins: Vec<(u32, Query<'_>)> = Vec::new();
    let mut last = (0, Query::Root(0));
    let mut replayer = Replayer::default();
    let agreed = replayer.replay(frozen, roots, trace, |observation, known| {
        origins.resize(known, last);
        last = (observation.subject, observation.query);
    });
    if agreed.is_some() {
        return None;
    }

    let label_of = |subject: u32| {
        let Subject::Value(Value::Object(object)) = *replayer.numbering.subjects.get(subject as usize)? else {
            return None;
        };
        let table = frozen.cells.objects.at(object.index());
        let value = match table.field(label)? {
            Value::String(text) => frozen.strings().get(text),
            _ => return None,
        };
        value.strip_prefix(&frozen.prefix[..]).map(<[u8]>::to_vec)
    };
    let (mut route, mut step) = (Vec::new(), last);
    let owner = loop {
        route.push(step_text(step.1));
        match (label_of(step.0), origins.get(step.0 as usize).filter(|_| step.0 != 0)) {
            (None, Some(&origin)) => step = origin,
            (owner, _) => break owner,
        }
    };
    let route: String = route.into_iter().rev().collect();
    let place = match route.trim_start_matches('.') {
        "" => "its data",
        place => place,
    };
    let description = match last.1 {
        Query::Prefix => "the site has moved".to_owned(),
        Query::IsShadowed(id) => {
            format!("a variable may shadow {}", frozen.library.native(NativeId::new(id as u32)).name)
        }
        Query::Size | Query::IsEmpty => format!("the length of {place} changed"),
        Query::Keys | Query::Shadows => format!("the keys of {place} changed"),
        Query::Code if route.is_empty() => "its code changed".to_owned(),
        Query::Code => format!("the code of {place} changed"),
        _ => format!("{place} changed"),
    };
    Some(Difference { owner, description })
}

fn step_text(query: Query<'_>) -> String {
    match query {
        Query::Field(name) => format!(".{name}"),
        Query::Variable(name) => format!("(): {name}"),
        Query::Item(index) => format!("[{index}]"),
        Query::IntKey(int) => format!("[{int}]"),
        Query::TextKey(text) | Query::PrefixedKey(text) => format!("['{}']", String::from_utf8_lossy(text)),
        _ => String::new(),
    }
}
