//! Columns as a collection's metadata stores them. `docs/node-format.md` gives the bytes.

use super::found::{MAX_DEPTH, MAX_FIELDS};
use super::{ColumnType, Columns, DeclaredType, FoundType, IntegerWidth};

/// The types without parts. The position of each is its code.
const PLAIN_TYPES: [FoundType; 10] = [
    FoundType::Null,
    FoundType::Bool,
    FoundType::Float,
    FoundType::Text,
    FoundType::Json,
    FoundType::Integer { has_negative: false, width: IntegerWidth::Small },
    FoundType::Integer { has_negative: true, width: IntegerWidth::Small },
    FoundType::Integer { has_negative: false, width: IntegerWidth::Signed },
    FoundType::Integer { has_negative: true, width: IntegerWidth::Signed },
    FoundType::Integer { has_negative: false, width: IntegerWidth::Unsigned },
];
const LIST: u8 = 10;
const STRUCT: u8 = 11;

impl Columns {
    /// Appends their stored form, which is empty if they are.
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        for (name, ColumnType { found, declared }) in self.iter() {
            push_text(name, bytes);
            push_text(&declared.as_ref().map(DeclaredType::to_string).unwrap_or_default(), bytes);
            push_type(found, bytes);
        }
    }

    /// Those that [`Self::encode`] wrote as all of `bytes`, unless they are impossible.
    pub fn decode(mut bytes: &[u8]) -> Option<Self> {
        let mut columns = Self::default();
        while !bytes.is_empty() {
            let name = take_text(&mut bytes)?;
            let declared = match take_text(&mut bytes)? {
                "" => None,
                text => Some(DeclaredType::parse(text)?),
            };
            let found = take_type(&mut bytes, 0)?;
            let count = columns.list.len();
            let position = columns.position(name).filter(|position| *position == count)?;
            columns.list[position].1 = ColumnType { found, declared };
        }
        Some(columns)
    }
}

/// How many bytes it takes to store `found`.
pub(super) fn size_bytes(found: &FoundType) -> usize {
    let mut bytes = Vec::new();
    push_type(found, &mut bytes);
    bytes.len()
}

fn push_length(length: usize, bytes: &mut Vec<u8>) {
    bytes.extend((length as u16).to_le_bytes());
}

fn push_text(text: &str, bytes: &mut Vec<u8>) {
    push_length(text.len(), bytes);
    bytes.extend(text.as_bytes());
}

fn push_type(found: &FoundType, bytes: &mut Vec<u8>) {
    match found {
        FoundType::List(item) => {
            bytes.push(LIST);
            push_type(item, bytes);
        }
        FoundType::Struct(fields) => {
            bytes.push(STRUCT);
            push_length(fields.len(), bytes);
            for (name, field) in fields {
                push_text(name, bytes);
                push_type(field, bytes);
            }
        }
        plain => bytes.extend(PLAIN_TYPES.iter().position(|it| it == plain).map(|code| code as u8)),
    }
}

fn take_length(bytes: &mut &[u8]) -> Option<usize> {
    let length = bytes.split_off(..size_of::<u16>())?;
    Some(u16::from_le_bytes(length.try_into().ok()?).into())
}

fn take_text<'b>(bytes: &mut &'b [u8]) -> Option<&'b str> {
    let length = take_length(bytes)?;
    str::from_utf8(bytes.split_off(..length)?).ok()
}

fn take_type(bytes: &mut &[u8], depth: usize) -> Option<FoundType> {
    match *bytes.split_off_first()? {
        LIST if depth < MAX_DEPTH => Some(FoundType::List(Box::new(take_type(bytes, depth + 1)?))),
        STRUCT if depth < MAX_DEPTH => {
            let count = take_length(bytes).filter(|count| *count <= MAX_FIELDS)?;
            let take_field = |_| Some((take_text(bytes)?.into(), take_type(bytes, depth + 1)?));
            (0..count).map(take_field).collect::<Option<_>>().map(FoundType::Struct)
        }
        code => PLAIN_TYPES.get(usize::from(code)).cloned(),
    }
}
