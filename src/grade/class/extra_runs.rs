//! Choosing extra runs, for those whose points the timing noise could still move.
//!
//! Only a grading that makes a program's repeats gives it extra runs, so grading again runs nothing.
//! A note beside the journal says who those are until the extra runs are over, in case the grading is interrupted.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::time::Instant;

use crate::error::Result;
use crate::formats::atomic;
use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::grade::results::{Results, SubmissionResult};
use crate::grade::running::ids::{CaseId, EntrantId};
use crate::grade::running::plan::{Plan, Task, Work};
use crate::lab::RuntimeSource;
use crate::random::Random;

const NOTE: &str = "unsettled";
/// What the harness adds to a run at the least.
const OVERHEAD_S: f64 = 0.005;

/// The programs that may get extra runs.
pub struct Unsettled(BTreeSet<EntrantId>);

impl Unsettled {
    /// Those with a run among `tasks`, and those that an interrupted grading has left.
    pub fn note(plan: &Plan, journal: &Journal, tasks: &[Task]) -> Result<Self> {
        let noted = fs::read_to_string(journal.own_file(NOTE)).unwrap_or_default();
        let noted: HashSet<&str> = noted.lines().collect();
        let running: HashSet<EntrantId> = tasks.iter().map(|task| task.entrant).collect();
        let key = |id: EntrantId| plan.entrant(id).keys.build.as_str();
        let Self(mut programs) = Self::all(plan);
        programs.retain(|id| running.contains(id) || noted.contains(key(*id)));
        if !programs.is_empty() {
            let keys: Vec<&str> = programs.iter().map(|&id| key(id)).collect();
            atomic::write(&journal.own_file(NOTE), keys.join("\n"))?;
        }
        Ok(Self(programs))
    }

    pub fn all(plan: &Plan) -> Self {
        let lab = plan.lab;
        let wants_any =
            lab.is_timed() && lab.score.runtime != RuntimeSource::Claimed && plan.run.extra_time > 0.0;
        let runs_itself = |&id: &EntrantId| {
            matches!(plan.entrant(id).work, Work::Program { .. }) && plan.runner_of(id) == id
        };
        Self(plan.entrant_ids().filter(runs_itself).filter(|_| wants_any).collect())
    }

    pub fn none() -> Self {
        Self(BTreeSet::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn forget(self, journal: &Journal) {
        // A note that stays only costs the next grading a look.
        let _ = fs::remove_file(journal.own_file(NOTE));
    }
}

/// Shares out the time for extra runs, round by round.
pub struct Allowance<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    /// For each submission that may have extra runs, the entrant that makes them.
    runners: HashMap<&'a str, EntrantId>,
    /// Runs at once.
    jobs: f64,
    start: Instant,
    seconds: f64,
}

fn seconds_of(records: impl IntoIterator<Item = Record>) -> f64 {
    records.into_iter().filter_map(|record| record.usage).map(|usage| usage.wall_s + OVERHEAD_S).sum()
}

impl<'a> Allowance<'a> {
    pub fn new(plan: &'a Plan, journal: &'a Journal, unsettled: &Unsettled, jobs: usize) -> Self {
        let mut seconds = 0.0;
        for &id in &unsettled.0 {
            let repeats = plan.all_tasks(id).filter_map(|task| journal.get(&plan.key(task)));
            let earlier_extra = plan.case_ids().flat_map(|case| plan.extra_records(id, case, journal));
            seconds += plan.run.extra_time * seconds_of(repeats) - seconds_of(earlier_extra);
        }
        let jobs = jobs as f64;
        let class = plan.entrant_ids().filter(|&id| !plan.entrant(id).is_reference);
        let entrants = class.map(|id| (plan.entrant(id).submission.id.as_str(), plan.runner_of(id)));
        let runners = entrants.filter(|(_, runner)| unsettled.0.contains(runner)).collect();
        Self { plan, journal, runners, jobs, start: Instant::now(), seconds: seconds / jobs }
    }

    /// One more run on each case for the undecided, as far as the time goes. Those with the most at stake come first.
    pub fn next_round(&self, results: &Results) -> Vec<Task> {
        let mut undecided: Vec<_> = results.undecided().collect();
        undecided
            .sort_by(|(_, one), (_, other)| (other.most - other.least).total_cmp(&(one.most - one.least)));
        let mut chosen: Vec<&SubmissionResult> =
            undecided.into_iter().map(|(submission, _)| submission).collect();
        chosen.retain(|submission| !self.runs_for(submission, results).is_empty());
        let Some(first) = chosen.first() else { return Vec::new() };
        let witness = self.witness(first, &chosen, results);
        chosen.splice(1..1, witness);

        let mut tasks =
            self.affordable(chosen.iter().flat_map(|submission| self.runs_for(submission, results)));
        let witness = witness.map(|witness| self.runners[witness.id.as_str()]);
        if tasks.iter().all(|task| Some(task.entrant) == witness) {
            return Vec::new();
        }
        Random::secret().shuffle(&mut tasks);
        tasks.sort_by_key(|task| task.case);
        tasks
    }

    /// Those that are likely to end in time. Twins ask for the same runs, and get them once.
    fn affordable(&self, wanted: impl Iterator<Item = Task>) -> Vec<Task> {
        let seconds_left = self.seconds - self.start.elapsed().as_secs_f64();
        let mut work_left_s = seconds_left * self.jobs;
        let mut served = HashSet::new();
        let mut tasks = Vec::new();
        for task in wanted {
            let expected_s = seconds_of(self.journal.get(&self.plan.key(Task { extra: None, ..task })));
            if expected_s <= work_left_s.min(seconds_left) && served.insert((task.entrant, task.case)) {
                work_left_s -= expected_s;
                tasks.push(task);
            }
        }
        tasks
    }

    /// A round needs one whose runtime is settled, to show how fast the machine is. The best of the same rank is fittest.
    fn witness<'r>(
        &self,
        first: &SubmissionResult,
        undecided: &[&SubmissionResult],
        results: &'r Results,
    ) -> Option<&'r SubmissionResult> {
        let undecided: HashSet<&str> = undecided.iter().map(|submission| submission.id.as_str()).collect();
        let mut settled: Vec<_> =
            results.submissions.iter().filter(|other| !undecided.contains(&*other.id)).collect();
        let distance =
            |other: &SubmissionResult| other.rank.unwrap_or(usize::MAX).abs_diff(first.rank.unwrap_or(0));
        let score = |other: &SubmissionResult| other.score.unwrap_or(f64::MAX);
        settled.sort_by(|a, b| distance(a).cmp(&distance(b)).then(score(a).total_cmp(&score(b))));
        settled.into_iter().find(|other| !self.runs_for(other, results).is_empty())
    }

    /// The next extra run on each case, if the submission may have any.
    fn runs_for(&self, submission: &SubmissionResult, results: &Results) -> Vec<Task> {
        let Some(&id) = self.runners.get(submission.id.as_str()) else { return Vec::new() };
        self.plan.case_ids().filter_map(|case| self.next_run(id, case, submission, results)).collect()
    }

    /// Nothing if the runtime on this case cannot matter, or has been measured often enough.
    fn next_run(
        &self,
        id: EntrantId,
        case: CaseId,
        submission: &SubmissionResult,
        results: &Results,
    ) -> Option<Task> {
        let result = &submission.cases[case.index()];
        let longest_s = result.runtime_s? * (1.0 + result.uncertainty?.error);
        let made = self.plan.extra_records(id, case, self.journal).len();
        self.plan.extra_tasks(id, case).nth(made).filter(|_| longest_s > results.rules.time_floor_s)
    }
}
