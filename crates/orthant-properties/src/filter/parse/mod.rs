//! Reads a filter by recursive descent, straight from its characters.
//!
//! There is no separate lexer, because what makes one value depends on the dialect and on the place.
//! A bracket may hold a condition or a number, so every rule gives an [`Operand`], and the rules
//! that need a condition ask for one afterwards. Nothing is read twice.

mod function;
mod geometry;
mod operand;
mod predicate;
mod tokens;

use std::collections::HashMap;

pub(super) use function::{is_call_with_quoted_argument, is_spatial_or_temporal_function};
pub(super) use tokens::is_identifier;

use super::FilterError;
use super::expression::{Condition, Expression, Operand, SpatialTest};
use crate::payload::Name;
use crate::{Scalar, Value};

/// The longest filter, in bytes.
const MAX_BYTES: usize = 1 << 20;
/// The deepest nesting of brackets, calls, `NOT` and `^`.
const MAX_DEPTH: usize = 64;
/// The most properties that a filter may name. Each member of a payload is compared with each.
const MAX_NAMES: usize = 1024;

/// The names of a record's place.
pub(super) const PLACE_NAMES: [&str; 2] = ["geometry", "geom"];

type Result<T> = std::result::Result<T, FilterError>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dialect {
    /// CQL2, with parameters.
    Strict,
    /// The right side of a comparison is one value, quoted or bare.
    Lenient,
}

pub(super) struct Parsed {
    pub expression: Expression,
    /// The offset of each `?`.
    pub parameters: Vec<usize>,
    /// The number of comparisons and other predicates.
    pub predicates: usize,
    /// As in [`Meaning`](super::Meaning).
    pub doubt: Option<FilterError>,
}

/// Without `values`, each `?` is read as null, which suits any place.
pub(super) fn parse(text: &str, dialect: Dialect, values: Option<&[Value]>) -> Result<Parsed> {
    parse_with(text, dialect, values, false)
}

/// What strict text says if the `geometry` in `geometry IS NULL` is the record's place, and no property.
pub(super) fn parse_about_place(text: &str, values: Option<&[Value]>) -> Result<Expression> {
    Ok(parse_with(text, Dialect::Strict, values, true)?.expression)
}

fn parse_with(
    text: &str,
    dialect: Dialect,
    values: Option<&[Value]>,
    null_tests_ask_place: bool,
) -> Result<Parsed> {
    let mut parser = Parser {
        text,
        at: 0,
        dialect,
        depth: 0,
        is_in_pattern: false,
        null_tests_ask_place,
        values,
        parameters: Vec::new(),
        predicates: 0,
        doubt: None,
        names: Vec::new(),
        name_positions: HashMap::new(),
        spatial_tests: Vec::new(),
    };
    if text.len() > MAX_BYTES {
        let limit = text.floor_char_boundary(MAX_BYTES);
        return Err(parser.error_at(limit, "a filter takes at most 1 MiB"));
    }
    let operand = parser.disjunction()?;
    let condition = parser.condition(operand)?;
    if !parser.rest().is_empty() {
        return Err(parser.unexpected("AND, OR or the end"));
    }
    let Parser { names, spatial_tests, parameters, predicates, doubt, .. } = parser;
    Ok(Parsed {
        expression: Expression { condition, names, spatial_tests },
        parameters,
        predicates,
        doubt,
    })
}

struct Parser<'a> {
    text: &'a str,
    /// The offset of what has not been read.
    at: usize,
    dialect: Dialect,
    depth: usize,
    /// Whether quoted text keeps `\\` as it is, for `LIKE` to read.
    is_in_pattern: bool,
    /// Whether one of [`PLACE_NAMES`] before `IS NULL` is the record's place.
    null_tests_ask_place: bool,
    values: Option<&'a [Value]>,
    parameters: Vec<usize>,
    predicates: usize,
    doubt: Option<FilterError>,
    names: Vec<Name>,
    name_positions: HashMap<String, usize>,
    spatial_tests: Vec<SpatialTest>,
}

impl Parser<'_> {
    fn disjunction(&mut self) -> Result<Operand> {
        self.chain("OR", Self::conjunction, Condition::Any)
    }

    fn conjunction(&mut self) -> Result<Operand> {
        self.chain("AND", Self::negation, Condition::All)
    }

    /// One `part`, or several conditions with `keyword` between them.
    fn chain(
        &mut self,
        keyword: &str,
        part: fn(&mut Self) -> Result<Operand>,
        join: fn(Vec<Condition>) -> Condition,
    ) -> Result<Operand> {
        let first = part(self)?;
        if !self.is_at_keyword(keyword) {
            return Ok(first);
        }
        let mut conditions = vec![self.condition(first)?];
        while self.take_keyword(keyword) {
            let next = part(self)?;
            conditions.push(self.condition(next)?);
        }
        Ok(join(conditions).into())
    }

    fn negation(&mut self) -> Result<Operand> {
        if !self.take_keyword("NOT") {
            return self.predicate();
        }
        let inner = self.nested(Self::negation)?;
        Ok(self.condition(inner)?.negated().into())
    }

    /// `operand`, which has just been read, as a condition.
    fn condition(&mut self, operand: Operand) -> Result<Condition> {
        // In lenient text, `title = True or False` compares with one value.
        let constant = operand.literal().filter(|_| self.dialect == Dialect::Strict);
        match constant.map(|literal| literal.scalar()) {
            Some(Scalar::Bool(truth)) => return Ok(Condition::Constant(Some(truth))),
            Some(Scalar::Null) => return Ok(Condition::Constant(None)),
            _ => {}
        }
        match operand {
            Operand::Condition(condition) => Ok(*condition),
            _ => Err(self.unexpected("=, <>, <, <=, >, >=, IN, LIKE, BETWEEN or IS NULL")),
        }
    }

    /// Runs a rule that can lead back to itself.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(format!("a filter is nested at most {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let outcome = rule(self);
        self.depth -= 1;
        outcome
    }

    /// The property called `name`, which stands at `offset`.
    fn property(&mut self, name: &str, offset: usize) -> Result<Operand> {
        if let Some(&position) = self.name_positions.get(name) {
            return Ok(Operand::Property(position));
        }
        let position = self.names.len();
        if position == MAX_NAMES {
            let problem = format!("a filter names at most {MAX_NAMES} properties");
            return Err(self.error_at(offset, problem));
        }
        self.names.push(Name::new(name));
        self.name_positions.insert(name.into(), position);
        Ok(Operand::Property(position))
    }

    fn error_at(&self, offset: usize, problem: impl Into<String>) -> FilterError {
        FilterError::new(self.text, offset, problem)
    }

    /// An error about what comes next.
    fn error(&mut self, problem: impl Into<String>) -> FilterError {
        let offset = self.offset();
        self.error_at(offset, problem)
    }

    fn unexpected(&mut self, wanted: &str) -> FilterError {
        let follows_digit = self.text[..self.at].ends_with(|it: char| it.is_ascii_digit());
        let hint = match self.rest().as_bytes() {
            [b',', b'0'..=b'9', ..] if follows_digit => "; a number has no comma",
            [b'&' | b'|', ..] => "; & and | are written AND and OR",
            _ => "",
        };
        self.error(format!("expected {wanted}{hint}"))
    }
}
