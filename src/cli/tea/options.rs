//! StaticTea's options. They are read here and not by clap, since a fault in them is one of its numbered warnings.

use plet_stdlib::syntaxes::tea::{Arguments, message};

pub const HELP: &str = "Fill in a StaticTea template

Usage: plet tea [OPTIONS]

Options:
  -t, --template FILE   The template, or stdin
  -s, --server FILE     JSON whose keys become s; may be repeated
  -o, --code FILE       A code file, which fills o and u; may be repeated
  -r, --result FILE     Where to write [default: standard output]
  -u, --update          Bring the template's replace blocks up to date
  -p, --prepost PREFIX[,POSTFIX]
                        What marks a command, in place of the usual ones; may be repeated
  -l, --log [FILE]      Append to a log [default: statictea.log in the home folder]
  -x, --repl            Try statements at a prompt
  -v, --version         Print the version of StaticTea that is followed
  -h, --help            Print this help
";

const LETTERS: &str = "hvulxsoptr";
const NAMES: [&str; 10] =
    ["help", "version", "update", "log", "repl", "server", "code", "prepost", "template", "result"];
const WITH_VALUE: [&str; 5] = ["server", "code", "prepost", "template", "result"];

/// The long names of the options in one word. An error, here and below, is the text of a warning.
fn names(word: &str) -> Result<Vec<&'static str>, String> {
    let named = |letter: char| LETTERS.find(letter).map(|index| NAMES[index]).ok_or_else(|| message(161, letter));
    match (word.strip_prefix("--"), word.strip_prefix('-')) {
        (Some(""), _) => Err(message(157, "")),
        (Some(long), _) => Ok(vec![NAMES.into_iter().find(|name| *name == long).ok_or_else(|| message(158, long))?]),
        (_, Some("")) => Err(message(160, "")),
        (_, Some(letters)) => letters.chars().map(named).collect(),
        _ if word.is_empty() => Ok(Vec::new()),
        _ => Err(message(168, word)),
    }
}

/// Whether `word` can be the value of an option. A prefix may start with a dash, as the comments of SQL do.
fn is_value(option: &str, word: &str) -> bool {
    !word.starts_with('-') || (option == "prepost" && names(word).is_err())
}

pub fn parse(words: Vec<String>) -> Result<Arguments, String> {
    let (mut arguments, mut words) = (Arguments::default(), words.into_iter().peekable());
    while let Some(word) = words.next() {
        let names = names(&word)?;
        for (index, &name) in names.iter().enumerate() {
            // Of several letters, only the last can have a value: `-ut page`.
            let has_value = index + 1 == names.len() && words.peek().is_some_and(|next| is_value(name, next));
            let value = match word.chars().nth(index + 1) {
                _ if has_value && (name == "log" || WITH_VALUE.contains(&name)) => words.next().unwrap_or_default(),
                _ if !WITH_VALUE.contains(&name) => String::new(),
                Some(letter) if names.len() > 1 => return Err(message(162, letter)),
                _ => return Err(message(159, name)),
            };
            let once = |place: &mut String, value: String| {
                if std::mem::replace(place, value).is_empty() { Ok(()) } else { Err(message(169, name)) }
            };
            match name {
                "help" => return Ok(Arguments { help: true, ..Arguments::default() }),
                "version" => return Ok(Arguments { version: true, ..Arguments::default() }),
                "update" => arguments.update = true,
                "repl" => arguments.repl = true,
                "server" => arguments.servers.push(value),
                "code" => arguments.code_files.push(value),
                "prepost" => arguments.markers.push(markers(&value)?),
                "template" => once(&mut arguments.template, value)?,
                "result" => once(&mut arguments.result, value)?,
                _ => {
                    arguments.log = true;
                    once(&mut arguments.log_file, value)?;
                }
            }
        }
    }
    if arguments.update && !arguments.result.is_empty() { Err(message(176, "")) } else { Ok(arguments) }
}

fn markers(text: &str) -> Result<(String, String), String> {
    let is_valid = |part: &str| {
        (1..=20).contains(&part.len()) && part.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b',')
    };
    match text.split_once(',') {
        None if is_valid(text) => Ok((text.into(), String::new())),
        Some((prefix, postfix)) if is_valid(prefix) && is_valid(postfix) => Ok((prefix.into(), postfix.into())),
        _ => Err(message(45, text)),
    }
}
