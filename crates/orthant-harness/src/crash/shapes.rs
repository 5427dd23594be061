//! Random changes to a collection of geometries, and to its model.

use fastrand::Rng;
use orthant::{GeometriesMut, Geometry, Space};

use super::Result;
use super::spatial::{Entries, agree, forget, key, some_key};

/// Few enough that shapes get replaced.
const IDS: u64 = 40;

pub(super) fn digest(geometry: &Geometry, payload: &[u8]) -> u32 {
    crc32fast::hash(&[&geometry.to_wkb(), payload].concat())
}

/// A line, a polygon or both: within its record as a rule, and else of a few pages.
fn geometry(rng: &mut Rng) -> orthant::Result<Geometry> {
    let (centre, most) =
        ([(); 2].map(|()| rng.f64() * 140.0 - 70.0), if rng.u8(..3) == 0 { 600 } else { 40 });
    let len = rng.u32(1..most);
    let mut vertex = |step: u32| {
        let (angle, reach) = (f64::from(step) * 6.2 / f64::from(len), 5.0 + rng.f64());
        [centre[0] + reach * angle.cos(), centre[1] + reach * angle.sin()]
    };
    let parts = [
        Geometry::polygon([(0..len).map(&mut vertex)])?,
        Geometry::line_string((0..3).map(vertex))?,
    ];
    Ok(match rng.usize(..3) {
        2 => Geometry::multi(&parts)?,
        part => parts[part].clone(),
    })
}

pub(super) fn change(
    mut shapes: GeometriesMut<'_>,
    entries: &mut Entries,
    count: usize,
    rng: &mut Rng,
) -> Result<()> {
    // Makes up a feature, enters it in the model, and says whether its id is new.
    let feature = |entries: &mut Entries, id, rng: &mut Rng| -> orthant::Result<_> {
        let (geometry, payload) =
            (geometry(rng)?, vec![rng.u8(..); [0, 30, 30, 2500][rng.usize(..4)]]);
        let is_new = !forget(entries, id);
        entries.insert(key(id, &geometry.envelope(Space::Planar)?), digest(&geometry, &payload));
        Ok((geometry, payload, is_new))
    };
    if rng.u8(..4) == 0 {
        let mut loader = shapes.loader();
        for id in (rng.u64(..IDS)..).take(count) {
            let (geometry, payload, _) = feature(entries, id, rng)?;
            loader.push(id, &geometry, payload)?;
        }
        return Ok(loader.finish()?);
    }
    for _ in 0..count {
        if let Some((id, _)) = some_key(entries, rng).filter(|_| rng.u8(..3) == 0) {
            agree(shapes.remove(id)?, forget(entries, id))?;
        } else {
            let id = rng.u64(..IDS);
            let (geometry, payload, is_new) = feature(entries, id, rng)?;
            agree(shapes.insert(id, &geometry, payload)?, is_new)?;
        }
    }
    Ok(())
}
