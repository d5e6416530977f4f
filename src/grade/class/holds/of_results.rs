//! The doubts that a class's results raise. Pure functions.

use std::collections::BTreeSet;

use pdlab_basics::some_of;

use crate::doubt::{Hold, HoldCode};
use crate::grade::results::{CaseResult, Results, SubmissionResult, Verdict, causes};
use crate::lab::{Lab, LoadedCase, RuntimeSource};

/// With fewer than this many who fail alike, it says nothing about the lab.
const MIN_ALIKE: usize = 3;
/// Of two spellings, from 0 to 1.
const MIN_LIKENESS: f64 = 0.7;

pub fn add(results: &mut Results, lab: &Lab, cases: &[LoadedCase]) {
    let found: Vec<Vec<Hold>> =
        results.submissions.iter().map(|submission| of_submission(submission, results, lab, cases)).collect();
    for (submission, holds) in results.submissions.iter_mut().zip(found) {
        submission.holds.extend(holds);
    }
    if let Some(CommonFailure { hold, ids }) = common_failure(results) {
        for submission in results.submissions.iter_mut().filter(|submission| ids.contains(&submission.id)) {
            submission.holds.push(hold.clone());
        }
    }
}

fn of_submission(
    submission: &SubmissionResult,
    results: &Results,
    lab: &Lab,
    cases: &[LoadedCase],
) -> Vec<Hold> {
    let mut holds: Vec<Hold> = submission.cases.iter().filter_map(machine_at_fault).collect();
    if submission.has_harness_error() {
        return holds;
    }
    if submission.is_outdated {
        let message = "--only has left it out, so its result is that of an earlier grading";
        holds.push(HoldCode::Outdated.because(message, "grade without --only"));
    }
    if submission.from_outputs && lab.run.as_ref().is_some_and(|run| run.accept_outputs.is_none()) {
        let message = "it has output files and no program";
        holds.push(
            HoldCode::OutputsOnly.because(message, "set `accept_outputs` under [run] to true or false"),
        );
    }
    if let Some((result, why)) = submission.reviews().next() {
        let remedy =
            format!("someone should look at the output of {}, which the report names", submission.id);
        holds.push(HoldCode::SuspectOutput.because(format!("on {}, {why}", result.case), remedy));
    }
    for award in submission.missing_marks.iter().filter(|_| !results.is_practice) {
        let remedy = "pass a sheet as --marks, or give `marks` in an override";
        holds.push(HoldCode::MissingMark.because(format!("there is no mark for {award}"), remedy));
    }
    holds.extend(busy_machine(submission, results, lab));
    holds.extend(unknown_cpu_time(submission, results));
    holds.extend(unusual_encoding(submission, cases));
    holds.extend(mixed_machines(submission, results));
    holds.extend(unknown_late_ids(submission, results, lab));
    holds
}

/// A harness error, or a failure that the machine may have caused.
fn machine_at_fault(result: &CaseResult) -> Option<Hold> {
    let (code, text) = match (result.verdict, &result.remedy) {
        (Verdict::HarnessError, _) => (HoldCode::HarnessError, &result.reason),
        (Verdict::Ok, _) | (_, None) => return None,
        (_, Some(remedy)) => (result.lack.unwrap_or(HoldCode::Sandbox), remedy),
    };
    let (message, remedy) = text.split_once("; ").unwrap_or((text, "mend that, and grade again"));
    Some(code.because(message, remedy))
}

/// The reference's runs count too, where points or the gate go by them.
fn busy_machine(submission: &SubmissionResult, results: &Results, lab: &Lab) -> Option<Hold> {
    let is_in_doubt = |(index, result): (usize, &CaseResult)| {
        let goes_by_reference = lab.has_ratio() || lab.cases[index].min_gain(lab) > 0.0;
        let reference = results.reference.as_ref().filter(|_| goes_by_reference && result.verdict.is_legal());
        result.disturbed || reference.is_some_and(|reference| reference.cases[index].disturbed)
    };
    let message = "other work on the machine has disturbed runs, also when they were made again";
    let hold = HoldCode::BusyMachine.because(message, "grade again when the machine is idle");
    submission.cases.iter().enumerate().any(is_in_doubt).then_some(hold)
}

fn unknown_cpu_time(submission: &SubmissionResult, results: &Results) -> Option<Hold> {
    let is_scored = results.rules.is_timed() && results.rules.runtime == RuntimeSource::Cpu;
    let mut repeats = submission
        .cases
        .iter()
        .filter(|result| result.verdict == Verdict::Ok)
        .flat_map(|result| &result.repeats);
    let message = "nobody waits for some of its processes, so pdlab cannot count all of their CPU time";
    let hold = HoldCode::CpuTime.because(message, "score by `runtime = \"wall\"`");
    (is_scored && repeats.any(|repeat| repeat.usage.lacks_cpu_time)).then_some(hold)
}

/// Programs get a case byte for byte, as the students did. One that has solved a case in an encoding can read that.
/// One that solves nothing shows no sign of misreading, unless the students have never seen that encoding.
fn unusual_encoding(submission: &SubmissionResult, cases: &[LoadedCase]) -> Option<Hold> {
    use Verdict::{BadOutput, Crashed, Illegal, NoOutput, TimeLimit};
    if submission.from_outputs {
        return None;
    }
    let may_be_misread = |index: usize| {
        matches!(submission.cases[index].verdict, Illegal | BadOutput | NoOutput | Crashed | TimeLimit)
    };
    let failed = (0..cases.len()).filter(|&index| may_be_misread(index));
    for encoding in failed.filter_map(|index| cases[index].unusual_encoding()) {
        let alike = (0..cases.len()).filter(|&index| cases[index].unusual_encoding() == Some(encoding));
        let is_suspect = alike.clone().all(|index| cases[index].case.hidden)
            || submission.cases.iter().any(|result| result.verdict.is_legal());
        if is_suspect && alike.clone().all(may_be_misread) {
            let names = some_of(alike.map(|index| &cases[index].case.name), 5);
            let message =
                format!("it fails on {names}, whose input has {encoding}, which programs often misread");
            let remedy = "unless the students' cases had that too, save it as plain Unix text";
            return Some(HoldCode::CaseEncoding.because(message, remedy));
        }
    }
    None
}

fn mixed_machines(submission: &SubmissionResult, results: &Results) -> Option<Hold> {
    let models: BTreeSet<&str> = results.machines.iter().map(|machine| machine.cpu.as_str()).collect();
    let goes_by_time = |result: &CaseResult| {
        result.verdict == Verdict::TimeLimit || result.verdict == Verdict::Ok && results.rules.is_timed()
    };
    if models.len() < 2 || !submission.cases.iter().any(goes_by_time) {
        return None;
    }
    let models = Vec::from_iter(models).join("; ");
    let message = format!("runs were made on different CPU models ({models}), so their times do not compare");
    Some(HoldCode::MixedMachines.because(message, "grade into a new folder, on one model"))
}

/// An id that names nobody may be a misspelling or a part of this one, or of its student's name or login.
fn unknown_late_ids(submission: &SubmissionResult, results: &Results, lab: &Lab) -> Option<Hold> {
    let late =
        lab.late.as_ref().filter(|late| late.costs_points() && !late.days.contains_key(&submission.id))?;
    let people = submission.identity.people.iter();
    let names = people.flat_map(|person| [&person.name].into_iter().chain(&person.login).chain(&person.ids));
    let names: Vec<String> = names.chain([&submission.id]).map(|name| name.to_lowercase()).collect();
    let may_be_meant = |id: &&String| {
        let id = id.to_lowercase();
        let is_alike =
            |name: &String| name.contains(&id) || id.contains(name) || strsim::jaro(name, &id) > MIN_LIKENESS;
        names.iter().any(is_alike)
    };
    let unknown =
        some_of(late.days.keys().filter(|id| results.submission(id).is_none()).filter(may_be_meant), 5);
    let message = format!("[late] gives `days` to {unknown}, but there is no such submission");
    (!unknown.is_empty()).then(|| HoldCode::UnknownId.because(message, "correct the id"))
}

struct CommonFailure {
    hold: Hold,
    ids: BTreeSet<String>,
}

/// A class seldom makes one mistake together. A failure whose cause has a hold already does not count.
fn common_failure(results: &Results) -> Option<CommonFailure> {
    let class_size = results.class_size();
    let is_unexplained = |submission: &&SubmissionResult| {
        submission.can_be_ranked() && !submission.holds.iter().any(|hold| hold.code.is_about_result())
    };
    let is_most = |ids: &BTreeSet<String>| ids.len() >= MIN_ALIKE && 2 * ids.len() > class_size;
    let remedy = "hold the lab's commands, formats and limits against what the students were told";
    for group in causes::groups(results).iter().filter(|group| !group.verdict.is_legal()) {
        let members = group.members.iter().map(|member| member.submission).filter(is_unexplained);
        let ids = members.map(|submission| submission.id.clone()).collect();
        if is_most(&ids) {
            let message = format!("{} of {class_size} submissions fail alike ({})", ids.len(), group.cause);
            return Some(CommonFailure { hold: HoldCode::CommonFailure.because(message, remedy), ids });
        }
    }
    let mut all_results = results.submissions.iter().flat_map(|submission| &submission.cases);
    let ids =
        results.submissions.iter().filter(is_unexplained).map(|submission| submission.id.clone()).collect();
    let hold = HoldCode::CommonFailure.because("no submission has a legal result", remedy);
    (is_most(&ids) && !all_results.any(|result| result.verdict.is_legal()))
        .then_some(CommonFailure { hold, ids })
}
