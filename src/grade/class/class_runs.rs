//! The stored runs of each submission and of the reference, and their result on each case.

use pdlab_sandbox::Machine;

use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::grade::judging::checks::{Checks, Recorded};
use crate::grade::judging::failure::{Failure, Stage, note_lack};
use crate::grade::results::{CaseInfo, CaseResult, Rules, SubmissionResult, Verdict};
use crate::grade::running::entrant::Work;
use crate::grade::running::ids::{CaseId, EntrantId};
use crate::grade::running::plan::Plan;
use crate::grade::running::reference;
use crate::grade::running::workers::Failures;
use crate::grade::scoring::{gate, late, repeats};
use crate::problem::Cost;

/// The runs of one entrant on one case, up to the first that failed; or why there are none.
type Runs = Result<Vec<Record>, Failure>;

/// What the journal has of the whole class.
pub struct ClassRuns<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    /// By entrant, then by case.
    runs: Vec<Vec<Runs>>,
    /// Likewise.
    extra_runs: Vec<Vec<Vec<Record>>>,
}

fn runs_on(plan: &Plan, journal: &Journal, failures: &Failures, id: EntrantId, case: CaseId) -> Runs {
    let entrant = plan.entrant(id);
    match &entrant.work {
        Work::Outputs(records) => return Ok(vec![records[case.index()].clone()]),
        Work::Nothing => return Err(Failure::plain(Verdict::SentNothing, "the submission holds no file")),
        Work::LeftOut => {
            return Err(Failure::plain(
                Verdict::HarnessError,
                "it has not been run as it is now; grade without --only",
            ));
        }
        Work::Broken(cause) => return Err(Failure::plain(Verdict::BuildFailed, cause)),
        Work::Unreadable(cause) => return Err(Failure::plain(Verdict::HarnessError, cause)),
        Work::Program | Work::Reference => (),
    }
    if let Some(build) = plan.failed_build(id)
        && let Some(failure) = Failure::of(&build, Stage::Build, &journal.ends_of_log(&build).ends)
    {
        return Err(failure);
    }
    let mut records = Vec::new();
    for key in plan.tasks(id, case).map(|task| plan.key(task)) {
        let Some(record) = journal.get(&key) else {
            let cause = failures.get(&key).or_else(|| failures.get(entrant.keys.build.as_ref()?));
            return Err(Failure::plain(
                Verdict::HarnessError,
                cause.map_or("this run has not been made", String::as_str),
            ));
        };
        let is_last = record.ends_case(&entrant.run);
        records.push(record);
        if is_last {
            break;
        }
    }
    Ok(records)
}

impl<'a> ClassRuns<'a> {
    pub fn gather(plan: &'a Plan, failures: &Failures) -> Self {
        let journal = plan.journal;
        let runs_of =
            |entrant| plan.case_ids().map(|case| runs_on(plan, journal, failures, entrant, case)).collect();
        let extra_runs_of = |entrant| plan.case_ids().map(|case| plan.extra_records(entrant, case)).collect();
        Self {
            plan,
            journal,
            runs: plan.entrant_ids().map(runs_of).collect(),
            extra_runs: plan.entrant_ids().map(extra_runs_of).collect(),
        }
    }

    fn recorded<'r>(
        &'r self,
        id: EntrantId,
        case: CaseId,
        records: &'r [Record],
    ) -> impl Iterator<Item = Recorded<'r>> {
        let entrant = self.plan.entrant(id);
        let run = matches!(entrant.work, Work::Program).then_some(&entrant.run);
        let repeats = (0..self.plan.tasks(id, case).count().max(1)).cycle();
        records.iter().zip(repeats).map(move |(record, repeat)| Recorded { record, case, repeat, run })
    }

    fn on_case(&self, id: EntrantId, case: CaseId) -> impl Iterator<Item = Recorded<'_>> {
        self.recorded(id, case, self.runs[id.index()][case.index()].as_deref().unwrap_or_default())
    }

    fn extra_on_case(&self, id: EntrantId, case: CaseId) -> impl Iterator<Item = Recorded<'_>> {
        self.recorded(id, case, &self.extra_runs[id.index()][case.index()])
    }

    pub fn all_extra(&self) -> impl Iterator<Item = Recorded<'_>> {
        let of_entrant = move |id| self.plan.case_ids().flat_map(move |case| self.extra_on_case(id, case));
        self.plan.entrant_ids().flat_map(of_entrant)
    }

    pub fn all_repeats(&self) -> impl Iterator<Item = Recorded<'_>> {
        let of_entrant = move |id| self.plan.case_ids().flat_map(move |case| self.on_case(id, case));
        self.plan.entrant_ids().flat_map(of_entrant)
    }

    pub fn machines(&self) -> Vec<Machine> {
        let mut machines = Vec::new();
        for machine in self.all_repeats().filter_map(|recorded| recorded.record.machine.as_ref()) {
            if !machines.contains(machine) {
                machines.push(machine.clone());
            }
        }
        machines
    }

    /// `solved` is the cost of the reference's result.
    pub fn case_info(&self, id: CaseId, solved: Option<Cost>) -> CaseInfo {
        let plan = self.plan;
        let loaded = plan.case(id);
        let case = &loaded.case;
        let reference = plan.entrant_ids().find(|&entrant| plan.entrant(entrant).is_reference);
        let reference = reference.and_then(|reference| self.on_case(reference, id).next());
        let baseline = case.gate_baseline.clone();
        let stand_in = case.best_known.clone().or(baseline.clone().filter(|_| plan.lab.has_ratio()));
        let reference_cost =
            case.reference_cost.clone().or(stand_in.filter(|_| plan.goes_by_best_known())).or(solved.clone());
        let is_proven = reference.is_some_and(|recorded| {
            recorded.run.is_none() && reference::is_proven(recorded.record, self.journal)
        });

        let min_gain = case.min_gain(plan.lab);
        let gate = match loaded.initial_cost {
            Some(initial) => Some(gate::from_input(initial, reference_cost.as_ref(), min_gain)),
            None => gate::from_baseline(
                baseline.as_ref(),
                reference_cost.as_ref(),
                min_gain,
                plan.lab.direction(),
            ),
        };
        CaseInfo {
            name: case.name.clone(),
            hidden: case.hidden,
            weight: case.weight,
            time_limit_s: plan.run.time_limit_on(loaded).as_secs_f64(),
            initial_cost: loaded.initial_cost,

            reference_optimal: (is_proven || case.best_is_optimal && solved == case.best_known)
                && solved.is_some()
                && solved == reference_cost,
            reference_cost,
            best_known: case.best_known.clone(),
            best_is_optimal: case.best_is_optimal,
            gate,
            check_command: format!("pdlab {}", loaded.check_arguments(&plan.lab.kind().output_name())),
        }
    }

    /// One entrant's result, still without rank and points.
    pub fn result_of(
        &self,
        id: EntrantId,
        checks: &Checks,
        rules: &Rules,
        cases: &[CaseInfo],
    ) -> SubmissionResult {
        let entrant = self.plan.entrant(id);
        let build = self.plan.build_record(id);
        let is_build_disturbed = build.as_ref().is_some_and(Record::was_kept_past_limit);
        let build_log = build.map(|build| self.journal.ends_of_log(&build).shown).unwrap_or_default();
        let on_case = |(case, info)| {
            let mut result = self.case_result(id, case, checks, rules, info);
            note_lack(&mut result, &build_log);
            result.disturbed |= is_build_disturbed;
            result
        };
        let cases: Vec<CaseResult> = self.plan.case_ids().zip(cases).map(on_case).collect();
        let mut holds = entrant.submission.holds.clone();
        let has_failed = |result: &CaseResult| {
            use Verdict::*;
            matches!(result.verdict, BuildFailed | Crashed | NoOutput | BadOutput)
        };
        if cases.iter().all(has_failed) {
            holds.extend(entrant.submission.hold_if_failed.clone());
        }
        SubmissionResult {
            id: entrant.submission.id.clone(),
            cases,
            identity: entrant.submission.identity.clone(),
            attachments: entrant.submission.attachments(),
            from_outputs: matches!(entrant.work, Work::Outputs(_)),
            is_outdated: matches!(entrant.work, Work::LeftOut),
            digest: entrant.digest.clone(),
            digest_with_names: entrant.digest_with_names.clone(),
            holds,
            decision: entrant.decision.clone(),
            days_late: late::days_late(self.plan.lab.late.as_ref(), &entrant.submission),
            build_log,
            ..SubmissionResult::default()
        }
    }

    fn case_result(
        &self,
        id: EntrantId,
        case: CaseId,
        checks: &Checks,
        rules: &Rules,
        info: &CaseInfo,
    ) -> CaseResult {
        let result = match &self.runs[id.index()][case.index()] {
            Ok(_) => {
                let repeats = self.on_case(id, case).map(|recorded| checks.judge(recorded)).collect();
                let extra_runs = self.extra_on_case(id, case).map(|recorded| checks.judge(recorded));
                let extra_runs = extra_runs.filter(|run| !run.disturbed).flat_map(|run| run.repeats);
                repeats::combine(rules, info, self.plan.lab.cost_name(), repeats, extra_runs.collect())
            }
            Err(failure) => failure.result_on(&info.name),
        };
        let harness_error =
            |reason: &str| Failure::plain(Verdict::HarnessError, reason).result_on(&info.name);
        let is_reference = self.plan.entrant(id).is_reference;
        let needs_reference = self.plan.case(case).case.min_gain(self.plan.lab) > 0.0 || rules.has_ratio();
        if is_reference && !result.verdict.is_legal() {
            harness_error(&result.reason)
        } else if !is_reference
            && result.verdict.is_legal()
            && needs_reference
            && info.reference_cost.is_none()
        {
            harness_error("the reference has no result to compare with")
        } else {
            result
        }
    }
}
