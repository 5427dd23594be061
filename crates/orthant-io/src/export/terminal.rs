//! Keeps stored text from giving commands to a terminal.

use std::io::{self, Write};

use crate::text::harmless;

/// Passes text on with its control characters, but for tabs and line feeds, spelled as in `\u001b`.
///
/// In JSON those stand only within strings, so JSON stays valid and means the same.
#[derive(Debug)]
pub struct Harmless<W> {
    out: W,
    /// The start of a character whose end has not been written yet.
    pending: Vec<u8>,
}

impl<W: Write> Harmless<W> {
    /// For text that goes to `out`.
    pub fn new(out: W) -> Self {
        Self { out, pending: Vec::new() }
    }
}

impl<W: Write> Write for Harmless<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut all = std::mem::take(&mut self.pending);
        all.extend_from_slice(bytes);
        let mut shown = String::with_capacity(all.len());
        let mut chunks = all.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            for character in chunk.valid().chars() {
                let mut buffer = [0; 4];
                let text = &*character.encode_utf8(&mut buffer);
                if matches!(character, '\t' | '\n') || harmless(text) == text {
                    shown.push(character);
                } else {
                    shown += &format!("\\u{:04x}", u32::from(character));
                }
            }
            match chunk.invalid() {
                [] => {}
                start if chunks.peek().is_none() => self.pending = start.into(),
                _ => shown.push(char::REPLACEMENT_CHARACTER),
            }
        }
        self.out.write_all(shown.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_spelled_out_however_the_writes_are_cut() {
        let text = "é\u{1b}[2J\u{9b}1m\r\u{7f}\u{202e}\tz\n";
        for size in 1..8 {
            let mut out = Harmless::new(Vec::new());
            text.as_bytes().chunks(size).for_each(|piece| out.write_all(piece).unwrap());
            assert_eq!(out.out, "é\\u001b[2J\\u009b1m\\u000d\\u007f\\u202e\tz\n".as_bytes());
        }
    }
}
