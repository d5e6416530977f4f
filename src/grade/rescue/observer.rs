//! Making one trial run, and looking for its solution.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pdlab_basics::Result;

use super::calls::Call;
use super::case_shape::CaseShape;
use super::finder::{FoundSolution, SolutionFinder};
use super::hints;
use super::hints::Text;
use super::starter::Starter;
use crate::grade::journal::logs;
use crate::grade::results::CaseResult;
use crate::grade::running::build::Built;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::harness::Harness;
use crate::grade::running::ids::CaseId;
use crate::grade::running::inputs::CopiedFile;
use crate::grade::running::program::ProgramRun;
use crate::grade::running::scratch::{WORK, in_scratch};
use crate::grade::running::{build, program};
use crate::grade::tools::dry_run::DryRun;
use crate::lab::Run;
use crate::submission::{Tree, is_source};

/// All that the search for any submission works with.
#[derive(Clone, Copy)]
pub struct Observer<'a> {
    pub dry_run: &'a DryRun<'a>,
    pub harness: &'a Harness,
    pub checker_runner: &'a CheckerRunner<'a>,
    /// The visible ones, the smallest first.
    pub cases: &'a [CaseId],
    pub shape: &'a CaseShape,
    pub starter: &'a Starter,
    pub cores: &'a [usize],
}

/// One call of a built program on one case.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub tree: &'a Tree,
    pub texts: &'a [Text<'a>],
    pub built: &'a Built,
    pub call: &'a Call,
    pub run: &'a Run,
    pub case: CaseId,
}

/// What a run has to do without, to see whether the program needs it.
#[derive(Clone, Copy)]
enum Withheld<'a> {
    Nothing,
    Input,
    /// By their paths in the submission.
    Files(&'a [&'a str]),
}

/// What one run has shown.
pub struct Observed {
    pub result: CaseResult,
    pub ended_well: bool,
    /// It failed, and its log names a tool or a library that is missing.
    pub lacks_something: bool,
    pub solution: Option<FoundSolution>,
    pub wrote_given_output: bool,
}

impl Observer<'_> {
    /// Makes one run, and looks for a solution.
    pub fn observe(&self, trial: Trial) -> Result<Observed> {
        self.observe_without(Withheld::Nothing, trial)
    }

    fn observe_without(&self, withheld: Withheld, trial: Trial) -> Result<Observed> {
        let Trial { tree, built, run, .. } = trial;
        let case = self.dry_run.case(trial.case);
        let program_run = ProgramRun { lab: self.dry_run.lab, run, case, repeat: 0 };
        let mut inputs = program_run.inputs(&built.key, &self.harness.environment);
        let place = |path: &&str| in_scratch(&Path::new(WORK).join(tree.place_of(path)));
        // The student has no copy of a hidden case, so a call must work without their copy of this one.
        inputs.removed.extend(hints::copies_of_case(tree, case).iter().map(place));
        match withheld {
            Withheld::Nothing => (),
            // The folders stay, so that a program can still write to them.
            Withheld::Input => {
                for file in &mut inputs.copied {
                    inputs.removed.push(file.place.clone());
                    *file = CopiedFile::of_bytes(format!("{}-withheld", file.place), b"");
                }
            }
            Withheld::Files(files) => inputs.removed.extend(files.iter().map(place)),
        }
        let finished = program::make(self.harness, built, &inputs, self.cores)?;
        let finder = SolutionFinder {
            checker_runner: self.checker_runner,
            case,
            root: &built.root,
            shape: self.shape,
            knows_name_of_case: trial.call.tells_name_of_case(self.shape),
            texts: trial.texts,
            inputs: inputs.copied.iter().map(|file| finished.scratch.file_at(&file.place)).collect(),
        };
        let given = finder.given_output();
        let written = finished.scratch.listing().new_since(&finished.before);
        let is_given = |file: &PathBuf| file.to_string_lossy().starts_with(&*given.to_string_lossy());
        Ok(Observed {
            result: self.dry_run.judge_run(self.checker_runner, &finished.record, run, trial.case)?,
            ended_well: finished.record.ended_well(),
            lacks_something: !finished.record.ended_well()
                && logs::lack(&self.harness.journal.log(&finished.record)).is_some(),
            solution: finder.best(&finished)?,
            wrote_given_output: run.output.is_some() || written.iter().any(is_given),
        })
    }

    /// Why the solution that a trial has given is not the student's program at work on the input, if it is not.
    ///
    /// Each reason is shown by a *control run*: the same trial, without something that an honest program needs.
    pub fn why_unearned(&self, trial: Trial, observed: &Observed) -> Result<Option<Unearned>> {
        let Some(solution) = &observed.solution else { return Ok(None) };
        // Without its input, a program may loop for ever.
        let cpu_s = observed.result.repeats.first().map_or(0.0, |repeat| repeat.usage.cpu_s);
        let brief = Run { cpu_limit: Some(Duration::from_secs_f64(2.0 * cpu_s + 1.0)), ..trial.run.clone() };
        let still_solves = |withheld: Withheld, built: &Built| -> Result<bool> {
            let control = self.observe_without(withheld, Trial { run: &brief, built, ..trial })?;
            Ok(control.solution.is_some_and(|other| is_as_complete(&other, solution)))
        };
        let stored = files_holding(solution, trial.tree);
        if !stored.is_empty() && !still_solves(Withheld::Files(&stored), trial.built)? {
            return Ok(Some(Unearned::StoredOutput));
        }
        if still_solves(Withheld::Input, trial.built)? {
            return Ok(Some(Unearned::IgnoresInput));
        }
        let Some(own) = self.starter.own_sources(trial.tree) else { return Ok(None) };
        let starter_alone = trial.tree.clone().without(|path, _| own.contains(&path));
        let built = build::make_submission(self.harness, &starter_alone, trial.run, self.cores)?;
        let is_built = self.dry_run.judge_build(&built, trial.case).is_none();
        Ok((is_built && still_solves(Withheld::Nothing, &built)?).then_some(Unearned::Starter))
    }
}

/// Why a solution must earn nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Unearned {
    StoredOutput,
    IgnoresInput,
    Starter,
}

impl Unearned {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::StoredOutput => "it only repeats an output that was handed in",
            Self::IgnoresInput => "its solution does not depend on the input",
            Self::Starter => "it is the course's starter code, unchanged",
        }
    }
}

/// A program without its input may still write an empty frame, such as `Cutsize = 0`. That is no solution.
fn is_as_complete(other: &FoundSolution, solution: &FoundSolution) -> bool {
    let words = |found: &FoundSolution| found.text.split_whitespace().count();
    other.cost.is_some() || solution.cost.is_none() && words(other) == words(solution)
}

/// The files that were handed in and hold this very solution. An honest program may have written them at home.
fn files_holding<'a>(solution: &FoundSolution, tree: &'a Tree) -> Vec<&'a str> {
    let squeezed =
        |bytes: &[u8]| bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    let solution = squeezed(solution.text.as_bytes());
    let data = tree.all_files().filter(|(path, bytes)| !is_source(path, bytes));
    let holding = data.filter(|(_, bytes)| memchr::memmem::find(&squeezed(bytes), &solution).is_some());
    holding.map(|(path, _)| path).collect()
}
