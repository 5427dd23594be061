//! The encoding of a `.dbf`, as a `.cpg` or the language byte of its header names it.

use std::borrow::Cow;

use crate::Encoding;
use crate::read::cells::Cells;
use crate::read::lines::not_encoded_as;
use crate::read::{NamedOption, Notes, Spelling};
use crate::text::excerpt;

/// The code pages, each with the values of the language byte that stand for it.
const LANGUAGES: [(u32, &[u8]); 29] = [
    (437, &[0x01, 0x09, 0x0b, 0x0d, 0x0f, 0x11, 0x15, 0x18, 0x19, 0x1b]),
    (620, &[0x69]),
    (737, &[0x6a, 0x86]),
    (850, &[0x02, 0x0a, 0x0e, 0x10, 0x12, 0x14, 0x16, 0x1a, 0x1d, 0x25, 0x37]),
    (852, &[0x1f, 0x22, 0x23, 0x40, 0x64, 0x87]),
    (857, &[0x6b, 0x88]),
    (860, &[0x24]),
    (861, &[0x67]),
    (863, &[0x1c, 0x6c]),
    (865, &[0x08, 0x17, 0x66]),
    (866, &[0x26, 0x65]),
    (874, &[0x50, 0x7c]),
    (895, &[0x68]),
    (932, &[0x13, 0x7b]),
    (936, &[0x4d, 0x7a]),
    (949, &[0x4e, 0x79]),
    (950, &[0x4f, 0x78]),
    (1250, &[0xc8]),
    (1251, &[0xc9]),
    (1252, &[0x03, 0x58, 0x59]),
    (1253, &[0xcb]),
    (1254, &[0xca]),
    (1255, &[0x7d]),
    (1256, &[0x7e]),
    (1257, &[0xcc]),
    (10000, &[0x04]),
    (10006, &[0x98]),
    (10007, &[0x96]),
    (10029, &[0x97]),
];

/// Many programs set the language byte to one of these, whatever they write.
const DEFAULTS: [u32; 3] = [437, 850, 1252];

/// What a Shapefile says of its text.
#[derive(Clone, Copy, Default)]
pub struct CodePage {
    /// `None` if it names none that is known.
    pub encoding: Option<Encoding>,
    /// Whether text that is valid UTF-8 is more likely that.
    pub is_doubtful: bool,
}

impl CodePage {
    pub fn given(encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), is_doubtful: false }
    }

    /// `label` is the content of the `.cpg`. The byte 0x57 says only "the writer's own", and names nothing.
    pub fn stated(label: Option<&str>, language: u8) -> Self {
        if let Some(encoding) = label.and_then(|label| label.parse().ok()) {
            return Self::given(encoding);
        }
        let in_label = label.and_then(|label| label.strip_prefix("LDID/")?.parse().ok());
        let language = in_label.unwrap_or(language);
        let number = LANGUAGES.iter().find(|(_, bytes)| bytes.contains(&language)).map(|it| it.0);
        Self {
            encoding: number.and_then(Encoding::of_code_page),
            is_doubtful: number.is_some_and(|number| DEFAULTS.contains(&number)),
        }
    }
}

/// Reads the text of a table.
pub struct TextDecoder {
    pub code_page: CodePage,
    pub spelling: Spelling,
    pub notes: Notes,
}

impl TextDecoder {
    /// The text for the next of `cells`, which learn of any fault.
    pub fn decode_cell<'a>(&self, bytes: &'a [u8], cells: &mut Cells) -> Cow<'a, str> {
        let (text, is_sound) = self.decode(bytes);
        if !is_sound {
            let problem = not_encoded_as(self.code_page.encoding, self.spelling);
            cells.fault(format!("{} {problem}", excerpt(&text)));
        }
        text
    }

    pub fn decode<'a>(&self, bytes: &'a [u8]) -> (Cow<'a, str>, bool) {
        let CodePage { encoding, is_doubtful } = self.code_page;
        match (encoding, str::from_utf8(bytes)) {
            (_, Ok(text)) if encoding.is_none() || is_doubtful || text.is_ascii() => {
                (text.into(), true)
            }
            // A field's width often cuts its last character in two.
            (_, Err(cut)) if encoding == Some(Encoding::UTF_8) && cut.error_len().is_none() => {
                self.notes.say("the width of a field cuts a character in two, which is left out");
                (String::from_utf8_lossy(&bytes[..cut.valid_up_to()]), true)
            }
            (Some(encoding), _) if !is_doubtful => encoding.decode(bytes),
            _ => {
                let encoding = encoding.unwrap_or(Encoding::WINDOWS_1252);
                self.notes.say_once("the encoding of attributes", || {
                    format!(
                        "no .cpg names a known encoding, so text that is not UTF-8 was read as {}; \
                         if accented letters come out wrong, name its encoding with {}",
                        encoding.name().replace("windows", "Windows"),
                        self.spelling.of(NamedOption::Encoding)
                    )
                });
                encoding.decode(bytes)
            }
        }
    }
}
