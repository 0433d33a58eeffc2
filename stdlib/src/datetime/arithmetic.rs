//! Moves times, and measures between them, by the calendar of the local zone.

use jiff::{Span, Timestamp, Unit, ZonedDateTime};
use plet_vm::{Error, Object, Result, Symbol, Value, Vm};

use super::{local_zone, seconds};
use crate::base::native::{Moment, Time, field, natives};
use crate::base::options::refuse_unknown;

type Setter = fn(Span, i64) -> std::result::Result<Span, jiff::Error>;

const UNITS: [(&str, Unit, Setter); 7] = [
    ("years", Unit::Year, Span::try_years),
    ("months", Unit::Month, Span::try_months),
    ("weeks", Unit::Week, Span::try_weeks),
    ("days", Unit::Day, Span::try_days),
    ("hours", Unit::Hour, Span::try_hours),
    ("minutes", Unit::Minute, Span::try_minutes),
    ("seconds", Unit::Second, Span::try_seconds),
];

natives!(
    /// A time moved by some `years`, `months`, `weeks`, `days`, `hours`, `minutes` and `seconds`, in that order. Each may
    /// be negative. A day keeps the time on the clock, and a month ends at its last day.
    ///
    ///     {add_time('2024-01-31', {months: 1, days: -1}) | date('%F')}
    ///     => 2024-02-28
    fn add_time(vm: &mut Vm, time: Moment, amounts: Object) -> Result<Time> {
        refuse_unknown(vm, "add_time", Some(amounts), &UNITS.map(|(name, ..)| name))?;
        let mut moved = zoned(vm, time)?;
        for (name, _, set) in UNITS {
            if let Some(amount) = field(vm, Some(amounts), Symbol::of_static(name))? {
                moved = set(Span::new(), amount).and_then(|span| moved.checked_add(span)).map_err(out_of_range)?;
            }
        }
        Ok(Time(Value::Time(moved.timestamp().as_second())))
    }

    /// How many whole `years`, `months`, `weeks`, `days`, `hours`, `minutes` or `seconds` lie from `start` to `end`. It is
    /// negative if `end` is the earlier.
    ///
    ///     {time_between('2024-02-01', '2024-03-01', 'days')}
    ///     => 29
    fn time_between(vm: &mut Vm, start: Moment, end: Moment, unit: String) -> Result<i64> {
        let Some((_, unit, _)) =
            UNITS.into_iter().find(|(name, ..)| *name == unit || name.strip_suffix('s') == Some(&unit))
        else {
            let error = Error::new(format!("time_between: there is no unit {unit:?}"));
            return Err(error.with_hint(format!("the units are {}", UNITS.map(|(name, ..)| name).join(", "))));
        };
        let span = zoned(vm, start)?.until((unit, &zoned(vm, end)?)).map_err(out_of_range)?;
        Ok(match unit {
            Unit::Year => span.get_years().into(),
            Unit::Month => span.get_months().into(),
            Unit::Week => span.get_weeks().into(),
            Unit::Day => span.get_days().into(),
            Unit::Hour => span.get_hours().into(),
            Unit::Minute => span.get_minutes(),
            _ => span.get_seconds(),
        })
    }
);

fn out_of_range(_: jiff::Error) -> Error {
    Error::new("that is too far: times can be reckoned with from the year -9999 up to 9999-12-30")
}

fn zoned(vm: &mut Vm, time: Moment) -> Result<ZonedDateTime> {
    Ok(Timestamp::from_second(seconds(vm, time)?).map_err(out_of_range)?.to_zoned_datetime(local_zone(vm)?))
}
