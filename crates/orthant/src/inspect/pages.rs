//! Pages one at a time, each decoded as far as it can be whatever has become of the others.

use orthant_pager::{BODY_SIZE, Owner, PAGE_SIZE, Page, PageId, PageKind, PageSummary};
use orthant_trees::SpatialTree;
use orthant_trees::inspect::problem_of;

use super::Inspector;
use crate::care::cause_of;
use crate::catalog::{CATALOG, Descriptor, LABEL, METADATA, Metadata};
use crate::property_index::{INDEX_LABEL, StoredIndex};
use crate::{Cause, Error, Result};

/// One page, as of the last commit that can be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageInfo {
    /// Its number.
    pub page: PageId,
    /// Whether it passes its checksum. If not, all that follows is only what the page claims.
    pub is_intact: bool,
    /// Whether a truncated file lacks it, in whole or in part. It is then not intact.
    pub is_missing: bool,
    /// If it fails its checksum, a flipped bit or a wrong place that would explain that.
    pub cause: Option<Cause>,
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
    /// How full it is, from 0 to 1: a node against its capacity, and any other page against its body.
    pub fill: Option<f64>,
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
        let is_intact = page.verify(id).is_ok();
        let mut info = PageInfo {
            page: id,
            is_intact,
            is_missing: !is_intact && self.snapshot.lacks(id)?,
            cause: cause_of(&self.snapshot, id, &page),
            role: "unknown",
            owner: owner.as_ref().map(|owner| owner.name.clone()),
            property_index: index.map(|index| index.definition.name()),
            is_node: node.is_some(),
            used_bytes: None,
            fill: None,
            fields: Vec::new(),
            problem: None,
            stored: page,
        };
        match node.or_else(|| summarize_by_bytes(&info.stored)) {
            Some(Ok((PageSummary { role, used_bytes, fields, .. }, fill))) => {
                info.role = if info.stored.owner() == CATALOG {
                    "catalog"
                } else if info.property_index.is_some() && !info.is_node {
                    "table of values"
                } else {
                    role
                };
                info.used_bytes = Some(used_bytes);
                info.fill = Some(fill);
                info.fields = fields;
            }
            Some(Err(orthant_trees::Error::Corrupt { reason, .. })) => {
                info.problem = Some(reason.into())
            }
            Some(Err(error)) => return Err(error.into()),
            None => describe_plain(&mut info, owner.as_deref()),
        }
        if info.is_missing {
            info.problem = Some("it is missing, since the file is truncated".into());
        }
        if let Some((label, _)) = Metadata::place_of(&info.stored) {
            let collection = self.descriptor(Owner(label.0));
            info.fields.extend(collection.map(|it| ("describes", it.name.clone())));
        }
        Ok(info)
    }

    /// What the page holds, a line for each item that can be decoded.
    pub fn contents(&self, info: &PageInfo) -> Vec<String> {
        self.decode(info).0
    }

    /// As [`Self::contents`], and also what is missing from those lines and why, if anything is.
    #[doc(hidden)]
    pub fn decode(&self, info: &PageInfo) -> (Vec<String>, Option<String>) {
        let (id, mark) = (info.page, info.stored.owner());
        if let Some((collection, true)) = Metadata::place_of(&info.stored) {
            return match self.metadata_from(id, collection) {
                Ok(lines) => (lines, None),
                Err(_) => (Vec::new(), Some("the metadata that starts here is unreadable".into())),
            };
        }
        let owner = self.descriptor(mark).filter(|_| info.is_node);
        let Some(tree) = owner.as_ref().and_then(|owner| tree_of(owner, mark)) else {
            let summary = orthant_records::describe(&info.stored).and_then(Result::ok);
            return (summary.map(|it| it.rows).unwrap_or_default(), info.problem.clone());
        };
        let rows = tree.list(id, &info.stored).unwrap_or_default();
        match tree.explain_stored(&self.snapshot, id, &info.stored) {
            Ok(lines) => ([lines, rows].concat(), None),
            Err(_) if info.problem.is_some() => (rows, info.problem.clone()),
            // It holds only the later rows of a node, which is described with its first page.
            Err(_) if self.continues_a_node(tree, id) => (rows, None),
            Err(error) => (rows, Some(problem_of(id, &error))),
        }
    }

    fn continues_a_node(&self, tree: &SpatialTree, id: PageId) -> bool {
        let mut is_continuation = false;
        tree.walk_past_damage(&self.snapshot, &mut |page| {
            is_continuation |= page.is_ok_and(|page| page.continuation == Some(id));
        });
        is_continuation
    }

    /// A line for the coordinate system and for each column of the metadata that starts at `first`.
    fn metadata_from(&self, first: PageId, label: PageId) -> Result<Vec<String>> {
        let found = self.descriptor(Owner(label.0));
        let found =
            found.ok_or(Error::Corrupt { page: first, reason: "it names no collection" })?;
        let collection = Descriptor { metadata_page: Some(first), ..Descriptor::clone(&found) };
        let Metadata { crs, columns } = collection.metadata(&self.snapshot)?;
        let columns = columns.iter().map(|(name, kind)| format!("column {name:?}: {kind}"));
        Ok(crs.map(|crs| format!("crs {crs:?}")).into_iter().chain(columns).collect())
    }
}

/// The header and the fill of a page of records or of a shape; `None` if it is neither.
fn summarize_by_bytes(page: &Page) -> Option<orthant_trees::Result<(PageSummary, f64)>> {
    let summary = match orthant_trees::shapes::describe(page) {
        Some(summary) => Ok(summary),
        None => orthant_records::describe(page)?.map_err(Into::into),
    };
    Some(summary.map(|summary| {
        let fill = summary.used_bytes as f64 / BODY_SIZE as f64;
        (summary, fill)
    }))
}

/// What a page is for, by its kind and its owner alone.
pub(super) fn role_of(kind: PageKind, owner: Owner) -> Option<&'static str> {
    match kind {
        PageKind::HEADER => Some("header"),
        PageKind::FREE => Some("free"),
        LABEL => Some("label"),
        INDEX_LABEL => Some("index label"),
        METADATA => Some("metadata"),
        _ if owner == CATALOG => Some("catalog"),
        _ => orthant_records::role_of(kind)
            .or_else(|| orthant_trees::shapes::role_of(kind))
            .or_else(|| orthant_trees::inspect::role_of(kind)),
    }
}

/// The tree whose pages carry `owner`: the collection's own, or that of one of its property indexes.
fn tree_of(collection: &Descriptor, owner: Owner) -> Option<&SpatialTree> {
    let of_indexes = collection.indexes.iter().filter_map(|index| index.tree.as_ref());
    of_indexes.chain([&collection.tree]).find(|tree| tree.owner() == owner)
}

/// Describes a page that is neither a node nor a record page.
fn describe_plain(info: &mut PageInfo, owner: Option<&Descriptor>) {
    info.fields = info.stored.pager_fields();
    let (kind, mark) = (info.stored.kind(), info.stored.owner());
    match (kind, owner) {
        (PageKind::HEADER | PageKind::FREE | METADATA, _) | (INDEX_LABEL, Some(_)) => {}
        (LABEL, Some(owner)) => {
            info.fields = vec![
                ("labels", format!("{:?}", owner.kind).to_lowercase()),
                ("schema", owner.tree.schema().to_string()),
            ];
            info.fields.extend(owner.layout().map(|layout| ("layout", layout.to_string())));
        }
        _ if info.bytes().iter().all(|&byte| byte == 0) => {
            info.problem = Some("it holds only zeros".into())
        }
        _ => info.problem = Some(format!("kind {} of owner {} means nothing here", kind.0, mark.0)),
    }
    if info.problem.is_none() {
        info.role = role_of(kind, mark).unwrap_or(info.role);
    }
    if !is_decodable(info, owner) {
        info.problem.get_or_insert_with(|| format!("it is not a sound {}", info.role));
    }
}

/// Whether a header or a label makes sense by itself. What is shown of a label comes from the catalog.
fn is_decodable(info: &PageInfo, owner: Option<&Descriptor>) -> bool {
    match (info.stored.kind(), owner) {
        (PageKind::HEADER, _) => info.stored.holds_header(),
        (LABEL, Some(owner)) => Descriptor::from_label(info.page, &info.stored)
            .is_some_and(|it| it.label() == owner.label()),
        (INDEX_LABEL, Some(owner)) => StoredIndex::from_label(
            info.page,
            &info.stored,
            owner.label_page(),
            owner.tree.schema(),
        )
        .is_some(),
        _ => true,
    }
}
