//! Testing a course's own checker: it must accept a good solution, and reject files that are clearly no
//! solution.

use pdlab_core::error::{Error, Result};

use crate::grade::results::{CaseInfo, Results};
use crate::grade::running::checker::CheckerRunner;
use crate::lab::LoadedCase;
use crate::problem::Checked;

#[derive(Default)]
pub struct Findings {
    pub problems: Vec<String>,
    pub warnings: Vec<String>,
}

/// A file that must not pass.
struct Probe {
    what: &'static str,
    bytes: Vec<u8>,
}

/// pdlab's own checkers are not tested. `index` is the case's place in the lab.
/// Without a known solution, a legal output of an example is used.
pub fn try_checker(
    checker_runner: &CheckerRunner,
    case: &LoadedCase,
    index: usize,
    results: &Results,
) -> Result<Findings> {
    let mut findings = Findings::default();
    if case.case.outline.checker.is_none() {
        return Ok(findings);
    }
    match probe(checker_runner, case, index, results, &mut findings) {
        Err(Error::Interrupted) => return Err(Error::Interrupted),
        Err(error) => findings.problems.push(error.to_string()),
        Ok(()) => (),
    }
    Ok(findings)
}

fn probe(
    checker_runner: &CheckerRunner,
    case: &LoadedCase,
    index: usize,
    results: &Results,
    findings: &mut Findings,
) -> Result<()> {
    let on_case = results.submissions.iter().chain(&results.reference).map(|one| &one.cases[index]);
    let example =
        on_case.filter(|result| result.verdict.is_legal()).find_map(|result| result.output.as_ref());
    let known = checker_runner.known_solution(case)?;
    let is_known = known.is_some();
    let good = if is_known {
        known
    } else {
        example.map(|file| checker_runner.grader.journal().load(file)).transpose()?
    };

    let mut probes = vec![Probe { what: "an empty file", bytes: Vec::new() }];
    if let Some(good) = good {
        let checked = checker_runner.check(case, good.clone())?;
        if let Some(violation) = checked.violations.first() {
            findings
                .problems
                .push(format!("the checker does not pass the known `solution`: {}", violation.message));
            return Ok(());
        }
        findings
            .warnings
            .extend(unreachable_gate(&checked, &results.cases[index], results).filter(|_| is_known));
        probes.push(Probe { what: "the first half of a solution", bytes: first_half(&good).to_vec() });
        probes.extend(words_of_success(case, &checked.log));
    } else {
        findings
            .warnings
            .push("the checker has not been seen to pass anything; give the case a `solution`".to_owned());
        probes.extend(words_of_success(case, ""));
    }
    for Probe { what, bytes } in probes {
        let passes = checker_runner.passes(case, bytes)?;
        let problem = format!("the checker passes {what}; `legal` must be stricter, or `illegal` wider");
        if passes && !findings.problems.contains(&problem) {
            findings.problems.push(problem);
        }
    }
    Ok(())
}

/// Up to the end of a line, if there is one.
fn first_half(solution: &[u8]) -> &[u8] {
    let half = &solution[..solution.len() / 2];
    memchr::memrchr(b'\n', half).map_or(half, |end| &half[..=end])
}

/// A checker that quotes a line that it cannot read may seem to say them itself.
fn words_of_success(case: &LoadedCase, printed: &str) -> Vec<Probe> {
    let mut texts = case.problem.words_of_success(printed);
    texts.extend((!printed.is_empty()).then(|| printed.to_owned()));
    let probe = |text: String| Probe {
        what: "a file that only repeats its words of success",
        bytes: (text + "\n").into_bytes(),
    };
    texts.into_iter().map(probe).collect()
}

/// A gate that even the staff cannot pass, with the known solution or with their program.
fn unreachable_gate(known: &Checked, case: &CaseInfo, results: &Results) -> Option<String> {
    let gate = case.exact_gate()?;
    let known = known.cost.clone()?;
    let mut reached = [Some(known.clone()), case.exact_reference()].into_iter().flatten();
    let is_reached = reached.any(|cost| cost.is_as_good_as(&gate, results.rules.goal));
    (!is_reached).then(|| format!("the known solution has {known}, and misses the gate of {gate}"))
}
