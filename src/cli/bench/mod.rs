//! `plet bench`: times an author's own script or template, or a page of a site.

mod page;
mod profile;

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Program};
use plet_stdlib::base::{Name, files};
use plet_vm::{Module, Vm};
use serde_json::json;

use super::arguments::{BenchFlags, Shared};
use super::build::duration;
use super::eval::{self, DataFile, SourceFile};
use super::{Outcome, terminal};
use profile::{function_of, line_of, shares};

const WARM_UP: Duration = Duration::from_millis(100);
const MEASURED: Duration = Duration::from_millis(500);
const LEAST_RUNS: usize = 5;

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

/// What is timed.
trait Subject {
    fn vm(&mut self) -> &mut Vm;

    /// Leaves its text in the VM's output, and gives the time of the part that counts.
    fn run(&mut self) -> Outcome<Duration>;
}

struct File<'a> {
    vm: Vm,
    module: &'a Arc<Module>,
    data: Option<&'a DataFile<'a>>,
}

impl Subject for File<'_> {
    fn vm(&mut self) -> &mut Vm {
        &mut self.vm
    }

    fn run(&mut self) -> Outcome<Duration> {
        self.vm.reset();
        plet_stdlib::site::sitemap::define_globals(&mut self.vm)?;
        let data = self.data.map(|data| data.load(&mut self.vm)).transpose()?;
        timed(|| eval::run(&mut self.vm, self.module, data))
    }
}

pub fn bench(shared: &Shared, flags: &BenchFlags) -> Outcome {
    if flags.page {
        return page::bench(shared, flags);
    }
    let sources = eval::working_folder(shared)?;
    let module = &SourceFile::read(&sources, &flags.file, eval::is_template(shared, &flags.file))?.load()?;
    let data = flags.data.as_deref().map(DataFile::read).transpose()?;
    // The first run shows its warnings; the thousands after it would only repeat them.
    File { vm: eval::standalone_vm(&sources, |warning| terminal::show(&warning))?, module, data: data.as_ref() }
        .run()?;
    report(
        flags,
        module,
        &mut File { vm: eval::standalone_vm(&sources, drop::<Diagnostic>)?, module, data: data.as_ref() },
    )
}

/// Times `subject`, and the compiling and loading of `module`, which is its code.
fn report(flags: &BenchFlags, module: &Module, subject: &mut impl Subject) -> Outcome {
    let program = module.program();
    let included: HashMap<&str, &[u8]> = program.source().included().collect();
    let include =
        |name: &str| included.get(name).map(|text| text.to_vec()).ok_or_else(|| std::io::ErrorKind::NotFound.into());
    let compile = Spread::of(|| {
        timed(|| files::compile(program.source().own_text(), program.syntax(), Name::new(module.name()), include))
    })?;
    let stored = program.to_bytes();
    let load =
        Spread::of(|| timed(|| Program::from_bytes(&stored).map_err(|error| plet_vm::Error::new(error.to_string()))))?;

    let runs = Spread::of(|| subject.run())?;
    let (bytes, per_second) = (subject.vm().out.len(), 1.0 / runs.percentile(50).as_secs_f64().max(1e-9));
    let mut hottest = [("functions", Vec::new()), ("lines", Vec::new())];
    if flags.profile {
        subject.vm().start_profiling();
        let start = Instant::now();
        while subject.run().map(|_| start.elapsed() < MEASURED)? {}
        let samples = subject.vm().finish_profiling();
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
