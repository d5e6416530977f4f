//! What there is to grade: the submissions and the reference solver, and which of their runs are still to be
//! made.

use std::collections::HashSet;

use pdlab_basics::{AtPath, Error, Random, Result};

use super::entrant::{Entrant, Work};
use super::grader::Grader;
use super::ids::{CaseId, EntrantId};
use super::inputs::Inputs;
use super::keys::Keys;
use super::program::ProgramRun;
use super::{build, entrant, intake, keys, outputs, reference};
use crate::doubt::HoldCode;
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
use crate::grade::scoring::timing::MAX_EXTRA_RUNS;
use crate::lab::overrides::Overrides;
use crate::lab::{Lab, LoadedCase, Run};
use crate::submission;
use crate::submission::{Fault, Submission, Tree};

const REFERENCE: &str = "reference";

/// One run of one entrant.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub entrant: EntrantId,
    pub case: CaseId,
    pub repeat: usize,
    /// If it is an extra run, how many of those the entrant has had on this case before.
    pub extra: Option<usize>,
}

pub struct Plan<'a> {
    pub grader: &'a Grader<'a>,
    pub lab: &'a Lab,
    pub journal: &'a Journal,
    /// The lab's `[run]`, or its defaults.
    pub run: Run,
    pub cases: &'a [LoadedCase],
    pub entrants: Vec<Entrant>,
    pub repeats: usize,
    /// Whether programs can be run. Then the reference runs as a timed process too.
    pub runs_programs: bool,
}

impl<'a> Plan<'a> {
    /// Without any entrant.
    pub fn new(grader: &'a Grader) -> Self {
        let lab = grader.lab;
        let journal = grader.journal();
        let run = lab.run.clone().unwrap_or_default();

        Self {
            grader,
            lab,
            journal,
            cases: &grader.cases,
            repeats: grader.options().repeats.unwrap_or(run.repeats),
            runs_programs: grader.options().runner.is_some() && lab.run.is_some(),
            run,
            entrants: Vec::new(),
        }
    }

    pub fn entrant_ids(&self) -> impl Iterator<Item = EntrantId> + use<> {
        EntrantId::all(self.entrants.len())
    }

    pub fn case_ids(&self) -> impl Iterator<Item = CaseId> + use<> {
        CaseId::all(self.cases.len())
    }

    pub fn entrant(&self, id: EntrantId) -> &Entrant {
        &self.entrants[id.index()]
    }

    pub fn case(&self, id: CaseId) -> &'a LoadedCase {
        &self.cases[id.index()]
    }

    /// Whether the staff's program or a reference solver takes every case.
    fn has_reference(&self) -> bool {
        let reference = &self.lab.reference;
        reference.program.is_some()
            || self.cases.iter().all(|case| case.problem.reference_call(reference).is_some())
    }

    /// Whether a case's `best_known` takes the place of the reference's result.
    pub fn goes_by_best_known(&self) -> bool {
        let reference = &self.lab.reference;
        let yields = |case: &LoadedCase| {
            case.problem.reference_call(reference).is_none_or(|call| call.yields_to_best_known)
        };
        reference.program.is_none() && self.cases.iter().any(yields)
    }

    pub fn add_reference(&mut self) -> Result<()> {
        let id = REFERENCE.to_owned();
        let entrant = if let Some(program) = &self.lab.reference.program {
            let path = self.lab.folder.join(program);
            path.metadata().at(&path)?;
            let submission = Submission { id, ..submission::single(&path)? };
            let mut entrant = self.open(submission, &Overrides::default())?;
            entrant.keys.keep_runs_apart();
            entrant
        } else if self.has_reference() {
            self.reference_solver(Submission { id, ..Submission::default() })?
        } else {
            return self.can_do_without_reference();
        };
        self.entrants.push(Entrant { is_reference: true, ..entrant });
        Ok(())
    }

    fn reference_solver(&self, submission: Submission) -> Result<Entrant> {
        // Its result is the same each time, so it is only repeated for its runtime.
        let repeats = if self.lab.scores_runtime() { self.repeats } else { 1 };
        let mut keys = Keys::default();
        for case in self.cases {
            let inputs = reference::inputs(self.lab, case)?;
            keys.runs.push(if self.runs_programs {
                (0..repeats).map(|repeat| keys::of_run(&inputs, repeat)).collect()
            } else {
                vec![keys::of_untimed_run(&inputs)]
            });
        }
        Ok(Entrant { keys, ..Entrant::new(submission, self.run.clone(), Work::Reference) })
    }

    /// Without a cost to go by, everybody's points by `ratio` would be 0.
    fn can_do_without_reference(&self) -> Result<()> {
        // A rule that cannot be met is the greater fault, and is reported in its own words.
        let is_possible = || self.cases.iter().all(|case| case.problem.impossibility().is_none());
        let mut cases = self.cases.iter().map(|loaded| &loaded.case);
        match cases.find(|case| case.lacks_cost_for_ratio(self.lab)) {
            Some(case) if is_possible() => Err(Error::invalid(format!(
                "the reference solver cannot take every case, so points by `ratio` need a `reference_cost` for case {}",
                case.name
            ))),
            _ => Ok(()),
        }
    }

    /// Opens a submission, as its override says if it has one.
    pub fn open(&self, mut submission: Submission, overrides: &Overrides) -> Result<Entrant> {
        let decision = overrides.get(&submission.id).cloned();
        let error = |cause: String| overrides.error(&submission.id, &cause);
        let run = decision.clone().unwrap_or_default().applied_to(&self.run).map_err(error)?;
        let work = match intake::open(self.lab, &run, &submission) {
            Ok(tree) if tree.is_empty() => Work::Nothing,
            Ok(tree) => {
                submission.holds.extend(entrant::holds_of_files(&tree, &run, decision.as_ref()));
                submission.hold_if_failed = entrant::hold_if_failed(&tree, decision.as_ref());
                return Ok(Entrant {
                    decision,
                    sources: tree.source_digest(),
                    digest: Some(tree.content_digest()),
                    digest_with_names: Some(tree.digest_with_names()),
                    ..self.look_into(submission, &tree, run)?
                });
            }
            Err(Fault::Submission(cause)) => {
                // A download that was cut off looks no different from a student's damaged upload.
                submission.holds.push(
                    HoldCode::WhichProgram.because(&cause, "download it again, or unpack it in its place"),
                );
                Work::Broken(cause)
            }
            Err(Fault::Harness(error)) => Work::Unreadable(error.to_string()),
            Err(Fault::NoSuchRoot(cause)) => return Err(error(cause)),
        };
        Ok(Entrant { decision, ..Entrant::new(submission, run, work) })
    }

    /// Sees whether a submission is a program or finished outputs.
    fn look_into(&self, submission: Submission, tree: &Tree, run: Run) -> Result<Entrant> {
        if let Some(records) = self.finished_outputs(tree, &run)? {
            return Ok(Entrant::new(submission, run, Work::Outputs(records)));
        }
        let environment = &self.grader.harness.environment;
        let inputs = build::inputs(tree, &run, environment);
        let keys = self.keys_of_program(&inputs, &run);
        Ok(Entrant { keys, ..Entrant::new(submission, run, Work::Program) })
    }

    pub fn keys_of_program(&self, inputs_of_build: &Inputs, run: &Run) -> Keys {
        let build = keys::of_build(inputs_of_build);
        let mut runs = Vec::new();
        for case in self.cases {
            let key = |repeat| {
                let program_run = ProgramRun { lab: self.lab, run, case, repeat };
                keys::of_run(&program_run.inputs(&build, &self.grader.harness.environment), repeat)
            };
            runs.push((0..self.repeats).map(key).collect());
        }
        Keys { build: Some(build), runs }
    }

    /// A record for each case, if the submission is output files and no program.
    fn finished_outputs(&self, tree: &Tree, run: &Run) -> Result<Option<Vec<Record>>> {
        if self.lab.run.is_none() {
            return outputs::collect(self.lab, self.cases, tree, self.journal).map(Some);
        }
        let has_sources = tree.source_digest().is_some();
        if run.accept_outputs == Some(false)
            || has_sources
            || tree.has_executable()
            || tree.has_any(&run.files())
        {
            return Ok(None);
        }
        let records = outputs::collect(self.lab, self.cases, tree, self.journal)?;
        let has_any = records.iter().any(|record| !matches!(record.output, Output::Missing(_)));
        Ok(has_any.then_some(records))
    }

    pub fn key(&self, task: Task) -> String {
        let keys = &self.entrant(task.entrant).keys;
        match task.extra {
            None => keys.run(task.case, task.repeat).to_owned(),
            Some(extra) => keys.extra_run(task.case, task.repeat, extra),
        }
    }

    pub fn describe(&self, task: Task) -> String {
        let id = &self.entrant(task.entrant).submission.id;
        let again = if task.extra.is_some() { " again" } else { "" };
        format!("{id} on {}, repeat {}{again}", self.case(task.case).case.name, task.repeat + 1)
    }

    /// The extra runs that one program may get on one case, in order. They go round its repeats.
    pub fn extra_tasks(&self, entrant: EntrantId, case: CaseId) -> impl Iterator<Item = Task> + use<> {
        let repeats = self.tasks(entrant, case).count();
        let task = move |extra: usize| Task { entrant, case, repeat: extra % repeats, extra: Some(extra) };
        (0..if repeats > 0 { MAX_EXTRA_RUNS } else { 0 }).map(task)
    }

    /// Those of them that have been made.
    pub fn extra_records(&self, entrant: EntrantId, case: CaseId) -> Vec<Record> {
        self.extra_tasks(entrant, case).map_while(|task| self.journal.get(&self.key(task))).collect()
    }

    /// The runs of one entrant on one case, in order.
    pub fn tasks(&self, entrant: EntrantId, case: CaseId) -> impl Iterator<Item = Task> + use<> {
        let repeats = self.entrant(entrant).keys.runs.get(case.index()).map_or(0, Vec::len);
        (0..repeats).map(move |repeat| Task { entrant, case, repeat, extra: None })
    }

    /// The runs of one entrant on every case.
    pub fn all_tasks(&self, entrant: EntrantId) -> impl Iterator<Item = Task> {
        self.case_ids().flat_map(move |case| self.tasks(entrant, case))
    }

    /// Whether the build or an earlier repeat has failed, so that this run could change nothing.
    pub fn is_skippable(&self, task: Task) -> bool {
        let earlier = self.tasks(task.entrant, task.case).take(task.repeat);
        self.failed_build(task.entrant).is_some()
            || earlier
                .filter_map(|task| self.journal.get(&self.key(task)))
                .any(|record| record.ends_case(&self.entrant(task.entrant).run))
    }

    fn is_missing(&self, task: Task) -> bool {
        self.journal.get(&self.key(task)).is_none() && !self.is_skippable(task)
    }

    pub fn failed_build(&self, entrant: EntrantId) -> Option<Record> {
        self.build_record(entrant).filter(|build| !build.ended_well())
    }

    pub fn build_record(&self, entrant: EntrantId) -> Option<Record> {
        self.journal.get(self.entrant(entrant).keys.build.as_ref()?)
    }

    /// The runs that are still to be made.
    /// Each repeat goes through the whole class before the next begins, and in another order.
    /// So a slow minute of the machine affects everyone equally.
    pub fn pending(&self) -> Vec<Task> {
        let mut tasks: Vec<Task> = self.entrant_ids().flat_map(|entrant| self.all_tasks(entrant)).collect();
        tasks.retain(|&task| self.is_missing(task));
        // Identical submissions share a run. One whose left outputs count may need it where the other does not.
        let mut seen = HashSet::new();
        tasks
            .retain(|&task| seen.insert((self.key(task), self.entrant(task.entrant).run.count_left_outputs)));
        Random::new(0).shuffle(&mut tasks);
        tasks.sort_by_key(|task| (task.repeat, task.case, (task.repeat == 0).then_some(task.entrant)));
        tasks
    }

    /// Invalidates the runs of the submissions in `only`, and leaves out the others that would have to run.
    pub fn single_out(&mut self, only: &[String]) -> Result<()> {
        let students: Vec<EntrantId> =
            self.entrant_ids().filter(|&id| !self.entrant(id).is_reference).collect();
        let mut chosen = students.clone();
        chosen.retain(|&id| only.contains(&self.entrant(id).submission.id));
        let chosen_keys: HashSet<String> =
            chosen.iter().flat_map(|&id| self.entrant(id).keys.all()).collect();
        for id in students {
            if self.all_tasks(id).any(|task| self.is_missing(task) && !chosen_keys.contains(&self.key(task)))
            {
                self.entrants[id.index()].work = Work::LeftOut;
                self.entrants[id.index()].keys = Keys::default();
            }
        }
        for id in chosen {
            for key in self.entrant(id).keys.all() {
                self.journal.invalidate(&key, &self.entrant(id).submission.id)?;
            }
        }
        Ok(())
    }
}
