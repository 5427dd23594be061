//! The arguments of spatial functions: the record's place, a box, or well-known text.
//!
//! This crate has no type for a geometry, so it hands one on as well-known binary.

use super::{Parser, Result};
use crate::filter::expression::SpatialOperand;

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_POINT: u32 = 4;
const COLLECTION: u32 = 7;

/// The names of the types, from [`POINT`] on.
const TYPE_NAMES: [&str; 7] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
];

impl Parser<'_> {
    pub(super) fn spatial_operand(&mut self) -> Result<SpatialOperand> {
        let start = self.offset();
        let word = match self.rest().starts_with('"') {
            true => self.quoted('"')?,
            false => self.take_word().into(),
        };
        if super::PLACE_NAMES.contains(&word.as_str()) {
            return Ok(SpatialOperand::Place);
        }
        if word.eq_ignore_ascii_case("BBOX") {
            let corners = self.bracketed_list(Self::coordinate)?;
            if corners.len() != 4 && corners.len() != 6 {
                return Err(self.error_at(start, "a BBOX has four numbers, or six with heights"));
            }
            return Ok(SpatialOperand::Box(corners));
        }
        self.at = start;
        let mut wkb = Vec::new();
        self.geometry(&mut wkb).map(|()| SpatialOperand::Wkb(wkb))
    }

    /// A geometry with the name of its type.
    fn geometry(&mut self, wkb: &mut Vec<u8>) -> Result<()> {
        let Some(kind) = (POINT..).zip(TYPE_NAMES).find(|(_, name)| self.take_keyword(name)) else {
            return Err(self.unexpected("geometry, a BBOX, or a shape such as POINT(2 48)"));
        };
        self.take_keyword("Z");
        self.nested(|parser| parser.geometry_of_kind(kind.0, wkb))
    }

    fn geometry_of_kind(&mut self, kind: u32, wkb: &mut Vec<u8>) -> Result<()> {
        const LITTLE_ENDIAN: u8 = 1;
        wkb.push(LITTLE_ENDIAN);
        wkb.extend(kind.to_le_bytes());
        match kind {
            POINT => {
                self.expect("(")?;
                self.vertex(wkb)?;
                self.expect(")")
            }
            LINE => self.path(2, wkb),
            POLYGON => self.counted(wkb, |parser, wkb| parser.path(4, wkb)).map(drop),
            COLLECTION => self.counted(wkb, Self::geometry).map(drop),
            _ => self.counted(wkb, |parser, wkb| parser.member_of_multi(kind, wkb)).map(drop),
        }
    }

    fn member_of_multi(&mut self, multi: u32, wkb: &mut Vec<u8>) -> Result<()> {
        if multi == MULTI_POINT && !self.rest().starts_with('(') {
            // Many programs leave out the brackets around each point.
            wkb.push(1);
            wkb.extend(POINT.to_le_bytes());
            return self.vertex(wkb);
        }
        self.geometry_of_kind(multi - MULTI_POINT + POINT, wkb)
    }

    fn path(&mut self, least: usize, wkb: &mut Vec<u8>) -> Result<()> {
        let start = self.offset();
        if self.counted(wkb, Self::vertex)? < least {
            return Err(self.error_at(start, format!("this needs at least {least} points")));
        }
        Ok(())
    }

    /// A list in brackets, after the number of its items, which it also returns.
    fn counted(
        &mut self,
        wkb: &mut Vec<u8>,
        mut item: impl FnMut(&mut Self, &mut Vec<u8>) -> Result<()>,
    ) -> Result<usize> {
        let slot = wkb.len();
        wkb.extend([0; 4]);
        let count = self.bracketed_list(|parser| item(parser, wkb))?.len();
        wkb[slot..slot + 4].copy_from_slice(&(count as u32).to_le_bytes());
        Ok(count)
    }

    /// Two coordinates. A height after them is left out.
    fn vertex(&mut self, wkb: &mut Vec<u8>) -> Result<()> {
        wkb.extend(self.coordinate()?.to_le_bytes());
        wkb.extend(self.coordinate()?.to_le_bytes());
        self.take_number().map(drop)
    }

    fn coordinate(&mut self) -> Result<f64> {
        match self.take_number()? {
            Some((number, _)) => Ok(number.to_f64()),
            None => Err(self.unexpected("a coordinate")),
        }
    }
}
