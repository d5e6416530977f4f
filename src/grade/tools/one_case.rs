//! The lab's verdict on one solution of one case, as `pdlab check case` gives it.

use std::path::Path;

use pdlab_basics::{AtPath, Error, Result};
use serde::Serialize;

use crate::grade::class::rounds::Rounds;
use crate::grade::journal::record::Record;
use crate::grade::judging::checks::{Checks, Recorded};
use crate::grade::options::{ExtraRuns, GradeOptions};
use crate::grade::results::{CaseInfo, CaseResult, Results, Verdict};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::grader::Grader;
use crate::grade::running::ids::CaseId;
use crate::grade::running::outputs;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::repeats;
use crate::lab::{Lab, Points};

#[derive(Serialize)]
pub struct CaseVerdict {
    pub legal: bool,
    #[serde(flatten)]
    pub result: CaseResult,
    /// The case's gate and reference.
    pub about_case: CaseInfo,
}

/// The gate goes by the median repeat of the staff's program, as in a grading. pdlab's own solver never varies.
pub fn repeats_for_gate(lab: &Lab) -> Option<usize> {
    lab.reference.program.is_none().then_some(1)
}

/// Only this case's files are read. `options.out` should be an empty folder.
pub fn check_case(lab: &Lab, name: &str, solution: &Path, options: GradeOptions) -> Result<CaseVerdict> {
    let options = &GradeOptions { repeats: repeats_for_gate(lab), extra_runs: ExtraRuns::Never, ..options };
    let cases = vec![lab.cases[lab.case_called(name)?].load(lab)?];
    let mut lab = lab.clone();
    lab.awards.clear();
    lab.points = Points::NONE;

    let grader = Grader::without_class(&lab, cases, options)?;
    let cases = &grader.cases;
    let checker_runner = CheckerRunner::new(&grader);
    let output = outputs::store(&std::fs::read(solution).at(solution)?, &cases[0], grader.journal())?;
    let record = Record::of_output(output);
    let case = CaseId::at(0);
    let recorded = Recorded { record: &record, case, repeat: 0, run: lab.run.as_ref() };
    let mut checks = Checks::new(&checker_runner);
    checks.add([recorded])?;
    // One output alone says nothing about the checker.
    if cases[0].case.definition.solution.as_ref().is_some_and(|known| lab.folder.join(known).exists()) {
        checks.check_the_checker()?;
    }
    let judged = checks.judge(recorded);
    if judged.verdict == Verdict::HarnessError {
        return Err(Error::Invalid(judged.reason));
    }

    let mut plan = Plan::new(&grader);
    let needs_reference = cases[0].case.min_gain(&lab) > 0.0 && cases[0].case.reference_cost.is_none();
    if judged.verdict.is_legal() && needs_reference {
        // pdlab's own solver needs no sandbox.
        plan.runs_programs &= lab.reference.program.is_some();
        plan.add_reference()?;
    } else {
        plan.runs_programs = false;
    }
    let results = Rounds::new(&plan, &checker_runner, None).run(&lab.folder, &[])?;
    let Results { rules, cases: mut infos, reference, .. } = results;
    if let Some(failed) = reference.filter(|reference| reference.has_harness_error()) {
        return Err(Error::invalid(format!(
            "the gate goes by the reference, which fails: {}",
            failed.cases[0].reason
        )));
    }
    let about_case = infos.remove(0);
    let mut result = repeats::combine(&rules, &about_case, lab.cost_name(), vec![judged], Vec::new());
    // A file has no runtime, and is stored nowhere.
    result.score = result.score.filter(|_| rules.time_power == 0.0);
    result.output = None;
    for violation in &mut result.violations {
        violation.file = solution.display().to_string();
    }
    Ok(CaseVerdict { legal: result.verdict.is_legal(), result, about_case })
}
