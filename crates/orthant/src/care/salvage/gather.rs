//! Gathers an index's entries, or a collection's records, from its pages one at a time.
//!
//! A collection holds each point twice, in its index and in its record. So a record whose page is
//! gone still has its id and its coordinates, and loses only its payload. The anchors of a
//! clustered collection are passed over: they may be out of date, and hold no payload.

use std::collections::BTreeSet;

use orthant_pager::{Page, PageSource};
use orthant_records::{RecordSorter, Remnant, Source, scavenge};
use orthant_trees::shapes::StoredShape;

use crate::care::rebuild::Rebuild;
use crate::care::survey::Survey;
use crate::catalog::Descriptor;
use crate::{Entry, Geometry, Kind, Layout, MAX_PAYLOAD_BYTES, PageId, Point, Record, Result};

/// The last byte of each value in the sort: which parts of a record the rest is.
const POINT: u8 = 1;
const PAYLOAD: u8 = 2;
const WHOLE: u8 = POINT | PAYLOAD;

/// The best that has been found of one record.
#[derive(Default)]
struct Pieces {
    id: u64,
    point: Option<Point>,
    payload: Option<Vec<u8>>,
}

pub(super) struct Gatherer<'a> {
    survey: &'a Survey,
    source: &'a Descriptor,
    damaged: &'a mut BTreeSet<PageId>,
    pub ids_without_payload: Vec<u64>,
    pub ids_without_shape: Vec<u64>,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        survey: &'a Survey,
        source: &'a Descriptor,
        damaged: &'a mut BTreeSet<PageId>,
    ) -> Self {
        Self {
            survey,
            source,
            damaged,
            ids_without_payload: Vec::new(),
            ids_without_shape: Vec::new(),
        }
    }

    pub fn entries(&mut self, rebuild: &mut Rebuild<'_>) -> Result<()> {
        for id in self.survey.pages_of(self.source.tree.owner()) {
            for entry in self.entries_on(id) {
                if !rebuild.push(entry.id, entry.point, &[])? {
                    self.damaged.insert(id);
                }
            }
        }
        Ok(())
    }

    pub fn records(&mut self, rebuild: &mut Rebuild<'_>, sort_bytes: usize) -> Result<()> {
        let mut sorted = self.sort_by_id(sort_bytes)?.finish()?;
        let mut pieces = Pieces::default();
        while let Some((id, [value @ .., parts])) = sorted.next_record()? {
            if id != pieces.id {
                self.save(
                    rebuild,
                    std::mem::replace(&mut pieces, Pieces { id, ..Pieces::default() }),
                )?;
            }
            self.add(&mut pieces, value, *parts);
        }
        self.save(rebuild, pieces)
    }

    /// The sort is stable, so of each id's finds the first that can be used is the best.
    fn add(&self, pieces: &mut Pieces, value: &[u8], parts: u8) {
        let point = Record::decode_point(self.source, value).ok();
        let point = point.filter(|point| self.source.tree.accept(point.clone()).is_ok());
        match (parts, point) {
            (WHOLE, Some(point)) if pieces.payload.is_none() || pieces.point.is_none() => {
                pieces.payload = Some(value[self.source.records.point_bytes()..].to_vec());
                pieces.point = Some(point);
            }
            (POINT, Some(point)) => drop(pieces.point.get_or_insert(point)),
            (PAYLOAD, _) => drop(pieces.payload.get_or_insert_with(|| value.to_vec())),
            _ => {}
        }
    }

    fn save(&mut self, rebuild: &mut Rebuild<'_>, pieces: Pieces) -> Result<()> {
        let Pieces { id, point: Some(point), payload } = pieces else { return Ok(()) };
        if self.source.kind == Kind::Geometries {
            return self.save_geometry(rebuild, id, &point, payload.as_deref());
        }
        match payload {
            Some(payload) if rebuild.push(id, point.clone(), &payload)? => {}
            _ if rebuild.push(id, point, &[])? => self.ids_without_payload.push(id),
            _ => {}
        }
        Ok(())
    }

    /// `rest` is what follows the box in the record: the head of the shape, and the payload.
    fn save_geometry(
        &mut self,
        rebuild: &mut Rebuild<'_>,
        id: u64,
        bounds: &[f64],
        rest: Option<&[u8]>,
    ) -> Result<()> {
        let (name, home) = ((self.source.tree.owner(), id), self.source.label_page());
        let shape = rest.and_then(|rest| StoredShape::parse(self.survey, name, home, rest).ok());
        let payload = shape.as_ref().zip(rest).map(|(shape, rest)| &rest[shape.head_bytes..]);
        let payload = payload.filter(|payload| payload.len() <= MAX_PAYLOAD_BYTES);
        if payload.is_none() {
            self.ids_without_payload.push(id);
        }
        let loaded = shape.map(|shape| shape.load());
        if let Some(Err(orthant_trees::Error::Corrupt { page, .. })) = loaded
            && page != home
        {
            self.damaged.insert(page);
        }
        if let Some(Ok(geometry)) = loaded
            && rebuild.push_geometry(id, &geometry, payload.unwrap_or_default())?
        {
            return Ok(());
        }
        self.ids_without_shape.push(id);
        rebuild
            .push_geometry(id, &Geometry::of_entry(bounds)?, payload.unwrap_or_default())
            .map(drop)
    }

    /// Sorts whatever the record pages hold, and after it the index's entries.
    fn sort_by_id(&mut self, sort_bytes: usize) -> Result<RecordSorter> {
        let (survey, owner) = (self.survey, self.source.tree.owner());
        let is_clustered = self.source.layout() == Some(Layout::Clustered);
        let (mut sorter, mut point) = (RecordSorter::new(sort_bytes), Vec::new());
        for id in survey.pages_of(owner) {
            for Remnant { key, mut value, is_whole, source } in
                self.decode(id, |page| scavenge(survey, id, page))
            {
                let parts = match (is_clustered, source, is_whole) {
                    (true, Source::Leaf, _) | (true, Source::Chain, false) => continue,
                    (true, Source::Chain, true) => PAYLOAD,
                    (_, _, true) => WHOLE,
                    (_, _, false) => POINT,
                };
                if parts == POINT {
                    value.truncate(self.source.records.point_bytes());
                }
                value.push(parts);
                sorter.push(key, &value)?;
            }
        }
        for id in survey.pages_of(owner) {
            for entry in self.entries_on(id) {
                Record::encode(&entry.point, &[POINT], &mut point)?;
                sorter.push(entry.id, &point)?;
            }
        }
        Ok(sorter)
    }

    fn entries_on(&mut self, id: PageId) -> Vec<Entry> {
        let tree = &self.source.tree;
        self.decode(id, |page| tree.entries_on(id, page).unwrap_or(Ok(Vec::new())))
    }

    /// What `decoder` finds on a page. If it fails, the page is noted as damaged.
    fn decode<T, E>(
        &mut self,
        id: PageId,
        decoder: impl FnOnce(&Page) -> Result<Vec<T>, E>,
    ) -> Vec<T> {
        let found = self.survey.page(id).ok().and_then(|page| decoder(&page).ok());
        if found.is_none() {
            self.damaged.insert(id);
        }
        found.unwrap_or_default()
    }
}
