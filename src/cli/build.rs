//! `plet build`, `check` and `clean`.

use std::time::Duration;

use super::arguments::{BuildFlags, Shared};
use super::terminal::{self, Display};
use super::{Failure, Outcome};
use crate::site::{Counts, Report, Site};

const SLOWEST_SHOWN: usize = 10;

pub fn build(shared: &Shared, flags: &BuildFlags) -> Outcome {
    let mut site = shared.site(&flags.output)?;
    site.options.explains = flags.explain;
    let report = site.build(&Display::new());
    // The process is about to end, which frees a large heap faster than dropping it would.
    std::mem::forget(site);

    let mut details: String = report.reasons.iter().map(|(output, reason)| format!("{output}: {reason}\n")).collect();
    details.extend(flags.timings.then(|| timings(&report)));
    if flags.json {
        terminal::print_aside(&details);
        terminal::print(json(report.counts))?;
    } else {
        terminal::print(details + &summary(&report))?;
    }
    status(&report)
}

pub fn check(mut site: Site, ignored: Vec<String>) -> Outcome {
    site.options.ignored_links = ignored;
    let report = site.build(&Display::new());
    terminal::print(summary(&report))?;
    status(&report)?;
    let checked = site.check_links(&Display::new());
    let (links, pages) = (counted(checked.links, "link"), counted(checked.pages, "page"));
    terminal::print(format!("Checked {links} in {pages}: {} broken\n", checked.broken))?;
    if checked.broken == 0 { Ok(()) } else { Err(Failure::default()) }
}

pub fn clean(mut site: Site, cache_too: bool) -> Outcome {
    status(&site.clean(cache_too, &Display::new()))
}

pub fn status(report: &Report) -> Outcome {
    if report.counts.errors == 0 { Ok(()) } else { Err(Failure::default()) }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.001.. => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{:.1} µs", seconds * 1e6),
    }
}

pub fn summary(report: &Report) -> String {
    let Counts { pages, rendered, written, removed, errors, warnings, .. } = report.counts;
    let mut parts = vec![format!("{rendered} rendered"), format!("{} written", counted(written, "file"))];
    parts.extend((removed > 0).then(|| format!("{removed} removed")));
    parts.extend(
        [(errors, "error"), (warnings, "warning")]
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|&(count, noun)| counted(count, noun)),
    );
    let verb = if errors == 0 { "Built" } else { "Failed to build" };
    let what = if errors > 0 && pages == 0 { "the site".into() } else { counted(pages, "page") };
    let what = if errors > 0 && pages > 0 { format!("some of {what}") } else { what };
    format!("{verb} {what} in {}: {}\n", duration(report.elapsed()), parts.join(", "))
}

fn json(Counts { pages, rendered, written, removed, compiled, errors, warnings }: Counts) -> String {
    let fields = [
        ("pages", pages),
        ("rendered", rendered),
        ("written", written),
        ("removed", removed),
        ("compiled", compiled),
        ("errors", errors),
        ("warnings", warnings),
    ];
    format!("{{{}}}\n", fields.map(|(name, count)| format!("\"{name}\":{count}")).join(","))
}

fn timings(report: &Report) -> String {
    let mut text = String::from("Phases:\n");
    text.extend(report.phases.iter().map(|&(phase, time)| format!("{:>11}  {phase}\n", duration(time))));
    text.extend(
        (!report.templates.is_empty())
            .then_some("Slowest templates, with their layouts and embeds, summed over all threads:\n"),
    );
    let slowest = report.templates.iter().take(SLOWEST_SHOWN);
    text.extend(
        slowest.map(|(name, pages, time)| format!("{:>11}  {name} ({})\n", duration(*time), counted(*pages, "page"))),
    );
    text
}
