//! What is stored of one build or run.

use serde::{Deserialize, Serialize};

use crate::lab::Run;
use crate::sandbox::machine::Machine;
use crate::sandbox::{End, Limit, Usage};

/// A finished build or run.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
    /// Set by every release but the first, which gave programs only what lay in their root.
    #[serde(default)]
    pub saw_all_files: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    /// With what was there instead.
    Missing(String),
    /// With why it was not read.
    Unusable(String),
    Stored(String),
}

impl Record {
    /// An output that was not made by a timed run.
    pub fn of_output(output: Output) -> Self {
        Self {
            end: End::Exited(0),
            usage: None,
            output,
            stdout: None,
            stderr: None,
            claims: None,
            machine: None,
            left_output: None,
            machine_fault: None,
            missing_tool: None,
            remedy: None,
            saw_all_files: true,
        }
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
        let is_forgivable = match self.end {
            End::Exceeded(excess) => matches!(excess.limit, Limit::WallTime | Limit::CpuTime),
            _ => true,
        };
        run.count_left_outputs && is_forgivable && self.left_output.is_some() && self.machine_fault.is_none()
    }

    /// Whether this run ends its case, whatever further repeats would do.
    pub fn ends_case(&self, run: &Run) -> bool {
        self.is_failure() && !self.left_output_counts(run)
    }

    /// Whether a run ended as one does that lacks a file or a tool.
    pub fn may_lack_something(&self) -> bool {
        !matches!(self.end, End::Exceeded(_)) && self.is_failure()
    }

    pub fn is_of_first_release(&self) -> bool {
        !self.saw_all_files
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
