use fastrand::Rng;

use super::select::bisect;
use super::spread::widest_axis;
use super::*;
use crate::bulk::{Budget, Pile};
use crate::error::Result;
use crate::geometry::{Entries, EntryRef};

impl<L> KdTree<L> {
    /// The leaf whose box holds `entry`.
    pub(crate) fn find(&self, entry: EntryRef<'_>) -> &L {
        match self {
            Self::Leaf(leaf) => leaf,
            Self::Split(split) => match split.plane.side(entry) {
                Side::Low => split.low.find(entry),
                Side::High => split.high.find(entry),
            },
        }
    }
}

/// Distinct entries on a grid of `side` cells an axis, so that a small side makes many ties.
fn grid_entries(dims: usize, len: usize, side: i32) -> Entries {
    let (mut rng, mut entries) = (Rng::with_seed(len as u64), Entries::new(dims));
    for id in 0..len as u64 {
        let point: Vec<f64> = (0..dims).map(|_| (rng.i32(0..side) - side / 2).into()).collect();
        entries.push(EntryRef { point: &point, id: id ^ 0x55 });
    }
    entries
}

/// Keeps the leaves, and the level and width of each directory page.
#[derive(Default)]
struct Recorder {
    leaves: Vec<Entries>,
    directories: Vec<(u32, usize)>,
}

impl Packer for Recorder {
    /// The level, and the k-d tree down to the numbers of the leaves.
    type Page = (u32, KdTree<usize>);

    fn leaf(&mut self, entries: Entries) -> Result<Self::Page> {
        self.leaves.push(entries);
        Ok((0, KdTree::Leaf(self.leaves.len() - 1)))
    }

    fn directory(&mut self, level: u32, children: KdTree<Self::Page>) -> Result<Self::Page> {
        assert!(children.leaves().all(|child| child.0 == level - 1));
        assert_eq!(children.height() as u32, children.leaf_count().next_power_of_two().ilog2());
        self.directories.push((level, children.leaf_count()));
        Ok((level, children.try_graft(&mut |child| Result::<_>::Ok(child.1))?))
    }
}

/// Loads every entry twice into leaves of 10, under directories of 7.
fn load(entries: &Entries, budget: Budget) -> (Recorder, KdTree<usize>) {
    let shape = VamSplit { leaf_capacity: 10, fanout: 7, scales: &vec![0; entries.dims()] };
    let mut pile = Pile::new(entries.dims(), budget);
    entries.iter().chain(entries.iter()).for_each(|entry| pile.push(entry).unwrap());
    let mut recorder = Recorder::default();
    let level = shape.level_for(entries.len() as u64, 1);
    let Some(KdTree::Leaf((_, tree))) = shape.build(pile, level, &mut recorder).unwrap() else {
        panic!("one page should hold everything");
    };
    (recorder, tree)
}

fn small_tree(dims: usize, side: i32) -> (Entries, KdTree<usize>, Vec<u64>) {
    let entries = grid_entries(dims, 200, side);
    let (_, tree) = load(&entries, Budget::default());
    let mut words = Vec::new();
    assert_eq!(tree.encode(&mut words), 20);
    (entries, tree, words)
}

#[test]
fn a_plane_is_as_short_as_separates_its_sides() {
    let low = EntryRef { point: &[-1.5, 2.0], id: 4 };
    for (point, words) in [([-1.0, 0.0], 1), ([-1.5, 3.0], 2), ([-1.5, 2.0], 3)] {
        let high = EntryRef { point: &point, id: 5 };
        let plane = Plane::between(0, low, high);
        assert_eq!((plane.key.len(), plane.position()), (words, point[0]));
        assert_eq!((plane.side(low), plane.side(high)), (Side::Low, Side::High));
    }
}

#[test]
fn bisects_at_every_rank() {
    for (dims, side) in [(1, 1000), (2, 1), (2, 4), (3, 1000), (4, 2), (9, 3)] {
        let entries = grid_entries(dims, 150, side);
        for rank in 1..entries.len() {
            let (plane, low, high) = bisect(&entries, rank % dims, rank);
            assert_eq!((low.len(), high.len()), (rank, entries.len() - rank));
            assert!(low.iter().all(|entry| plane.side(entry) == Side::Low));
            assert!(high.iter().all(|entry| plane.side(entry) == Side::High));
        }
    }
}

#[test]
fn the_widest_axis_is_found_at_any_magnitude() {
    let widest = |a: [f64; 2], b: [f64; 2], scales| widest_axis([&a[..], &b].into_iter(), scales);
    assert_eq!(widest([0.0, -f64::MAX], [f64::MAX, f64::MAX], &[0, 0]), 1);
    assert_eq!(widest([0.0, 0.0], [5e-324, 1e-323], &[0, 0]), 1);
    assert_eq!(widest([1e15, 0.0], [1e15 + 1.0, 2.0], &[0, 0]), 1);
    assert_eq!(widest([0.0, 0.0], [100.0, 1.0], &[0, 7]), 1);
    assert_eq!(widest([3.0, 3.0], [3.0, 3.0], &[0, 7]), 0);
}

#[test]
fn encoded_planes_route_as_the_tree_does() {
    for (dims, side) in [(2, 1), (2, 5), (3, 1000)] {
        let (entries, tree, words) = small_tree(dims, side);
        assert!(entries.iter().all(|entry| route(&words, entry) == Some(*tree.find(entry))));
        assert_eq!(KdTree::decode(&words, dims, 0..20), Some(tree));
        assert_eq!(KdTree::decode(&words, dims, 0..19), None);
        assert_eq!(KdTree::decode(&words, dims, 0..21), None);
    }
}

#[test]
fn grafting_on_the_words_equals_grafting_on_the_tree() {
    for (dims, side) in [(2, 1), (2, 5), (3, 1000)] {
        let (entries, tree, words) = small_tree(dims, side);
        for entry in entries.iter() {
            let plane = Plane::between(1, entries.get(0), entry);
            let halves = KdTree::split(plane.clone(), KdTree::Leaf(20), KdTree::Leaf(21));
            let expected = tree.clone().replace_leaf(entry, Some(halves)).unwrap();
            let mut expected_words = Vec::new();
            expected.encode(&mut expected_words);
            let line = expected
                .outline(|leaf| format!("leaf {leaf}"))
                .find(|line| line.ends_with("leaf 20"));
            let height = line.unwrap().find("leaf").unwrap() / 2;
            assert_eq!(graft(&words, entry, &plane), Some((expected_words, height)));
        }
    }
}

#[test]
fn damaged_words_are_refused_or_route_consistently() {
    let (entries, _, words) = small_tree(2, 5);
    let mut refused = 0;
    for bit in 0..words.len() * 64 {
        let mut words = words.clone();
        words[bit / 64] ^= 1 << (bit % 64);
        let tree = KdTree::decode(&words, 2, 0..20);
        refused += usize::from(tree.is_none());
        for entry in entries.iter() {
            let leaf = route(&words, entry);
            assert!(graft(&words, entry, &Plane::at(0, 0.0)).is_some() || tree.is_none());
            assert!(tree.as_ref().is_none_or(|tree| leaf == Some(*tree.find(entry))));
        }
    }
    assert!(refused > 19 * 60);
}

#[test]
fn a_tree_too_tall_to_recurse_over_is_refused() {
    let grow = |tree, leaf| KdTree::split(Plane::at(0, 0.0), tree, KdTree::Leaf(leaf));
    let mut words = Vec::new();
    (1..600).fold(KdTree::Leaf(0), grow).encode(&mut words);
    assert_eq!(KdTree::decode(&words, 1, 0..600), None);
}

#[test]
fn vam_split_fills_pages_in_memory_and_on_disk() {
    let budgets = [(0, 1), (100_000, 2), (1 << 24, 3)];
    let shapes = [(2, 1), (2, 1 << 20), (3, 4), (6, 100)];
    for (memory_bytes, threads) in budgets {
        for (dims, side) in shapes {
            for len in [1, 10, 11, 70, 71, 141, 491, 981, 10_007] {
                let entries = grid_entries(dims, len, side);
                let (recorder, tree) = load(&entries, Budget { memory_bytes, threads });
                let Recorder { leaves, directories } = recorder;
                assert_eq!(leaves.len(), len.div_ceil(10));
                assert_eq!(leaves.iter().map(Entries::len).sum::<usize>(), len);
                assert!(leaves.iter().all(|leaf| (len.min(5)..=10).contains(&leaf.len())));
                assert!(directories.iter().all(|&(_, children)| (2..=7).contains(&children)));
                for entry in entries.iter() {
                    assert!(leaves[*tree.find(entry)].iter().any(|stored| stored == entry));
                }
            }
        }
    }
}
