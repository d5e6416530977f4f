//! Choosing *extra runs*: more runs of the programs whose points could still change with timing noise.
//!
//! Only the grading that makes a program's planned runs gives it extra runs, so grading again runs nothing.
//! Until the extra runs are over, a file in the results folder lists those programs, in case the grading is
//! interrupted.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::time::Instant;

use pdlab_basics::{Random, Result, atomic};

use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::grade::results::{Results, SubmissionResult};
use crate::grade::running::ids::{CaseId, EntrantId};
use crate::grade::running::plan::{Plan, Task};
use crate::lab::RuntimeSource;

const NOTE: &str = "extra-runs";
/// What the harness adds to a run at the least.
const OVERHEAD_S: f64 = 0.005;
/// A shared machine can stay slow for many seconds. So repeats that took less than this count as this long.
const MIN_REPEATS_S: f64 = 10.0;

/// The programs that may get extra runs. Each is known by the key of its first run.
pub struct Candidates(BTreeSet<String>);

/// `None` if the entrant has no runs. Identical submissions have the same.
fn first_key(plan: &Plan, id: EntrantId) -> Option<String> {
    plan.all_tasks(id).next().map(|task| plan.key(task))
}

impl Candidates {
    /// Those with a run among `tasks`, and those that an interrupted grading has left.
    pub fn note(plan: &Plan, tasks: &[Task]) -> Result<Self> {
        let note = plan.journal.own_file(NOTE);
        let noted = fs::read_to_string(&note).unwrap_or_default();
        let mut wanted: HashSet<String> = noted.lines().map(str::to_owned).collect();
        wanted.extend(tasks.iter().filter_map(|task| first_key(plan, task.entrant)));
        let Self(mut programs) = Self::all(plan);
        programs.retain(|key| wanted.contains(key));
        if !programs.is_empty() {
            atomic::write(&note, Vec::from_iter(programs.clone()).join("\n"))?;
        }
        Ok(Self(programs))
    }

    pub fn all(plan: &Plan) -> Self {
        let lab = plan.lab;
        if !lab.is_timed() || lab.score.runtime == RuntimeSource::Claimed || plan.run.extra_time == 0.0 {
            return Self::none();
        }
        Self(plan.entrant_ids().filter_map(|id| first_key(plan, id)).collect())
    }

    pub fn none() -> Self {
        Self(BTreeSet::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn forget(self, journal: &Journal) {
        // If the file stays, the next grading only checks the close calls once more.
        let _ = fs::remove_file(journal.own_file(NOTE));
    }
}

/// Shares out the time for extra runs, round by round.
pub struct ExtraRunBudget<'a> {
    plan: &'a Plan<'a>,
    /// The students who may have extra runs, by the id of their submission.
    students: HashMap<&'a str, EntrantId>,
    /// If it may have extra runs.
    reference: Option<EntrantId>,
    /// Runs at once.
    jobs: f64,
    start: Instant,
    seconds: f64,
}

fn seconds_of(records: impl IntoIterator<Item = Record>) -> f64 {
    records.into_iter().filter_map(|record| record.usage).map(|usage| usage.wall_s + OVERHEAD_S).sum()
}

impl<'a> ExtraRunBudget<'a> {
    pub fn new(plan: &'a Plan, candidates: &Candidates, jobs: usize) -> Self {
        let mut students = HashMap::new();
        let mut reference = None;
        let mut counted = HashSet::new();
        let mut repeats_s = 0.0;
        let mut used_s = 0.0;
        for id in plan.entrant_ids() {
            let Some(key) = first_key(plan, id).filter(|key| candidates.0.contains(key)) else { continue };
            if plan.entrant(id).is_reference {
                reference = Some(id);
            } else {
                students.insert(plan.entrant(id).submission.id.as_str(), id);
            }
            if counted.insert(key) {
                repeats_s +=
                    seconds_of(plan.all_tasks(id).filter_map(|task| plan.journal.get(&plan.key(task))));
                used_s += seconds_of(plan.case_ids().flat_map(|case| plan.extra_records(id, case)));
            }
        }
        let jobs = jobs as f64;
        let seconds = plan.run.extra_time * (repeats_s / jobs).max(MIN_REPEATS_S) - used_s / jobs;
        Self { plan, students, reference, jobs, start: Instant::now(), seconds }
    }

    /// One more run on each case for the close calls, as far as the time allows.
    /// Those who can gain or lose most come first.
    pub fn next_round(&self, results: &Results) -> Vec<Task> {
        let mut close_calls: Vec<_> = results.close_calls().collect();
        close_calls
            .sort_by(|(_, one), (_, other)| (other.most - other.least).total_cmp(&(one.most - one.least)));
        let mut wanted = Vec::new();
        for (submission, _) in close_calls {
            if let Some(&id) = self.students.get(submission.id.as_str()) {
                wanted.extend(self.runs_for(id, submission, results));
            }
        }
        // Points by `ratio` depend on the reference's runtime as much as on the student's.
        if let Some((id, reference)) = self.reference.zip(results.reference.as_ref())
            && results.rules.has_ratio()
            && results.rules.time_power > 0.0
            && !wanted.is_empty()
        {
            wanted.splice(..0, self.runs_for(id, reference, results));
        }
        let mut tasks = self.affordable(wanted.into_iter());
        Random::secret().shuffle(&mut tasks);
        tasks.sort_by_key(|task| task.case);
        tasks
    }

    /// Those that are likely to end in time. Identical submissions ask for the same runs, and get them once.
    fn affordable(&self, wanted: impl Iterator<Item = Task>) -> Vec<Task> {
        let seconds_left = self.seconds - self.start.elapsed().as_secs_f64();
        let mut work_left_s = seconds_left * self.jobs;
        let mut served = HashSet::new();
        let mut tasks = Vec::new();
        for task in wanted {
            let expected_s = seconds_of(self.plan.journal.get(&self.plan.key(Task { extra: None, ..task })));
            if expected_s <= work_left_s.min(seconds_left) && served.insert(self.plan.key(task)) {
                work_left_s -= expected_s;
                tasks.push(task);
            }
        }
        tasks
    }

    /// The next extra run on each case.
    fn runs_for(&self, id: EntrantId, submission: &SubmissionResult, results: &Results) -> Vec<Task> {
        self.plan.case_ids().filter_map(|case| self.next_run(id, case, submission, results)).collect()
    }

    /// `None` if the runtime on this case cannot matter, or has been measured often enough.
    fn next_run(
        &self,
        id: EntrantId,
        case: CaseId,
        submission: &SubmissionResult,
        results: &Results,
    ) -> Option<Task> {
        let result = &submission.cases[case.index()];
        let longest_s = result.runtime_s? * (1.0 + result.uncertainty?.longer);
        let made = self.plan.extra_records(id, case).len();
        self.plan.extra_tasks(id, case).nth(made).filter(|_| longest_s > results.rules.time_floor_s)
    }
}
