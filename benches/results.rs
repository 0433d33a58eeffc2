//! Runs commands, and keeps their times and memory.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

#[derive(Default)]
pub struct Results(Vec<(String, Vec<[f64; 2]>)>);

pub const TIME: usize = 0;
pub const MEMORY: usize = 1;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

impl Results {
    /// Runs a command, and gives what it printed.
    pub fn measure(&mut self, label: &str, folder: &Path, command: &[&str]) -> String {
        let (output, start) = (tempfile::NamedTempFile::new().unwrap(), Instant::now());
        let mut process = Command::new(command[0]);
        process.args(&command[1..]).current_dir(folder).stdout(output.reopen().unwrap()).stderr(Stdio::null());
        let ended = process
            .spawn()
            .and_then(|mut child| child.wait4())
            .unwrap_or_else(|error| panic!("{}: {error}", command[0]));
        let figures = [start.elapsed().as_secs_f64(), ended.rusage.maxrss as f64 / 1e6];
        assert!(ended.status.success(), "{label} failed");
        match self.0.iter_mut().find(|(known, _)| known == label) {
            Some((_, runs)) => runs.push(figures),
            None => self.0.push((label.into(), vec![figures])),
        }
        fs::read_to_string(output.path()).unwrap()
    }

    fn column(&self, label: &str, which: usize) -> Vec<f64> {
        self.0
            .iter()
            .filter(|(known, _)| known == label)
            .flat_map(|(_, runs)| runs.iter().map(|run| run[which]))
            .collect()
    }

    pub fn print(&self) {
        for (label, _) in &self.0 {
            println!(
                "{label:<28}{:>10.1} ms{:>8.0} MB",
                1e3 * median(self.column(label, TIME)),
                median(self.column(label, MEMORY))
            );
        }
    }

    pub fn ratio(&self, a: &str, b: &str, which: usize) -> f64 {
        let ratio = median(self.column(a, which).iter().zip(self.column(b, which)).map(|(a, b)| a / b).collect());
        println!("{:<52}{ratio:>7.2}", format!("{a} / {b}, {}", ["time", "memory"][which]));
        ratio
    }

    pub fn clean_build(&mut self, label: &str, program: &str, site: &Path) {
        ["dist", "public", ".plet-cache", "resources"].iter().for_each(|made| _ = fs::remove_dir_all(site.join(made)));
        Command::new("sync").status().unwrap();
        self.measure(label, site, &[program, "build"]);
        assert!(
            ["dist", "public"].iter().any(|made| site.join(made).join("posts/post7/index.html").exists()),
            "{label} made no posts"
        );
    }
}

pub fn peer(variable: &str, default: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| default.into())
}
