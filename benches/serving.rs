//! Measures `plet serve`: from a save to its reload event, memory over many edits, and replies under load.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::results::median;
use crate::running::Running;
use crate::{blog, http};

const PAGE: &str = "/posts/post7";

fn start(plet: &str, site: &Path, posts: u64) -> (Running, u16) {
    blog::write(site, posts);
    let cycles = "for i: post in posts\npost.newer = posts[i - 1]?\npost.older = posts[i + 1]?\nend for\n";
    fs::write(site.join("index.plet"), fs::read_to_string(site.join("index.plet")).unwrap() + cycles).unwrap();
    let server = Running::start(Command::new(plet).args(["serve", "-p", "0"]).current_dir(site));
    let port = server.port_after("http://127.0.0.1:");
    std::thread::sleep(Duration::from_secs(1));
    (server, port)
}

fn resident_megabytes(server: &Running) -> f64 {
    let printed =
        Command::new("ps").args(["-o", "rss=", "-p", &server.child.id().to_string()]).output().unwrap().stdout;
    String::from_utf8_lossy(&printed).trim().parse::<f64>().unwrap() / 1e3
}

/// Saves a post in place `count` times, and gives the milliseconds until each event.
fn edit(site: &Path, port: u16, count: usize, pause: Duration) -> Vec<f64> {
    let (post, mut events) = (fs::read_to_string(site.join("posts/post7.md")).unwrap(), http::events(port));
    let post = post.split("Edit ").next().unwrap();
    let save = |_| {
        let (mark, start) = (format!("Edit {}.", fastrand::u64(..)), Instant::now());
        fs::write(site.join("posts/post7.md"), format!("{post}{mark}")).unwrap();
        // An event for an earlier save does not count.
        let time = events.by_ref().map(|_| start.elapsed()).find(|_| http::get(port, PAGE).text().contains(&mark));
        std::thread::sleep(pause);
        time.unwrap().as_secs_f64() * 1e3
    };
    (0..count).map(save).collect()
}

pub fn race(plet: &str, scratch: &Path) {
    for posts in [10_000, 1_000] {
        let site = scratch.join(posts.to_string());
        let (server, port) = start(plet, &site, posts);
        let times = edit(&site, port, 21, Duration::from_millis(200));
        let slowest = times.iter().copied().fold(0.0, f64::max);
        println!("save to event, {posts} posts: median {:.0} ms, slowest {slowest:.0} ms", median(times));
        if posts > 1_000 {
            continue;
        }
        for edits in (250..=1000).step_by(250) {
            edit(&site, port, 250, Duration::ZERO);
            println!("memory after {edits} edits: {:.0} MB", resident_megabytes(&server));
        }
        let (is_done, whole, broken) = (AtomicBool::new(false), AtomicUsize::new(0), AtomicUsize::new(0));
        let ask = || {
            while !is_done.load(Relaxed) {
                let reply = std::panic::catch_unwind(|| http::get(port, PAGE));
                let is_whole = |reply: http::Reply| {
                    reply.status == 200 && ["Edit ", "</html>"].iter().all(|part| reply.text().contains(part))
                };
                if reply.is_ok_and(is_whole) { &whole } else { &broken }.fetch_add(1, Relaxed);
            }
        };
        std::thread::scope(|scope| {
            (0..50).for_each(|_| drop(scope.spawn(ask)));
            edit(&site, port, 50, Duration::from_millis(20));
            is_done.store(true, Relaxed);
        });
        println!("50 connections during 50 edits: {whole:?} whole replies, {broken:?} failed or partial");
    }
}
