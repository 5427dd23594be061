//! The filter language: CQL2 text (OGC 21-065), and a lenient form of it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `parse` | Text to an `expression`, in either form |
//! | `expression`, `evaluate` | What a filter says, and whether a record meets it |
//! | `compare`, `list`, `like`, `arithmetic`, `temporal` | What each operator means |
//! | `narrow` | Which entries of a property index can meet it, and which surely do |
//! | `lenient` | `NAME OP VALUE`: how such text is split, and how its untyped value compares |
//!
//! Logic has three values, and `None` stands for unknown. A record is kept only if its filter is true.

mod arithmetic;
mod compare;
mod error;
mod evaluate;
mod expression;
mod lenient;
mod like;
mod list;
mod narrow;
mod parse;
mod temporal;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use error::FilterError;
pub use expression::{Expression, SpatialOperand, SpatialRelation, SpatialTest};
use lenient::SimpleComparison;
pub use narrow::{IndexedAxis, Narrowed};
use parse::{Dialect, PLACE_NAMES, Parsed};

use crate::Value;

/// A condition on a record's properties and place, which reads as the WHERE of SQL.
///
/// ```
/// # use orthant_properties as orthant;
/// use orthant::Filter;
///
/// let strict = Filter::parse("country IN ('FR', 'BE') AND population > 50000")?;
/// let bound = Filter::parse("kind = ? AND rating >= ?")?.bind(("cafe", 4))?;
/// let typed_by_hand = Filter::parse_lenient("kind = cafe and seen >= 2024-03-01")?;
///
/// assert_eq!(Filter::parse("rating >= 4 AND").unwrap_err().offset(), 15);
/// # Ok::<(), orthant::FilterError>(())
/// ```
///
/// The manual's page `docs/filters.md` defines the language. Clones share what was parsed.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    text: Arc<str>,
    meaning: Arc<Meaning>,
}

/// What the planner is told of a filter.
#[derive(Debug, PartialEq)]
pub struct Meaning {
    /// What the text says.
    pub expression: Arc<Expression>,
    /// What lenient text such as `a-b = 1` says instead, if a record has a property of that whole name.
    pub whole_name: Option<Arc<Expression>>,
    /// What strict text such as `geometry IS NULL` says instead, if no record has a property of that name.
    pub about_place: Option<Arc<Expression>>,
    /// Why lenient text such as `(a = 1` is no expression. It is worth telling if no record has
    /// the odd name that the text was then taken to compare.
    pub syntax_error: Option<FilterError>,
    /// Where the first `?` stands, if it has no value yet.
    pub unbound: Option<FilterError>,
    /// The first lenient value that may be a slip, as in `kind != a or b`. A change refuses it.
    pub doubt: Option<FilterError>,
}

impl Meaning {
    /// That of `filter`.
    pub fn of(filter: &Filter) -> &Self {
        &filter.meaning
    }

    /// That of strict `text`, which has been parsed as `expression`.
    fn strict(
        text: &str,
        values: Option<&[Value]>,
        expression: Expression,
    ) -> Result<Self, FilterError> {
        let mut about_place = None;
        if expression.names().iter().any(|name| PLACE_NAMES.contains(&name.as_str())) {
            about_place = Some(parse::parse_about_place(text, values)?.into());
        }
        Ok(Self { about_place, ..Self::plain(expression) })
    }

    fn plain(expression: Expression) -> Self {
        Self {
            expression: expression.into(),
            whole_name: None,
            about_place: None,
            syntax_error: None,
            unbound: None,
            doubt: None,
        }
    }
}

impl Filter {
    /// Reads CQL2 text. Each `?` in it needs a value from [`Self::bind`] before the filter is used.
    pub fn parse(text: &str) -> Result<Self, FilterError> {
        let Parsed { expression, parameters, .. } = parse::parse(text, Dialect::Strict, None)?;
        let unbound =
            parameters.first().map(|&at| FilterError::new(text, at, "this ? has no value"));
        Ok(Self::new(text, Meaning { unbound, ..Meaning::strict(text, None, expression)? }))
    }

    /// Reads the form that `pagectl --where` and Python's `where` take. The right side of a
    /// comparison is always a value there, and needs no quotes.
    ///
    /// Text from other people belongs in a parameter of [`Self::parse`], and not in this text.
    pub fn parse_lenient(text: &str) -> Result<Self, FilterError> {
        let simple = SimpleComparison::split(text).filter(|simple| !simple.is_broken_expression());
        let meaning = match (parse::parse(text, Dialect::Lenient, None), simple) {
            (Ok(parsed), Some(simple))
                if parsed.predicates == 1 && !parsed.expression.compares_only(simple.name()) =>
            {
                let whole_name = simple.expression(text).ok().map(Arc::new);
                Meaning { whole_name, doubt: parsed.doubt, ..Meaning::plain(parsed.expression) }
            }
            (Ok(parsed), _) => Meaning { doubt: parsed.doubt, ..Meaning::plain(parsed.expression) },
            (Err(error), Some(simple)) => {
                let syntax_error = (!parse::is_identifier(simple.name())).then_some(error);
                Meaning {
                    syntax_error,
                    doubt: simple.doubt(text),
                    ..Meaning::plain(simple.expression(text)?)
                }
            }
            (Err(error), None) => return Err(error),
        };
        Ok(Self::new(text, meaning))
    }

    /// The same filter with a value for each `?`, in order. A value is never read as part of the filter.
    ///
    /// # Errors
    ///
    /// If there are more or fewer values than `?` without one, or a value does not suit its place.
    pub fn bind(&self, parameters: impl Parameters) -> Result<Self, FilterError> {
        let values = parameters.into_values();
        let surplus = |count: usize| {
            let problem =
                format!("it has {count} ? without a value, but was given {}", values.len());
            FilterError::new(&self.text, self.text.len(), problem)
        };
        if self.meaning.unbound.is_none() {
            return if values.is_empty() { Ok(self.clone()) } else { Err(surplus(0)) };
        }
        let parsed = parse::parse(&self.text, Dialect::Strict, Some(&values))?;
        if parsed.parameters.len() < values.len() {
            return Err(surplus(parsed.parameters.len()));
        }
        let meaning = Meaning::strict(&self.text, Some(&values), parsed.expression)?;
        Ok(Self { text: self.text.clone(), meaning: meaning.into() })
    }

    fn new(text: &str, meaning: Meaning) -> Self {
        Self { text: text.into(), meaning: meaning.into() }
    }
}

/// As [`Filter::parse`].
impl FromStr for Filter {
    type Err = FilterError;

    fn from_str(text: &str) -> Result<Self, FilterError> {
        Self::parse(text)
    }
}

/// The text that it was read from.
impl fmt::Display for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// The values for [`Filter::bind`]: a tuple of up to eight, or an array or a vector of one type.
pub trait Parameters {
    /// The values, in order.
    fn into_values(self) -> Vec<Value>;
}

impl<T: Into<Value>> Parameters for Vec<T> {
    fn into_values(self) -> Vec<Value> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<T: Into<Value>, const N: usize> Parameters for [T; N] {
    fn into_values(self) -> Vec<Value> {
        self.into_iter().map(Into::into).collect()
    }
}

macro_rules! tuple_parameters {
    ($(($($type:ident $position:tt),+))+) => {$(
        impl<$($type: Into<Value>),+> Parameters for ($($type,)+) {
            fn into_values(self) -> Vec<Value> {
                vec![$(self.$position.into()),+]
            }
        }
    )+};
}

tuple_parameters! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}
