//! LZ4 frames, one after another, to the true end of a stream.

use std::io::{self, BufRead, Read};

use lz4_flex::frame::FrameDecoder;

/// The crate's decoder reports the end of each frame as the end of all.
pub struct Frames<R: BufRead>(FrameDecoder<Strict<R>>);

impl<R: BufRead> Frames<R> {
    pub fn new(inner: R) -> Self {
        Self(FrameDecoder::new(Strict { inner, is_done: false }))
    }
}

impl<R: BufRead> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if buffer.is_empty() || self.0.get_ref().is_done {
                return Ok(0);
            }
            let count = self.0.read(buffer)?;
            if count > 0 {
                return Ok(count);
            }
            let source = self.0.get_mut();
            source.is_done = source.inner.fill_buf()?.is_empty();
        }
    }
}

/// Makes it an error to read past the end, which the decoder would take for the end of a frame.
struct Strict<R> {
    inner: R,
    is_done: bool,
}

impl<R: Read> Read for Strict<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.inner.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("the LZ4 stream is cut short")),
            count => Ok(count),
        }
    }
}
