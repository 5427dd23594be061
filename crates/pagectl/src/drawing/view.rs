//! From coordinates to the whole pixels of the plot.

const WIDTH: f64 = 1120.0;
const MAX_HEIGHT: f64 = 840.0;

/// Axes whose extents differ by more than this are unlikely to share a unit, and are stretched.
const MAX_TRUE_ASPECT: f64 = 8.0;

/// A margin around the data, as a share of its extent.
const MARGIN: f64 = 0.02;

/// An axis, the extent of the data on it, and the extent asked for, which may be open.
pub type Side = (usize, [f64; 2], [f64; 2]);

/// A rectangle of pixels, from its top left to its bottom right. It may be flat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rectangle {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rectangle {
    pub fn longer_side(self) -> i32 {
        (self.right - self.left).max(self.bottom - self.top)
    }

    pub fn area(self) -> i32 {
        (self.right - self.left) * (self.bottom - self.top)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub fn contains(self, other: Self) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }

    /// Smaller by `pixels` on each side, if there is room.
    pub fn inset(self, pixels: i32) -> Self {
        let Self { left, top, right, bottom } = self;
        let by = pixels.min((right - left).min(bottom - top) / 4);
        Self { left: left + by, top: top + by, right: right - by, bottom: bottom - by }
    }

    /// As the data of an SVG path.
    pub fn path(self) -> String {
        let Self { left, top, right, bottom } = self;
        match left == right || top == bottom {
            true => format!("M{left} {top} {right} {bottom}"),
            false => format!("M{left} {top}H{right}V{bottom}H{left}z"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub axis: usize,
    pub low: f64,
    pub high: f64,
}

impl Scale {
    fn new((axis, data, asked): Side) -> Self {
        let margin = match (data[1] / 2.0 - data[0] / 2.0) * (2.0 * MARGIN) {
            0.0 => (data[0].abs() * MARGIN).max(1.0),
            margin => margin,
        };
        let low = if asked[0].is_finite() { asked[0] } else { (data[0] - margin).max(f64::MIN) };
        let high = if asked[1].is_finite() { asked[1] } else { (data[1] + margin).min(f64::MAX) };
        Self { axis, low, high: high.max(low) }
    }

    /// Halved, so that it cannot overflow.
    pub fn half_extent(self) -> f64 {
        (self.high / 2.0 - self.low / 2.0).max(f64::MIN_POSITIVE)
    }

    /// Where `at` lies, from 0 to 1.
    pub fn share(self, at: f64) -> f64 {
        ((at / 2.0 - self.low / 2.0) / self.half_extent()).clamp(0.0, 1.0)
    }
}

pub struct View {
    pub across: Option<Scale>,
    pub up: Option<Scale>,
    pub width: i32,
    pub height: i32,
}

impl View {
    pub fn new(sides: [Option<Side>; 2], is_geo: bool) -> Self {
        let [across, up] = sides.map(|side| side.map(Scale::new));
        let aspect =
            match across.zip(up).map(|(across, up)| up.half_extent() / across.half_extent()) {
                None => 1.0 / MAX_TRUE_ASPECT,
                Some(aspect) if is_geo => aspect.clamp(1.0 / MAX_TRUE_ASPECT, MAX_TRUE_ASPECT),
                Some(aspect) if aspect.max(1.0 / aspect) <= MAX_TRUE_ASPECT => aspect,
                Some(_) => 0.5,
            };
        let width = WIDTH.min(MAX_HEIGHT / aspect);
        Self { across, up, width: width as i32, height: (width * aspect) as i32 }
    }

    pub fn frame(&self) -> Rectangle {
        Rectangle { left: 0, top: 0, right: self.width, bottom: self.height }
    }

    /// The pixels at the ends of the part of an edge that is in view.
    pub fn clip(&self, from: [f64; 2], to: [f64; 2]) -> Option<[[i32; 2]; 2]> {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for Scale { axis, low, high } in [self.across, self.up].into_iter().flatten() {
            if from[axis].max(to[axis]) < low || from[axis].min(to[axis]) > high {
                return None;
            } else if from[axis] != to[axis] {
                let [a, b] = [low, high].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            }
        }
        let pixel = |share: f64| {
            let point = [0, 1].map(|axis| from[axis] * (1.0 - share) + to[axis] * share);
            let Rectangle { left, top, .. } = self.project(&point, &point);
            [left, top]
        };
        (enters <= leaves).then(|| [enters, leaves].map(pixel))
    }

    /// The part of a box that is in view.
    pub fn project(&self, low: &[f64], high: &[f64]) -> Rectangle {
        let pixels = |scale: Option<Scale>, length: i32| match scale {
            Some(scale) => [low, high]
                .map(|corner| (scale.share(corner[scale.axis]) * f64::from(length)).round() as i32),
            None => [0, length],
        };
        let ([left, right], [below, above]) =
            (pixels(self.across, self.width), pixels(self.up, self.height));
        Rectangle { left, right, top: self.height - above, bottom: self.height - below }
    }
}
