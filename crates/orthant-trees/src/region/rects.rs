//! Rectangles in a list whose neighbours lie together, under boxes around runs of 8, 64, 512...

pub(super) type Vertex = [f64; 2];

const FANOUT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rect {
    pub low: Vertex,
    pub high: Vertex,
}

impl Rect {
    pub fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    fn merge(self, other: Self, low: fn(f64, f64) -> f64, high: fn(f64, f64) -> f64) -> Self {
        Self {
            low: [0, 1].map(|axis| low(self.low[axis], other.low[axis])),
            high: [0, 1].map(|axis| high(self.high[axis], other.high[axis])),
        }
    }

    pub fn union(self, other: Self) -> Self {
        self.merge(other, f64::min, f64::max)
    }

    pub fn intersection(self, other: Self) -> Self {
        self.merge(other, f64::max, f64::min)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Rects {
    /// The rectangles, then the box of each run of those, up to a single box.
    levels: Vec<Vec<Rect>>,
}

impl Rects {
    pub fn new(rects: Vec<Rect>) -> Self {
        let mut levels = Vec::from_iter((!rects.is_empty()).then_some(rects));
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            let runs =
                below.chunks(FANOUT).filter_map(|run| run.iter().copied().reduce(Rect::union));
            levels.push(runs.collect());
        }
        Self { levels }
    }

    /// The box around them all, unless there are none.
    pub fn whole(&self) -> Option<Rect> {
        self.levels.last().map(|top| top[0])
    }

    /// Whether `test` holds of the number of any rectangle that meets `rect`. They come in order.
    pub fn any_near(&self, rect: &Rect, test: &mut impl FnMut(usize) -> bool) -> bool {
        self.levels.len().checked_sub(1).is_some_and(|top| self.any_below(top, 0, rect, test))
    }

    fn any_below(
        &self,
        level: usize,
        index: usize,
        rect: &Rect,
        test: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        self.levels[level].get(index).is_some_and(|own| own.meets(rect))
            && match level.checked_sub(1) {
                None => test(index),
                Some(below) => (0..FANOUT)
                    .any(|child| self.any_below(below, index * FANOUT + child, rect, test)),
            }
    }
}
