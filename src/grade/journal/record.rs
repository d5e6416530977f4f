//! What is stored of one build or run.

use pdlab_sandbox::{End, Limit, Machine, Usage};
use serde::{Deserialize, Serialize};

use crate::lab::{Lab, LimitBy, Run};
use smart_default::SmartDefault;

/// A finished build or run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub end: End,
    /// `None` if nothing was timed.
    pub usage: Option<Usage>,
    pub output: Output,
    /// Stored files: what the program printed, and its file of claims.
    pub stdout: Option<String>,
    pub stderr: Option<String>,
    pub claims: Option<String>,
    pub machine: Option<Machine>,
    /// The stored output of a run that then failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_output: Option<String>,
    /// Why the failure is the machine's. Such a record is a harness error, and the next grading invalidates it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub machine_fault: Option<String>,
    /// The compiler or other tool that the machine lacks, if that is the machine's fault.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub missing_tool: Option<String>,
    /// How the machine or the sandbox may have caused the failure, and what would fix that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
    /// The run was disturbed, but the program does the same however long it waits.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub does_fixed_work: bool,
    /// Of a run of the reference solver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pdlab_version: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, SmartDefault)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    /// With what was there instead.
    #[default]
    Missing(String),
    /// With why it was not read.
    Unusable(String),
    Stored(String),
}

impl Record {
    /// An output that was not made by a timed run.
    pub fn of_output(output: Output) -> Self {
        Self { output, ..Self::default() }
    }

    pub fn ended_well(&self) -> bool {
        self.end == End::Exited(0)
    }

    /// Whether a run failed to give an output in the proper way.
    pub fn is_failure(&self) -> bool {
        !self.ended_well() || !matches!(self.output, Output::Stored(_)) || self.machine_fault.is_some()
    }

    /// Whether the output that a failed run left counts, if it is legal. After any limit but time, none does.
    pub fn left_output_counts(&self, run: &Run) -> bool {
        let is_forgivable = self.end.is_time_limit() || !matches!(self.end, End::Exceeded(_));
        run.count_left_outputs && is_forgivable && self.left_output.is_some() && self.machine_fault.is_none()
    }

    /// Whether this run ends its case, whatever further repeats would do.
    pub fn ends_case(&self, run: &Run) -> bool {
        self.is_failure() && !self.left_output_counts(run)
    }

    pub fn is_disturbed(&self) -> bool {
        self.usage.is_some_and(|usage| usage.disturbed)
    }

    /// Whether it has met the limit on wall time, and other work may be why.
    pub fn was_kept_past_limit(&self) -> bool {
        self.is_disturbed() && matches!(self.end, End::Exceeded(excess) if excess.limit == Limit::WallTime)
    }

    /// Whether other work may have changed what a run earns. `is_timed` is whether its runtime counts.
    pub fn is_in_doubt(&self, lab: &Lab, is_timed: bool) -> bool {
        let goes_by_cpu_time = lab.run.as_ref().is_some_and(|run| run.limit_by == LimitBy::Cpu);
        if goes_by_cpu_time || matches!(self.end, End::Exceeded(_)) {
            return self.was_kept_past_limit();
        }
        let is_above_floor =
            self.usage.is_some_and(|usage| usage.wall_s > lab.score.time_floor.as_secs_f64());
        self.is_disturbed() && (!self.does_fixed_work || is_timed && is_above_floor)
    }

    /// Whether a run ended as one does that lacks a file or a tool.
    pub fn may_lack_something(&self) -> bool {
        !matches!(self.end, End::Exceeded(_)) && self.is_failure()
    }

    pub fn files(&self) -> impl Iterator<Item = &String> {
        let output = if let Output::Stored(file) = &self.output { Some(file) } else { None };
        output
            .into_iter()
            .chain(&self.stdout)
            .chain(&self.stderr)
            .chain(&self.claims)
            .chain(&self.left_output)
    }
}
