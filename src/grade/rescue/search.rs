//! The search for a way to build one submission. Each program that a build makes goes to `call_search`.

use std::collections::VecDeque;

use pdlab_basics::Result;

use super::builds::{BuildOption, quoted};
use super::call_search::{CallSearch, Candidate, SoFar};
use super::finding::Finding;
use super::hints::Text;
use super::observer::Observer;
use super::{builds, calls, hints, proposal, repairs};
use crate::files::paths::path_from;
use crate::grade::running::build::Built;
use crate::grade::running::{binaries, build, intake};
use crate::lab::Run;
use crate::lab::overrides::Override;
use crate::submission::{Fault, Submission, Tree};

const MAX_BUILDS: usize = 12;
/// Of the programs that one build makes, this many are tried.
const MAX_PROGRAMS: usize = 3;

pub struct Rescuer<'a> {
    observer: Observer<'a>,
    submission: &'a Submission,
    so_far: SoFar,
    tried: Vec<TriedBuild>,
    /// Why a likelier way has failed, in case a later one builds another program than the student meant.
    passed_over: Option<String>,
}

struct TriedBuild {
    root: String,
    build: String,
    program: Option<String>,
    made_program: bool,
}

impl<'a> Rescuer<'a> {
    pub fn new(observer: Observer<'a>, submission: &'a Submission) -> Self {
        Self { observer, submission, so_far: SoFar::default(), tried: Vec::new(), passed_over: None }
    }

    pub fn run(mut self) -> Result<Finding> {
        let from_top = Run { root: Some(".".to_owned()), ..self.observer.dry_run.lab_run.clone() };
        if let Some(tree) = self.open(&from_top)? {
            self.try_options(&hints::texts(&tree, self.observer.starter.is_known()))?;
        }
        let finding = match self.so_far.best.take() {
            Some(best) => Finding::of_proof(best.proven, self.passed_over),
            None => Finding { reason: self.so_far.failures.likeliest(), ..Finding::default() },
        };
        Ok(Finding {
            id: self.submission.id.clone(),
            builds: self.so_far.builds,
            runs: self.so_far.runs,
            ..finding
        })
    }

    /// The submission's files, without the compiled programs among them.
    fn open(&mut self, run: &Run) -> Result<Option<Tree>> {
        match intake::open(self.observer.dry_run.lab, run, self.submission) {
            Ok(tree) => Ok(Some(tree.without(binaries::is_native_program))),
            Err(Fault::Harness(error)) => Err(error),
            Err(Fault::Submission(cause) | Fault::NoSuchRoot(cause)) => {
                self.so_far.failures.of_build.get_or_insert(cause);
                Ok(None)
            }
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
        while let Some(option) = options.pop_front() {
            // Another build of a program that has given a solution would be no better.
            if self.so_far.is_over() || self.so_far.builds >= MAX_BUILDS || self.so_far.best.is_some() {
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
            // The lab's commands may find a folder that is not the student's work.
            if !texts.iter().any(|text| text.path.starts_with(tree.root())) {
                continue;
            }
            if let Some(next) = self.try_option(&option, &run, &tree, texts)? {
                options.push_front(next);
            } else if option.root.is_some() && self.so_far.best.is_none() && self.passed_over.is_none() {
                self.passed_over = self.so_far.failures.first();
            }
        }
        Ok(())
    }

    /// Builds in one way, and tries what that makes. Returns the way to try in its place, if there is one.
    fn try_option(
        &mut self,
        option: &BuildOption,
        run: &Run,
        tree: &Tree,
        texts: &[Text],
    ) -> Result<Option<BuildOption>> {
        let fallback = || {
            let (build, otherwise) = option.otherwise.split_first()?;
            Some(BuildOption { build: build.clone(), otherwise: otherwise.to_vec(), ..option.clone() })
        };
        let is_same = |earlier: &&TriedBuild| {
            let has_same_program = option.program.is_none() || earlier.program == option.program;
            earlier.root == tree.root() && earlier.build == option.build && has_same_program
        };
        if let Some(earlier) = self.tried.iter().find(is_same) {
            return Ok(fallback().filter(|_| !earlier.made_program));
        }
        self.so_far.builds += usize::from(run.build.is_some());
        let built = build::make_submission(self.observer.harness, tree, run, self.observer.cores);
        let Some(built) = self.so_far.failures.unless_refused(built)? else { return Ok(None) };
        let failure = self.observer.dry_run.judge_build(&built, self.observer.cases[0]);
        self.tried.push(TriedBuild {
            root: tree.root().to_owned(),
            build: option.build.clone(),
            program: option.program.clone(),
            made_program: failure.is_none() && !built.made.is_empty(),
        });
        if let Some((failure, record)) = failure.zip(built.record.as_ref()) {
            let log = self.observer.harness.journal.log(record);
            let repaired = repairs::repaired(&option.build, &log, &built.root, tree.root(), texts);
            // That the lab's own build fails is known.
            let is_news = option.root.is_some() || tree.has_any(&run.files());
            if is_news && repaired.is_none() {
                let reason = format!("with `{}`, {}", option.build, failure.reason);
                self.so_far.failures.of_build.get_or_insert(reason);
            }
            return Ok(repaired.map(|build| BuildOption { build, ..option.clone() }).or_else(fallback));
        }
        let programs = programs_of(option, &built);
        for program in &programs {
            let candidate = Candidate { build: &option.build, tree, texts, built: &built, program };
            CallSearch { observer: self.observer, submission: self.submission, so_far: &mut self.so_far }
                .run(candidate)?;
        }
        Ok(fallback().filter(|_| programs.is_empty()))
    }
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
