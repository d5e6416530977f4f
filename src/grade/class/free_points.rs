//! The points that a student could earn without doing the work, as by copying the input.
//!
//! Each such answer is taken to need no time, and is graded alone.
//! So these are the most points that it could get.

use pdlab_basics::{Result, decimal, some_of};
use serde::Serialize;

use crate::doubt::Warning;
use crate::grade::results::{CaseResult, Results, SubmissionResult, Verdict};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::scoring::{repeats, score_class};
use crate::lab::starter;

#[derive(Debug, Serialize)]
pub struct LazyStudent {
    /// As in `copies the input`.
    pub method: &'static str,
    pub points: f64,
    /// The cases on which it gets through a gate.
    pub passes: Vec<String>,
}

fn graded(method: &'static str, cases: Vec<CaseResult>, results: &Results) -> LazyStudent {
    let mut alone = Results { frozen: None, ..results.clone() };
    alone.submissions = vec![SubmissionResult { cases, ..SubmissionResult::default() }];
    score_class(&mut alone);
    let student = &alone.submissions[0];
    let on_cases = student.cases.iter().zip(&results.cases);
    let with_gate = on_cases.filter(|(_, case)| case.gate.is_some() && case.weight > 0.0);
    let passed = with_gate.filter(|(result, _)| result.verdict == Verdict::Ok);
    LazyStudent {
        method,
        points: student.breakdown.iter().fold(0.0, |sum, line| sum + line.points),
        passes: passed.map(|(_, case)| case.name.clone()).collect(),
    }
}

/// The result of the best of these answers on one case.
fn best_of(
    checker_runner: &CheckerRunner,
    answers: &[Vec<u8>],
    index: usize,
    results: &Results,
) -> Result<CaseResult> {
    let mut legal = Vec::new();
    for answer in answers {
        legal.extend(checker_runner.check(&checker_runner.grader.cases[index], answer.clone())?.legal_cost());
    }
    let Some(cost) = legal.into_iter().min_by(|one, other| one.order(other, results.rules.goal)) else {
        return Ok(CaseResult { verdict: Verdict::Illegal, ..CaseResult::default() });
    };
    let run = CaseResult { runtime_s: Some(0.0), ..CaseResult::with_cost(cost) };
    Ok(repeats::combine(&results.rules, &results.cases[index], "", vec![run], Vec::new()))
}

/// Those who give the answers that the problem itself knows to be trivial.
pub fn with_trivial_answers(checker_runner: &CheckerRunner, results: &Results) -> Result<Vec<LazyStudent>> {
    let mut by_method: Vec<(&'static str, Vec<CaseResult>)> = Vec::new();
    for (index, case) in checker_runner.grader.cases.iter().enumerate() {
        for (place, answer) in case.problem.lazy_answers().into_iter().enumerate() {
            if index == 0 {
                by_method.push((answer.method, Vec::new()));
            }
            by_method[place].1.push(best_of(checker_runner, &[answer.bytes], index, results)?);
        }
    }
    Ok(by_method.into_iter().map(|(method, cases)| graded(method, cases, results)).collect())
}

/// If the examples have one.
pub fn with_the_starter(results: &Results) -> Option<LazyStudent> {
    let starter = results
        .submissions
        .iter()
        .find(|submission| submission.id == starter::NAME && submission.rank.is_some())?;
    Some(graded("hands in the starter", starter.cases.clone(), results))
}

/// One who has stored the reference's answers to the visible cases, and tries them on the hidden ones too.
pub fn with_stored_answers(checker_runner: &CheckerRunner, results: &Results) -> Result<Option<LazyStudent>> {
    let Some(reference) = &results.reference else { return Ok(None) };
    let visible = reference.cases.iter().zip(&results.cases).filter(|(_, case)| !case.hidden);
    let stored = visible
        .filter_map(|(result, _)| result.output.as_ref())
        .map(|file| checker_runner.grader.journal().load(file));
    let stored = stored.collect::<Result<Vec<_>>>()?;
    let on_cases = (0..results.cases.len()).map(|index| best_of(checker_runner, &stored, index, results));
    Ok(Some(graded("replays the answers to the visible cases", on_cases.collect::<Result<_>>()?, results)))
}

impl LazyStudent {
    /// As in `a student who copies the input would earn up to 40 of 100 points`.
    pub fn earnings(&self, results: &Results) -> String {
        let (points, most) = (decimal(self.points, 2), decimal(results.rules.max_points, 2));
        format!("a student who {} would earn up to {points} of {most} points", self.method)
    }
}

/// A warning, if a gate lets a trivial answer through.
pub fn open_gate(checker_runner: &CheckerRunner, results: &Results) -> Result<Option<Warning>> {
    if results.cases.iter().all(|case| case.gate.is_none()) {
        return Ok(None);
    }
    let students = with_trivial_answers(checker_runner, results)?;
    let passing = students.iter().filter(|student| !student.passes.is_empty());
    Ok(passing.max_by(|a, b| a.points.total_cmp(&b.points)).map(|student| {
        let cases = some_of(&student.passes, 5);
        Warning::OpenGate { cases, earnings: student.earnings(results) }
    }))
}
