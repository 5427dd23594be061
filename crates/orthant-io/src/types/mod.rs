//! Turns text into numbers, booleans and times, as spreadsheets spell them.
//!
//! One cell seldom shows what it is: `1,200` has two readings, `02/03/2024` has two, and `75001` may stand
//! in a column of postal codes. So a first pass [surveys](survey) each column as a whole, and settles one
//! reading for it. The second pass [converts](convert) the payloads.

mod convert;
mod moment;
mod number;
mod survey;

use std::str::FromStr;

pub(crate) use convert::Converted;
use orthant_properties::time::Instant;
pub(crate) use survey::{Plan, Survey};

use crate::text::excerpt;
use crate::{DecimalMark, Error};

/// The properties that an import turns from text into other types.
///
/// Parse it from `auto`, from such as `pop=integer,seen=date`, or from both, as in `auto,zip=text`. The types
/// are `text`, `integer`, `number`, `boolean` and `date`, which may have a time of day.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Types {
    is_automatic: bool,
    named: Vec<(String, Type)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Type {
    Text,
    Integer,
    Number,
    Boolean,
    Moment,
}

/// The order of the parts of a date such as `02/03/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The second of March.
    DayFirst,
    /// The third of February.
    MonthFirst,
    /// For years of two digits, as in `24/03/02`. One of four digits needs no order to come first.
    YearFirst,
}

impl Types {
    /// Gives the property `name` the type that is called `kind`.
    pub fn set(&mut self, name: &str, kind: &str) -> Result<(), Error> {
        let kind = match &*kind.trim().to_lowercase() {
            "text" | "str" | "string" => Type::Text,
            "integer" | "int" => Type::Integer,
            "number" | "float" | "real" => Type::Number,
            "boolean" | "bool" => Type::Boolean,
            "date" | "time" | "datetime" | "timestamp" => Type::Moment,
            _ => {
                return Err(Error::Usage(format!(
                    "{} is not a type; the types are text, integer, number, boolean and date",
                    excerpt(kind)
                )));
            }
        };
        if self.of(name).is_some() {
            return Err(Error::Usage(format!("{} is given a type twice", excerpt(name))));
        }
        self.named.push((name.into(), kind));
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.is_automatic && self.named.is_empty()
    }

    fn of(&self, name: &str) -> Option<Type> {
        self.named.iter().find(|(own, _)| own == name).map(|(_, kind)| *kind)
    }
}

impl FromStr for Types {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut types = Self::default();
        for item in text.split(',') {
            match item.rsplit_once('=') {
                Some((name, kind)) => types.set(name.trim(), kind)?,
                None if item.trim() == "auto" => types.is_automatic = true,
                None => {
                    let item = excerpt(item);
                    return Err(Error::Usage(format!("{item} is neither auto nor NAME=TYPE")));
                }
            }
        }
        Ok(types)
    }
}

/// One way to read a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    Number(DecimalMark),
    Boolean,
    Moment(DateOrder),
}

/// A cell that has been read.
#[derive(Debug, PartialEq, Eq)]
struct Value {
    /// A number or a boolean in JSON, or a time in RFC 3339.
    text: String,
    /// Whether a number has a fraction, or a date a time of day.
    is_fine: bool,
}

impl Reading {
    /// Where the user has named the column's type, forms count that would otherwise be too bold a guess.
    fn read(self, cell: &str, is_named: bool) -> Option<Value> {
        match self {
            Self::Number(mark) => number::read(cell, mark, is_named),
            Self::Boolean => {
                boolean(cell, is_named).map(|it| Value { text: it.to_string(), is_fine: false })
            }
            Self::Moment(order)
                if is_named && cell.len() == 8 && cell.bytes().all(|it| it.is_ascii_digit()) =>
            {
                moment::read(&format!("{}-{}-{}", &cell[..4], &cell[4..6], &cell[6..]), order)
            }
            Self::Moment(order) => moment::read(cell, order),
        }
    }
}

fn boolean(cell: &str, is_named: bool) -> Option<bool> {
    const WORDS: [[&str; 2]; 6] = [
        ["false", "true"],
        ["falsch", "wahr"],
        ["faux", "vrai"],
        ["falso", "verdadero"],
        ["falso", "vero"],
        ["onwaar", "waar"],
    ];
    const SHORT: [[&str; 2]; 4] = [["no", "yes"], ["n", "y"], ["f", "t"], ["0", "1"]];
    let mut pairs = WORDS.iter().chain(if is_named { &SHORT[..] } else { &[] });
    let position = pairs.find_map(|pair| pair.iter().position(|it| it.eq_ignore_ascii_case(cell)));
    position.map(|position| position == 1)
}

/// Whether `cell` is how tables leave a number or a date out.
fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["", "-", "NA", "N/A", "#N/A", "NULL", "NaN", "\\N"];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` is a number or a date in a form that a filter does not understand.
pub(crate) fn is_spelled(cell: &str) -> bool {
    let cell = cell.trim();
    let is_number =
        |mark| cell.parse::<f64>().is_err() && number::read(cell, mark, false).is_some();
    let is_date = |order| Instant::parse(cell).is_none() && moment::read(cell, order).is_some();
    cell.len() < 40
        && cell.bytes().any(|byte| byte.is_ascii_digit())
        && ([DecimalMark::Point, DecimalMark::Comma].into_iter().any(is_number)
            || [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().any(is_date))
}

/// `text` in RFC 3339, if it has the year first but is in a form that a filter does not understand.
pub(crate) fn standard_moment(text: &str) -> Option<String> {
    let has_year = text.as_bytes().first_chunk::<4>()?.iter().all(u8::is_ascii_digit);
    if !has_year || Instant::parse(text).is_some() {
        return None;
    }
    Some(moment::read(text.trim(), DateOrder::YearFirst)?.text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_is_read_is_valid_json_or_a_time() {
        const PIECES: [&str; 24] = [
            "0", "1", "12", "200", "2024", "31", ",", ".", "/", "-", ":", " ", "e", "+", "%", "(",
            ")", "€", "\u{a0}", "Jan", "T", "PM", "Z", "é",
        ];
        let mut random = fastrand::Rng::with_seed(9);
        let mut counts = [0; 2];
        for _ in 0..200_000 {
            let start = ["", "", "1/2/", "1/2/2024 ", "1/2/2024 12:"][random.usize(..5)];
            let rest = (0..random.u8(1..7)).map(|_| PIECES[random.usize(..PIECES.len())]);
            let cell: String = [start].into_iter().chain(rest).collect();
            if let Some(number) = Reading::Number(DecimalMark::Comma).read(&cell, random.bool()) {
                assert!(crate::json::Json::parse(&number.text).is_ok(), "{cell}");
                counts[0] += 1;
            }
            if let Some(moment) = Reading::Moment(DateOrder::DayFirst).read(&cell, false) {
                assert_eq!(
                    Reading::Moment(DateOrder::MonthFirst).read(&moment.text, false),
                    Some(moment)
                );
                counts[1] += 1;
            }
        }
        assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
    }
}
