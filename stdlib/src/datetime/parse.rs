//! Reads dates as people and tools write them, and refuses those that could mean two days.

use bincode::{Decode, Encode};
use jiff::civil::DateTime;

use super::instant::EPOCH;

/// A date and time as it was written, before a zone is applied.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub struct Reading {
    /// What the clock showed, counted as if it were UTC.
    pub clock: i64,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The zone names of RFC 2822, in hours. Others, such as IST, are ambiguous.
const ZONES: [(&str, i32); 12] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

#[derive(Default)]
struct Fields {
    year: Option<u32>,
    month: Option<u32>,
    day: Option<u32>,
    clock: Option<[u32; 3]>,
    offset: Option<i32>,
}

struct Cursor<'a>(&'a [u8]);

pub fn parse(text: &str) -> Result<Reading, &'static str> {
    let text = text.trim().as_bytes();
    let fields = Cursor(text).year_first().or_else(|| Cursor(text).with_month_name());
    let Some(Fields { year: Some(year), month, day, clock, offset }) = fields else {
        let is_numeric = matches!(Cursor(text).digits(), 1 | 2) && !text.iter().take(5).any(u8::is_ascii_alphabetic);
        return Err(if is_numeric {
            "it does not show which number is the day and which the month"
        } else {
            "the format is unknown"
        });
    };
    let [hour, minute, second] = clock.unwrap_or_default();
    // ISO 8601 allows 24:00 for the end of a day. A leap second counts as the one before.
    let (is_day_end, second) = ([hour, minute, second] == [24, 0, 0], if second == 60 { 59 } else { second });
    let [month, day, hour, minute, second] =
        [month.unwrap_or(1), day.unwrap_or(1), if is_day_end { 0 } else { hour }, minute, second]
            .map(|part| part as i8);
    let civil =
        DateTime::new(year as i16, month, day, hour, minute, second, 0).map_err(|_| "there is no such date or time")?;
    let clock = civil.duration_since(EPOCH).as_secs();
    Ok(Reading { clock: clock + if is_day_end { 86_400 } else { 0 }, offset })
}

impl Cursor<'_> {
    fn digits(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    /// A number of `least` to `most` digits.
    fn number(&mut self, least: usize, most: usize) -> Option<u32> {
        let count = Some(self.digits().min(most)).filter(|&count| count >= least)?;
        Some(self.0.split_off(..count)?.iter().fold(0, |number, digit| number * 10 + u32::from(digit - b'0')))
    }

    fn eat(&mut self, any_of: &[u8]) -> bool {
        self.0.first().is_some_and(|first| any_of.contains(first)) && self.0.split_off_first().is_some()
    }

    fn skip(&mut self, any_of: &[u8]) {
        while self.eat(any_of) {}
    }

    /// The letters here, in lower case.
    fn word(&mut self) -> String {
        let length = self.0.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        String::from_utf8_lossy(self.0.split_off(..length).unwrap_or_default()).to_ascii_lowercase()
    }

    fn year_first(mut self) -> Option<Fields> {
        let is_basic = self.digits() == 8;
        let mut fields = Fields { year: self.number(4, 4), ..Fields::default() };
        fields.year?;
        if is_basic || self.eat(b"-/.") {
            fields.month = Some(self.number(1, 2)?);
            if is_basic || self.eat(b"-/.") {
                fields.day = Some(self.number(1, 2)?);
            }
        }
        if fields.day.is_some() && self.eat(b"Tt ,") {
            self.skip(b" ");
            fields.clock = Some(self.clock()?);
            self.skip(b" ");
        }
        if fields.day.is_some() && !self.0.is_empty() {
            fields.offset = Some(self.offset()?);
        }
        self.0.is_empty().then_some(fields)
    }

    fn clock(&mut self) -> Option<[u32; 3]> {
        let mut parts = [self.number(1, 2)?, 0, 0];
        for part in &mut parts[1..] {
            if self.eat(b":") || self.digits() > 0 {
                *part = self.number(2, 2)?;
            } else {
                return self.half_of_day(parts);
            }
        }
        if matches!(self.0, [b'.' | b',', b'0'..=b'9', ..]) {
            self.eat(b".,");
            self.skip(b"0123456789");
        }
        self.half_of_day(parts)
    }

    fn half_of_day(&mut self, [hour, minute, second]: [u32; 3]) -> Option<[u32; 3]> {
        let mut ahead = Cursor(self.0.strip_prefix("\u{202f}".as_bytes()).unwrap_or(self.0.trim_ascii_start()));
        let added = match ahead.0.first().filter(|first| b"aApP".contains(first)).map(|_| ahead.word()).as_deref() {
            Some("am") => 0,
            Some("pm") => 12,
            _ => return Some([hour, minute, second]),
        };
        *self = ahead;
        (1..=12).contains(&hour).then_some([hour % 12 + added, minute, second])
    }

    fn offset(&mut self) -> Option<i32> {
        if self.0.len() == 1 && self.eat(b"Zz") {
            return Some(0);
        }
        let name = self.word();
        let named = ZONES.iter().find(|(zone, _)| *zone == name).map(|(_, hours)| hours * 3600);
        let sign = if self.0.starts_with(b"-") { -1 } else { 1 };
        if (!name.is_empty() && named != Some(0)) || !self.eat(b"+-") {
            return named;
        }
        let hours = self.number(1, 2)?;
        let minutes = if self.eat(b":") || self.digits() > 0 { self.number(2, 2)? } else { 0 };
        (hours < 24 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60) as i32)
    }

    /// The parts in any order: with the month named and the year in full, none can be taken for another.
    fn with_month_name(mut self) -> Option<Fields> {
        let mut fields = Fields::default();
        let set = |field: &mut Option<u32>, value: Option<u32>| field.replace(value?).is_none().then_some(());
        loop {
            self.skip(if fields.clock.is_some() { b" ,." } else { b" ,.-/" });
            let (digits, before) = (self.digits(), self.0);
            match self.0 {
                [] => return (fields.month.is_some()).then_some(fields),
                // RFC 2822 allows a comment, as in "+0200 (CEST)".
                [b'(', .., b')'] if fields.offset.is_some() => self.0 = &[],
                _ if digits == 4 => set(&mut fields.year, self.number(4, 4))?,
                _ if digits > 0
                    && (self.0.get(digits) == Some(&b':') || fields.day.is_some() && fields.year.is_some()) =>
                {
                    fields.clock.replace(self.clock()?).is_none().then_some(())?;
                }
                _ if digits > 0 => set(&mut fields.day, self.number(digits, 2))?,
                _ => {
                    let word = self.word();
                    let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(&word);
                    if let Some(index) = MONTHS.iter().position(abbreviates) {
                        set(&mut fields.month, Some(index as u32 + 1))?;
                    } else if !WEEKDAYS.iter().any(abbreviates)
                        && !["st", "nd", "rd", "th", "at", "of"].contains(&&*word)
                    {
                        self.0 = before;
                        fields.offset.replace(self.offset()?).is_none().then_some(())?;
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_moment_agree() {
        let spellings = [
            "2021-04-11T19:10:00Z",
            "20210411T211000+02",
            "2021-04-11 21:10:00.5 +0200",
            "2021/4/11 7:10 pm UTC",
            "Sun, 11 Apr 2021 21:10:00 +0200 (CEST)",
            "Sun Apr 11 21:10:00 2021 +0200",
            "April 11th, 2021 at 3:10PM EDT",
            "11-Apr-2021 19:10 GMT",
        ];
        for text in spellings {
            let reading = parse(text).unwrap_or_else(|fault| panic!("{text}: {fault}"));
            assert_eq!(reading.clock - i64::from(reading.offset.unwrap()), 1_618_168_200, "{text}");
        }
    }

    #[test]
    fn doubtful_text_is_refused() {
        for text in [
            "",
            "03/04/2021",
            "11 Apr 21",
            "2021-13-01",
            "2021-04-11 25:00",
            "2021-04-11 10:00 IST",
            "May",
            "2021-04-11x",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
