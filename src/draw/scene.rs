//! A picture as a list of shapes, and its SVG form.

use std::fmt::Write;

use crate::formats::text::one_line;

pub type Xy = [f32; 2];

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub [u8; 4]);

impl Color {
    pub const WHITE: Self = Self::hex(0xffffff);
    pub const INK: Self = Self::hex(0x1f2933);
    pub const MUTED: Self = Self::hex(0x616e7c);
    pub const GREY: Self = Self::hex(0xb8c2cc);
    pub const FAINT: Self = Self::hex(0xe9edf1);
    // These stay apart for the common kinds of colour blindness.
    pub const BLUE: Self = Self::hex(0x0072b2);
    pub const ORANGE: Self = Self::hex(0xe69f00);
    pub const GREEN: Self = Self::hex(0x009e73);
    pub const RED: Self = Self::hex(0xd7263d);
    pub const SERIES: [Self; 6] = [
        Self::BLUE,
        Self::ORANGE,
        Self::GREEN,
        Self::hex(0xcc79a7),
        Self::hex(0x56b4e9),
        Self::hex(0x6b4c9a),
    ];

    const fn hex(rgb: u32) -> Self {
        Self((rgb << 8 | 0xff).to_be_bytes())
    }

    pub fn opacity(self, opacity: f32) -> Self {
        Self([self.0[0], self.0[1], self.0[2], (opacity * 255.0) as u8])
    }

    /// This colour with a share of another mixed in.
    pub fn mix(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|i| {
            (f32::from(self.0[i]) * (1.0 - share) + f32::from(other.0[i]) * share).round() as u8
        }))
    }

    fn css(self) -> String {
        self.0[..if self.0[3] == 255 { 3 } else { 4 }]
            .iter()
            .fold("#".to_owned(), |css, part| format!("{css}{part:02x}"))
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

#[derive(Clone, Debug)]
pub struct Scene {
    pub size: Xy,
    pub shapes: Vec<Shape>,
}

/// The room that a title with a subtitle takes, and that a legend takes.
pub const HEADER: f32 = 64.0;
pub const FOOTER: f32 = 44.0;
pub const MARGIN: f32 = 20.0;

impl Scene {
    pub fn new(size: Xy) -> Self {
        Self { size, shapes: vec![Shape::Rect { at: [0.0; 2], size, color: Color::WHITE }] }
    }

    /// A scene with a title and a subtitle at its top.
    pub fn titled(size: Xy, [title, subtitle]: [&str; 2]) -> Self {
        let mut scene = Self::new(size);
        scene.text([MARGIN, 28.0], 17.0, Align::Start, Color::INK, title);
        scene.text([MARGIN, 49.0], 13.0, Align::Start, Color::MUTED, subtitle);
        scene
    }

    pub fn rect(&mut self, at: Xy, size: Xy, color: Color) {
        self.shapes.push(Shape::Rect { at, size, color });
    }

    pub fn frame(&mut self, [x, y]: Xy, [width, height]: Xy, line: f32, color: Color) {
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

    /// A net: one line for two pins, else lines from their middle.
    pub fn star(&mut self, pins: &[Xy], width: f32, color: Color) {
        let middle = [0, 1].map(|axis| pins.iter().map(|pin| pin[axis]).sum::<f32>() / pins.len() as f32);
        self.line(
            if pins.len() == 2 {
                pins.to_vec()
            } else {
                pins.iter().flat_map(|&pin| [middle, pin]).collect()
            },
            width,
            color,
        );
    }

    /// A line with a slight bow, so that it does not seem to end at a cell that lies on its way.
    pub fn arc(&mut self, from: Xy, to: Xy, width: f32, color: Color) {
        let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
        let point = |along: f32| {
            let aside = 0.4 * along * (1.0 - along);
            [from[0] + along * dx - aside * dy, from[1] + along * dy + aside * dx]
        };
        self.line((0..=16u8).map(|step| point(f32::from(step) / 16.0)).collect(), width, color);
    }

    pub fn dot(&mut self, at: Xy, radius: f32, color: Color) {
        self.shapes.push(Shape::Dot { at, radius, color, note: String::new() });
    }

    pub fn text(&mut self, at: Xy, size: f32, align: Align, color: Color, text: &str) {
        self.shapes.push(Shape::Text { at, size, align, color, text: one_line(text) });
    }

    /// Colour patches with their meanings, along the bottom.
    pub fn legend<'a>(&mut self, entries: impl IntoIterator<Item = (Color, &'a str)>) {
        let (mut x, y) = (MARGIN, self.size[1] - 16.0);
        for (color, meaning) in entries {
            self.rect([x, y - 10.0], [11.0; 2], color);
            self.text([x + 16.0, y], 12.0, Align::Start, Color::MUTED, meaning);
            x += 36.0 + 6.6 * meaning.chars().count() as f32;
        }
    }

    /// Both scenes, side by side.
    pub fn beside(mut self, other: Self) -> Self {
        let shift = self.size[0];
        self.size = [shift + other.size[0], self.size[1].max(other.size[1])];
        self.shapes[0] = Shape::Rect { at: [0.0; 2], size: self.size, color: Color::WHITE };
        for mut shape in other.shapes {
            match &mut shape {
                Shape::Rect { at, .. } | Shape::Dot { at, .. } | Shape::Text { at, .. } => at[0] += shift,
                Shape::Line { points, .. } => points.iter_mut().for_each(|point| point[0] += shift),
            }
            self.shapes.push(shape);
        }
        self
    }

    pub fn to_svg(&self) -> String {
        let [width, height] = self.size.map(f32::ceil);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             role=\"img\" font-family=\"DejaVu Sans, Verdana, sans-serif\" fill=\"none\" stroke-linejoin=\"round\">\n"
        );
        let escaped = |text: &str| maud::html! { (one_line(text)) }.into_string();
        for shape in &self.shapes {
            // Writing to a string cannot fail.
            let _ = match shape {
                Shape::Rect { at: [x, y], size: [width, height], color } => {
                    writeln!(
                        svg,
                        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{}\"/>",
                        color.css()
                    )
                }
                Shape::Line { points, width, color } => {
                    let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
                    writeln!(
                        svg,
                        "<polyline points=\"{}\" stroke=\"{}\" stroke-width=\"{width:.1}\"/>",
                        points.join(" "),
                        color.css()
                    )
                }
                Shape::Dot { at: [x, y], radius, color, note } => {
                    let end = if note.is_empty() {
                        "/>".to_owned()
                    } else {
                        format!("><title>{}</title></circle>", escaped(note))
                    };
                    writeln!(
                        svg,
                        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{}\"{end}",
                        color.css()
                    )
                }
                Shape::Text { at: [x, y], size, align, color, text } => {
                    let anchor = ["start", "middle", "end"][*align as usize];
                    writeln!(
                        svg,
                        "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" text-anchor=\"{anchor}\" fill=\"{}\">{}</text>",
                        color.css(),
                        escaped(text)
                    )
                }
            };
        }
        svg + "</svg>\n"
    }
}

/// Maps a region of a design, whose y goes up, to a part of a scene, whose y goes down.
#[derive(Clone, Copy)]
pub struct View {
    low: [f64; 2],
    pub scale: f64,
    pub at: Xy,
    pub size: Xy,
}

impl View {
    /// The largest view of the region that fits `room`, centred across it.
    pub fn fit(low: [f64; 2], high: [f64; 2], at: Xy, room: Xy) -> Self {
        let extent = [0, 1].map(|axis| (high[axis] - low[axis]).max(1.0));
        let scale = (f64::from(room[0]) / extent[0]).min(f64::from(room[1]) / extent[1]);
        let size = extent.map(|extent| (extent * scale) as f32);
        Self { low, scale, at: [at[0] + (room[0] - size[0]) / 2.0, at[1]], size }
    }

    pub fn point(&self, [x, y]: [f64; 2]) -> Xy {
        [
            self.at[0] + ((x - self.low[0]) * self.scale) as f32,
            self.at[1] + self.size[1] - ((y - self.low[1]) * self.scale) as f32,
        ]
    }
}
