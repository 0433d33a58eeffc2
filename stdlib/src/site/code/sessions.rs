//! Reads what a terminal shows: prompts, the commands typed after them, and output, which is not code.

use super::scopes::{Runs, Scope};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Console {
    Shell,
    Python,
}

/// Output has lines that start with `#`, `%` or `>` too, so only the surest kind of prompt in a block counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Angle,
    Sign,
    Sure,
}

#[derive(Clone, Copy)]
struct Prompt {
    length: usize,
    language: &'static str,
    certainty: Certainty,
}

pub(super) fn read(console: Console, text: &str, read_code: impl Fn(&str, &str) -> Option<Runs>) -> Runs {
    let prompt_of = |line: &str| if console == Console::Python { python_prompt(line) } else { shell_prompt(line) };
    let surest = text.lines().filter_map(prompt_of).map(|prompt| prompt.certainty).max();
    let (session, prompt_scope) = (Scope::named("text.session"), Scope::named("comment.prompt"));
    let output_scope = Scope::named("markup.output");
    let (mut runs, mut lines) = (Runs::with_room_for(text), text.split_inclusive('\n').peekable());
    while let Some(line) = lines.next() {
        let Some(prompt) = prompt_of(line).filter(|prompt| Some(prompt.certainty) == surest) else {
            runs.push(line.len(), &[session, output_scope]);
            continue;
        };
        // Each command is read alone, so that a stray quote spoils no other.
        let (mut parts, mut last) = (vec![line.split_at(prompt.length)], &line[prompt.length..]);
        let mut is_open = false;
        while let Some(&next) = lines.peek() {
            is_open |= last.contains("<<") || ['\'', '"'].iter().any(|&quote| last.matches(quote).count() % 2 == 1);
            let is_new = prompt_of(next).is_some_and(|next| next.certainty == Certainty::Sure);
            let length = match second_prompt(console, next) {
                Some(length) if console == Console::Python || is_open || goes_on(last, prompt.language) => length,
                None if !is_new && goes_on(last, prompt.language) => 0,
                _ => break,
            };
            parts.push(next.split_at(length));
            last = &next[length..];
            lines.next();
        }
        let command: String = parts.iter().map(|(_, typed)| *typed).collect();
        let code = read_code(prompt.language, &command).unwrap_or_else(|| Runs::plain(&command));
        let mut code = code.cursor();
        for (prompt, typed) in parts {
            runs.push(prompt.len(), &[session, prompt_scope]);
            code.take(typed.len(), |length, stack| runs.push(length, stack));
        }
    }
    runs
}

fn goes_on(line: &str, language: &str) -> bool {
    let endings: &[&str] = match language {
        "sh" => &["\\", "|", "&&"],
        "powershell" => &[" `", "|"],
        "bat" => &["^"],
        _ => &[],
    };
    endings.iter().any(|ending| line.trim_end().ends_with(ending))
}

/// The length of `sign` and the space after it, which a line with nothing more may lack.
fn starts_with_sign(line: &str, sign: &str) -> Option<usize> {
    let rest = line.strip_prefix(sign)?;
    if rest.starts_with(' ') { Some(sign.len() + 1) } else { rest.trim_end().is_empty().then_some(sign.len()) }
}

/// The prompt for a further line of one command.
fn second_prompt(console: Console, line: &str) -> Option<usize> {
    let signs: &[&str] = if console == Console::Python { &["..."] } else { &[">", ">>"] };
    signs.iter().find_map(|sign| starts_with_sign(line, sign))
}

fn python_prompt(line: &str) -> Option<Prompt> {
    Some(Prompt { length: starts_with_sign(line, ">>>")?, language: "python", certainty: Certainty::Sure })
}

fn shell_prompt(line: &str) -> Option<Prompt> {
    let mut rest = line.trim_start_matches(' ');
    // As in `(venv) $`.
    if let Some((_, after)) = rest.strip_prefix('(').and_then(|inside| inside.split_once(')')) {
        rest = after.strip_prefix(' ').unwrap_or(after);
    }
    let start = line.len() - rest.len();
    let prompt = |length, language, certainty| Some(Prompt { length: start + length, language, certainty });
    let is_drive = matches!(rest.as_bytes(), [letter, b':', b'\\', ..] if letter.is_ascii_alphabetic());
    if is_drive || rest.starts_with("PS ") || rest.starts_with("PS>") {
        let end = rest.find('>')? + 1;
        let length = end + usize::from(rest[end..].starts_with(' '));
        return prompt(length, if is_drive { "bat" } else { "powershell" }, Certainty::Sure);
    }
    let (place, sign) = rest.match_indices(['$', '#', '%', '>', '❯', '➜', 'λ']).next()?;
    let length = place + starts_with_sign(&rest[place..], sign)?;
    match (&rest[..place], sign) {
        ("", ">") => prompt(length, "sh", Certainty::Angle).filter(|_| start == 0),
        ("", "#" | "%") => prompt(length, "sh", Certainty::Sign).filter(|_| start == 0 || line.starts_with('(')),
        ("", _) => prompt(length, "sh", Certainty::Sure),
        (before, _) => prompt(length, "sh", Certainty::Sure).filter(|_| names_a_place(before, sign)),
    }
}

/// Whether this is what a shell shows before its sign: `ada@host:~/src`, `[ada@host src]`, `~/src ` or `bash-5.2`.
fn names_a_place(text: &str, sign: &str) -> bool {
    let (first, words) = (text.split(' ').next().unwrap_or(text), text.split_whitespace().count());
    let is_user = first.contains('@') && !first.contains(['<', '"', '\'']) && !first.starts_with('@');
    let is_folder = first.starts_with(['~', '/']) && sign != "%" && sign != ">";
    let is_word = words == 1 && !text.ends_with(' ') && text.starts_with(char::is_alphabetic);
    let is_shell = ["sh-", "bash-"].iter().any(|shell| text.starts_with(shell));
    let is_bracketed = text.starts_with('[') && text.trim_end().ends_with(']') && sign == "$";
    words <= 3 && (is_user && sign != ">" || is_folder || is_bracketed || is_word && (sign == "$" || is_shell))
}
