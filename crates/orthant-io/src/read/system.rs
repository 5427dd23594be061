//! The coordinate system of an input, held against that of the records which it is to join.

use orthant_crs::Crs;

use super::{ImportOptions, NamedOption, Notes, Row, Spelling};
use crate::layout::Space;

/// The records that an input is to stand beside.
#[derive(Clone, Debug)]
pub struct Neighbours {
    /// What a message calls them.
    pub subject: String,
    /// `None` if they are planar, and state no system.
    pub crs: Option<Crs>,
}

/// What one input says of its coordinate system. Errors are whole sentences.
pub struct System {
    /// The system that the input declares, or that the user gave for it.
    declared: Option<Crs>,
    /// Whether the format, or the names of the columns, say that the coordinates are degrees.
    pub implies_degrees: bool,
    is_given: bool,
    /// Whether the user has an option to give it with.
    can_be_given: bool,
    /// The space, if it is the user's word about the input.
    given_space: Option<Space>,
    neighbours: Option<Neighbours>,
    /// The first SRID that a cell stated and that was taken.
    first_srid: Option<u32>,
    /// The latest text that was refused, and why. Row after row may state it, and the reason is slow to find.
    refusal: Option<(String, String)>,
    spelling: Spelling,
    notes: Notes,
}

impl System {
    pub fn new(options: &ImportOptions, notes: &Notes) -> Self {
        let given = options.crs.as_deref().map(Crs::new);
        if let Some(crs) = given.as_ref().filter(|it| !it.is_in_degrees() && !it.is_projected()) {
            notes.say(&format!("{} is not known as degrees, nor as a map projection", crs.name()));
        }
        Self {
            declared: given,
            implies_degrees: false,
            is_given: options.crs.is_some(),
            can_be_given: !options.shapes_only,
            given_space: options.space.filter(|_| !options.space_is_inherited),
            neighbours: options.neighbours.clone(),
            first_srid: None,
            refusal: None,
            spelling: options.spelling,
            notes: notes.clone(),
        }
    }

    pub fn declared(&self) -> Option<&Crs> {
        self.declared.as_ref()
    }

    /// Takes in a system that the input declares, and says whether it is the first.
    pub fn declare(&mut self, text: &str) -> Result<bool, String> {
        if self.is_given || self.declared.as_ref().is_some_and(|known| known.text() == text) {
            return Ok(false);
        }
        if let Some((_, problem)) = self.refusal.as_ref().filter(|(refused, _)| refused == text) {
            return Err(problem.clone());
        }
        let outcome = self.take_in(Crs::new(text));
        self.refusal = outcome.clone().err().map(|problem| (text.to_owned(), problem));
        outcome
    }

    fn take_in(&mut self, crs: Crs) -> Result<bool, String> {
        if let Some(earlier) = &self.declared {
            self.compare(earlier, "the start of the input", &crs, "the rest")?;
            return Ok(false);
        }
        self.admit(&crs)?;
        self.declared = Some(crs);
        Ok(true)
    }

    /// As [`Self::declare`], for the SRID in a cell. Errors continue a sentence about that cell.
    pub fn declare_srid(&mut self, srid: u32) -> Result<bool, String> {
        match self.first_srid {
            None => {
                let outcome = self.declare(&format!("EPSG:{srid}"));
                let is_first =
                    outcome.map_err(|problem| format!("has the SRID {srid}: {problem}"))?;
                self.first_srid = Some(srid);
                Ok(is_first)
            }
            Some(first) if first == srid || self.is_given => Ok(false),
            Some(_) if self.given_space.is_some() => {
                self.notes.say("the rows have different SRIDs, and are taken as they stand");
                Ok(false)
            }
            Some(first) => Err(format!(
                "has the SRID {srid}, where an earlier row has {first}, and nothing is reprojected; \
                 to take all as they stand, give {}",
                self.spelling.of(NamedOption::Space)
            )),
        }
    }

    /// Checks what only a row can show: that a system which the user gave suits the neighbours, and that
    /// longitudes and latitudes are not about to join coordinates in metres.
    pub fn admit_first_row(&self, row: &Row) -> Result<(), String> {
        let Some(Neighbours { crs: Some(held), .. }) = &self.neighbours else { return Ok(()) };
        match &self.declared {
            Some(crs) if self.is_given => self.admit(crs),
            None if self.implies_degrees
                && self.given_space.is_none()
                && held.is_projected()
                && row.could_be_degrees() =>
            {
                self.admit(&Crs::wgs84())
            }
            _ => Ok(()),
        }
    }

    fn admit(&self, crs: &Crs) -> Result<(), String> {
        let Some(Neighbours { subject, crs: held }) = &self.neighbours else { return Ok(()) };
        let Some(held) = held else {
            self.notes.say(&format!(
                "{subject} states no coordinate system, so it cannot be compared with the input's, {}",
                crs.name()
            ));
            return Ok(());
        };
        // The user may know better than a definition that is not understood.
        let is_overruled = self.given_space == Some(Space::Geo)
            && held.is_in_degrees()
            && !crs.is_in_degrees()
            && !crs.is_projected();
        if is_overruled { Ok(()) } else { self.compare(held, subject, crs, "the input") }
    }

    fn compare(&self, held: &Crs, subject: &str, crs: &Crs, input: &str) -> Result<(), String> {
        match held.admit(subject, crs, input) {
            Ok(note) => {
                note.inspect(|note| self.notes.say(note));
                Ok(())
            }
            Err(problem) if self.is_given || !self.can_be_given => Err(problem),
            Err(problem) => {
                let option = self.spelling.of(NamedOption::Crs);
                Err(format!(
                    "{problem}; if its system is misstated, give the right one with {option}"
                ))
            }
        }
    }
}
