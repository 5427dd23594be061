//! Converts a stream of text to UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult};

use super::Encoding;
use super::encoding::Family;

/// A malformed sequence becomes this byte, which UTF-8 never holds, so that it is reported later with its line.
const MALFORMED: u8 = 0xff;

pub struct Transcoder<R> {
    source: BufReader<R>,
    encoding: Encoding,
    /// `None` for a code page of DOS, in which each byte stands alone.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
    finished: bool,
}

impl<R: Read> Transcoder<R> {
    pub fn new(source: R, encoding: Encoding) -> Self {
        let decoder = match encoding.0 {
            Family::Web(encoding) => Some(encoding.new_decoder_without_bom_handling()),
            Family::Dos(_) => None,
        };
        let source = BufReader::new(source);
        Self { source, encoding, decoder, decoded: Cursor::default(), finished: false }
    }

    fn refill(&mut self) -> io::Result<()> {
        let input = self.source.fill_buf()?;
        let last = input.is_empty();
        let Some(decoder) = &mut self.decoder else {
            let (text, _) = self.encoding.decode(input);
            let pieces = text.split(char::REPLACEMENT_CHARACTER).map(str::as_bytes);
            self.decoded = Cursor::new(Vec::from_iter(pieces).join(&MALFORMED));
            self.finished = last;
            let read = input.len();
            self.source.consume(read);
            return Ok(());
        };
        let mut output = vec![0; input.len() * 3 + 16];
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(input, &mut output, last);
        self.source.consume(read);
        output.truncate(written);
        match result {
            DecoderResult::Malformed(..) => output.push(MALFORMED),
            DecoderResult::InputEmpty => self.finished = last,
            DecoderResult::OutputFull => {}
        }
        self.decoded = Cursor::new(output);
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.finished {
            self.refill()?;
        }
        self.decoded.read(buffer)
    }
}
