//! The verdicts.

use derive_more::Display;
use serde::{Deserialize, Serialize};

/// What became of one submission on one case.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Display,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[display(rename_all = "snake_case")]
pub enum Verdict {
    /// Legal, and through the gate.
    Ok,
    /// Legal, but it does not gain enough on the input.
    NotImproved,
    /// The output breaks a rule of the problem.
    Illegal,
    /// The output cannot be read as a solution.
    BadOutput,
    /// The program ended well, but wrote no output.
    NoOutput,
    /// It passed the limit on wall time or CPU time.
    TimeLimit,
    /// It passed the limit on memory.
    MemoryLimit,
    /// It wrote or printed too much.
    OutputLimit,
    /// It had too many processes and threads at once.
    ProcessLimit,
    /// It ended on a signal or with a status other than 0.
    Crashed,
    /// There is no program to run: it cannot be unpacked, does not build, or is missing.
    BuildFailed,
    /// The grader failed. This is never the student's fault, and never becomes a grade.
    #[default]
    HarnessError,
    /// The submission holds no file. It gets no rank and no points, like one that was never made.
    SentNothing,
}

impl Verdict {
    /// The cause of a failure, where no more is known than its verdict.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::Ok => "it is legal",
            Self::NotImproved => "the result gains too little",
            Self::Illegal => "the output breaks a rule",
            Self::BadOutput => "the output cannot be read",
            Self::NoOutput => "there is no output",
            Self::TimeLimit | Self::MemoryLimit | Self::OutputLimit | Self::ProcessLimit => {
                "a limit was passed"
            }
            Self::Crashed => "the program ended with an error",
            Self::BuildFailed => "there is no program to run",
            Self::HarnessError => "the grader failed",
            Self::SentNothing => "the submission holds no file",
        }
    }

    pub(crate) fn is_legal(self) -> bool {
        matches!(self, Self::Ok | Self::NotImproved)
    }
}
