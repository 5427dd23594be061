//! The values of one property in one batch: first as JSON, and then as a typed array.
//!
//! The common types are read here. The others go through Arrow's JSON decoder, which is slower.

use std::sync::Arc;

use arrow_array::builder::{PrimitiveBuilder, StringBuilder};
use arrow_array::types::{
    ArrowTimestampType, Date32Type, Float32Type, Float64Type, Int16Type, Int32Type, Int64Type,
    TimestampMicrosecondType, TimestampMillisecondType, TimestampNanosecondType,
};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, new_null_array};
use arrow_json::ReaderBuilder;
use arrow_schema::{ArrowError, DataType, FieldRef, TimeUnit};
use orthant_properties::number::Number;
use orthant_properties::time::{Instant, SECONDS_A_DAY, has_time_of_day};

use crate::json::{between_quotes, unquote};

#[derive(Default)]
pub struct Values {
    /// The values that are not null, end to end.
    json: String,
    /// For each, its row and where it ends.
    ends: Vec<(u32, u32)>,
}

impl Values {
    /// Rows must come in order.
    #[inline]
    pub fn push(&mut self, row: usize, json: &str) {
        self.json.push_str(json);
        self.ends.push((row as u32, self.json.len() as u32));
    }

    pub fn size_bytes(&self) -> usize {
        size_of::<Self>() + self.json.capacity() + self.ends.capacity() * size_of::<(u32, u32)>()
    }

    /// The value of each of `len` rows.
    fn by_row(&self, len: usize) -> impl Iterator<Item = Option<&str>> {
        let mut ends = self.ends.iter().peekable();
        let mut start = 0;
        (0..len as u32).map(move |row| {
            let end = ends.next_if(|(own, _)| *own == row)?.1 as usize;
            Some(&self.json[std::mem::replace(&mut start, end)..end])
        })
    }

    /// The survey has shown that every value is of the field's type. With `as_json` that is JSON text.
    pub fn to_array(
        &self,
        len: usize,
        field: &FieldRef,
        as_json: bool,
    ) -> Result<ArrayRef, ArrowError> {
        let kind = field.data_type();
        let array = match kind {
            _ if self.ends.is_empty() => Some(new_null_array(kind, len)),
            DataType::Utf8 => Some(self.to_text(len, as_json)),
            DataType::Boolean => {
                let truths = self.by_row(len).map(|json| Some(json? == "true"));
                Some(Arc::new(truths.collect::<BooleanArray>()) as ArrayRef)
            }
            DataType::Int16 => self.to_numbers::<Int16Type>(len, kind, |json| json.parse().ok()),
            DataType::Int32 => self.to_numbers::<Int32Type>(len, kind, |json| json.parse().ok()),
            DataType::Int64 => self.to_numbers::<Int64Type>(len, kind, |json| json.parse().ok()),
            DataType::Float32 => {
                self.to_numbers::<Float32Type>(len, kind, |json| json.parse().ok())
            }
            DataType::Float64 => self.to_numbers::<Float64Type>(len, kind, read_float),
            DataType::Timestamp(TimeUnit::Millisecond, _) => {
                self.to_times::<TimestampMillisecondType>(len, kind, 1_000)
            }
            DataType::Timestamp(TimeUnit::Microsecond, _) => {
                self.to_times::<TimestampMicrosecondType>(len, kind, 1_000_000)
            }
            DataType::Timestamp(TimeUnit::Nanosecond, _) => {
                self.to_times::<TimestampNanosecondType>(len, kind, 1_000_000_000)
            }
            DataType::Date32 => self.to_numbers::<Date32Type>(len, kind, read_days),
            _ => None,
        };
        array.map_or_else(|| self.decode(len, field), Ok)
    }

    fn to_text(&self, len: usize, as_json: bool) -> ArrayRef {
        let mut texts = StringBuilder::with_capacity(len, self.json.len());
        let has_escapes = self.json.contains('\\');
        for json in self.by_row(len) {
            match json {
                Some(json) if as_json => texts.append_value(json),
                Some(json) if has_escapes => texts.append_option(unquote(json)),
                Some(json) => texts.append_option(between_quotes(json)),
                None => texts.append_null(),
            }
        }
        Arc::new(texts.finish())
    }

    fn to_times<T: ArrowTimestampType>(
        &self,
        len: usize,
        kind: &DataType,
        ticks_a_second: i64,
    ) -> Option<ArrayRef> {
        self.to_numbers::<T>(len, kind, |json| {
            let time = Instant::parse(json.get(1..json.len() - 1)?)?;
            let fraction = i64::from(time.nanoseconds) * ticks_a_second / 1_000_000_000;
            time.seconds.checked_mul(ticks_a_second)?.checked_add(fraction)
        })
    }

    /// `None` if `read` cannot read one of them.
    fn to_numbers<T: ArrowPrimitiveType>(
        &self,
        len: usize,
        kind: &DataType,
        read: impl Fn(&str) -> Option<T::Native>,
    ) -> Option<ArrayRef> {
        let mut numbers = PrimitiveBuilder::<T>::with_capacity(len).with_data_type(kind.clone());
        for json in self.by_row(len) {
            match json {
                Some(json) => numbers.append_value(read(json)?),
                None => numbers.append_null(),
            }
        }
        Some(Arc::new(numbers.finish()))
    }

    fn decode(&self, len: usize, field: &FieldRef) -> Result<ArrayRef, ArrowError> {
        let mut lines = String::with_capacity(self.json.len() + len);
        for json in self.by_row(len) {
            lines.extend([json.unwrap_or("null"), "\n"]);
        }
        let builder = ReaderBuilder::new_with_field(field.clone()).with_batch_size(len);
        let mut decoder = builder.build_decoder()?;
        decoder.decode(lines.as_bytes())?;
        let batch = decoder.flush()?.ok_or_else(|| ArrowError::JsonError("no values".into()))?;
        Ok(batch.column(0).clone())
    }
}

fn read_float(json: &str) -> Option<f64> {
    // As a whole number, this would lose its sign.
    if json == "-0" { Some(-0.0) } else { Number::parse(json).map(Number::to_f64) }
}

fn read_days(json: &str) -> Option<i32> {
    let date = between_quotes(json).filter(|text| !has_time_of_day(text))?;
    i32::try_from(Instant::parse(date)?.seconds / SECONDS_A_DAY).ok()
}
