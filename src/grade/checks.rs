//! Loading what the runs left in the journal, and checking each distinct output once.

use std::collections::{HashMap, HashSet};

use super::marks::judge::{CheckedOutput, Judge};
use super::marks::record::{Output, Record};
use super::marks::results::CaseResult;
use super::runs::ids::CaseId;
use super::runs::journal::Journal;
use super::runs::options::GradeOptions;
use crate::error::{Error, Result};
use crate::formats::printed;
use crate::lab::{Lab, LoadedCase, Run};
use crate::parallel;
use crate::problem::Solution;

/// A record, and what is needed to read it.
#[derive(Clone, Copy)]
pub struct Recorded<'a> {
    pub record: &'a Record,
    pub case: CaseId,
    /// From 0. An extra run has that of the repeat that it times again.
    pub repeat: usize,
    /// How the student's program was run. Missing for the reference and for finished outputs.
    pub run: Option<&'a Run>,
}

impl Recorded<'_> {
    /// The output to check: that of a run that ended well, or the one that a failed run left.
    fn output(&self) -> Option<StoredOutput> {
        let file = match &self.record.output {
            Output::Stored(file) => file,
            _ => self.record.left_output.as_ref()?,
        };
        Some(StoredOutput {
            case: self.case,
            file: file.clone(),
            is_printed: self.run.is_some_and(Run::prints_solution),
        })
    }
}

/// A stored output, and how to read it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct StoredOutput {
    case: CaseId,
    file: String,
    /// It is all that a program printed, so the solution has to be found in it.
    is_printed: bool,
}

pub struct Checks<'a> {
    lab: &'a Lab,
    cases: &'a [LoadedCase],
    journal: &'a Journal,
    /// The checker's findings, or why it could not look.
    by_output: HashMap<StoredOutput, Result<CheckedOutput, String>>,
}

impl<'a> Checks<'a> {
    pub fn new(lab: &'a Lab, cases: &'a [LoadedCase], journal: &'a Journal) -> Self {
        Self { lab, cases, journal, by_output: HashMap::new() }
    }

    /// Checks the outputs of these runs, unless that has been done.
    pub fn add<'b>(
        &mut self,
        runs: impl IntoIterator<Item = Recorded<'b>>,
        options: &GradeOptions,
    ) -> Result<()> {
        let Self { lab, cases, journal, .. } = *self;
        let outputs = runs.into_iter().filter_map(|recorded| recorded.output());
        let outputs: HashSet<StoredOutput> =
            outputs.filter(|output| !self.by_output.contains_key(output)).collect();
        let total = outputs.len();
        let checked = parallel::map(options.threads(), outputs.into_iter().enumerate(), |(index, output)| {
            options.progress.report("checking", index, total);
            let found = if options.is_stopped() {
                Err(Error::Interrupted)
            } else {
                check(lab, &cases[output.case.index()], &output, journal)
            };
            (output, found.map_err(|error| error.to_string()))
        });
        if options.is_stopped() {
            return Err(Error::Interrupted);
        }
        self.by_output.extend(checked);
        Ok(())
    }

    /// The result of one of the runs that were checked.
    pub fn judge(&self, recorded: Recorded) -> CaseResult {
        let record = recorded.record;
        let statements = if self.lab.claims.is_empty() {
            String::new()
        } else {
            self.journal.text(&[&record.stderr, &record.stdout, &record.claims])
        };
        let found_in = |output: StoredOutput| match self.by_output.get(&output) {
            Some(found) => found.as_ref().map_err(String::as_str),
            None => Err("this output has not been checked"),
        };
        let judge = Judge {
            lab: self.lab,
            case: &self.cases[recorded.case.index()],
            record,
            repeat: recorded.repeat,
            run: recorded.run,
            log: &self.journal.log(record),
            statements: &statements,
            output: recorded.output().map(found_in),
        };
        judge.result()
    }
}

fn check(lab: &Lab, case: &LoadedCase, output: &StoredOutput, journal: &Journal) -> Result<CheckedOutput> {
    let name = &lab.kind().output_name();
    let as_a_whole = case.problem.check(Solution { name, bytes: journal.load(&output.file)? })?;
    if output.is_printed
        && !as_a_whole.violations.is_empty()
        && let Some(solution) = case.problem.find_solution(&printed::as_text(journal.load(&output.file)?))
    {
        return Ok(CheckedOutput {
            is_other_text: false,
            solution: journal.store(solution.as_bytes())?,
            checked: case.problem.check(Solution { name, bytes: solution.into_bytes() })?,
        });
    }
    Ok(CheckedOutput { solution: output.file.clone(), is_other_text: output.is_printed, checked: as_a_whole })
}
