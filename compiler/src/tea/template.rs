//! Templates: text with commands in its comments.
//!
//! Where a block ends depends on `t.maxLines`, which is known only as the template runs. So every line that looks like
//! a command is compiled, even inside a block, and the natives pass over those that a block has already taken.

use super::Builder;
use super::scan::without_ending;
use super::statement::Statement;
use crate::Span;
use crate::ir::Expr;

/// What a command line starts and ends with.
pub type Markers<'a> = (&'a str, &'a str);

pub const DEFAULT_MARKERS: &[Markers<'static>] = &[
    ("$$", ""),
    ("<!--$", "-->"),
    ("&lt;!--$", "--&gt;"),
    ("#$", ""),
    (";$", ""),
    ("//$", ""),
    ("# $", ""),
    ("/*$", "*/"),
];

const LONGEST_COMMAND: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    Nextline,
    Block,
    Replace,
    Endblock,
    Continue,
    Comment,
}

impl Command {
    /// By their numbers, which is how the natives are told.
    pub const ALL: [Command; 6] =
        [Command::Nextline, Command::Block, Command::Replace, Command::Endblock, Command::Continue, Command::Comment];
    const WORDS: [&str; 6] = ["nextline", "block", "replace", "endblock", ":", "#"];
}

struct Line<'a> {
    command: Command,
    code: &'a [u8],
    is_continued: bool,
    number: usize,
    start: usize,
    end: usize,
}

/// The command of a line, its code, and whether that goes on in the next. A malformed command is only text.
fn command<'a>(line: &'a [u8], (prefix, postfix): Markers<'_>) -> Option<(Command, &'a [u8], bool)> {
    let inside = line.strip_prefix(prefix.as_bytes()).filter(|_| line.len() <= LONGEST_COMMAND)?;
    let inside = without_ending(inside).strip_suffix(postfix.as_bytes())?.trim_ascii_start();
    let mut words = Command::ALL.into_iter().zip(Command::WORDS);
    let (command, rest) = words.find_map(|(command, word)| Some((command, inside.strip_prefix(word.as_bytes())?)))?;
    match rest.strip_suffix(b"+").map_or((rest, false), |rest| (rest, true)) {
        ([b' ' | b'\t', code @ ..] | code @ [], is_continued) => Some((command, code, is_continued)),
        _ => None,
    }
}

/// The code in the start of a line, if that begins a command which takes a statement.
pub fn begun_statement(line: &[u8]) -> Option<&[u8]> {
    let (command, code, _) = DEFAULT_MARKERS.iter().find_map(|&(prefix, _)| command(line, (prefix, "")))?;
    (!matches!(command, Command::Endblock | Command::Comment)).then_some(code)
}

pub fn lower(source: &[u8], markers: &[Markers<'_>]) -> Vec<Expr> {
    let (mut lines, mut end) = (Vec::new(), 0);
    for (text, number) in source.split_inclusive(|&byte| byte == b'\n').zip(1..) {
        let start = end;
        end += text.len();
        let found = markers.iter().find_map(|&markers| command(text, markers));
        lines.extend(found.map(|(command, code, is_continued)| Line {
            command,
            code,
            is_continued,
            number,
            start,
            end,
        }));
    }
    let closers: Vec<&Line<'_>> = lines.iter().filter(|line| line.command == Command::Endblock).collect();
    let mut parts = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let build = Builder(Span::new(line.start, line.end));
        let kind = line.command as usize;
        if let Command::Endblock | Command::Continue | Command::Comment = line.command {
            parts.push(build.within("stray", [kind, line.number, line.start, line.end].map(|value| build.int(value))));
            continue;
        }
        let extends = |pair: &&[Line<'_>]| pair[1].command == Command::Continue && pair[1].start == pair[0].end;
        let own = &lines[index..=index + lines[index..].windows(2).take_while(extends).count()];
        let last = &own[own.len() - 1];
        let closer = closers.get(closers.partition_point(|closer| closer.start < last.end));
        let closer = closer.map_or([source.len(); 2], |closer| [closer.start, closer.end]);
        let places = [kind, last.number, line.start, last.end, closer[0], closer[1]].map(|value| build.int(value));
        let steps = own.split_inclusive(|line| !line.is_continued).map(join).filter(|statement| !statement.is_blank());
        let statements =
            build.function(build.until_one_holds(steps.map(|statement| statement.at_top_level()).collect()));
        parts.push(build.within("command", [statements].into_iter().chain(places)));
    }
    let build = Builder(Span::new(end, end));
    parts.push(build.within("stray", [Command::Comment as usize, 0, end, end].map(|value| build.int(value))));
    parts
}

/// The statement of one or more lines, less their comments.
fn join(lines: &[Line<'_>]) -> Statement {
    let (mut text, mut is_in_string, mut is_escaped) = (Vec::new(), false, false);
    for line in lines {
        text.extend(line.code.iter().take_while(|&&byte| {
            is_in_string ^= byte == b'"' && !is_escaped;
            is_escaped = is_in_string && byte == b'\\' && !is_escaped;
            is_in_string || byte != b'#'
        }));
    }
    Statement { text, line: lines[0].number, span: Span::new(lines[0].start, lines[lines.len() - 1].end) }
}
