//! Well-known binary, as ISO 13249 and PostGIS write it.
//!
//! No count in the input is believed further than the bytes that follow it.

use zerocopy::IntoBytes;

use super::Geometry;
use super::geometry::TOO_DEEP;
use super::outline::{Kind, MAX_NESTING, Outline};
use crate::error::InputError;

/// The flags of PostGIS's extended form.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
const LITTLE_ENDIAN: u8 = 1;

impl Geometry {
    /// Reads well-known binary of either byte order, in the ISO or the PostGIS form. Z, M and an SRID
    /// are left out.
    ///
    /// # Errors
    ///
    /// If the bytes are malformed or hold a curve, or the geometry is empty, is nested more than 32
    /// deep, or has a coordinate that is not finite or is beyond 1e150.
    pub fn from_wkb(bytes: &[u8]) -> Result<Self, InputError> {
        Self::build(|outline| {
            let mut reader = Reader { bytes, offset: 0, is_little_endian: true, outline };
            reader.geometry(Kind::Collection, 0)?;
            if reader.offset < bytes.len() {
                Err(reader.malformed("bytes are left over"))
            } else {
                Ok(())
            }
        })
    }

    /// The geometry as little-endian well-known binary.
    pub fn to_wkb(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(16 * self.vertex_count() + 32);
        for part in self.parts() {
            if part.kind != Kind::Ring {
                bytes.push(LITTLE_ENDIAN);
                bytes.extend((part.kind as u32).to_le_bytes());
            }
            match (part.kind, part.count) {
                (Kind::Point, 0) => bytes.extend([f64::NAN.to_le_bytes(); 2].as_flattened()),
                (Kind::Point, _) => {}
                (_, count) => bytes.extend((count as u32).to_le_bytes()),
            }
            bytes.extend(part.vertices.as_bytes());
        }
        bytes
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
    is_little_endian: bool,
    outline: &'a mut Outline,
}

impl<'a> Reader<'a> {
    fn malformed(&self, reason: &'static str) -> InputError {
        InputError::Wkb { offset: self.offset, reason }
    }

    fn take(&mut self, len: usize) -> Result<&'a [u8], InputError> {
        let taken = self.bytes[self.offset..]
            .get(..len)
            .ok_or_else(|| self.malformed("it is cut short"))?;
        self.offset += len;
        Ok(taken)
    }

    fn number(&mut self) -> Result<u32, InputError> {
        let bytes = self.take(4)?.try_into().unwrap_or_default();
        Ok(if self.is_little_endian {
            u32::from_le_bytes(bytes)
        } else {
            u32::from_be_bytes(bytes)
        })
    }

    /// A count of members, each of which takes at least four bytes.
    fn count(&mut self) -> Result<usize, InputError> {
        let count = self.number()? as usize;
        if count > (self.bytes.len() - self.offset) / 4 {
            Err(self.malformed("it is cut short"))
        } else {
            Ok(count)
        }
    }

    fn geometry(&mut self, parent: Kind, depth: usize) -> Result<(), InputError> {
        self.is_little_endian = match self.take(1)? {
            [order @ (0 | 1)] => *order == LITTLE_ENDIAN,
            _ => return Err(self.malformed("the byte order is neither 0 nor 1")),
        };
        let code = self.number()?;
        let (thousands, plain) = ((code & 0x0FFF_FFFF) / 1000, (code & 0x0FFF_FFFF) % 1000);
        let kind = Kind::from_code(plain).filter(|&kind| kind != Kind::Ring && thousands <= 3);
        let kind = kind.ok_or_else(|| {
            self.malformed("the type is not a point, line or polygon, or a collection of them")
        })?;
        if !parent.may_hold(kind) {
            return Err(self.malformed("a member is of another type than its collection"));
        }
        if code & HAS_SRID != 0 {
            self.number()?;
        }
        let dims = 2
            + usize::from(code & HAS_Z != 0 || thousands & 1 != 0)
            + usize::from(code & HAS_M != 0 || thousands & 2 != 0);
        self.outline.lost_dimensions |= dims > 2;
        if kind.is_path() {
            return self.path(kind, dims);
        }
        let (members, depth) = (self.count()?, depth + usize::from(kind == Kind::Collection));
        if depth > MAX_NESTING {
            return Err(TOO_DEEP);
        }
        self.outline.open(kind, members)?;
        (0..members).try_for_each(|_| match kind {
            Kind::Polygon => self.path(Kind::Ring, dims),
            _ => self.geometry(kind, depth),
        })
    }

    fn path(&mut self, kind: Kind, dims: usize) -> Result<(), InputError> {
        let count = if kind == Kind::Point { 1 } else { self.count()? };
        let decode = if self.is_little_endian { f64::from_le_bytes } else { f64::from_be_bytes };
        let numbers = self.take(count.saturating_mul(8 * dims))?.as_chunks().0;
        let vertices =
            numbers.chunks_exact(dims).map(|vertex| [decode(vertex[0]), decode(vertex[1])]);
        // An empty point is written as NaNs.
        let is_empty = kind == Kind::Point && vertices.clone().flatten().all(f64::is_nan);
        self.outline.path(kind, vertices.take(if is_empty { 0 } else { count }))
    }
}
