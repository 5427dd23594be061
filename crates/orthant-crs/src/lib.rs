//! Coordinate reference systems, as files state them: a code, well-known text (WKT 1 or 2), or PROJJSON.
//!
//! Orthant does not reproject. It needs to know whether coordinates are degrees, whether two systems are
//! the same, and how to state a system in the form that a format demands. Only the horizontal part of a
//! system counts, and the order of its axes does not, since every format stores the easting first.
//!
//! This crate is internal to Orthant, and may change at any time.

mod code;
mod compare;
mod datum;
mod definition;
mod methods;
mod projjson;
mod registry;
mod wkt;

pub use code::Code;
pub use compare::Agreement;
use definition::Definition;
use orthant_properties::text::excerpt;

/// A coordinate system as a file stated it, and what could be understood of that.
#[derive(Clone, Debug)]
pub struct Crs {
    text: String,
    form: Form,
    name: Option<String>,
    code: Option<Code>,
    /// The text's own, or else that of its code.
    definition: Option<Definition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Wkt,
    ProjJson,
    /// A code, or text that is not understood.
    Other,
}

/// What a text says of a system.
#[derive(Default)]
struct Statement {
    name: Option<String>,
    code: Option<Code>,
    definition: Option<Definition>,
}

/// A system in another form than it came in.
#[derive(Clone, Debug)]
pub struct Translation {
    /// The system in that form.
    pub text: String,
    /// Whether heights, or a shift to another datum, had to be left out.
    pub is_partial: bool,
}

impl Crs {
    /// Any text is taken. One that is not understood is the same system only as an equal text.
    pub fn new(text: impl Into<String>) -> Self {
        let text = text.into();
        let (form, statement) = if let Some(statement) = projjson::read(&text) {
            (Form::ProjJson, statement)
        } else if let Some(statement) = wkt::read(&text) {
            (Form::Wkt, statement)
        } else {
            (Form::Other, Statement { code: Code::parse(&text), ..Statement::default() })
        };
        let Statement { name, code, definition } = statement;
        let definition = definition.or_else(|| registry::definition(code.as_ref()?));
        Self { text, form, name, code, definition }
    }

    /// Longitude and latitude on WGS 84, which geo data is taken to be unless it says otherwise.
    pub fn wgs84() -> Self {
        Self::new("OGC:CRS84")
    }

    /// The text that it was made from.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The code that the text states.
    pub fn code(&self) -> Option<&Code> {
        self.code.as_ref()
    }

    /// Whether the text is a code, WKT or PROJJSON.
    pub fn is_understood(&self) -> bool {
        self.form != Form::Other || self.code.is_some()
    }

    /// Whether the text is well-known text.
    pub fn is_wkt(&self) -> bool {
        self.form == Form::Wkt
    }

    /// Whether the text is PROJJSON.
    pub fn is_projjson(&self) -> bool {
        self.form == Form::ProjJson
    }

    /// Whether it is known to be longitude and latitude in degrees.
    pub fn is_in_degrees(&self) -> bool {
        match (&self.definition, &self.code) {
            (Some(definition), _) => definition.is_in_degrees(),
            (None, Some(code)) => registry::is_retired_in_degrees(code),
            (None, None) => self.text.contains("+proj=longlat"),
        }
    }

    /// Whether it is known to be a map projection.
    pub fn is_projected(&self) -> bool {
        self.definition.as_ref().is_some_and(|it| it.projection.is_some())
    }

    /// Whether it is longitude and latitude on WGS 84, and says nothing more.
    pub fn is_wgs84(&self) -> bool {
        match &self.code {
            Some(code) => code.epsg() == Some(4326),
            None => self.agreement_with(&Self::wgs84()) == Agreement::Same,
        }
    }

    /// Its code, or else its name, in quotes.
    pub fn name(&self) -> String {
        match (&self.code, &self.name) {
            (Some(code), _) => excerpt(&code.to_string()),
            (None, Some(name)) => excerpt(name),
            (None, None) => excerpt(&self.text),
        }
    }

    /// The code that the text states, or else that of the same system in the EPSG registry. The search
    /// takes about a tenth of a second.
    pub fn identify(&self) -> Option<Code> {
        self.code.clone().or_else(|| registry::identify(self.definition.as_ref()?))
    }

    /// The system as PROJJSON, if it can be written so.
    pub fn to_projjson(&self) -> Option<Translation> {
        if self.form == Form::ProjJson {
            return Some(Translation { text: self.text.clone(), is_partial: false });
        }
        if let Some(text) = self.code.as_ref().and_then(registry::projjson) {
            return Some(Translation { text, is_partial: false });
        }
        let definition = self.definition.as_ref()?;
        let text = match registry::identify(definition).as_ref().and_then(registry::projjson) {
            Some(text) => text,
            None => projjson::write(definition, self.code.as_ref())?,
        };
        Some(Translation { text, is_partial: definition.has_more })
    }

    /// The system as well-known text, if it can be written so.
    pub fn to_wkt(&self) -> Option<Translation> {
        if self.form == Form::Wkt {
            return Some(Translation { text: self.text.clone(), is_partial: false });
        }
        let definition = self.definition.as_ref()?;
        Some(Translation { text: wkt::write(definition)?, is_partial: definition.has_more })
    }
}

/// The letters and digits of `name` in lower case, so that spellings of it compare equal.
fn simplified(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
