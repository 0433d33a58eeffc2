//! CSV as spreadsheets save it. It gives an object for each row; every cell stays text, since guessing at numbers
//! would lose leading zeros and misread decimal commas.

use foldhash::HashSet;
use plet_compiler::{Problem, Span};

use super::Data;

/// The separator for a file of one column. No text holds it.
const NO_SEPARATOR: u8 = 0;

struct Row {
    start: usize,
    cells: Vec<String>,
}

impl Row {
    /// Up to its last cell with something in it.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    fn invalid(&self, fault: String) -> Problem {
        Problem::error(Span::new(self.start, self.start), format!("invalid CSV: {fault}"))
    }
}

/// The cells are separated by one of `separators`, unless the file names another.
pub fn parse(text: &str, separators: &[u8]) -> Result<Data, Problem> {
    let first_line = text.split_inclusive('\n').next().unwrap_or_default();
    let rows = match first_line.trim_end_matches('\n').trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => rows(text, first_line.len(), *separator)?,
        _ => rows(text, 0, likeliest_separator(text, separators)?)?,
    };
    let Some((header, records)) = table(&rows).split_first() else { return Ok(Data::Array(Vec::new())) };
    let names: Vec<&str> = header.cells[..header.width()].iter().map(|name| name.trim()).collect();
    let mut seen = HashSet::default();
    if let Some(repeated) = names.iter().find(|name| !seen.insert(**name)) {
        return Err(header.invalid(format!("two columns are named {repeated:?}")));
    }
    let record = |row: &Row| {
        if row.width() > names.len() {
            let fault = format!("this row has {} cells, but the header names {}", row.width(), names.len());
            return Err(row.invalid(fault).with_hint("put a cell that holds the separator in double quotes"));
        }
        let cell = |index: usize| Data::Text(row.cells.get(index).cloned().unwrap_or_default());
        Ok(Data::Object(names.iter().enumerate().map(|(index, name)| (name.to_string(), cell(index))).collect()))
    };
    records.iter().map(record).collect::<Result<_, _>>().map(Data::Array)
}

/// The rows from `start` on that are not empty.
fn unchecked_rows(text: &str, start: usize, separator: u8) -> Result<Vec<Row>, Problem> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(separator).from_reader(&text.as_bytes()[start..]);
    let mut rows = Vec::new();
    for record in reader.into_records() {
        let record = record.map_err(|error| Problem::error(Span::default(), format!("invalid CSV: {error}")))?;
        let at = start + record.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[at..].iter().take_while(|&&byte| byte == b'\n').count();
        rows.push(Row { start: at + blank_lines, cells: record.iter().map(String::from).collect() });
    }
    rows.retain(|row| row.width() > 0);
    Ok(rows)
}

fn rows(text: &str, start: usize, separator: u8) -> Result<Vec<Row>, Problem> {
    let rows = unchecked_rows(text, start, separator)?;
    // The reader takes an unclosed quote to run to the end of the file.
    if let Some(last) = rows.last().filter(|last| last.cells.last().is_some_and(|cell| cell.contains('\n')))
        && !text[last.start..].bytes().filter(|&byte| byte == b'"').count().is_multiple_of(2)
    {
        return Err(last.invalid("a quote in this row is never closed".into()));
    }
    Ok(rows)
}

/// The rows from the header on. Lines of one cell above a table of several columns are its title.
fn table(rows: &[Row]) -> &[Row] {
    match rows.iter().position(|row| row.width() > 1) {
        Some(header) if header <= 1 || 2 * rows[header..].iter().filter(|row| row.width() > 1).count() > rows.len() => {
            &rows[header..]
        }
        _ => rows,
    }
}

/// Whether `rows` are one column, whatever separators stand in its cells, and not a table below a title.
fn is_one_column(text: &str, rows: &[Row], separator: u8) -> bool {
    let is_number =
        |cell: &str| cell.contains(|letter: char| letter.is_ascii_digit()) && !cell.contains(char::is_alphabetic);
    let ([first, ..], [header, records @ ..]) = (rows, table(rows)) else { return true };
    if first.cells.len() > 1 {
        return false;
    }
    let regular = records.iter().filter(|row| row.cells.len() > 1).count();
    if header.start == first.start || 2 * regular < records.len() {
        return true;
    }
    // People leave an empty line under a title, and type no tabs in their text.
    if text[..header.start].ends_with("\n\n") || separator == b'\t' {
        return false;
    }
    let heads_numbers = |(column, name): (usize, &String)| {
        !is_number(name) && records.iter().all(|row| row.cells.get(column).is_some_and(|cell| is_number(cell)))
    };
    let is_prose = header.cells[1..].iter().all(|cell| cell.starts_with(' '));
    let is_name = first.cells[0].trim().chars().all(|letter| letter.is_lowercase() || letter == '_');
    let is_header = !is_prose && !is_name && !header.cells.iter().all(|cell| is_number(cell));
    records.is_empty() || !(is_header || header.cells.iter().enumerate().any(heads_numbers))
}

/// The separator that gives the most rows as many cells as the header.
fn likeliest_separator(text: &str, separators: &[u8]) -> Result<u8, Problem> {
    let sample = &text[..text.floor_char_boundary(64 << 10)];
    let sample =
        if sample.len() < text.len() { sample.rsplit_once('\n').map_or(sample, |(lines, _)| lines) } else { sample };
    let score = |&separator: &u8| {
        let rows = unchecked_rows(sample, 0, separator).unwrap_or_default();
        let table = table(&rows);
        let columns = table.first().filter(|header| header.width() > 1).map(|header| header.cells.len());
        let regular = table.iter().filter(|row| Some(row.cells.len()) == columns).count();
        (!is_one_column(sample, &rows, separator)).then_some(((regular, columns), separator))
    };
    let mut scores: Vec<_> = separators.iter().filter_map(score).collect();
    scores.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
    match scores[..] {
        [] => Ok(NO_SEPARATOR),
        [(score @ (1.., _), first), (second_score, second), ..] if second_score == score => {
            let fault =
                format!("invalid CSV: the cells could be separated by {:?} or by {:?}", first as char, second as char);
            Err(Problem::error(Span::default(), fault).with_hint("start the file with a line such as sep=;"))
        }
        [(_, best), ..] => Ok(best),
    }
}
