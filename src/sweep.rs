//! Running a solver over several cooling rates or budgets and several seeds, to see what the setting is worth.

use std::time::{Duration, Instant};

use clap::ValueEnum;
use serde::Serialize;

use crate::anneal::{Limits, Schedule};
use crate::draw::plot::{Axis, Plot, Series};
use crate::draw::{Color, Scene};
use crate::error::{Error, Result};
use crate::formats::text::{counted, seconds};
use crate::lab::Instance;
use crate::partition::PartitionOptions;
use crate::place::PlaceOptions;

#[derive(Clone, Copy, Debug)]
pub enum Setting {
    Alpha(f64),
    Budget(Duration),
}

impl std::fmt::Display for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Alpha(alpha) => alpha.fmt(f),
            Self::Budget(budget) => f.write_str(&seconds(budget.as_secs_f64())),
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

fn named<T: ValueEnum>(method: &str) -> Result<T> {
    let known: Vec<String> = T::value_variants()
        .iter()
        .filter_map(|method| Some(method.to_possible_value()?.get_name().to_owned()))
        .collect();
    T::from_str(method, true).map_err(|_| {
        Error::invalid(format!("`{method}` is not a method for this input; there are {}", known.join(", ")))
    })
}

/// The final cost, and whether cooling was cut short.
fn solve(instance: &Instance, method: &str, schedule: Schedule, limits: Limits) -> Result<(u64, bool)> {
    match instance {
        Instance::Placement(input, model) => {
            let placement = crate::place::place(
                input,
                &PlaceOptions {
                    model: *model,
                    method: named(method)?,
                    schedule,
                    limits,
                    ..PlaceOptions::default()
                },
            )?;
            Ok((placement.hpwl, !placement.cooled))
        }
        Instance::Partition(netlist, rules) => {
            let options = PartitionOptions {
                balance: rules.balance,
                method: named(method)?,
                schedule,
                limits,
                ..PartitionOptions::default()
            };
            crate::partition::partition(netlist, &options)
                .map(|partition| (partition.best.cut, !partition.cooled))
        }
    }
}

/// Runs one at a time, so that no run slows another. `limits` bound each run at a cooling rate.
pub fn sweep(
    instance: &Instance,
    methods: &[String],
    settings: &[Setting],
    seeds: u64,
    limits: &Limits,
    mut done: impl FnMut(),
) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (method, &setting) in
        methods.iter().flat_map(|method| settings.iter().map(move |setting| (method, setting)))
    {
        let (alpha, time, value) = match setting {
            Setting::Alpha(alpha) => (Some(alpha), limits.time, alpha),
            Setting::Budget(budget) => (None, Some(budget), budget.as_secs_f64()),
        };
        let (mut costs, mut times, mut cut_short) = (Vec::new(), Vec::new(), false);
        for seed in 1..=seeds {
            let start = Instant::now();
            let (cost, was_cut) = solve(
                instance,
                method,
                Schedule { alpha, ..Schedule::default() },
                Limits { seed, time, ..limits.clone() },
            )?;
            costs.push(cost);
            times.push(start.elapsed());
            cut_short |= was_cut && alpha.is_some();
            done();
        }
        let mut sorted = costs.clone();
        sorted.sort_unstable();
        times.sort_unstable();
        let (middle, last) = ((costs.len() - 1) / 2, costs.len() - 1);
        let (method, label, runtime_s) = (method.clone(), setting.to_string(), times[middle].as_secs_f64());
        rows.push(Row {
            method,
            setting: value,
            label,
            costs,
            min: sorted[0],
            median: sorted[middle],
            max: sorted[last],
            runtime_s,
            cut_short,
        });
    }
    Ok(rows)
}

/// The final cost against the setting: a line through the medians, and a dot for each seed.
pub fn plot(rows: &[Row], is_budget: bool, cost_name: &str, title: &str) -> Scene {
    let mut series = Vec::new();
    for (rows, color) in rows.chunk_by(|a, b| a.method == b.method).zip(Color::SERIES.into_iter().cycle()) {
        let point = |row: &Row, cost: u64| {
            ([row.setting, cost as f64], format!("{} at {}: {cost}", row.method, row.label))
        };
        let seeds = rows.iter().flat_map(|row| row.costs.iter().map(move |&cost| point(row, cost)));
        series.push(Series {
            name: String::new(),
            color: color.opacity(0.35),
            points: seeds.collect(),
            joined: false,
            radius: 3.0,
        });
        series.push(Series {
            name: rows[0].method.clone(),
            color,
            points: rows.iter().map(|row| point(row, row.median)).collect(),
            joined: true,
            radius: 4.0,
        });
    }
    let x = Axis {
        label: if is_budget { "budget in seconds" } else { "cooling rate" }.to_owned(),
        logarithmic: is_budget,
        reversed: false,
    };
    let y = Axis { label: format!("final {cost_name}"), logarithmic: true, reversed: false };
    let subtitle =
        format!("the median of {}", counted(rows.first().map_or(0, |row| row.costs.len()), "seed"));
    Plot { titles: [title.to_owned(), subtitle], axes: [x, y], series, levels: None }.draw()
}
