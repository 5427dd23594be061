//! The smallest pieces of a filter: signs, words, numbers and quoted text.

use super::{Dialect, Parser, Result};
use crate::number::Number;

/// The first characters of a name, which CQL2 takes from XML.
fn starts_identifier(character: char) -> bool {
    match character {
        '×' | '÷' | '\u{37e}' | '\u{1680}' => false,
        '\u{c0}'..='\u{2ff}' | '\u{370}'..='\u{1ffe}' | '\u{200c}'..='\u{200d}' => true,
        '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' => true,
        '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}' => true,
        other => other.is_ascii_alphabetic() || matches!(other, '_' | ':'),
    }
}

fn continues_identifier(character: char) -> bool {
    starts_identifier(character)
        || matches!(character, '0'..='9' | '.' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// The name or keyword that `text` starts with, or else nothing.
pub(super) fn leading_word(text: &str) -> &str {
    if !text.starts_with(starts_identifier) {
        return "";
    }
    &text[..text.find(|it| !continues_identifier(it)).unwrap_or(text.len())]
}

/// Whether `text` can name a property without quotes.
pub fn is_identifier(text: &str) -> bool {
    leading_word(text) == text
}

impl<'a> Parser<'a> {
    /// What has not been read, after any white space.
    pub(super) fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Where the next piece starts.
    pub(super) fn offset(&mut self) -> usize {
        self.rest();
        self.at
    }

    pub(super) fn take(&mut self, sign: &str) -> bool {
        let is_next = self.rest().starts_with(sign);
        if is_next {
            self.at += sign.len();
        }
        is_next
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.take(sign) { Ok(()) } else { Err(self.unexpected(&format!("\"{sign}\""))) }
    }

    pub(super) fn is_at_keyword(&mut self, keyword: &str) -> bool {
        leading_word(self.rest()).eq_ignore_ascii_case(keyword)
    }

    pub(super) fn take_keyword(&mut self, keyword: &str) -> bool {
        let is_next = self.is_at_keyword(keyword);
        if is_next {
            self.at += keyword.len();
        }
        is_next
    }

    pub(super) fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.take_keyword(keyword) { Ok(()) } else { Err(self.unexpected(keyword)) }
    }

    pub(super) fn take_word(&mut self) -> &'a str {
        let word = leading_word(self.rest());
        self.at += word.len();
        word
    }

    /// Items with commas between them, in brackets. There is at least one.
    pub(super) fn bracketed_list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect("(")?;
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        if self.take(")") { Ok(items) } else { Err(self.unexpected("\",\" or \")\"")) }
    }

    /// A number with any sign, and its spelling, if one is next.
    pub(super) fn take_number(&mut self) -> Result<Option<(Number, &'a str)>> {
        let rest = self.rest();
        let after_digits = |text: &'a str| text.trim_start_matches(|it: char| it.is_ascii_digit());
        let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        let fraction = unsigned.strip_prefix('.').unwrap_or(unsigned);
        if !fraction.starts_with(|it: char| it.is_ascii_digit()) {
            return Ok(None);
        }
        let mut after = after_digits(unsigned);
        after = after.strip_prefix('.').map_or(after, after_digits);
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            after = after_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent));
        }
        let spelling = &rest[..rest.len() - after.len()];
        match Number::parse(spelling).filter(|_| !after.starts_with(continues_identifier)) {
            Some(number) => {
                self.at += spelling.len();
                Ok(Some((number, spelling)))
            }
            None => Err(self.error("this is not a finite number; put text in single quotes")),
        }
    }

    /// The text between two of `quote`, the first of which is next. A doubled quote stands for one.
    pub(super) fn quoted(&mut self, quote: char) -> Result<String> {
        let start = self.offset();
        let has_escapes = quote == '\'' && self.dialect == Dialect::Strict;
        let mut text = String::new();
        let mut characters = self.text[start + 1..].chars();
        while let Some(character) = characters.next() {
            let next = characters.clone().next();
            if character == quote && next != Some(quote) {
                self.at = self.text.len() - characters.as_str().len();
                return Ok(text);
            }
            let escaped = next.filter(|_| has_escapes && character == '\\').and_then(unescaped);
            if character == quote || escaped.is_some() {
                characters.next();
            }
            if escaped == Some('\\') && self.is_in_pattern {
                text.push('\\');
            }
            text.push(escaped.unwrap_or(character));
        }
        Err(self.error_at(start, "this quote is never closed"))
    }
}

/// What a backslash before `letter` stands for. Before any other letter it stands for itself.
fn unescaped(letter: char) -> Option<char> {
    Some(match letter {
        '\'' | '\\' => letter,
        'a' => '\u{7}',
        'b' => '\u{8}',
        't' => '\t',
        'n' => '\n',
        'v' => '\u{b}',
        'f' => '\u{c}',
        'r' => '\r',
        _ => return None,
    })
}
