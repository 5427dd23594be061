//! Holds rows back, in order, until their collection can be created.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use crate::read::Row;

pub struct Spool {
    file: BufWriter<File>,
    len: u64,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile()?), len: 0 })
    }

    pub fn push(&mut self, row: &Row) -> io::Result<()> {
        let words =
            [row.position, row.id.unwrap_or(0), row.id.is_some().into(), row.payload.len() as u64];
        for word in words.into_iter().chain(row.coords.iter().map(|value| value.to_bits())) {
            self.file.write_all(&word.to_le_bytes())?;
        }
        self.len += 1;
        self.file.write_all(&row.payload)
    }

    /// The rows again. Each has `width` coordinates.
    pub fn replay(self, width: usize) -> io::Result<impl Iterator<Item = io::Result<Row>>> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        let mut file = BufReader::new(file);
        Ok((0..self.len).map(move |_| {
            let position = read_word(&mut file)?;
            let (id, is_own_id) = (read_word(&mut file)?, read_word(&mut file)? != 0);
            let mut payload = vec![0; read_word(&mut file)? as usize];
            let coords = (0..width).map(|_| read_word(&mut file).map(f64::from_bits));
            let coords = coords.collect::<io::Result<_>>()?;
            file.read_exact(&mut payload)?;
            Ok(Row { position, id: is_own_id.then_some(id), coords, geometry: None, payload })
        }))
    }
}

pub fn read_word(source: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}
