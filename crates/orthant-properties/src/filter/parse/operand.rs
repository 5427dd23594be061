//! Arithmetic, and the names and literals that it is made of. What is constant is computed here.

use super::{Dialect, Parser, Result};
use crate::filter::arithmetic::Operator;
use crate::filter::compare::{Literal, parse_bool};
use crate::filter::expression::Operand;
use crate::number::Number;
use crate::time::Instant;
use crate::{Scalar, Value};

/// These name a property only in double quotes.
const KEYWORDS: [&str; 8] = ["AND", "BETWEEN", "DIV", "IN", "IS", "LIKE", "NOT", "OR"];

impl Parser<'_> {
    pub(super) fn sum(&mut self) -> Result<Operand> {
        self.arithmetic(Self::product, |parser| {
            let signs = [("+", Operator::Add), ("-", Operator::Subtract)];
            signs.into_iter().find(|(sign, _)| parser.take(sign)).map(|(_, operator)| operator)
        })
    }

    fn product(&mut self) -> Result<Operand> {
        self.arithmetic(Self::power, |parser| {
            let signs =
                [("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)];
            match signs.into_iter().find(|(sign, _)| parser.take(sign)) {
                Some((_, operator)) => Some(operator),
                None => parser.take_keyword("DIV").then_some(Operator::DivideWhole),
            }
        })
    }

    /// Several of `term` from left to right, for as long as `take_operator` finds one between them.
    fn arithmetic(
        &mut self,
        term: fn(&mut Self) -> Result<Operand>,
        take_operator: fn(&mut Self) -> Option<Operator>,
    ) -> Result<Operand> {
        let start = self.offset();
        let mut result = term(self)?;
        while let Some(operator) = take_operator(self) {
            let right_start = self.offset();
            let right = term(self)?;
            result = self.combine((result, start), operator, (right, right_start))?;
        }
        Ok(result)
    }

    fn power(&mut self) -> Result<Operand> {
        let start = self.offset();
        let base = self.signed()?;
        if !self.take("^") {
            return Ok(base);
        }
        let exponent_start = self.offset();
        let exponent = self.nested(Self::power)?;
        self.combine((base, start), Operator::Power, (exponent, exponent_start))
    }

    fn signed(&mut self) -> Result<Operand> {
        let start = self.offset();
        if self.rest().get(..10).and_then(Instant::parse).is_some() {
            return Err(
                self.error("this would be a subtraction; write a date as DATE('2024-03-01')")
            );
        }
        if let Some((number, spelling)) = self.take_number()? {
            return Ok(Literal::new(&Scalar::Number(number, spelling.as_bytes())).into());
        }
        if !self.take("-") {
            return self.primary();
        }
        let zero = Literal::new(&Scalar::computed(Number::Whole(0))).into();
        let operand_start = self.offset();
        let operand = self.nested(Self::signed)?;
        self.combine((zero, start), Operator::Subtract, (operand, operand_start))
    }

    /// Each side comes with its offset.
    fn combine(
        &self,
        left: (Operand, usize),
        operator: Operator,
        right: (Operand, usize),
    ) -> Result<Operand> {
        for (operand, offset) in [&left, &right] {
            let may_be_number = match operand {
                Operand::Literal(literal) => {
                    literal.is_null() || literal.reading().number.is_some()
                }
                Operand::Property(_) | Operand::Arithmetic(..) => true,
                Operand::Function(..) | Operand::Condition(_) => false,
            };
            if !may_be_number {
                return Err(self.error_at(*offset, "arithmetic needs a number here"));
            }
        }
        Ok(match (left.0, right.0) {
            (Operand::Literal(left), Operand::Literal(right)) => {
                Literal::new(&operator.apply(&left.scalar(), &right.scalar())).into()
            }
            (Operand::Arithmetic(first, mut rest), right) => {
                rest.push((operator, right));
                Operand::Arithmetic(first, rest)
            }
            (left, right) => Operand::Arithmetic(Box::new(left), vec![(operator, right)]),
        })
    }

    fn primary(&mut self) -> Result<Operand> {
        let start = self.offset();
        if self.take("(") {
            let inner = self.nested(Self::disjunction)?;
            return self.expect(")").map(|()| inner);
        }
        if self.rest().starts_with('\'') {
            let text = self.quoted('\'')?;
            return Ok(Literal::new(&Scalar::Text(text.into())).into());
        }
        if self.rest().starts_with('"') {
            let name = self.quoted('"')?;
            return self.property(&name, start);
        }
        if self.dialect == Dialect::Strict && self.take("?") {
            return self.parameter(start);
        }
        let word = self.take_word();
        if word.is_empty() || KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)) {
            return Err(self.error_at(start, "expected a property or a value"));
        }
        if word.eq_ignore_ascii_case("NULL") {
            return Err(self.error_at(start, "nothing equals NULL; use IS NULL or IS NOT NULL"));
        }
        if let Some(truth) = parse_bool(word) {
            return Ok(Literal::new(&Scalar::Bool(truth)).into());
        }
        if self.take("(") {
            return self.nested(|parser| parser.call(word, start));
        }
        self.property(word, start)
    }

    fn parameter(&mut self, offset: usize) -> Result<Operand> {
        let position = self.parameters.len();
        self.parameters.push(offset);
        let value = match self.values.map(|values| values.get(position)) {
            None => Scalar::Null,
            Some(Some(Value::Float(real))) if real.is_infinite() => {
                return Err(
                    self.error_at(offset, "a ? takes no infinite number; leave that bound out")
                );
            }
            Some(Some(value)) => value.scalar(),
            Some(None) => return Err(self.error_at(offset, "this ? has no value")),
        };
        if let Scalar::Json(_) = value {
            let problem =
                "a ? takes no array, object or number beyond a float; for a list write IN (?, ?)";
            return Err(self.error_at(offset, problem));
        }
        Ok(Literal::new(&value).into())
    }
}
