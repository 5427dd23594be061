//! The values of any Arrow type as JSON. A value is kept, or its loss is told.
//!
//! Arrow's own encoder writes the plain types. The nested ones are followed here, so that a value which
//! repeats a dictionary's entry a million times is stopped at the size of a record.

use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::{timestamp_ns_to_datetime, timestamp_s_to_datetime};
use arrow_array::timezone::Tz;
use arrow_array::types::{Float16Type, Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, Int64Array, downcast_dictionary_array, downcast_run_array};
use arrow_json::writer::{EncoderOptions, make_encoder};
use arrow_schema::{ArrowError, DataType, FieldRef, TimeUnit};
use orthant_properties::time::Instant;

use super::geometry::text;
use super::variant;
use crate::json;
use crate::read::cells::{Loss, NOT_FINITE};

const NO_SUCH_TIME: Loss =
    "has times that are infinite or beyond the calendar; those are stored as null";

/// Some 250,000 years. A calendar ends soon after.
const MAX_SECONDS: u64 = 8_000_000_000_000;

/// Until 1973, some zones were not a whole number of minutes from UTC, as RFC 3339 needs.
const LAST_ODD_OFFSET_SECONDS: i64 = 100_000_000;

/// Where values are written.
#[derive(Default)]
pub struct Sink {
    pub bytes: Vec<u8>,
    /// Once there are more bytes than this, lists end early and leave the JSON unfinished.
    pub limit: usize,
    /// What was lost of the latest values.
    pub losses: Vec<Loss>,
}

impl Sink {
    pub fn is_full(&self) -> bool {
        self.bytes.len() > self.limit
    }

    pub fn null(&mut self) {
        self.bytes.extend_from_slice(b"null");
    }

    pub fn lose(&mut self, loss: Loss) {
        if !self.losses.contains(&loss) {
            self.losses.push(loss);
        }
        self.null();
    }

    /// Writes `items` between the two `brackets`, with commas between them.
    pub fn sequence<T>(
        &mut self,
        brackets: [u8; 2],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(T, &mut Self),
    ) {
        self.bytes.push(brackets[0]);
        for (turn, item) in items.into_iter().enumerate() {
            if self.is_full() {
                return;
            }
            self.bytes.extend((turn > 0).then_some(b','));
            write(item, self);
        }
        self.bytes.push(brackets[1]);
    }

    pub fn member_name(&mut self, name: &str) {
        json::push_quoted(&mut self.bytes, name);
        self.bytes.push(b':');
    }
}

/// Writes the value in a row of one array.
pub type Encoder<'a> = Box<dyn FnMut(usize, &mut Sink) + 'a>;

type Result<T> = std::result::Result<T, ArrowError>;

/// `field` is that of the column that `array` is, or lies within.
pub fn encoder<'a>(
    field: &'a FieldRef,
    array: &'a dyn Array,
    options: &'a EncoderOptions,
) -> Result<Encoder<'a>> {
    let mut write = non_null_encoder(field, array, options)?;
    let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) else {
        return Ok(write);
    };
    Ok(Box::new(move |row, sink| if nulls.is_null(row) { sink.null() } else { write(row, sink) }))
}

fn non_null_encoder<'a>(
    field: &'a FieldRef,
    array: &'a dyn Array,
    options: &'a EncoderOptions,
) -> Result<Encoder<'a>> {
    use DataType::*;
    let inner = |array: &'a ArrayRef| encoder(field, array.as_ref(), options);
    let plain = || -> Result<Encoder<'a>> {
        let mut encoder = make_encoder(field, array, options)?;
        Ok(Box::new(move |row, sink| encoder.encode(row, &mut sink.bytes)))
    };
    Ok(match array.data_type() {
        Null => Box::new(|_, sink| sink.null()),
        Utf8 | LargeUtf8 | Utf8View => Box::new(|row, sink| {
            json::push_quoted(&mut sink.bytes, text(array, row).unwrap_or_default())
        }),
        Float16 => {
            let values = array.as_primitive::<Float16Type>().values();
            finite(plain()?, |row| values[row].is_finite())
        }
        Float32 => {
            let values = array.as_primitive::<Float32Type>().values();
            finite(plain()?, |row| values[row].is_finite())
        }
        Float64 => {
            let values = array.as_primitive::<Float64Type>().values();
            finite(plain()?, |row| values[row].is_finite())
        }
        Timestamp(unit, zone) => {
            let is_known = zone.as_ref().is_none_or(|zone| zone.parse::<Tz>().is_ok());
            timestamps(array, *unit, zone.is_some(), is_known.then(plain).transpose()?)?
        }
        kind if kind.is_temporal() => within_calendar(plain()?),
        Dictionary(..) => downcast_dictionary_array! {
            array => indirect(inner(array.values())?, |row| array.key(row).unwrap_or(0)),
            _ => plain()?
        },
        RunEndEncoded(..) => downcast_run_array! {
            array => indirect(inner(array.values())?, |row| array.get_physical_index(row)),
            _ => plain()?
        },
        Union(fields, _) => {
            let array = array.as_union();
            let children = fields.iter().map(|(id, _)| Ok((id, inner(array.child(id))?)));
            let mut children = children.collect::<Result<Vec<_>>>()?;
            Box::new(move |row, sink| {
                match children.iter_mut().find(|(id, _)| *id == array.type_id(row)) {
                    Some((_, child)) => child(array.value_offset(row), sink),
                    None => sink.null(),
                }
            })
        }
        Struct(fields) => {
            let array = array.as_struct();
            let members = array.columns().iter().map(inner).collect::<Result<Vec<_>>>()?;
            let mut members: Vec<_> = fields.iter().map(|it| it.name()).zip(members).collect();
            let is_variant = variant::is_one(array);
            Box::new(move |row, sink| {
                if !is_variant || !variant::write(field, array, row, options, sink) {
                    sink.sequence(*b"{}", &mut members, |(name, member), sink| {
                        sink.member_name(name);
                        member(row, sink);
                    });
                }
            })
        }
        Map(..) => {
            let array = array.as_map();
            let (mut keys, mut values) = (inner(array.keys())?, inner(array.values())?);
            Box::new(move |row, sink| {
                let ends = &array.value_offsets()[row..];
                sink.sequence(*b"{}", ends[0] as usize..ends[1] as usize, |entry, sink| {
                    write_key(&mut keys, entry, sink);
                    values(entry, sink);
                });
            })
        }
        _ => match AnyList::of(array) {
            Some(list) => {
                let mut items = inner(list.items)?;
                Box::new(move |row, sink| sink.sequence(*b"[]", (list.range)(row), &mut items))
            }
            None => plain()?,
        },
    })
}

/// Any of Arrow's five kinds of list.
pub struct AnyList<'a> {
    pub items: &'a ArrayRef,
    /// Where the items of a row are.
    pub range: Box<dyn Fn(usize) -> std::ops::Range<usize> + 'a>,
}

impl<'a> AnyList<'a> {
    pub fn of(array: &'a dyn Array) -> Option<Self> {
        macro_rules! list {
            ($array:expr, |$list:ident, $row:ident| $start:expr, $len:expr) => {{
                let $list = $array;
                let range = move |$row: usize| $start as usize..$start as usize + $len as usize;
                Some(Self { items: $list.values(), range: Box::new(range) })
            }};
        }
        match array.data_type() {
            DataType::List(_) => {
                list!(
                    array.as_list::<i32>(),
                    |it, row| it.value_offsets()[row],
                    it.value_length(row)
                )
            }
            DataType::LargeList(_) => {
                list!(
                    array.as_list::<i64>(),
                    |it, row| it.value_offsets()[row],
                    it.value_length(row)
                )
            }
            DataType::ListView(_) => {
                list!(
                    array.as_list_view::<i32>(),
                    |it, row| it.value_offset(row),
                    it.value_size(row)
                )
            }
            DataType::LargeListView(_) => {
                list!(
                    array.as_list_view::<i64>(),
                    |it, row| it.value_offset(row),
                    it.value_size(row)
                )
            }
            DataType::FixedSizeList(_, len) => {
                list!(array.as_fixed_size_list(), |it, row| (row * *len as usize), *len)
            }
            _ => None,
        }
    }
}

fn indirect<'a>(mut values: Encoder<'a>, position: impl Fn(usize) -> usize + 'a) -> Encoder<'a> {
    Box::new(move |row, sink| values(position(row), sink))
}

fn finite<'a>(mut write: Encoder<'a>, is_finite: impl Fn(usize) -> bool + 'a) -> Encoder<'a> {
    Box::new(move |row, sink| if is_finite(row) { write(row, sink) } else { sink.lose(NOT_FINITE) })
}

/// Arrow writes a message in place of a value that it cannot show.
fn within_calendar(mut write: Encoder<'_>) -> Encoder<'_> {
    Box::new(move |row, sink| {
        let start = sink.bytes.len();
        write(row, sink);
        if [&b"\"ERROR"[..], b"\"<invalid"].iter().any(|it| sink.bytes[start..].starts_with(it)) {
            sink.bytes.truncate(start);
            sink.lose(NO_SUCH_TIME);
        }
    })
}

/// `local` writes a time in its own zone, if that is known. Where it cannot do so exactly, UTC serves.
fn timestamps<'a>(
    array: &dyn Array,
    unit: TimeUnit,
    has_zone: bool,
    mut local: Option<Encoder<'a>>,
) -> Result<Encoder<'a>> {
    let ticks = array.to_data().into_builder().data_type(DataType::Int64).nulls(None).build()?;
    let ticks = Int64Array::from(ticks);
    let ticks_a_second = match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    };
    Ok(Box::new(move |row, sink| {
        let seconds = ticks.value(row).div_euclid(ticks_a_second);
        if seconds.unsigned_abs() > MAX_SECONDS {
            return sink.lose(NO_SUCH_TIME);
        }
        if let Some(local) = &mut local {
            let start = sink.bytes.len();
            local(row, sink);
            let written = || {
                Instant::parse(json::between_quotes(str::from_utf8(&sink.bytes[start..]).ok()?)?)
            };
            let may_be_off = has_zone && seconds < LAST_ODD_OFFSET_SECONDS;
            if !may_be_off || written().is_none_or(|it| it.seconds == seconds) {
                return;
            }
            sink.bytes.truncate(start);
        }
        let nanoseconds =
            ticks.value(row).rem_euclid(ticks_a_second) * (1_000_000_000 / ticks_a_second);
        let fraction = timestamp_ns_to_datetime(nanoseconds).zip(timestamp_ns_to_datetime(0));
        match timestamp_s_to_datetime(seconds).zip(fraction) {
            Some((whole, (late, early))) => {
                json::push_quoted(&mut sink.bytes, &format!("{:?}Z", whole + (late - early)))
            }
            None => sink.lose(NO_SUCH_TIME),
        }
    }))
}

/// The names in JSON are text, so a key of another type becomes the text of its JSON.
fn write_key(keys: &mut Encoder<'_>, entry: usize, sink: &mut Sink) {
    let start = sink.bytes.len();
    keys(entry, sink);
    if sink.bytes.get(start) != Some(&b'"') {
        let key = sink.bytes.split_off(start);
        json::push_quoted(&mut sink.bytes, &String::from_utf8_lossy(&key));
    }
    sink.bytes.push(b':');
}
