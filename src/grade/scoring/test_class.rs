//! Results for the tests of scoring, made without running anything.

use pdlab_sandbox::Usage;

use super::{repeats, score_class};
use crate::grade::results::{CaseInfo, CaseResult, Repeat, Results, Rules, SubmissionResult, Verdict};
use crate::lab::{Points, RuntimeSource};
use crate::problem::{Cost, Direction, ProblemKind};

const REPEATS: usize = 5;

pub fn rules() -> Rules {
    Rules {
        goal: Direction::Min,
        cost_power: 2.0,
        time_power: 1.0,
        time_floor_s: 0.01,
        min_gain: 0.0,
        runtime: RuntimeSource::Wall,
        repeats: REPEATS,
        points: Points::default(),
        max_points: 100.0,
        late_penalty: 0.1,
        decimals: 2,
        limits_by_cpu_time: false,
        last_day: None,
        awards: Vec::new(),
    }
}

pub fn case() -> CaseInfo {
    CaseInfo {
        name: "only".to_owned(),
        weight: 1.0,
        time_limit_s: 10.0,
        initial_cost: Some(1000),
        gate: Some(999.into()),
        ..CaseInfo::default()
    }
}

/// One legal run, as it is judged before the gate.
pub fn run(cost: Cost, runtime_s: f64) -> CaseResult {
    let result = CaseResult { runtime_s: Some(runtime_s), ..CaseResult::with_cost(cost) };
    let usage = Usage { wall_s: runtime_s, cpu_s: runtime_s, ..Usage::default() };
    assert_eq!(result.verdict, Verdict::Ok);
    CaseResult { repeats: vec![Repeat::of(&result, usage, None)], ..result }
}

/// The result of runs with one cost. Those after the first five are extra runs.
pub fn result(cost: u64, runtimes_s: &[f64]) -> CaseResult {
    let mut runs = runtimes_s.iter().map(|&runtime_s| run(cost.into(), runtime_s));
    let repeats = runs.by_ref().take(REPEATS).collect();
    let extra_runs = runs.flat_map(|run| run.repeats).collect();
    repeats::combine(&rules(), &case(), "HPWL", repeats, extra_runs)
}

/// Grades a class on one case, and returns it in the order given.
pub fn graded(rules: Rules, class: Vec<CaseResult>) -> Vec<SubmissionResult> {
    let mut results = Results::new("Test", ProblemKind::Swap, rules, vec![case()]);
    for (index, result) in class.into_iter().enumerate() {
        let submission =
            SubmissionResult { id: index.to_string(), cases: vec![result], ..Default::default() };
        results.submissions.push(submission);
    }
    score_class(&mut results);
    results.submissions.sort_by(|one, other| one.id.cmp(&other.id));
    results.submissions
}
