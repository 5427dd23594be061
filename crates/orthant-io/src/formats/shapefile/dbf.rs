//! The attributes: a dBASE table of fixed-width text.
//!
//! The `dbase` crate hides deleted rows, which would pair every later row with the wrong shape, and
//! reads long integers as floats. So the few types that Shapefiles use are read here.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::damaged;
use crate::read::table::Cells;
use crate::read::{ImportOptions, NamedOption, Notes, ReadError, Result, Spelling};
use crate::text::excerpt;

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;

/// The code pages of the header's language byte, where it leaves no doubt.
const LANGUAGES: [(u8, &str); 12] = [
    (0x13, "932"),
    (0x26, "866"),
    (0x4d, "936"),
    (0x4e, "949"),
    (0x4f, "950"),
    (0x50, "874"),
    (0x65, "866"),
    (0x7b, "932"),
    (0xc8, "1250"),
    (0xc9, "1251"),
    (0xca, "1254"),
    (0xcb, "1253"),
];

struct Field {
    name: String,
    kind: u8,
    width: usize,
    decimals: u8,
}

pub struct Attributes {
    file: BufReader<File>,
    fields: Vec<Field>,
    row: Vec<u8>,
    rows_left: u32,
    encoding: Option<&'static Encoding>,
    spelling: Spelling,
    notes: Notes,
}

fn read(file: &mut impl Read, buffer: &mut [u8]) -> Result<()> {
    file.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => damaged("the .dbf ends too early"),
        _ => error.into(),
    })
}

fn code_page(label: &str) -> Option<&'static Encoding> {
    let label = label.to_lowercase().replace("ansi", "").trim().to_owned();
    let label = match label.trim_start_matches("cp") {
        "65001" => "utf-8".into(),
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        "874" => "windows-874".into(),
        digits if let Some(part) = digits.strip_prefix("8859") => {
            format!("iso-8859-{}", part.trim_start_matches('-'))
        }
        digits if digits.parse::<u16>().is_ok() => format!("cp{digits}"),
        _ => label,
    };
    label.parse::<crate::Encoding>().ok().map(|encoding| encoding.0)
}

impl Attributes {
    pub fn open(
        path: &Path,
        stated: Option<&str>,
        options: &ImportOptions,
        notes: &Notes,
    ) -> Result<Self> {
        let (mut file, mut header) =
            (BufReader::with_capacity(64 << 10, File::open(path)?), [0; DESCRIPTOR_BYTES]);
        read(&mut file, &mut header)?;
        let [header_bytes, row_bytes] =
            [4, 5].map(|at| usize::from(u16::from_le_bytes(header.as_chunks().0[at])));
        let mut descriptors = vec![0; header_bytes.saturating_sub(DESCRIPTOR_BYTES)];
        read(&mut file, &mut descriptors)?;
        let language =
            LANGUAGES.iter().find(|(byte, _)| *byte == header[29]).map(|(_, label)| *label);
        let mut attributes = Self {
            file,
            fields: Vec::new(),
            row: vec![0; row_bytes],
            rows_left: u32::from_le_bytes(header.as_chunks().0[1]),
            encoding: options.encoding.map(|it| it.0).or(stated.or(language).and_then(code_page)),
            spelling: options.spelling,
            notes: notes.clone(),
        };
        for descriptor in
            descriptors.chunks_exact(DESCRIPTOR_BYTES).take_while(|it| it[0] != END_OF_FIELDS)
        {
            let name = descriptor[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let mut name = attributes.decode(name.trim_ascii()).0.into_owned();
            // Names are cut to ten bytes, and so may repeat.
            while attributes.fields.iter().any(|field| field.name == name) {
                name.push('_');
            }
            attributes.fields.push(Field {
                name,
                kind: descriptor[11],
                width: descriptor[16].into(),
                decimals: descriptor[17],
            });
        }
        if attributes.fields.iter().map(|field| field.width).sum::<usize>() >= row_bytes {
            return Err(damaged("the fields of the .dbf are wider than its rows"));
        } else if let Some(field) =
            attributes.fields.iter().find(|field| !b"CNFLD".contains(&field.kind))
        {
            let (name, kind) = (excerpt(&field.name), field.kind.escape_ascii());
            return Err(ReadError::File(format!(
                "field {name} has the dBASE type {kind}, which no Shapefile should use"
            )));
        }
        Ok(attributes)
    }

    pub fn columns(&self) -> impl Iterator<Item = (String, Option<String>)> {
        self.fields.iter().map(|field| {
            let hint = match (field.kind, field.decimals) {
                (b'D', _) => Some("date"),
                (b'L', _) => Some("bool"),
                (b'N' | b'F', 0) => Some("int64"),
                (b'N' | b'F', _) => Some("float64"),
                _ => None,
            };
            (field.name.clone(), hint.map(Into::into))
        })
    }

    /// Whether the next row is live, and so was put into `cells`; `None` at the end.
    pub fn next_row(&mut self, cells: &mut Cells) -> Result<Option<bool>> {
        let Some(rows_left) = self.rows_left.checked_sub(1) else { return Ok(None) };
        self.rows_left = rows_left;
        read(&mut self.file, &mut self.row)?;
        let mut rest = &self.row[1..];
        for field in self.fields.iter().filter(|_| self.row[0] != b'*') {
            let (bytes, after) = rest.split_at(field.width);
            let (text, is_sound) = self
                .decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii_end());
            if !is_sound {
                cells.fault = Some(format!(
                    "{} {}",
                    excerpt(&text),
                    crate::read::lines::not_encoded_as(self.encoding, self.spelling)
                ));
            }
            push(cells, field, &text);
            rest = after;
        }
        Ok(Some(self.row[0] != b'*'))
    }

    fn decode<'a>(&self, bytes: &'a [u8]) -> (Cow<'a, str>, bool) {
        let encoding = match (self.encoding, str::from_utf8(bytes)) {
            (None, Ok(text)) => return (text.into(), true),
            // A field's width often cuts its last character in two.
            (Some(encoding), Err(cut))
                if encoding == encoding_rs::UTF_8 && cut.error_len().is_none() =>
            {
                self.notes.say("the width of a field cuts a character in two, which is left out");
                return (String::from_utf8_lossy(&bytes[..cut.valid_up_to()]), true);
            }
            (Some(encoding), _) => encoding,
            (None, Err(_)) => {
                self.notes.say_once("attributes in Windows-1252", || {
                    format!(
                        "no .cpg names a known encoding, so text that is not UTF-8 was read as \
                         Windows-1252; if accented letters come out wrong, name its encoding with {}",
                        self.spelling.of(NamedOption::Encoding)
                    )
                });
                WINDOWS_1252
            }
        };
        let (text, has_errors) = encoding.decode_without_bom_handling(bytes);
        (text, !has_errors)
    }
}

/// A value that is not of its field's type is kept as text.
fn push(cells: &mut Cells, field: &Field, text: &str) {
    match (field.kind, text.trim_start()) {
        (_, "") | (b'L', "?") | (b'D', "00000000" | "0") => cells.literal("null"),
        (b'N' | b'F', digits) if digits.starts_with('*') => cells.literal("null"),
        (b'N' | b'F', digits)
            if field.decimals == 0
                && let Ok(whole) = digits.parse::<i128>() =>
        {
            cells.literal(whole)
        }
        (b'N' | b'F', digits) if let Ok(number) = digits.replace(',', ".").parse::<f64>() => {
            cells.float(number)
        }
        (b'L', "T" | "t" | "Y" | "y") => cells.literal(true),
        (b'L', "F" | "f" | "N" | "n") => cells.literal(false),
        (b'D', date) if date.len() == 8 && date.bytes().all(|byte| byte.is_ascii_digit()) => {
            cells.text(&format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]));
        }
        _ => cells.text(text),
    }
}
