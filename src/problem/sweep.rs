//! Running a solver with several cooling rates or budgets, and several seeds, to compare those settings.

use std::time::{Duration, Instant};

use pdlab_basics::{Result, counted, seconds};
use pdlab_problems::anneal::{Limits, Schedule};
use serde::Serialize;

use crate::draw::plot::{Axis, Plot, Point, Series};
use crate::draw::{Color, Heading, Scene};
use crate::problem::{Attempt, Solver};
use derive_more::Display;

#[derive(Clone, Copy, Debug, Display)]
pub enum Setting {
    Alpha(f64),
    #[display("{}", seconds(_0.as_secs_f64()))]
    Budget(Duration),
}

impl Setting {
    fn value(self) -> f64 {
        match self {
            Self::Alpha(alpha) => alpha,
            Self::Budget(budget) => budget.as_secs_f64(),
        }
    }
}

/// One method at one setting.
#[derive(Debug, Serialize)]
pub struct Row {
    pub method: String,
    /// The cooling rate, or the budget in seconds.
    pub setting: f64,
    #[serde(skip)]
    pub label: String,
    /// The final cost for each seed, from seed 1 on.
    pub costs: Vec<u64>,
    pub min: u64,
    pub median: u64,
    pub max: u64,
    /// The median time of the search.
    pub runtime_s: f64,
    /// Whether the time ran out before a prescribed schedule ended.
    pub cut_short: bool,
}

/// Each method at each setting, with each seed.
pub struct Sweep<'a> {
    pub solver: &'a dyn Solver,
    pub methods: Vec<String>,
    pub settings: Vec<Setting>,
    pub seeds: usize,
    /// The most that a run at a cooling rate may take.
    pub time_per_rate: Duration,
}

impl Sweep<'_> {
    pub fn runs(&self) -> usize {
        self.methods.len() * self.settings.len() * self.seeds
    }

    /// Makes one run at a time, so that none slows another, and calls `after_each_run`.
    pub fn run(&self, after_each_run: impl Fn()) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for method in &self.methods {
            for &setting in &self.settings {
                rows.push(self.row(method, setting, &after_each_run)?);
            }
        }
        Ok(rows)
    }

    fn search<'m>(&self, method: &'m str, setting: Setting, seed: u64) -> Attempt<'m> {
        let mut schedule = Schedule::default();
        let mut limits = Limits::default();
        limits.seed = seed;
        limits.time = Some(self.time_per_rate);
        match setting {
            Setting::Alpha(alpha) => schedule.alpha = Some(alpha),
            Setting::Budget(budget) => limits.time = Some(budget),
        }
        Attempt { method, schedule, limits }
    }

    fn row(&self, method: &str, setting: Setting, after_each_run: impl Fn()) -> Result<Row> {
        let mut costs = Vec::new();
        let mut times = Vec::new();
        let mut all_have_cooled = true;
        for seed in 1..=self.seeds as u64 {
            let start = Instant::now();
            let searched = self.solver.search(self.search(method, setting, seed))?;
            times.push(start.elapsed());
            costs.push(searched.cost);
            all_have_cooled &= searched.has_cooled;
            after_each_run();
        }
        let mut sorted = costs.clone();
        sorted.sort_unstable();
        times.sort_unstable();
        let middle = (self.seeds - 1) / 2;
        Ok(Row {
            method: method.to_owned(),
            setting: setting.value(),
            label: setting.to_string(),
            costs,
            min: sorted[0],
            median: sorted[middle],
            max: sorted[self.seeds - 1],
            runtime_s: times[middle].as_secs_f64(),
            cut_short: matches!(setting, Setting::Alpha(_)) && !all_have_cooled,
        })
    }
}

/// The final cost against the setting: a line through the medians, and a dot for each seed.
pub fn plot(rows: &[Row], is_budget: bool, cost_name: &str, title: &str) -> Scene {
    let mut series = Vec::new();
    for (rows, color) in rows.chunk_by(|a, b| a.method == b.method).zip(Color::SERIES.into_iter().cycle()) {
        let point = |row: &Row, cost: u64| Point {
            x: row.setting,
            y: cost as f64,
            note: format!("{} at {}: {cost}", row.method, row.label),
            label: String::new(),
        };
        let seeds = rows.iter().flat_map(|row| row.costs.iter().map(move |&cost| point(row, cost)));
        series.push(Series::dots("", color.opacity(0.35), 3.0, seeds.collect()));
        let medians = rows.iter().map(|row| point(row, row.median));
        series.push(Series::line(&rows[0].method, color, 4.0, medians.collect()));
    }
    let x = Axis {
        label: if is_budget { "budget in seconds" } else { "cooling rate" }.to_owned(),
        logarithmic: is_budget,
        reversed: false,
    };
    let y = Axis::logarithmic(&format!("final {cost_name}"));
    let subtitle =
        format!("the median of {}", counted(rows.first().map_or(0, |row| row.costs.len()), "seed"));
    Plot { heading: Heading::new(title, subtitle), x, y, series, ..Plot::default() }.draw()
}
