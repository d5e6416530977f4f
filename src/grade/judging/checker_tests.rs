//! Testing a course's own checker.
//!
//! It must accept a good solution, and reject files that are clearly no solution.
//! It should also reject the good solution after some `damage`.
//! That only gives a warning, since pdlab does not know the problem: the damaged solution may be legal.

use pdlab_basics::{Error, Result, some_of};
use serde::Serialize;

use super::damage;
use crate::grade::results::{CaseInfo, Results};
use crate::grade::running::checker::CheckerRunner;
use crate::lab::LoadedCase;
use crate::problem::{Checked, Cost};

#[derive(Default)]
pub struct Findings {
    pub problems: Vec<String>,
    pub warnings: Vec<String>,
    pub trials: Vec<CheckerTrial>,
}

/// One file that the checker should reject, and what it did.
#[derive(Debug, Serialize)]
pub struct CheckerTrial {
    pub case: String,
    /// As in `an empty file`.
    pub what: String,
    pub passed: bool,
    pub cost: Option<Cost>,
    /// It passed, with a better cost than the good solution has.
    pub is_better: bool,
}

/// A file that should not pass.
struct BadFile {
    what: String,
    bytes: Vec<u8>,
}

/// The test of the checker on one case.
pub struct CheckerTest<'a> {
    pub checker_runner: &'a CheckerRunner<'a>,
    pub results: &'a Results,
    /// The case's place in the lab.
    pub index: usize,
    /// Whether the submissions are the staff's examples. A student's output may have a second half that nothing needs.
    pub has_examples: bool,
    pub damages_solution: bool,
}

impl CheckerTest<'_> {
    /// pdlab's own checkers are not tested.
    pub fn run(&self) -> Result<Findings> {
        let mut findings = Findings::default();
        if self.case().case.definition.checker.is_none() {
            return Ok(findings);
        }
        match self.add_findings(&mut findings) {
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => findings.problems.push(error.to_string()),
            Ok(()) => (),
        }
        Ok(findings)
    }

    fn case(&self) -> &LoadedCase {
        &self.checker_runner.grader.cases[self.index]
    }

    /// The known solution, or else a legal output of an example.
    fn good_solution(&self) -> Result<Option<Vec<u8>>> {
        if let Some(known) = self.checker_runner.known_solution(self.case())? {
            return Ok(Some(known));
        }
        let examples = self.results.submissions.iter().filter(|_| self.has_examples);
        let entrants = examples.chain(&self.results.reference);
        let on_case = entrants.map(|entrant| &entrant.cases[self.index]);
        let example =
            on_case.filter(|result| result.verdict.is_legal()).find_map(|result| result.output.as_ref());
        example.map(|file| self.checker_runner.grader.journal().load(file)).transpose()
    }

    fn add_findings(&self, findings: &mut Findings) -> Result<()> {
        let case = self.case();
        let mut no_solutions = vec![BadFile { what: "an empty file".to_owned(), bytes: Vec::new() }];
        let Some(good) = self.good_solution()? else {
            let warning = "the checker has not been seen to pass anything; give the case a `solution`";
            findings.warnings.push(warning.to_owned());
            no_solutions.extend(words_of_success(case, ""));
            return self.require_rejection(no_solutions, None, findings);
        };
        let checked = self.checker_runner.check(case, good.clone())?;
        if let Some(violation) = checked.violations.first() {
            let problem = format!("the checker does not pass the known `solution`: {}", violation.message);
            findings.problems.push(problem);
            return Ok(());
        }
        if case.case.definition.solution.is_some() {
            findings.warnings.extend(unreachable_gate(
                &checked,
                &self.results.cases[self.index],
                self.results,
            ));
        }
        // Half of a single number is another number.
        if good.trim_ascii().iter().any(u8::is_ascii_whitespace) {
            let bytes = first_half(&good).to_vec();
            no_solutions.push(BadFile { what: "the first half of a solution".to_owned(), bytes });
        }
        no_solutions.extend(words_of_success(case, &checked.log));
        self.require_rejection(no_solutions, checked.cost.as_ref(), findings)?;
        if self.damages_solution
            && let Ok(text) = std::str::from_utf8(&good)
        {
            self.expect_rejection_of_damage(text, checked.cost.as_ref(), findings)?;
        }
        Ok(())
    }

    fn require_rejection(
        &self,
        files: Vec<BadFile>,
        good_cost: Option<&Cost>,
        findings: &mut Findings,
    ) -> Result<()> {
        for trial in self.trials(files, good_cost)? {
            let problem =
                format!("the checker passes {}; `legal` must be stricter, or `illegal` wider", trial.what);
            // In a grading, a pass without a cost is a harness error, and so gives no wrong grade.
            let is_fault = trial.passed && (self.has_examples || trial.cost.is_some());
            if is_fault && !findings.problems.contains(&problem) {
                findings.problems.push(problem);
            }
            findings.trials.push(trial);
        }
        Ok(())
    }

    fn expect_rejection_of_damage(
        &self,
        good: &str,
        good_cost: Option<&Cost>,
        findings: &mut Findings,
    ) -> Result<()> {
        let as_file = |damaged: damage::Damaged| BadFile {
            what: format!("the solution, {}", damaged.what),
            bytes: damaged.text.into_bytes(),
        };
        let trials = self.trials(damage::all(good).into_iter().map(as_file).collect(), good_cost)?;
        let passed = |is_better: bool| {
            let passing = trials.iter().filter(move |trial| trial.passed && trial.is_better == is_better);
            some_of(passing.map(|trial| trial.what.trim_start_matches("the solution, ")), 5)
        };
        let (better, others) = (passed(true), passed(false));
        if !better.is_empty() {
            findings.warnings.push(format!(
                "the checker passes a damaged solution and gives it a better cost ({better}); \
                 unless that is legal, a student can win in this way"
            ));
        }
        if !others.is_empty() {
            findings
                .warnings
                .push(format!("the checker passes a damaged solution ({others}); is that legal?"));
        }
        findings.trials.extend(trials);
        Ok(())
    }

    fn trials(&self, files: Vec<BadFile>, good_cost: Option<&Cost>) -> Result<Vec<CheckerTrial>> {
        let case = self.case();
        let options = self.checker_runner.grader.options();
        options.work_on("testing", options.threads(), files, |_, BadFile { what, bytes }| {
            let checked = self.checker_runner.check_with(case, bytes, Ok)?;
            let passed = checked.is_legal();
            let cost = checked.legal_cost();
            let is_better = cost
                .as_ref()
                .zip(good_cost)
                .is_some_and(|(cost, good)| cost.order(good, self.results.rules.goal).is_lt());
            Ok(CheckerTrial { case: case.case.name.clone(), what, passed, cost, is_better })
        })
    }
}

impl CheckerTrial {
    /// As in `passed, with the better cost 5`.
    pub fn outcome(&self) -> String {
        match &self.cost {
            Some(cost) if self.is_better => format!("passed, with the better cost {cost}"),
            Some(cost) => format!("passed, with the cost {cost}"),
            None if self.passed => "passed".to_owned(),
            None => "rejected".to_owned(),
        }
    }
}

/// Up to the end of a line, if there is one.
fn first_half(solution: &[u8]) -> &[u8] {
    let half = &solution[..solution.len() / 2];
    memchr::memrchr(b'\n', half).map_or(half, |end| &half[..=end])
}

/// A checker that quotes a line that it cannot read may seem to say them itself.
fn words_of_success(case: &LoadedCase, printed: &str) -> Vec<BadFile> {
    let mut texts = case.problem.words_of_success(printed);
    texts.extend((!printed.is_empty()).then(|| printed.to_owned()));
    let as_file = |text: String| BadFile {
        what: "a file that only repeats its words of success".to_owned(),
        bytes: (text + "\n").into_bytes(),
    };
    texts.into_iter().map(as_file).collect()
}

/// A gate that even the staff cannot pass, with the known solution or with their program.
fn unreachable_gate(known: &Checked, case: &CaseInfo, results: &Results) -> Option<String> {
    let gate = case.gate.clone()?;
    let known = known.cost.clone()?;
    let mut reached = [Some(known.clone()), case.reference_cost.clone()].into_iter().flatten();
    let is_reached = reached.any(|cost| cost.is_as_good_as(&gate, results.rules.goal));
    (!is_reached).then(|| format!("the known solution has {known}, and misses the gate of {gate}"))
}
