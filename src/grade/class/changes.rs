//! Whose points a regrade has changed, and why.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use pdlab_basics::{decimal, seconds};

use crate::files::digest;
use crate::grade::results::{CaseInfo, CaseResult, Change, Changes, Results, SubmissionResult};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::plan::Plan;
use crate::lab::{LoadedCase, MAX_DECIMALS};

/// The reasons that are left if nothing has changed in a submission's own results or in the rules.
const OTHER_CLASS: &str = "the results that it is compared with have changed";
const OTHER_LAB: &str = "the lab has been edited";
const OTHER_RELEASE: &str = "an earlier release of pdlab scored it otherwise";

/// A digest of each part of the lab, under the name that a person knows it by.
pub fn digests_of_lab(plan: &Plan, checker_runner: &CheckerRunner) -> BTreeMap<String, String> {
    let mut digests = BTreeMap::new();
    for (key, digest) in &plan.lab.digests_of_keys {
        digests.insert(format!("`{key}` in lab.toml"), digest.clone());
    }
    for loaded in plan.cases {
        let name = &loaded.case.name;
        digests.extend([digest_of_case(loaded)]);
        if let Ok(Some(solution)) = checker_runner.known_solution(loaded) {
            digests.insert(format!("the known solution of case {name}"), digest::of(solution));
        }
    }
    let environment = &plan.grader.harness.environment;
    let reference = plan.entrants.iter().find(|entrant| entrant.is_reference);
    let others = [
        ("the checker's files", checker_runner.digest()),
        ("the staff's program", reference.and_then(|reference| reference.digest.clone())),
        (
            "the folders under `read`",
            (!environment.libraries.is_empty()).then(|| environment.library_digest.clone()),
        ),
    ];
    for (name, digest) in others {
        digests.extend(digest.map(|digest| (name.to_owned(), digest)));
    }
    digests
}

/// Its name among the lab's parts, and the digest of its files.
fn digest_of_case(loaded: &LoadedCase) -> (String, String) {
    (format!("the files of case {}", loaded.case.name), loaded.digest())
}

/// Whether the files of these cases are as in an earlier grading, as far as its results tell.
pub fn are_same_cases(before: &Results, cases: &[LoadedCase]) -> bool {
    let mut digests = cases.iter().map(digest_of_case);
    digests.all(|(name, digest)| before.digests.get(&name).is_none_or(|earlier| *earlier == digest))
}

/// `None` if all who were graded before have the same points now.
pub fn between(before: &Results, now: &Results) -> Option<Changes> {
    let old_by_id: HashMap<&str, &SubmissionResult> =
        before.submissions.iter().map(|old| (old.id.as_str(), old)).collect();
    let pairs = || now.submissions.iter().filter_map(|new| Some((*old_by_id.get(new.id.as_str())?, new)));
    let is_same_class = before.submissions.len() == now.submissions.len()
        && pairs().filter(|(old, new)| old.has_same_results(new)).count() == now.submissions.len();
    let in_lab = edited_parts(before, now);
    let last_reason = match (is_same_class, in_lab.is_empty()) {
        (false, _) => OTHER_CLASS,
        (true, false) => OTHER_LAB,
        (true, true) => OTHER_RELEASE,
    };
    let mut points = Vec::new();
    for (old, new) in pairs().filter(|(old, new)| old.earned_points() != new.earned_points()) {
        let mut reasons = Comparison { before, now, old, new }.reasons();
        if reasons.is_empty() {
            reasons.push(last_reason.to_owned());
            reasons.extend(difference("rank", or_none(old.rank), or_none(new.rank)));
        }
        points.push(Change {
            id: new.id.clone(),
            from: old.earned_points(),
            to: new.earned_points(),
            reasons,
        });
    }
    let are_grades = !before.is_practice && !now.is_practice;
    (are_grades && !points.is_empty()).then_some(Changes { in_lab, points })
}

fn edited_parts(before: &Results, now: &Results) -> Vec<String> {
    let names: BTreeSet<&String> = before.digests.keys().chain(now.digests.keys()).collect();
    let has_changed =
        |name: &&String| !before.digests.is_empty() && before.digests.get(*name) != now.digests.get(*name);
    names.into_iter().filter(has_changed).cloned().collect()
}

/// One submission in two gradings.
struct Comparison<'a> {
    before: &'a Results,
    now: &'a Results,
    old: &'a SubmissionResult,
    new: &'a SubmissionResult,
}

/// As in `days late 3 → 0`. `None` if the two are the same.
fn difference(what: &str, old: impl ToString, new: impl ToString) -> Option<String> {
    let old = old.to_string();
    let new = new.to_string();
    (old != new).then(|| format!("{what} {old} → {new}"))
}

fn or_none(value: Option<impl ToString>) -> String {
    value.map_or("none".to_owned(), |value| value.to_string())
}

impl Comparison<'_> {
    fn reasons(&self) -> Vec<String> {
        let mut reasons = self.of_submission();
        reasons.extend(self.of_rules());
        for index in 0..self.now.cases.len() {
            reasons.extend(self.on_case(index));
        }
        for case in &self.before.cases {
            if !self.now.cases.iter().any(|other| other.name == case.name) {
                reasons.push(format!("case {} is gone", case.name));
            }
        }
        reasons
    }

    fn of_submission(&self) -> Vec<String> {
        let Self { old, new, .. } = self;
        let mut reasons = Vec::new();
        if old.digest.as_ref().zip(new.digest.as_ref()).is_some_and(|(old, new)| old != new) {
            reasons.push("its files have changed".to_owned());
        }
        if old.decision != new.decision {
            reasons.push(match (&old.decision, &new.decision) {
                (_, None) => "its override is gone".to_owned(),
                (None, Some(decision)) => format!("it has an override ({})", decision.reason),
                (Some(_), Some(decision)) => format!("its override has changed ({})", decision.reason),
            });
        }
        reasons.extend(difference("days late", old.days_late, new.days_late));
        for award in old.marks.keys().chain(new.marks.keys()).collect::<BTreeSet<_>>() {
            let mark = |submission: &SubmissionResult| or_none(submission.marks.get(award));
            reasons.extend(difference(&format!("mark for {award}"), mark(old), mark(new)));
        }
        reasons
    }

    fn of_rules(&self) -> Vec<String> {
        let old = &self.before.rules;
        let new = &self.now.rules;
        let mut reasons = Vec::from_iter(difference("repeats", old.repeats, new.repeats));
        if !old.scores_like(new) {
            reasons.push("the score is defined otherwise".to_owned());
        }
        if old.points != new.points || old.awards != new.awards || old.decimals != new.decimals {
            reasons.push("the lab gives its points otherwise".to_owned());
        }
        if self.new.days_late > 0 && (old.late_penalty != new.late_penalty || old.last_day != new.last_day) {
            reasons.push("the penalty for late work has changed".to_owned());
        }
        reasons
    }

    fn on_case(&self, index: usize) -> Vec<String> {
        let case = &self.now.cases[index];
        let Some(old_index) = self.before.cases.iter().position(|old| old.name == case.name) else {
            return vec![format!("case {} is new", case.name)];
        };
        let old_case = &self.before.cases[old_index];
        let old = &self.old.cases[old_index];
        let new = &self.new.cases[index];
        let outcome = |result: &CaseResult| match result.exact_cost() {
            Some(cost) => format!("{} with {cost}", result.verdict),
            None => result.verdict.to_string(),
        };
        let gate = |case: &CaseInfo| or_none(case.gate.clone());
        let weight = |case: &CaseInfo| decimal(case.weight, MAX_DECIMALS);
        let mut differences = vec![
            difference("result", outcome(old), outcome(new)),
            difference("weight", weight(old_case), weight(case)),
        ];
        if old.verdict != new.verdict {
            differences.push(difference("gate", gate(old_case), gate(case)));
        }
        if new.verdict.is_legal() && old.verdict.is_legal() {
            differences.push(self.of_runtimes("runtime", Some(old), Some(new)));
        }
        if self.new.from_outputs && self.now.rules.is_timed() {
            differences.push(difference(
                "time limit",
                seconds(old_case.time_limit_s),
                seconds(case.time_limit_s),
            ));
        }
        if new.verdict.is_legal() && self.now.rules.has_ratio() {
            let cost = |case: &CaseInfo| or_none(case.reference_cost.clone());
            differences.push(difference("reference", cost(old_case), cost(case)));
            let old = self.before.reference.as_ref().map(|reference| &reference.cases[old_index]);
            let new = self.now.reference.as_ref().map(|reference| &reference.cases[index]);
            differences.push(self.of_runtimes("reference's runtime", old, new));
        }
        differences
            .into_iter()
            .flatten()
            .map(|difference| format!("on {}, {difference}", case.name))
            .collect()
    }

    /// Only what can affect points.
    fn of_runtimes(&self, what: &str, old: Option<&CaseResult>, new: Option<&CaseResult>) -> Option<String> {
        let rules = &self.now.rules;
        let counted = |result: Option<&CaseResult>| Some(seconds(result?.runtime_s?.max(rules.time_floor_s)));
        difference(what, or_none(counted(old)), or_none(counted(new))).filter(|_| rules.is_timed())
    }
}
