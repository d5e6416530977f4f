//! The doubts about a lab itself. Each holds the whole class.

use pdlab_basics::Result;

use crate::doubt::{Hold, HoldCode};
use crate::grade::judging::checker_tests::CheckerTest;
use crate::grade::results::Results;
use crate::grade::running::checker::CheckerRunner;
use crate::lab::{Lab, LoadedCase};

pub fn of_rules(lab: &Lab, cases: &[LoadedCase]) -> Vec<Hold> {
    let mut holds = Vec::new();
    // Programs that are told the value are judged by what they were told.
    let is_told = |key: &str| lab.run.as_ref().is_some_and(|run| run.mentions(key));
    for case in cases {
        if let Some(key) = case.problem.assumed_rule().filter(|key| !is_told(key)) {
            let value = case.problem.value_of(key);
            let message = format!("neither the lab nor its input states `{key}`, so {value} is taken");
            holds.push(HoldCode::LabRule.because(message, format!("set `{key}` in lab.toml")));
        }
    }
    for name in lab.awards_left_out() {
        let message =
            format!("the award `{name}` is left out, since it is for hidden cases and there is none");
        holds.push(HoldCode::LabRule.because(message, "hide a case, or remove the award"));
    }
    for award in &lab.awards {
        let goal = award.goal(lab.direction());
        let mut curves = award.cases.iter().map(|case| case.curve_from_best(goal));
        if curves.any(|curve| !curve.is_sorted_by(|[_, better], [_, worse]| better >= worse)) {
            let message = format!("a curve of {} gives a worse result more points", award.name);
            holds.push(HoldCode::LabRule.because(message, "turn it round"));
        }
    }
    holds.dedup();
    holds
}

/// The first test that a course's own checker fails. `pdlab verify` makes the same tests.
pub fn of_checker(checker_runner: &CheckerRunner, results: &Results) -> Result<Option<Hold>> {
    for (index, case) in results.cases.iter().enumerate() {
        let test =
            CheckerTest { checker_runner, results, index, has_examples: false, damages_solution: false };
        if let Some(problem) = test.run()?.problems.first() {
            let remedy = "mend the checker or its patterns until `pdlab verify` passes";
            return Ok(Some(HoldCode::Checker.because(format!("on case {}, {problem}", case.name), remedy)));
        }
    }
    Ok(None)
}
