//! Mends what YAML forbids but Hugo or PyYAML reads, such as `"a"#note` or a control character in a pasted title.
//!
//! A character that the parser refuses is swapped for a stand-in from the last private-use block, and is swapped back
//! in the values. Nothing moves to another line, so later faults are still found in the text as it was written.

use std::borrow::Cow;

use granit_parser::{ErrorKind, ScanError};

const STAND_INS: u32 = 0x10_ff00;

fn stand_in(letter: char) -> char {
    char::from_u32(STAND_INS + u32::from(letter)).unwrap_or(letter)
}

fn is_refused_control(letter: char) -> bool {
    letter.is_control() && !matches!(letter, '\t' | '\n' | '\r' | '\u{85}')
}

/// `text` without the fault `error`, if it is one to forgive.
pub fn mended(text: &str, error: &ScanError) -> Option<String> {
    let (before, rest) = text.split_at_checked(error.marker().byte_offset()?)?;
    if let Some(mended) = without_tab_in_brackets(text, before, error) {
        return Some(mended);
    }
    let mut after = rest.chars();
    let replacement = match (error.kind(), after.next()?) {
        (ErrorKind::CommentNotSeparated, '#') => " #".into(),
        (ErrorKind::PlainScalarStartsWithDashFlowIndicator, letter @ '-')
        | (ErrorKind::UnexpectedCharacter { .. }, letter @ ('|' | '>')) => stand_in(letter).to_string(),
        // Line breaks in YAML 1.1, which come unseen with pasted text.
        (_, '\u{85}' | '\u{2028}' | '\u{2029}') => " ".into(),
        _ if text.contains(is_refused_control) => {
            return Some(
                text.chars().map(|letter| if is_refused_control(letter) { stand_in(letter) } else { letter }).collect(),
            );
        }
        _ => return None,
    };
    Some([before, &replacement, after.as_str()].concat())
}

/// Indentation means nothing between brackets, so there a tab will do.
fn without_tab_in_brackets(text: &str, before: &str, error: &ScanError) -> Option<String> {
    let is_tab = matches!(error.kind(), ErrorKind::TabInBlockIndentation | ErrorKind::TabInPlainScalar);
    if !is_tab || before.matches(['[', '{']).count() <= before.matches([']', '}']).count() {
        return None;
    }
    // The fault is marked at the value that the tab is before or after.
    let line = before.rfind('\n').unwrap_or(0);
    let mut starts = text[line..].match_indices('\n').map(|(at, _)| line + at + 1);
    let start = starts.find(|&at| text[at..].trim_start_matches(' ').starts_with('\t'))?;
    Some(format!("{} {}", &text[..start], text[start..].trim_start_matches([' ', '\t'])))
}

/// A scalar of a mended text as it was written.
pub fn restored(scalar: &str) -> Cow<'static, str> {
    let original = |letter: char| u32::from(letter).checked_sub(STAND_INS).and_then(char::from_u32).unwrap_or(letter);
    scalar.chars().map(original).collect()
}
