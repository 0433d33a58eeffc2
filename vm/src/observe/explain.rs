//! Says in an author's terms why a job's facts no longer hold.

use foldhash::HashMap;

use super::facts::Facts;
use super::matching::Pair;
use super::question::{Query, Subject};
use crate::Digest;
use crate::heap::Frozen;
use crate::value::NativeId;

#[derive(Clone)]
pub struct Difference {
    /// The file of the nearest content object on the way to the difference.
    pub owner: Option<Vec<u8>>,
    /// Such as "tags[1] changed", counted from the owner or else from a root.
    pub description: String,
}

pub(super) struct Explainer<'a> {
    facts: &'a Facts,
    frozen: &'a Frozen,
    pairs: &'a HashMap<Subject, Pair>,
    /// The facts that were asked again and got another answer, and the groups that hold one, in order.
    differing: Vec<u32>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        facts: &'a Facts,
        frozen: &'a Frozen,
        pairs: &'a HashMap<Subject, Pair>,
        mut differing: Vec<u32>,
    ) -> Self {
        differing.sort_unstable();
        let groups = (0..).zip(&facts.facts).filter(|(_, fact)| fact.subject == Subject::GROUP);
        let failed =
            groups.filter(|(_, group)| facts.groups[group.question as usize].among(&differing).next().is_some());
        let failed: Vec<u32> = failed.map(|(number, _)| number).collect();
        differing.extend(failed);
        differing.sort_unstable();
        Explainer { facts, frozen, pairs, differing }
    }

    pub fn differences(&self) -> impl Iterator<Item = (Digest, Difference)> {
        self.facts.jobs.iter().filter_map(|(&name, job)| {
            let number = job.facts.among(&self.differing).next()?;
            let number = match self.facts.facts[number as usize] {
                group if group.subject == Subject::GROUP => {
                    self.facts.groups[group.question as usize].among(&self.differing).next()?
                }
                _ => number,
            };
            Some((name, self.describe(number)))
        })
    }

    /// For a [`Query::Lacks`] that has stopped holding, the question about a field that has appeared.
    fn gained_field(&self, subject: Subject, query: Query<'_>) -> Option<Query<'a>> {
        let Query::Lacks(names) = query else { return None };
        let mut fields = self.pairs.get(&subject)?.new.table(self.frozen)?.symbols().map(|(name, _)| name);
        fields.find(|name| names.as_chunks().0.contains(&name.digest().to_le_bytes())).map(Query::Field)
    }

    fn describe(&self, number: u32) -> Difference {
        let mut step = self.facts.facts[number as usize];
        let (last, mut route) = (self.facts.query(step.question), Vec::new());
        let last = self.gained_field(step.subject, last).unwrap_or(last);
        let owner = loop {
            route.push(step_text(if route.is_empty() { last } else { self.facts.query(step.question) }));
            let pair = self.pairs.get(&step.subject);
            match (pair.and_then(|pair| pair.new.file(self.frozen)), pair.and_then(|pair| pair.origin)) {
                (None, Some(origin)) => step = self.facts.facts[origin as usize],
                (owner, _) => break owner.map(<[u8]>::to_vec),
            }
        };
        let route: String = route.into_iter().rev().collect();
        let place = match route.trim_start_matches('.') {
            "" => "its data",
            place => place,
        };
        let description = match last {
            Query::Prefix => "the site has moved".to_owned(),
            Query::IsShadowed(id) => {
                format!("a variable may shadow {}", self.frozen.library.native(NativeId::new(id as u32)).name)
            }
            Query::Size | Query::IsEmpty => format!("the length of {place} changed"),
            Query::Keys | Query::KeyAt(_) | Query::Shadows | Query::Lacks(_) => format!("the keys of {place} changed"),
            Query::Code | Query::ScopeOf if route.is_empty() => "its code changed".to_owned(),
            Query::Code | Query::ScopeOf => format!("the code of {place} changed"),
            _ => format!("{place} changed"),
        };
        Difference { owner, description }
    }
}

fn step_text(query: Query<'_>) -> String {
    match query {
        Query::Field(name) | Query::Setting(name) => format!(".{name}"),
        Query::Variable(name) => format!("(): {name}"),
        Query::Item(index) => format!("[{index}]"),
        Query::IntKey(int) => format!("[{int}]"),
        Query::TextKey(text) | Query::PrefixedKey(text) => format!("['{}']", String::from_utf8_lossy(text)),
        _ => String::new(),
    }
}
