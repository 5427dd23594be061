//! Dates and times as spreadsheets show them.

use orthant_properties::time::Instant;

use super::{DateOrder, Value};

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

/// As in Excel, a year of two digits below this is in the present century.
const FIRST_YEAR_OF_LAST_CENTURY: u32 = 30;

/// Reads such as `31/01/2024`, `31-Jan-24`, `Jan 31, 2024 9:05 PM` and `2024/01/31 09:05:00+02`.
pub fn read(cell: &str, order: DateOrder) -> Option<Value> {
    let (date, clock) = match cell.find(':') {
        Some(colon) => {
            let date = cell[..colon].trim_end_matches(|it: char| it.is_ascii_digit());
            (date.strip_suffix([' ', 'T', 't'])?.trim_end_matches([' ', ',']), &cell[date.len()..])
        }
        None => (cell, ""),
    };
    let mut text = read_date(date, order)?;
    if !clock.is_empty() {
        text.extend(["T", &read_clock(clock)?]);
    }
    Instant::parse(&text)?;
    Some(Value { text, is_fine: !clock.is_empty() })
}

fn read_date(date: &str, order: DateOrder) -> Option<String> {
    let mut words = date.split(['/', '-', '.', ' ', ',']).filter(|word| !word.is_empty());
    let words = [words.next()?, words.next()?, words.next().filter(|_| words.next().is_none())?];
    let named = words.iter().position(|word| month_named(word).is_some());
    let [first, second, third] = words;
    let (year, month, day) = match (named, order) {
        _ if first.len() == 4 && named != Some(0) => (first, second, third),
        (Some(0), _) | (None, DateOrder::MonthFirst) => (third, first, second),
        (_, DateOrder::YearFirst) => (first, second, third),
        _ => (third, second, first),
    };
    // Such as `1.2.30` and `10-20-30` are more often versions and codes.
    let is_plain = named.is_some() || !date.contains([' ', ',']) || date.contains(". ");
    let may_be_short =
        named.is_some() || date.contains('/') || date.len() == 8 && date.contains('.');
    let year = match (digits(year, 4)?, year.len()) {
        (year, 4) if year >= 1000 || date.starts_with(&format!("{year:04}-")) => year,
        (year, 2) if may_be_short && year < FIRST_YEAR_OF_LAST_CENTURY => 2000 + year,
        (year, 2) if may_be_short => 1900 + year,
        _ => return None,
    };
    let month = month_named(month).or_else(|| digits(month, 2))?;
    let is_whole = date.starts_with(char::is_alphanumeric) && date.ends_with(char::is_alphanumeric);
    let day = digits(day, 2).filter(|_| is_plain && is_whole)?;
    Some(format!("{year:04}-{month:02}-{day:02}"))
}

fn month_named(word: &str) -> Option<u32> {
    let starts =
        |month: &&str| month.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    (1..).zip(MONTHS).find(|(_, month)| word.len() >= 3 && starts(month)).map(|(number, _)| number)
}

/// The number that from one to `most` digits spell.
fn digits(word: &str, most: usize) -> Option<u32> {
    let is_plain = word.len() <= most && word.bytes().all(|byte| byte.is_ascii_digit());
    word.parse().ok().filter(|_| is_plain)
}

fn read_clock(clock: &str) -> Option<String> {
    let end = clock.find(|it: char| !it.is_ascii_digit() && !":.,".contains(it));
    let (time, rest) = clock.split_at(end.unwrap_or(clock.len()));
    let (time, fraction) = time.split_once(['.', ',']).unwrap_or((time, ""));
    let mut parts = time.split(':');
    let mut hour = digits(parts.next()?, 2)?;
    let minute = parts.next().filter(|it| it.len() == 2)?;
    let second = parts.next();
    if parts.next().is_some() || second.is_none() && !fraction.is_empty() {
        return None;
    }
    let rest = rest.trim().to_uppercase();
    let mut zone = &*rest;
    if let Some((half @ ("AM" | "PM"), after)) = rest.split_at_checked(2) {
        hour = Some(hour % 12).filter(|_| hour <= 12)? + if half == "PM" { 12 } else { 0 };
        zone = after.trim();
    }
    let point = if fraction.is_empty() { "" } else { "." };
    let second = second.unwrap_or("00");
    Some(format!("{hour:02}:{minute}:{second}{point}{fraction}{}", read_zone(zone)?))
}

fn read_zone(zone: &str) -> Option<String> {
    let offset = zone.strip_prefix("UTC").or(zone.strip_prefix("GMT")).unwrap_or(zone);
    match offset {
        _ if zone.is_empty() => return Some(String::new()),
        "" | "Z" => return Some("Z".into()),
        _ => {}
    }
    let (sign, size) = offset.split_at_checked(1).filter(|(sign, _)| matches!(*sign, "+" | "-"))?;
    let (hours, minutes) = match size.split_once(':') {
        Some(parts) => parts,
        None if size.len() == 4 => size.split_at_checked(2)?,
        None => (size, "00"),
    };
    Some(format!("{sign}{:02}:{:02}", digits(hours, 2)?, digits(minutes, 2)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DateOrder::{DayFirst, MonthFirst, YearFirst};

    #[test]
    fn spellings_become_rfc_3339() {
        let cases = [
            ("02/03/2024", DayFirst, Some("2024-03-02")),
            ("02/03/2024", MonthFirst, Some("2024-02-03")),
            ("2024/3/2", DayFirst, Some("2024-03-02")),
            ("24/03/02", YearFirst, Some("2024-03-02")),
            ("1/31/99", MonthFirst, Some("1999-01-31")),
            ("31.01.24", DayFirst, Some("2024-01-31")),
            ("31-Jan-24", MonthFirst, Some("2024-01-31")),
            ("June 5, 2024 12:05 AM", DayFirst, Some("2024-06-05T00:05:00")),
            ("5 Sept 2024, 9:05:07.25 pm UTC", DayFirst, Some("2024-09-05T21:05:07.25Z")),
            ("2019/05/06 09:00:00+02", DayFirst, Some("2019-05-06T09:00:00+02:00")),
            ("2024-03-01T12:00-0530", DayFirst, Some("2024-03-01T12:00:00-05:30")),
            ("31/01/2024", MonthFirst, None),
            ("29/02/2023", DayFirst, None),
            ("1.2.30", DayFirst, None),
            ("10-11-12", DayFirst, None),
            ("1 2 2024", DayFirst, None),
            ("01/02/2024 13:00 PM", DayFirst, None),
            ("01/02/2024 9:00 CET", DayFirst, None),
            ("9:30", DayFirst, None),
        ];
        for (cell, order, expected) in cases {
            assert_eq!(read(cell, order).map(|it| it.text).as_deref(), expected, "{cell}");
        }
    }
}
