//! What editors need: which files are code.

pub mod code_files;
