//! `plet bench`: times an author's own script or template.

use std::time::{Duration, Instant};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Program, Span};
use plet_stdlib::base::{Name, files};
use plet_vm::{Sample, Vm};
use serde_json::json;

use super::arguments::{BenchFlags, Shared};
use super::build::duration;
use super::eval::{self, SourceFile};
use super::{Outcome, terminal};

const WARM_UP: Duration = Duration::from_millis(100);
const MEASURED: Duration = Duration::from_millis(500);
const LEAST_RUNS: usize = 5;
const HOTTEST_SHOWN: usize = 10;

/// The times of many runs, in order of size.
struct Spread(Vec<Duration>);

impl Spread {
    /// Repeats `run`, which times its own part that counts.
    fn of(mut run: impl FnMut() -> Outcome<Duration>) -> Outcome<Spread> {
        let (start, mut times) = (Instant::now(), Vec::new());
        while run().map(|_| start.elapsed() < WARM_UP)? {}
        let start = Instant::now();
        while times.len() < LEAST_RUNS || start.elapsed() < MEASURED {
            times.push(run()?);
        }
        times.sort_unstable();
        Ok(Spread(times))
    }

    fn percentile(&self, percent: usize) -> Duration {
        self.0[(self.0.len() - 1) * percent / 100]
    }

    fn text(&self) -> String {
        let [low, median, high] = [10, 50, 90].map(|percent| duration(self.percentile(percent)));
        format!("{median:>10}   {low} to {high}, {} runs", self.0.len())
    }

    fn json(&self) -> serde_json::Value {
        let [low, median, high] = [10, 50, 90].map(|percent| self.percentile(percent).as_secs_f64());
        json!({"median_seconds": median, "p10_seconds": low, "p90_seconds": high, "runs": self.0.len()})
    }
}

fn timed<T>(work: impl FnOnce() -> plet_vm::Result<T>) -> Outcome<Duration> {
    let start = Instant::now();
    Ok(work().map(|_| start.elapsed())?)
}

pub fn bench(shared: &Shared, flags: &BenchFlags) -> Outcome {
    let sources = eval::working_folder(shared)?;
    let module = SourceFile::read(&sources, &flags.file, eval::is_template(shared, &flags.file))?.load()?;
    let (program, data) = (module.program(), flags.data.as_deref().map(eval::DataFile::read).transpose()?);
    let included: HashMap<&str, &[u8]> = program.source().included().collect();
    let include =
        |name: &str| included.get(name).map(|text| text.to_vec()).ok_or_else(|| std::io::ErrorKind::NotFound.into());
    let compile = Spread::of(|| {
        timed(|| files::compile(program.source().own_text(), program.syntax(), Name::new(module.name()), include))
    })?;
    let stored = program.to_bytes();
    let load =
        Spread::of(|| timed(|| Program::from_bytes(&stored).map_err(|error| plet_vm::Error::new(error.to_string()))))?;

    // The first run shows its warnings; the thousands after it would only repeat them.
    let run = |vm: &mut Vm| -> Outcome<Duration> {
        vm.reset();
        plet_stdlib::site::sitemap::define_globals(vm)?;
        let data = data.as_ref().map(|data| data.load(vm)).transpose()?;
        timed(|| eval::run(vm, &module, data))
    };
    run(&mut eval::standalone_vm(&sources, |warning| terminal::show(&warning))?)?;
    let mut vm = eval::standalone_vm(&sources, drop::<Diagnostic>)?;
    let runs = Spread::of(|| run(&mut vm))?;
    let (bytes, per_second) = (vm.out.len(), 1.0 / runs.percentile(50).as_secs_f64().max(1e-9));
    let mut hottest = [("functions", Vec::new()), ("lines", Vec::new())];
    if flags.profile {
        vm.start_profiling();
        let start = Instant::now();
        while run(&mut vm).map(|_| start.elapsed() < MEASURED)? {}
        let samples = vm.finish_profiling();
        hottest = [("functions", shares(&samples, function_of)), ("lines", shares(&samples, line_of))];
    }

    if flags.json {
        let mut figures = json!({
            "compile": compile.json(), "cache_load": load.json(), "run": runs.json(), "runs_per_second": per_second,
            "output_bytes": bytes, "output_bytes_per_second": per_second * bytes as f64,
        });
        for (kind, shares) in hottest.iter().filter(|_| flags.profile) {
            figures["profile"][kind] =
                shares.iter().map(|(place, share)| json!({"place": place, "share": share})).collect();
        }
        return terminal::print(format!("{figures}\n"));
    }
    let mut text = format!("{:<11}{:>10}   10th to 90th percentile\n", "", "median");
    text.extend(
        [("compile", compile), ("cache load", load), ("run", runs)]
            .map(|(name, spread)| format!("{name:<11}{}\n", spread.text())),
    );
    text += &format!(
        "{per_second:.1} runs and {:.2} MB of output per second; {bytes} bytes for each run\n",
        per_second * bytes as f64 / 1e6
    );
    for (kind, shares) in hottest.iter().filter(|_| flags.profile) {
        text += &format!("\nHottest {kind}, by their own time:\n");
        text.extend(
            shares.iter().map(|(place, share)| format!("{:>6.1}%  {}\n", 100.0 * share, terminal::printable(place))),
        );
    }
    terminal::print(text)
}

fn place(sample: &Sample, span: Span) -> String {
    let at = sample.module.program().source().location(sample.module.name(), span);
    let line = [at.before, at.marked, at.after].concat();
    format!("{}:{}  {}", at.path, at.line, line.trim().chars().take(70).collect::<String>())
}

fn line_of(sample: &Sample) -> String {
    place(sample, sample.module.program().span(sample.instruction))
}

fn function_of(sample: &Sample) -> String {
    let functions = sample.module.program().functions();
    match functions.partition_point(|function| function.end as usize <= sample.instruction) {
        0 => format!("{}  (top level)", sample.module.name()),
        index => place(sample, functions[index].span),
    }
}

/// The places that took the most time, each with its share of the whole.
fn shares(samples: &[Sample], place: fn(&Sample) -> String) -> Vec<(String, f64)> {
    let total = samples.iter().map(|sample| sample.time).sum::<Duration>().as_secs_f64().max(1e-9);
    let mut shares: HashMap<String, f64> = HashMap::default();
    samples.iter().for_each(|sample| *shares.entry(place(sample)).or_default() += sample.time.as_secs_f64() / total);
    let mut shares: Vec<(String, f64)> = shares.into_iter().collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares.truncate(HOTTEST_SHOWN);
    shares
}
