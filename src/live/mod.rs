//! Following an author's edits. `watcher` tells when to build again, and `serve` shows the site in a browser.

mod echoes;
mod hints;
mod probes;
pub mod serve;
pub mod watcher;
