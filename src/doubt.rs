//! All that pdlab can be in doubt about, and what follows from each doubt.
//!
//! A guess may withhold a grade, but never sets one. So a doubt becomes one of three things:
//!
//! | If it | It is |
//! |---|---|
//! | could lose a file or show a secret | an [`Error`](crate::Error), with its remedy |
//! | could change a grade | a [`Hold`] |
//! | can do neither | a [`Warning`] |

use std::fmt;

use serde::{Deserialize, Serialize};

/// A doubt that could change a grade. While a submission has one, its points are provisional and are not exported.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hold {
    /// Its kind, by which `overrides.toml` accepts it.
    pub code: HoldCode,
    /// The cause. All who are held for one cause have the same message.
    pub message: String,
    /// How to mend the cause.
    pub remedy: String,
}

/// The kinds of hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HoldCode {
    /// The course's own checker fails a test.
    Checker,
    /// The lab's rules seem to lack something, or to say the opposite of what is meant.
    LabRule,
    /// Most of the class fails in one way.
    CommonFailure,
    /// A case is saved in a way that programs often misread.
    CaseEncoding,
    /// The grader has failed.
    HarnessError,
    /// A program has asked for a module, a header or a library that is not there.
    MissingModule,
    /// A program has called a tool that is not there.
    MissingTool,
    /// The sandbox, or a file of the lab, may have made a program fail.
    Sandbox,
    /// Runs were made on different CPU models.
    MixedMachines,
    /// It is not clear which of the files are the work.
    WhichProgram,
    /// Output files came in place of a program, and the lab does not say whether that is allowed.
    OutputsOnly,
    /// The submission holds a copy of pdlab, and so of the reference solvers.
    CarriesPdlab,
    /// The checker may have misjudged an output.
    SuspectOutput,
    /// The result is that of other files than the present ones.
    Outdated,
    /// It is not known how late the work is.
    Lateness,
    /// The lab gives days late to a submission that does not exist.
    UnknownId,
    /// The work was never handed in.
    Draft,
    /// The staff have not marked an award yet.
    MissingMark,
    /// The points go by the class, and a classmate's result is on hold.
    Classmate,
}

impl HoldCode {
    pub(crate) fn because(self, message: impl Into<String>, remedy: impl Into<String>) -> Hold {
        Hold { code: self, message: message.into(), remedy: remedy.into() }
    }

    /// Whether a verdict, a cost or a runtime is in doubt. Classmates are compared with those.
    pub(crate) fn is_about_result(self) -> bool {
        !matches!(self, Self::Lateness | Self::UnknownId | Self::Draft | Self::MissingMark | Self::Classmate)
    }

    /// Without a run or a mark there is no grade to accept.
    pub(crate) fn can_be_accepted(self) -> bool {
        !matches!(self, Self::HarnessError | Self::MissingMark)
    }

    /// What the student is told. A hold's own message may name a classmate, or quote from a hidden case.
    pub(crate) fn for_student(self) -> &'static str {
        match self {
            Self::Checker | Self::LabRule | Self::CommonFailure | Self::CaseEncoding | Self::UnknownId => {
                "the staff have to check the lab"
            }
            Self::HarnessError => "the grader has failed",
            Self::MissingModule | Self::MissingTool => "your program needs something that the grader lacks",
            Self::Sandbox | Self::MixedMachines => "the grading machine may have changed your result",
            Self::WhichProgram => "it is not clear which of your files are to be graded",
            Self::OutputsOnly => "you have handed in output files, and no program",
            Self::CarriesPdlab => "you have handed in pdlab itself",
            Self::SuspectOutput => "the staff have to look at one of your outputs",
            Self::Outdated => "your work has to be graded again",
            Self::Lateness => "it is not known whether your work was late, or by how much",
            Self::Draft => "your work is a draft that was never handed in",
            Self::MissingMark => "a mark is missing",
            Self::Classmate => "your points go by the class, and not all of its results are final",
        }
    }
}

impl fmt::Display for HoldCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
