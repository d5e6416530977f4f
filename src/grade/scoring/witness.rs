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
// The next five were chosen by replaying timings of a virtual machine that switches between two speeds.
/// How often a run is disturbed more than its witnesses, and the share of programs that this may cost a tie.
const UNSEEN_SHARE: f64 = 0.25;
const RISK: f64 = 1e-3;
const PASSES: usize = 10;
/// The most that luck is taken to have shortened anyone's runtime, beyond what witnesses show.
const MOST_LUCK: f64 = 1.15;
/// A likely runtime is trusted up to this factor.
const LIKELY_WITHIN: f64 = 1.04;

/// What the witnesses make of a runtime, as shares of it.
#[derive(Clone, Copy)]
pub struct Testimony {
    /// It is hardly less than this.
    pub least: f64,
    /// It is probably no more than this.
    pub likely: f64,
}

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
    /// How slow the machine was for the nearest other runs on either side.
    fn slowdown_at(&self, series: usize, turn: u64) -> Option<f64> {
        let near = |turns| {
            self.by_turn.range(turns).map(|(_, witness)| witness).filter(|witness| witness.series != series)
        };
        let before = near(turn.saturating_sub(FARTHEST_TURNS)..=turn).next_back();
        let after = near(turn..=turn.saturating_add(FARTHEST_TURNS)).next();
        let slowdown = |witness: &Witness| {
            (witness.over_usual / self.corrections[witness.series]).clamp(1.0, MOST_SLOWDOWN)
        };
        Some((slowdown(before.or(after)?) * slowdown(after.or(before)?)).sqrt())
    }

    /// The runtimes of those runs that have a witness, without the machine's part. The shortest comes first.
    fn corrected(&self, series: usize, sightings: &[Sighting], runtime: fn(&Sighting) -> f64) -> Vec<f64> {
        let corrected =
            |sighting: &Sighting| Some(runtime(sighting) / self.slowdown_at(series, sighting.turn)?);
        let mut runtimes: Vec<f64> = sightings.iter().filter_map(corrected).collect();
        runtimes.sort_by(f64::total_cmp);
        runtimes
    }
}

fn median(sorted: &[f64]) -> f64 {
    sorted.get(sorted.len() / 2).copied().unwrap_or(1.0)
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

/// For each series, which is one program's runs on one case: what the others say of its runtime.
pub fn testimonies(all_series: &[Vec<Sighting>]) -> Vec<Testimony> {
    let mut timeline = Timeline { by_turn: BTreeMap::new(), corrections: vec![1.0; all_series.len()] };
    for (series, sightings) in all_series.iter().enumerate() {
        for sighting in sightings {
            timeline
                .by_turn
                .entry(sighting.turn)
                .or_insert(Witness { series, over_usual: sighting.over_usual });
        }
    }
    let corrected = |timeline: &Timeline, runtime: fn(&Sighting) -> f64| -> Vec<Vec<f64>> {
        all_series
            .iter()
            .enumerate()
            .map(|(series, sightings)| timeline.corrected(series, sightings, runtime))
            .collect()
    };
    // A witness that was never undisturbed takes a slow run for its usual one, until its own witnesses say otherwise.
    for _ in 0..PASSES {
        let runtimes = corrected(&timeline, |sighting| sighting.over_usual);
        timeline.corrections = runtimes.iter().map(|runtimes| median(runtimes).min(1.0)).collect();
    }
    let runtimes = corrected(&timeline, |sighting| sighting.over_steady);
    let luck = luck(runtimes.iter().map(|runtimes| median(runtimes)).collect());
    let testimony = |runtimes: &Vec<f64>| match runtimes.iter().rev().nth(most_unseen(runtimes.len())) {
        Some(least) => Testimony { least: least / luck, likely: LIKELY_WITHIN * median(runtimes) / luck },
        None => Testimony { least: 1.0, likely: 1.0 },
    };
    runtimes.iter().map(testimony).collect()
}

/// Where quiet moments are rare, a few programs catch one that no witness shares, and the others must not pay
/// for that. It goes by the second luckiest, so that one erratic program has no say.
fn luck(mut corrected_over_counted: Vec<f64>) -> f64 {
    corrected_over_counted.sort_by(|a, b| b.total_cmp(a));
    corrected_over_counted.get(1).map_or(1.0, |luck| luck.clamp(1.0, MOST_LUCK))
}
