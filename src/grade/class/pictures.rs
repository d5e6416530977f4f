//! Having the course's own `picture` command draw the outputs. A failure is a warning, and changes no grade.

use std::collections::{BTreeSet, HashMap};

use pdlab_basics::{Error, Result, counted};

use crate::doubt::Warning;
use crate::draw::ImageFormat;
use crate::grade::results::{CaseResult, Results, Verdict};
use crate::grade::running::checker::CheckerRunner;

/// A stored output, on the case with this index.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Drawn {
    case: usize,
    output: String,
}

/// Gives a picture to each result on a visible case, and returns a warning if some have none.
pub fn add(results: &mut Results, checker_runner: &CheckerRunner) -> Result<Option<Warning>> {
    let grader = checker_runner.grader;
    if grader.lab.checker.as_ref().is_none_or(|checker| checker.picture.is_none()) {
        return Ok(None);
    }
    let drawn = |case: usize, result: &CaseResult| {
        let is_readable = result.verdict.is_legal() || result.verdict == Verdict::Illegal;
        let output = result.output.clone().filter(|_| is_readable && !grader.cases[case].case.hidden)?;
        Some(Drawn { case, output })
    };
    let mut all_results: Vec<(usize, &mut CaseResult)> = Vec::new();
    for submission in results.submissions.iter_mut().chain(&mut results.reference) {
        all_results.extend(submission.cases.iter_mut().enumerate());
    }
    let outputs: BTreeSet<Drawn> =
        all_results.iter().filter_map(|(case, result)| drawn(*case, result)).collect();
    let options = grader.options();
    let files = options.work_on("drawing", options.threads(), outputs, |_, output| {
        Ok((output.clone(), draw(checker_runner, &output)))
    })?;
    let files: HashMap<Drawn, Result<String>> = files.into_iter().collect();
    let mut failures = Vec::new();
    for (case, result) in all_results {
        match drawn(case, result).map(|output| &files[&output]) {
            Some(Ok(file)) => result.picture = Some(file.clone()),
            // Few programs can draw every illegal output.
            Some(Err(cause)) if result.verdict.is_legal() => {
                failures.push(format!("on case {}: {cause}", result.case))
            }
            _ => (),
        }
    }
    let outputs = counted(failures.len(), "legal output");
    Ok(failures.into_iter().next().map(|first| Warning::NoPicture { outputs, first }))
}

fn draw(checker_runner: &CheckerRunner, drawn: &Drawn) -> Result<String> {
    let grader = checker_runner.grader;
    let file = checker_runner.draw(&grader.cases[drawn.case], &grader.journal().load(&drawn.output)?)?;
    match ImageFormat::of(&grader.journal().load(&file)?) {
        Some(_) => Ok(file),
        None => Err(Error::invalid("its file is neither a PNG nor an SVG")),
    }
}
