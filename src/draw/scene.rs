//! A picture as a list of shapes.

use pdlab_basics::one_line;

use super::color::Color;

/// In pixels from the top left.
pub type Xy = [f32; 2];

#[derive(Clone, Copy, Debug)]
pub struct Area {
    /// The top left corner.
    pub at: Xy,
    pub size: Xy,
}

impl Area {
    pub fn center(self) -> Xy {
        [0, 1].map(|axis| self.at[axis] + self.size[axis] / 2.0)
    }

    /// `None` if it is wholly outside the other one.
    pub fn part_in(self, other: Self) -> Option<Self> {
        let at = [0, 1].map(|axis| self.at[axis].max(other.at[axis]));
        let end = |axis: usize| (self.at[axis] + self.size[axis]).min(other.at[axis] + other.size[axis]);
        let size = [0, 1].map(|axis| end(axis) - at[axis]);
        size.iter().all(|&length| length >= 0.0).then_some(Self { at, size })
    }

    pub fn widened(self, margin: f32) -> Self {
        Self { at: self.at.map(|at| at - margin), size: self.size.map(|side| side + 2.0 * margin) }
    }
}

#[derive(Clone, Default)]
pub struct Heading {
    pub title: String,
    pub subtitle: String,
}

impl Heading {
    pub fn new(title: impl Into<String>, subtitle: impl Into<String>) -> Self {
        Self { title: title.into(), subtitle: subtitle.into() }
    }
}

/// What the colours mean.
#[derive(Default)]
pub struct Legend {
    entries: Vec<(Color, String)>,
}

impl Legend {
    pub fn add(&mut self, color: Color, meaning: impl Into<String>) {
        self.entries.push((color, meaning.into()));
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Rect {
        at: Xy,
        size: Xy,
        color: Color,
    },
    Line {
        points: Vec<Xy>,
        width: f32,
        color: Color,
    },
    /// Many straight lines that look alike.
    Segments {
        ends: Vec<[Xy; 2]>,
        width: f32,
        color: Color,
    },
    Tiles(Tiles),
    /// `note` shows when the pointer rests on it.
    Dot {
        at: Xy,
        radius: f32,
        color: Color,
        note: String,
    },
    /// `at` is on the baseline.
    Text {
        at: Xy,
        size: f32,
        align: Align,
        color: Color,
        text: String,
    },
}

/// An area that is cut into equal tiles, each in a colour of a palette.
#[derive(Clone, Debug)]
pub struct Tiles {
    pub area: Area,
    pub columns: usize,
    /// Row by row from the top: the place of each tile's colour in the palette.
    pub colors: Vec<u8>,
    pub palette: Vec<Color>,
}

impl Tiles {
    /// The first colour of the palette is that of a tile that nothing has been put on.
    pub fn new(area: Area, [columns, rows]: [usize; 2], palette: Vec<Color>) -> Self {
        Self { area, columns, colors: vec![0; columns * rows], palette }
    }

    pub fn rows(&self) -> usize {
        self.colors.len() / self.columns
    }

    /// The place in `colors` of the tile that is nearest to a point.
    pub fn index_of(&self, [x, y]: Xy) -> usize {
        let Area { at, size } = self.area;
        let rows = self.rows();
        let column = ((x - at[0]) / size[0] * self.columns as f32) as usize;
        let row = ((y - at[1]) / size[1] * rows as f32) as usize;
        row.min(rows - 1) * self.columns + column.min(self.columns - 1)
    }
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub size: Xy,
    pub shapes: Vec<Shape>,
}

/// The room that a title with a subtitle takes, and that a legend takes.
pub const HEADER: f32 = 64.0;
pub const FOOTER: f32 = 44.0;
pub const MARGIN: f32 = 20.0;

/// About how wide a text of this size is.
pub fn text_width(text: &str, size: f32) -> f32 {
    0.58 * size * text.chars().count() as f32
}

impl Scene {
    pub fn new(size: Xy) -> Self {
        Self { size, shapes: vec![Shape::Rect { at: [0.0; 2], size, color: Color::WHITE }] }
    }

    /// A scene with a title and a subtitle at its top.
    pub fn titled(size: Xy, heading: &Heading) -> Self {
        let mut scene = Self::new(size);
        scene.text([MARGIN, 28.0], 17.0, Align::Start, Color::INK, &heading.title);
        scene.text([MARGIN, 49.0], 13.0, Align::Start, Color::MUTED, &heading.subtitle);
        scene
    }

    pub fn rect(&mut self, Area { at, size }: Area, color: Color) {
        self.shapes.push(Shape::Rect { at, size, color });
    }

    pub fn frame(&mut self, area: Area, line: f32, color: Color) {
        let Area { at: [x, y], size: [width, height] } = area;
        self.line(
            vec![[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]],
            line,
            color,
        );
    }

    pub fn line(&mut self, points: Vec<Xy>, width: f32, color: Color) {
        self.shapes.push(Shape::Line { points, width, color });
    }

    pub fn arrow(&mut self, from: Xy, to: Xy, width: f32, color: Color) {
        let angle = (to[1] - from[1]).atan2(to[0] - from[0]);
        let barb = |turn: f32| [to[0] - 6.0 * (angle + turn).cos(), to[1] - 6.0 * (angle + turn).sin()];
        self.line(vec![from, to, barb(0.45), to, barb(-0.45)], width, color);
    }

    pub fn text(&mut self, at: Xy, size: f32, align: Align, color: Color, text: &str) {
        self.shapes.push(Shape::Text { at, size, align, color, text: one_line(text) });
    }

    /// Text whose digits and capitals have their middle at a point.
    pub fn centred_text(&mut self, [x, y]: Xy, size: f32, text: &str) {
        self.text([x, y + 0.36 * size], size, Align::Middle, Color::INK, text);
    }

    /// Colour patches with their meanings, along the bottom.
    pub fn legend(&mut self, legend: &Legend) {
        let mut x = MARGIN;
        let y = self.size[1] - 16.0;
        for (color, meaning) in &legend.entries {
            self.rect(Area { at: [x, y - 10.0], size: [11.0; 2] }, *color);
            self.text([x + 16.0, y], 12.0, Align::Start, Color::MUTED, meaning);
            x += 28.0 + text_width(meaning, 12.0);
        }
    }

    pub fn without_names(&self) -> Self {
        let is_name = |shape: &&Shape| matches!(shape, Shape::Text { align: Align::Middle, .. });
        Self { shapes: self.shapes.iter().filter(|shape| !is_name(shape)).cloned().collect(), ..self.clone() }
    }

    /// Both scenes, side by side.
    pub fn beside(mut self, other: Self) -> Self {
        let shift = self.size[0];
        self.size = [shift + other.size[0], self.size[1].max(other.size[1])];
        self.shapes[0] = Shape::Rect { at: [0.0; 2], size: self.size, color: Color::WHITE };
        for mut shape in other.shapes {
            match &mut shape {
                Shape::Rect { at, .. } | Shape::Dot { at, .. } | Shape::Text { at, .. } => at[0] += shift,
                Shape::Tiles(tiles) => tiles.area.at[0] += shift,
                Shape::Segments { ends, .. } => {
                    for [x, _] in ends.as_flattened_mut() {
                        *x += shift;
                    }
                }
                Shape::Line { points, .. } => {
                    for [x, _] in points {
                        *x += shift;
                    }
                }
            }
            self.shapes.push(shape);
        }
        self
    }
}
