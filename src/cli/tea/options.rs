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

/// An error is the text of a warning.
pub fn parse(words: Vec<String>) -> Result<Arguments, String> {
    let (mut arguments, mut words) = (Arguments::default(), words.into_iter().peekable());
    while let Some(word) = words.next() {
        let names = match (word.strip_prefix("--"), word.strip_prefix('-')) {
            (Some(long), _) => vec![NAMES.into_iter().find(|name| *name == long).ok_or_else(|| message(158, long))?],
            (_, letters) => {
                let names = letters
                    .filter(|letters| !letters.is_empty())
                    .and_then(|letters| letters.chars().map(|letter| Some(NAMES[LETTERS.find(letter)?])).collect());
                names.ok_or_else(|| message(160, &word))?
            }
        };
        for name in names {
            let mut value = || words.next().ok_or_else(|| message(159, name));
            let once = |place: &mut String, value: String| {
                if std::mem::replace(place, value).is_empty() { Ok(()) } else { Err(message(169, name)) }
            };
            match name {
                "help" => arguments.help = true,
                "version" => arguments.version = true,
                "update" => arguments.update = true,
                "repl" => arguments.repl = true,
                "server" => arguments.servers.push(value()?),
                "code" => arguments.code_files.push(value()?),
                "prepost" => arguments.markers.push(markers(&value()?)?),
                "template" => once(&mut arguments.template, value()?)?,
                "result" => once(&mut arguments.result, value()?)?,
                _ => {
                    arguments.log = true;
                    once(&mut arguments.log_file, words.next_if(|next| !next.starts_with('-')).unwrap_or_default())?;
                }
            }
        }
    }
    Ok(arguments)
}

fn markers(text: &str) -> Result<(String, String), String> {
    let is_valid = |part: &str| {
        (1..=20).contains(&part.len()) && part.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b',')
    };
    match text.split_once(',') {
        None if is_valid(text) => Ok((text.into(), String::new())),
        Some((prefix, postfix)) if is_valid(prefix) && is_valid(postfix) => Ok((prefix.into(), postfix.into())),
        _ => Err(message(22, text)),
    }
}
