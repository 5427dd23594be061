//! Coordinates written with a decimal point or a decimal comma.
//!
//! One file uses one mark. `1,234` is read only when something shows that its comma is decimal.

use std::borrow::Cow;

use crate::number;
use crate::read::{NamedOption, Spelling};

/// What stands between a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

pub struct Decimals {
    declared: Option<DecimalMark>,
    seen: Option<DecimalMark>,
    /// Semicolons go with decimal commas, and degrees never reach a thousand.
    comma_is_decimal: bool,
    spelling: Spelling,
}

impl Decimals {
    pub fn new(declared: Option<DecimalMark>, comma_is_decimal: bool, spelling: Spelling) -> Self {
        Self { declared, seen: None, comma_is_decimal, spelling }
    }

    /// The mark that was given, or that the numbers so far have had.
    pub fn mark(&self) -> Option<DecimalMark> {
        self.declared.or(self.seen)
    }

    /// The error continues a sentence that opens with `cell`.
    pub fn parse(&mut self, cell: &str) -> Result<f64, String> {
        if self.declared != Some(DecimalMark::Comma)
            && self.seen == Some(DecimalMark::Point)
            && let Ok(value) = number::parse(cell)
        {
            return Ok(value);
        }
        let cell = &*without_group_spaces(cell.trim());
        if let Some(mark) = self.declared {
            return parse_grouped(cell, mark);
        }
        let mark = match (cell.contains('.'), cell.contains(',')) {
            (false, false) => return number::parse(cell).map_err(|why| why.to_string()),
            (true, false) => DecimalMark::Point,
            (false, true) => DecimalMark::Comma,
            (true, true) => return Err(self.unsettled("has both a point and a comma")),
        };
        let value = match mark {
            DecimalMark::Point => number::parse(cell),
            DecimalMark::Comma => number::parse(&cell.replace(',', ".")),
        };
        let value = value.map_err(|why| why.to_string())?;
        match self.seen {
            Some(seen) if seen != mark => {
                return Err(self.unsettled("has another decimal mark than the numbers before it"));
            }
            None if mark == DecimalMark::Comma
                && !self.comma_is_decimal
                && is_grouped(cell, ',') =>
            {
                return Err(self.unsettled("may have a decimal comma or a thousands separator"));
            }
            _ => self.seen = Some(mark),
        }
        Ok(value)
    }

    fn unsettled(&self, problem: &str) -> String {
        let point = self.spelling.of(NamedOption::DecimalPoint);
        let comma = self.spelling.of(NamedOption::DecimalComma);
        format!("{problem}; choose with {point} or {comma}")
    }
}

/// Spaces between thousands can mean nothing else, so they need no option.
fn without_group_spaces(cell: &str) -> Cow<'_, str> {
    let whole = cell.split(['.', ',']).next().unwrap_or(cell);
    match whole.chars().find(|character| character.is_whitespace()) {
        Some(space) if is_grouped(whole, space) => {
            (whole.replace(space, "") + &cell[whole.len()..]).into()
        }
        _ => cell.into(),
    }
}

fn parse_grouped(cell: &str, mark: DecimalMark) -> Result<f64, String> {
    let (decimal, grouping) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    if fraction.contains(grouping) || whole.contains(grouping) && !is_grouped(whole, grouping) {
        return Err(format!("is not a number with \"{decimal}\" as its decimal mark"));
    }
    number::parse(&cell.replace(grouping, "").replace(decimal, ".")).map_err(|why| why.to_string())
}

/// Whether `separator` parts `text` into thousands.
fn is_grouped(text: &str, separator: char) -> bool {
    let mut groups = text.trim_start_matches(['+', '-', '\u{2212}']).split(separator);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3)
}
