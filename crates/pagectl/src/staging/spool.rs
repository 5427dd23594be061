//! Holds rows back, in order, until their collection can be created.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use super::{Numbered, read_word};

pub struct Spool {
    file: BufWriter<File>,
    len: u64,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile()?), len: 0 })
    }

    pub fn push(&mut self, row: &Numbered) -> io::Result<()> {
        let words = [row.id, row.is_own_id.into(), row.payload.len() as u64].into_iter();
        for word in words.chain(row.coords.iter().map(|value| value.to_bits())) {
            self.file.write_all(&word.to_le_bytes())?;
        }
        self.len += 1;
        self.file.write_all(&row.payload)
    }

    /// The rows again. Each has `width` coordinates.
    pub fn replay(self, width: usize) -> io::Result<impl Iterator<Item = io::Result<Numbered>>> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        let mut file = BufReader::new(file);
        Ok((0..self.len).map(move |_| {
            let (id, is_own_id) = (read_word(&mut file)?, read_word(&mut file)? != 0);
            let mut payload = vec![0; read_word(&mut file)? as usize];
            let coords = (0..width).map(|_| read_word(&mut file).map(f64::from_bits));
            let coords = coords.collect::<io::Result<_>>()?;
            file.read_exact(&mut payload)?;
            Ok(Numbered { id, is_own_id, coords, payload })
        }))
    }
}
