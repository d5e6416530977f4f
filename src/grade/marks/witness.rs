//! What the runs before and after a run say about the machine at that moment. Pure functions.
//!
//! A machine can be slow for many seconds on end, so all of a program's runs may be disturbed alike. But
//! then the programs that ran beside them were slow too. This only ever gives a program the benefit of
//! the doubt: programs suffer differently, so no runtime is corrected by another's.

use std::collections::BTreeMap;

/// A witness counts if it ran no more than this many turns away.
const FARTHEST_TURNS: u64 = 3;
/// A run that took longer than this was erratic by itself.
const MOST_SLOWDOWN: f64 = 2.0;
/// How often a run is disturbed and its witnesses are not, and the share of programs that this may cost a tie.
/// These and the passes were chosen by replaying timings of a virtual machine that switches between two speeds.
const UNSEEN_SHARE: f64 = 0.2;
const RISK: f64 = 1e-3;
const PASSES: usize = 4;

/// One timed run.
pub struct Sighting {
    /// Runs that one worker made one after the other have consecutive turns.
    pub turn: u64,
    /// Its runtime over the one that counts for it.
    pub over_steady: f64,
    /// Its runtime over the program's usual one, whatever the seed.
    pub over_usual: f64,
}

struct Witness {
    series: usize,
    over_usual: f64,
}

struct Timeline {
    by_turn: BTreeMap<u64, Witness>,
    /// For each series, its true runtime over its usual one.
    corrections: Vec<f64>,
}

impl Timeline {
    /// How slow the machine was for the nearest other run on either side.
    fn slowdowns_around(&self, series: usize, turn: u64) -> Vec<f64> {
        let is_other = |witness: &&Witness| witness.series != series;
        let before = self
            .by_turn
            .range(turn.saturating_sub(FARTHEST_TURNS)..turn)
            .map(|(_, witness)| witness)
            .rfind(is_other);
        let after = self
            .by_turn
            .range(turn..=turn.saturating_add(FARTHEST_TURNS))
            .map(|(_, witness)| witness)
            .find(is_other);
        let slowdown = |witness: &Witness| witness.over_usual / self.corrections[witness.series];
        before.into_iter().chain(after).map(|witness| slowdown(witness).clamp(1.0, MOST_SLOWDOWN)).collect()
    }

    /// A witness that was never undisturbed takes a slow run for its usual one, until its own witnesses say otherwise.
    fn correction(&self, series: usize, sightings: &[Sighting]) -> f64 {
        let corrected = |sighting: &Sighting| {
            let slowdowns = self.slowdowns_around(series, sighting.turn);
            Some(sighting.over_usual / (slowdowns.first()? * slowdowns.last()?).sqrt())
        };
        let mut runtimes: Vec<f64> = sightings.iter().filter_map(corrected).collect();
        runtimes.sort_by(f64::total_cmp);
        runtimes.get(runtimes.len() / 2).map_or(1.0, |median| median.min(1.0))
    }

    fn doubt(&self, series: usize, sightings: &[Sighting]) -> f64 {
        let least_runtime = |sighting: &Sighting| {
            let slowdown = self.slowdowns_around(series, sighting.turn).into_iter().reduce(f64::max)?;
            Some(sighting.over_steady / slowdown)
        };
        let mut runtimes: Vec<f64> = sightings.iter().filter_map(least_runtime).collect();
        runtimes.sort_by(|a, b| b.total_cmp(a));
        runtimes.get(most_unseen(runtimes.len())).map_or(0.0, |least| (1.0 - least).max(0.0))
    }
}

/// Of this many runs, how many may have been disturbed without a witness. It leaves at least one.
fn most_unseen(runs: usize) -> usize {
    // The binomial distribution, summed from below.
    let mut chance = (1.0 - UNSEEN_SHARE).powi(runs as i32);
    let mut sum = chance;
    let mut unseen = 0;
    while sum < 1.0 - RISK && unseen + 1 < runs {
        chance *= (runs - unseen) as f64 / (unseen + 1) as f64 * UNSEEN_SHARE / (1.0 - UNSEEN_SHARE);
        sum += chance;
        unseen += 1;
    }
    unseen
}

/// For each series, which is one program's runs on one case: the share by which its runtime may be too long.
pub fn doubts(all_series: &[Vec<Sighting>]) -> Vec<f64> {
    let mut timeline = Timeline { by_turn: BTreeMap::new(), corrections: vec![1.0; all_series.len()] };
    for (series, sightings) in all_series.iter().enumerate() {
        for sighting in sightings {
            timeline
                .by_turn
                .entry(sighting.turn)
                .or_insert(Witness { series, over_usual: sighting.over_usual });
        }
    }
    let each_series = || all_series.iter().enumerate();
    for _ in 0..PASSES {
        let corrected = |(series, sightings): (usize, &Vec<Sighting>)| timeline.correction(series, sightings);
        timeline.corrections = each_series().map(corrected).collect();
    }
    each_series().map(|(series, sightings)| timeline.doubt(series, sightings)).collect()
}
