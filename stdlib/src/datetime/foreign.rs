//! Recognises the date formats of Go and of Moment, which `strftime` would copy as they are.

type Table = &'static [(&'static str, &'static str)];

/// Longer pieces come before those that they start with.
#[rustfmt::skip]
const GO: Table = &[
    ("January", "%B"), ("Jan", "%b"), ("Monday", "%A"), ("Mon", "%a"), ("MST", "%Z"), ("PM", "%p"), ("pm", "%P"),
    ("2006", "%Y"), ("Z07:00", "%:z"), ("-07:00", "%:z"), ("-0700", "%z"), ("01", "%m"), ("02", "%d"), ("03", "%I"),
    ("04", "%M"), ("05", "%S"), ("06", "%y"), ("15", "%H"), ("_2", "%e"), ("1", "%-m"), ("2", "%-d"), ("3", "%-I"),
];
#[rustfmt::skip]
const MOMENT: Table = &[
    ("YYYY", "%Y"), ("yyyy", "%Y"), ("YY", "%y"), ("yy", "%y"), ("MMMM", "%B"), ("MMM", "%b"), ("MM", "%m"), ("M", "%-m"),
    ("dddd", "%A"), ("ddd", "%a"), ("EEEE", "%A"), ("EEE", "%a"), ("DD", "%d"), ("dd", "%d"), ("Do", "%-d"), ("D", "%-d"),
    ("d", "%-d"), ("HH", "%H"), ("H", "%-H"), ("hh", "%I"), ("h", "%-I"), ("mm", "%M"), ("ss", "%S"), ("A", "%p"),
    ("a", "%P"), ("ZZ", "%z"), ("Z", "%:z"),
];

/// `None` if `format` has no piece of `table`, or has letters or digits that are no such piece.
fn translated(mut format: &str, table: Table) -> Option<String> {
    let mut out = String::new();
    while let Some(first) = format.chars().next() {
        let (length, text) = match table.iter().find(|(piece, _)| format.starts_with(piece)) {
            Some((piece, directive)) => (piece.len(), *directive),
            None if first.is_ascii_alphanumeric() && first != 'T' => return None,
            None => (first.len_utf8(), &format[..first.len_utf8()]),
        };
        out += text;
        format = &format[length..];
    }
    out.contains('%').then_some(out)
}

/// The mend for a format that has no `%`, and so gives the same text for every time.
pub fn mend(format: &str) -> String {
    match translated(format, GO).or_else(|| translated(format, MOMENT)) {
        Some(own) => format!("write '{own}'"),
        None => "formats are those of `strftime`, such as '%-d %B %Y'".into(),
    }
}
