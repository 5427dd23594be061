//! How full pages are kept, in both trees.

use orthant_pager::BODY_SIZE;

/// A page that has shrunk below this, a quarter of its room, joins a sibling or takes from it.
pub(crate) const SPARSE_BYTES: usize = (BODY_SIZE - 8) / 4;

/// How many items of these `sizes` go left so that the larger side is as small as can be.
pub(crate) fn even_cut(sizes: impl Iterator<Item = usize> + Clone) -> usize {
    let half_bytes = sizes.clone().sum::<usize>() / 2;
    let mut before_bytes = 0;
    let mostly_left = |size: &usize| {
        let middle = before_bytes + size / 2;
        before_bytes += size;
        middle < half_bytes
    };
    sizes.take_while(mostly_left).count()
}
