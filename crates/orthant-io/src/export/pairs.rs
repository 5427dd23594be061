//! The pairs of a join, as CSV.

use std::io::Write;

use orthant::{DatasetRef, JoinedPair, Kind, Pair, Query};

use crate::formats::delimited::write_row;
use crate::number::Exact;
use crate::write::columns::Properties;
use crate::{Dataset, Result};

/// Writes `a_id,b_id,distance` for each pair. If the two `sides` are given, every property of theirs
/// follows as `a_NAME` or `b_NAME`.
pub fn write_pairs(
    out: &mut dyn Write,
    pairs: impl Iterator<Item = orthant::Result<Pair>>,
    sides: Option<[&Dataset<'_>; 2]>,
) -> Result<()> {
    let pairs = pairs.map(|pair| pair.map(JoinedPair::from));
    write_joined(out, pairs, sides.map(|sides| sides.map(Dataset::view)))
}

/// As [`write_pairs`], for the pairs of [`orthant::Dataset::join`]. Where a left join has no right
/// side, its cells and the distance are empty.
pub fn write_joined(
    out: &mut dyn Write,
    pairs: impl Iterator<Item = orthant::Result<JoinedPair>>,
    sides: Option<[DatasetRef<'_>; 2]>,
) -> Result<()> {
    let mut header = ["a_id", "b_id", "distance"].map(String::from).to_vec();
    let mut described = Vec::new();
    for (side, dataset) in sides.into_iter().flatten().enumerate() {
        if dataset.kind() == Kind::Index {
            continue;
        }
        let mut properties = Properties::default();
        dataset.select(Query::all())?.try_for_each(|row| properties.add(row?.payload()))?;
        properties.mark_json(|name, _| name == "id");
        header.extend(properties.header().map(|name| format!("{}_{name}", ["a", "b"][side])));
        described.push((side, dataset, properties));
    }
    write_row(out, &header, ',', false)?;
    for pair in pairs {
        let JoinedPair { left, right, distance, .. } = pair?;
        let mut cells = match right {
            Some(right) if described.is_empty() => {
                writeln!(out, "{left},{right},{}", Exact(distance))?;
                continue;
            }
            Some(right) => vec![left.to_string(), right.to_string(), Exact(distance).to_string()],
            None => vec![left.to_string(), String::new(), String::new()],
        };
        for (side, dataset, properties) in &described {
            let row = [Some(left), right][*side].map(|id| dataset.get(id)).transpose()?.flatten();
            properties.append_cells(row.as_ref().map_or(&[], |it| it.payload()), &mut cells);
        }
        write_row(out, &cells, ',', false)?;
    }
    Ok(())
}
