//! All that pdlab can be in doubt about, and what follows from each doubt.
//!
//! A guess may withhold a grade, but never sets one. So a doubt becomes one of three things:
//!
//! | If it | It is |
//! |---|---|
//! | could lose a file or show a secret | an [`Error`](crate::Error), with its remedy |
//! | could change a grade | a [`Hold`] |
//! | can do neither | a [`Warning`] |

use derive_more::Display;
use serde::{Deserialize, Serialize, Serializer};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Display)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[display(rename_all = "snake_case")]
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
    /// Other work has disturbed a run, also when that was made again.
    BusyMachine,
    /// The lab scores CPU time, and the kernel has dropped some of it.
    CpuTime,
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
    /// A mark or a time is from a row that no identifier vouches for.
    MatchedByName,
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
        use HoldCode::*;
        !matches!(self, Lateness | UnknownId | MatchedByName | Draft | MissingMark | Classmate)
    }

    /// Whether the doubt may come from the results of classmates.
    pub(crate) fn goes_by_class(self) -> bool {
        matches!(self, Self::CommonFailure | Self::MixedMachines | Self::SuspectOutput)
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
            Self::CpuTime => "nobody waits for some of your processes, so their CPU time is not known",
            Self::BusyMachine => "the grading machine was too busy to give your program its time",
            Self::Sandbox | Self::MixedMachines => "the grading machine may have changed your result",
            Self::WhichProgram => "it is not clear which of your files are to be graded",
            Self::OutputsOnly => "you have handed in output files, and no program",
            Self::CarriesPdlab => "you have handed in pdlab itself",
            Self::SuspectOutput => "the staff have to look at one of your outputs",
            Self::Outdated => "your work has to be graded again",
            Self::Lateness => "it is not known whether your work was late, or by how much",
            Self::MatchedByName => "the staff have to confirm that a row of their sheet is yours",
            Self::Draft => "your work is a draft that was never handed in",
            Self::MissingMark => "a mark is missing",
            Self::Classmate => "your points go by the class, and not all of its results are final",
        }
    }
}

/// A doubt that changes no grade, loses no file and shows no secret. The groups say why.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Warning {
    // What is passed over gets no grade at all.
    #[error("{name} is not taken for a submission")]
    NoSubmission { name: String },
    #[error("{list} lists {name}, which is not in the download")]
    NotInDownload { list: String, name: String },
    #[error("[late] gives `days` to {ids}, but there is no such submission")]
    NoSuchLate { ids: String },
    #[error("{id} is replaced by the later {later}")]
    ReplacedByLater { id: String, later: String },
    #[error("{id} has no grade, and so is not exported")]
    NoGrade { id: String },
    #[error("{id} sent nothing, and has no grade")]
    SentNothing { id: String },
    #[error(
        "Canvas has no ID to go by for {names}, who are not exported; pass its gradebook export as --roster"
    )]
    NoCanvasId { names: String },
    #[error("{0}")]
    OnHold(String),
    #[error("{0}")]
    Unmatched(String),
    #[error(
        "{place} may have sent {id}, but no identifier says so; check matches.csv in the results folder, and pass --confirm-matches"
    )]
    Proposal { place: String, id: String },
    #[error(
        "{place} gets no grade for a draft that was never handed in; to count it, accept `draft` in \
         overrides.toml and grade again"
    )]
    Draft { place: String },
    #[error("{place} keeps `{old}`, which was set by hand; empty the cell to give {grade}")]
    SetByHand { place: String, old: String, grade: String },
    #[error(
        "Canvas's download names only one member of a group; if students worked in groups, pass --groups"
    )]
    GroupsUnknown,

    // How a file was read. If that was wrong, a name matches nobody or a text looks odd.
    #[error("the names of {ids} are not UTF-8; name their code page, as in --encoding big5")]
    NamesInCodePage { ids: String },
    #[error("{0}")]
    SheetReadAs(String),

    // What the staff, the lab or the course system has stated. The grade follows that statement.
    #[error("{0}")]
    UnusualInput(String),
    #[error("{file} is gone; what it said last still holds, until another file is named")]
    FileGone { file: String },
    #[error("the download has no times, so Canvas's own due date says who is on time, and not `deadline`")]
    CanvasDueDate,
    #[error("the marks for {award} are scaled from the gradebook's {from} to {to}")]
    ScaledMarks { award: String, from: f64, to: f64 },
    #[error("points are scaled from {ours} to {whose} {theirs}")]
    ScaledPoints { ours: String, whose: &'static str, theirs: String },
    #[error("`{assignment}` has 0 Points Possible, so the points stay out of {most}")]
    Unscaled { assignment: String, most: String },
    #[error("`decimals = {wanted}` is too few to write the lab's own points, so points have {used}")]
    MoreDecimals { wanted: u8, used: String },
    #[error("case {case} has a result of {record}, better than its `best_known` of {best}")]
    NewRecord { case: String, record: String, best: String },
    #[error("the gate lets a trivial answer through on {cases}: {earnings}; raise `min_gain`")]
    OpenGate { cases: String, earnings: String },
    #[error(
        "{file} is closed although it lies under `read`, since it is a case's input or a hidden case's \
         file"
    )]
    ClosedInLibrary { file: String },
    #[error("programs ran without a sandbox, so they could read hidden cases and other submissions")]
    NoSandbox,
    #[error("{place} goes down from {old} to {grade}")]
    GoesDown { place: String, old: String, grade: String },

    // How the runs were made. The grade goes by what was measured, and every measurement has some noise.
    #[error(
        "timing noise could still move the points of {ids}; more `repeats` or `extra_time`, or a quieter \
         machine, may decide it"
    )]
    CloseCalls { ids: String },
    #[error(
        "this machine is too noisy to rank on: a run typically took {percent:.0}% longer than the \
         program's shortest; close other work, or use fewer --jobs or more --repeats"
    )]
    NoisyMachine { percent: f64 },
    #[error("the extra runs ended early: {cause}")]
    ExtraRunsEnded { cause: String },
    #[error("running {running} jobs, not {wanted}, so that each has cores of its own")]
    FewerJobs { running: usize, wanted: usize },
    #[error("programs ran without some protections ({lacking}); `pdlab doctor` says what those need")]
    FewerProtections { lacking: String },
    #[error("the reference is from pdlab {0}, and is kept; a new results folder may have other gates")]
    OtherVersion(String),
    #[error("{runs} made again, since the machine's tools have changed")]
    NewTools { runs: String },
    #[error("the checker's `picture` has drawn nothing of {outputs}; {first}")]
    NoPicture { outputs: String, first: String },

    // What a course system will do with an export. The grade in the results stays.
    #[error("the gradebook has no assignment `{name}`, so Canvas will make one; --assignment names another")]
    NewAssignment { name: String },
    #[error(
        "{place} has N/A, so Canvas will not take {grade}: the assignment is not theirs, or is anonymous \
         and not posted"
    )]
    NotTheirs { place: String, grade: String },
    #[error(
        "the download is anonymous: no gradebook has its ids, and Canvas imports no grades until they are \
         posted; enter them in SpeedGrader, or post them, download again and grade that with \
         --drop-absent, which runs nothing again"
    )]
    Anonymous,
    #[error(
        "Canvas imports no comments, so send the feedback too, as --format canvas-feedback: it gives the \
         reasons for the overrides of {ids}"
    )]
    NoComments { ids: String },
    #[error("Canvas names the feedback after the student's own file, so these have to rename it: {renames}")]
    MisnamedFeedback { renames: String },
    #[error("{system} cannot bring feedback to {ids}, since {reason}")]
    Unreached { system: &'static str, ids: String, reason: &'static str },
    #[error(
        "Moodle reads only English dates, and skips graded rows unless you tick `Allow updating records \
         that have been modified more recently in Moodle than in the spreadsheet`"
    )]
    ForeignDates,
    #[error("{place} has earned {earned}, but gets {grade}: Moodle drops a grade above the maximum")]
    AboveMaximum { place: String, earned: String, grade: String },
    #[error("{place} has a locked or overridden grade, so Moodle will not take {grade}")]
    Locked { place: String, grade: String },

    // Advice from the commands that give no grade.
    #[error("{0}")]
    AboutLab(String),
    #[error("{0}")]
    AboutGradescope(String),
    #[error("{folder} is no folder within the lab, so it is not packed; provide it in another way")]
    NotPacked { folder: String },
    #[error("{id} is left out: {cause}")]
    NotUnpacked { id: String, cause: String },
    #[error("of {id}, {archive}, which pdlab cannot open")]
    Unopened { id: String, archive: String },
    #[error(
        "{case} is the only visible case, so each entry is proven on one case and not on two; an entry \
         that suits only that case, or a program with its answer built in, would not show"
    )]
    OneVisibleCase { case: String },
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
