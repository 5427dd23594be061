//! Seeded records on a small grid, so that there are ties, and the answers of a scan over them.

use std::cmp::Reverse;

use orthant::{
    Dataset, Filter, Geometry, Kind, Layout, Metric, Place, Query, Relation, Schema, Space, Window,
};

use crate::support::Scratch;

/// The datasets of [`Sample::new`].
pub const NAMES: [&str; 5] = ["points", "by-id", "entries", "boxes", "shapes"];

#[derive(Clone, Debug)]
pub struct Item {
    pub id: u64,
    pub place: Place,
    pub shape: Geometry,
    pub kind: u64,
    pub rank: Option<u64>,
}

pub struct Sample {
    pub db: Scratch,
    items: Vec<Vec<Item>>,
}

pub fn rectangle([west, south, east, north]: [f64; 4]) -> Geometry {
    Geometry::polygon([[[west, south], [east, south], [east, north], [west, north]]]).unwrap()
}

fn item(name: &str, id: u64, random: &mut fastrand::Rng) -> Item {
    let [x, y] = [(); 2].map(|()| f64::from(random.u8(..30)));
    let [width, height] = [(); 2].map(|()| f64::from(random.u8(1..5)));
    let corners = [x, y, x + width, y + height];
    let shape = match name {
        "boxes" => rectangle(corners),
        "shapes" if id.is_multiple_of(2) => {
            Geometry::line_string([[x, y], [x + width, y + height]]).unwrap()
        }
        "shapes" => Geometry::polygon([[[x, y], [x + width, y], [x, y + height]]]).unwrap(),
        _ => Geometry::point([x, y]).unwrap(),
    };
    let place = match name {
        "boxes" => corners.into(),
        "shapes" => shape.clone().into(),
        _ => [x, y].into(),
    };
    // An index has no properties, so there the filters and the order go by the id.
    let is_bare = name == "entries";
    let rank = if is_bare { Some(id) } else { (random.u8(..5) > 0).then(|| random.u64(..12)) };
    Item { id, place, shape, kind: if is_bare { id % 3 } else { random.u64(..3) }, rank }
}

impl Item {
    pub fn payload(&self) -> String {
        let rank = self.rank.map_or(String::new(), |rank| format!(r#","rank":{rank}"#));
        format!(r#"{{"name":"n{}","kind":{}{rank}}}"#, self.id, self.kind)
    }

    pub fn distance(&self, center: [f64; 2], metric: Metric) -> f64 {
        if metric == Metric::Euclidean {
            return self.shape.distance(&Geometry::point(center).unwrap(), Space::Planar);
        }
        let bounds = self.shape.bounds();
        let gap = |axis: usize| {
            (bounds.low()[axis] - center[axis]).max(center[axis] - bounds.high()[axis])
        };
        gap(0).max(0.0) + gap(1).max(0.0)
    }
}

impl Sample {
    pub fn new(len: u64) -> Self {
        let db = Scratch::new();
        let mut random = fastrand::Rng::with_seed(len);
        let schema = Schema::planar(2).with_node_capacity(8);
        let fill = |name: &str| {
            let items: Vec<_> =
                (0..len).map(|number| item(name, number * 7 % len, &mut random)).collect();
            db.write_with(|tx| {
                match name {
                    "entries" => drop(tx.open_index(name, schema.clone())?),
                    "by-id" => drop(tx.open_dataset_as(name, schema.clone(), Layout::ById)?),
                    "boxes" => drop(tx.open_dataset(name, schema.clone().boxes())?),
                    "shapes" => drop(tx.open_dataset(name, schema.clone().geometries())?),
                    _ => drop(tx.open_dataset(name, schema.clone())?),
                }
                let mut dataset = tx.dataset(name)?;
                let mut loader = dataset.loader();
                for item in &items {
                    let payload = if name == "entries" { String::new() } else { item.payload() };
                    loader.push_bytes(item.id, item.place.clone(), payload)?;
                }
                loader.finish()
            })
            .unwrap();
            items
        };
        let items = NAMES.map(fill).into();
        Self { db, items }
    }

    pub fn open(&self, name: &str) -> (Dataset, &[Item]) {
        let position = NAMES.iter().position(|other| *other == name).unwrap();
        (self.db.dataset(name).unwrap(), &self.items[position])
    }
}

/// Which options a query has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub window: bool,
    pub polygon: bool,
    pub filter: bool,
    pub spatial_filter: bool,
    pub center: Option<[f64; 2]>,
    pub radius: Option<f64>,
    pub nearest: Option<usize>,
    pub manhattan: bool,
    pub columns: bool,
    pub order: bool,
    pub limit: Option<u64>,
}

const WINDOW: [f64; 4] = [4.0, 2.0, 24.0, 21.0];
const HOLE: [f64; 4] = [12.0, 0.0, 14.0, 40.0];

fn triangle() -> Geometry {
    Geometry::polygon([[[0.0, 0.0], [38.0, 3.0], [5.0, 33.0]]]).unwrap()
}

impl Options {
    pub const COUNT: u32 = 11;

    /// Those whose bits are set.
    pub fn of(bits: u32) -> Self {
        let has = |bit: u32| bits >> bit & 1 == 1;
        Self {
            window: has(0),
            polygon: has(1),
            filter: has(2),
            spatial_filter: has(3),
            order: has(4),
            limit: has(5).then_some(7),
            center: has(6).then_some([13.0, 11.0]),
            radius: has(7).then_some(12.25),
            nearest: has(8).then_some(20),
            manhattan: has(9),
            columns: has(10),
        }
    }

    pub fn query(&self, dataset: &Dataset) -> Query {
        let is_bare = dataset.kind() == Kind::Index;
        let mut query = Query::all();
        if self.window {
            query = query.window(Window::new(&WINDOW[..2], &WINDOW[2..]));
        }
        if self.polygon {
            query = query.related(Relation::Within, triangle());
        }
        if self.filter {
            query = query
                .filter(Filter::parse(if is_bare { "id % 3 <> 1" } else { "kind <> 1" }).unwrap());
        }
        if self.spatial_filter {
            let text = "S_INTERSECTS(geom, BBOX(0, 3, 40, 40)) AND (S_DISJOINT(geom, BBOX(12, 0, 14, 40)) OR id < 20)";
            query = query.filter(Filter::parse(text).unwrap());
        }
        if let Some(center) = self.center {
            query = query.center(center);
        }
        if let Some(radius) = self.radius {
            query = query.radius(radius);
        }
        if let Some(k) = self.nearest {
            query = query.nearest(k);
        }
        if self.manhattan {
            query = query.with_metric(Metric::Manhattan);
        }
        if self.columns {
            query = query.columns(if is_bare { vec!["id"] } else { vec!["kind", "name"] });
        }
        if self.order {
            query = query.order_by_descending(if is_bare { "id" } else { "rank" });
        }
        if let Some(limit) = self.limit {
            query = query.limit(limit);
        }
        query
    }

    pub fn are_refused(&self, dataset: &Dataset) -> bool {
        let need_center = self.radius.is_some() || self.nearest.is_some() || self.manhattan;
        (need_center && self.center.is_none())
            || (self.manhattan && dataset.kind() == Kind::Geometries)
    }

    /// Whether the order of the rows is promised, and so also which of them a limit keeps.
    pub fn are_ordered(&self, dataset: &Dataset) -> bool {
        let has_place = self.window || self.polygon || self.spatial_filter || self.center.is_some();
        let is_by_distance =
            self.center.is_some() && (self.nearest.is_some() || self.limit.is_some());
        self.order || is_by_distance || (!has_place && dataset.kind() != Kind::Index)
    }

    pub fn distance(&self, item: &Item) -> Option<f64> {
        let metric = if self.manhattan { Metric::Manhattan } else { Metric::Euclidean };
        self.center.map(|center| item.distance(center, metric))
    }

    /// The items that meet the options, in order, before any limit.
    pub fn scan<'a>(&self, items: &'a [Item]) -> Vec<&'a Item> {
        let touches =
            |item: &Item, corners| item.shape.relates(Relation::Intersects, &rectangle(corners));
        let is_wanted = |item: &&Item| {
            (!self.window || touches(item, WINDOW))
                && (!self.polygon || item.shape.relates(Relation::Within, &triangle()))
                && (!self.filter || item.kind != 1)
                && (!self.spatial_filter
                    || touches(item, [0.0, 3.0, 40.0, 40.0])
                        && (!touches(item, HOLE) || item.id < 20))
                && self.radius.is_none_or(|radius| self.distance(item).unwrap() <= radius)
        };
        let mut found: Vec<_> = items.iter().filter(is_wanted).collect();
        found.sort_by_cached_key(|item| (self.distance(item).map(f64::to_bits), item.id));
        found.truncate(self.nearest.unwrap_or(usize::MAX));
        if self.order {
            found.sort_by_key(|item| (Reverse(item.rank), item.id));
        }
        found
    }

    /// Fails unless `found` are the ids of the right answer among `items`.
    #[track_caller]
    pub fn assert_answer(&self, dataset: &Dataset, items: &[Item], mut found: Vec<u64>) {
        let mut expected: Vec<u64> = self.scan(items).iter().map(|item| item.id).collect();
        let len = expected.len().min(self.limit.map_or(usize::MAX, |limit| limit as usize));
        if !self.are_ordered(dataset) {
            // Any of them may be kept, but each only once.
            found.sort_unstable();
            expected.sort_unstable();
            expected.retain(|id| found.contains(id));
        }
        assert_eq!(Some(&found[..]), expected.get(..len), "{} {self:?}", dataset.name());
    }
}
