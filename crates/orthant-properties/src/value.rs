//! One value as a program owns it.

use crate::Scalar;
use crate::number::Number;
use crate::payload::json;

/// The value of a property, or of a filter's parameter.
///
/// A date or a time is [`Value::Text`] in RFC 3339, such as `2024-03-01T12:00:00Z`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Null, or a property that the record lacks.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A number that is written without a point or an exponent.
    Integer(i128),
    /// Any other number. One that is not finite is stored as null, and a filter refuses an infinite one.
    Float(f64),
    /// Text.
    Text(String),
    /// An array or an object, as JSON.
    Json(String),
}

impl Value {
    /// The value that one piece of JSON stands for, as a filter reads it. What is not JSON is null.
    pub fn from_json(json: &str) -> Self {
        Scalar::read(json.as_bytes()).into()
    }

    /// The text, if it is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The nearest float, if it is a number or text that spells one, as the cells of a CSV file do.
    pub fn as_f64(&self) -> Option<f64> {
        self.scalar().number().map(Number::to_f64)
    }

    /// For Orthant's own crates, and not part of its API.
    #[doc(hidden)]
    pub fn scalar(&self) -> Scalar<'_> {
        match self {
            Self::Null => Scalar::Null,
            Self::Bool(truth) => Scalar::Bool(*truth),
            Self::Integer(whole) => Scalar::computed(Number::Whole(*whole)),
            Self::Float(real) => Number::real(*real).map_or(Scalar::Null, Scalar::computed),
            Self::Text(text) => Scalar::Text(text.into()),
            Self::Json(text) => Scalar::Json(text),
        }
    }

    /// Its compact JSON, unless it is a [`Value::Json`] that is not valid.
    pub(crate) fn to_json(&self) -> Option<String> {
        match self {
            Self::Text(text) => Some(json::quote(text)),
            Self::Json(text) => json::compact(text),
            other => Some(other.scalar().spelling().map_or("null".into(), String::from)),
        }
    }
}

#[doc(hidden)]
impl From<Scalar<'_>> for Value {
    fn from(scalar: Scalar<'_>) -> Self {
        match scalar {
            // No payload holds an instant: there a time is text.
            Scalar::Null | Scalar::Time(_) => Self::Null,
            Scalar::Bool(truth) => Self::Bool(truth),
            Scalar::Number(Number::Whole(whole), _) => Self::Integer(whole),
            Scalar::Number(Number::Real(real), _) => Self::Float(real),
            Scalar::Text(text) => Self::Text(text.into()),
            Scalar::Json(text) => Self::Json(text.into()),
        }
    }
}

macro_rules! value_from {
    ($($source:ty),* => $variant:ident) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from!(bool => Bool);
value_from!(i8, i16, i32, i64, i128, u8, u16, u32, u64 => Integer);
value_from!(f64 => Float);
value_from!(&str, &String, String => Text);

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Integer(value as i128)
    }
}

/// The number that it prints as, which is the one that serde would store.
impl From<f32> for Value {
    fn from(value: f32) -> Self {
        value.to_string().parse().map_or(Self::Null, Self::Float)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
