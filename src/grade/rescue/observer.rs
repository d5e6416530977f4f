//! Making one trial run, and looking for its solution.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pdlab_core::error::Result;

use super::finder::{FoundSolution, SolutionFinder};
use crate::grade::journal::logs;
use crate::grade::results::CaseResult;
use crate::grade::running::build::Built;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::harness::Harness;
use crate::grade::running::ids::CaseId;
use crate::grade::running::program::{self, ProgramRun};
use crate::grade::running::scratch::{WORK, in_scratch};
use crate::grade::trying::dry_run::DryRun;
use crate::lab::Run;
use crate::submission::{Tree, is_source};

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    pub dry_run: &'a DryRun<'a>,
    pub harness: &'a Harness,
    pub checker_runner: &'a CheckerRunner<'a>,
    pub case: CaseId,
    pub cores: &'a [usize],
}

/// What a run has to do without, to see whether the program needs it.
#[derive(Clone, Copy)]
pub enum Withheld<'a> {
    Nothing,
    Input,
    /// Within the scratch folder.
    Files(&'a [PathBuf]),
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
    pub fn observe(&self, built: &Built, run: &Run, withheld: Withheld) -> Result<Observed> {
        let case = self.dry_run.case(self.case);
        let program_run = ProgramRun { lab: self.dry_run.lab, run, case, repeat: 0 };
        let mut inputs = program_run.inputs(&built.key, &self.harness.environment);
        match withheld {
            Withheld::Nothing => (),
            Withheld::Input => inputs.removed.extend(inputs.copied.drain(..).map(|file| file.place)),
            Withheld::Files(files) => inputs.removed.extend(files.iter().map(|file| in_scratch(file))),
        }
        let finished = program::make(self.harness, built, &inputs, self.cores)?;
        let finder = SolutionFinder {
            checker_runner: self.checker_runner,
            case,
            root: &built.root,
            has_fixed_name: run.input_as.is_some(),
        };
        let given = finder.given_output();
        let written = finished.scratch.listing().new_since(&finished.before);
        let is_given = |file: &PathBuf| file.to_string_lossy().starts_with(&*given.to_string_lossy());
        Ok(Observed {
            result: self.dry_run.judge_run(self.checker_runner, &finished.record, run, self.case)?,
            ended_well: finished.record.ended_well(),
            lacks_something: !finished.record.ended_well()
                && logs::lack(&self.harness.journal.log(&finished.record)).is_some(),
            solution: finder.best(&finished)?,
            wrote_given_output: run.output.is_some() || written.iter().any(is_given),
        })
    }

    /// Whether a program that gave a solution in `first` gives none when it is run without something.
    pub fn needs(&self, withheld: Withheld, built: &Built, run: &Run, first: &Observed) -> Result<bool> {
        // Without its input, a program may loop for ever.
        let cpu_s = first.result.repeats.first().map_or(0.0, |repeat| repeat.usage.cpu_s);
        let brief = Run { cpu_limit: Some(Duration::from_secs_f64(2.0 * cpu_s + 1.0)), ..run.clone() };
        Ok(self.observe(built, &brief, withheld)?.solution.is_none())
    }
}

/// The files that were handed in and hold this very solution. An honest program may have written them at home.
pub fn files_holding(solution: &FoundSolution, tree: &Tree) -> Vec<PathBuf> {
    let squeezed =
        |bytes: &[u8]| bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    let solution = squeezed(solution.text.as_bytes());
    let data = tree.all_files().filter(|(path, bytes)| !is_source(path, bytes));
    let holding = data.filter(|(_, bytes)| memchr::memmem::find(&squeezed(bytes), &solution).is_some());
    holding.map(|(path, _)| Path::new(WORK).join(tree.place_of(path))).collect()
}
