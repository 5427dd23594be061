//! Joins with conditions on either side, against every pair of two lists.

use orthant::{Dataset, Metric, Pairing, Query, Relation, Schema, Space};

use super::filter;
use super::model::{Item, NAMES, Options, Sample};
use crate::support::Scratch;

type Found = Vec<(u64, Option<u64>, f64)>;

fn join(left: (&Dataset, Query), right: (&Dataset, Query), pairing: Pairing) -> Found {
    let pairs = left.0.join(left.1, right.0, right.1, pairing).unwrap().map(Result::unwrap);
    let mut found: Found = pairs.map(|pair| (pair.left, pair.right, pair.distance)).collect();
    found.sort_by_key(|&(left, right, _)| (left, right));
    found
}

fn pairings() -> [Pairing; 6] {
    let mut near_and_few = Pairing::nearest(2);
    near_and_few.within = Some(1.75);
    let related =
        [Relation::Intersects, Relation::Within, Relation::Contains].map(Pairing::related);
    [related[0], related[1], related[2], Pairing::within(1.75), Pairing::nearest(3), near_and_few]
}

fn every_pair(left: &[&Item], right: &[&Item], pairing: Pairing) -> Found {
    let partners = |item: &Item| {
        let mut partners: Vec<(f64, u64)> = (right.iter())
            .filter(|other| !pairing.distinct || other.id != item.id)
            .filter(|other| pairing.relation.is_none_or(|it| item.shape.relates(it, &other.shape)))
            .map(|other| (other.shape.distance(&item.shape, Space::Planar), other.id))
            .filter(|(distance, _)| *distance <= pairing.within.unwrap_or(f64::INFINITY))
            .collect();
        partners.sort_by(|a, b| a.partial_cmp(b).unwrap());
        partners.truncate(pairing.k.unwrap_or(usize::MAX));
        partners
    };
    let mut found = Found::new();
    for item in left {
        let partners = partners(item);
        if partners.is_empty() && pairing.left {
            found.push((item.id, None, f64::INFINITY));
        }
        found.extend(partners.iter().map(|&(distance, id)| (item.id, Some(id), distance)));
    }
    let is_symmetric =
        pairing.k.is_none() && matches!(pairing.relation, None | Some(Relation::Intersects));
    if pairing.distinct && is_symmetric {
        let all = found.clone();
        let has_mirror =
            |left: u64, right: u64| all.iter().any(|it| (it.0, it.1) == (right, Some(left)));
        found.retain(|&(left, right, _)| {
            right.is_none_or(|right| left < right || !has_mirror(left, right))
        });
    }
    found.sort_by_key(|&(left, right, _)| (left, right));
    found
}

#[test]
fn conditions_on_either_side_apply_before_the_pairing() {
    let sample = Sample::new(60);
    let sides = [
        Options::default(),
        Options { filter: true, ..Options::default() },
        Options { window: true, spatial_filter: true, ..Options::default() },
        Options { center: Some([13.0, 11.0]), radius: Some(14.25), ..Options::default() },
        Options { order: true, limit: Some(25), ..Options::default() },
    ];
    let chosen = |options: Options, items| {
        let mut chosen = options.scan(items);
        chosen.truncate(options.limit.map_or(usize::MAX, |limit| limit as usize));
        chosen
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut unpaired = 0;
    for (left_name, right_name) in NAMES.iter().flat_map(|left| NAMES.map(|right| (*left, right))) {
        let (left, left_items) = sample.open(left_name);
        let (right, right_items) = sample.open(right_name);
        let rounds = if left_name == right_name { 20 } else { 6 };
        for mut pairing in pairings().repeat(rounds) {
            let [own, other] = [(); 2].map(|()| sides[random.usize(..sides.len())]);
            pairing.left = random.bool();
            pairing.distinct = left_name == right_name && random.bool();
            let found = join((&left, own.query(&left)), (&right, other.query(&right)), pairing);
            let expected =
                every_pair(&chosen(own, left_items), &chosen(other, right_items), pairing);
            assert_eq!(found, expected, "{left_name} {own:?} {right_name} {other:?} {pairing:?}");
            unpaired += found.iter().filter(|pair| pair.1.is_none()).count();
        }
    }
    assert!(unpaired > 1000);
}

/// The model above is planar, Euclidean and flat. Elsewhere the low-level joins stand in for it.
#[test]
fn a_filter_that_all_meet_changes_no_join_of_boxes() {
    let db = Scratch::new();
    let mut random = fastrand::Rng::with_seed(2);
    for (schema, metric, reach) in
        [(Schema::geo(), None, 900_000.0), (Schema::planar(3), Some(Metric::Manhattan), 60.0)]
    {
        let dims = schema.dims();
        let names = [format!("boxes{dims}"), format!("points{dims}")];
        db.write_with(|tx| -> orthant::Result<()> {
            let mut boxes =
                tx.open_dataset(&names[0], schema.clone().boxes().with_node_capacity(8))?;
            let mut points = tx.open_dataset(&names[1], schema.clone().with_node_capacity(8))?;
            for id in 0..300 {
                let mut corner = || {
                    (0..dims)
                        .map(|axis| (random.f64() - 0.5) * [360.0, 160.0, 99.0][axis])
                        .collect::<Vec<_>>()
                };
                let low = corner();
                let mut high: Vec<_> = low.iter().map(|at| at + 9.0).collect();
                if dims == 2 && high[0] > 180.0 {
                    high[0] -= 360.0;
                }
                boxes.insert_bytes(id, [low, high].concat(), "")?;
                points.insert_bytes(id, corner(), "")?;
            }
            Ok(())
        })
        .unwrap();
        let datasets = names.map(|name| db.dataset(&name).unwrap());
        let mut pairing = Pairing::within(reach);
        pairing.metric = metric;
        for (left, right) in
            datasets.iter().flat_map(|left| datasets.iter().map(move |right| (left, right)))
        {
            let expected = join((left, Query::all()), (right, Query::all()), pairing);
            assert!(expected.len() > 300);
            assert_eq!(
                join((left, filter("id >= 0")), (right, filter("id >= 0")), pairing),
                expected
            );
        }
    }
}
