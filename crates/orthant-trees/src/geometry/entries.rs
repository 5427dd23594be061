//! Entries outside a page: one borrowed, or many in a list.

/// What a tree stores: coordinates and an id. The coordinates are finite and never `-0.0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EntryRef<'a> {
    /// One coordinate for each axis.
    pub point: &'a [f64],
    /// Tells equal points apart, as a last axis.
    pub id: u64,
}

/// A list of entries of one dimensionality, in two allocations.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries {
    dims: usize,
    coords: Vec<f64>,
    ids: Vec<u64>,
}

impl Entries {
    /// An empty list of entries with `dims` coordinates each.
    pub fn new(dims: usize) -> Self {
        Self::with_capacity(dims, 0)
    }

    /// An empty list with room for `capacity` entries.
    pub fn with_capacity(dims: usize, capacity: usize) -> Self {
        Self {
            dims,
            coords: Vec::with_capacity(dims * capacity),
            ids: Vec::with_capacity(capacity),
        }
    }

    /// The number of coordinates in each entry.
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The entry at `index`, which must be below `len`.
    #[inline]
    pub fn get(&self, index: usize) -> EntryRef<'_> {
        EntryRef { point: &self.coords[index * self.dims..][..self.dims], id: self.ids[index] }
    }

    /// One coordinate of the entry at `index`.
    #[inline]
    pub fn coordinate(&self, index: usize, axis: usize) -> f64 {
        self.coords[index * self.dims + axis]
    }

    /// One coordinate of every entry.
    #[inline]
    pub(crate) fn column(&self, axis: usize) -> impl Iterator<Item = f64> {
        self.coords.chunks_exact(self.dims).map(move |point| point[axis])
    }

    /// The bits of one coordinate of the entry at `index`, or its id for the axis past the last.
    #[inline]
    pub fn word(&self, index: usize, axis: usize) -> u64 {
        if axis < self.dims { self.coordinate(index, axis).to_bits() } else { self.ids[index] }
    }

    /// The entries in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = EntryRef<'_>> + Clone {
        let points = self.coords.chunks_exact(self.dims);
        points.zip(&self.ids).map(|(point, &id)| EntryRef { point, id })
    }

    /// Adds an entry at the end.
    #[inline]
    pub fn push(&mut self, entry: EntryRef<'_>) {
        debug_assert_eq!(entry.point.len(), self.dims);
        self.coords.extend_from_slice(entry.point);
        self.ids.push(entry.id);
    }

    /// Adds an entry for each of `ids`, asking `coordinate` for each of their rows and axes.
    #[inline]
    pub(crate) fn extend_by_column(
        &mut self,
        ids: impl Iterator<Item = u64>,
        coordinate: impl Fn(usize, usize) -> f64,
    ) {
        let start = self.coords.len();
        self.ids.extend(ids);
        self.coords.resize(self.ids.len() * self.dims, 0.0);
        for axis in 0..self.dims {
            for (row, point) in self.coords[start..].chunks_exact_mut(self.dims).enumerate() {
                point[axis] = coordinate(row, axis);
            }
        }
    }

    /// Moves all of `other` to the end.
    pub fn append(&mut self, other: &mut Self) {
        self.coords.append(&mut other.coords);
        self.ids.append(&mut other.ids);
    }

    /// Takes out the entries from `index` on.
    pub fn split_off(&mut self, index: usize) -> Self {
        let coords = self.coords.split_off(index * self.dims);
        Self { dims: self.dims, coords, ids: self.ids.split_off(index) }
    }

    /// Keeps the first `len` entries.
    pub fn truncate(&mut self, len: usize) {
        self.coords.truncate(len * self.dims);
        self.ids.truncate(len);
    }

    /// Takes out the entries that `wanted` picks. Both lists keep their order.
    pub fn extract(&mut self, mut wanted: impl FnMut(EntryRef<'_>) -> bool) -> Self {
        let mut taken = Self::with_capacity(self.dims, self.len());
        let mut kept = Self::with_capacity(self.dims, self.len());
        for entry in self.iter() {
            if wanted(entry) { taken.push(entry) } else { kept.push(entry) }
        }
        *self = kept;
        taken
    }
}
