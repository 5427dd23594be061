//! What a GeoPackage's own tables say about one table of features.

use orthant_crs::Crs;
use rusqlite::{Connection, OptionalExtension, Params, Row};

use super::{FORMAT, failed};
use crate::formats;
use crate::read::description::Description;
use crate::read::stream::foreign;
use crate::read::{Result, Spelling};

pub struct Layer {
    pub description: Description,
    /// Gives the geometry, and then the description's columns.
    pub select: String,
}

impl Layer {
    pub fn find(
        connection: &Connection,
        wanted: &formats::Layer,
        spelling: Spelling,
    ) -> Result<Self> {
        if !has_table(connection, "gpkg_contents")? {
            return Err(foreign("an SQLite database, but not a GeoPackage"));
        }
        let sql =
            "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns ORDER BY table_name";
        let layers: Vec<(String, String, i64)> =
            match has_table(connection, "gpkg_geometry_columns")? {
                true => all(connection, sql, [], |row| row.try_into())?,
                false => Vec::new(),
            };
        let names: Vec<_> = layers.iter().map(|it| &*it.0).collect();
        let (table, geometry, system) = &layers[wanted.choose(&names, spelling)?];
        // Only this list has the generated columns. Those hidden by a 1 are a virtual table's own.
        let sql = "SELECT name, type, pk FROM pragma_table_xinfo(?1) \
                   WHERE hidden != 1 AND name != ?2 COLLATE NOCASE";
        let fields: Vec<(String, String, bool)> =
            all(connection, sql, [table, geometry], |row| row.try_into())?;
        let sql = "SELECT column_name FROM gpkg_data_columns WHERE table_name = ?1 AND mime_type = 'application/json'";
        let json: Vec<String> = match has_table(connection, "gpkg_data_columns")? {
            true => all(connection, sql, [table], |row| row.get(0))?,
            false => Vec::new(),
        };
        let column = |(name, kind, _): &(String, String, bool)| {
            (
                name.clone(),
                if json.contains(name) { Some("json") } else { hint(kind) }.map(Into::into),
            )
        };
        // With its table's name, a missing column is an error and not a string.
        let names = [geometry]
            .into_iter()
            .chain(fields.iter().map(|it| &it.0))
            .map(|name| format!("t.{}", quoted(name)));
        let select =
            format!("SELECT {} FROM {} AS t", names.collect::<Vec<_>>().join(", "), quoted(table));
        let description = Description {
            format: FORMAT,
            columns: fields.iter().map(column).collect(),
            has_geometry: true,
            key: fields
                .iter()
                .position(|(_, kind, is_key)| *is_key && kind.eq_ignore_ascii_case("integer")),
            crs: crs(connection, *system)?,
            ..Description::default()
        };
        Ok(Self { description, select })
    }
}

fn all<T>(
    connection: &Connection,
    sql: &str,
    values: impl Params,
    read: impl FnMut(&Row) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    connection
        .prepare(sql)
        .and_then(|mut statement| statement.query_map(values, read)?.collect())
        .map_err(failed)
}

fn has_table(connection: &Connection, name: &str) -> Result<bool> {
    Ok(!all(connection, "SELECT 1 FROM sqlite_master WHERE name = ?1", [name], |_| Ok(()))?
        .is_empty())
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn crs(connection: &Connection, system: i64) -> Result<Option<Crs>> {
    // An extension adds a column for WKT 2, which can state the systems that WKT 1 cannot.
    let sql =
        "SELECT 1 FROM pragma_table_info('gpkg_spatial_ref_sys') WHERE name = 'definition_12_063'";
    let has_wkt2 = !all(connection, sql, [], |_| Ok(()))?.is_empty();
    let sql = format!(
        "SELECT organization, organization_coordsys_id, {}, definition FROM gpkg_spatial_ref_sys \
         WHERE srs_id = ?1",
        if has_wkt2 { "definition_12_063" } else { "NULL" }
    );
    let read = |row: &Row| <(String, i64, Option<String>, Option<String>)>::try_from(row);
    let found = connection.query_row(&sql, [system], read).optional().map_err(failed)?;
    // Systems 0 and -1 stand for an undefined one, and so does GDAL's own under a local name.
    let Some((authority, code, wkt2, wkt1)) = found.filter(|_| system > 0) else { return Ok(None) };
    let definition = wkt2.iter().chain(&wkt1).map(|it| it.trim()).find(|it| it.ends_with(']'));
    Ok(match definition {
        Some(wkt) if wkt.contains("Undefined SRS") => None,
        Some(wkt) => Some(Crs::new(wkt)),
        None if authority.eq_ignore_ascii_case("none") => None,
        None => Some(Crs::new(format!("{authority}:{code}"))),
    })
}

fn hint(kind: &str) -> Option<&'static str> {
    Some(match kind.to_uppercase().split('(').next()?.trim() {
        "BOOLEAN" => "bool",
        "TINYINT" => "int8",
        "SMALLINT" => "int16",
        "MEDIUMINT" => "int32",
        "INT" | "INTEGER" => "int64",
        "FLOAT" => "float32",
        "DOUBLE" | "REAL" => "float64",
        "DATE" => "date",
        "DATETIME" | "TIMESTAMP" => "timestamp",
        "BLOB" => "binary",
        _ => return None,
    })
}
