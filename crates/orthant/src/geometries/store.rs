//! A geometry as a record: its box, then the head of its shape, then its payload.

use orthant_pager::audit::Audit;
use orthant_pager::{PageSource, WriteTxn};
use orthant_trees::Checked;
use orthant_trees::shapes::{MAX_HEAD_BYTES, StoredShape};

use crate::catalog::Descriptor;
use crate::{Error, Geometry, InputError, MAX_PAYLOAD_BYTES, PageId, Record, Result};

pub(crate) const BOX_BYTES: usize = size_of::<[f64; 4]>();

/// The box that `geometry` is indexed by, unless it or its payload cannot be stored.
pub(crate) fn accept(
    collection: &Descriptor,
    geometry: &Geometry,
    payload: &[u8],
) -> Result<Checked, InputError> {
    if payload.len() > MAX_PAYLOAD_BYTES {
        return Err(InputError::PayloadTooLarge { bytes: payload.len() });
    }
    collection.tree.accept(geometry.envelope(collection.tree.schema().space())?)
}

/// Writes the pages of a geometry that has been accepted, and replaces `value` with its record.
pub(crate) fn encode(
    txn: &mut WriteTxn,
    collection: &Descriptor,
    (id, bounds): (u64, &Checked),
    (geometry, payload): (&Geometry, &[u8]),
    value: &mut Vec<u8>,
) -> Result<()> {
    Record::encode(bounds.coordinates(), &[], value)?;
    StoredShape::write(txn, (collection.tree.owner(), id), geometry, payload.len(), value)?;
    value.extend_from_slice(payload);
    Ok(())
}

/// The box and the shape that `value`, a record on the page `home`, starts with.
#[inline]
pub(crate) fn parse<'a>(
    pages: &'a dyn PageSource,
    collection: &Descriptor,
    id: u64,
    home: PageId,
    value: &'a [u8],
) -> Result<([f64; 4], StoredShape<'a>)> {
    let (bounds, rest) = value.split_first_chunk::<BOX_BYTES>().unwrap_or((&[0; BOX_BYTES], &[]));
    let bounds = std::array::from_fn(|side| f64::from_le_bytes(bounds.as_chunks().0[side]));
    Ok((bounds, StoredShape::parse(pages, (collection.tree.owner(), id), home, rest)?))
}

/// Frees the pages of the shape of record `id`, if there is one. The record must then go.
pub(crate) fn free_shape(txn: &mut WriteTxn, collection: &Descriptor, id: u64) -> Result<()> {
    let Some(stored) = collection.records.find(txn, id)? else { return Ok(()) };
    let head = stored.prefix(txn, id, BOX_BYTES + MAX_HEAD_BYTES)?;
    let pages = parse(txn, collection, id, stored.page(), &head)?.1.own_pages()?;
    drop(stored);
    pages.into_iter().try_for_each(|page| Ok(txn.free(page)?))
}

/// Frees the pages of every shape. The records must then go.
pub(crate) fn free_shapes(txn: &mut WriteTxn, collection: &Descriptor) -> Result<()> {
    let mut pages = Vec::new();
    for record in collection.records.scan(txn) {
        let (id, stored) = record?;
        let head = stored.value_up_to(txn, id, BOX_BYTES + MAX_HEAD_BYTES)?;
        pages.extend(parse(txn, collection, id, stored.page(), &head)?.1.own_pages()?);
    }
    pages.into_iter().try_for_each(|page| Ok(txn.free(page)?))
}

/// Claims the pages of every shape, and checks each against its index and its box.
pub(crate) fn check_shapes(pages: &dyn PageSource, collection: &Descriptor, audit: &mut Audit) {
    // The check of the records reports whatever ends this scan early.
    for (id, stored) in collection.records.scan(pages).map_while(Result::ok) {
        let Ok(head) = stored.value_up_to(pages, id, BOX_BYTES + MAX_HEAD_BYTES) else { continue };
        let Ok((bounds, shape)) = parse(pages, collection, id, stored.page(), &head) else {
            audit.problem(
                stored.page(),
                format_args!("holds record {id}, which is too short for its shape"),
            );
            continue;
        };
        let envelope =
            shape.check(audit).map(|geometry| geometry.envelope(collection.tree.schema().space()));
        if envelope.is_some_and(|envelope| !envelope.is_ok_and(|envelope| envelope == bounds)) {
            audit.problem(
                stored.page(),
                format_args!("holds record {id}, whose box is not that of its shape"),
            );
        }
    }
}

#[cold]
pub(crate) fn lacks_record(collection: &Descriptor) -> Error {
    let page = collection.records.root().unwrap_or(collection.label_page());
    Error::Corrupt { page, reason: "an indexed id has no record" }
}
