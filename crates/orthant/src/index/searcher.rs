//! The tree that a search runs on: a dataset's own, or that of one of its property indexes.

use orthant_trees::SpatialTree;
use orthant_trees::search::{self, Mask, Overview, Viewport};

use super::{Hits, Index, Neighbors};
use crate::{Geometry, Nearest, Neighbor, Region, Result};

/// Either tree gives the ids and the places of the dataset's records, so its hits lead to them alike.
#[derive(Clone, Debug)]
pub(crate) struct Searcher<'a> {
    pub index: &'a Index<'a>,
    tree: &'a SpatialTree,
    mask: Option<Mask>,
}

impl<'a> Searcher<'a> {
    /// The dataset's own tree.
    #[inline]
    pub fn of(index: &'a Index<'a>) -> Result<Self> {
        Ok(Self { index, tree: index.tree()?, mask: None })
    }

    /// The entries that `mask` admits, in the tree of a property index of `index`.
    pub fn masked(index: &'a Index<'a>, tree: &'a SpatialTree, mask: Mask) -> Self {
        Self { index, tree, mask: Some(mask) }
    }

    #[inline]
    pub fn search(&self, region: impl Region + 'a) -> Result<Hits<'a>> {
        Ok(Hits(
            search::Hits::masked(self.tree, self.index.pages, region, self.mask.clone())?,
            self.index,
        ))
    }

    /// Every entry, or those in `region`.
    pub fn search_any(&self, region: Option<Box<dyn Region>>) -> Result<Hits<'a>> {
        match region {
            Some(region) => self.search(region),
            None => self.search(self.everything()),
        }
    }

    /// About how many hits [`Self::search_any`] has, from no more than `most_pages`.
    pub fn estimate(&self, region: Option<Box<dyn Region>>, most_pages: u64) -> Result<u64> {
        let region = region.unwrap_or_else(|| Box::new(self.everything()));
        Ok(self.tree.estimate(self.index.pages, region, self.mask.clone(), most_pages)?)
    }

    /// Shows `overview` the entries in `viewport` that are also in any `region`.
    pub fn overview(
        &self,
        viewport: &Viewport,
        region: Option<Box<dyn Region>>,
        overview: &mut dyn Overview,
    ) -> Result<()> {
        Ok(self.tree.overview(self.index.pages, viewport, region, self.mask.clone(), overview)?)
    }

    pub fn neighbors(&self, query: Nearest<'a>) -> Result<Neighbors<'a>> {
        let query = query.masked(self.mask.clone());
        Ok(Neighbors(search::Neighbors::new(self.tree, self.index.pages, query)?, self.index))
    }

    /// The entries in any `region`, in order of how near they can be to `shape`.
    pub fn outward_from(
        &self,
        shape: &Geometry,
        region: Option<Box<dyn Region + 'a>>,
    ) -> Result<search::FromShape<'a>> {
        Ok(search::FromShape::new(self.tree, self.index.pages, shape, region, self.mask.clone())?)
    }

    /// The `k` nearest, and the number of pages that they took.
    pub fn k_nearest(&self, query: Nearest<'_>, k: usize) -> Result<(Vec<Neighbor>, u64)> {
        let mut found = Vec::new();
        let pages_read = self.tree.k_nearest(
            self.index.pages,
            query.masked(self.mask.clone()),
            k,
            &mut found,
        )?;
        Ok((found, pages_read))
    }

    fn everything(&self) -> crate::Window {
        crate::Window::everything(self.tree.schema().dims())
    }
}
