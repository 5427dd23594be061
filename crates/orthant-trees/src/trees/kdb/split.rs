//! Robinson's split of a region page, and the forced splits that it sets off below.

use orthant_pager::PageId;

use super::node::REGION_PAGE;
use crate::error::{Error, Result};
use crate::node::Child;
use crate::trace::{Event, EventKind};
use crate::trees::kd::paged::{Change, Cut, Directory, Pages, balance, cuts, pages_of, sides};
use crate::trees::kd::{KdTree, Plane, Side};
use crate::witness;

/// How much taller than need be a page's k-d tree may grow before it is balanced.
pub(super) const HEIGHT_SLACK: usize = 6;

/// The cost of splitting a page at all, in units of one forced split.
const SPLIT_COST: usize = 4;

/// Writes `tree` as region pages of `level`, the first of them over `home`, and returns the k-d
/// tree over those pages.
pub(super) fn store(
    pages: &mut Pages<'_, '_>,
    home: Option<PageId>,
    level: u32,
    tree: Directory,
) -> Result<Directory> {
    let tree = balance(tree, HEIGHT_SLACK);
    if pages.fits(&tree) {
        return pages.put(home, level, tree).map(KdTree::Leaf);
    }
    let Some(plane) = choose_plane(&tree) else {
        // Peeling off a child or two at a time would make the tree as high as it is large.
        let reason = "no plane divides an overfull region page fairly";
        let tree = pages.repack_because(&tree, level.saturating_sub(1), reason)?;
        return store(pages, home, level, tree);
    };
    let reads_left = pages.nodes.reader().pages.page_count();
    let mut cutter = Cutter { pages, plane: &plane, top: level, reads_left };
    let [Some(low), Some(high)] = cutter.cut_directory(tree, level)? else {
        unreachable!("the chosen plane has whole children on both sides");
    };
    let low = store(pages, home, level, low)?;
    let parts = KdTree::split(plane, low, store(pages, None, level, high)?);
    pages.tell_of_split(home, &parts);
    Ok(parts)
}

/// Acts on the `change` of the page at `root`, and returns the root of what is left of the tree.
pub(super) fn settle_root(
    pages: &mut Pages<'_, '_>,
    root: PageId,
    change: Change,
) -> Result<Option<PageId>> {
    let mut root = match change {
        Change::Rewritten | Change::Underfull(_) => root,
        Change::Replaced(top) => crown(pages, top)?,
        Change::Gone => return Ok(None),
    };
    // An insert too can leave the root one child, if it repacks subtrees that were far from full.
    while let Some(child) = only_child(pages, root)? {
        pages.nodes.tell(|| Event::shrinking(root, child));
        pages.nodes.free(std::mem::replace(&mut root, child))?;
    }
    Ok(Some(root))
}

fn only_child(pages: &Pages<'_, '_>, id: PageId) -> Result<Option<PageId>> {
    let page = pages.nodes.reader().page(id)?;
    let has_one = page.kind() == REGION_PAGE && page.own_children() == 1;
    Ok((has_one && page.continuation().is_none()).then(|| page.child(0).page))
}

/// Puts new roots above the pages of `top` until one is left, and returns that.
pub(super) fn crown(pages: &mut Pages<'_, '_>, mut top: Directory) -> Result<PageId> {
    loop {
        let level = match &top {
            KdTree::Leaf(root) => return Ok(root.page),
            KdTree::Split(_) => top.leaves().map(|child| child.tag + 1).max().unwrap_or(1),
        };
        let children = pages_of(&top);
        top = store(pages, None, level, top)?;
        if let KdTree::Leaf(root) = &top {
            pages.nodes.tell(|| Event::growth(root.page, &children));
        }
    }
}

/// The plane that relieves the fuller half of the most children for each page that it splits.
/// Either half loses at least two, so one child too many never overflows a half.
fn choose_plane(tree: &Directory) -> Option<Plane> {
    let least = (tree.leaf_count() / 8).max(2);
    let acceptable = cuts(tree).filter(|cut| cut.fewer >= least.max(cut.crossed));
    let merit = |cut: &Cut<'_>| cut.fewer as f64 / (cut.crossed + SPLIT_COST) as f64;
    acceptable.max_by(|a, b| merit(a).total_cmp(&merit(b))).map(|cut| cut.plane.clone())
}

/// Carries one plane down through every page that it crosses.
struct Cutter<'a, 'nodes, 'txn> {
    pages: &'a mut Pages<'nodes, 'txn>,
    plane: &'a Plane,
    /// The level of the page that overflowed.
    top: u32,
    /// Links that meet again below could otherwise keep the descent busy for ever.
    reads_left: u32,
}

impl Cutter<'_, '_, '_> {
    /// Divides the k-d tree of a region page of `level` into its low part and its high part.
    fn cut_directory(&mut self, tree: Directory, level: u32) -> Result<[Option<Directory>; 2]> {
        let mut parts = Vec::new();
        for (child, side) in tree.leaves().zip(sides(&tree, self.plane)) {
            parts.push(match side {
                Some(Side::Low) => [Some(child.clone()), None],
                Some(Side::High) => [None, Some(child.clone())],
                None => self.force(child, level.saturating_sub(1))?,
            });
        }
        let mut parts = parts.into_iter();
        Ok(tree.divide(&mut |_| parts.next().unwrap_or_default()))
    }

    /// Splits a crossed page of `level`. A half with no entries gets no page.
    fn force(&mut self, link: &Child, level: u32) -> Result<[Option<Child>; 2]> {
        let id = link.page;
        self.reads_left = (self.reads_left.checked_sub(1))
            .ok_or_else(|| Error::corrupt(id, "more than one link leads to it"))?;
        let halves = if level == 0 {
            let mut low = self.pages.read_leaf(id)?;
            let high = low.extract(|entry| self.plane.side(entry) == Side::High);
            match (low.is_empty(), high.is_empty()) {
                (_, true) => return Ok([Some(link.clone()), None]),
                (true, _) => return Ok([None, Some(link.clone())]),
                _ => [self.pages.put_leaf(Some(id), low)?, self.pages.put_leaf(None, high)?],
            }
        } else {
            match self.cut_directory(self.pages.read(id, level)?, level)? {
                [_, None] => return Ok([Some(link.clone()), None]),
                [None, _] => return Ok([None, Some(link.clone())]),
                [Some(low), Some(high)] => {
                    [self.pages.put(Some(id), level, low)?, self.pages.put(None, level, high)?]
                }
            }
        };
        witness::measure("forced split", (self.top - level) as usize);
        self.pages.nodes.tell(|| {
            let name = if level == 0 { "point page" } else { "region page" };
            let (plane, new) = (self.plane, halves[1].page);
            let text = format!(
                "{name} {id} is crossed by the split of a page above it on {plane}, and is split \
                 by force into pages {id} and {new}"
            );
            Event::new(EventKind::Split, [id, new], text).along(plane.axis(), plane.position())
        });
        Ok(halves.map(Some))
    }
}
