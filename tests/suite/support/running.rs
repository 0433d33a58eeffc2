//! A process that runs until the test is over.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub struct Running {
    pub child: Child,
    /// Both of its streams.
    printed: Arc<Mutex<String>>,
}

/// Waits for something that is bound to happen. The limit only keeps a failing test from hanging.
#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Like [`until`], for a list of faults that is bound to empty.
#[track_caller]
pub fn until_none(context: &str, mut faults: impl FnMut() -> Vec<String>) {
    let start = Instant::now();
    while let left @ [_, ..] = &faults()[..] {
        assert!(start.elapsed() < Duration::from_secs(60), "{context}: gave up with {left:?}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

impl Running {
    pub fn start(command: &mut Command) -> Running {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let printed = Arc::<Mutex<String>>::default();
        let streams: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        for stream in streams {
            let printed = printed.clone();
            let lines = BufReader::new(stream).lines().map_while(Result::ok);
            std::thread::spawn(move || lines.for_each(|line| *printed.lock().unwrap() += &(line + "\n")));
        }
        Running { child, printed }
    }

    pub fn printed(&self) -> String {
        self.printed.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn prints(&self, text: &str) {
        until(text, || self.printed().contains(text));
    }

    /// The number that it prints after `words`.
    #[track_caller]
    pub fn port_after(&self, words: &str) -> u16 {
        self.prints(words);
        let printed = self.printed();
        printed
            .split_once(words)
            .unwrap()
            .1
            .split(|digit: char| !digit.is_ascii_digit())
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        if std::thread::panicking() {
            eprintln!("the process printed:\n{}", self.printed());
        }
    }
}
