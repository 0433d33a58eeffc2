//! Times. A time is whole seconds of Unix time; the local zone is `TIME_ZONE` if that is set, else the host's.

pub(crate) mod arithmetic;
mod foreign;
mod instant;
pub(crate) mod locale;
mod parse;

use jiff::fmt::strtime::{Config, PosixCustom};
use jiff::tz::TimeZone;
use plet_vm::{Error, Result, Str, Value, Vm, symbol};

use crate::base::native::{Moment, Parameter, Time, Written, natives, setting};
use crate::base::{describe, host};
pub(crate) use instant::Instant;
pub use parse::{Reading, parse};

natives!(
    /// The current time. A page that calls it is rendered in every build.
    ///
    ///     {now() > time('2020-01-01')}
    ///     => true
    fn now(vm: &mut Vm) -> Result<Time> {
        let now = host(vm).now().map_err(|error| Error::new(format!("now: {}", describe(&error))))?;
        Ok(Time(Value::Time(now)))
    }

    /// Whether a time is now or earlier. Unlike `now`, it has code run again only when the answer changes.
    ///
    ///     {json([has_passed('2020-01-01'), has_passed('9000-01-01')])}
    ///     => [true,false]
    fn has_passed(vm: &mut Vm, time: Moment) -> Result<bool> {
        let seconds = seconds(vm, time)?;
        host(vm).has_passed(seconds).map_err(|error| Error::new(format!("has_passed: {}", describe(&error))))
    }

    /// What `time` gives, or nil if the value is no time.
    ///
    ///     {parse_time('1 March 2024') | date('%F')} {parse_time('someday') or 'never'}
    ///     => 2024-03-01 never
    fn parse_time(vm: &mut Vm, value: Value) -> Result<Value> {
        // A faulty TIME_ZONE is not the value's fault.
        local_zone(vm)?;
        let seconds = Moment::convert(vm, value).and_then(|time| seconds(vm, time).ok());
        Ok(seconds.map_or(Value::Nil, Value::Time))
    }

    /// Whether `date` knows a locale by this name.
    ///
    ///     {json([has_locale('pt-BR'), has_locale('tlh')])}
    ///     => [true,false]
    fn has_locale(_vm: &mut Vm, name: String) -> Result<bool> {
        Ok(locale::named("has_locale", &name).is_ok())
    }

    /// A time from Unix time or from text: ISO 8601, RFC 2822, the dates of `git log`, `2021/04/11`, or a date with an
    /// English month name. Without an offset it is local time. Text that could mean two days is an error.
    ///
    ///     {time('11 April 2021 14:30 +02:00') | json}
    ///     => "2021-04-11T12:30:00Z"
    fn time(vm: &mut Vm, time: Moment) -> Result<Time> {
        Ok(Time(Value::Time(seconds(vm, time)?)))
    }

    /// Formats a time in the local zone, as C's `strftime` does. Days and months are named in English, or as in a
    /// `locale` such as `de` or `pt-BR`; there `%OB` is a month's name where it stands alone.
    ///
    ///     {date('2021-04-05 09:07', '%A, %-d %B %Y at %H:%M')}
    ///     => Monday, 5 April 2021 at 09:07
    fn date(vm: &mut Vm, time: Moment, format: Str, locale: Option<String>) -> Result<Written> {
        let seconds = seconds(vm, time)?;
        if !format.is_empty() && !vm.heap.bytes(format).contains(&b'%') {
            let mend = foreign::mend(&String::from_utf8_lossy(vm.heap.bytes(format)));
            vm.warn_of_mistake("date: this format has no `%`, so it gives the same text for every time", mend);
        }
        let format = match locale {
            Some(name) => {
                let (locale, clock) = (locale::named("date", &name)?, timestamp(seconds)?.clock(&local_zone(vm)?));
                for_jiff(
                    locale::localise(&String::from_utf8_lossy(vm.heap.bytes(format)), locale, clock, false).as_bytes(),
                    seconds,
                )
            }
            None => for_jiff(vm.heap.bytes(format), seconds),
        };
        write_formatted(vm, seconds, &format)
    }

    /// A time as ISO 8601 in the local zone, which is also how a time prints.
    ///
    ///     {TIME_ZONE = 'Asia/Tokyo'}{iso8601(0)}
    ///     => 1970-01-01T09:00:00+0900
    fn iso8601(vm: &mut Vm, time: Moment) -> Result<Written> {
        let seconds = seconds(vm, time)?;
        write_time(vm, seconds).map(|()| Written)
    }

    /// A time in the local zone, as e-mail and RSS write it.
    ///
    ///     {TIME_ZONE = 'UTC'}{rfc2822('2021-04-05T09:07:03Z')}
    ///     => Mon, 5 Apr 2021 09:07:03 +0000
    fn rfc2822(vm: &mut Vm, time: Moment) -> Result<Written> {
        let seconds = seconds(vm, time)?;
        write_formatted(vm, seconds, b"%a, %-d %b %Y %H:%M:%S %z")
    }
);

pub(crate) fn write_time(vm: &mut Vm, seconds: i64) -> Result<()> {
    write_formatted(vm, seconds, b"%Y-%m-%dT%H:%M:%S%z").map(|_| ())
}

pub(crate) fn timestamp(seconds: i64) -> Result<Instant> {
    Instant::new(seconds)
        .ok_or_else(|| Error::new(format!("{seconds} seconds is not a time between the years -9999 and 9999")))
}

fn local_zone(vm: &mut Vm) -> Result<TimeZone> {
    let name: Option<String> = setting(vm, symbol!("TIME_ZONE"))?;
    host(vm).time_zone(name.as_deref()).map_err(|error| {
        Error::new(format!("TIME_ZONE is {:?}: {}", name.unwrap_or_default(), describe(&error)))
            .with_hint("use a name such as 'Europe/Copenhagen' or 'UTC'")
    })
}

pub(crate) fn seconds(vm: &mut Vm, time: Moment) -> Result<i64> {
    match time.0 {
        Value::Time(seconds) => Ok(seconds),
        Value::Int(seconds) => timestamp(seconds).map(|_| seconds),
        text => {
            let text = vm.text(text)?;
            let text = String::from_utf8_lossy(vm.heap.bytes(text));
            let reading = parse(&text).map_err(|fault| {
                Error::new(format!("cannot read {:?} as a time: {fault}", text.trim()))
                    .with_hint("write it as 2021-04-11 or 2021-04-11T14:30:00+02:00")
            })?;
            resolve(vm, reading)
        }
    }
}

/// The Unix time of a reading, which is local unless it has an offset.
pub(crate) fn resolve(vm: &mut Vm, reading: Reading) -> Result<i64> {
    if let Some(offset) = reading.offset {
        return Ok(reading.clock - i64::from(offset));
    }
    let time = timestamp(reading.clock)?.as_clock_in(&local_zone(vm)?);
    time.map_err(|error| Error::new(error.to_string()))
}

/// A format for jiff that means what `format` does to C. The `E` and `O` of `%Ey` and `%Od` change nothing in the C
/// locale, and the directives that only jiff has are copied as text. `%s` is filled in, since jiff's range is shorter.
fn for_jiff(format: &[u8], seconds: i64) -> Vec<u8> {
    let (mut adapted, mut directive) = (Vec::with_capacity(format.len()), None);
    for &byte in format {
        match (directive, byte) {
            (None, _) => directive = (byte == b'%').then_some(adapted.len()),
            (Some(_), b'E' | b'O') => continue,
            (Some(_), b'-' | b'_' | b'^' | b'#' | b':' | b'0'..=b'9') => {}
            (Some(start), b's') if start + 1 == adapted.len() => {
                adapted.splice(start.., seconds.to_string().bytes());
                directive = None;
                continue;
            }
            (Some(start), _) => {
                if matches!(byte, b'Q' | b'f' | b'.') {
                    adapted.insert(start, b'%');
                }
                directive = None;
            }
        }
        adapted.push(byte);
    }
    adapted
}

fn write_formatted(vm: &mut Vm, seconds: i64, format: &[u8]) -> Result<Written> {
    let parts = timestamp(seconds)?.parts(local_zone(vm)?);
    vm.reserve(format.len() * 64)?;
    // Lenient, since C copies a directive that it does not know.
    let config = Config::new().custom(PosixCustom::new()).lenient(true);
    let written = parts.format_with_config(&config, format, &mut vm.out);
    written.map(|()| Written).map_err(|error| Error::new(format!("cannot format the time: {error}")))
}
