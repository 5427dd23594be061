//! Splits a stream into lines, at LF, CRLF or CR, and settles an encoding that nothing declared.
//!
//! Undeclared text is UTF-8 or Windows-1252. The first line that is not ASCII decides, and every
//! later line must agree with it.

use std::io::BufRead;

use super::stream::Stream;
use super::{Encoding, NamedOption, Notes, Result, Spelling};

/// Western languages do not put this many accented letters in a row; other scripts always do.
const FOREIGN_RUN: usize = 4;

pub struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
    pub ending: &'static str,
    /// Why `text` holds replacement characters, if it does.
    pub undecodable: Option<String>,
}

impl<'a> Line<'a> {
    /// For a text that is only tried out.
    pub fn of(text: &'a str) -> Self {
        Self { number: 0, text, ending: "", undecodable: None }
    }
}

pub struct Lines<'a> {
    stream: Stream<'a>,
    guessed: Option<Encoding>,
    pub spelling: Spelling,
    notes: Notes,
    number: u64,
    text: String,
    /// The rest of the line in `text`, if that was only peeked at.
    peeked: Option<(&'static str, Option<String>)>,
}

impl<'a> Lines<'a> {
    pub fn new(stream: Stream<'a>, spelling: Spelling, notes: &Notes) -> Self {
        Self {
            stream,
            guessed: None,
            spelling,
            notes: notes.clone(),
            number: 0,
            text: String::new(),
            peeked: None,
        }
    }

    /// The number of the line last read.
    pub fn number(&self) -> u64 {
        self.number - u64::from(self.peeked.is_some())
    }

    /// The text of the line that [`Self::next_line`] will give.
    pub fn peek(&mut self) -> Result<Option<&str>> {
        self.peeked = self.next_line()?.map(|line| (line.ending, line.undecodable));
        Ok(self.peeked.is_some().then_some(&self.text))
    }

    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        if let Some((ending, undecodable)) = self.peeked.take() {
            return Ok(Some(Line { number: self.number, text: &self.text, ending, undecodable }));
        }
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        bytes.clear();
        let ending = self.read_line(&mut bytes)?;
        // DOS programs close a file with Ctrl-Z.
        if ending.is_empty() && matches!(bytes[..], [] | [0x1a]) {
            return Ok(None);
        }
        self.number += 1;
        // A file that was converted and saved again may carry a second byte-order mark.
        if self.number == 1 && bytes.starts_with("\u{feff}".as_bytes()) {
            bytes.drain(..3);
        }
        let undecodable = self.decode(bytes).err();
        Ok(Some(Line { number: self.number, text: &self.text, ending, undecodable }))
    }

    fn read_line(&mut self, line: &mut Vec<u8>) -> Result<&'static str> {
        let Some(terminator) = self.stream.read_to_line_end(self.number + 1, line)? else {
            return Ok("");
        };
        let source = &mut self.stream.bytes;
        source.consume(1);
        if terminator == b'\n' {
            return Ok("\n");
        }
        let is_pair = source.fill_buf()?.starts_with(b"\n");
        source.consume(is_pair.into());
        Ok(if is_pair { "\r\n" } else { "\r" })
    }

    /// Leaves the best reading of `bytes` in `self.text`, even when it fails.
    fn decode(&mut self, bytes: Vec<u8>) -> std::result::Result<(), String> {
        let declared = self.stream.encoding;
        let found = match String::from_utf8(bytes) {
            Ok(text) => {
                self.text = text;
                if declared.is_some() || self.text.is_ascii() {
                    return Ok(());
                }
                Encoding::UTF_8
            }
            Err(error) if declared.is_none() && looks_western(error.as_bytes()) => {
                self.text = Encoding::WINDOWS_1252.decode(error.as_bytes()).0.into();
                Encoding::WINDOWS_1252
            }
            Err(error) => {
                self.text = String::from_utf8_lossy(error.as_bytes()).into();
                return Err(not_encoded_as(declared, self.spelling));
            }
        };
        let guessed = *self.guessed.get_or_insert(found);
        if guessed != found {
            let (found, guessed) = (found.name(), guessed.name());
            return Err(format!(
                "looks like {found}, but earlier lines look like {guessed}; \
                 mend the line, or name the encoding with {}",
                self.spelling.of(NamedOption::Encoding)
            ));
        }
        if found == Encoding::WINDOWS_1252 {
            self.notes.say_once("text in Windows-1252", || {
                format!(
                    "the text is not UTF-8 and was read as Windows-1252; \
                     if accented letters come out wrong, name its encoding with {}",
                    self.spelling.of(NamedOption::Encoding)
                )
            });
        }
        Ok(())
    }
}

/// Ends a sentence about text that does not decode.
pub fn not_encoded_as(encoding: Option<Encoding>, spelling: Spelling) -> String {
    let name = encoding.unwrap_or(Encoding::UTF_8).name();
    format!(
        "is not valid {name}; name the file's encoding with {}",
        spelling.of(NamedOption::Encoding)
    )
}

fn looks_western(bytes: &[u8]) -> bool {
    let unassigned = |byte: &u8| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d);
    !bytes.iter().any(unassigned)
        && bytes.split(u8::is_ascii).all(|run| run.len() < FOREIGN_RUN)
        && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}
