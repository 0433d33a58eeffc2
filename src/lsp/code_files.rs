//! Tells from their names which files are code, and finds them.

use std::io;
use std::path::{Path, PathBuf};

use plet_compiler::Syntax;
use plet_stdlib::base::paths;

/// The syntax that a file's name stands for, if any. A `.plet` file may also be a template, which shows in its `text`.
pub fn syntax_of(path: &str, text: &[u8]) -> Option<Syntax> {
    let name = paths::file_name(path).to_lowercase();
    match (paths::split_extension(&name).1, Syntax::of_template(&name)) {
        ("plet", _) => Some(if reads_as_template(text) { Syntax::Template } else { Syntax::Script }),
        ("tson", _) => Some(Syntax::Expression),
        ("tea", _) => Some(Syntax::TeaCode),
        (extension, Syntax::Template) => name.ends_with(&format!(".plet.{extension}")).then_some(Syntax::Template),
        (_, other) => Some(other),
    }
}

/// It starts with a tag or a command, as no sensible script does.
fn reads_as_template(text: &[u8]) -> bool {
    let mut rest = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text).trim_ascii_start();
    while let Some(comment) = rest.strip_prefix(b"{#") {
        let end = comment.windows(2).position(|pair| pair == b"#}");
        rest = end.map_or(&[][..], |end| comment[end + 2..].trim_ascii_start());
    }
    matches!(rest.first(), Some(b'<' | b'{')) && plet_compiler::compile(text, Syntax::Script).is_err()
}

/// The code files in `folder` and below it, in order. It passes over symbolic links, dot files, editors' backups and
/// the folders of `SKIPPED`. A folder that cannot be read goes to `on_error`.
pub fn find(folder: &Path, on_error: &mut dyn FnMut(&Path, io::Error)) -> Vec<PathBuf> {
    const SKIPPED: [&str; 3] = ["dist", "node_modules", "target"];
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        let entries = std::fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        for entry in entries.map_err(|error| on_error(&folder, error)).unwrap_or_default() {
            let name = entry.file_name().to_string_lossy().into_owned();
            match entry.file_type() {
                _ if name.starts_with('.') || crate::sources::is_scratch(&name) => {}
                Ok(kind) if kind.is_dir() && !SKIPPED.contains(&&*name) => folders.push(entry.path()),
                Ok(kind) if kind.is_file() && is_code(&name) => files.push(entry.path()),
                _ => {}
            }
        }
    }
    files.sort();
    files
}

/// `index.plet.orig` is named like a template, but is a copy of a script.
fn is_code(name: &str) -> bool {
    syntax_of(name, b"").is_some() && !matches!(&*paths::extension(name), "bak" | "orig" | "rej" | "old" | "tmp")
}
