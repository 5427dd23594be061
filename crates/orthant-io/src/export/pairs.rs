//! The pairs of a join, as CSV.

use std::io::Write;

use orthant::Pair;

use crate::formats::delimited::write_row;
use crate::number::Exact;
use crate::select::View;
use crate::write::columns::Properties;
use crate::{Dataset, Result};

/// Writes `a_id,b_id,distance` for each pair. If the two `sides` are given, every property of theirs
/// follows as `a_NAME` or `b_NAME`.
pub fn write_pairs(
    out: &mut dyn Write,
    pairs: impl Iterator<Item = orthant::Result<Pair>>,
    sides: Option<[&Dataset<'_>; 2]>,
) -> Result<()> {
    let mut header = ["a_id", "b_id", "distance"].map(String::from).to_vec();
    let mut described = Vec::new();
    for (side, dataset) in sides.into_iter().flatten().enumerate() {
        if let View::Index(_) = dataset.view() {
            continue;
        }
        let mut properties = Properties::default();
        dataset.all()?.try_for_each(|record| properties.add(record?.payload()))?;
        properties.mark_json(|name, _| name == "id");
        header.extend(properties.header().map(|name| format!("{}_{name}", ["a", "b"][side])));
        described.push((side, dataset, properties));
    }
    write_row(out, &header, ',', false)?;
    for pair in pairs {
        let Pair { left, right, distance, .. } = pair?;
        if described.is_empty() {
            writeln!(out, "{left},{right},{}", Exact(distance))?;
            continue;
        }
        let mut cells = vec![left.to_string(), right.to_string(), Exact(distance).to_string()];
        for (side, dataset, properties) in &described {
            let record = dataset.get([left, right][*side])?;
            properties.append_cells(record.as_ref().map_or(&[], |it| it.payload()), &mut cells);
        }
        write_row(out, &cells, ',', false)?;
    }
    Ok(())
}
