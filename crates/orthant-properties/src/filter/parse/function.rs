//! Calls: the functions of text and time, and the spatial and temporal predicates.

use super::tokens::leading_word;
use super::{Parser, Result};
use crate::Scalar;
use crate::filter::compare::Literal;
use crate::filter::expression::{
    Condition, Function, Operand, Period, SpatialRelation, SpatialTest,
};
use crate::filter::temporal::TemporalRelation;
use crate::text::excerpt;
use crate::time::{Instant, has_time_of_day};

/// CQL2 has these, and Orthant does not.
const ARRAY_FUNCTIONS: [&str; 4] = ["A_CONTAINEDBY", "A_CONTAINS", "A_EQUALS", "A_OVERLAPS"];

fn function_named(name: &str) -> Option<Function> {
    match name {
        "CASEI" => Some(Function::FoldCase),
        "ACCENTI" => Some(Function::StripAccents),
        "DATE" | "TIMESTAMP" => Some(Function::ToTime),
        _ => None,
    }
}

fn spatial_relation_named(name: &str) -> Option<SpatialRelation> {
    match name {
        "S_CONTAINS" => Some(SpatialRelation::Contains),
        "S_CROSSES" => Some(SpatialRelation::Crosses),
        "S_EQUALS" => Some(SpatialRelation::Equals),
        "S_INTERSECTS" | "S_DISJOINT" => Some(SpatialRelation::Intersects),
        "S_OVERLAPS" => Some(SpatialRelation::Overlaps),
        "S_TOUCHES" => Some(SpatialRelation::Touches),
        "S_WITHIN" => Some(SpatialRelation::Within),
        _ => None,
    }
}

/// Whether `name`, in capitals, is that of a predicate of CQL2.
pub fn is_spatial_or_temporal_function(name: &str) -> bool {
    spatial_relation_named(name).is_some()
        || ARRAY_FUNCTIONS.contains(&name)
        || TemporalRelation::named(name).is_some()
}

/// Whether `text` starts as `DATE('` or `ACCENTI(CASEI('` do, and so is not meant as bare text.
pub fn is_call_with_quoted_argument(mut text: &str) -> bool {
    loop {
        let word = leading_word(text);
        let Some(argument) = text[word.len()..].trim_start().strip_prefix('(') else {
            return false;
        };
        if function_named(&word.to_ascii_uppercase()).is_none() {
            return false;
        }
        text = argument.trim_start();
        if text.starts_with('\'') {
            return true;
        }
    }
}

impl Parser<'_> {
    /// The rest of a call of `word`, which stands at `start`, from after its opening bracket.
    pub(super) fn call(&mut self, word: &str, start: usize) -> Result<Operand> {
        let name = word.to_ascii_uppercase();
        let result = if let Some(function) = function_named(&name) {
            self.function(function, &name)?
        } else if let Some(relation) = TemporalRelation::named(&name) {
            let periods = self.two_arguments(Self::period)?;
            Condition::Temporal(relation, Box::new(periods)).into()
        } else if let Some(relation) = spatial_relation_named(&name) {
            let operands = self.two_arguments(Self::spatial_operand)?;
            let test = Condition::Spatial(self.spatial_tests.len());
            self.spatial_tests.push(SpatialTest { relation, operands });
            if name == "S_DISJOINT" { test.negated().into() } else { test.into() }
        } else {
            return Err(self.error_at(start, unknown_function(word, &name)));
        };
        self.expect(")").map(|()| result)
    }

    fn two_arguments<T>(&mut self, argument: fn(&mut Self) -> Result<T>) -> Result<[T; 2]> {
        self.predicates += 1;
        let first = argument(self)?;
        self.expect(",")?;
        Ok([first, argument(self)?])
    }

    fn function(&mut self, function: Function, name: &str) -> Result<Operand> {
        let start = self.offset();
        let argument = self.sum()?;
        let Some(literal) = argument.literal() else {
            if function == Function::ToTime {
                let problem =
                    format!("{name} takes text in single quotes; a property needs no {name}");
                return Err(self.error_at(start, problem));
            }
            return Ok(Operand::Function(function, Box::new(argument)));
        };
        let value = literal.scalar();
        if function == Function::ToTime && !literal.is_null() {
            let text = value.spelling().unwrap_or_default();
            if value.time().is_none() || (name == "DATE" && has_time_of_day(&text)) {
                let example = if name == "DATE" { "2024-03-01" } else { "2024-03-01T12:00:00Z" };
                return Err(
                    self.error_at(start, format!("expected a real one, such as '{example}'"))
                );
            }
        }
        Ok(Literal::new(&function.apply(&value)).into())
    }

    fn period(&mut self) -> Result<Period> {
        let start = self.offset();
        if !(self.take_keyword("INTERVAL") && self.take("(")) {
            self.at = start;
            return Ok(Period::Instant(self.instant(None)?));
        }
        let first = self.instant(Some(Instant::FIRST))?;
        self.expect(",")?;
        let last = self.instant(Some(Instant::LAST))?;
        self.expect(")")?;
        let constant = |operand: &Operand| operand.literal()?.reading().time;
        if constant(&first).zip(constant(&last)).is_some_and(|(first, last)| first > last) {
            return Err(self.error_at(start, "this interval ends before it starts"));
        }
        Ok(Period::Interval(first, last))
    }

    /// A time or a property. At an end of an interval, `'..'` stands for `open`.
    fn instant(&mut self, open: Option<Instant>) -> Result<Operand> {
        let start = self.offset();
        let operand = self.sum()?;
        let time = match &operand {
            Operand::Property(_) => return Ok(operand),
            Operand::Literal(literal) if literal.is_null() => return Ok(operand),
            Operand::Literal(literal) if literal.scalar() == Scalar::Text("..".into()) => open,
            Operand::Literal(literal) => literal.reading().time,
            _ => None,
        };
        match time {
            Some(time) => Ok(Literal::new(&Scalar::Time(time)).into()),
            None => Err(self.error_at(start, "expected a property, a date or a time")),
        }
    }
}

fn unknown_function(word: &str, name: &str) -> String {
    if ARRAY_FUNCTIONS.contains(&name) {
        format!("{name} is not supported, nor is any function of arrays")
    } else if name == "INTERVAL" {
        "an interval can only be an argument of a function such as T_INTERSECTS".into()
    } else {
        format!("there is no function {} here", excerpt(word))
    }
}
