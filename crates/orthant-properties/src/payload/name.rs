//! The name of a property in a query, and how its value is found.

use std::borrow::Cow;

use super::{Members, shown};
use crate::Scalar;
use crate::number::Number;

/// A name such as `a.b.c` is followed into this many nested objects.
const MAX_PATH_DEPTH: usize = 32;

/// A name that a query asks for. It stands for the first member that has it, if there is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    text: String,
    kind: Kind,
}

/// What else a name can stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Plain,
    /// The record's id.
    Id,
    /// A member of a nested object.
    Path,
    /// The whole payload, where exports show it under this name.
    WholePayload,
}

impl Name {
    /// The name that is spelled `text`.
    pub fn new(text: impl Into<String>) -> Self {
        let text = text.into();
        let kind = match text.as_str() {
            "id" => Kind::Id,
            shown::TEXT_PAYLOAD | shown::BINARY_PAYLOAD => Kind::WholePayload,
            path if path.contains('.') => Kind::Path,
            _ => Kind::Plain,
        };
        Self { text, kind }
    }

    /// Its spelling.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether every record has a value for it.
    pub fn is_id(&self) -> bool {
        self.kind == Kind::Id
    }

    /// Its value in a record.
    #[inline(always)]
    pub fn value<'a>(&self, id: u64, payload: &'a [u8]) -> Scalar<'a> {
        self.value_from(self.member(payload), id, payload)
    }

    /// Its value in a payload that has it, even as null. The record's id does not count.
    pub fn stored_value<'a>(&self, payload: &'a [u8]) -> Option<Scalar<'a>> {
        let member = self.member(payload);
        self.json_from(member, payload).map(|_| self.value_from(member, 0, payload))
    }

    /// Whether a record has it, even as null.
    pub fn is_in(&self, payload: &[u8]) -> bool {
        self.is_id() || self.json_from(self.member(payload), payload).is_some()
    }

    #[inline(always)]
    fn member<'a>(&self, payload: &'a [u8]) -> Option<&'a [u8]> {
        for member in Members::of(payload) {
            if member.is_named(&self.text) {
                return Some(member.value);
            }
        }
        None
    }

    /// Its value in a record, given what [`find_all`] found for it there.
    #[inline(always)]
    pub fn value_from<'a>(
        &self,
        member: Option<&'a [u8]>,
        id: u64,
        payload: &'a [u8],
    ) -> Scalar<'a> {
        match (self.kind, member) {
            (Kind::Plain | Kind::Id | Kind::Path, Some(value)) => Scalar::read(value),
            (Kind::Plain, None) => Scalar::Null,
            (Kind::Id, None) => Scalar::computed(Number::Whole(id.into())),
            (Kind::Path | Kind::WholePayload, _) => self.indirect_value(member, payload),
        }
    }

    fn indirect_value<'a>(&self, member: Option<&'a [u8]>, payload: &'a [u8]) -> Scalar<'a> {
        match self.json_from(member, payload) {
            Some(Cow::Borrowed(value)) => Scalar::read(value),
            Some(Cow::Owned(quoted)) => match Scalar::read(&quoted) {
                Scalar::Text(text) => Scalar::Text(text.into_owned().into()),
                _ => Scalar::Null,
            },
            None => Scalar::Null,
        }
    }

    /// Its value as JSON, unless the payload has none.
    #[inline]
    pub(super) fn json_from<'a>(
        &self,
        member: Option<&'a [u8]>,
        payload: &'a [u8],
    ) -> Option<Cow<'a, [u8]>> {
        match self.kind {
            Kind::Path if member.is_none() => nested(payload, &self.text, 0).map(Cow::Borrowed),
            Kind::WholePayload if !shown::is_object(payload) => {
                let (name, json) = shown::wrap(payload);
                (name == self.text).then(|| json.into_bytes().into())
            }
            _ => member.map(Cow::Borrowed),
        }
    }
}

/// The value at `path` inside a member of `object` whose name is the start of that path.
fn nested<'a>(object: &'a [u8], path: &str, depth: usize) -> Option<&'a [u8]> {
    if depth == MAX_PATH_DEPTH {
        return None;
    }
    Members::of(object).filter(|member| member.value.starts_with(b"{")).find_map(|member| {
        let rest = path.strip_prefix(&*member.name()?)?.strip_prefix('.')?;
        match Members::of(member.value).find(|inner| inner.is_named(rest)) {
            Some(inner) => Some(inner.value),
            None => nested(member.value, rest, depth + 1),
        }
    })
}

/// Fills `found`, which starts as all `None`, with the value of the first member that has each of
/// `names`. It reads no further than it must.
#[inline(always)]
pub fn find_all<'a>(names: &[Name], payload: &'a [u8], found: &mut [Option<&'a [u8]>]) {
    let mut missing = names.len();
    let mut members = Members::of(payload);
    while missing > 0
        && let Some(member) = members.next()
    {
        for (name, slot) in names.iter().zip(&mut *found) {
            if member.is_named(&name.text) && slot.is_none() {
                *slot = Some(member.value);
                missing -= 1;
            }
        }
    }
}
