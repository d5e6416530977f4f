//! Storing the class as it is, so that later work moves nobody else's points.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use pdlab_basics::{Error, Result};

use super::holds;
use crate::files::digest::Hasher;
use crate::grade::journal::notes;
use crate::grade::options::GradeOptions;
use crate::grade::results::{CaseResult, Frozen, Results, SubmissionResult};

const FILE: &str = "journal/frozen.json";
/// The keys of `lab.toml` that change no verdict, cost or runtime.
const KEYS_OF_POINTS: [&str; 5] = ["`name`", "`points`", "`award`", "`late`", "`examples`"];

fn digest_of_lab(parts: &BTreeMap<String, String>) -> String {
    let of_results = parts.iter().filter(|(name, _)| !KEYS_OF_POINTS.iter().any(|key| name.starts_with(key)));
    Hasher::default().list(of_results.map(|(_, digest)| digest)).finish()
}

/// A practice round would replace the published grades.
pub fn refuse_practice(out: &Path) -> Result<()> {
    let cause = "has frozen grades; choose another --out for a practice round";
    if out.join(FILE).exists() { Err(Error::in_file(out.display(), cause)) } else { Ok(()) }
}

/// `lab` has the digests of the lab's parts as they are now.
pub fn read(out: &Path, lab: &BTreeMap<String, String>) -> Result<Option<Frozen>> {
    let frozen = notes::read::<Frozen>(&out.join(FILE), "restore it, or delete it and freeze again")?;
    Ok(frozen.map(|frozen| Frozen { is_outdated: frozen.lab != digest_of_lab(lab), ..frozen }))
}

/// Freezes the class if the options ask for it. After a change to the lab, it stores the members' new results.
/// Neither is done while one of those results is in doubt.
pub fn update(options: &GradeOptions, results: &mut Results) -> Result<()> {
    let is_wanted = results.frozen.as_ref().map_or(options.freeze, |frozen| frozen.is_outdated);
    if !is_wanted || !holds::that_could_move_others(results).is_empty() {
        return Ok(());
    }
    let frozen = Frozen {
        time: results.frozen.as_ref().map_or(Timestamp::now(), |frozen| frozen.time),
        lab: digest_of_lab(&results.digests),
        members: results.rivals().filter(|rival| results.rules.counts(rival)).map(as_member).collect(),
        is_outdated: false,
    };
    notes::write(&options.out.join(FILE), &frozen)?;
    results.frozen = Some(frozen);
    Ok(())
}

fn as_member(submission: &SubmissionResult) -> SubmissionResult {
    let without_details = |result: &CaseResult| CaseResult {
        case: result.case.clone(),
        verdict: result.verdict,
        runtime_s: result.runtime_s,
        figures: result.figures.clone(),
        ..result.exact_cost().map(CaseResult::with_cost).unwrap_or_default()
    };
    SubmissionResult {
        id: submission.id.clone(),
        identity: submission.identity.clone(),
        attachments: submission.attachments.clone(),
        days_late: submission.days_late,
        holds: submission.holds.clone(),
        cases: submission.cases.iter().map(without_details).collect(),
        ..SubmissionResult::default()
    }
}
