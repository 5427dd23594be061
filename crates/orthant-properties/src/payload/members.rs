//! The members of a payload as a query reads them: in one pass, from the start.
//!
//! A member counts once its name, its colon, its value and the comma or brace after it have been
//! passed. So a payload that breaks off keeps the members before the break, and one that does not
//! start with a brace has none. To pass a value, only its strings and brackets are followed.

use std::borrow::Cow;

use super::json::{self, is_space, string_end, word_end};
use super::plain::Lookahead;

/// A name and a value, as they are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member<'a> {
    /// With its quotes.
    pub quoted_name: &'a [u8],
    name_has_escapes: bool,
    /// For [`Scalar::read`](crate::Scalar::read).
    pub value: &'a [u8],
}

impl<'a> Member<'a> {
    /// Its name, unless that is not text.
    pub fn name(&self) -> Option<Cow<'a, str>> {
        json::unquote(str::from_utf8(self.quoted_name).ok()?)
    }

    /// Whether its name is `name`.
    #[inline(always)]
    pub fn is_named(&self, name: &str) -> bool {
        if self.name_has_escapes {
            return self.has_escaped_name(name);
        }
        self.quoted_name.len() == name.len() + 2
            && is_same_name(&self.quoted_name[1..=name.len()], name)
    }

    #[cold]
    fn has_escaped_name(self, name: &str) -> bool {
        self.name().is_some_and(|own| own == name)
    }
}

/// Whether two names are equal. Most are so short that a call would take longer than this.
#[inline(always)]
pub fn is_same_name(left: impl AsRef<[u8]>, right: &str) -> bool {
    let (left, right) = (left.as_ref(), right.as_bytes());
    match left.len() {
        4..=8 => {
            left.len() == right.len()
                && left.first_chunk::<4>() == right.first_chunk()
                && left.last_chunk::<4>() == right.last_chunk()
        }
        _ => left == right,
    }
}

/// The members of a JSON object, in order.
#[derive(Clone, Debug)]
pub struct Members<'a> {
    bytes: &'a [u8],
    lookahead: Lookahead,
    /// Just past the opening brace or the latest comma. Past the end once there are no more.
    at: usize,
}

impl<'a> Members<'a> {
    /// Those of `payload`.
    #[inline(always)]
    pub fn of(payload: &'a [u8]) -> Self {
        let at = match next_byte(payload, 0) {
            Some((at, b'{')) => at + 1,
            _ => payload.len(),
        };
        Self { bytes: payload, lookahead: Lookahead::default(), at }
    }
}

impl<'a> Iterator for Members<'a> {
    type Item = Member<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Member<'a>> {
        let start = std::mem::replace(&mut self.at, self.bytes.len());
        let Some(plain) = self.lookahead.member(self.bytes, start) else {
            let (member, next) = any_member(self.bytes, start)?;
            self.at = next;
            return Some(member);
        };
        if !plain.is_last {
            self.at = start + plain.value_end + 1;
        }
        let (quoted_name, rest) = self.bytes[start..][..plain.value_end].split_at(plain.name_end);
        Some(Member { quoted_name, name_has_escapes: false, value: &rest[1..] })
    }
}

/// The member from `start` on, and where the next one starts: at the end, if there is none.
#[inline(never)]
pub(super) fn any_member(bytes: &[u8], start: usize) -> Option<(Member<'_>, usize)> {
    let (name_start, b'"') = next_byte(bytes, start)? else { return None };
    let (name_end, name_has_escapes) = string_end(bytes, name_start)?;
    let (colon, b':') = next_byte(bytes, name_end)? else { return None };
    let (value_start, first) = next_byte(bytes, colon + 1)?;
    let value_end = match first {
        b'"' => string_end(bytes, value_start)?.0,
        b'{' | b'[' => brackets_end(bytes, value_start)?,
        _ => word_end(bytes, value_start),
    };
    let next = match next_byte(bytes, value_end)? {
        (comma, b',') => comma + 1,
        (_, b'}') => bytes.len(),
        _ => return None,
    };
    let quoted_name = &bytes[name_start..name_end];
    Some((Member { quoted_name, name_has_escapes, value: &bytes[value_start..value_end] }, next))
}

/// The first byte from `at` that is not white space, after its position.
#[inline(always)]
fn next_byte(bytes: &[u8], mut at: usize) -> Option<(usize, u8)> {
    loop {
        let byte = *bytes.get(at)?;
        if byte > b' ' || !is_space(byte) {
            return Some((at, byte));
        }
        at += 1;
    }
}

/// Just past the array or object that opens at `start`.
fn brackets_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut depth = 0_usize;
    let mut at = start;
    loop {
        match *bytes.get(at)? {
            b'"' => at = string_end(bytes, at)?.0 - 1,
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some(at + 1),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
}
