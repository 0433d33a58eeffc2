//! Sums a profile's samples by function and by line.

use std::time::Duration;

use foldhash::HashMap;
use plet_compiler::Span;
use plet_vm::Sample;

const HOTTEST_SHOWN: usize = 10;

fn place(sample: &Sample, span: Span) -> String {
    let at = sample.module.program().source().location(sample.module.name(), span);
    let line = [at.before, at.marked, at.after].concat();
    format!("{}:{}  {}", at.path, at.line, line.trim().chars().take(70).collect::<String>())
}

pub fn line_of(sample: &Sample) -> String {
    place(sample, sample.module.program().span(sample.instruction))
}

pub fn function_of(sample: &Sample) -> String {
    let functions = sample.module.program().functions();
    match functions.partition_point(|function| function.end as usize <= sample.instruction) {
        0 => format!("{}  (top level)", sample.module.name()),
        index => place(sample, functions[index].span),
    }
}

/// The places that took the most time, each with its share of the whole.
pub fn shares(samples: &[Sample], place: fn(&Sample) -> String) -> Vec<(String, f64)> {
    let total = samples.iter().map(|sample| sample.time).sum::<Duration>().as_secs_f64().max(1e-9);
    let mut shares: HashMap<String, f64> = HashMap::default();
    samples.iter().for_each(|sample| *shares.entry(place(sample)).or_default() += sample.time.as_secs_f64() / total);
    let mut shares: Vec<(String, f64)> = shares.into_iter().collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares.truncate(HOTTEST_SHOWN);
    shares
}
