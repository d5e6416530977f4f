//! The verdict on a build or run that gave no usable output, with its reason. Pure functions.

use pdlab_basics::{seconds, signal_name};
use pdlab_sandbox::{End, Excess, Limit};

use crate::doubt::HoldCode;
use crate::grade::journal::logs;
use crate::grade::journal::logs::MissingItem;
use crate::grade::journal::record::{Output, Record};
use crate::grade::results::{CaseResult, Verdict};

/// What failed.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Build,
    Program,
}

/// A failure in words.
pub struct Failure {
    pub verdict: Verdict,
    pub reason: String,
    /// The reason without its details. Submissions that fail in the same way share it.
    pub cause: String,
    pub remedy: Option<String>,
    pub lack: Option<HoldCode>,
    pub missing_tool: Option<String>,
}

impl Failure {
    /// A failure whose reason is all that there is to say.
    pub fn plain(verdict: Verdict, reason: &str) -> Self {
        // What was found instead differs from student to student.
        let cause = reason.split_once("; ").map_or(reason, |(cause, _)| cause);
        Self::new(verdict, reason.to_owned(), cause.to_owned())
    }

    fn new(verdict: Verdict, reason: String, cause: String) -> Self {
        Self { verdict, reason, cause, remedy: None, lack: None, missing_tool: None }
    }

    pub fn result_on(&self, case: &str) -> CaseResult {
        let remedy = self.remedy.iter().map(|remedy| format!(" ({remedy})")).collect::<String>();
        CaseResult {
            case: case.to_owned(),
            verdict: self.verdict,
            reason: format!("{}{remedy}", self.reason),
            cause: self.cause.clone(),
            remedy: self.remedy.clone(),
            lack: self.lack,
            missing_tool: self.missing_tool.clone(),
            ..CaseResult::default()
        }
    }

    /// Why a record has no output to count. `log` is what it printed. `None` if it has one.
    pub fn of(record: &Record, stage: Stage, log: &str) -> Option<Self> {
        if let Some(fault) = &record.machine_fault {
            let failure = Self::plain(Verdict::HarnessError, fault);
            return Some(Self { missing_tool: record.missing_tool.clone(), ..failure });
        }
        let mut failure = match (&record.end, &record.output) {
            (End::Exited(0), Output::Stored(_)) => return None,
            (End::Exited(0), Output::Unusable(reason)) => Self::plain(Verdict::BadOutput, reason),
            (End::Exited(0), Output::Missing(reason)) => Self::no_output(reason, log),
            _ => Self::ended_badly(record, stage, log),
        };
        if stage == Stage::Build {
            failure.verdict = Verdict::BuildFailed;
        }
        // A script that does not start lacks its interpreter, and prints nothing.
        let of_script = matches!(record.end, End::NotStarted(_)).then_some(HoldCode::MissingTool);
        Some(Self {
            remedy: record.remedy.clone(),
            lack: logs::lack(log).map(|item| item.hold()).or(of_script),
            ..failure
        })
    }

    fn no_output(reason: &str, log: &str) -> Self {
        let mut failure = Self::plain(Verdict::NoOutput, reason);
        if let Some(line) = logs::error_line(log) {
            failure.reason += &format!("; it printed: {line}");
        }
        failure
    }

    fn ended_badly(record: &Record, stage: Stage, log: &str) -> Self {
        let subject = if stage == Stage::Build { "the build" } else { "the program" };
        let (verdict, what) = match &record.end {
            End::Exceeded(excess) => return Self::exceeded(record, subject, excess),
            End::Exited(status) => (Verdict::Crashed, format!("{subject} ended with status {status}")),
            End::Signalled(signal) => {
                (Verdict::Crashed, format!("{subject} died of signal {signal}{}", signal_name(*signal)))
            }
            End::NotStarted(cause) => {
                (Verdict::BuildFailed, format!("{subject} could not be started ({cause})"))
            }
        };
        // An interpreter that finds no script ends like a crash, and the hint says what is there instead.
        if let Output::Missing(hint) = &record.output
            && !hint.is_empty()
        {
            let failure = Self::plain(Verdict::BuildFailed, hint);
            let has_run = !matches!(record.end, End::NotStarted(_));
            return if has_run { Self { reason: format!("{what}: {hint}"), ..failure } } else { failure };
        }
        if let Some(line) = logs::error_line(log) {
            let cause = match logs::lack(log) {
                Some(MissingItem::Tool(name) | MissingItem::Library(name)) => format!("{name} is missing"),
                None => logs::generalised(&line),
            };
            return Self::new(verdict, format!("{what}: {line}"), cause);
        }
        let last_words = logs::last_line(log).map(|line| format!(", after printing: {line}"));
        Self::new(verdict, format!("{what}{}", last_words.unwrap_or_default()), what)
    }

    fn exceeded(record: &Record, subject: &str, excess: &Excess) -> Self {
        let (verdict, limited) = match excess.limit {
            Limit::WallTime | Limit::CpuTime => (Verdict::TimeLimit, "time"),
            Limit::Memory => (Verdict::MemoryLimit, "memory"),
            Limit::Processes => (Verdict::ProcessLimit, "processes"),
            Limit::FileSize | Limit::FolderSize => (Verdict::OutputLimit, "files"),
            Limit::Printed => (Verdict::OutputLimit, "what it prints"),
        };
        let mut reason = format!("{subject} {excess}");
        if excess.limit == Limit::WallTime {
            // Without the CPU time, a program that was waiting looks like one that was slow.
            reason += &format!(" (CPU time: {})", seconds(record.usage.unwrap_or_default().cpu_s));
        }
        Self::new(verdict, reason, format!("{subject} passed the limit on {limited}"))
    }
}

/// A script goes on after a tool was not found, and may end well. So a log can show a lack that its run does not.
pub fn note_lack(result: &mut CaseResult, build_log: &str) {
    if matches!(result.verdict, Verdict::Ok | Verdict::HarnessError) || result.remedy.is_some() {
        return;
    }
    let Some(item) = logs::lack(&result.log).or_else(|| logs::lack(build_log)) else { return };
    match &item {
        MissingItem::Tool(name) if logs::is_toolchain(name) && !result.verdict.is_legal() => {
            let failure = Failure::plain(Verdict::HarnessError, &item.remedy());
            *result = Failure { missing_tool: Some(name.clone()), ..failure }.result_on(&result.case);
        }
        _ => (result.remedy, result.lack) = (Some(item.remedy()), Some(item.hold())),
    }
}
