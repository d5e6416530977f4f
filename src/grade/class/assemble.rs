//! Putting the results together from the stored runs: first the reference, then the class, then the points.

use pdlab_basics::Result;

use super::class_runs::ClassRuns;
use super::{changes, outliers, similar};
use crate::grade::judging::checks::Checks;
use crate::grade::options::{Comments, Marks};
use crate::grade::results::{Frozen, Results, Rules, SubmissionResult};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::plan::Plan;
use crate::grade::running::workers::Failures;
use crate::grade::scoring::score_class;

/// Makes results of what the journal has. It may be asked again when the journal has more.
pub struct Assembler<'a> {
    plan: &'a Plan<'a>,
    earlier: Option<&'a Results>,
    checks: Checks<'a>,
    pub marks: Marks,
    pub comments: Comments,
    pub frozen: Option<Frozen>,
}

impl<'a> Assembler<'a> {
    pub fn new(plan: &'a Plan, checker_runner: &'a CheckerRunner<'a>, earlier: Option<&'a Results>) -> Self {
        // Costs on other files do not compare.
        let earlier = earlier.filter(|earlier| changes::are_same_cases(earlier, plan.cases));
        Self {
            plan,
            earlier,
            marks: Marks::new(),
            comments: Comments::new(),
            frozen: None,
            checks: Checks::new(checker_runner),
        }
    }

    pub fn results(&mut self, failures: &Failures) -> Result<Results> {
        let class_runs = ClassRuns::gather(self.plan, failures);
        self.checks.add(class_runs.all_repeats().chain(class_runs.all_extra()))?;
        // A part of a class has too few outputs to tell.
        if !self.plan.grader.options().is_partial() {
            self.checks.check_the_checker()?;
        }
        Ok(self.assemble(&class_runs))
    }

    fn assemble(&self, class_runs: &ClassRuns) -> Results {
        let Self { plan, checks, earlier, marks, comments, frozen } = self;
        let lab = plan.lab;
        let mut results = Results::new(&lab.name, lab.problem, Rules::of(lab, plan.repeats), Vec::new());
        results.cost_name = (lab.cost_name() != lab.kind().cost_name).then(|| lab.cost_name().to_owned());

        results.is_practice = lab.is_practice;
        results.frozen = frozen.clone();
        // The reference comes first, since gates and ratios go by its result.
        let reference = plan.entrant_ids().find(|&id| plan.entrant(id).is_reference);
        results.cases = plan.case_ids().map(|case| class_runs.case_info(case, None)).collect();
        results.reference =
            reference.map(|id| class_runs.result_of(id, checks, &results.rules, &results.cases));
        for case in plan.case_ids() {
            let solved =
                results.reference.as_ref().and_then(|reference| reference.cases[case.index()].exact_cost());
            results.cases[case.index()] = class_runs.case_info(case, solved);
        }

        for id in plan.entrant_ids().filter(|&id| Some(id) != reference) {
            let mut result = class_runs.result_of(id, checks, &results.rules, &results.cases);
            result.marks = marks.get(&result.id).cloned().unwrap_or_default();
            result.comments = comments.get(&result.id).cloned().unwrap_or_default();
            if result.is_outdated {
                carry_over(&mut result, *earlier, &results);
            }
            results.submissions.push(result);
        }
        score_class(&mut results);
        outliers::flag(&mut results);
        results.similar = similar::groups(plan, &results.cases, &results.submissions);
        results.machines = class_runs.machines();
        results
    }
}

/// A submission that was left out keeps what its program did earlier, if that was scored as the others now are.
/// All that needs no run is as it is now: its override, its marks and its days late.
fn carry_over(submission: &mut SubmissionResult, earlier: Option<&Results>, now: &Results) {
    let is_comparable =
        |earlier: &&Results| earlier.cases == now.cases && earlier.rules.scores_like(&now.rules);
    let old_class = earlier.filter(is_comparable).map_or(&[][..], |earlier| &earlier.submissions);
    if let Some(old) = old_class.iter().find(|old| old.id == submission.id) {
        submission.digest = old.digest.clone();
        submission.cases = old.cases.clone();
        submission.from_outputs = old.from_outputs;
        submission.build_log = old.build_log.clone();
    }
}
