//! Loading the stored outputs, and checking each distinct one once.

use std::collections::{HashMap, HashSet};

use pdlab_basics::{Error, Result};

use super::judge::{CheckedOutput, Judge};
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
use crate::grade::results::CaseResult;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::ids::CaseId;
use crate::lab::{Lab, LoadedCase, Run};
use crate::printed;
use crate::problem::Checked;

/// A record, and what is needed to read it.
#[derive(Clone, Copy)]
pub struct Recorded<'a> {
    pub record: &'a Record,
    pub case: CaseId,
    /// From 0. An extra run has that of the repeat that it times again.
    pub repeat: usize,
    /// How the student's program was run. `None` for the reference and for finished outputs.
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
    checker_runner: &'a CheckerRunner<'a>,
    /// The checker's findings, or why it could not look.
    by_output: HashMap<StoredOutput, Result<CheckedOutput, String>>,
}

impl<'a> Checks<'a> {
    pub fn new(checker_runner: &'a CheckerRunner<'a>) -> Self {
        let grader = checker_runner.grader;
        Self {
            lab: grader.lab,
            cases: &grader.cases,
            journal: grader.journal(),
            checker_runner,
            by_output: HashMap::new(),
        }
    }

    /// Checks the outputs of these runs, unless that has been done.
    pub fn add<'b>(&mut self, runs: impl IntoIterator<Item = Recorded<'b>>) -> Result<()> {
        let Self { cases, journal, checker_runner, .. } = *self;
        let options = checker_runner.grader.options();
        let outputs = runs.into_iter().filter_map(|recorded| recorded.output());
        let outputs: HashSet<StoredOutput> =
            outputs.filter(|output| !self.by_output.contains_key(output)).collect();
        let checked = options.work_on("checking", options.threads(), outputs, |_, output| {
            let found = check(checker_runner, &cases[output.case.index()], &output, journal);
            Ok((output, found.map_err(|error| error.to_string())))
        })?;
        self.by_output.extend(checked);
        Ok(())
    }

    /// Invalidates the rejections on each case where a course's own checker may be what is broken.
    pub fn check_the_checker(&mut self) -> Result<()> {
        for id in CaseId::all(self.cases.len()) {
            let case = &self.cases[id.index()];
            let on_case = self.by_output.iter().filter(|(output, _)| output.case == id);
            let findings: Vec<&Checked> =
                on_case.filter_map(|(_, found)| Some(&found.as_ref().ok()?.checked)).collect();
            if findings.is_empty() || findings.iter().any(|checked| checked.is_legal()) {
                continue;
            }
            let fault = match self.checker_runner.check_known_solution(case) {
                Ok(Some(known)) if known.is_legal() => continue,
                Ok(Some(known)) => Some(self.fault_with_known_solution(case, &known)?),
                Ok(None) => None,
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => Some(error.to_string()),
            };
            self.invalidate_rejections(id, fault)?;
        }
        Ok(())
    }

    fn fault_with_known_solution(&self, case: &LoadedCase, known: &Checked) -> Result<String> {
        self.checker_runner
            .invalidate_output(case, &self.checker_runner.known_solution(case)?.unwrap_or_default())?;
        let complaint = &known.violations[0].message;
        Ok(format!("the checker does not pass the known solution of case {}: {complaint}", case.case.name))
    }

    /// All of them if the checker has a `fault`. Otherwise those that a broken checker would give too.
    fn invalidate_rejections(&mut self, id: CaseId, fault: Option<String>) -> Result<()> {
        let case = &self.cases[id.index()];
        for (output, found) in self.by_output.iter_mut().filter(|(output, _)| output.case == id) {
            let Ok(CheckedOutput { checked, .. }) = found else { continue };
            let unproven = || {
                format!(
                    "{}; it has passed no output on case {}, so it may be broken: \
                     give the case a `solution`, which shows whether it is",
                    checked.violations[0].message, case.case.name
                )
            };
            if let Some(cause) = fault.clone().or_else(|| checked.may_be_checker_fault.then(unproven)) {
                self.checker_runner.invalidate_output(case, &self.journal.load(&output.file)?)?;
                *found = Err(cause);
            }
        }
        Ok(())
    }

    /// The result of one of the runs that were checked.
    pub fn judge(&self, recorded: Recorded) -> CaseResult {
        let record = recorded.record;
        let claims = &self.lab.claims;
        let statements = [&record.stderr, &record.stdout, &record.claims];
        let claimed = (!claims.is_empty())
            .then(|| self.journal.derived(&statements, &claims.patterns(), |text| claims.find(text)));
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
            log: self.journal.ends_of_log(record),
            claimed: claimed.unwrap_or_default(),
            output: recorded.output().map(found_in),
        };
        judge.result()
    }
}

fn check(
    checker_runner: &CheckerRunner,
    case: &LoadedCase,
    output: &StoredOutput,
    journal: &Journal,
) -> Result<CheckedOutput> {
    let check_whole = || {
        let bytes = journal.load(&output.file)?;
        let is_empty = bytes.trim_ascii().is_empty();
        let checked = checker_runner.check(case, bytes)?;
        Ok(CheckedOutput {
            solution: output.file.clone(),
            is_other_text: output.is_printed,
            is_empty,
            checked,
        })
    };
    if !output.is_printed {
        return check_whole();
    }
    // A long log is hardly a solution as a whole, and reading it as one would list every line.
    let is_long = Journal::is_large(&output.file);
    let whole = (!is_long).then(check_whole).transpose()?;
    if let Some(whole) = whole.filter(|whole| whole.checked.violations.is_empty()) {
        return Ok(whole);
    }
    let find = || Ok::<_, Error>(case.problem.find_solution(&printed::as_text(journal.load(&output.file)?)));
    let inputs = (&output.file, &checker_runner.grader.lab.digests_of_keys, case.digest());
    let found = if is_long { journal.cache.get_or_try(&inputs, find)? } else { find()? };
    let Some(solution) = found else { return check_whole() };
    let stored = journal.store(solution.as_bytes())?;
    let checked = checker_runner.check(case, solution.into_bytes())?;
    if is_long && !checked.violations.is_empty() {
        // What was found may be only a part of it.
        if let Some(whole) = Some(check_whole()?).filter(|whole| whole.checked.violations.is_empty()) {
            return Ok(whole);
        }
    }
    Ok(CheckedOutput { is_other_text: false, is_empty: false, solution: stored, checked })
}
