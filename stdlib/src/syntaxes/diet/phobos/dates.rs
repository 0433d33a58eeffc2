//! From `std.datetime`. A date is one of Plet's times, which is in the site's zone, or a text in ISO 8601.

use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use plet_vm::{Error, Result, Symbol, Value, Vm};

use super::{Call, Function, plain};
use crate::base::native::display;
use crate::base::{describe, host};
use crate::syntaxes::diet::boxes;

pub const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
pub const DAYS: [&str; 7] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

const PROPERTIES: &str = "year month day hour minute second dayOfWeek dayOfYear toUnixTime toUTC toISOString \
    toISOExtString toSimpleString toRFC822DateString toRFC822TimeString toRFC822DateTimeString";

pub static FUNCTIONS: &[Function] = &[
    plain(PROPERTIES, 1..=1, property),
    plain("currTime", 1..=1, |call| host(call.vm).now().map(Value::Time).map_err(|error| call.error(describe(&error)))),
];

/// A `Date` has no time, and a `DateTime` no offset.
struct Moment {
    clock: DateTime,
    has_time: bool,
    offset: Option<Offset>,
}

/// The value of a member of `Month` or `DayOfWeek`.
pub fn number_of_enum(name: &[u8]) -> Option<i64> {
    let index = |names: &[&str]| names.iter().position(|own| own.as_bytes() == name);
    index(&MONTHS).map(|month| month + 1).or_else(|| index(&DAYS)).map(|number| number as i64)
}

impl Moment {
    fn of(vm: &mut Vm, value: Value) -> Result<Option<Moment>> {
        let value = boxes::date(vm, value).unwrap_or(value);
        if !matches!(value, Value::Time(_) | Value::String(_)) {
            return Ok(None);
        }
        Ok(Pieces::parse(&display(vm, value)?).ok().map(|pieces| Moment {
            clock: pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight())),
            has_time: pieces.time().is_some(),
            offset: pieces.to_numeric_offset(),
        }))
    }

    /// The offset as `+02:00`, with `colon` in the middle.
    fn zone(&self, colon: &str) -> String {
        let seconds = self.offset.map_or(0, Offset::seconds);
        format!(
            "{}{:02}{colon}{:02}",
            if seconds < 0 { '-' } else { '+' },
            seconds.abs() / 3600,
            seconds.abs() / 60 % 60
        )
    }

    fn text(&self, date: &str, time: &str, colon: &str) -> String {
        let format = if self.has_time { format!("{date}{time}%.f") } else { date.into() };
        let zone = self.offset.map(|offset| if offset == Offset::UTC { "Z".into() } else { self.zone(colon) });
        self.clock.strftime(&format).to_string() + &zone.unwrap_or_default()
    }

    fn iso(&self) -> String {
        self.text("%Y-%m-%d", "T%H:%M:%S", ":")
    }

    fn simple(&self) -> String {
        self.text("%Y-%b-%d", " %H:%M:%S", ":")
    }

    fn rfc822(&self, format: &str) -> String {
        let zone = if self.offset.is_none_or(|offset| offset == Offset::UTC) { "GMT".into() } else { self.zone("") };
        self.clock.strftime(&format.replace("%Z", &zone)).to_string()
    }
}

pub fn is_of_date(vm: &mut Vm, subject: Value, name: Symbol) -> Result<bool> {
    Ok(PROPERTIES.split_ascii_whitespace().any(|own| name.is_spelt(own.as_bytes()))
        && Moment::of(vm, subject)?.is_some())
}

/// As D's `toString` does.
pub fn write_date(vm: &mut Vm, date: Value) -> Result<()> {
    let moment = Moment::of(vm, date)?.ok_or_else(|| Error::new("this is no date"))?;
    vm.out.extend(moment.simple().bytes());
    Ok(())
}

/// `None` unless `kind` is a type of date and `value` is a date.
pub fn cast_date(vm: &mut Vm, kind: &str, value: Value) -> Result<Option<Value>> {
    Ok(Moment::of(vm, value)?.and_then(|moment| match kind {
        "SysTime" => Some(value),
        "Date" => Some(boxes::new_date(vm, &moment.clock.date().to_string())),
        "DateTime" => Some(boxes::new_date(vm, &moment.clock.strftime("%Y-%m-%dT%H:%M:%S").to_string())),
        "TimeOfDay" => Some(vm.heap.string(moment.clock.strftime("%H:%M:%S").to_string())),
        _ => None,
    }))
}

fn property(call: &mut Call<'_>) -> Result<Value> {
    let value = call.value(0);
    let moment = Moment::of(call.vm, value)?.ok_or_else(|| call.expected("a time, or a date in ISO 8601", value))?;
    let clock = moment.clock;
    let instant = || moment.offset.unwrap_or(Offset::UTC).to_timestamp(clock).map_err(|error| call.error(error));
    let text = match call.name {
        "year" => return Ok(Value::Int(clock.year().into())),
        "month" => return Ok(Symbol::new(MONTHS[clock.month() as usize - 1]).into()),
        "day" => return Ok(Value::Int(clock.day().into())),
        "hour" => return Ok(Value::Int(clock.hour().into())),
        "minute" => return Ok(Value::Int(clock.minute().into())),
        "second" => return Ok(Value::Int(clock.second().into())),
        "dayOfWeek" => return Ok(Symbol::new(DAYS[clock.weekday().to_sunday_zero_offset() as usize]).into()),
        "dayOfYear" => return Ok(Value::Int(clock.day_of_year().into())),
        "toUnixTime" => return Ok(instant()?.as_second().into()),
        "toUTC" => {
            let utc = instant()?.to_string();
            return Ok(boxes::new_date(call.vm, &utc));
        }
        "toISOString" => moment.text("%Y%m%d", "T%H%M%S", ""),
        "toISOExtString" => moment.iso(),
        "toSimpleString" => moment.simple(),
        "toRFC822DateString" => moment.rfc822("%a, %d %b %Y"),
        "toRFC822TimeString" => moment.rfc822("%H:%M:%S %Z"),
        _ => moment.rfc822("%a, %d %b %Y %H:%M:%S %Z"),
    };
    call.string(text)
}
