//! What there is to grade: who takes part, what each handed in, and which runs are still to be made.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use super::ids::{CaseId, EntrantId};
use super::keys::{ClassKeys, Keys};
use super::{intake, outputs};
use crate::error::{AtPath, Error, Result};
use crate::formats::code_page::CodePage;
use crate::formats::text::excerpt;
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
use crate::grade::options::GradeOptions;
use crate::grade::scoring::timing::MOST_EXTRA_RUNS;
use crate::lab::overrides::{Override, Overrides};
use crate::lab::{Lab, LoadedCase, Run};
use crate::random::Random;
use crate::sandbox::own_copies;
use crate::submission::{self, Fault, Submission, Tree};

const REFERENCE: &str = "reference";

pub enum Work {
    Program {
        digest: String,
    },
    /// Finished output files, one for each case.
    Outputs(Vec<Record>),
    /// The submission holds no file.
    Nothing,
    /// The submission is damaged, for this reason.
    Broken(String),
    /// The grader could not read it, for this reason.
    Unreadable(String),
    /// It has runs to make, but others have been singled out.
    LeftOut,
    /// pdlab's own solver.
    Reference,
}

pub struct Entrant {
    pub submission: Submission,
    pub work: Work,
    /// The digest of its source code.
    pub sources: Option<String>,
    pub decision: Option<Override>,
    /// Why the staff should look whether it is the student's own work, and is run as they meant.
    pub doubt: Option<String>,
    /// What the names in its archives were taken to be in, if the staff did not say.
    pub detected_code_page: Option<CodePage>,
    /// How it is built and run.
    pub run: Run,
    pub keys: Keys,
    /// Another entrant is the same in all that matters, and makes the runs for both.
    pub twin: Option<EntrantId>,
    /// It is the reference solver or the staff's own program, and no member of the class.
    pub is_reference: bool,
}

impl Entrant {
    pub fn new(submission: Submission, run: Run, work: Work) -> Self {
        Self {
            submission,
            work,
            sources: None,
            decision: None,
            doubt: None,
            detected_code_page: None,
            run,
            keys: Keys::default(),
            twin: None,
            is_reference: false,
        }
    }
}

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
    pub lab: &'a Lab,
    /// The lab's `[run]`, or its defaults.
    pub run: Run,
    pub cases: &'a [LoadedCase],
    pub entrants: Vec<Entrant>,
    pub repeats: usize,
    /// Whether programs can be run. Then the reference runs as a timed process too.
    pub runs_programs: bool,
    keys: ClassKeys<'a>,
}

impl<'a> Plan<'a> {
    pub fn new(lab: &'a Lab, cases: &'a [LoadedCase], options: &GradeOptions) -> Self {
        let run = lab.run.clone().unwrap_or_default();
        Self {
            lab,
            cases,
            repeats: options.repeats.unwrap_or(run.repeats),
            runs_programs: options.runner.is_some() && lab.run.is_some(),
            run,
            entrants: Vec::new(),
            keys: ClassKeys::new(lab, cases, options.sandbox),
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

    pub fn add_reference(&mut self, journal: &Journal) -> Result<()> {
        let id = REFERENCE.to_owned();
        let entrant = if let Some(program) = &self.lab.reference.program {
            let path = self.lab.folder.join(program);
            path.metadata().at(&path)?;
            let submission = Submission { id, ..submission::single(&path)? };
            self.open(submission, &Overrides::none(PathBuf::new()), journal)?
        } else if self.has_reference() {
            let keys = self.keys.of_reference(REFERENCE, self.runs_programs);
            let submission = Submission { id, ..Submission::default() };
            Entrant { keys, ..Entrant::new(submission, self.run.clone(), Work::Reference) }
        } else {
            return self.can_do_without_reference();
        };
        self.entrants.push(Entrant { is_reference: true, ..entrant });
        Ok(())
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
    pub fn open(&self, submission: Submission, overrides: &Overrides, journal: &Journal) -> Result<Entrant> {
        let decision = overrides.get(&submission.id).cloned();
        let error = |cause: String| overrides.error(&submission.id, &cause);
        let run = decision.clone().unwrap_or_default().applied_to(&self.run).map_err(error)?;
        let work = match intake::open(self.lab, &run, &submission) {
            Ok(tree) if tree.is_empty() => Work::Nothing,
            Ok(tree) => {
                let doubt = carried_pdlab(&tree).or_else(|| doubt_about(&tree, decision.as_ref()));
                let detected_code_page = tree.code_page().filter(|_| submission.code_page.is_none());
                return Ok(Entrant {
                    decision,
                    doubt,
                    detected_code_page,
                    ..self.look_into(submission, &tree, run, journal)?
                });
            }
            Err(Fault::Submission(cause)) => Work::Broken(cause),
            Err(Fault::Harness(error)) => Work::Unreadable(error.to_string()),
            Err(Fault::NoSuchRoot(cause)) => return Err(error(cause)),
        };
        Ok(Entrant { decision, ..Entrant::new(submission, run, work) })
    }

    /// Sees whether a submission is a program or finished outputs.
    fn look_into(&self, submission: Submission, tree: &Tree, run: Run, journal: &Journal) -> Result<Entrant> {
        let sources = tree.source_digest();
        if let Some(records) = self.finished_outputs(tree, &run, sources.is_some(), journal)? {
            return Ok(Entrant { sources, ..Entrant::new(submission, run, Work::Outputs(records)) });
        }
        let digest = tree.digest();
        let first_release = self.keys.of_program(&submission.id, &tree.digest_of_root(), &run);
        let keys = if self.has_sound_runs_of_first_release(&first_release, journal) {
            first_release
        } else {
            self.keys.of_program(&submission.id, &digest, &run)
        };
        Ok(Entrant { sources, keys, ..Entrant::new(submission, run, Work::Program { digest }) })
    }

    /// A record for each case, if the submission is output files and no program.
    fn finished_outputs(
        &self,
        tree: &Tree,
        run: &Run,
        has_sources: bool,
        journal: &Journal,
    ) -> Result<Option<Vec<Record>>> {
        if self.lab.run.is_none() {
            return outputs::collect(self.lab, self.cases, tree, journal).map(Some);
        }
        if !run.accept_outputs || has_sources || tree.has_executable() || tree.has_any(&run.files()) {
            return Ok(None);
        }
        let records = outputs::collect(self.lab, self.cases, tree, journal)?;
        let has_any = records.iter().any(|record| !matches!(record.output, Output::Missing(_)));
        Ok(has_any.then_some(records))
    }

    /// The first release gave programs only their root, and made its keys from that. Its runs still
    /// hold, unless one failed in a way that the missing files could explain.
    fn has_sound_runs_of_first_release(&self, keys: &Keys, journal: &Journal) -> bool {
        let build = journal.get(&keys.build);
        let runs: Vec<Record> = self.case_ids().filter_map(|case| journal.get(&keys.run(case, 0))).collect();
        let is_sound =
            build.is_none_or(|build| build.ended_well()) && !runs.iter().any(Record::may_lack_something);
        is_sound && runs.iter().any(Record::is_of_first_release)
    }

    /// Gives identical programs the same keys: those of the one that has the most runs already.
    pub fn pair_twins(&mut self, journal: &Journal) {
        let mut by_content = HashMap::<String, Vec<EntrantId>>::new();
        for (id, entrant) in self.entrant_ids().zip(&self.entrants) {
            if let Work::Program { digest } = &entrant.work
                && !entrant.is_reference
            {
                let nameless = self.keys.of_program("", digest, &entrant.run);
                let runs: String = self.case_ids().map(|case| nameless.run(case, 0)).collect();
                by_content.entry(format!("{runs} {}", entrant.run.count_left_outputs)).or_default().push(id);
            }
        }
        for twins in by_content.into_values().filter(|twins| twins.len() > 1) {
            let missing =
                |&id: &EntrantId| self.all_tasks(id).filter(|&task| self.is_missing(task, journal)).count();
            let Some(first) = twins.iter().copied().min_by_key(missing) else { continue };
            for id in twins.into_iter().filter(|&id| id != first) {
                self.entrants[id.index()].keys = self.entrant(first).keys.clone();
                self.entrants[id.index()].twin = Some(first);
            }
        }
    }

    /// The entrant that makes this one's runs.
    pub fn runner_of(&self, id: EntrantId) -> EntrantId {
        self.entrant(id).twin.unwrap_or(id)
    }

    pub fn key(&self, task: Task) -> String {
        let keys = &self.entrant(task.entrant).keys;
        match task.extra {
            None => keys.run(task.case, task.repeat),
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
        (0..if repeats > 0 { MOST_EXTRA_RUNS } else { 0 }).map(task)
    }

    /// Those of them that have been made.
    pub fn extra_records(&self, entrant: EntrantId, case: CaseId, journal: &Journal) -> Vec<Record> {
        self.extra_tasks(entrant, case).map_while(|task| journal.get(&self.key(task))).collect()
    }

    pub fn extra_keys_of(&self, entrant: EntrantId) -> impl Iterator<Item = String> {
        self.case_ids().flat_map(move |case| self.extra_tasks(entrant, case)).map(|task| self.key(task))
    }

    /// The runs of one entrant on one case, in order.
    pub fn tasks(&self, entrant: EntrantId, case: CaseId) -> impl Iterator<Item = Task> + use<> {
        let repeats = match self.entrant(entrant).work {
            Work::Program { .. } => self.repeats,
            Work::Reference if self.runs_programs && self.lab.scores_runtime() => self.repeats,
            Work::Reference => 1,
            _ => 0,
        };
        (0..repeats).map(move |repeat| Task { entrant, case, repeat, extra: None })
    }

    /// The runs of one entrant on every case.
    pub fn all_tasks(&self, entrant: EntrantId) -> impl Iterator<Item = Task> {
        self.case_ids().flat_map(move |case| self.tasks(entrant, case))
    }

    /// Whether the build or an earlier repeat has failed, so that this run could change nothing.
    pub fn is_skippable(&self, task: Task, journal: &Journal) -> bool {
        let earlier = self.tasks(task.entrant, task.case).take(task.repeat);
        self.failed_build(task.entrant, journal).is_some()
            || earlier
                .filter_map(|task| journal.get(&self.key(task)))
                .any(|record| record.ends_case(&self.entrant(task.entrant).run))
    }

    fn is_missing(&self, task: Task, journal: &Journal) -> bool {
        journal.get(&self.key(task)).is_none() && !self.is_skippable(task, journal)
    }

    pub fn failed_build(&self, entrant: EntrantId, journal: &Journal) -> Option<Record> {
        journal.get(&self.entrant(entrant).keys.build).filter(|build| !build.ended_well())
    }

    /// The runs that are still to be made. Each repeat goes through the whole class before the next
    /// begins, and in another order, so that a slow minute hits everyone alike.
    pub fn pending(&self, journal: &Journal) -> Vec<Task> {
        let runners = self.entrant_ids().filter(|&id| self.runner_of(id) == id);
        let mut tasks: Vec<Task> = runners.flat_map(|entrant| self.all_tasks(entrant)).collect();
        tasks.retain(|&task| self.is_missing(task, journal));
        Random::new(0).shuffle(&mut tasks);
        tasks.sort_by_key(|task| (task.repeat, task.case, (task.repeat == 0).then_some(task.entrant)));
        tasks
    }

    /// The keys of one entrant's runs and build.
    pub fn keys_of(&self, entrant: EntrantId) -> Vec<String> {
        let runs = self.all_tasks(entrant).map(|task| self.key(task));
        runs.chain([self.entrant(entrant).keys.build.clone()]).collect()
    }

    /// Withdraws the runs of the submissions in `only`, and leaves out the others that would have to run.
    pub fn single_out(&mut self, only: &[String], journal: &Journal) -> Result<()> {
        let named = self.entrant_ids().filter(|&id| only.contains(&self.entrant(id).submission.id));
        let chosen: Vec<EntrantId> = named.map(|id| self.runner_of(id)).collect();
        let waiting: HashSet<EntrantId> = self.pending(journal).iter().map(|task| task.entrant).collect();
        for id in self.entrant_ids() {
            let runner = self.runner_of(id);
            if !matches!(self.entrant(id).work, Work::Program { .. }) || self.entrant(id).is_reference {
                continue;
            }
            if chosen.contains(&runner) {
                let keys = self.keys_of(id).into_iter().chain(self.extra_keys_of(id));
                for key in keys.filter(|key| journal.get(key).is_some()) {
                    journal.invalidate(&key, &self.entrant(id).submission.id)?;
                }
            } else if waiting.contains(&runner) {
                self.entrants[id.index()].work = Work::LeftOut;
            }
        }
        Ok(())
    }
}

fn carried_pdlab(tree: &Tree) -> Option<String> {
    let (name, _) = tree.all_files().find(|(name, bytes)| own_copies::is_one(name, bytes))?;
    Some(format!("carries pdlab itself, in {}; look whether it uses the reference solver", excerpt(name)))
}

fn doubt_about(tree: &Tree, decision: Option<&Override>) -> Option<String> {
    let Some(decision) = decision else {
        let root = tree.root();
        let program = tree.program_above_root()?;
        return Some(format!(
            "is built and run in {root}, where the lab's files are, but also has {program}; is that its program?"
        ));
    };
    let has_changed = decision.rescued.as_ref().is_some_and(|digest| *digest != tree.content_digest());
    let doubt = "has changed since `pdlab rescue` wrote its override, which still applies; \
                 delete that to grade it as it is";
    has_changed.then(|| doubt.to_owned())
}
