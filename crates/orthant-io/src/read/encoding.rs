//! Text encodings: those of the web, and the code pages of DOS, which old Shapefiles use.

use std::borrow::Cow;
use std::str::FromStr;

use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use crate::Error;

/// A text encoding. Parse it from a label such as `utf-8`, `cp1251`, `cp850` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) Family);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Web(&'static encoding_rs::Encoding),
    /// The number of a code page.
    Dos(u16),
}

/// The code pages whose numbers are not in their labels.
const NUMBERED: [(u32, &str); 15] = [
    (932, "shift_jis"),
    (936, "gbk"),
    (949, "euc-kr"),
    (950, "big5"),
    (1200, "utf-16le"),
    (1201, "utf-16be"),
    (10000, "macintosh"),
    (10007, "x-mac-cyrillic"),
    (20127, "ascii"),
    (20866, "koi8-r"),
    (20932, "euc-jp"),
    (21866, "koi8-u"),
    (51932, "euc-jp"),
    (54936, "gb18030"),
    (65001, "utf-8"),
];

/// The words that programs put before the number of a code page.
const PREFIXES: [&str; 7] = ["ansi", "oem", "dos", "ibm", "windows", "ms", "cp"];

impl Encoding {
    pub(crate) const UTF_8: Self = Self::web(&encoding_rs::UTF_8_INIT);
    pub(crate) const WINDOWS_1252: Self = Self::web(&encoding_rs::WINDOWS_1252_INIT);

    pub(crate) const fn web(encoding: &'static encoding_rs::Encoding) -> Self {
        Self(Family::Web(encoding))
    }

    fn labelled(label: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self::web)
    }

    /// The code page that has this number on Windows.
    pub(crate) fn of_code_page(number: u32) -> Option<Self> {
        let label = match NUMBERED.iter().find(|(own, _)| *own == number) {
            Some((_, label)) => (*label).to_owned(),
            None if (28591..=28606).contains(&number) => format!("iso-8859-{}", number - 28590),
            None if matches!(number, 874 | 1250..=1258) => format!("windows-{number}"),
            None => format!("cp{number}"),
        };
        let dos = u16::try_from(number).ok().filter(|it| DECODING_TABLE_CP_MAP.contains_key(it));
        Self::labelled(&label).or(dos.map(|number| Self(Family::Dos(number))))
    }

    pub(crate) fn name(self) -> Cow<'static, str> {
        match self.0 {
            Family::Web(encoding) => encoding.name().into(),
            Family::Dos(number) => format!("CP{number}").into(),
        }
    }

    /// The best reading of `bytes`, and whether all of them were valid.
    pub(crate) fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        match self.0 {
            Family::Web(encoding) => {
                let (text, has_errors) = encoding.decode_without_bom_handling(bytes);
                (text, !has_errors)
            }
            Family::Dos(number) => {
                let text = DECODING_TABLE_CP_MAP[&number].decode_string_lossy(bytes);
                let is_sound = !text.contains(char::REPLACEMENT_CHARACTER);
                (text.into(), is_sound)
            }
        }
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        let plain = label.to_lowercase().replace(['-', '_', ' '], "");
        let digits = PREFIXES.iter().fold(&*plain, |rest, prefix| rest.trim_start_matches(prefix));
        let numbered = || match digits.strip_prefix("8859") {
            Some(part) => Self::labelled(&format!("iso-8859-{part}")),
            None => Self::of_code_page(digits.parse().ok()?),
        };
        let advice = "unknown encoding; try utf-8, utf-16le, windows-1252, iso-8859-2, cp850, \
                      shift_jis or gbk";
        Self::labelled(label)
            .or_else(|| Self::labelled(&plain))
            .or_else(|| Self::labelled(digits))
            .or_else(|| Self::labelled(&plain.replace("utf16", "utf-16")))
            .or_else(|| Self::labelled(&plain.replace("euc", "euc-")))
            .or_else(numbered)
            .ok_or_else(|| Error::Usage(advice.into()))
    }
}
