//! Who has sent a submission. It is read from the download, stored in the results, and used by exports.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    /// Empty if the submission is known by its name alone.
    pub people: Vec<Person>,
}

/// Someone who a download says a submission is from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    /// The name, as the course system spells it.
    pub name: String,
    /// A student number or an email address.
    pub ids: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub login: Option<String>,
    /// These two mean something only inside their own system.
    pub canvas_user: Option<String>,
    pub moodle_participant: Option<String>,
}

/// An upload by which a course system knows whom feedback is for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attachment {
    pub number: u64,
    pub name: String,
}

impl From<Person> for Identity {
    fn from(person: Person) -> Self {
        Self { people: vec![person] }
    }
}

impl Identity {
    /// Work that is sent again may get a new id. The students' own identifiers stay.
    pub fn is_same_sender(&self, other: &Self) -> bool {
        let ids =
            |identity: &Self| Vec::from_iter(identity.people.iter().flat_map(|person| person.ids.clone()));
        !ids(self).is_empty() && ids(self) == ids(other)
    }
}
