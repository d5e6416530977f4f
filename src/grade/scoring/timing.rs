//! What a runtime is, given that the machine is noisy. Pure functions.
//!
//! Other work only ever slows a run down. So of the runs in which a program did the same thing, those
//! that took much longer than the shortest were *disturbed*, and do not count. Three figures say how far
//! the rest can be trusted:
//!
//! | Figure | Meaning | Use |
//! |---|---|---|
//! | margin | the least difference that this machine shows reliably | ties |
//! | doubt | by how much all of a program's runs may have been disturbed, from `witness` | ties, in its favour |
//! | error | by how much its runtime could come out otherwise next time | choosing extra runs |

use super::witness::{self, Sighting, Testimony};
use crate::grade::results::{
    CaseInfo, CaseResult, Noise, Repeat, Rules, SubmissionResult, Uncertainty, Verdict,
};
use crate::lab::RuntimeSource;

/// The least and the most that a margin can be.
const LEAST_MARGIN: f64 = 0.03;
const MOST_MARGIN: f64 = 0.075;
/// A spread above this makes the machine too noisy to rank on.
pub const NOISY: f64 = 0.05;
/// The median difference of two normal samples, in standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;
/// The standard error of a median over that of a mean, for normal samples.
const MEDIAN_ERROR: f64 = 1.253;
/// The margin and the error, in standard errors.
const MARGIN_IN_ERRORS: f64 = 3.0;
const ERROR_IN_ERRORS: f64 = 2.0;
/// The most of the margin that is added to what the witnesses could explain.
const WITNESS_MARGIN: f64 = 0.05;
/// A run that takes this many times as long as the shortest of its kind was disturbed.
const DISTURBED: f64 = 1.1;
/// Two runs did the same thing if they had the same seed, and their costs are within this factor.
const SAME_COST: f64 = 1.02;

/// One legal run whose runtime the harness has measured.
#[derive(Clone, Copy)]
struct Timed {
    seed: Option<usize>,
    cost: f64,
    runtime_s: f64,
    /// The part of that in which it did not compute. With several cores this can be below 0.
    idle_s: f64,
    turn: Option<u64>,
}

/// All such runs of one program on one case.
pub struct Timings(Vec<Timed>);

impl Timed {
    fn of(rules: &Rules, run: &Repeat) -> Option<Self> {
        let runtime_s = match rules.runtime {
            RuntimeSource::Wall => run.usage.without_waiting_s(),
            RuntimeSource::Cpu => run.usage.cpu_s,
            RuntimeSource::Claimed => return None,
        };
        let whole = run.cost.filter(|_| run.verdict.is_legal())?;
        let cost = run.value.map_or(whole as f64, f64::abs);
        let runtime_s = runtime_s.max(f64::MIN_POSITIVE);
        Some(Self { seed: run.seed, cost, runtime_s, idle_s: runtime_s - run.usage.cpu_s, turn: run.turn })
    }
}

impl Timings {
    pub fn new<'a>(rules: &Rules, runs: impl IntoIterator<Item = &'a Repeat>) -> Self {
        Self(runs.into_iter().filter_map(|run| Timed::of(rules, run)).collect())
    }

    fn of(rules: &Rules, result: &CaseResult) -> Self {
        Self::new(rules, result.repeats.iter().chain(&result.extra_runs))
    }

    /// The runs with about the cost of this one.
    fn with_its_cost(&self, run: &Timed) -> impl Iterator<Item = &Timed> {
        self.0.iter().filter(|other| other.cost.max(run.cost) <= SAME_COST * other.cost.min(run.cost))
    }

    /// The runtimes of the undisturbed runs that did the same as this one, shortest first.
    fn alike(&self, run: &Timed) -> Vec<f64> {
        undisturbed(self.with_its_cost(run).filter(|other| other.seed == run.seed))
    }

    /// The median of those.
    pub fn steady_runtime(&self, rules: &Rules, run: &Repeat) -> Option<f64> {
        Some(median(&self.alike(&Timed::of(rules, run)?)))
    }

    /// By what share each undisturbed runtime above the floor differs from the next.
    fn differences(&self, floor_s: f64) -> Vec<f64> {
        let counts = |run: &&Timed| run.runtime_s > floor_s && self.alike(run).contains(&run.runtime_s);
        let runtimes: Vec<f64> = self.0.iter().filter(counts).map(|run| run.runtime_s).collect();
        runtimes.windows(2).map(|pair| (pair[0] / pair[1]).ln().abs()).collect()
    }

    fn sightings(&self, floor_s: f64) -> Vec<Sighting> {
        let sighting = |run: &Timed| {
            let steady_s = Some(median(&self.alike(run))).filter(|&steady_s| steady_s > floor_s)?;
            let usual_s = median(&undisturbed(self.with_its_cost(run)));
            // What it idled longer than it has to, it waited for its core. That says nothing of the next run.
            let same_runs = self.with_its_cost(run).filter(|other| other.seed == run.seed);
            let least_idle_s = same_runs.map(|other| other.idle_s).fold(run.idle_s, f64::min);
            let waited_s = if least_idle_s < 0.0 { 0.0 } else { run.idle_s - least_idle_s };
            let busy_s = run.runtime_s - waited_s;
            Some(Sighting { turn: run.turn?, over_steady: busy_s / steady_s, over_usual: busy_s / usual_s })
        };
        self.0.iter().filter_map(sighting).collect()
    }
}

/// Shortest first.
fn undisturbed<'a>(runs: impl Iterator<Item = &'a Timed>) -> Vec<f64> {
    let mut runtimes: Vec<f64> = runs.map(|run| run.runtime_s).collect();
    runtimes.sort_by(f64::total_cmp);
    let longest = DISTURBED * runtimes[0];
    runtimes.retain(|&runtime| runtime <= longest);
    runtimes
}

/// The lower of two in the middle.
fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2]
}

/// Whether a result has a say in anyone's points but its own.
pub fn counts(result: &CaseResult, case: &CaseInfo) -> bool {
    result.verdict == Verdict::Ok && case.weight > 0.0
}

/// Measures the noise over all results that count, and gives each of them its uncertainty.
pub fn assess(rules: &Rules, cases: &[CaseInfo], class: &mut [SubmissionResult]) -> Noise {
    let results = class.iter_mut().flat_map(|submission| submission.cases.iter_mut().zip(cases));
    let mut results: Vec<&mut CaseResult> =
        results.filter(|(result, case)| counts(result, case)).map(|(result, _)| result).collect();
    let timings: Vec<Timings> = results.iter().map(|result| Timings::of(rules, result)).collect();
    let mut differences: Vec<f64> =
        timings.iter().flat_map(|runs| runs.differences(rules.time_floor_s)).collect();
    differences.sort_by(f64::total_cmp);
    let spread = differences.get(differences.len() / 2).map(|median| median / MEDIAN_DIFFERENCE);
    if !rules.is_timed() {
        return Noise { spread, margin: 0.0 };
    }
    let margin = standard_error(spread, rules.repeats)
        .map_or(MOST_MARGIN, |error| (MARGIN_IN_ERRORS * error).clamp(LEAST_MARGIN, MOST_MARGIN));
    let noise = Noise { spread, margin };
    let sightings: Vec<Vec<Sighting>> =
        timings.iter().map(|runs| runs.sightings(rules.time_floor_s)).collect();
    for (index, testimony) in witness::testimonies(&sightings).into_iter().enumerate() {
        results[index].uncertainty = uncertainty(results[index], &timings[index], testimony, noise);
    }
    noise
}

fn standard_error(spread: Option<f64>, runs: usize) -> Option<f64> {
    Some(MEDIAN_ERROR * spread? / (runs as f64).sqrt())
}

/// Nothing if the runtime was not measured.
fn uncertainty(
    result: &CaseResult,
    timings: &Timings,
    testimony: Testimony,
    noise: Noise,
) -> Option<Uncertainty> {
    let counted = timings.0.iter().find(|run| Some(run.runtime_s) == result.runtime_s)?;
    let shortest = timings.alike(counted)[0] / counted.runtime_s;
    let least = testimony.least * (1.0 - noise.margin.min(WITNESS_MARGIN));
    let error = standard_error(noise.spread, timings.0.len()).map(|error| ERROR_IN_ERRORS * error);
    let error = error.map_or(noise.margin, |error| error.min(noise.margin));
    Some(Uncertainty { shown: 1.0 - shortest.min(testimony.likely), doubt: 1.0 - shortest.min(least), error })
}

/// Where, within its uncertainty, a runtime is taken to lie.
#[derive(Clone, Copy, PartialEq)]
pub enum Outlook {
    /// As it was measured, with the benefit of the doubt. Grades go by this one.
    Measured,
    Shortest,
    Longest,
}

/// What a measured runtime is multiplied by.
#[derive(Clone, Copy)]
pub struct Stretch {
    /// To see whether it keeps up with another.
    pub fast: f64,
    pub middle: f64,
    /// To see whether another keeps up with it.
    pub slow: f64,
}

impl Outlook {
    pub fn stretch(self, result: &CaseResult, margin: f64) -> Stretch {
        let Uncertainty { shown, doubt, error } = result.uncertainty.unwrap_or_default();
        let (middle, at_most) = match self {
            Self::Measured => (1.0, 1.0 - doubt),
            Self::Shortest => (1.0 - error, (1.0 - error) * (1.0 - doubt)),
            Self::Longest => (1.0 + error, 1.0 - shown),
        };
        Stretch { fast: (middle * (1.0 - margin)).min(at_most), middle, slow: middle * (1.0 + margin) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::points;
    use super::super::rank::Yardstick;
    use super::super::score::tests::{case, rules};
    use super::*;

    const STEADY: [f64; 5] = [1.0, 1.01, 1.0, 1.02, 1.01];
    const SOME_DISTURBED: [f64; 5] = [1.0, 1.5, 1.5, 1.01, 1.5];
    const ALL_DISTURBED: [f64; 5] = [1.5, 1.49, 1.5, 1.51, 1.5];

    /// With these runtimes. Those after the first five are extra runs.
    fn result(cost: u64, runtimes: &[f64], seeded: bool) -> CaseResult {
        let run = |(index, &wall_s): (usize, &f64)| Repeat {
            verdict: Verdict::Ok,
            cost: Some(cost),
            usage: crate::sandbox::Usage { wall_s, cpu_s: wall_s, ..Default::default() },
            seed: seeded.then_some(index % 5),
            ..Repeat::default()
        };
        let mut runs: Vec<Repeat> = runtimes.iter().enumerate().map(run).collect();
        let extra_runs = runs.split_off(5);
        let judged = |run: Repeat| CaseResult {
            verdict: run.verdict,
            cost: run.cost,
            runtime_s: Some(run.usage.wall_s),
            repeats: vec![run],
            ..CaseResult::default()
        };
        rules().combine(runs.into_iter().map(judged).collect(), extra_runs, &case(), "HPWL")
    }

    /// In the order given.
    fn graded(rules: &Rules, cases: &[CaseInfo], class: Vec<Vec<CaseResult>>) -> Vec<SubmissionResult> {
        let submission =
            |(id, cases): (usize, _)| SubmissionResult { id: id.to_string(), cases, ..Default::default() };
        let mut class: Vec<SubmissionResult> = class.into_iter().enumerate().map(submission).collect();
        // They take turns.
        let size = class.len();
        for (index, submission) in class.iter_mut().enumerate() {
            let CaseResult { repeats, extra_runs, .. } = &mut submission.cases[0];
            for (round, run) in repeats.iter_mut().chain(extra_runs).enumerate() {
                run.turn = Some((round * size + index) as u64);
            }
        }
        let yardstick = Yardstick { rules, cases, margin: assess(rules, cases, &mut class).margin };
        yardstick.rank(&mut class, None);
        let reference = submission((0, vec![result(900, &[0.5; 5], false); cases.len()]));
        points::award(yardstick, "HPWL", &mut class, Some(&reference));
        class.sort_by(|a, b| a.id.cmp(&b.id));
        class
    }

    fn on_one_case(rules: &Rules, class: &[&[f64]]) -> Vec<SubmissionResult> {
        let case = CaseInfo { reference_cost: Some(900), ..case() };
        graded(rules, &[case], class.iter().map(|runtimes| vec![result(900, runtimes, false)]).collect())
    }

    #[test]
    fn disturbed_runs_do_not_count() {
        assert_eq!(result(900, &SOME_DISTURBED, false).runtime_s, Some(1.0));
        assert_eq!(result(900, &STEADY, false).runtime_s, Some(1.01));
    }

    #[test]
    fn a_quick_run_with_one_seed_says_nothing_of_another() {
        assert_eq!(result(900, &SOME_DISTURBED, true).runtime_s, Some(1.5));
        assert_eq!(result(900, &[1.0, 1.5, 1.5, 1.0, 1.5, 1.0, 1.02], true).runtime_s, Some(1.02));
    }

    #[test]
    fn what_the_machine_could_explain_is_a_tie_until_more_runs_decide() {
        let middle_of =
            |others: &[f64], runtimes: &[f64]| on_one_case(&rules(), &[others, runtimes, others]).remove(1);
        let undecided = middle_of(&SOME_DISTURBED, &ALL_DISTURBED);
        assert_eq!((undecided.rank, undecided.points), (Some(1), Some(100.0)));
        let partly_explained = middle_of(&SOME_DISTURBED, &ALL_DISTURBED.map(|runtime| runtime * 1.03));
        assert_eq!(partly_explained.points_within_noise.unwrap().least, 80.0);

        let cleared = middle_of(&SOME_DISTURBED, &[&ALL_DISTURBED[..], &[1.0]].concat());
        assert_eq!((cleared.rank, cleared.points_within_noise.unwrap().least), (Some(1), 100.0));
        let truly_slower = middle_of(&[SOME_DISTURBED, STEADY, STEADY].concat(), &ALL_DISTURBED.repeat(3));
        assert_eq!((truly_slower.rank, truly_slower.points_within_noise.unwrap().most), (Some(3), 80.0));
    }

    #[test]
    fn on_a_quiet_machine_the_repeats_decide() {
        let slower =
            on_one_case(&rules(), &[&STEADY, &STEADY, &STEADY.map(|runtime| 1.2 * runtime)]).remove(2);
        assert_eq!((slower.rank, slower.points_within_noise.unwrap().most), (Some(3), 80.0));
    }

    #[test]
    fn equal_results_in_a_tie_get_one_ratio() {
        let mut rules = rules();
        rules.points.ratio = 100.0;
        let class = on_one_case(&rules, &[&[1.0; 5], &[1.05; 5], &[2.0; 5]]);
        let ratio_points: Vec<f64> = class.iter().map(|one| one.breakdown[3].points).collect();
        assert_eq!(ratio_points, [50.0, 50.0, 25.0]);
    }

    #[test]
    fn those_who_do_not_qualify_and_weightless_cases_move_no_points() {
        let cases = [case(), CaseInfo { weight: 0.0, ..case() }];
        let steady =
            |runtime: f64| vec![result(900, &[runtime; 5], false), result(900, &SOME_DISTURBED, false)];
        let erratic =
            vec![result(1000, &[1.0, 3.0, 1.09, 3.0, 1.0], false), result(900, &SOME_DISTURBED, false)];
        let class = graded(&rules(), &cases, vec![steady(1.0), steady(1.11), erratic.clone(), erratic]);
        let points: Vec<f64> = class.iter().filter_map(|submission| submission.points).collect();
        assert_eq!(points, [100.0, 85.0, 40.0, 40.0]);
    }
}
