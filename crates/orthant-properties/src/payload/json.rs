//! The pieces of JSON text: where each ends, whether it is valid, and strings in and out.

use std::borrow::Cow;
use std::fmt::Write;

use super::MAX_NESTING;

const ONES: u64 = u64::from_ne_bytes([1; 8]);

/// Sets the top bit of the first byte of `word` that is below `limit`, and perhaps of later ones.
#[inline(always)]
fn bytes_below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES * 0x80)
}

#[inline(always)]
fn bytes_equal(word: u64, byte: u8) -> u64 {
    bytes_below(word ^ (ONES * u64::from(byte)), 1)
}

/// The next quote or backslash from `at`, or if `CONTROLS` any control character before it.
///
/// Most of a payload is the inside of strings, so this looks at eight bytes at a time.
#[inline(always)]
fn next_special<const CONTROLS: bool>(bytes: &[u8], mut at: usize) -> Option<usize> {
    while let Some(chunk) = bytes.get(at..)?.first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        let controls = if CONTROLS { bytes_below(word, b' ') } else { 0 };
        let found = bytes_equal(word, b'"') | bytes_equal(word, b'\\') | controls;
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    let is_special = |byte: &u8| matches!(byte, b'"' | b'\\') || (CONTROLS && *byte < b' ');
    Some(at + bytes[at..].iter().position(is_special)?)
}

/// Just past the string that opens at `start`, and whether it holds a backslash.
#[inline(always)]
pub(super) fn string_end(bytes: &[u8], start: usize) -> Option<(usize, bool)> {
    let mut at = next_special::<false>(bytes, start + 1)?;
    let mut has_escapes = false;
    while bytes[at] != b'"' {
        has_escapes = true;
        at = next_special::<false>(bytes, at + 2)?;
    }
    Some((at + 1, has_escapes))
}

/// As [`string_end`], but only if the string is valid.
#[inline(always)]
pub(super) fn valid_string_end(bytes: &[u8], start: usize) -> Option<(usize, bool)> {
    if bytes.get(start) != Some(&b'"') {
        return None;
    }
    let mut at = next_special::<true>(bytes, start + 1)?;
    let mut has_escapes = false;
    while bytes[at] != b'"' {
        has_escapes = true;
        let len = match &bytes[at..] {
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'\\', b'u', rest @ ..] if rest.get(..4)?.iter().all(u8::is_ascii_hexdigit) => 6,
            _ => return None,
        };
        at = next_special::<true>(bytes, at + len)?;
    }
    Some((at + 1, has_escapes))
}

/// Just past the valid number that starts at `start`.
#[inline(always)]
pub(crate) fn number_end(bytes: &[u8], start: usize) -> Option<usize> {
    let digits_end = |from: usize| {
        let mut end = from;
        while bytes.get(end).is_some_and(u8::is_ascii_digit) {
            end += 1;
        }
        (end > from).then_some(end)
    };
    let mut at = start + usize::from(bytes.get(start) == Some(&b'-'));
    at = if bytes.get(at) == Some(&b'0') { at + 1 } else { digits_end(at)? };
    if bytes.get(at) == Some(&b'.') {
        at = digits_end(at + 1)?;
    }
    if let Some(b'e' | b'E') = bytes.get(at) {
        at = digits_end(at + 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-'))))?;
    }
    Some(at)
}

/// Just past the valid value without white space that starts at `start`, inside `depth` brackets.
#[inline(always)]
pub(super) fn valid_value_end(bytes: &[u8], start: usize, depth: usize) -> Option<usize> {
    match bytes.get(start..)? {
        [b'"', ..] => Some(valid_string_end(bytes, start)?.0),
        [b'{', ..] => valid_brackets_end(bytes, start, b'}', depth + 1),
        [b'[', ..] => valid_brackets_end(bytes, start, b']', depth + 1),
        [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => Some(start + 4),
        [b'f', b'a', b'l', b's', b'e', ..] => Some(start + 5),
        _ => number_end(bytes, start),
    }
}

#[inline(never)]
fn valid_brackets_end(bytes: &[u8], start: usize, closer: u8, depth: usize) -> Option<usize> {
    if depth >= MAX_NESTING {
        return None;
    }
    let mut at = start + 1;
    if bytes.get(at) == Some(&closer) {
        return Some(at + 1);
    }
    loop {
        if closer == b'}' {
            let (name_end, _) = valid_string_end(bytes, at)?;
            bytes.get(name_end).filter(|byte| **byte == b':')?;
            at = name_end + 1;
        }
        at = valid_value_end(bytes, at, depth)?;
        match *bytes.get(at)? {
            b',' => at += 1,
            byte if byte == closer => return Some(at + 1),
            _ => return None,
        }
    }
}

/// Whether there is a backslash anywhere. It never stops early, so the compiler tests many bytes at once.
#[inline]
pub fn has_backslash(bytes: &[u8]) -> bool {
    bytes.iter().fold(false, |is_found, &byte| is_found | (byte == b'\\'))
}

/// The items of `json` if it is an array, given that it is valid and compact.
pub fn items(json: &str) -> impl Iterator<Item = &str> {
    let mut start = if json.starts_with('[') { 1 } else { json.len() };
    std::iter::from_fn(move || {
        let end = valid_value_end(json.as_bytes(), start, 1)?;
        json.get(std::mem::replace(&mut start, end + 1)..end)
    })
}

#[inline(always)]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// `text` without white space between its pieces, if it is a valid value for a property.
pub fn compact(text: &str) -> Option<String> {
    let bytes = text.as_bytes();
    let mut compact = String::with_capacity(text.len());
    let mut at = 0;
    let mut follows_word = false;
    while let Some(&byte) = bytes.get(at) {
        let end = match byte {
            b'"' => string_end(bytes, at)?.0,
            b'{' | b'}' | b'[' | b']' | b',' | b':' => at + 1,
            _ if is_space(byte) => {
                at += 1;
                continue;
            }
            // Without the space between them, two words could pass for one.
            _ if follows_word => return None,
            _ => word_end(bytes, at),
        };
        follows_word = !b"\"{}[],:".contains(&byte);
        compact.push_str(&text[at..end]);
        at = end;
    }
    (valid_value_end(compact.as_bytes(), 0, 1) == Some(compact.len())).then_some(compact)
}

/// Just past the number, `true`, `null` or any other bare word that starts at `start`.
#[inline(always)]
pub(super) fn word_end(bytes: &[u8], start: usize) -> usize {
    let mut end = start;
    while bytes.get(end).is_some_and(|&byte| !matches!(byte, b',' | b'}' | b']') && !is_space(byte))
    {
        end += 1;
    }
    end
}

/// The content of `json`, if it is a string whose escapes all stand for characters.
#[inline]
pub fn unquote(json: &str) -> Option<Cow<'_, str>> {
    let inside = json.strip_prefix('"')?.strip_suffix('"')?;
    match next_special::<false>(json.as_bytes(), 1) {
        Some(at) if json.as_bytes()[at] == b'\\' => unescape(inside).map(Cow::Owned),
        _ => Some(Cow::Borrowed(inside)),
    }
}

fn unescape(mut rest: &str) -> Option<String> {
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let (letter, after) = escape.split_at_checked(1)?;
        rest = after;
        text.push(match letter {
            "\"" => '"',
            "\\" => '\\',
            "/" => '/',
            "b" => '\u{8}',
            "f" => '\u{c}',
            "n" => '\n',
            "r" => '\r',
            "t" => '\t',
            "u" => take_code_point(&mut rest)?,
            _ => return None,
        });
    }
    text.push_str(rest);
    Some(text)
}

/// Takes the four digits after a `\u`, and the second half of a surrogate pair if they are the first.
fn take_code_point(rest: &mut &str) -> Option<char> {
    fn take_unit(rest: &mut &str) -> Option<u16> {
        let (digits, after) = rest.split_at_checked(4)?;
        *rest = after;
        digits.chars().try_fold(0, |unit, digit| Some(unit * 16 + digit.to_digit(16)? as u16))
    }
    let first = take_unit(rest)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some(character);
    }
    *rest = rest.strip_prefix("\\u")?;
    char::decode_utf16([first, take_unit(rest)?]).next()?.ok()
}

/// `text` as a JSON string.
pub fn quote(text: &str) -> String {
    let mut json = String::with_capacity(text.len() + 2);
    json.push('"');
    for character in text.chars() {
        match character {
            '"' => json.push_str("\\\""),
            '\\' => json.push_str("\\\\"),
            '\u{8}' => json.push_str("\\b"),
            '\u{c}' => json.push_str("\\f"),
            '\n' => json.push_str("\\n"),
            '\r' => json.push_str("\\r"),
            '\t' => json.push_str("\\t"),
            ..' ' => drop(write!(json, "\\u{:04x}", u32::from(character))),
            _ => json.push(character),
        }
    }
    json.push('"');
    json
}
