//! A time that can be printed. jiff's own range stops a day short of 9999-12-31, which people write for "never".

use std::fmt;

use jiff::civil::{DateTime, datetime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

pub(super) const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
const LAST_CLOCK: DateTime = datetime(9999, 12, 31, 23, 59, 59, 0);
/// The end of 9999 in the most western zone that can be written.
const LAST_SECOND: i64 = 253_402_300_800 + 86_400;
/// The calendar repeats after 400 years, with its weekdays and its rules for summer time.
const CYCLE: i64 = 146_097 * 86_400;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Instant(i64);

impl Instant {
    pub(super) fn new(seconds: i64) -> Option<Instant> {
        (Timestamp::MIN.as_second()..=LAST_SECOND).contains(&seconds).then_some(Instant(seconds))
    }

    /// This time, or one that jiff can hold and that has the same offset in every zone.
    fn stand_in(self) -> Timestamp {
        Timestamp::from_second(self.0).or_else(|_| Timestamp::from_second(self.0 - CYCLE)).unwrap_or(Timestamp::MAX)
    }

    /// What clocks show in `zone`. They stop at the end of 9999.
    pub(crate) fn clock(self, zone: &TimeZone) -> DateTime {
        let local = self.0 + i64::from(zone.to_offset(self.stand_in()).seconds());
        EPOCH.checked_add(SignedDuration::from_secs(local)).unwrap_or(LAST_CLOCK)
    }

    /// The Unix time at which clocks in `zone` show what they now show in UTC.
    pub(super) fn as_clock_in(self, zone: &TimeZone) -> Result<i64, jiff::Error> {
        let back = if self.0 > Timestamp::MAX.as_second() - 2 * 86_400 { CYCLE } else { 0 };
        Ok(zone.to_timestamp(Instant(self.0 - back).clock(&TimeZone::UTC))?.as_second() + back)
    }

    pub(super) fn parts(self, zone: TimeZone) -> BrokenDownTime {
        let zoned = self.stand_in().to_zoned_datetime(zone);
        let mut parts = BrokenDownTime::from(&zoned);
        if zoned.timestamp().as_second() != self.0 {
            let clock = self.clock(zoned.time_zone());
            // None of these can fail, since they come from a clock.
            let _ = (parts.set_year(Some(clock.year())), parts.set_month(Some(clock.month())));
            let _ = (parts.set_day(Some(clock.day())), parts.set_hour(Some(clock.hour())));
            let _ = (parts.set_minute(Some(clock.minute())), parts.set_second(Some(clock.second())));
            parts.set_meridiem(Some(clock.time().into()));
        }
        parts
    }
}

/// As in RFC 3339, in UTC.
impl fmt::Display for Instant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}Z", self.clock(&TimeZone::UTC))
    }
}
