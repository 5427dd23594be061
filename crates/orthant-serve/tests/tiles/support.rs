//! A database to fill, and tiles taken apart.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use fast_mvt::{MvtGeometry, MvtReaderRef, MvtValue};
use orthant::{Database, Dataset, Place, Schema};
use orthant_serve::{Tile, TileId, TileOptions};
use tempfile::TempDir;

pub const EXTENT: i32 = 4096;
pub const MARGIN: i32 = 128;

pub struct Fixture {
    pub db: Database,
    _folder: TempDir,
}

impl Fixture {
    /// A dataset called `data`, whose records are numbered from 0.
    pub fn of<P: Into<Place>>(
        schema: Schema,
        records: impl IntoIterator<Item = (P, String)>,
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::create(folder.path().join("test.db")).unwrap();
        db.write(|tx| {
            let mut data = tx.open_dataset("data", schema)?;
            for (id, (place, payload)) in (0..).zip(records) {
                data.insert_bytes(id, place, payload)?;
            }
            Ok(())
        })
        .unwrap();
        Self { db, _folder: folder }
    }

    pub fn bare<P: Into<Place>>(schema: Schema, places: impl IntoIterator<Item = P>) -> Self {
        Self::of(schema, places.into_iter().map(|place| (place, String::new())))
    }

    pub fn data(&self) -> Dataset {
        self.db.dataset("data").unwrap()
    }

    pub fn make(&self, [zoom, x, y]: [u32; 3], options: &TileOptions) -> Tile {
        Tile::make(self.data().view(), TileId::new(zoom, x, y).unwrap(), options).unwrap()
    }

    pub fn features(&self, address: [u32; 3], options: &TileOptions) -> Vec<Feature> {
        decode(&self.make(address, options))
    }

    /// The records that all the tiles of `zoom` stand for: each id once, and the counts of their own cells.
    pub fn total(&self, zoom: u32, options: &TileOptions) -> u64 {
        let mut ids = BTreeSet::new();
        let mut counted = 0;
        for address in addresses(zoom) {
            for feature in self.features(address, options).iter().filter(|it| it.is_own()) {
                match feature.id {
                    Some(id) => drop(ids.insert(id)),
                    None => counted += feature.count(),
                }
            }
        }
        counted + ids.len() as u64
    }
}

pub fn addresses(zoom: u32) -> impl Iterator<Item = [u32; 3]> {
    (0..1 << zoom).flat_map(move |x| (0..1 << zoom).map(move |y| [zoom, x, y]))
}

#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    pub id: Option<u64>,
    pub geometry: MvtGeometry,
    pub properties: BTreeMap<String, MvtValue>,
}

impl Feature {
    /// The records that it stands for.
    pub fn count(&self) -> u64 {
        match self.properties.get("point_count") {
            Some(MvtValue::UInt(count)) => *count,
            Some(other) => panic!("a count of {other:?}"),
            None => 1,
        }
    }

    pub fn point(&self) -> Option<[i32; 2]> {
        if let MvtGeometry::Point(point) = self.geometry {
            Some([point.x(), point.y()])
        } else {
            None
        }
    }

    /// Whether it is more than a point of the margin.
    pub fn is_own(&self) -> bool {
        self.point().is_none_or(|point| point.iter().all(|at| (0..EXTENT).contains(at)))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        if let Some(MvtValue::String(text)) = self.properties.get(name) { Some(text) } else { None }
    }
}

pub fn decode(tile: &Tile) -> Vec<Feature> {
    let reader = MvtReaderRef::new(tile.bytes()).unwrap();
    assert_eq!(reader.layer_count(), usize::from(!tile.is_empty()));
    let mut features = Vec::new();
    for layer in reader.layers() {
        assert_eq!((layer.name(), layer.version(), layer.extent()), ("data", 2, EXTENT as u32));
        for feature in layer.features().map(|feature| feature.to_feature().unwrap()) {
            let properties = feature.properties.into_iter().collect();
            features.push(Feature { id: feature.id, geometry: feature.geometry, properties });
        }
    }
    features
}

/// The units from the top left of the world at `zoom`, by the textbook's formula.
pub fn mercator([longitude, latitude]: [f64; 2], zoom: u32) -> [f64; 2] {
    let height = (PI / 4.0 + latitude.clamp(-89.0, 89.0).to_radians() / 2.0).tan().ln();
    let world = f64::from(EXTENT) * f64::from(1 << zoom);
    // The tangent of an eighth of a turn comes out just below one.
    let down = if latitude == 0.0 { 0.5 } else { 0.5 - height / (2.0 * PI) };
    [(longitude + 180.0) / 360.0, down].map(|share| (share * world).clamp(0.0, world - 0.5))
}

/// Half are in a few towns, and some are on the borders of tiles and of the world.
pub fn untidy_places(count: usize, seed: u64) -> Vec<[f64; 2]> {
    let mut random = fastrand::Rng::with_seed(seed);
    let towns = [[0.0, 0.0], [90.0, 40.0], [179.5, -20.0], [-45.2, 66.5]];
    let place = |_| match random.u8(..10) {
        0 => [
            random.choice([-180.0, -90.0, 0.0, 45.0, 180.0]).unwrap(),
            random.choice([-90.0, -86.0, 0.0, 85.06, 90.0]).unwrap(),
        ],
        1..6 => random.choice(towns).unwrap().map(|at| at + random.f64() - 0.5),
        _ => [random.f64() * 360.0 - 180.0, random.f64() * 180.0 - 90.0],
    };
    (0..count).map(place).collect()
}
