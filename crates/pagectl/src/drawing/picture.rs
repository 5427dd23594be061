//! Gathers what a drawing shows of a tree, which may be damaged.

use orthant::inspect::{self, Inspector};
use orthant::{Bounds, Dataset, Entry, Kind, PageId, Query, Window};

use super::{Dots, Labels, Layers, View};
use crate::arguments::Corners;
use crate::damage::Damage;
use crate::error::Result;

pub struct Picture<'a> {
    pub view: &'a View,
    pub dots: Dots<'a>,
    pub layers: Layers<'a>,
    pub labels: Labels<'a>,
}

/// The part of a dataset that is to be drawn.
pub struct Subject<'a> {
    pub inspector: &'a Inspector,
    pub dataset: &'a Dataset,
    /// On every axis of the data.
    pub window: &'a Corners,
    /// The deepest level.
    pub depth: Option<usize>,
}

impl Subject<'_> {
    fn meets(&self, bounds: &Bounds) -> bool {
        self.meets_box(bounds.low(), bounds.high())
    }

    fn meets_box(&self, low: &[f64], high: &[f64]) -> bool {
        (0..self.window.low.len()).all(|axis| {
            let starts_early = low[axis] <= self.window.high[axis];
            let ends_late = high[axis] >= self.window.low[axis];
            let crosses_antimeridian = low[axis] > high[axis];
            if crosses_antimeridian { starts_early || ends_late } else { starts_early && ends_late }
        })
    }

    /// The low and the high corner of an entry, which are the same for a point.
    fn corners<'e>(&self, entry: &'e Entry) -> (&'e [f64], &'e [f64]) {
        let dimensions = self.window.low.len();
        (&entry.point[..dimensions], &entry.point[entry.point.len() - dimensions..])
    }
}

impl<'a> Picture<'a> {
    pub fn of(subject: &Subject<'_>, view: &'a View, damage: &mut Damage) -> Result<Self> {
        let mut picture = Self {
            view,
            dots: Dots::new(view),
            layers: Layers::new(view, subject.depth),
            labels: Labels::new(view, subject.depth),
        };
        let leaves = picture.add_tree(subject, damage)?;
        match picture.add_hits(subject) {
            Err(error) if error.is_damage() => {
                picture.dots = Dots::new(view);
                for page in leaves {
                    picture.add_entries_on(page, subject, damage)?;
                }
            }
            added => added?,
        }
        Ok(picture)
    }

    /// Adds the regions and the damaged pages, and returns the sound pages that hold entries.
    fn add_tree(&mut self, subject: &Subject<'_>, damage: &mut Damage) -> Result<Vec<PageId>> {
        let index = subject.dataset.view().index();
        let (mut leaves, mut errors) = (Vec::new(), Vec::new());
        let add_mark = |mark: inspect::Mark| {
            if subject.meets(&mark.bounds) {
                self.layers.add(&mark);
                self.labels.add(&mark);
            }
        };
        inspect::survey_past_damage(index, add_mark, |page, error| errors.push((page, error)))?;
        inspect::walk_past_damage(index, |page| match page {
            Ok(page) => {
                if page.bounds.as_ref().is_some_and(|bounds| subject.meets(bounds)) {
                    self.labels.add_page(&page);
                }
                leaves.extend((page.entries > 0).then_some(page.page));
            }
            Err(page) => {
                damage.note(subject.inspector, page.page, &page.problem);
                let area = match &page.bounds {
                    Some(bounds) if !subject.meets(bounds) => return,
                    Some(bounds) => self.view.project(bounds.low(), bounds.high()),
                    None => self.view.frame(),
                };
                self.layers.add_damage(area);
                self.labels.add_damage(page.page, area);
            }
        })?;
        for (page, error) in errors {
            damage.note_error(subject.inspector, page, error)?;
        }
        Ok(leaves)
    }

    fn add_hits(&mut self, subject: &Subject<'_>) -> orthant::Result<()> {
        let dataset = subject.dataset.view();
        let region = Window::new(&subject.window.low[..], &subject.window.high[..]);
        if dataset.kind() == Kind::Geometries {
            for row in dataset.select(Query::all().window(region))? {
                let row = row?;
                row.geometry()?.inspect(|shape| self.dots.add_shape(row.id, shape));
            }
            return Ok(());
        }
        for entry in dataset.index().search(region)? {
            let entry = entry?;
            let (low, high) = subject.corners(&entry);
            self.dots.add(entry.id, low, high);
        }
        Ok(())
    }

    /// A geometry whose shape cannot be read is drawn as its box.
    fn add_entries_on(
        &mut self,
        page: PageId,
        subject: &Subject<'_>,
        damage: &mut Damage,
    ) -> Result<()> {
        let dataset = subject.dataset.view();
        let entries = match inspect::entries(dataset.index(), page) {
            Ok(entries) => entries,
            Err(error) => return damage.note_error(subject.inspector, page, error).map(drop),
        };
        for entry in &entries {
            let (low, high) = subject.corners(entry);
            if !subject.meets_box(low, high) {
                continue;
            }
            match self.add_shape_of(entry.id, subject.dataset) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => drop(damage.note_error(subject.inspector, page, error)?),
            }
            self.dots.add(entry.id, low, high);
        }
        Ok(())
    }

    /// Says whether the record has a shape.
    fn add_shape_of(&mut self, id: u64, dataset: &Dataset) -> orthant::Result<bool> {
        if dataset.kind() != Kind::Geometries {
            return Ok(false);
        }
        let Some(row) = dataset.view().get(id)? else { return Ok(false) };
        Ok(row.geometry()?.inspect(|shape| self.dots.add_shape(id, shape)).is_some())
    }
}
