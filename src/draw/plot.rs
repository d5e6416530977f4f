//! Charts with two axes: lines, points and guides.

use super::scene::{Align, Color, FOOTER, HEADER, MARGIN, Scene, Shape, Xy};
use crate::anneal::Step;
use crate::formats::text::decimal;

const SIZE: Xy = [720.0, 440.0];
const LEFT: f32 = 84.0;

#[derive(Clone, Default)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// High values come first.
    pub reversed: bool,
}

#[derive(Clone)]
pub struct Series {
    /// For the legend, which leaves out a series without one.
    pub name: String,
    pub color: Color,
    /// Each with a note for the pointer.
    pub points: Vec<([f64; 2], String)>,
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

#[derive(Clone, Default)]
pub struct Plot {
    pub titles: [String; 2],
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
    pub levels: Option<Levels>,
}

/// One axis, fitted to the data.
struct Scale {
    logarithmic: bool,
    /// In logarithms, on a logarithmic axis.
    range: [f64; 2],
    pixels: [f32; 2],
}

impl Scale {
    fn new(axis: &Axis, values: impl Iterator<Item = f64> + Clone, mut pixels: [f32; 2]) -> Self {
        let logarithmic = axis.logarithmic && values.clone().all(|value| value > 0.0);
        let values = values.map(|value| if logarithmic { value.log10() } else { value });
        let (low, high) =
            (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
        let padding = if high > low {
            0.06 * (high - low)
        } else if logarithmic {
            0.1
        } else {
            (0.01 * low.abs()).max(1.0)
        };
        if axis.reversed {
            pixels.reverse();
        }
        Self { logarithmic, range: [low - padding, high + padding], pixels }
    }

    fn value(&self, share: f64) -> f64 {
        let value = self.range[0] + share * (self.range[1] - self.range[0]);
        if self.logarithmic { 10f64.powf(value) } else { value }
    }

    fn pixel(&self, value: f64) -> f32 {
        let share = (if self.logarithmic { value.log10() } else { value } - self.range[0])
            / (self.range[1] - self.range[0]);
        self.pixels[0] + share as f32 * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, each with its label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high, decades) = (self.value(0.0), self.value(1.0), self.range[1] - self.range[0]);
        let is_wide = self.logarithmic && decades > 0.8;
        let unit = 10f64.powf(((high - low) / 7.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * unit)
            .find(|step| (high - low) / step <= 7.0)
            .unwrap_or(10.0 * unit);
        let values: Vec<f64> = if is_wide {
            let powers = (self.range[0].floor() as i32..=self.range[1].ceil() as i32)
                .step_by((decades / 8.0).ceil() as usize);
            powers
                .flat_map(|power| {
                    if decades > 3.0 { &[1.0][..] } else { &[1.0, 2.0, 5.0] }
                        .iter()
                        .map(move |factor| factor * 10f64.powi(power))
                })
                .collect()
        } else {
            (0..10).map(|index| ((low / step).ceil() + f64::from(index)) * step).collect()
        };
        let label = |value: f64| {
            let size = if is_wide { value } else { high.abs() };
            let (divisor, suffix) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
                .into_iter()
                .find(|&(divisor, _)| size >= f64::max(divisor, 1e4))
                .unwrap_or((1.0, ""));
            if is_wide && !(1e-4..1e12).contains(&value) {
                format!("{value:.0e}")
            } else {
                format!("{}{suffix}", decimal(value / divisor, 8))
            }
        };
        values
            .into_iter()
            .filter(|value| (low..=high).contains(value))
            .map(|value| (value, label(value)))
            .collect()
    }
}

impl Plot {
    pub fn draw(&self) -> Scene {
        let mut scene = Scene::titled(SIZE, [&self.titles[0], &self.titles[1]]);
        let (left, right, top, bottom) =
            (LEFT, SIZE[0] - MARGIN - 10.0, HEADER + 20.0, SIZE[1] - FOOTER - 32.0);
        let values = |axis: usize| {
            self.series.iter().flat_map(|series| &series.points).map(move |(point, _)| point[axis])
        };
        let (x, y) = (
            Scale::new(&self.axes[0], values(0), [left, right]),
            Scale::new(&self.axes[1], values(1), [bottom, top]),
        );
        for (at, label) in x.ticks().into_iter().map(|(value, label)| (x.pixel(value), label)) {
            scene.line(vec![[at, top], [at, bottom]], 1.0, Color::FAINT);
            scene.text([at, bottom + 17.0], 12.0, Align::Middle, Color::MUTED, &label);
        }
        for (at, label) in y.ticks().into_iter().map(|(value, label)| (y.pixel(value), label)) {
            scene.line(vec![[left, at], [right, at]], 1.0, Color::FAINT);
            scene.text([left - 7.0, at + 4.0], 12.0, Align::End, Color::MUTED, &label);
        }
        scene.text(
            [(left + right) / 2.0, bottom + 37.0],
            13.0,
            Align::Middle,
            Color::INK,
            &self.axes[0].label,
        );
        scene.text([MARGIN, top - 9.0], 13.0, Align::Start, Color::INK, &self.axes[1].label);

        let level_color = Color::GREEN.mix(Color::WHITE, 0.55);
        // Each curve goes through a point of the diagonal.
        for (Levels { power, floor }, share) in
            self.levels.iter().flat_map(|&levels| (1..8).map(move |index| (levels, f64::from(index) / 8.0)))
        {
            let height = |at: f64| y.value(share) * (x.value(share).max(floor) / at.max(floor)).powf(power);
            let mut points: Vec<Xy> = (0..=60)
                .map(|index| x.value(f64::from(index) / 60.0))
                .map(|at| [x.pixel(at), y.pixel(height(at))])
                .collect();
            clip(&mut points, top, bottom);
            scene.line(points, 1.0, level_color);
        }
        scene.frame([left, top], [right - left, bottom - top], 1.0, Color::GREY);
        for series in &self.series {
            let points: Vec<Xy> =
                series.points.iter().map(|(point, _)| [x.pixel(point[0]), y.pixel(point[1])]).collect();
            if series.joined {
                scene.line(points.clone(), 2.0, series.color);
            }
            let dots = points.into_iter().zip(&series.points).filter(|_| series.radius > 0.0);
            scene.shapes.extend(dots.map(|(at, (_, note))| Shape::Dot {
                at,
                radius: series.radius,
                color: series.color,
                note: note.clone(),
            }));
        }
        let named = self.series.iter().filter(|series| !series.name.is_empty() && !series.points.is_empty());
        scene.legend(
            named
                .map(|series| (series.color, series.name.as_str()))
                .chain(self.levels.map(|_| (level_color, "equal score"))),
        );
        scene
    }
}

/// Cuts a falling curve off where it leaves the chart.
fn clip(points: &mut Vec<Xy>, top: f32, bottom: f32) {
    let crossing = |a: Xy, b: Xy, y: f32| [a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]), y];
    let mut inside = Vec::new();
    for pair in points.windows(2) {
        inside.extend(Some(pair[0]).filter(|point| (top..=bottom).contains(&point[1])));
        inside.extend(
            [top, bottom]
                .into_iter()
                .filter(|&y| pair[0][1] < y && y < pair[1][1])
                .map(|y| crossing(pair[0], pair[1], y)),
        );
    }
    inside.extend(points.last().filter(|point| (top..=bottom).contains(&point[1])));
    *points = inside;
}

/// Cost against temperature, from hot to cold. A run of several anneals has a line for each, the last one strongest.
pub fn cooling(steps: &[Step], cost_name: &str, title: &str) -> Scene {
    let anneals: Vec<&[Step]> = steps.chunk_by(|a, b| b.temperature <= a.temperature).collect();
    let series = anneals.iter().enumerate().map(|(index, steps)| {
        let is_last = index + 1 == anneals.len();
        let name = if anneals.len() == 1 || (index > 0 && !is_last) {
            ""
        } else if is_last {
            "last anneal"
        } else {
            "earlier anneals"
        };
        let points = steps
            .iter()
            .step_by(steps.len().div_ceil(1000))
            .map(|step| ([step.temperature, step.cost as f64], String::new()));
        Series {
            name: name.to_owned(),
            color: if is_last { Color::BLUE } else { Color::GREY },
            points: points.collect(),
            joined: true,
            radius: 0.0,
        }
    });
    let axes = [
        Axis { label: "temperature".to_owned(), logarithmic: true, reversed: true },
        Axis { label: cost_name.to_owned(), ..Axis::default() },
    ];
    Plot {
        titles: [title.to_owned(), format!("{cost_name} as it cools")],
        axes,
        series: series.collect(),
        levels: None,
    }
    .draw()
}
