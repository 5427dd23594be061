//! Just enough of Thrift's compact protocol to look at a footer or a page's header before the decoder does.

use std::io::{self, Read};

/// No structure of Parquet's is nested half as deep.
const MAX_DEPTH: usize = 16;

const STRUCT: u8 = 12;

/// Reads one structure, and shows `visit` each integer in it with the ids of the fields that lead there.
/// At the start of each structure within it, `visit` is shown `None`.
///
/// Returns `None` if it is malformed, or once `visit` has returned false.
pub fn scan(
    source: &mut impl Read,
    mut visit: impl FnMut(&[i64], Option<i64>) -> bool,
) -> Option<()> {
    Scanner { source, path: Vec::new(), visit: &mut visit }.value(STRUCT, 0)
}

struct Scanner<'a, R> {
    source: &'a mut R,
    path: Vec<i64>,
    visit: &'a mut dyn FnMut(&[i64], Option<i64>) -> bool,
}

impl<R: Read> Scanner<'_, R> {
    fn byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        self.source.read_exact(&mut byte).ok().map(|()| byte[0])
    }

    fn unsigned(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    /// The lowest bit is the sign.
    fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    fn skip(&mut self, count: u64) -> Option<()> {
        let skipped = io::copy(&mut self.source.by_ref().take(count), &mut io::sink()).ok()?;
        (skipped == count).then_some(())
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > MAX_DEPTH => None,
            // A boolean in a list, or a byte.
            1..=3 => self.skip(1),
            // Integers of 16, 32 and 64 bits.
            4..=6 => {
                let value = self.signed()?;
                (self.visit)(&self.path, Some(value)).then_some(())
            }
            7 => self.skip(size_of::<f64>() as u64),
            // Text or bytes.
            8 => self.unsigned().and_then(|length| self.skip(length)),
            // A list or a set.
            9 | 10 => {
                let head = self.byte()?;
                let len = if head >> 4 == 15 { self.unsigned()? } else { u64::from(head >> 4) };
                (0..len).try_for_each(|_| self.value(head & 15, depth + 1))
            }
            STRUCT => self.fields(depth),
            _ => None,
        }
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        (self.visit)(&self.path, None).then_some(())?;
        let mut id = 0_i64;
        loop {
            let head = self.byte()?;
            if head & 15 == 0 {
                return Some(());
            }
            id = if head >> 4 == 0 { self.signed()? } else { id.checked_add((head >> 4).into())? };
            // A boolean field has its value in its type.
            if head & 15 > 2 {
                self.path.push(id);
                self.value(head & 15, depth + 1)?;
                self.path.pop();
            }
        }
    }
}
