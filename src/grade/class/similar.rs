//! Finding submissions with identical sources or outputs.

use std::collections::BTreeMap;

use crate::grade::results::{CaseInfo, Similar, SubmissionResult, Verdict};
use crate::grade::running::plan::Plan;

/// Those with the same sources, and those with the same output for a case.
pub fn groups(plan: &Plan, cases: &[CaseInfo], class: &[SubmissionResult]) -> Vec<Similar> {
    // By case, which is missing for sources, and by digest.
    let mut groups = BTreeMap::<(Option<&str>, &str), Vec<String>>::new();
    for entrant in &plan.entrants {
        if let Some(sources) = &entrant.sources {
            groups.entry((None, sources)).or_default().push(entrant.submission.id.clone());
        }
    }
    for submission in class {
        for (result, case) in submission.cases.iter().zip(cases) {
            // Everyone who copies the input, writes nothing or finds the proven optimum may well agree.
            let is_optimal = case.reference_optimal && result.exact_cost() == case.reference_cost;
            if let Some(output) =
                result.output.as_ref().filter(|_| result.verdict == Verdict::Ok && !is_optimal)
            {
                groups.entry((Some(&case.name), output)).or_default().push(submission.id.clone());
            }
        }
    }
    let mut similar = Vec::new();
    for ((case, _), mut ids) in groups.into_iter().filter(|(_, ids)| ids.len() > 1) {
        ids.sort();
        similar.push(Similar { case: case.map(str::to_owned), ids });
    }
    similar.sort_by(|a, b| (&a.case, &a.ids).cmp(&(&b.case, &b.ids)));
    similar
}
