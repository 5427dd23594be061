//! Finds the id and the coordinates among the names of a header.

use super::names;
use crate::formats::wkt;
use crate::layout::{Corners, Shape, Space};
use crate::limits::MAX_COORDINATES;
use crate::read::{ImportOptions, NamedOption, Spelling};
use crate::text::excerpt;
use crate::write::columns::JSON_SUFFIX;

const LONGITUDE: &[&str] = &["lon", "lng", "long", "longitude"];
const LATITUDE: &[&str] = &["lat", "latitude"];
const GEOMETRY: &[&str] = &["wkt", "geometry", "geom", "thegeom", "wktgeom", "point", "location"];

/// The columns that are not properties.
#[derive(Debug, PartialEq, Eq)]
pub struct Roles {
    pub id: Option<usize>,
    pub coords: Vec<usize>,
    /// `None` for one column of well-known text, which may declare its own.
    pub space: Option<Space>,
    pub shape: Shape,
}

/// `Ok(None)` if the coordinates are not among `names`, which then are no header. The cells of a
/// `sample` row show a geometry under any name.
pub fn find_roles(
    names: &[&str],
    sample: Option<&[&str]>,
    options: &ImportOptions,
) -> Result<Option<Roles>, String> {
    let header = Header::new(names, options.spelling);
    let found = if options.coords.is_empty() {
        header.detect(options.shape, sample)?
    } else {
        header.select(options)?
    };
    let Some(roles) = found else { return Ok(None) };
    let space = options.space.or(roles.space).or(options.order.map(|_| Space::Geo));
    Ok(Some(Roles { id: find_id(names, options)?, space, ..roles }))
}

/// The column of the ids.
pub fn find_id(names: &[&str], options: &ImportOptions) -> Result<Option<usize>, String> {
    let header = Header::new(names, options.spelling);
    match &options.id {
        Some(name) => header.named(name)?.map(Some).ok_or_else(|| {
            format!(
                "no column is named {}; the header is {}",
                excerpt(name),
                excerpt(&names.join(","))
            )
        }),
        None if options.no_id || is_id_the_key(names, options) => Ok(None),
        None => header.named("id"),
    }
}

/// Whether the column `id` holds the key. It does not in an export, where the key has a column of its own.
fn is_id_the_key(names: &[&str], options: &ImportOptions) -> bool {
    let Some(key) = &options.key_named_id else { return false };
    let has = |wanted: &str| names.iter().any(|name| name.trim() == wanted);
    let has_both_cases = key != "id" && has("id") && has(key);
    !has_both_cases && !has(&format!("{key}{JSON_SUFFIX}"))
}

/// Whether detection could take a column of this name for a coordinate.
pub fn could_name_coordinate(name: &str) -> bool {
    let key = key(name);
    let axes = [LONGITUDE, LATITUDE, &["x", "y", "z"]].concat();
    key.contains("axis")
        || [Corner::Only, Corner::Low, Corner::High]
            .iter()
            .any(|corner| corner.matches(&key, &axes))
}

/// Whether `name` is one of the usual names of a coordinate or a geometry.
pub fn is_known(name: &str) -> bool {
    could_name_coordinate(name) || GEOMETRY.contains(&&*key(name))
}

/// A name less its case and punctuation, so that `Min_X` is `minx`.
fn key(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' '], "")
}

/// Which part of a shape a column holds.
#[derive(Clone, Copy)]
enum Corner {
    Only,
    Low,
    High,
}

impl Corner {
    fn of(shape: Shape) -> &'static [Self] {
        match shape {
            Shape::Box => &[Self::Low, Self::High],
            _ => &[Self::Only],
        }
    }

    /// Whether `key` names this corner on the axis that goes by `names`.
    fn matches(self, key: &str, names: &[&str]) -> bool {
        let (affix, sides) = match self {
            Self::Only => return names.contains(&key),
            Self::Low => ("min", [("west", "lon"), ("south", "lat")]),
            Self::High => ("max", [("east", "lon"), ("north", "lat")]),
        };
        let side = sides.iter().find(|(side, _)| *side == key).map(|(_, axis)| *axis);
        let axis = side.or(key.strip_prefix(affix)).or(key.strip_suffix(affix));
        axis.is_some_and(|axis| names.contains(&axis))
    }
}

struct Header<'a> {
    names: &'a [&'a str],
    keys: Vec<String>,
    spelling: Spelling,
}

impl<'a> Header<'a> {
    fn new(names: &'a [&'a str], spelling: Spelling) -> Self {
        Self { names, keys: names.iter().map(|name| key(name)).collect(), spelling }
    }

    fn only(&self, matches: impl Fn(usize) -> bool) -> Result<Option<usize>, String> {
        let mut found = (0..self.names.len()).filter(|&column| matches(column));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(format!(
                "columns {} and {} mean the same; rename one, or choose with {} and {}",
                excerpt(self.names[first]),
                excerpt(self.names[second]),
                self.spelling.of(NamedOption::Coords),
                self.spelling.of(NamedOption::Id)
            )),
            (first, _) => Ok(first),
        }
    }

    /// The column with exactly this name, or else with this name in another case.
    fn named(&self, name: &str) -> Result<Option<usize>, String> {
        let (name, lower) = (name.trim(), name.trim().to_lowercase());
        match self.only(|column| self.names[column].trim() == name)? {
            None => self.only(|column| self.names[column].trim().to_lowercase() == lower),
            exact => Ok(exact),
        }
    }

    fn select(&self, options: &ImportOptions) -> Result<Option<Roles>, String> {
        let columns = options.coords.iter().map(|name| self.named(name));
        let Some(coords) = columns.collect::<Result<Option<Vec<_>>, _>>()? else { return Ok(None) };
        let shape = options.shape.unwrap_or(Shape::Point);
        let holds = |axes: [&[&str]; 2]| {
            let wanted =
                Corner::of(shape).iter().flat_map(|corner| axes.map(|axis| (corner, axis)));
            coords.len() == 2 * shape.corners()
                && wanted
                    .zip(&coords)
                    .all(|((corner, axis), &at)| corner.matches(&self.keys[at], axis))
        };
        let is_swapped = |pair: &[usize]| names::are_pair(self.names[pair[1]], self.names[pair[0]]);
        if options.space != Some(Space::Planar) && holds([LATITUDE, LONGITUDE])
            || options.space == Some(Space::Geo) && coords.chunks_exact(2).any(is_swapped)
        {
            return Err(format!(
                "{} names the latitude first, but the order is longitude, latitude",
                self.spelling.of(NamedOption::Coords)
            ));
        }
        let space = if holds([LONGITUDE, LATITUDE]) { Space::Geo } else { Space::Planar };
        Ok(Some(Roles { id: None, space: (coords.len() > 1).then_some(space), coords, shape }))
    }

    fn detect(
        &self,
        wanted: Option<Shape>,
        sample: Option<&[&str]>,
    ) -> Result<Option<Roles>, String> {
        let shape = wanted.unwrap_or(Shape::Point);
        let one = |at: usize| Roles { id: None, coords: vec![at], space: None, shape };
        // Lesser names, such as `location`, count only where no better one is there.
        let named = GEOMETRY.iter().find_map(|name| self.keys.iter().position(|key| key == name));
        let shown = sample.and_then(|cells| {
            let holds =
                |&at: &usize| wkt::is_geometry(cells[at]) && !wkt::is_geometry(self.names[at]);
            named.filter(holds).or((0..cells.len()).find(holds))
        });
        let may_hold = |&at: &usize| {
            sample.is_none_or(|cells| cells[at].trim().is_empty() || Some(at) == shown)
        };
        let geometry = named.filter(may_hold);
        if let Some(at) = geometry.or(shown).filter(|_| shape == Shape::Geometry) {
            return Ok(Some(one(at)));
        }
        let wanted = wanted.map(|shape| if shape == Shape::Box { shape } else { Shape::Point });
        if let Some(roles) = self.detect_axes(wanted)? {
            return Ok(Some(if shape == Shape::Geometry {
                Roles { shape, ..roles }
            } else {
                roles
            }));
        }
        if let Some(at) = geometry {
            return Ok(Some(one(at)));
        }
        // A shape says more than a pair of columns with its centre.
        let is_point = |&at: &usize| {
            sample.is_some_and(|cells| cells[at].trim().to_uppercase().starts_with("POINT"))
        };
        if shape != Shape::Box
            && shown.as_ref().is_none_or(is_point)
            && let Some(pair) = names::find_pair(self.names, self.spelling)?
        {
            return Ok(Some(Roles {
                id: None,
                coords: pair.into(),
                space: Some(Space::Geo),
                shape,
            }));
        }
        Ok(shown.or(named).map(one))
    }

    fn detect_axes(&self, wanted: Option<Shape>) -> Result<Option<Roles>, String> {
        let numbered: Vec<_> = (0..MAX_COORDINATES).map(|axis| format!("axis{axis}")).collect();
        let numbered: Vec<_> = numbered.iter().map(|name| [name.as_str()]).collect();
        let families: [(Space, usize, Vec<&[&str]>); 3] = [
            (Space::Geo, 2, vec![LONGITUDE, LATITUDE]),
            (Space::Planar, 2, vec![&["x"], &["y"], &["z"]]),
            (Space::Planar, 1, numbered.iter().map(|names| &names[..]).collect()),
        ];
        let allowed = |shape: &Shape| wanted.is_none_or(|wanted| wanted == *shape);
        for shape in [Shape::Point, Shape::Box].into_iter().filter(allowed) {
            for (space, least, axes) in &families {
                let coords = self.leading_axes(axes, shape)?;
                if coords.len() >= least * shape.corners() {
                    return Ok(Some(Roles { id: None, coords, space: Some(*space), shape }));
                }
            }
        }
        Ok(None)
    }

    /// The columns of as many of `axes` as are there, from the first, corner by corner.
    fn leading_axes(&self, axes: &[&[&str]], shape: Shape) -> Result<Vec<usize>, String> {
        let mut found = Vec::new();
        for names in axes {
            let find = |corner: &Corner| self.only(|at| corner.matches(&self.keys[at], names));
            match Corner::of(shape).iter().map(find).collect::<Result<Option<Vec<_>>, _>>()? {
                Some(corners) => found.push(corners),
                None => break,
            }
        }
        Ok((0..shape.corners())
            .flat_map(|corner| found.iter().map(move |axis| axis[corner]))
            .collect())
    }
}
