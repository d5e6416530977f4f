//! Points, rectangles and the eight DEF orientations.

use derive_more::{Add, Display, Sub};

/// A length in database units. Files hold 32-bit coordinates, so no sum of them overflows.
pub type Dbu = i64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Add, Sub, Display)]
#[display("({x}, {y})")]
pub struct Point {
    pub x: Dbu,
    pub y: Dbu,
}

impl Point {
    pub const fn new(x: Dbu, y: Dbu) -> Self {
        Self { x, y }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rect {
    pub low: Point,
    pub high: Point,
}

impl Rect {
    /// The rectangle with these opposite corners.
    pub fn new(a: Point, b: Point) -> Self {
        Self { low: a, high: a }.including(b)
    }

    /// The bounding box, if there is a point.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let mut points = points.into_iter();
        let first = points.next()?;
        Some(points.fold(Self::new(first, first), Self::including))
    }

    pub fn including(self, point: Point) -> Self {
        Self {
            low: Point::new(self.low.x.min(point.x), self.low.y.min(point.y)),
            high: Point::new(self.high.x.max(point.x), self.high.y.max(point.y)),
        }
    }

    pub fn size(self) -> Point {
        self.high - self.low
    }

    pub fn half_perimeter(self) -> Dbu {
        self.size().x + self.size().y
    }

    /// The centre, rounded down.
    pub fn center(self) -> Point {
        let twice = self.low + self.high;
        Point::new(twice.x.div_euclid(2), twice.y.div_euclid(2))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Display)]
#[allow(clippy::upper_case_acronyms)]
pub enum Orientation {
    #[default]
    N,
    W,
    S,
    E,
    FN,
    FW,
    FS,
    FE,
}

impl Orientation {
    pub const ALL: [Self; 8] = [Self::N, Self::W, Self::S, Self::E, Self::FN, Self::FW, Self::FS, Self::FE];

    /// Turns and mirrors a point about the origin.
    pub fn apply(self, Point { x, y }: Point) -> Point {
        match self {
            Self::N => Point::new(x, y),
            Self::W => Point::new(-y, x),
            Self::S => Point::new(-x, -y),
            Self::E => Point::new(y, -x),
            Self::FN => Point::new(-x, y),
            Self::FW => Point::new(y, x),
            Self::FS => Point::new(x, -y),
            Self::FE => Point::new(-y, -x),
        }
    }

    pub fn apply_to(self, rect: Rect) -> Rect {
        Rect::new(self.apply(rect.low), self.apply(rect.high))
    }
}
