//! The search for a way to build and run one submission.

use std::collections::VecDeque;

use pdlab_core::error::{Error, Result};

use super::builds::{self, BuildOption, quoted};
use super::calls::{self, Call, Input};
use super::finder::Place;
use super::finding::Finding;
use super::hints::{self, SourceHints, Text};
use super::observer::{Observed, Observer, Withheld, files_holding};
use super::proposal::{self, WorkingCommand};
use crate::grade::results::{CaseResult, Verdict};
use crate::grade::running::build::{self, Built};
use crate::grade::running::scratch::path_from;
use crate::grade::running::{binaries, intake};
use crate::lab::overrides::Override;
use crate::lab::{LoadedCase, Run};
use crate::submission::{Fault, Submission, Tree};

/// The bounds on the search. Runs that meet the time limit are what makes it slow.
const MAX_BUILDS: usize = 12;
const MAX_RUNS: usize = 40;
const MAX_TIMEOUTS: usize = 3;
/// Of the programs that one build makes, this many are tried.
const MAX_PROGRAMS: usize = 3;

/// How good a working command is. An earlier field counts for more than all later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CandidateQuality {
    /// Without its input it gives no solution, so it will not solve a case of its own on the others.
    reads_input: bool,
    ended_well: bool,
    is_legal: bool,
    /// It writes to `{output}` if it is given that, and so does not take the path for something else.
    is_understood: bool,
}

const BEST: CandidateQuality =
    CandidateQuality { reads_input: true, ended_well: true, is_legal: true, is_understood: true };

/// A submission that has been built in one way.
struct Candidate<'a> {
    option: &'a BuildOption,
    tree: &'a Tree,
    built: &'a Built,
}

pub struct Search<'a> {
    observer: Observer<'a>,
    submission: &'a Submission,
    builds: usize,
    runs: usize,
    timeouts: usize,
    best: Option<(CandidateQuality, WorkingCommand)>,
    /// The first failure of a build, and that of a run, for a person to go on from.
    build_failure: Option<String>,
    run_failure: Option<String>,
    /// Why a likelier way has failed, in case a later one builds another program than the student meant.
    passed_over: Option<String>,
}

impl<'a> Search<'a> {
    pub fn new(observer: Observer<'a>, submission: &'a Submission) -> Self {
        Self {
            observer,
            submission,
            builds: 0,
            runs: 0,
            timeouts: 0,
            best: None,
            build_failure: None,
            run_failure: None,
            passed_over: None,
        }
    }

    pub fn run(mut self) -> Result<Finding> {
        let from_top = Run { root: Some(".".to_owned()), ..self.observer.dry_run.lab_run.clone() };
        if let Some(tree) = self.open(&from_top)? {
            self.try_options(&hints::texts(&tree))?;
            if let Some((_, working)) = self.best.take() {
                return self.confirm(&working);
            }
        }
        let failure = self.run_failure.take().or(self.build_failure.take());
        Ok(self.finding(failure.unwrap_or("nothing in it looks like a program's source".to_owned())))
    }

    fn finding(&self, reason: String) -> Finding {
        Finding {
            id: self.submission.id.clone(),
            reason,
            builds: self.builds,
            runs: self.runs,
            ..Finding::default()
        }
    }

    fn loaded_case(&self) -> &'a LoadedCase {
        self.observer.dry_run.case(self.observer.case)
    }

    fn is_over(&self) -> bool {
        let has_found = self.best.as_ref().is_some_and(|(quality, _)| *quality == BEST);
        has_found || self.runs >= MAX_RUNS || self.timeouts >= MAX_TIMEOUTS
    }

    /// The submission's files, without the compiled programs among them.
    fn open(&mut self, run: &Run) -> Result<Option<Tree>> {
        match intake::open(self.observer.dry_run.lab, run, self.submission) {
            Ok(tree) => Ok(Some(tree.without(binaries::is_native_program))),
            Err(Fault::Harness(error)) => Err(error),
            Err(Fault::Submission(cause) | Fault::NoSuchRoot(cause)) => {
                self.build_failure.get_or_insert(cause);
                Ok(None)
            }
        }
    }

    /// A tool that this machine lacks ends one attempt, and not the search.
    fn unless_refused<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Invalid(cause)) => {
                self.build_failure.get_or_insert(cause);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn try_options(&mut self, texts: &[Text]) -> Result<()> {
        let lab_run = self.observer.dry_run.lab_run;
        let as_the_lab_asks = BuildOption {
            build: lab_run.build.as_ref().map(|build| build.text().to_owned()).unwrap_or_default(),
            program: Some(calls::split_command(lab_run).program.to_owned()),
            ..BuildOption::default()
        };
        let mut options: VecDeque<BuildOption> =
            [as_the_lab_asks].into_iter().chain(builds::options(texts)).collect();
        let mut tried = Vec::new();
        while let Some(option) = options.pop_front() {
            // Another build of a program that has given a solution would be no better.
            if self.is_over()
                || self.builds >= MAX_BUILDS
                || self.best.as_ref().is_some_and(|(quality, _)| quality.reads_input)
            {
                break;
            }
            let entry = Override {
                root: option.root.as_deref().map(proposal::root_name),
                build: Some(option.build.clone()),
                command: option.program.clone().filter(|_| option.root.is_some()),
                ..Override::default()
            };
            let Ok(run) = entry.applied_to(lab_run) else { continue };
            let Some(tree) = self.open(&run)? else { continue };
            // The lab's commands may find the course's starter, in a folder that is not the student's work.
            if !texts.iter().any(|text| text.path.starts_with(tree.root())) {
                continue;
            }
            let next = self.try_option(&option, &run, &tree, texts, &mut tried)?;
            if let Some(next) = next {
                options.push_front(next);
            } else if option.root.is_some() && self.best.is_none() && self.passed_over.is_none() {
                self.passed_over = self.run_failure.clone().or(self.build_failure.clone());
            }
        }
        Ok(())
    }

    /// Builds in one way, and tries what that makes. Returns the way to try in its place, if it made nothing.
    fn try_option(
        &mut self,
        option: &BuildOption,
        run: &Run,
        tree: &Tree,
        texts: &[Text],
        tried: &mut Vec<Attempted>,
    ) -> Result<Option<BuildOption>> {
        let fallback = || {
            let (build, otherwise) = option.otherwise.split_first()?;
            Some(BuildOption { build: build.clone(), otherwise: otherwise.to_vec(), ..option.clone() })
        };
        let is_same = |earlier: &&Attempted| earlier.root == tree.root() && earlier.build == option.build;
        if let Some(earlier) = tried
            .iter()
            .find(is_same)
            .filter(|earlier| option.program.is_none() || earlier.program == option.program)
        {
            return Ok(fallback().filter(|_| !earlier.made_program));
        }
        self.builds += usize::from(run.build.is_some());
        let built = build::make_submission(self.observer.harness, tree, run, self.observer.cores);
        let Some(built) = self.unless_refused(built)? else { return Ok(None) };
        let failure = self.observer.dry_run.judge_build(&built, self.observer.case);
        let programs = if failure.is_some() { Vec::new() } else { programs_of(option, &built) };
        tried.push(Attempted {
            root: tree.root().to_owned(),
            build: option.build.clone(),
            program: option.program.clone(),
            made_program: failure.is_none() && !built.made.is_empty(),
        });
        if let Some((failure, record)) = failure.zip(built.record.as_ref()) {
            // That the lab's own build fails is known.
            if option.root.is_some() || self.build_failure.is_none() && tree.has_any(&run.files()) {
                self.build_failure.get_or_insert(format!("with `{}`, {}", option.build, failure.reason));
            }
            let repaired = builds::repaired(
                &option.build,
                &self.observer.harness.journal.log(record),
                tree.root(),
                texts,
            );
            return Ok(repaired.map(|build| BuildOption { build, ..option.clone() }).or_else(fallback));
        }
        for program in &programs {
            self.try_program(&Candidate { option, tree, built: &built }, program, texts)?;
        }
        Ok(fallback().filter(|_| programs.is_empty()))
    }

    fn try_program(&mut self, candidate: &Candidate, program: &str, texts: &[Text]) -> Result<()> {
        let input = Input::of(self.loaded_case(), self.observer.dry_run.lab_run);
        let hints = SourceHints::new(texts, candidate.tree, program, input.extension);
        let mut calls: VecDeque<Call> = calls::calls(self.observer.dry_run.lab_run, &hints, &input).into();
        while let Some(call) = calls.pop_front().filter(|_| !self.is_over()) {
            match self.try_call(candidate, program, &call)? {
                Progress::NoProgram => break,
                // The first Python on the search path is often the grader's own, without the system's packages.
                Progress::LacksSomething if program.starts_with("python3 ") => {
                    return self.try_program(candidate, &format!("/usr/bin/{program}"), texts);
                }
                Progress::LacksSomething => break,
                // Unless it was asking for something, it was at work, and would only be as slow again.
                Progress::TimedOut if !hints.reads_stdin => break,
                Progress::NeedsFixedName => {
                    calls.push_front(call.with_fixed_name(&input.fixed_name(), &input.fixed_name()))
                }
                Progress::Tried | Progress::TimedOut => (),
            }
        }
        Ok(())
    }

    fn try_call(&mut self, candidate: &Candidate, program: &str, call: &Call) -> Result<Progress> {
        let command = proposal::command(program, call);
        let Ok(template) = command.parse() else { return Ok(Progress::NoProgram) };
        let run = Run {
            command: template,
            stdin: call.stdin.clone(),
            input_as: call.input_as.clone(),
            output: call.output.clone(),
            count_left_outputs: false,
            ..self.observer.dry_run.lab_run.clone()
        };
        let observed = self.observer.observe(candidate.built, &run, Withheld::Nothing);
        let Some(observed) = self.unless_refused(observed)? else {
            return Ok(Progress::NoProgram);
        };
        if observed.result.verdict == Verdict::BuildFailed {
            return Ok(Progress::NoProgram);
        }
        self.runs += 1;
        self.timeouts += usize::from(observed.result.verdict == Verdict::TimeLimit);
        let Some(solution) = &observed.solution else {
            return Ok(self.note_failure(&observed, &command, call));
        };
        if solution.place == Place::NamedAfterInput {
            return Ok(Progress::NeedsFixedName);
        }
        let stored = files_holding(solution, candidate.tree);
        self.runs += usize::from(!stored.is_empty());
        if !stored.is_empty()
            && self.observer.needs(Withheld::Files(&stored), candidate.built, &run, &observed)?
        {
            self.run_failure = Some(format!("as `{command}`, it only repeats an output that was handed in"));
            return Ok(Progress::Tried);
        }
        self.runs += 1;
        let quality = CandidateQuality {
            reads_input: self.observer.needs(Withheld::Input, candidate.built, &run, &observed)?,
            ended_well: observed.ended_well,
            is_legal: solution.cost.is_some(),
            is_understood: !call.mentions("{output}") || observed.wrote_given_output,
        };
        if self.best.as_ref().is_none_or(|(best, _)| quality > *best) {
            let working = WorkingCommand {
                root: candidate.tree.root().to_owned(),
                build: candidate.option.build.clone(),
                program: program.to_owned(),
                call: call.clone(),
                place: solution.place.clone(),
            };
            self.best = Some((quality, working));
        }
        Ok(Progress::Tried)
    }

    /// Keeps the most useful reason why a call gave no solution.
    fn note_failure(&mut self, observed: &Observed, command: &str, call: &Call) -> Progress {
        // A program that works until its time is up has likely been called in the right way.
        let is_first_timeout = observed.result.verdict == Verdict::TimeLimit && self.timeouts == 1;
        if self.run_failure.is_none() || is_first_timeout {
            let has_said_why = !observed.ended_well || call.mentions("{output}");
            let reason = if has_said_why {
                &observed.result.reason
            } else {
                "nothing that it printed or wrote has the shape of a solution"
            };
            self.run_failure = Some(format!("as `{command}`, {reason}"));
        }
        if observed.result.verdict == Verdict::TimeLimit {
            return Progress::TimedOut;
        }
        let lacks_something = observed.lacks_something || observed.result.verdict == Verdict::HarnessError;
        if lacks_something { Progress::LacksSomething } else { Progress::Tried }
    }

    /// Builds and runs from the entry alone, as a grading will, and proposes it only if that works.
    fn confirm(&mut self, working: &WorkingCommand) -> Result<Finding> {
        let lab_run = self.observer.dry_run.lab_run;
        let mut entry = working.to_override(lab_run);
        let run_of =
            |entry: &Override| entry.applied_to(lab_run).and_then(|run| run.validate().map(|()| run));
        let finds_root = match run_of(&entry) {
            Ok(run) => self.open(&run)?.is_some_and(|tree| tree.root() == working.root),
            Err(cause) => {
                return Ok(self.finding(format!("what worked cannot be put into an override: {cause}")));
            }
        };
        entry.root = (!finds_root).then(|| proposal::root_name(&working.root));
        let run = run_of(&entry).map_err(Error::Invalid)?;
        let Some(result) = self.build_and_run(&run)? else {
            return Ok(self.finding("it cannot be opened again".to_owned()));
        };

        let is_readable =
            matches!(result.verdict, Verdict::Ok | Verdict::Illegal) || result.left_cost.is_some();
        if entry == Override::default() {
            let outcome = if result.verdict == Verdict::Ok {
                "it gives a legal result; grade again"
            } else {
                &result.reason
            };
            return Ok(self.finding(format!("the lab's own commands are the right ones: {outcome}")));
        }
        if !is_readable {
            return Ok(self.finding(format!(
                "`{}` gave a solution once, but then {}",
                run.command.text(),
                result.reason
            )));
        }
        entry.reason = proposal::reason(&entry);
        entry.rescued = intake::open(self.observer.dry_run.lab, &run, self.submission)
            .ok()
            .map(|tree| tree.content_digest());
        Ok(Finding {
            proposal: Some(entry),
            passed_over: self.passed_over.take(),
            verdict: Some(result.verdict),
            cost: result.cost,
            value: result.exact_cost(),
            ..self.finding(result.reason)
        })
    }

    fn build_and_run(&mut self, run: &Run) -> Result<Option<CaseResult>> {
        let Some(tree) = self.open(run)? else { return Ok(None) };
        self.builds += usize::from(run.build.is_some());
        let built = build::make_submission(self.observer.harness, &tree, run, self.observer.cores)?;
        if let Some(failure) = self.observer.dry_run.judge_build(&built, self.observer.case) {
            return Ok(Some(failure));
        }
        self.runs += 1;
        Ok(Some(self.observer.observe(&built, run, Withheld::Nothing)?.result))
    }
}

/// A way that has been tried.
struct Attempted {
    root: String,
    build: String,
    program: Option<String>,
    made_program: bool,
}

/// What one call says about the next.
enum Progress {
    Tried,
    TimedOut,
    /// The program does not start, so no other call will do better.
    NoProgram,
    /// It needs a module or a tool that is missing, which no other call will bring.
    LacksSomething,
    /// The same call is to be made with the input under a fixed name.
    NeedsFixedName,
}

/// The commands that start the way's own program and those that its build has made, the likeliest first.
fn programs_of(option: &BuildOption, built: &Built) -> Vec<String> {
    const BY_PRODUCTS: [&str; 3] = ["CMakeFiles/", "release/deps/", "release/build/"];
    let mut made: Vec<String> = built.made.iter().map(|file| path_from(&built.root, file)).collect();
    made.retain(|path| !BY_PRODUCTS.iter().any(|folder| path.contains(folder)));
    made.sort_by_key(|path| hints::is_helper(path));
    let start = |path: &String| quoted(&if path.contains('/') { path.clone() } else { format!("./{path}") });
    hints::distinct(option.program.clone().into_iter().chain(made.iter().take(MAX_PROGRAMS).map(start)))
}
