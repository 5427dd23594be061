//! Dates and times, read from RFC 3339 text and from the forms that databases and spreadsheets write.

/// An [`Instant`] counts no leap seconds, so every day is this long.
pub const SECONDS_A_DAY: i64 = 86_400;
const NANOSECOND_DIGITS: usize = 9;

/// A moment, counted from the start of 1970 in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant {
    /// The whole seconds.
    pub seconds: i64,
    /// The nanoseconds after them.
    pub nanoseconds: u32,
}

impl Instant {
    /// Earlier than any that can be written: the open start of an interval.
    pub(crate) const FIRST: Self = Self { seconds: i64::MIN, nanoseconds: 0 };
    /// Later than any that can be written: the open end of an interval.
    pub(crate) const LAST: Self = Self { seconds: i64::MAX, nanoseconds: 0 };

    /// Reads `2024-03-01`, which is that day's midnight, or `2024-03-01T12:30:05.25+01:00`.
    ///
    /// A space may stand for the `T`. The seconds, their fraction and the zone may be left out, and
    /// no zone means UTC. An offset may also be written `+0100` or `+01`.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        let (date, rest) = text.as_bytes().split_first_chunk()?;
        let midnight = days_since_1970(date)? * SECONDS_A_DAY;
        let (seconds, nanoseconds) = match rest {
            [] => (0, 0),
            [b'T' | b't' | b' ', clock @ ..] => time_of_day(clock)?,
            _ => return None,
        };
        Some(Self { seconds: midnight + seconds, nanoseconds })
    }
}

/// Whether `text`, which [`Instant::parse`] has accepted, is more than a date.
pub fn has_time_of_day(text: &str) -> bool {
    text.len() > "0000-00-00".len()
}

/// The number that two digits spell, if it is below `limit`.
#[inline]
fn two_digits(tens: u8, ones: u8, limit: i64) -> Option<i64> {
    if !tens.is_ascii_digit() || !ones.is_ascii_digit() {
        return None;
    }
    let number = i64::from((tens - b'0') * 10 + (ones - b'0'));
    (number < limit).then_some(number)
}

#[inline]
fn days_since_1970(date: &[u8; 10]) -> Option<i64> {
    const DAYS_BEFORE_MONTH: [i64; 13] =
        [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    const DAYS_FROM_YEAR_0_TO_1970: i64 = 719_528;

    if date[4] != b'-' || date[7] != b'-' {
        return None;
    }
    let year = two_digits(date[0], date[1], 100)? * 100 + two_digits(date[2], date[3], 100)?;
    let month = (two_digits(date[5], date[6], 13)? as usize).checked_sub(1)?;
    let day = two_digits(date[8], date[9], 32)?;

    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days_before = |month: usize| DAYS_BEFORE_MONTH[month] + i64::from(is_leap && month >= 2);
    if day == 0 || day > days_before(month + 1) - days_before(month) {
        return None;
    }
    let earlier_leap_years = (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
    Some(year * 365 + earlier_leap_years + days_before(month) + day - 1 - DAYS_FROM_YEAR_0_TO_1970)
}

/// The seconds since midnight in UTC, which a zone may make negative, and the nanoseconds.
#[inline]
fn time_of_day(clock: &[u8]) -> Option<(i64, u32)> {
    let (&[hour_0, hour_1, b':', minute_0, minute_1], mut rest) = clock.split_first_chunk()? else {
        return None;
    };
    let mut seconds =
        two_digits(hour_0, hour_1, 24)? * 3600 + two_digits(minute_0, minute_1, 60)? * 60;
    let mut nanoseconds = 0;
    if let [b':', tens, ones, after @ ..] = rest {
        // A leap second counts as the first second of the next minute.
        seconds += two_digits(*tens, *ones, 61)?;
        rest = after;
        if let [b'.', fraction @ ..] = rest {
            let len = fraction.iter().take_while(|byte| byte.is_ascii_digit()).count();
            if len == 0 {
                return None;
            }
            for place in 0..NANOSECOND_DIGITS {
                let digit = fraction[..len].get(place).map_or(0, |byte| byte - b'0');
                nanoseconds = nanoseconds * 10 + u32::from(digit);
            }
            rest = &fraction[len..];
        }
    }
    Some((seconds - offset_seconds(rest)?, nanoseconds))
}

#[inline]
fn offset_seconds(zone: &[u8]) -> Option<i64> {
    let (sign, hours, rest) = match zone {
        [] | [b'Z' | b'z'] => return Some(0),
        [b'+', tens, ones, rest @ ..] => (1, two_digits(*tens, *ones, 24)?, rest),
        [b'-', tens, ones, rest @ ..] => (-1, two_digits(*tens, *ones, 24)?, rest),
        _ => return None,
    };
    let minutes = match rest {
        [] => 0,
        [b':', tens, ones] | [tens, ones] => two_digits(*tens, *ones, 60)?,
        _ => return None,
    };
    Some(sign * (hours * 3600 + minutes * 60))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_follows_the_one_before() {
        let mut expected = Instant::parse("0000-01-01").unwrap().seconds;
        let mut days = 0;
        for year in 0..2400 {
            for (month, day) in (0..14).flat_map(|month| (0..33).map(move |day| (month, day))) {
                if let Some(found) = Instant::parse(&format!("{year:04}-{month:02}-{day:02}")) {
                    assert_eq!(found.seconds, expected, "{year}-{month}-{day}");
                    expected += SECONDS_A_DAY;
                    days += 1;
                }
            }
        }
        // The calendar repeats every 400 years, which have 146,097 days.
        assert_eq!(days, 6 * 146_097);
        assert_eq!(Instant::parse("1970-01-01").unwrap().seconds, 0);
    }

    #[test]
    fn one_instant_has_many_spellings() {
        let noon = Instant { seconds: 1_709_294_400, nanoseconds: 0 };
        for text in [
            "2024-03-01T12:00:00Z",
            "2024-03-01 12:00",
            "2024-03-01t12:00:00.000z",
            "2024-03-01T13:30:00+01:30",
            "2024-03-01T07:00:00-0500",
            "2024-03-02 01:00:00+13",
            "2024-03-01T11:59:60",
            "2024-03-01T12:00:00.0000000009",
        ] {
            assert_eq!(Instant::parse(text), Some(noon), "{text}");
        }
        assert_eq!(Instant::parse("2024-03-01 12:00:00.25").unwrap().nanoseconds, 250_000_000);
        for text in
            ["2023-02-29", "2024-03-01T", "2024-03-01T24:00", "2024-03-01 12:00:00.", "2024-3-1"]
        {
            assert_eq!(Instant::parse(text), None, "{text}");
        }
    }
}
