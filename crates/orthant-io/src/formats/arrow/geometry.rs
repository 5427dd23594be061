//! One row of a geometry column: WKB, WKT, or nested lists of coordinates.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use crate::read::cells::Located;
use crate::wkb::{self, Builder, POINT};

/// `kind` is the type that nested lists stand for, as WKB numbers it.
pub fn locate(array: &dyn Array, row: usize, kind: Option<u32>) -> Located {
    if array.is_null(row) {
        return Located::Null;
    }
    let found = match (array.data_type(), kind) {
        (DataType::Null, _) => Some(Located::Null),
        _ if let Some(bytes) = binary(array, row) => Some(Located::from_wkb(bytes)),
        (DataType::Dictionary(..), _) => {
            let one = array.slice(row, 1);
            let one = one.as_any_dictionary();
            return locate(one.values(), one.normalized_keys()[0], kind);
        }
        _ if let Some(text) = text(array, row) => Some(match crate::from_wkt(text) {
            Ok(shape) => Located::Shape(shape),
            Err(error) => Located::Bad(error.to_string()),
        }),
        (_, Some(POINT)) => position(array, row).map(Located::Point),
        (_, Some(kind)) => {
            let mut shape = Builder::default();
            add(array, row, kind, &mut shape).map(|()| shape.finish().into())
        }
        (_, None) => None,
    };
    found.unwrap_or_else(|| {
        Located::Bad(format!("is of the type {}, which is no encoding of one", array.data_type()))
    })
}

pub fn binary(array: &dyn Array, row: usize) -> Option<&[u8]> {
    match array.data_type() {
        DataType::Binary => Some(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Some(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => Some(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => Some(array.as_fixed_size_binary().value(row)),
        _ => None,
    }
}

pub fn text(array: &dyn Array, row: usize) -> Option<&str> {
    match array.data_type() {
        DataType::Utf8 => Some(array.as_string::<i32>().value(row)),
        DataType::LargeUtf8 => Some(array.as_string::<i64>().value(row)),
        DataType::Utf8View => Some(array.as_string_view().value(row)),
        _ => None,
    }
}

fn add(array: &dyn Array, row: usize, kind: u32, shape: &mut Builder) -> Option<()> {
    let vertex = |array: &dyn Array, row: usize, shape: &mut Builder| {
        let [x, y, z, m] = position(array, row)?;
        shape.has_extra_dimensions |= z.is_finite() || m.is_finite();
        shape.vertex([x, y]);
        Some(())
    };
    if kind == POINT {
        shape.open(kind, 1);
        return vertex(array, row, shape);
    }
    let items: ArrayRef = match array.data_type() {
        DataType::List(_) => array.as_list::<i32>().value(row),
        _ => array.as_list_opt::<i64>()?.value(row),
    };
    shape.open(kind, items.len());
    (0..items.len()).try_for_each(|item| match wkb::member_of(kind) {
        Some(member) => add(&items, item, member, shape),
        None => vertex(&items, item, shape),
    })
}

/// X, Y, Z and M, whether they lie in columns of their own or are interleaved.
fn position(array: &dyn Array, row: usize) -> Option<[f64; 4]> {
    let number = |values: &ArrayRef, at: usize| {
        let value = match values.as_primitive_opt::<Float64Type>() {
            Some(values) => values.value(at),
            None => values.as_primitive_opt::<Float32Type>()?.value(at).into(),
        };
        Some(if values.is_null(at) { f64::NAN } else { value })
    };
    if let Some(axes) = array.as_struct_opt() {
        let axis = |name: &str| number(axes.column_by_name(name)?, row);
        return Some([
            axis("x")?,
            axis("y")?,
            axis("z").unwrap_or(f64::NAN),
            axis("m").unwrap_or(f64::NAN),
        ]);
    }
    let list = array.as_fixed_size_list_opt()?;
    let width = list.value_length() as usize;
    let axis = |at: usize| (at < width).then(|| number(list.values(), row * width + at)).flatten();
    let [third, fourth] = [2, 3].map(|at| axis(at).unwrap_or(f64::NAN));
    let is_measure =
        matches!(list.data_type(), DataType::FixedSizeList(field, _) if field.name() == "xym");
    Some(if is_measure {
        [axis(0)?, axis(1)?, fourth, third]
    } else {
        [axis(0)?, axis(1)?, third, fourth]
    })
}
