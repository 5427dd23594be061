//! Parquet's VARIANT: any value in a binary encoding, parts of which may be "shredded" into typed columns.

use std::io::Write;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StructArray};
use arrow_json::writer::EncoderOptions;
use arrow_schema::FieldRef;
use parquet_variant::{Variant, VariantMetadata};

use super::encode::{AnyList, Sink, encoder};
use super::geometry::binary;
use crate::json;
use crate::limits::MAX_COLUMN_NESTING;
use crate::read::cells::{Loss, NOT_FINITE};
use crate::text::hex;

const TOO_DEEP: Loss =
    "has variants that are nested too deep; their innermost values are stored as null";

/// Goes by the fields, since not every writer marks the type.
pub fn is_one(array: &StructArray) -> bool {
    let names = array.column_names();
    let is_binary =
        |name: &str| array.column_by_name(name).is_some_and(|it| it.data_type().is_binary());
    is_binary("metadata")
        && (is_binary("value") || names.contains(&"typed_value"))
        && names.iter().all(|name| ["metadata", "value", "typed_value"].contains(name))
}

/// Writes one as JSON. If it is none after all, this writes nothing and returns false.
pub fn write(
    field: &FieldRef,
    array: &StructArray,
    row: usize,
    options: &EncoderOptions,
    sink: &mut Sink,
) -> bool {
    let start = sink.bytes.len();
    let metadata = present(array, "metadata", row).and_then(|it| binary(it, row));
    let Some(Ok(metadata)) = metadata.map(VariantMetadata::try_new) else { return false };
    let mut writer = Writer { field, options, metadata, is_sound: true };
    writer.shredded(array, row, sink);
    if !writer.is_sound {
        sink.bytes.truncate(start);
    }
    writer.is_sound
}

fn present<'a>(parts: &'a StructArray, name: &str, row: usize) -> Option<&'a ArrayRef> {
    parts.column_by_name(name).filter(|part| part.is_valid(row))
}

struct Writer<'a> {
    field: &'a FieldRef,
    options: &'a EncoderOptions,
    metadata: VariantMetadata<'a>,
    is_sound: bool,
}

enum Member<'a, 'v> {
    Shredded(&'v StructArray),
    Encoded(Variant<'a, 'v>),
}

impl<'a> Writer<'a> {
    fn encoded<'v>(&mut self, parts: &'v StructArray, row: usize) -> Option<Variant<'a, 'v>> {
        let bytes = binary(present(parts, "value", row)?, row)?;
        let value = Variant::try_new_with_metadata(self.metadata.clone(), bytes).ok();
        self.is_sound &= value.is_some();
        value
    }

    /// `parts` has the value either encoded or typed, or of an object some members in each way.
    fn shredded(&mut self, parts: &StructArray, row: usize, sink: &mut Sink) {
        let encoded = self.encoded(parts, row);
        let Some(typed) = present(parts, "typed_value", row) else {
            return write_encoded(&encoded.unwrap_or(Variant::Null), 0, sink);
        };
        if let Some(object) = typed.as_struct_opt() {
            let mut members = Vec::new();
            for (name, column) in object.column_names().into_iter().zip(object.columns()) {
                let has_value =
                    |it: &&StructArray| it.columns().iter().any(|part| part.is_valid(row));
                let parts = column.as_struct_opt().filter(has_value);
                members.extend(parts.map(|parts| (name, Member::Shredded(parts))));
            }
            let rest = encoded.as_ref().and_then(Variant::as_object);
            let rest = rest.into_iter().flat_map(|object| object.iter());
            members.extend(rest.map(|(name, value)| (name, Member::Encoded(value))));
            sink.sequence(*b"{}", members, |(name, member), sink| {
                sink.member_name(name);
                match member {
                    Member::Shredded(parts) => self.shredded(parts, row, sink),
                    Member::Encoded(value) => write_encoded(&value, 0, sink),
                }
            });
        } else if let Some(list) = AnyList::of(typed)
            && let Some(items) = list.items.as_struct_opt()
        {
            sink.sequence(*b"[]", (list.range)(row), |item, sink| self.shredded(items, item, sink));
        } else {
            match encoder(self.field, &typed.slice(row, 1), self.options) {
                Ok(mut write) => write(0, sink),
                Err(_) => self.is_sound = false,
            }
        }
    }
}

fn write_encoded(value: &Variant<'_, '_>, depth: usize, sink: &mut Sink) {
    let mut literal = |value: &dyn std::fmt::Display| drop(write!(sink.bytes, "{value}"));
    match value {
        Variant::Object(_) | Variant::List(_) if depth == MAX_COLUMN_NESTING => sink.lose(TOO_DEEP),
        Variant::Object(object) => sink.sequence(*b"{}", object.iter(), |(name, value), sink| {
            sink.member_name(name);
            write_encoded(&value, depth + 1, sink);
        }),
        Variant::List(list) => {
            sink.sequence(*b"[]", list.iter(), |item, sink| write_encoded(&item, depth + 1, sink))
        }
        Variant::Null => sink.null(),
        Variant::BooleanTrue => literal(&true),
        Variant::BooleanFalse => literal(&false),
        Variant::Int8(it) => literal(it),
        Variant::Int16(it) => literal(it),
        Variant::Int32(it) => literal(it),
        Variant::Int64(it) => literal(it),
        Variant::Decimal4(it) => literal(it),
        Variant::Decimal8(it) => literal(it),
        Variant::Decimal16(it) => literal(it),
        Variant::Float(it) if it.is_finite() => literal(&format_args!("{it:?}")),
        Variant::Double(it) if it.is_finite() => literal(&format_args!("{it:?}")),
        Variant::Float(_) | Variant::Double(_) => sink.lose(NOT_FINITE),
        Variant::Date(it) => literal(&format_args!("\"{it:?}\"")),
        Variant::Time(it) => literal(&format_args!("\"{it:?}\"")),
        Variant::TimestampMicros(it) | Variant::TimestampNanos(it) => {
            literal(&format_args!("\"{it:?}\""))
        }
        Variant::TimestampNtzMicros(it) | Variant::TimestampNtzNanos(it) => {
            literal(&format_args!("\"{it:?}\""))
        }
        Variant::Uuid(it) => literal(&format_args!("\"{it}\"")),
        Variant::Binary(it) => literal(&format_args!("\"{}\"", hex(it))),
        Variant::String(it) => json::push_quoted(&mut sink.bytes, it),
        Variant::ShortString(it) => json::push_quoted(&mut sink.bytes, it.as_str()),
    }
}
