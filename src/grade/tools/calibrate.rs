//! Measuring the costs that a new lab should ask for: better than its starter program, and within reach of a
//! plain annealer.

use std::path::Path;

use pdlab_basics::{Result, some_of};
use pdlab_problems::anneal::{Limits, Schedule};

use crate::doubt::Warning;
use crate::grade::class::grade_fully;
use crate::grade::options::{ExtraRuns, GradeOptions};
use crate::grade::results::{CaseInfo, Results};
use crate::grade::scoring::gate;
use crate::lab::scaffold::STARTER;
use crate::lab::{Lab, LoadedCase};
use crate::problem::kit::Thresholds;
use crate::problem::{Attempt, Cost};

/// A threshold lies this share of the way from the starter's cost to a good one.
/// So a small change to the starter is not enough.
const SHARE_OF_THE_GAP: f64 = 0.5;
/// The plain annealer makes only this many moves for each cell at each temperature, so that any competent one does better.
const ANNEALER_MOVES_PER_CELL: f64 = 1.0;
const MAX_ANNEALER_MOVES: u64 = 30_000_000;

pub struct Calibration {
    pub thresholds: Thresholds,
    pub warnings: Vec<Warning>,
}

/// The costs that were reached on one case.
struct Measured<'a> {
    case: &'a CaseInfo,
    starter: u64,
    reference: u64,
    /// The starter's and the reference's, of each criterion before the last.
    leading: Vec<[f64; 2]>,
    /// The worse of the reference's and the plain annealer's.
    good: u64,
}

/// Runs the starter and the reference. `options.out` should be an empty folder.
pub fn calibrate(lab: &Lab, folder: &Path, options: GradeOptions) -> Result<Calibration> {
    // The starter is our own code, so a machine without a sandbox will do.
    let options = GradeOptions {
        sandbox: false,
        single: true,
        repeats: Some(1),
        extra_runs: ExtraRuns::Never,
        ..options
    };
    let grading = grade_fully(lab, &folder.join(STARTER), &options)?;
    let results = &grading.results;
    let mut thresholds = Thresholds::default();
    let mut measured = Vec::new();
    for (index, loaded) in grading.grader.cases.iter().enumerate() {
        match measure(loaded, index, results)? {
            Ok(on_case) => measured.push(on_case),
            Err(cause) => {
                let warning = format!(
                    "no thresholds are set, since the starter has no result on {}: {cause}",
                    loaded.case.name
                );
                return Ok(Calibration { thresholds, warnings: vec![Warning::AboutLab(warning)] });
            }
        }
    }
    if lab.kind().has_initial_cost {
        thresholds.min_gains = min_gains(&measured);
        thresholds.gates =
            measured.iter().zip(&thresholds.min_gains).map(|(on_case, &share)| on_case.gate(share)).collect();
    } else {
        thresholds.baselines = measured.iter().map(Measured::baseline).collect();
    }
    let too_easy = measured.iter().filter(|on_case| {
        on_case.starter <= on_case.good && on_case.leading.iter().all(|[starter, good]| starter <= good)
    });
    let too_easy = some_of(too_easy.map(|on_case| &on_case.case.name), 5);
    thresholds.starter_passes = !too_easy.is_empty();
    let warning =
        format!("the starter does as well as a good program on {too_easy}, so no threshold tells them apart");
    Ok(Calibration {
        warnings: thresholds.starter_passes.then_some(Warning::AboutLab(warning)).into_iter().collect(),
        thresholds,
    })
}

/// The inner error says why the starter or the reference has no result.
fn measure<'a>(
    loaded: &LoadedCase,
    index: usize,
    results: &'a Results,
) -> Result<Result<Measured<'a>, String>> {
    let case = &results.cases[index];
    let starter = &results.submissions[0].cases[index];
    let (Some(starter_cost), Some(reference)) =
        (starter.cost.filter(|_| starter.verdict.is_legal()), case.reference_cost.clone())
    else {
        return Ok(Err(starter.reason.clone()));
    };
    let mut good = reference.whole;
    if let Some(method) = loaded.problem.textbook_method() {
        let mut limits = Limits::default();
        limits.moves = Some(MAX_ANNEALER_MOVES);
        let mut schedule = Schedule::default();
        schedule.moves_per_cell = Some(ANNEALER_MOVES_PER_CELL);
        let search = Attempt { method, schedule, limits };
        let annealed = loaded.problem.search(search)?.cost;
        // One that has done worse than the starter has not had the time to cool.
        good = if annealed < starter_cost { annealed.max(good) } else { good };
    }
    let leading = starter
        .earlier_criteria
        .iter()
        .zip(reference.leading)
        .map(|(&starter, good)| [starter, good])
        .collect();
    Ok(Ok(Measured { case, starter: starter_cost, reference: reference.whole, leading, good }))
}

impl Measured<'_> {
    /// The highest cost that should pass.
    fn threshold(&self) -> u64 {
        let gap = self.starter.saturating_sub(self.good);
        self.starter.max(self.good) - (SHARE_OF_THE_GAP * gap as f64).ceil() as u64
    }

    fn baseline(&self) -> Cost {
        let between =
            |&[starter, good]: &[f64; 2]| (starter - SHARE_OF_THE_GAP * (starter - good)).floor().max(good);
        Cost::new(self.leading.iter().map(between).collect(), self.threshold() as f64)
    }

    fn gate(&self, min_gain: f64) -> u64 {
        gate::from_input(self.case.initial_cost.unwrap_or(0), Some(&self.reference.into()), min_gain).whole
    }

    /// The share of the reference's gain that a cost has.
    fn gain(&self, cost: u64) -> f64 {
        let initial = self.case.initial_cost.unwrap_or(0);
        let reference_gain = initial.saturating_sub(self.reference).max(1);
        (initial.saturating_sub(cost) as f64 / reference_gain as f64).min(1.0)
    }

    /// Whether a gate lies in the middle half of the gap.
    fn is_suited_by(&self, min_gain: f64) -> bool {
        let quarter = self.starter.saturating_sub(self.good) / 4;
        (self.good + quarter..self.starter - quarter).contains(&self.gate(min_gain))
    }
}

/// For each case. They are all the same if one share suits all.
fn min_gains(measured: &[Measured]) -> Vec<f64> {
    let to_places = |share: f64, places: i32| (share * 10f64.powi(places)).round() / 10f64.powi(places);
    let own = |on_case: &Measured| {
        let exact = on_case.gain(on_case.threshold());
        (2..9)
            .map(|places| to_places(exact, places))
            .find(|&share| on_case.is_suited_by(share))
            .unwrap_or(to_places(exact, 2))
    };
    let own: Vec<f64> = measured.iter().map(own).collect();
    let mean = to_places(own.iter().sum::<f64>() / own.len() as f64, 2);
    if measured.iter().all(|on_case| on_case.is_suited_by(mean)) { vec![mean; own.len()] } else { own }
}
