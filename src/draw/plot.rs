//! Charts with two axes: lines, points and guides.

use pdlab_problems::anneal::Step;

use super::color::Color;
pub use super::scale::Axis;
use super::scale::{Scale, Tick};
use super::scene::{Align, Area, FOOTER, HEADER, Heading, Legend, MARGIN, Scene, Shape, Xy, text_width};

const SIZE: Xy = [480.0, 390.0];
const LEFT: f32 = 68.0;
const RIGHT: f32 = SIZE[0] - MARGIN - 10.0;
const TOP: f32 = HEADER + 20.0;
const BOTTOM: f32 = SIZE[1] - FOOTER - 32.0;
/// The curves of equal score divide the diagonal into this many parts.
const LEVEL_PARTS: u8 = 8;
/// The number of straight pieces in one curve.
const LEVEL_PIECES: u8 = 60;
const MAX_POINTS_PER_ANNEAL: usize = 1000;

const LABEL_SIZE: f32 = 11.0;
const LONGEST_LABEL: usize = 18;

#[derive(Clone, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Shows when the pointer rests on it.
    pub note: String,
    /// Stands beside it, if there is room.
    pub label: String,
}

#[derive(Clone)]
pub struct Series {
    /// For the legend, which leaves out a series without one.
    pub name: String,
    pub color: Color,
    pub points: Vec<Point>,
    pub joined: bool,
    /// Of the points' dots.
    pub radius: f32,
}

/// The curves on which y × xᵖ is the same, drawn through the data's range.
#[derive(Clone, Copy)]
pub struct Levels {
    pub power: f64,
    /// Below this x, the curves are flat.
    pub floor: f64,
}

#[derive(Default)]
pub struct Plot {
    pub heading: Heading,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub levels: Option<Levels>,
    /// The y that a result has to reach.
    pub gate: Option<f64>,
}

/// A plot that is being drawn.
struct Chart {
    scene: Scene,
    x: Scale,
    y: Scale,
}

impl Series {
    pub fn dots(name: &str, color: Color, radius: f32, points: Vec<Point>) -> Self {
        Self { name: name.to_owned(), color, points, joined: false, radius }
    }

    pub fn line(name: &str, color: Color, radius: f32, points: Vec<Point>) -> Self {
        Self { joined: true, ..Self::dots(name, color, radius, points) }
    }
}

impl Plot {
    pub fn draw(&self) -> Scene {
        let points = self.series.iter().flat_map(|series| &series.points);
        let mut chart = Chart {
            scene: Scene::titled(SIZE, &self.heading),
            x: Scale::new(&self.x, points.clone().map(|point| point.x), [LEFT, RIGHT]),
            y: Scale::new(&self.y, points.clone().map(|point| point.y).chain(self.gate), [BOTTOM, TOP]),
        };
        chart.draw_axes(&self.x.label, &self.y.label);
        let level_color = Color::GREEN.mix(Color::WHITE, 0.55);
        if let Some(levels) = self.levels {
            chart.draw_levels(levels, level_color);
        }
        chart.scene.frame(Area { at: [LEFT, TOP], size: [RIGHT - LEFT, BOTTOM - TOP] }, 1.0, Color::GREY);
        let mut legend = Legend::default();
        if let Some(y) = self.gate.map(|gate| chart.y.pixel(gate)) {
            chart.scene.line(vec![[LEFT, y], [RIGHT, y]], 1.5, Color::RED);
            legend.add(Color::RED, "gate");
        }
        for series in &self.series {
            chart.draw_series(series);
            if !series.name.is_empty() && !series.points.is_empty() {
                legend.add(series.color, &series.name);
            }
        }
        chart.draw_labels(points.filter(|point| !point.label.is_empty()));
        if self.levels.is_some() {
            legend.add(level_color, "equal score");
        }
        chart.scene.legend(&legend);
        chart.scene
    }
}

impl Chart {
    fn pixel(&self, x: f64, y: f64) -> Xy {
        [self.x.pixel(x), self.y.pixel(y)]
    }

    fn draw_axes(&mut self, x_label: &str, y_label: &str) {
        let scene = &mut self.scene;
        for Tick { pixel, label } in self.x.ticks() {
            scene.line(vec![[pixel, TOP], [pixel, BOTTOM]], 1.0, Color::FAINT);
            scene.text([pixel, BOTTOM + 17.0], 12.0, Align::Middle, Color::MUTED, &label);
        }
        for Tick { pixel, label } in self.y.ticks() {
            scene.line(vec![[LEFT, pixel], [RIGHT, pixel]], 1.0, Color::FAINT);
            scene.text([LEFT - 7.0, pixel + 4.0], 12.0, Align::End, Color::MUTED, &label);
        }
        scene.text([(LEFT + RIGHT) / 2.0, BOTTOM + 37.0], 13.0, Align::Middle, Color::INK, x_label);
        scene.text([MARGIN, TOP - 9.0], 13.0, Align::Start, Color::INK, y_label);
    }

    /// Each curve goes through a point of the diagonal.
    fn draw_levels(&mut self, Levels { power, floor }: Levels, color: Color) {
        for part in 1..LEVEL_PARTS {
            let share = f64::from(part) / f64::from(LEVEL_PARTS);
            let mut curve = Vec::new();
            for piece in 0..=LEVEL_PIECES {
                let x = self.x.value(f64::from(piece) / f64::from(LEVEL_PIECES));
                let y = self.y.value(share) * (self.x.value(share).max(floor) / x.max(floor)).powf(power);
                curve.push(self.pixel(x, y));
            }
            self.scene.line(clipped(&curve), 1.0, color);
        }
    }

    /// Each stands in the first place around its point where it covers no other label and no labelled point.
    fn draw_labels<'a>(&mut self, points: impl Iterator<Item = &'a Point> + Clone) {
        let dot = |point: &Point| Area { at: self.pixel(point.x, point.y), size: [0.0; 2] }.widened(4.0);
        let mut taken: Vec<Area> = points.clone().map(dot).collect();
        for point in points {
            let [x, y] = self.pixel(point.x, point.y);
            let label: String = point.label.chars().take(LONGEST_LABEL).collect();
            let width = text_width(&label, LABEL_SIZE);
            let corners = [
                [x + 8.0, y - 6.0],
                [x - 8.0 - width, y - 6.0],
                [x - width / 2.0, y - 19.0],
                [x - width / 2.0, y + 8.0],
            ];
            let is_free = |area: &Area| {
                (LEFT..SIZE[0] - width).contains(&area.at[0])
                    && taken.iter().all(|other| area.part_in(*other).is_none())
            };
            if let Some(area) =
                corners.map(|at| Area { at, size: [width, LABEL_SIZE] }).into_iter().find(is_free)
            {
                self.scene.centred_text(area.center(), LABEL_SIZE, &label);
                taken.push(area);
            }
        }
    }

    fn draw_series(&mut self, series: &Series) {
        let &Series { color, radius, .. } = series;
        let pixels: Vec<Xy> = series.points.iter().map(|point| self.pixel(point.x, point.y)).collect();
        if series.joined {
            self.scene.line(pixels.clone(), 2.0, color);
        }
        if radius > 0.0 {
            for (at, point) in pixels.into_iter().zip(&series.points) {
                self.scene.shapes.push(Shape::Dot { at, radius, color, note: point.note.clone() });
            }
        }
    }
}

/// A falling curve, cut off where it leaves the chart.
fn clipped(curve: &[Xy]) -> Vec<Xy> {
    let mut inside = Vec::new();
    for (index, &[x, y]) in curve.iter().enumerate() {
        if (TOP..=BOTTOM).contains(&y) {
            inside.push([x, y]);
        }
        let Some(&[next_x, next_y]) = curve.get(index + 1) else { break };
        for edge in [TOP, BOTTOM] {
            if y < edge && edge < next_y {
                inside.push([x + (next_x - x) * (edge - y) / (next_y - y), edge]);
            }
        }
    }
    inside
}

/// Cost against temperature, from hot to cold. A run of several anneals has a line for each, the last one strongest.
pub fn cooling(steps: &[Step], cost_name: &str, title: &str) -> Scene {
    let point = |step: &Step| Point { x: step.temperature, y: step.cost as f64, ..Point::default() };
    let mut series = Vec::new();
    for anneal in steps.chunk_by(|a, b| b.temperature <= a.temperature) {
        let points = anneal.iter().step_by(anneal.len().div_ceil(MAX_POINTS_PER_ANNEAL)).map(point).collect();
        series.push(Series::line("", Color::GREY, 0.0, points));
    }
    if let [first, .., last] = &mut series[..] {
        first.name = "earlier anneals".to_owned();
        last.name = "last anneal".to_owned();
    }
    if let Some(last) = series.last_mut() {
        last.color = Color::BLUE;
    }
    let plot = Plot {
        heading: Heading::new(title, format!("{cost_name} as it cools")),
        x: Axis { label: "temperature".to_owned(), logarithmic: true, reversed: true },
        y: Axis { label: cost_name.to_owned(), ..Axis::default() },
        series,
        ..Plot::default()
    };
    plot.draw()
}
