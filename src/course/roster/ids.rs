//! The identifiers of students. Only two of the same kind are compared:
//! Canvas's user 31 is not student number 31.

use pdlab_basics::is_digits;
use unicode_normalization::UnicodeNormalization;

use crate::submission::Person;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IdKind {
    CanvasUser,
    MoodleParticipant,
    StudentNumber,
    Login,
    Email,
    /// From a column whose heading does not say what it is.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    pub kind: IdKind,
    pub value: String,
}

/// An identifier without what Excel and people change in it: case, leading zeros, a `.0`, `="..."`.
/// Brightspace puts `#` before it.
pub fn tidied(text: &str) -> String {
    let text: String = text.nfkc().collect();
    let text = text.trim().trim_start_matches(['=', '\'', '#']).trim_matches('"').to_lowercase();
    let digits = text.strip_suffix(".0").unwrap_or(&text);
    if is_digits(digits) { format!("{:0>1}", digits.trim_start_matches('0')) } else { text }
}

impl Id {
    /// `None` for a cell that is empty or holds a dash. An address is one in whichever column it stands.
    pub fn new(kind: IdKind, text: &str) -> Option<Self> {
        let value = match kind {
            // A worksheet has `Participant 51`, in the course's language.
            IdKind::MoodleParticipant => tidied(&text.replace(|c: char| !c.is_ascii_digit(), "")),
            _ => tidied(text),
        };
        let kind = if value.contains('@') { IdKind::Email } else { kind };
        value.contains(char::is_alphanumeric).then_some(Self { kind, value })
    }

    pub fn as_kind(&self, kind: IdKind) -> Self {
        Self { kind, value: self.value.clone() }
    }

    pub fn all_of(person: &Person) -> Vec<Self> {
        let own = person.ids.iter().map(|id| Self::new(IdKind::StudentNumber, id));
        let canvas = person.canvas_user.iter().map(|id| Self::new(IdKind::CanvasUser, id));
        let moodle = person.moodle_participant.iter().map(|id| Self::new(IdKind::MoodleParticipant, id));
        own.chain(canvas).chain(moodle).flatten().collect()
    }

    /// What a student might call a folder after it. Nobody knows their number inside a course system.
    pub fn as_folder_names(&self) -> Vec<String> {
        match self.kind {
            IdKind::CanvasUser | IdKind::MoodleParticipant => Vec::new(),
            IdKind::Email => {
                vec![self.value.clone(), tidied(self.value.split('@').next().unwrap_or_default())]
            }
            IdKind::StudentNumber | IdKind::Login | IdKind::Unknown => vec![self.value.clone()],
        }
    }
}

/// Whether both have identifiers of some kind, and none of those in common.
pub fn contradict(ours: &[Id], theirs: &[Id]) -> bool {
    ours.iter().any(|id| {
        let mut of_its_kind = theirs.iter().filter(|other| other.kind == id.kind).peekable();
        id.kind != IdKind::Unknown
            && of_its_kind.peek().is_some()
            && !of_its_kind.any(|other| ours.contains(other))
    })
}
