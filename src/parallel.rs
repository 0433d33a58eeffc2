//! Spreads work over threads, each with a state of its own that need not be `Send`: a VM is not.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// Room for the deepest nesting that the VM and the parsers allow. Untouched pages cost nothing.
pub const STACK_BYTES: usize = 32 << 20;
const LARGEST_BATCH: usize = 32;

/// The results of `work` on each item, in order. The calling thread is one of the `threads`.
pub fn map<T: Sync, S, R: Send>(
    items: &[T],
    threads: usize,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let run = || {
        let (mut state, mut batches) = (None, Vec::new());
        loop {
            // Batches shrink towards the end, so that the threads finish together.
            let size = (items.len().saturating_sub(next.load(Relaxed)) / (32 * threads.max(1))).clamp(1, LARGEST_BATCH);
            let start = next.fetch_add(size, Relaxed);
            let Some(rest @ [_, ..]) = items.get(start..) else { return batches };
            let state = state.get_or_insert_with(&new_state);
            batches.push((start, rest.iter().take(size).map(|item| work(state, item)).collect::<Vec<R>>()));
        }
    };
    let mut batches = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run).ok();
        let helpers: Vec<_> = (1..threads.min(items.len())).filter_map(spawn).collect();
        let mut batches = run();
        for helper in helpers {
            batches.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        batches
    });
    batches.sort_unstable_by_key(|&(start, _)| start);
    let mut results = Vec::with_capacity(items.len());
    batches.into_iter().for_each(|(_, batch)| results.extend(batch));
    results
}

/// Runs `main`, and meanwhile `side` on another thread if there is one to be had.
pub fn beside<R>(threads: usize, side: impl FnOnce() + Send, main: impl FnOnce() -> R) -> R {
    thread::scope(|scope| {
        if threads > 1 {
            // `side` only saves time, so it may as well not run.
            let _ = thread::Builder::new().spawn_scoped(scope, side);
        }
        main()
    })
}
