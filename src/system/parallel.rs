//! Spreads work over threads, each with a state of its own that need not be `Send`: a VM is not.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use foldhash::HashMap;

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

/// Hands the result of `work` on each item to `take`, in order and on the calling thread, until it breaks off. The
/// other threads work ahead, and count themselves in `busy`; the caller joins in whenever it would otherwise wait.
pub fn stream<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    busy: &AtomicUsize,
    work: impl Fn(&T) -> R + Sync,
    take: &mut dyn FnMut(R) -> ControlFlow<()>,
) {
    let batches: Vec<&[T]> = items.chunks((items.len() / (32 * threads.max(1))).clamp(1, LARGEST_BATCH)).collect();
    let next = AtomicUsize::new(0);
    let work_on_next = || {
        let number = next.fetch_add(1, Relaxed);
        batches.get(number).map(|batch| (number, batch.iter().map(&work).collect::<Vec<R>>()))
    };
    thread::scope(|scope| {
        // The bound keeps the helpers from filling memory with results that a slow `take` is not ready for.
        let (sender, receiver) = mpsc::sync_channel(16 * threads);
        for _ in 1..threads.min(batches.len()) {
            let sender = sender.clone();
            let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                busy.fetch_add(1, Relaxed);
                let _ = std::iter::from_fn(work_on_next).try_for_each(|batch| sender.send(batch));
                busy.fetch_sub(1, Relaxed);
            });
        }
        drop(sender);
        let mut early: HashMap<usize, Vec<R>> = HashMap::default();
        for number in 0..batches.len() {
            while !early.contains_key(&number) {
                let Some((done, results)) =
                    receiver.try_recv().ok().or_else(work_on_next).or_else(|| receiver.recv().ok())
                else {
                    return;
                };
                early.insert(done, results);
            }
            if early.remove(&number).into_iter().flatten().try_for_each(&mut *take).is_break() {
                return;
            }
        }
    });
}

/// The results of `first` and `second`, which run at once if there is a thread to be had.
pub fn both<A: Send, B>(threads: usize, first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let helper = (threads > 1).then(|| thread::Builder::new().spawn_scoped(scope, &first).ok()).flatten();
        let second = second();
        (
            helper.map_or_else(&first, |helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            second,
        )
    })
}
