//! From recorded runs to verdicts. Every output is checked here, each distinct one once.

use std::collections::{HashMap, HashSet};

use super::execute::Failures;
use super::journal::{Journal, Output, Record};
use super::plan::{Plan, Work};
use super::results::{CaseResult, ClaimCheck, Repeat, Verdict};
use crate::check::Code;
use crate::error::{Error, Result};
use crate::formats::text::{counted, printable, seconds};
use crate::lab::{Checked, Claim, RuntimeSource};
use crate::parallel;
use crate::run::{End, Limit};

/// Of a log, this many bytes are kept from its start and as many from its end.
const LOG_BYTES: usize = 2000;

/// The runs of one entrant on one case, up to the first that failed; or why there are none.
pub type Runs = Result<Vec<Record>, (Verdict, String)>;

/// What the journal has for one entrant on one case.
pub fn runs(plan: &Plan, journal: &Journal, failures: &Failures, entrant: usize, case: usize) -> Runs {
    match &plan.entrants[entrant].work {
        Work::Outputs(records) => return Ok(vec![records[case].clone()]),
        Work::Nothing => return Err((Verdict::SentNothing, "the submission holds no file".to_owned())),
        Work::Broken(cause) => return Err((Verdict::BuildFailed, cause.clone())),
        Work::Unreadable(cause) => return Err((Verdict::HarnessError, cause.clone())),
        Work::Program { .. } | Work::Reference => (),
    }
    if let Some(build) = plan.failed_build(entrant, journal) {
        return Err((
            Verdict::BuildFailed,
            failure(&build, "the build").map(|(_, reason)| reason).unwrap_or_default(),
        ));
    }
    let mut records = Vec::<Record>::new();
    for key in plan.tasks(entrant, case).map(|task| plan.key(task)) {
        if records.last().is_some_and(Record::is_failure) {
            break;
        }
        let cause = || {
            failures
                .get(&key)
                .or(failures.get(&plan.entrants[entrant].keys.build))
                .cloned()
                .unwrap_or("this run has not been made".to_owned())
        };
        records.push(journal.get(&key).ok_or_else(|| (Verdict::HarnessError, cause()))?);
    }
    Ok(records)
}

fn signal_name(signal: i32) -> &'static str {
    match signal {
        4 => " (illegal instruction)",
        6 => " (abort)",
        8 => " (arithmetic error)",
        9 => " (killed)",
        11 => " (segmentation fault)",
        15 => " (terminated)",
        _ => "",
    }
}

/// The verdict on a run that left nothing to check, with the reason. `subject` is what ran.
fn failure(record: &Record, subject: &str) -> Option<(Verdict, String)> {
    let (verdict, what) = match (&record.end, &record.output) {
        (End::Exited(0), Output::Stored(_)) => return None,
        (End::Exited(0), Output::Missing(reason)) => return Some((Verdict::NoOutput, reason.clone())),
        (End::Exited(0), Output::Unusable(reason)) => return Some((Verdict::BadOutput, reason.clone())),
        // An interpreter that finds no script ends like this, and the hint says what is there instead.
        (End::Exited(status), Output::Missing(hint)) if !hint.is_empty() => {
            (Verdict::BuildFailed, format!("ended with status {status}"))
        }
        (End::Exited(status), _) => (Verdict::Crashed, format!("ended with status {status}")),
        (End::Signalled(signal), _) => {
            (Verdict::Crashed, format!("died of signal {signal}{}", signal_name(*signal)))
        }
        (End::NotStarted(cause), _) => (Verdict::BuildFailed, format!("could not be started ({cause})")),
        (End::Exceeded(excess), _) => match excess.limit {
            // Without the CPU time, a program that was waiting looks like one that was slow.
            Limit::WallTime => (
                Verdict::TimeLimit,
                format!("{excess} (CPU time: {})", seconds(record.usage.unwrap_or_default().cpu_s)),
            ),
            Limit::CpuTime => (Verdict::TimeLimit, excess.to_string()),
            Limit::Memory => (Verdict::MemoryLimit, excess.to_string()),
            Limit::Processes => (Verdict::ProcessLimit, excess.to_string()),
            Limit::FileSize | Limit::FolderSize | Limit::Printed => {
                (Verdict::OutputLimit, excess.to_string())
            }
        },
    };
    Some(match &record.output {
        Output::Missing(hint) if !hint.is_empty() => (verdict, format!("{subject} {what}: {hint}")),
        _ => (verdict, format!("{subject} {what}")),
    })
}

pub struct Judge<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    /// By case and stored output.
    checked: HashMap<(usize, String), Result<Checked, String>>,
}

impl<'a> Judge<'a> {
    /// Checks the outputs of `runs`, which has each entrant's runs by case.
    pub fn new(
        plan: &'a Plan,
        journal: &'a Journal,
        runs: &[Vec<Runs>],
        options: &super::GradeOptions,
    ) -> Result<Self> {
        let records = runs
            .iter()
            .flat_map(|cases| cases.iter().enumerate())
            .flat_map(|(case, runs)| runs.iter().flatten().map(move |record| (case, record)));
        let stored = |(case, record): (usize, &Record)| {
            if let Output::Stored(file) = &record.output { Some((case, file.clone())) } else { None }
        };
        let outputs: HashSet<(usize, String)> = records.filter_map(stored).collect();
        let total = outputs.len();
        let checked =
            parallel::map(options.threads(), outputs.into_iter().enumerate(), |(index, (case, file))| {
                options.progress.report("checking", index, total);
                let loaded = &plan.cases[case];
                let bytes = if options.is_stopped() { Err(Error::Interrupted) } else { journal.load(&file) };
                let report =
                    bytes.and_then(|bytes| loaded.instance.check(&plan.lab.problem.output_name(), bytes));
                ((case, file), report.map(|report| report.summary()).map_err(|error| error.to_string()))
            });
        if options.is_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(Self { plan, journal, checked: checked.into_iter().collect() })
        }
    }

    fn text(&self, files: &[&Option<String>]) -> String {
        let contents =
            files.iter().copied().flatten().map(|file| self.journal.load(file).unwrap_or_default());
        contents
            .map(|bytes| String::from_utf8_lossy(&bytes).trim_end().to_owned())
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// What a build or run printed, cut down to its start and end.
    pub fn log(&self, record: &Record) -> String {
        let text = self.text(&[&record.stdout, &record.stderr]);
        if text.len() <= 2 * LOG_BYTES + 100 {
            return printable(&text).into_owned();
        }
        let boundary = |at: usize| (at..).find(|&at| text.is_char_boundary(at)).unwrap_or(at);
        let (head, tail) = (boundary(LOG_BYTES), boundary(text.len() - LOG_BYTES));
        format!(
            "{}\n[... {} left out ...]\n{}",
            printable(&text[..head]),
            counted(tail - head, "byte"),
            printable(&text[tail..])
        )
    }

    /// Whether the reference solver said that it proved its result optimal.
    pub fn is_proven(&self, record: &Record) -> bool {
        serde_json::from_str::<serde_json::Value>(&self.text(&[&record.stdout]))
            .is_ok_and(|summary| summary["optimal"] == true)
    }

    /// The result of one run as if it were the only one. A legal one is `ok` here; the gate comes later.
    pub fn judge(&self, case: usize, record: &Record, is_reference: bool) -> CaseResult {
        let mut result =
            CaseResult { case: self.plan.cases[case].case.name.clone(), ..CaseResult::default() };
        if let Output::Stored(file) = &record.output {
            result.output = Some(file.clone());
            match &self.checked[&(case, file.clone())] {
                Ok(checked) => conclude(&mut result, checked),
                Err(cause) => result.reason = cause.clone(),
            }
        } else if let Some((verdict, reason)) = failure(record, "the program") {
            (result.verdict, result.reason) = (verdict, reason);
            result.limit = if let End::Exceeded(excess) = record.end { Some(excess) } else { None };
        }
        let Some(usage) = record.usage else { return result };
        (result.runtime_s, result.runtime_source) = match self.plan.lab.score.runtime {
            RuntimeSource::Cpu if result.verdict == Verdict::Ok => {
                (Some(usage.cpu_s), Some(RuntimeSource::Cpu))
            }
            _ => (Some(usage.wall_s), Some(RuntimeSource::Wall)),
        };
        let (verdict, cost) = (result.verdict, result.cost);
        result.repeats = vec![Repeat {
            verdict,
            cost,
            wall_s: usage.wall_s,
            cpu_s: usage.cpu_s,
            memory_bytes: usage.memory_bytes,
        }];
        if !is_reference {
            result.log = self.log(record);
            self.compare_claims(&mut result, case, record, usage.wall_s);
        }
        result
    }

    fn compare_claims(&self, result: &mut CaseResult, case: usize, record: &Record, wall_s: f64) {
        let lab = self.plan.lab;
        if lab.claims.is_empty() || result.cost.is_none() {
            return;
        }
        let text = self.text(&[&record.stderr, &record.stdout, &record.claims]);
        let name = lab.problem.cost_name();
        let counts = [
            (name.to_owned(), &lab.claims.cost, result.cost),
            (format!("initial {name}"), &lab.claims.initial_cost, self.plan.cases[case].baseline),
            ("swaps".to_owned(), &lab.claims.swaps, result.swaps.map(|swaps| swaps as u64)),
        ];
        let check = |what: String, claim: Claim, measured: f64, slack: f64| ClaimCheck {
            what,
            claimed: claim.value,
            measured,
            mismatch: (claim.value - measured).abs() > claim.precision + slack,
        };
        for (what, pattern, measured) in counts {
            let claim = pattern.as_ref().and_then(|pattern| pattern.find(&text));
            result.claims.extend(
                claim.zip(measured).map(|(claim, measured)| check(what, claim, measured as f64, 0.0)),
            );
        }
        let Some(claim) = lab.claims.seconds(&text) else { return };
        // No program can time its own start and end.
        result.claims.push(check("runtime in seconds".to_owned(), claim, wall_s, 0.25 * wall_s + 0.01));
        if lab.score.runtime == RuntimeSource::Claimed && (0.0..1e8).contains(&claim.value) {
            (result.runtime_s, result.runtime_source) = (Some(claim.value), Some(RuntimeSource::Claimed));
        }
    }
}

fn conclude(result: &mut CaseResult, checked: &Checked) {
    (result.violations, result.violation_count) = (checked.violations.clone(), checked.violation_count);
    match checked.violations.first() {
        None => (result.verdict, result.cost, result.swaps) = (Verdict::Ok, checked.cost, checked.swaps),
        Some(first) if first.code == Code::Unreadable => {
            (result.verdict, result.reason) = (Verdict::BadOutput, first.to_string())
        }
        Some(first) => {
            let more = if checked.violation_count > 1 {
                format!(" (and {} more)", checked.violation_count - 1)
            } else {
                String::new()
            };
            (result.verdict, result.reason) = (Verdict::Illegal, format!("{}{more}", first.message));
        }
    }
}
