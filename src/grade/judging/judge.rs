//! From one recorded run to its verdict. Pure functions.

use pdlab_problems::violation::Code;
use pdlab_sandbox::{End, Usage};

use super::failure::{Failure, Stage};
use crate::grade::journal::logs;
use crate::grade::journal::logs::Log;
use crate::grade::journal::record::Record;
use crate::grade::results::{CaseResult, Repeat, Verdict};
use crate::lab::{AwardedCase, ClaimKey, Claimed, Lab, LoadedCase, Run, RuntimeSource};
use crate::printed::stated::Claim;
use crate::problem::{Checked, ClaimCheck};

/// No program can time its own start and end, so a claimed runtime may be off by this share and these seconds.
const CLAIMED_TIME_SHARE: f64 = 0.25;
const CLAIMED_TIME_S: f64 = 0.01;

/// The cause of an `illegal` verdict on a file that holds nothing.
pub const EMPTY_OUTPUT: &str = "the output is empty";

/// All that one run is judged by.
pub struct Judge<'a> {
    pub lab: &'a Lab,
    pub case: &'a LoadedCase,
    pub record: &'a Record,
    /// From 0.
    pub repeat: usize,
    /// How the student's program was run. `None` for the reference and for finished outputs.
    pub run: Option<&'a Run>,
    /// What the run printed.
    pub log: Log,
    pub claimed: Claimed,
    /// What the checker found in the output, or why it could not look. `None` if there is no output.
    pub output: Option<Result<&'a CheckedOutput, &'a str>>,
}

pub struct CheckedOutput {
    /// The stored file that holds the solution alone.
    pub solution: String,
    /// The run printed this, and nothing in it has the shape of a solution.
    pub is_other_text: bool,
    /// It is white space at most.
    pub is_empty: bool,
    pub checked: Checked,
}

impl Judge<'_> {
    /// The result of one run as if it were the only one. A legal one is `ok` here; the gate comes later.
    pub fn result(&self) -> CaseResult {
        let of_output = self.output.map(|output| self.result_of_output(output));
        let mut result = match Failure::of(self.record, Stage::Program, &self.log.ends) {
            Some(failure) => self.result_of_failure(&failure, of_output),
            None => of_output.unwrap_or_default(),
        };
        result.case = self.case.case.name.clone();
        // Where there is no program, nothing was timed.
        let Some(usage) = self.record.usage.filter(|_| result.verdict != Verdict::BuildFailed) else {
            return result;
        };
        self.add_usage(&mut result, usage);
        let is_timed = if self.run.is_some() { self.lab.is_timed() } else { self.lab.times_reference() };
        result.disturbed = self.record.is_in_doubt(self.lab, is_timed && result.verdict.is_legal());
        if self.run.is_some() {
            result.log = self.log.shown.clone();
            self.compare_claims(&mut result, usage);
        }
        result
    }

    fn result_of_output(&self, output: Result<&CheckedOutput, &str>) -> CaseResult {
        let CheckedOutput { solution, is_other_text, is_empty, checked } = match output {
            Ok(found) => found,
            Err(cause) => return Failure::plain(Verdict::HarnessError, cause).result_on(""),
        };
        let legal = checked.cost.clone().filter(|_| checked.is_legal()).map(CaseResult::with_cost);
        let mut result = CaseResult {
            output: Some(solution.clone()),
            violations: checked.violations.clone(),
            violation_count: checked.violation_count,
            review: checked.review.clone(),
            checker_log: checked.log.clone(),

            ..legal.unwrap_or_default()
        };
        let Some(first) = checked.violations.first() else {
            if let Some(cause) = self.missing_figure(checked) {
                return Failure::plain(Verdict::HarnessError, &cause).result_on("");
            }
            let figures = checked.figures.clone();
            let claims = checked.claims.clone();
            return CaseResult { verdict: Verdict::Ok, swaps: checked.swaps, figures, claims, ..result };
        };
        if first.code == Code::CheckerFailed {
            let cause = first.code.rule().to_owned();
            return CaseResult {
                verdict: Verdict::BadOutput,
                reason: first.message.clone(),
                cause,
                ..result
            };
        }
        if first.code == Code::Unreadable {
            result.verdict = Verdict::BadOutput;
            result.reason = first.to_string();
            result.cause = logs::generalised(&first.message);
            if *is_other_text {
                result.cause = "nothing that it printed has the shape of a solution".to_owned();
                result.reason = format!("{}; read as one, {first}", result.cause);
            }
            return result;
        }
        result.verdict = Verdict::Illegal;
        result.reason = first.message.clone();
        result.cause = first.code.rule().to_owned();
        if *is_empty {
            result.cause = EMPTY_OUTPUT.to_owned();
            result.reason = format!("{EMPTY_OUTPUT}: {}", result.reason);
        }
        if checked.violation_count > 1 {
            result.reason += &format!(" (and {} more)", checked.violation_count - 1);
        }
        result
    }

    /// Without a figure that an award goes by, a legal result cannot get its points.
    fn missing_figure(&self, checked: &Checked) -> Option<String> {
        let is_this_case = |awarded: &AwardedCase| {
            self.lab.cases.get(awarded.index).is_some_and(|case| case.name == self.case.case.name)
        };
        let awards = self.lab.awards.iter().filter(|award| award.cases.iter().any(is_this_case));
        let name =
            awards.flat_map(|award| &award.figures).find(|name| !checked.figures.contains_key(*name))?;
        Some(format!(
            "the checker finds a solution legal, but gives no figure `{name}`, which an award goes by; \
             `pdlab check case --verbose` shows its words"
        ))
    }

    /// `left` is the result of the output that the run left, which an appeal will ask about.
    fn result_of_failure(&self, failure: &Failure, left: Option<CaseResult>) -> CaseResult {
        let mut result = failure.result_on("");
        if let End::Exceeded(excess) = self.record.end {
            result.limit = Some(excess);
        }
        let Some(left) = left.filter(|_| failure.verdict != Verdict::HarnessError) else { return result };
        let counts = self.run.is_some_and(|run| self.record.left_output_counts(run));
        let is_printed = self.run.is_some_and(Run::prints_solution);
        let worth = match (left.verdict, left.exact_cost()) {
            (Verdict::Ok, _) if counts => {
                return CaseResult { counted_despite: Some(failure.reason.clone()), ..left };
            }
            (Verdict::HarnessError, _) if counts => return left,
            (Verdict::Ok, Some(cost)) => {
                format!("a legal output with {} {cost}, which does not count", self.lab.cost_name())
            }
            // Many programs open their output first of all.
            _ if self.output.is_some_and(|output| output.is_ok_and(|output| output.is_empty)) => {
                return result;
            }
            (Verdict::Illegal, _) => format!("an illegal output: {}", left.reason),
            // What it printed is no solution at all, and is in the log.
            _ if is_printed => return result,
            _ => format!("an output that cannot be read: {}", left.reason),
        };
        result.reason += &format!("; it left {worth}");
        CaseResult { output: left.output, left_cost: left.cost, ..result }
    }

    fn add_usage(&self, result: &mut CaseResult, usage: Usage) {
        let scores_cpu = self.lab.score.runtime == RuntimeSource::Cpu && result.verdict == Verdict::Ok;
        result.runtime_s = Some(if scores_cpu { usage.cpu_s } else { usage.wall_s });
        result.runtime_source = Some(if scores_cpu { RuntimeSource::Cpu } else { RuntimeSource::Wall });
        let seed = self.run.filter(|run| run.mentions("seed")).map(|_| self.repeat + 1);
        result.repeats = vec![Repeat::of(result, usage, seed)];
    }

    fn compare_claims(&self, result: &mut CaseResult, usage: Usage) {
        let claims = self.claimed;
        let cost_name = self.lab.cost_name();
        let initial_cost = self.case.initial_cost.map(|cost| cost as f64);
        let swaps = result.swaps.map(|swaps| swaps as f64);
        let stated = [claims.initial_cost, claims.cost, claims.swaps];
        let measured = [initial_cost, result.value, swaps];
        for ((key, claim), measured) in ClaimKey::ALL.into_iter().zip(stated).zip(measured) {
            if let Some((claim, measured)) = claim.zip(measured) {
                result.claims.push(compare(key.in_words(cost_name), claim, measured, 0.0));
            }
        }
        let Some(claim) = claims.seconds.filter(|_| result.cost.is_some()) else { return };
        let slack = CLAIMED_TIME_SHARE * usage.wall_s + CLAIMED_TIME_S;
        result.claims.push(compare("runtime in seconds".to_owned(), claim, usage.wall_s, slack));
        if self.lab.score.runtime == RuntimeSource::Claimed && (0.0..1e8).contains(&claim.value) {
            result.runtime_s = Some(claim.value);
            result.runtime_source = Some(RuntimeSource::Claimed);
        }
    }
}

fn compare(what: String, claim: Claim, measured: f64, slack: f64) -> ClaimCheck {
    let mismatch = (claim.value - measured).abs() > claim.precision + slack;
    ClaimCheck { what, claimed: claim.value, measured, mismatch }
}
