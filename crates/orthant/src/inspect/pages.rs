//! Pages one at a time, each decoded as far as it can be whatever has become of the others.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use orthant_pager::{
    OsDisk, Owner, PAGE_SIZE, Page, PageId, PageKind, PageSource, PageSummary, Pager, Snapshot,
};

use orthant_trees::SpatialTree;

use crate::catalog::{CATALOG, Catalog, Descriptor, LABEL, METADATA, Metadata};
use crate::property_index::{INDEX_LABEL, StoredIndex};
use crate::{Error, Options, Result};

/// A database opened for a look at its pages, read-only and unmapped. It may be damaged.
#[derive(Debug)]
pub struct Inspector {
    snapshot: Snapshot,
    /// The owner of a property index leads to its collection.
    owners: HashMap<Owner, Descriptor>,
    damage: Vec<Error>,
}

/// One page, as of the last commit that can be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageInfo {
    /// Its number.
    pub page: PageId,
    /// Whether it passes its checksum. If not, all that follows is only what the page claims.
    pub is_intact: bool,
    /// What it is for, such as `header`, `free` or `record leaf`.
    pub role: &'static str,
    /// The name of the index or collection that it belongs to.
    pub owner: Option<String>,
    /// The name of that collection's property index, if it belongs to one.
    pub property_index: Option<String>,
    /// Whether it belongs to a spatial tree, which may be that of a property index.
    pub is_node: bool,
    /// How much of its body is in use, where that varies and can be told.
    pub used_bytes: Option<usize>,
    /// Its header, by name and value.
    pub fields: Vec<(&'static str, String)>,
    /// Why it could not be decoded.
    pub problem: Option<String>,
    stored: Box<Page>,
}

impl PageInfo {
    /// The page as it is stored.
    pub fn bytes(&self) -> &[u8; PAGE_SIZE] {
        self.stored.bytes()
    }
}

impl Inspector {
    /// Opens what is left of the database at `path`. Of `options`, only the memory limit counts.
    ///
    /// # Errors
    ///
    /// If the file is locked, is of a newer format, or shows no sign of having been a database.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let (pager, damage) =
            Pager::open_damaged(Arc::new(OsDisk), path.as_ref(), options.pager.memory_bytes)?;
        let snapshot = pager.snapshot()?;
        // Where the catalog is lost, each owner's label page stands in for it.
        let listed = Catalog::at(snapshot.root()).all(&snapshot).unwrap_or_default();
        let owners =
            listed.iter().flat_map(|it| it.owners().map(|owner| (owner, it.clone()))).collect();
        Ok(Self { snapshot, owners, damage: damage.into_iter().map(Error::from).collect() })
    }

    /// The errors at which an ordinary opening would have stopped.
    pub fn damage(&self) -> &[Error] {
        &self.damage
    }

    /// The pages in the database.
    pub fn page_count(&self) -> u32 {
        self.snapshot.page_count()
    }

    /// Every page in order, each as [`Self::page`] gives it.
    pub fn pages(&self) -> impl Iterator<Item = Result<PageInfo>> {
        (0..self.page_count()).map(|number| self.page(PageId(number)))
    }

    /// Reads a page and decodes its header.
    pub fn page(&self, id: PageId) -> Result<PageInfo> {
        let page = self.snapshot.raw_page(id)?;
        let mark =
            if [LABEL, INDEX_LABEL].contains(&page.kind()) { Owner(id.0) } else { page.owner() };
        let owner = self.descriptor(mark);
        let index =
            owner.as_ref().and_then(|owner| owner.indexes.iter().find(|it| it.owner() == mark));
        let node = owner.as_ref().and_then(|owner| tree_of(owner, mark)?.summarize(id, &page));
        let mut info = PageInfo {
            page: id,
            is_intact: page.verify(id).is_ok(),
            role: "unknown",
            owner: owner.as_ref().map(|owner| owner.name.clone()),
            property_index: index.map(|index| index.definition.name()),
            is_node: node.is_some(),
            used_bytes: None,
            fields: Vec::new(),
            problem: None,
            stored: page,
        };
        let shape = || orthant_trees::shapes::describe(&info.stored).map(Ok);
        match node
            .or_else(shape)
            .or_else(|| Some(orthant_records::describe(&info.stored)?.map_err(Into::into)))
        {
            Some(Ok(PageSummary { role, used_bytes, fields, .. })) => {
                info.role = if info.stored.owner() == CATALOG {
                    "catalog"
                } else if info.property_index.is_some() && !info.is_node {
                    "table of values"
                } else {
                    role
                };
                (info.used_bytes, info.fields) = (Some(used_bytes), fields);
            }
            Some(Err(orthant_trees::Error::Corrupt { reason, .. })) => {
                info.problem = Some(reason.into())
            }
            Some(Err(error)) => return Err(error.into()),
            None => describe_plain(&mut info, owner),
        }
        if let Some((label, _)) = Metadata::place_of(&info.stored) {
            let collection = self.descriptor(Owner(label.0));
            info.fields.extend(collection.map(|it| ("describes", it.name)));
        }
        Ok(info)
    }

    /// What the page holds, a line for each item.
    pub fn contents(&self, info: &PageInfo) -> Vec<String> {
        let id = info.page;
        if let Some((collection, true)) = Metadata::place_of(&info.stored) {
            return self.metadata_from(id, collection).unwrap_or_default();
        }
        let mark = info.stored.owner();
        let owner = self.descriptor(mark).filter(|_| info.is_node);
        let Some(tree) = owner.as_ref().and_then(|owner| tree_of(owner, mark)) else {
            return orthant_records::describe(&info.stored)
                .and_then(Result::ok)
                .map(|it| it.rows)
                .unwrap_or_default();
        };
        // A tree's account of its node is worth having only from pages that can be trusted.
        let mut lines = tree.explain(&self.snapshot, id).unwrap_or_default();
        lines.extend(tree.list(id, &info.stored).unwrap_or_default());
        lines
    }

    /// A line for the coordinate system and for each column of the metadata that starts at `first`.
    fn metadata_from(&self, first: PageId, collection: PageId) -> Option<Vec<String>> {
        let mut collection = self.descriptor(Owner(collection.0))?;
        collection.metadata_page = Some(first);
        let Metadata { crs, columns } = collection.metadata(&self.snapshot).ok()?;
        let columns = columns.iter().map(|(name, kind)| format!("column {name:?}: {kind}"));
        Some(crs.map(|crs| format!("crs {crs:?}")).into_iter().chain(columns).collect())
    }

    fn descriptor(&self, owner: Owner) -> Option<Descriptor> {
        self.owners.get(&owner).cloned().or_else(|| {
            let id = PageId(owner.0);
            let page = self.snapshot.page(id).ok()?;
            let Some(label) = StoredIndex::collection_of(&page) else {
                return Descriptor::from_label(id, &page);
            };
            let mut collection = Descriptor::from_label(label, &*self.snapshot.page(label).ok()?)?;
            collection.indexes.push(StoredIndex::from_label(
                id,
                &page,
                label,
                collection.tree.schema(),
            )?);
            Some(collection)
        })
    }
}

/// The tree whose pages carry `owner`: the collection's own, or that of one of its property indexes.
fn tree_of(collection: &Descriptor, owner: Owner) -> Option<&SpatialTree> {
    let of_indexes = collection.indexes.iter().filter_map(|index| index.tree.as_ref());
    of_indexes.chain([&collection.tree]).find(|tree| tree.owner() == owner)
}

/// Describes a page that is neither a node nor a record page.
fn describe_plain(info: &mut PageInfo, owner: Option<Descriptor>) {
    info.fields = info.stored.pager_fields();
    match (info.stored.kind(), owner) {
        (PageKind::HEADER, _) => info.role = "header",
        (PageKind::FREE, _) => info.role = "free",
        (LABEL, Some(owner)) => {
            info.role = "label";
            info.fields = vec![
                ("labels", format!("{:?}", owner.kind).to_lowercase()),
                ("schema", owner.tree.schema().to_string()),
            ];
            info.fields.extend(owner.layout().map(|layout| ("layout", layout.to_string())));
        }
        (INDEX_LABEL, Some(_)) => info.role = "index label",
        (METADATA, _) => info.role = "metadata",
        _ if info.bytes().iter().all(|&byte| byte == 0) => {
            info.problem = Some("it holds only zeros".into())
        }
        (PageKind(kind), _) => {
            info.problem =
                Some(format!("kind {kind} of owner {} means nothing here", info.stored.owner().0));
        }
    }
}
