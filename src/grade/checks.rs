//! Checking stored outputs, each distinct one once.

use std::collections::{HashMap, HashSet};

use super::GradeOptions;
use super::journal::Journal;
use crate::error::{Error, Result};
use crate::formats::printed;
use crate::lab::{Checked, Lab, LoadedCase};
use crate::parallel;

/// A stored output, and how to read it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StoredOutput {
    pub case: usize,
    pub file: String,
    /// It is all that a program printed, so the solution has to be found in it.
    pub is_printed: bool,
}

pub struct CheckedOutput {
    /// The stored file that holds the solution alone.
    pub solution: String,
    pub checked: Checked,
}

/// The checker's findings, or why it could not look.
pub struct Checks(HashMap<StoredOutput, Result<CheckedOutput, String>>);

impl Checks {
    pub fn new(
        lab: &Lab,
        cases: &[LoadedCase],
        outputs: HashSet<StoredOutput>,
        journal: &Journal,
        options: &GradeOptions,
    ) -> Result<Self> {
        let total = outputs.len();
        let checked = parallel::map(options.threads(), outputs.into_iter().enumerate(), |(index, output)| {
            options.progress.report("checking", index, total);
            let found = if options.is_stopped() {
                Err(Error::Interrupted)
            } else {
                check(lab, &cases[output.case], &output, journal)
            };
            (output, found.map_err(|error| error.to_string()))
        });
        if options.is_stopped() {
            return Err(Error::Interrupted);
        }
        Ok(Self(checked.into_iter().collect()))
    }

    pub fn get(&self, output: &StoredOutput) -> Result<&CheckedOutput, &str> {
        match self.0.get(output) {
            Some(found) => found.as_ref().map_err(String::as_str),
            None => Err("this output has not been checked"),
        }
    }
}

fn check(lab: &Lab, case: &LoadedCase, output: &StoredOutput, journal: &Journal) -> Result<CheckedOutput> {
    let name = lab.problem.output_name();
    let as_a_whole = case.instance.check(&name, journal.load(&output.file)?)?.summary();
    if output.is_printed
        && !as_a_whole.violations.is_empty()
        && let Some(solution) = case.instance.find_solution(&printed::as_text(journal.load(&output.file)?))
    {
        return Ok(CheckedOutput {
            solution: journal.store(solution.as_bytes())?,
            checked: case.instance.check(&name, solution.into_bytes())?.summary(),
        });
    }
    Ok(CheckedOutput { solution: output.file.clone(), checked: as_a_whole })
}
