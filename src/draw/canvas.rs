//! A picture of a part of the plane, such as a die, while it is being drawn.

use pdlab_basics::counted;
use pdlab_problems::model::{Point, Rect};

use super::color::Color;
use super::scene::{Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, Shape, Tiles, Xy};

/// A tile has at least this many pixels across, and about this many cells.
const MIN_TILE_SIDE: f32 = 4.0;
const CELLS_PER_TILE: f32 = 3.0;
/// A cell that is drawn by itself needs about this many pixels across.
const MIN_CELL_SIDE: f32 = 8.0;

/// How a picture is wanted.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// Without one, the picture has no heading.
    pub title: Option<&'a str>,
    /// In pixels. It sets how much detail is drawn, and so how large the file gets.
    pub side: f32,
    /// Show only which sites of a grid are taken.
    pub occupancy: bool,
}

impl<'a> View<'a> {
    /// Two of these stand side by side in a student's feedback.
    pub const SMALL: Self = Self { title: None, side: 380.0, occupancy: false };

    pub fn large(title: &'a str) -> Self {
        Self { title: Some(title), side: 780.0, occupancy: false }
    }
}

pub struct Canvas {
    pub scene: Scene,
    pub legend: Legend,
    /// Where the shown part of the plane lies in the scene.
    pub area: Area,
    shown: Rect,
    /// In pixels for each unit of the plane.
    pub scale: f64,
    /// The most cells that are drawn one by one.
    pub max_cells: usize,
}

impl Canvas {
    pub fn new(view: View, subtitle: &str, shown: Rect) -> Self {
        let extent = [shown.size().x, shown.size().y].map(|length| length.max(1) as f64);
        let scale = f64::from(view.side) / extent[0].max(extent[1]);
        let size = extent.map(|length| (length * scale) as f32);
        let top = if view.title.is_some() { HEADER } else { MARGIN / 2.0 };
        let whole = [view.side + 2.0 * MARGIN, top + size[1] + FOOTER];
        Self {
            scene: view
                .title
                .map_or(Scene::new(whole), |title| Scene::titled(whole, &Heading::new(title, subtitle))),
            legend: Legend::default(),
            area: Area { at: [(whole[0] - size[0]) / 2.0, top], size },
            shown,
            scale,
            max_cells: (view.side / MIN_CELL_SIDE).powi(2) as usize,
        }
    }

    /// The plane's y goes up, and the scene's goes down. A point that lies outside is moved to the edge.
    pub fn point(&self, point: Point) -> Xy {
        let offsets = [point.x.saturating_sub(self.shown.low.x), self.shown.high.y.saturating_sub(point.y)];
        [0, 1].map(|axis| {
            self.area.at[axis] + ((offsets[axis] as f64 * self.scale) as f32).clamp(0.0, self.area.size[axis])
        })
    }

    /// Never too small to see.
    pub fn area_of(&self, Rect { low, high }: Rect) -> Area {
        let at = self.point(Point::new(low.x, high.y));
        let end = self.point(Point::new(high.x, low.y));
        Area { at, size: [0, 1].map(|axis| (end[axis] - at[axis]).max(1.2)) }
    }

    /// Fills an area but for a thin border, so that neighbours stay apart.
    pub fn fill(&mut self, area: Area, color: Color) {
        const BORDER: f32 = 0.7;
        self.scene.rect(area.widened(-BORDER.min(area.size[0].min(area.size[1]) / 8.0)), color);
    }

    /// Many dots that look alike. As lines without length they take fewer bytes.
    pub fn dots(&mut self, points: impl Iterator<Item = Xy>, width: f32, color: Color) {
        let ends = points.map(|point| [point, point]).collect();
        self.scene.shapes.push(Shape::Segments { ends, width, color });
    }

    /// A net of two pins is one line. A larger one has lines from its middle.
    pub fn nets(&mut self, nets: impl Iterator<Item = Vec<Xy>>, width: f32, color: Color) {
        let mut ends = Vec::new();
        for pins in nets {
            let middle = [0, 1].map(|axis| pins.iter().map(|pin| pin[axis]).sum::<f32>() / pins.len() as f32);
            match pins[..] {
                [from, to] => ends.push([from, to]),
                _ => ends.extend(pins.iter().map(|&pin| [middle, pin])),
            }
        }
        self.scene.shapes.push(Shape::Segments { ends, width, color });
    }

    /// Writes a name into an area, if it is legible there.
    pub fn label(&mut self, area: Area, name: &str) {
        const MIN_SIZE: f32 = 7.0;
        const MAX_SIZE: f32 = 14.0;
        let fitting = 0.85 * area.size[0] / super::scene::text_width(name, 1.0);
        let size = fitting.min(0.7 * area.size[1]).min(MAX_SIZE);
        if size >= MIN_SIZE {
            self.scene.centred_text(area.center(), size, name);
        }
    }

    /// Frames the first of the things that break a rule.
    pub fn mark_violations(&mut self, areas: Vec<Area>) {
        const MAX_MARKS: usize = 200;
        for &area in areas.iter().take(MAX_MARKS) {
            self.scene.frame(area.widened(1.5), 2.0, Color::INK);
        }
        if !areas.is_empty() {
            self.legend.add(Color::INK, "violation");
        }
    }

    /// Empty tiles for this many cells. The palette's colours have the numbers from 1.
    pub fn tiles(&self, cells: usize, palette: &[Color]) -> Tiles {
        let side =
            (self.area.size[0] * self.area.size[1] * CELLS_PER_TILE / cells as f32).sqrt().max(MIN_TILE_SIDE);
        let counts = self.area.size.map(|length| ((length / side) as usize).max(1));
        Tiles::new(self.area, counts, [&[Color::NONE], palette].concat())
    }

    pub fn finish(mut self) -> Scene {
        self.scene.legend(&self.legend);
        self.scene
    }
}

/// `legal` or `3 violations`.
pub fn verdict(violations: usize) -> String {
    if violations == 0 { "legal".to_owned() } else { counted(violations, "violation") }
}
