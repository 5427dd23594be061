//! A condition on one property.

use std::borrow::Cow;
use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::str::FromStr;

use crate::properties::Property;
use crate::text::excerpt;
use crate::{Error, json};

/// Longer operators come first.
const OPERATORS: [(&str, &[Ordering]); 7] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("!=", &[Less, Greater]),
    ("==", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
];

/// A condition on a property, parsed from `NAME OP VALUE` with `=`, `!=`, `<`, `<=`, `>` or `>=`.
///
/// Text equals only the same text, but if the value is a number, `<` and its like read text as a number
/// too. Other values order as text, which suits ISO dates. A missing or null property meets nothing but
/// `= null`. Either side may be in quotes. `id` is the record's id, unless it has such a property.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub(super) name: String,
    outcomes: &'static [Ordering],
    value: String,
    number: Option<Number>,
    is_null: bool,
}

/// Whole numbers compare exactly, whatever their size.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Number(f64, Option<i128>);

impl Number {
    fn parse(text: &str) -> Option<Self> {
        Some(Self(
            text.trim().parse().ok().filter(|it: &f64| it.is_finite())?,
            text.trim().parse().ok(),
        ))
    }

    fn compare(self, other: Self) -> Option<Ordering> {
        self.1.zip(other.1).map_or(self.0.partial_cmp(&other.0), |(a, b)| Some(a.cmp(&b)))
    }
}

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let quoted_name =
            text.strip_prefix('"').and_then(|rest| rest.find('"')).map_or(0, |end| end + 2);
        let found = text.char_indices().filter(|(at, _)| *at >= quoted_name).find_map(|(at, _)| {
            OPERATORS
                .iter()
                .find_map(|(sign, outcomes)| Some((at, text[at..].strip_prefix(sign)?, *outcomes)))
        });
        let (at, value, outcomes) = found
            .filter(|(at, value, _)| *at > 0 && !value.starts_with(['<', '>', '=']))
            .ok_or_else(|| {
                Error::Usage(format!(
                    "{} is not NAME OP VALUE, with =, !=, <, <=, > or >=",
                    excerpt(text)
                ))
            })?;
        let (is_null, value) = (value.trim() == "null", unquoted(value));
        let (name, number) = (unquoted(&text[..at]), Number::parse(&value));
        Ok(Self { name, outcomes, value, number, is_null })
    }
}

fn unquoted(text: &str) -> String {
    let text = text.trim();
    let inside = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or(inside('\'')).unwrap_or(text).to_owned()
}

impl Filter {
    pub(super) fn admits(&self, id: u64, properties: &[Property<'_>]) -> bool {
        let json = match properties.iter().find(|property| property.name == self.name) {
            Some(property) => Cow::Borrowed(&*property.json),
            None if self.name == "id" => id.to_string().into(),
            None => "null".into(),
        };
        let is_equality = self.outcomes.contains(&Less) == self.outcomes.contains(&Greater);
        let text = json::unquote(&json);
        let outcome = match self.number {
            _ if self.is_null && is_equality => Some(if json == "null" { Equal } else { Less }),
            _ if json == "null" => None,
            Some(number) if !is_equality => {
                Number::parse(text.as_ref().unwrap_or(&json)).and_then(|it| it.compare(number))
            }
            Some(number) if let Some(own) = Number::parse(&json) => own.compare(number),
            _ => Some((**text.as_ref().unwrap_or(&json)).cmp(&self.value)),
        };
        outcome.is_some_and(|outcome| self.outcomes.contains(&outcome))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_compares_as_documented() {
        let payload = br#"{"zip":"00501","n":9007199254740993,"f":1.50,"d":"2020-03-01","b":true,"z":null,"a<b":"x=y"}"#;
        let properties = crate::properties::decode(payload);
        let admits = |text: &str| text.parse::<Filter>().unwrap().admits(7, &properties);
        let met = [
            "zip = 00501",
            "zip != 501",
            "zip < 1e3",
            "n > 9007199254740992",
            "f=1.5",
            "d >= 2020-02-28",
            "b = true",
            "z = null",
            "gone = null",
            "f != null",
            "id <= 7",
            "\"a<b\" = 'x=y'",
        ];
        met.iter().for_each(|text| assert!(admits(text), "{text}"));
        let unmet = [
            "zip = 501",
            "n = 9007199254740992",
            "d < 5000",
            "z != 1",
            "gone != 1",
            "z = 'null'",
            "f < 1.5",
        ];
        unmet.iter().for_each(|text| assert!(!admits(text), "{text}"));
        ["", "zip", "= 5", "n => 5", "n <> 5"]
            .iter()
            .for_each(|text| assert!(text.parse::<Filter>().is_err(), "{text}"));
    }
}
