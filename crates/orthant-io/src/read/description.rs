//! The columns that a file declares, and what each is for.

use orthant_crs::Crs;

use super::chosen::Chosen;
use super::{ImportOptions, NamedOption, ReadError, Result};
use crate::formats::delimited::{Roles, find_id, find_roles, name_degrees};
use crate::layout::Shape;
use crate::limits::MAX_COLUMNS;
use crate::properties;
use crate::text::excerpt;

/// What a file says before its rows.
#[derive(Default)]
pub struct Description {
    /// For messages, as in "the Shapefile".
    pub format: &'static str,
    /// The name of each column but the geometry, and any type that its JSON does not show.
    pub columns: Vec<(String, Option<String>)>,
    /// If not, the coordinates are among the columns.
    pub has_geometry: bool,
    /// Whether the geometry is what [`ImportOptions::coords`] names.
    pub is_named_geometry: bool,
    /// The column that gives ids where none is named `id`.
    pub key: Option<usize>,
    pub crs: Option<Crs>,
    pub has_curved_edges: bool,
    pub rows: Option<u64>,
    /// Whether the values of a column of `float32` are all written as such, in their fewest digits.
    pub has_short_floats: bool,
    /// What there is to tell before the first row.
    pub notes: Vec<String>,
}

/// What the columns are for.
pub struct Parts {
    pub roles: Roles,
    pub properties: Vec<usize>,
    /// Whether the ids are those of [`Description::key`].
    pub is_numbered: bool,
    /// The column that holds [`ImportOptions::key_named_id`] under another name.
    pub renamed_key: Option<usize>,
}

impl Parts {
    /// The columns whose values are needed.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.roles.id.iter().chain(&self.roles.coords).chain(&self.properties).copied()
    }
}

impl Description {
    pub fn parts(&self, options: &ImportOptions) -> Result<Parts> {
        let names: Vec<_> = self.columns.iter().map(|(name, _)| name.as_str()).collect();
        if let Some(name) = properties::repeated(names.iter().copied()) {
            let problem = format!("two columns are named {}; rename one", excerpt(name));
            return Err(ReadError::File(problem));
        }
        let mut roles = roles(self, &names, options).map_err(ReadError::File)?;
        let renamed_key = renamed_key(&names, roles.id, options).map_err(ReadError::File)?;
        if renamed_key.is_some() {
            roles.id = Some(0);
        }
        let wants_numbering =
            !options.no_id && !options.is_one_of_several && options.key_named_id.is_none();
        let key = self.key.filter(|_| wants_numbering);
        let is_numbered = roles.id.is_none() && key.is_some();
        roles.id = roles.id.or(key);
        let chosen = Chosen::new(options);
        let is_property = |&column: &usize| {
            let is_taken = Some(column) == roles.id
                || roles.coords.contains(&column)
                || Some(column) == key && names[column] == "fid";
            let name = match &options.key_named_id {
                Some(name) if Some(column) == renamed_key => name,
                _ => names[column],
            };
            !is_taken && !options.shapes_only && chosen.keeps(name)
        };
        let properties: Vec<_> = (0..names.len()).filter(is_property).collect();
        if properties.len() > MAX_COLUMNS {
            let problem = format!("there are more than the limit of {MAX_COLUMNS} columns");
            return Err(ReadError::File(problem));
        }
        Ok(Parts { roles, properties, is_numbered, renamed_key })
    }

    pub fn names_degrees(&self, coords: &[usize]) -> bool {
        let name = |column: usize| self.columns[column].0.as_str();
        matches!(*coords, [first, second, ..] if name_degrees(name(first), name(second)))
    }
}

/// The column to read as [`ImportOptions::key_named_id`], if the file is to be read as an export.
/// That starts with the column `id`, and so writes a key of that name as `id_`. `named_ids` is the column that [`ImportOptions::id`] names.
fn renamed_key(
    names: &[&str],
    named_ids: Option<usize>,
    options: &ImportOptions,
) -> std::result::Result<Option<usize>, String> {
    let Some(key) = options.key_named_id.as_ref().filter(|_| !options.no_id) else {
        return Ok(None);
    };
    let renamed = format!("{key}_");
    let column = names.iter().position(|name| *name == renamed);
    let Some(column) = column.filter(|_| names.first() == Some(&"id")) else { return Ok(None) };
    let has_other_ids = named_ids.is_some_and(|ids| ids != 0);
    if has_other_ids || names.contains(&format!("{key}__").as_str()) {
        return Err(format!(
            "more than one of the columns \"id\", \"{key}_\" and the like may hold the key; if the file is an \
             export, make it again as CSV and give {} id, and otherwise give {} to take the first",
            options.spelling.of(NamedOption::Id),
            options.spelling.of(NamedOption::NoId)
        ));
    }
    Ok(Some(column))
}

fn roles(
    description: &Description,
    names: &[&str],
    options: &ImportOptions,
) -> std::result::Result<Roles, String> {
    if description.has_geometry && (options.coords.is_empty() || description.is_named_geometry) {
        let shape = options.shape.unwrap_or(Shape::Point);
        return Ok(Roles {
            id: find_id(names, options)?,
            coords: Vec::new(),
            space: options.space,
            shape,
        });
    }
    find_roles(names, None, options)?.ok_or_else(|| {
        let wanted = match &options.coords[..] {
            [] => "geometry, and no coordinate columns such as lon and lat".into(),
            given => format!("columns {}", excerpt(&given.join(","))),
        };
        format!(
            "found no {wanted} in {}; name the coordinates with {}",
            excerpt(&names.join(",")),
            options.spelling.of(NamedOption::Coords)
        )
    })
}
