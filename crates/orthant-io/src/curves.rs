//! The curves and surfaces of SQL/MM. GML and CAD data often have these types but only straight edges, and
//! are then ordinary lines and polygons. A true arc cannot be stored.

use orthant::{Geometry, InputError};

use crate::wkb::{Builder, COLLECTION, LINE, MULTI_LINE, MULTI_POLYGON, POINT, POLYGON, RING};

/// The types, as WKB numbers them.
pub const CIRCULAR_STRING: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const MULTI_CURVE: u32 = 11;
const MULTI_SURFACE: u32 = 12;
const POLYHEDRAL_SURFACE: u32 = 15;
const TIN: u32 = 16;
pub const TRIANGLE: u32 = 17;

/// Their names in well-known text.
pub const NAMES: [(&str, u32); 8] = [
    ("CIRCULARSTRING", CIRCULAR_STRING),
    ("COMPOUNDCURVE", COMPOUND_CURVE),
    ("CURVEPOLYGON", CURVE_POLYGON),
    ("MULTICURVE", MULTI_CURVE),
    ("MULTISURFACE", MULTI_SURFACE),
    ("POLYHEDRALSURFACE", POLYHEDRAL_SURFACE),
    ("TIN", TIN),
    ("TRIANGLE", TRIANGLE),
];

/// Reading recurses, and so goes no deeper than this.
const MAX_DEPTH: usize = 40;

const HAS_ARCS: InputError = InputError::Geometry(
    "has arcs, which cannot be stored; \"ogr2ogr -nlt CONVERT_TO_LINEAR\" makes lines of them",
);
const MALFORMED: InputError = InputError::Geometry("has a part that does not belong there");

/// A geometry of any type. A ring is a line here.
#[derive(Default)]
pub struct Part {
    pub kind: u32,
    pub vertices: Vec<[f64; 2]>,
    pub members: Vec<Part>,
    pub has_extra_dimensions: bool,
}

impl Part {
    /// The type of those members of `kind` that do not state their own; `None` if it has vertices instead.
    pub fn default_member(kind: u32) -> Option<u32> {
        match kind {
            POINT | LINE | CIRCULAR_STRING => None,
            POLYGON | TRIANGLE | MULTI_LINE | COMPOUND_CURVE | CURVE_POLYGON | MULTI_CURVE => {
                Some(LINE)
            }
            MULTI_POLYGON | MULTI_SURFACE | POLYHEDRAL_SURFACE | TIN => Some(POLYGON),
            _ => Some(POINT),
        }
    }

    /// The same shape, made of points, lines and polygons.
    pub fn straightened(&self) -> Result<Geometry, InputError> {
        let mut shape = Builder::default();
        self.add(&mut shape)?;
        shape.finish()
    }

    fn add(&self, shape: &mut Builder) -> Result<(), InputError> {
        shape.has_extra_dimensions |= self.has_extra_dimensions;
        let kind = match self.kind {
            POINT if self.vertices.len() <= 1 => {
                shape.path(POINT, self.vertices.iter().copied());
                return Ok(());
            }
            LINE | CIRCULAR_STRING | COMPOUND_CURVE => return self.add_path(LINE, shape),
            POLYGON | CURVE_POLYGON | TRIANGLE => {
                shape.open(POLYGON, self.members.len());
                return self.members.iter().try_for_each(|ring| ring.add_path(RING, shape));
            }
            MULTI_CURVE => MULTI_LINE,
            MULTI_SURFACE | POLYHEDRAL_SURFACE | TIN => MULTI_POLYGON,
            kind if (POLYGON..=COLLECTION).contains(&kind) => kind,
            _ => return Err(MALFORMED),
        };
        shape.open(kind, self.members.len());
        self.members.iter().try_for_each(|member| member.add(shape))
    }

    fn add_path(&self, kind: u32, shape: &mut Builder) -> Result<(), InputError> {
        let pieces = match self.kind {
            COMPOUND_CURVE => &self.members[..],
            _ => std::slice::from_ref(self),
        };
        let mut path: Vec<[f64; 2]> = Vec::new();
        for piece in pieces {
            match piece.kind {
                CIRCULAR_STRING if !piece.vertices.is_empty() => return Err(HAS_ARCS),
                LINE | CIRCULAR_STRING => {}
                _ => return Err(MALFORMED),
            }
            shape.has_extra_dimensions |= piece.has_extra_dimensions;
            // Each piece starts where the one before it ends.
            let is_joined = !path.is_empty() && path.last() == piece.vertices.first();
            path.extend(&piece.vertices[usize::from(is_joined)..]);
        }
        shape.path(kind, path.into_iter());
        Ok(())
    }
}

/// As [`Geometry::from_wkb`], but with these types too.
pub fn read_wkb(bytes: &[u8]) -> Result<Geometry, InputError> {
    Geometry::from_wkb(bytes).or_else(|error| {
        let mut reader = WkbReader { rest: bytes, is_little_endian: true, has_curves: false };
        match reader.part(0) {
            Some(part) if reader.has_curves && reader.rest.is_empty() => part.straightened(),
            _ => Err(error),
        }
    })
}

struct WkbReader<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
    has_curves: bool,
}

impl WkbReader<'_> {
    /// The next bytes, in little-endian order.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        if !self.is_little_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn number(&mut self) -> Option<u32> {
        self.take().map(u32::from_le_bytes)
    }

    fn part(&mut self, depth: usize) -> Option<Part> {
        self.is_little_endian = self.take().filter(|_| depth < MAX_DEPTH)? == [1];
        // PostGIS flags Z, M and an SRID in the top bits, where ISO adds thousands.
        let code = self.number()?;
        let flag = |bit: u32| code >> bit & 1 == 1;
        let (thousands, kind) = ((code & 0x0FFF_FFFF) / 1000, (code & 0x0FFF_FFFF) % 1000);
        let extra = usize::from(flag(31) || thousands & 1 == 1)
            + usize::from(flag(30) || thousands & 2 == 2);
        if flag(29) {
            self.number()?;
        }
        self.has_curves |= NAMES.iter().any(|(_, own)| *own == kind);
        if Part::default_member(kind).is_none() {
            return self.path(kind, extra);
        }
        let mut members = Vec::new();
        for _ in 0..self.number()? {
            members.push(match kind {
                POLYGON | TRIANGLE => self.path(LINE, extra)?,
                _ => self.part(depth + 1)?,
            });
        }
        Some(Part { kind, members, ..Part::default() })
    }

    fn path(&mut self, kind: u32, extra: usize) -> Option<Part> {
        let mut vertices = Vec::new();
        for _ in 0..if kind == POINT { 1 } else { self.number()? } {
            vertices.push([self.take()?, self.take()?].map(f64::from_le_bytes));
            self.rest = self.rest.get(extra * size_of::<f64>()..)?;
        }
        Some(Part { kind, vertices, members: Vec::new(), has_extra_dimensions: extra > 0 })
    }
}

/// Reads well-known text in upper case, with these types too. `None` if it is malformed.
pub fn read_wkt(mut text: &str) -> Option<Result<Geometry, InputError>> {
    let part = wkt_part(&mut text, COLLECTION, 0)?;
    text.trim().is_empty().then(|| part.straightened())
}

fn wkt_part(rest: &mut &str, default: u32, depth: usize) -> Option<Part> {
    let (words, after) = rest.split_at(rest.find(['(', ',', ')']).unwrap_or(rest.len()));
    let plain = (POINT..).zip(crate::wkb::NAMES).map(|(kind, name)| (name, kind));
    let name = words.split_whitespace().next().unwrap_or_default().trim_end_matches(['Z', 'M']);
    let named = plain.chain(NAMES).find(|(own, _)| own.eq_ignore_ascii_case(name));
    let mut part = Part { kind: named.map_or(default, |(_, kind)| kind), ..Part::default() };
    *rest = after;
    if words.trim_end().ends_with("EMPTY") {
        return Some(part);
    }
    let is_known = named.is_some() || words.trim().is_empty();
    *rest = rest.strip_prefix('(').filter(|_| is_known && depth < MAX_DEPTH)?;
    let Some(member) = Part::default_member(part.kind) else {
        let (list, after) = rest.split_once(')')?;
        for vertex in list.split(',') {
            let mut numbers = vertex.split_whitespace().map(|it| crate::number::parse(it).ok());
            part.vertices.push([numbers.next()??, numbers.next()??]);
            part.has_extra_dimensions |= numbers.next().is_some();
        }
        *rest = after;
        return Some(part);
    };
    loop {
        part.members.push(wkt_part(rest, member, depth + 1)?);
        if let Some(after) = rest.trim_start().strip_prefix(')') {
            *rest = after;
            return Some(part);
        }
        *rest = rest.trim_start().strip_prefix(',')?;
    }
}
