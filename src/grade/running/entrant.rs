//! An *entrant* takes part in a grading: a submission, or the solver that the class is compared with.

use pdlab_basics::{excerpt, some_of};
use pdlab_sandbox::own_copies;

use super::keys::Keys;
use crate::doubt::{Hold, HoldCode};
use crate::grade::journal::record::Record;
use crate::lab::Run;
use crate::lab::overrides::Override;
use crate::submission::{Submission, Tree};

#[derive(Default)]
pub enum Work {
    #[default]
    Program,
    /// Finished output files, one for each case.
    Outputs(Vec<Record>),
    /// The submission holds no file.
    Nothing,
    /// The submission is damaged, for this reason.
    Broken(String),
    /// The grader could not read it, for this reason.
    Unreadable(String),
    /// It has runs to make, but others have been singled out.
    LeftOut,
    /// pdlab's own solver.
    Reference,
}

#[derive(Default)]
pub struct Entrant {
    pub submission: Submission,
    pub work: Work,
    /// The digest of its source code.
    pub sources: Option<String>,
    /// The digest of all its files, without their names and with them.
    pub digest: Option<String>,
    pub digest_with_names: Option<String>,
    pub decision: Option<Override>,
    /// How it is built and run.
    pub run: Run,
    pub keys: Keys,
    /// It is the reference solver or the staff's own program, and no member of the class.
    pub is_reference: bool,
}

impl Entrant {
    pub fn new(submission: Submission, run: Run, work: Work) -> Self {
        Self { submission, work, run, ..Self::default() }
    }
}

/// The doubts whether a submission is the student's own work, and is run as they meant.
pub fn holds_of_files(tree: &Tree, run: &Run, decision: Option<&Override>) -> Vec<Hold> {
    let mut holds = Vec::new();
    if let Some((name, _)) = tree.all_files().find(|(name, bytes)| own_copies::is_one(name, bytes)) {
        let message = format!("it carries pdlab itself, in {}", excerpt(name));
        holds.push(HoldCode::CarriesPdlab.because(message, "look whether it uses the reference solver"));
    }
    if let Some(archive) = tree.unopened() {
        let message = format!("it is graded without an archive that pdlab cannot open: {archive}");
        holds.push(HoldCode::WhichProgram.because(message, "unpack it in its place"));
    }
    let is_chosen = decision.is_some_and(Override::chooses_program);
    let rescued = decision.and_then(|decision| decision.rescued.as_ref());
    // What the staff have chosen stands. What `rescue` has chosen among several sources is a guess.
    let rivals = match run.build.as_ref().filter(|_| rescued.is_some()) {
        Some(build) => tree.programs_passed_over(build.text()),
        None if is_chosen => Vec::new(),
        None => tree.rivals(),
    };
    if !rivals.is_empty() {
        let root = if tree.root().is_empty() { "its top folder" } else { tree.root() };
        let message = format!("it is built and run in {root}, but also has {}", some_of(rivals, 4));
        holds.push(HoldCode::WhichProgram.because(message, "if that is its program, give it an override"));
    }
    // Version 1 of `overrides.toml` also allows a digest without the names.
    if rescued.is_some_and(|digest| ![tree.digest_with_names(), tree.content_digest()].contains(digest)) {
        let message = "it has changed since `pdlab rescue` wrote its override";
        holds.push(HoldCode::Outdated.because(message, "delete that override"));
    } else if is_chosen && !run.files().is_empty() && !tree.has_any(&run.files()) {
        let message = "it has none of the files that its override names";
        holds.push(HoldCode::Outdated.because(message, "correct that override, or delete it"));
    }
    holds
}

/// A failure is the student's only if pdlab has had no choice in putting the files together.
pub fn hold_if_failed(tree: &Tree, decision: Option<&Override>) -> Option<Hold> {
    let choice = tree.choice().filter(|_| !decision.is_some_and(Override::chooses_program))?;
    let message = format!("it fails, and {choice}");
    Some(HoldCode::WhichProgram.because(message, "if that is the cause, put its files together by hand"))
}
