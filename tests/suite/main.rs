//! The tests of the whole program. They are one binary, since each would take seconds to link.

mod browser;
mod cache;
mod cases;
mod command_line;
mod cookbook;
mod edits;
mod embedding;
mod encodings;
mod escaping;
mod formatter;
mod images;
mod import;
mod layers;
mod library;
mod limits;
mod lsp;
mod manual;
mod mutations;
mod optimiser;
mod released;
mod serve;
mod starters;
mod support;
mod themes;
mod watch;
