//! What the suite in `orthant` cannot reach: the other instruction set, and links that lie.

use fastrand::Rng;
use orthant_pager::PageId;

use super::filter::Filter;
use super::{Hits, Join, Nearest, Neighbors, Pairs};
use crate::schema::Rows;
use crate::simd::Isa;
use crate::testing::Rig;
use crate::{Ball, Error, Metric, Region, Schema, Window};

fn scattered(schema: Schema, count: u64) -> Rig {
    let (mut rng, dims, mut rig) = (Rng::with_seed(1), schema.dims(), Rig::new(schema));
    rig.load((0..count).map(|id| (id, (0..dims).map(|_| rng.f64() * 80.0).collect::<Vec<_>>())));
    rig
}

#[test]
fn every_instruction_set_gives_the_same_verdicts() {
    for schema in [Schema::geo(), Schema::planar(2), Schema::planar(5)] {
        let (rig, dims) = (scattered(schema.clone(), 2000), schema.dims());
        let (frame, ball) = (schema.frame(), |radius| Ball::new(vec![40.0; dims], radius));
        let regions: Vec<Box<dyn Region>> = match schema.space() {
            crate::Space::Geo => vec![Box::new(ball(3e6))],
            _ => vec![
                Box::new(Window::new(vec![10.0; dims], vec![70.0; dims])),
                Box::new(ball(35.0)),
                Box::new(ball(45.0).with_metric(Metric::Manhattan)),
            ],
        };
        for region in regions {
            let (filter, mut hits) = (Filter::new(frame, region, None).unwrap(), 0);
            let compare = |page: &crate::node::NodePage<'_>, _| {
                let strips = (0..page.entries.strips())
                    .map(|strip| (page.strip(page.entries, strip), Rows::Entries));
                for (lanes, rows) in
                    strips.chain(page.boxes(page.entries).map(|boxes| (boxes, Rows::Bounds)))
                {
                    let verdict = filter.admits(Isa::detect(), &lanes, rows);
                    assert_eq!(filter.admits(Isa::baseline(), &lanes, rows), verdict);
                    hits += if rows == Rows::Entries { verdict.count_ones() } else { 0 };
                }
                Ok(())
            };
            rig.nodes().walk(rig.root(), compare).unwrap();
            assert!((10..1900).contains(&hits), "{hits} hits");
        }
    }
}

#[test]
fn a_link_that_lies_ends_each_query_in_an_error() {
    let redirections: [fn(&Rig) -> PageId; 2] = [Rig::root, |rig| {
        let mut leaf = rig.root();
        while let Some(child) = rig.nodes().load(leaf).unwrap().children.pop() {
            leaf = child.page;
        }
        leaf
    }];
    for target in redirections {
        let mut rig = scattered(Schema::planar(2).with_node_capacity(4), 300);
        let (root, target) = (rig.root(), target(&rig));
        rig.tamper(root, |node| node.children[0].page = target);

        let (tree, pages) = (&rig.tree, &rig.txn);
        let mut hits = Hits::new(tree, pages, Window::everything(2)).unwrap();
        let mut neighbors = Neighbors::new(tree, pages, Nearest::to([0.0, 0.0])).unwrap();
        let mut pairs = Pairs::new((tree, pages), None, Join::within(1.0)).unwrap();
        let ends = [
            std::iter::from_fn(|| hits.next_id()).last().unwrap().err(),
            std::iter::from_fn(|| neighbors.next_neighbor()).last().unwrap().err(),
            std::iter::from_fn(|| pairs.next_pair()).last().unwrap().err(),
        ];
        assert!(ends.iter().all(|end| matches!(end, Some(Error::Corrupt { .. }))), "{ends:?}");
    }
}
