//! Uses a database of unknown content in every way, judged by what its own checker says of it.

use orthant::{
    Ball, Database, Entry, Geometry, Index, Join, Kind, Listing, Point, ReadTransaction, Record,
    Result, Shape, Window, inspect,
};

use crate::crash::{self, ensure};

/// On a damaged database any error is fine. On one that passes `check`, every query must agree
/// with a scan, every change must succeed, and `check` must pass afterwards.
pub(super) fn exercise(database: &Database, writable: bool) {
    let is_sound = database.check().is_ok_and(|report| report.problems.is_empty());
    let judge = |outcome: crash::Result<()>| match outcome {
        Err(failure) if is_sound => panic!("check passed, but: {failure}"),
        _ => {}
    };
    let listed = database.begin_read().and_then(|tx| Ok((tx.list()?, tx)));
    let (listings, tx) = match listed {
        Ok(listed) => listed,
        Err(error) => return judge(Err(error.into())),
    };
    for listing in &listings {
        let index = match tx.index(&listing.name) {
            Ok(index) => index,
            Err(error) => return judge(Err(error.into())),
        };
        // What can be read of a damaged index still guides the queries and the changes.
        let scan: Vec<Entry> =
            index.entries().into_iter().flatten().map_while(Result::ok).collect();
        judge(ensure(scan.len() as u64 == listing.len, || "the scan is short".into()));
        for probe in scan.iter().step_by(scan.len() / 2 + 1) {
            judge(window(&index, &scan, probe));
            judge(distances(&index, &scan, probe));
        }
        judge(join(&index));
        judge(outline(&index));
        judge(records(&tx, listing, &scan));
        if writable {
            judge(change(database, listing, &scan));
        }
    }
    if writable && is_sound {
        let report = database.check().expect("check passed before the changes");
        assert!(report.problems.is_empty(), "changes broke it: {:?}", report.problems);
    }
}

pub(super) fn same_ids(
    mut found: Vec<u64>,
    mut expected: Vec<u64>,
    count: u64,
) -> crash::Result<()> {
    found.sort_unstable();
    expected.sort_unstable();
    ensure(found == expected && count == found.len() as u64, || {
        "a query differs from a scan".into()
    })
}

/// Everything that reaches the probe's first coordinate or beyond.
fn window(index: &Index<'_>, scan: &[Entry], probe: &Entry) -> crash::Result<()> {
    let dims = index.schema().dims();
    let (mut low, high) = (vec![f64::NEG_INFINITY; dims], vec![f64::INFINITY; dims]);
    low[0] = probe.point[0];
    let reach = if index.schema().shape() == Shape::Point { 0 } else { dims };
    let expected = scan.iter().filter(|entry| entry.point[reach] >= low[0]).map(|entry| entry.id);
    let count = index.count(Window::new(&low, &high));
    let found = index.window(&low, &high)?.ids().collect::<Result<_>>()?;
    same_ids(found, expected.collect(), count?)
}

fn distances(index: &Index<'_>, scan: &[Entry], probe: &Entry) -> crash::Result<()> {
    let center = &probe.point[..index.schema().dims()];
    let nearest = index.nearest(center)?.take(8).collect::<Result<Vec<_>>>()?;
    let agrees = index.k_nearest(center, 8)? == nearest
        && index.k_nearest(center, 1)? == nearest[..nearest.len().min(1)];
    ensure(agrees, || "the two searches for neighbours differ".into())?;
    let here: Vec<u64> = index.at(center)?.ids().collect::<Result<_>>()?;
    ensure(here.contains(&probe.id), || "an entry is not at its own point".into())?;
    let radius = nearest.last().map_or(0.0, |neighbor| neighbor.distance);
    let mut expected = Vec::new();
    for entry in scan {
        if index.distance(center, &entry.point, None)? <= radius {
            expected.push(entry.id);
        }
    }
    let count = index.count(Ball::new(center, radius));
    let found: Vec<u64> = index.within(center, radius)?.ids().collect::<Result<_>>()?;
    ensure(found.len() >= nearest.len(), || "the neighbours are not the nearest".into())?;
    same_ids(found, expected, count?)
}

fn join(index: &Index<'_>) -> crash::Result<()> {
    Ok(index.self_join(Join::intersecting())?.take(50).try_for_each(|pair| pair.map(drop))?)
}

fn outline(index: &Index<'_>) -> crash::Result<()> {
    let walked = inspect::walk(index, drop);
    Ok(inspect::survey(index, drop).and(walked)?)
}

fn records(tx: &ReadTransaction, listing: &Listing, scan: &[Entry]) -> crash::Result<()> {
    if listing.kind == Kind::Index {
        return Ok(());
    }
    if listing.kind == Kind::Geometries {
        return super::shapes::query(&tx.geometries(&listing.name)?, scan);
    }
    let collection = tx.collection(&listing.name)?;
    for entry in scan.iter().step_by(7) {
        let point = collection.get(entry.id)?.map(|record| record.point);
        ensure(point.as_ref() == Some(&entry.point), || "a record is not at its entry".into())?;
    }
    let by_id = collection.records()?.collect::<Result<Vec<_>>>();
    let scanned = collection.scan()?.map(|record| Ok(record?.into_owned())).collect();
    let hits = collection.entries()?.records()?.map(|record| Ok(record?.into_owned())).collect();
    let batch = collection.get_many(scan.iter().map(|entry| entry.id))?;
    let batch =
        batch.filter_map(Result::transpose).map(|record| Ok(record?.into_owned())).collect();
    let by_id = by_id?;
    for records in [scanned, hits, batch] {
        let records: Result<Vec<Record>> = records;
        let mut records = records?;
        records.sort_by_key(|record| record.id);
        ensure(records == by_id, || "two ways of reading the records differ".into())?;
    }
    let ids = by_id.iter().map(|record| record.id).collect();
    same_ids(ids, scan.iter().map(|entry| entry.id).collect(), listing.len)
}

/// Removes a third of the entries and adds as many, and then drops them all but rolls that back.
fn change(database: &Database, listing: &Listing, scan: &[Entry]) -> crash::Result<()> {
    let Listing { name, kind, schema, .. } = listing;
    let origin: Point = vec![0.0; schema.coordinates()].into();
    let outcome = || {
        let tx = database.begin_write()?;
        for (entry, new_id) in scan.iter().step_by(3).zip(1 << 40..) {
            let new_point = if new_id % 4 == 0 { &origin } else { &entry.point };
            let removed = if *kind == Kind::Index {
                let mut index = tx.index(name)?;
                index.insert(new_id, new_point)?;
                index.remove(entry.id, &entry.point)?
            } else if *kind == Kind::Geometries {
                let mut shapes = tx.geometries(name)?;
                let removed = shapes.remove(entry.id)?;
                shapes.insert(
                    new_id,
                    &Geometry::of_entry(new_point).map_err(orthant::Error::from)?,
                    [7; 300],
                )?;
                removed
            } else {
                let mut collection = tx.collection(name)?;
                collection.move_to(entry.id, new_point)?;
                let removed = collection.remove(entry.id)?;
                collection.insert(new_id, new_point, [7; 300])?;
                removed
            };
            ensure(removed, || format!("{entry:?} cannot be removed"))?;
        }
        Ok(tx.commit()?)
    };
    outcome().and(database.begin_write()?.delete(name).map(drop).map_err(Into::into))
}
