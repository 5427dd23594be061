//! Each `NAME OP VALUE` against the function that answered it in release 0.2, which is kept here as it was.

use std::borrow::Cow;
use std::cmp::Ordering::{self, Equal, Greater, Less};

use orthant_properties::Filter;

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

#[derive(Clone, Debug, PartialEq)]
struct Released {
    name: String,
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

impl Released {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let quoted_name =
            text.strip_prefix('"').and_then(|rest| rest.find('"')).map_or(0, |end| end + 2);
        let found = text.char_indices().filter(|(at, _)| *at >= quoted_name).find_map(|(at, _)| {
            OPERATORS
                .iter()
                .find_map(|(sign, outcomes)| Some((at, text[at..].strip_prefix(sign)?, *outcomes)))
        });
        let (at, value, outcomes) =
            found.filter(|(at, value, _)| *at > 0 && !value.starts_with(['<', '>', '=']))?;
        let (is_null, value) = (value.trim() == "null", unquoted(value));
        let (name, number) = (unquoted(&text[..at]), Number::parse(&value));
        Some(Self { name, outcomes, value, number, is_null })
    }
}

fn unquoted(text: &str) -> String {
    let text = text.trim();
    let inside = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or(inside('\'')).unwrap_or(text).to_owned()
}

impl Released {
    fn admits(&self, id: u64, properties: &[(&str, &str)]) -> bool {
        let json = match properties.iter().find(|property| property.0 == self.name) {
            Some(property) => Cow::Borrowed(property.1),
            None if self.name == "id" => id.to_string().into(),
            None => "null".into(),
        };
        let is_equality = self.outcomes.contains(&Less) == self.outcomes.contains(&Greater);
        let text = serde_json::from_str::<String>(&json).ok().map(Cow::from);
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

const NAMES: [&str; 12] =
    ["a", "id", "two words", "a-b", "a.b", "not a", "date", "in", "2020", "é", "x (km)", "true"];

const STORED: [&str; 30] = [
    "null",
    "true",
    "false",
    "0",
    "-0",
    "5",
    "5.0",
    "1.50",
    "-3",
    "1e3",
    "1e999",
    "501",
    "9007199254740993",
    "9007199254740992.0",
    "170141183460469231731687303715884105728",
    r#""""#,
    r#""5""#,
    r#"" 5""#,
    r#""00501""#,
    r#""true""#,
    r#""null""#,
    r#""cafe""#,
    r#""Cafe au lait""#,
    r#""a\"b""#,
    r#""\ud800""#,
    r#""2024-03-01""#,
    r#""2024-03-01T12:00:00Z""#,
    r#""1,000""#,
    "[1,2]",
    r#"{"c":1}"#,
];

/// None of these is touched by the four corrections.
const VALUES: [&str; 34] = [
    "",
    "null",
    "NULL",
    "true",
    "false",
    "0",
    "5",
    "5.0",
    "+5",
    ".5",
    "1.5",
    "-3",
    "1e3",
    "1e999",
    "501",
    "00501",
    "9007199254740992",
    "9007199254740993",
    "9007199254740992.0",
    "inf",
    "cafe",
    "Cafe au lait",
    "cafe and more",
    "a\"b",
    "a\\b",
    "2024-03-01",
    "2024-03",
    "2024/03/01",
    "5th",
    "[1,2]",
    "{\"c\":1}",
    "x=y",
    "(x)",
    "and",
];

#[test]
fn a_single_comparison_gives_the_released_answer() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let mut outcomes = [0; 2];
    for _ in 0..100_000 {
        let name = pick(&NAMES);
        let [name_quote, value_quote] = [(); 2].map(|()| pick(&["", "", "'", "\""]));
        let [before, after] = [(); 2].map(|()| pick(&["", " ", "\t "]));
        let sign = pick(&OPERATORS.map(|(sign, _)| sign));
        let value = pick(&VALUES);
        let text = format!(
            "{name_quote}{name}{name_quote}{before}{sign}{after}{value_quote}{value}{value_quote}"
        );

        // A name that reads as an expression is the property's only where a record has it.
        let is_stored =
            pick(&["stored", "stored", "absent"]) == "stored" || ["a-b", "not a"].contains(&name);
        let properties = [("other", "1"), (if is_stored { name } else { "more" }, pick(&STORED))];
        let members = properties.map(|(name, json)| format!("\"{name}\":{json}"));
        let payload = format!("{{{}}}", members.join(","));

        let expected = Released::parse(&text).unwrap().admits(7, &properties);
        let filter = Filter::parse_lenient(&text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(crate::admits(&filter, &payload), expected, "{text} on {payload}");
        outcomes[usize::from(expected)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 20_000), "{outcomes:?}");
}

#[test]
fn the_corrections_are_where_the_two_differ() {
    let cases = [
        ("a >= '2024-03-01 13:00:00'", r#""2024-03-01T12:00:00Z""#, false),
        ("a = 2024-03-01T12:00:00Z", r#""2024-03-01T13:00:00+01:00""#, true),
        ("a = TRUE", "true", true),
        ("a = 'O''Brien'", r#""O'Brien""#, true),
    ];
    for (text, stored, expected) in cases {
        let filter = Filter::parse_lenient(text).unwrap();
        assert_eq!(crate::admits(&filter, &format!("{{\"a\":{stored}}}")), expected, "{text}");
        assert_ne!(Released::parse(text).unwrap().admits(7, &[("a", stored)]), expected, "{text}");
    }
    assert!(Released::parse("a < 1,000").is_some() && Filter::parse_lenient("a < 1,000").is_err());
}
