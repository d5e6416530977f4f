//! An *entrant* takes part in a grading: a submission, or the solver that the class is compared with.

use pdlab_core::formats::text::excerpt;

use super::keys::Keys;
use super::old_keys::OldKeys;
use crate::code_page::CodePage;
use crate::grade::journal::record::Record;
use crate::lab::Run;
use crate::lab::overrides::Override;
use crate::sandbox::own_copies;
use crate::submission::{Submission, Tree};

pub enum Work {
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

pub struct Entrant {
    pub submission: Submission,
    pub work: Work,
    /// The digest of its source code.
    pub sources: Option<String>,
    /// The digest of all its files.
    pub digest: Option<String>,
    pub decision: Option<Override>,
    /// From [`warning_about`].
    pub warning: Option<String>,
    /// What the names in its archives were taken to be in, if the staff did not say.
    pub detected_code_page: Option<CodePage>,
    /// How it is built and run.
    pub run: Run,
    pub keys: Keys,
    /// `None` unless the journal has lines of an earlier release.
    pub old_keys: Option<OldKeys>,
    /// Likewise. These keys leave out the name of the root.
    pub keys_without_root: Option<Keys>,
    /// It is the reference solver or the staff's own program, and no member of the class.
    pub is_reference: bool,
}

impl Entrant {
    pub fn new(submission: Submission, run: Run, work: Work) -> Self {
        Self {
            submission,
            work,
            sources: None,
            digest: None,
            decision: None,
            warning: None,
            detected_code_page: None,
            run,
            keys: Keys::default(),
            old_keys: None,
            keys_without_root: None,
            is_reference: false,
        }
    }
}

/// Why the staff should look whether a submission is the student's own work, and is run as they meant.
pub fn warning_about(tree: &Tree, decision: Option<&Override>) -> Option<String> {
    let unopened =
        || Some(format!("is graded without an archive that pdlab cannot open: {}", tree.unopened()?));
    carried_pdlab(tree).or_else(unopened).or_else(|| unclear_program(tree, decision))
}

fn carried_pdlab(tree: &Tree) -> Option<String> {
    let (name, _) = tree.all_files().find(|(name, bytes)| own_copies::is_one(name, bytes))?;
    Some(format!("carries pdlab itself, in {}; look whether it uses the reference solver", excerpt(name)))
}

fn unclear_program(tree: &Tree, decision: Option<&Override>) -> Option<String> {
    let Some(decision) = decision else {
        let root = tree.root();
        let program = tree.program_above_root()?;
        return Some(format!(
            "is built and run in {root}, where the lab's files are, but also has {program}; is that its program?"
        ));
    };
    let has_changed = decision.rescued.as_ref().is_some_and(|digest| *digest != tree.content_digest());
    let warning = "has changed since `pdlab rescue` wrote its override, which still applies; \
                 delete that to grade it as it is";
    has_changed.then(|| warning.to_owned())
}
