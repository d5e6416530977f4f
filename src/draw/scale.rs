//! One axis of a chart, fitted to the data, with round values to mark.

use pdlab_basics::decimal;

/// The room around the data, as a share of its range.
const PADDING: f64 = 0.06;
const MAX_INTERVALS: f64 = 7.0;
const ROUND_FACTORS: [f64; 3] = [1.0, 2.0, 5.0];
/// Over more decades than these a logarithmic axis marks 1, 2 and 5; only powers of ten; and not even all of those.
const DECADES_FOR_FACTORS: f64 = 0.8;
const DECADES_FOR_POWERS: f64 = 3.0;
const MAX_MARKED_DECADES: f64 = 8.0;

#[derive(Clone, Default)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// High values come first.
    pub reversed: bool,
}

pub struct Scale {
    logarithmic: bool,
    /// In logarithms, on a logarithmic axis.
    low: f64,
    high: f64,
    /// Where those two are.
    pixels: [f32; 2],
}

pub struct Tick {
    pub pixel: f32,
    pub label: String,
}

impl Scale {
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64> + Clone, mut pixels: [f32; 2]) -> Self {
        let logarithmic = axis.logarithmic && values.clone().all(|value| value > 0.0);
        let values = values.map(|value| if logarithmic { value.log10() } else { value });
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(1.0);
        let padding = if high > low {
            PADDING * (high - low)
        } else if logarithmic {
            0.1
        } else {
            (0.01 * low.abs()).max(1.0)
        };
        if axis.reversed {
            pixels.reverse();
        }
        Self { logarithmic, low: low - padding, high: high + padding, pixels }
    }

    /// The value at a share of the way along the axis.
    pub fn value(&self, share: f64) -> f64 {
        let value = self.low + share * (self.high - self.low);
        if self.logarithmic { 10f64.powf(value) } else { value }
    }

    pub fn pixel(&self, value: f64) -> f32 {
        let value = if self.logarithmic { value.log10() } else { value };
        let share = (value - self.low) / (self.high - self.low);
        let [first, last] = self.pixels;
        first + share as f32 * (last - first)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let is_wide = self.logarithmic && self.high - self.low > DECADES_FOR_FACTORS;
        let mut values = if is_wide { self.powers_of_ten() } else { self.even_steps() };
        values.retain(|value| (self.value(0.0)..=self.value(1.0)).contains(value));
        let label = |value: f64| {
            if !is_wide {
                in_unit_of(value, self.value(1.0).abs())
            } else if (1e-4..1e12).contains(&value) {
                in_unit_of(value, value)
            } else {
                format!("{value:.0e}")
            }
        };
        values.into_iter().map(|value| Tick { pixel: self.pixel(value), label: label(value) }).collect()
    }

    fn powers_of_ten(&self) -> Vec<f64> {
        let decades = self.high - self.low;
        let factors = if decades > DECADES_FOR_POWERS { &ROUND_FACTORS[..1] } else { &ROUND_FACTORS };
        let powers = self.low.floor() as i32..=self.high.ceil() as i32;
        let mut values = Vec::new();
        for power in powers.step_by((decades / MAX_MARKED_DECADES).ceil() as usize) {
            values.extend(factors.iter().map(|factor| factor * 10f64.powi(power)));
        }
        values
    }

    fn even_steps(&self) -> Vec<f64> {
        let low = self.value(0.0);
        let range = self.value(1.0) - low;
        let unit = 10f64.powf((range / MAX_INTERVALS).log10().floor());
        let mut steps = ROUND_FACTORS.into_iter().map(|factor| factor * unit);
        let step = steps.find(|step| range / step <= MAX_INTERVALS).unwrap_or(10.0 * unit);
        (0..10).map(|index| ((low / step).ceil() + f64::from(index)) * step).collect()
    }
}

/// A value with the suffix that suits `size`.
fn in_unit_of(value: f64, size: f64) -> String {
    if size >= 1e12 {
        let power = size.log10().floor();
        format!("{}e{power}", decimal(value / 10f64.powf(power), 4))
    } else if size >= 1e9 {
        decimal(value / 1e9, 8) + "G"
    } else if size >= 1e6 {
        decimal(value / 1e6, 8) + "M"
    } else if size >= 1e4 {
        decimal(value / 1e3, 8) + "k"
    } else {
        decimal(value, 8)
    }
}

impl Axis {
    pub fn logarithmic(label: &str) -> Self {
        Self { label: label.to_owned(), logarithmic: true, reversed: false }
    }
}
