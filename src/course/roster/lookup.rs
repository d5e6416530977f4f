//! Finding the students in a class list whom a submission's name or identifiers can mean.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

use super::ids::{Id, IdKind};
use super::names::{Name, as_folder, key};
use super::{Roster, Student, ids};
use crate::submission::Person;

/// Indices into a roster's students.
pub type Students = BTreeSet<usize>;

pub enum Finding {
    /// By an identifier, and by name too where there is one.
    ById(usize),
    ByName(usize),
    /// By the name of their group.
    Group(Students),
    AnyOf(Students),
    /// This student has the identifier, but another name.
    OtherName(usize),
    /// This student has the name, but another identifier.
    OtherId(usize),
    Nobody,
}

pub struct Lookup<'a> {
    students: &'a [Student],
    by_id: HashMap<Id, Students>,
    by_folder_name: HashMap<String, Students>,
    by_spelling: HashMap<String, Students>,
    /// By the group's name as a folder has it.
    pub groups: HashMap<String, Students>,
}

fn add<K: Eq + Hash>(table: &mut HashMap<K, Students>, keys: impl IntoIterator<Item = K>, student: usize) {
    for key in keys {
        table.entry(key).or_default().insert(student);
    }
}

fn all_under<K: Eq + Hash>(table: &HashMap<K, Students>, keys: &[K]) -> Students {
    keys.iter().filter_map(|key| table.get(key)).flatten().copied().collect()
}

/// `team3`, `Group 3` and `3` are one group.
fn group_key(name: &str) -> String {
    key(name).trim_start_matches("team").trim_start_matches("group").to_owned()
}

/// `None` if there is no candidate.
fn one_of(candidates: Students, found: fn(usize) -> Finding) -> Option<Finding> {
    let first = *candidates.first()?;
    Some(if candidates.len() == 1 { found(first) } else { Finding::AnyOf(candidates) })
}

impl<'a> Lookup<'a> {
    pub fn new(roster: &'a Roster) -> Self {
        let mut lookup = Self {
            students: &roster.students,
            by_id: HashMap::new(),
            by_folder_name: HashMap::new(),
            by_spelling: HashMap::new(),
            groups: HashMap::new(),
        };
        for (index, student) in roster.students.iter().enumerate() {
            add(&mut lookup.by_id, student.ids.iter().cloned(), index);
            add(&mut lookup.by_folder_name, student.ids.iter().flat_map(Id::as_folder_names), index);
            add(&mut lookup.by_spelling, student.names.iter().flat_map(Name::spellings), index);
            add(&mut lookup.groups, student.groups.iter().map(|group| as_folder(group)), index);
        }
        lookup
    }

    /// Whom a download means. It may not say which kind an identifier is: a login may be a student number.
    pub fn sender_in_any_way(&self, person: &Person) -> Finding {
        let finding = self.sender(&person.name, &Id::all_of(person));
        let has_system_id = person.canvas_user.is_some() || person.moodle_participant.is_some();
        if has_system_id || !matches!(finding, Finding::Nobody | Finding::ByName(_) | Finding::AnyOf(_)) {
            return finding;
        }
        let name = Name::new(&person.name);
        let before_at = person.ids.iter().filter_map(|id| Some(id.split_once('@')?.0));
        for id in person.ids.iter().chain(&person.login).map(String::as_str).chain(before_at) {
            let with_id = all_under(&self.by_folder_name, &[ids::tidied(id)]);
            // Two addresses with different domains are two people's.
            let fits = |&index: &usize| {
                let student = &self.students[index];
                // A login may be a student's number, but not if that student has another login.
                let login = Id::new(IdKind::Login, id).filter(|_| person.login.as_deref() == Some(id));
                student.may_be_called(&name)
                    && !ids::contradict(login.as_slice(), &student.ids)
                    && !ids::contradict(&Id::all_of(person), &student.ids)
            };
            if let Some(found) = one_of(with_id.iter().copied().filter(fits).collect(), Finding::ById) {
                return found;
            }
        }
        match finding {
            // The name may be a group's, or have a login beside it.
            Finding::Nobody if person.ids.is_empty() => {
                let name = Some(&person.name).filter(|name| !name.is_empty()).or(person.login.as_ref());
                name.and_then(|name| self.group(name).or_else(|| self.id_beside_name(name)))
                    .unwrap_or(finding)
            }
            _ => finding,
        }
    }

    /// Whom a download means by a name and some identifiers. The name may be a group's.
    fn sender(&self, name: &str, ids: &[Id]) -> Finding {
        let has = |kind: IdKind| ids.iter().any(|id| id.kind == kind);
        // Moodle puts a group's number where a participant's would be, so that number says nothing here.
        if has(IdKind::MoodleParticipant)
            && let Some(members) = self.groups.get(&as_folder(name))
        {
            return Finding::Group(members.clone());
        }
        let finding = self.person(name, ids);
        let knows_canvas = || self.by_id.keys().any(|id| id.kind == IdKind::CanvasUser);
        match finding {
            // Canvas gives a group's name with the ID of one member.
            Finding::OtherName(student) if has(IdKind::CanvasUser) => {
                self.group_of(student, name).unwrap_or(finding)
            }
            Finding::Nobody if has(IdKind::CanvasUser) && !knows_canvas() => {
                self.group(name).unwrap_or(finding)
            }
            _ => finding,
        }
    }

    /// One student, by an identifier and a name that agree.
    /// Otherwise by a name, if no identifier contradicts it.
    pub fn person(&self, name: &str, ids: &[Id]) -> Finding {
        let name = Name::new(name);
        let with_id = all_under(&self.by_id, ids);
        let agreeing = with_id.iter().copied().filter(|&index| self.students[index].may_be_called(&name));
        let with_name = all_under(&self.by_spelling, &name.spellings());
        let undisputed =
            with_name.iter().copied().filter(|&index| !ids::contradict(ids, &self.students[index].ids));
        one_of(agreeing.collect(), Finding::ById)
            .or_else(|| with_id.first().copied().map(Finding::OtherName))
            .or_else(|| one_of(undisputed.collect(), Finding::ByName))
            .or_else(|| with_name.first().copied().map(Finding::OtherId))
            .unwrap_or(Finding::Nobody)
    }

    /// Whom the name of a folder or an archive means: an identifier, a name, both, or a group.
    pub fn folder(&self, name: &str) -> Finding {
        let with_id = all_under(&self.by_folder_name, &[ids::tidied(name)]);
        let student = one_of(with_id, Finding::ById)
            .or_else(|| one_of(all_under(&self.by_spelling, &Name::new(name).spellings()), Finding::ByName))
            .or_else(|| self.id_beside_name(name));
        match (student, self.group(name)) {
            (Some(Finding::ById(student) | Finding::ByName(student)), Some(Finding::Group(mut members))) => {
                let is_outsider = members.insert(student);
                if is_outsider { Finding::AnyOf(members) } else { Finding::Group(members) }
            }
            (student, group) => student.or(group).unwrap_or(Finding::Nobody),
        }
    }

    /// The one student whom two words of a folder's name point to, by an identifier or as a part of the name.
    /// One of them must be an identifier. A word that points to nobody does not matter.
    pub fn by_words(&self, words: &[String]) -> Finding {
        let by_id = words.iter().map(|word| all_under(&self.by_folder_name, &[ids::tidied(word)]));
        let by_id: Vec<Students> = by_id.filter(|students| !students.is_empty()).collect();
        let spellings: Vec<String> = words.windows(2).map(|pair| key(&pair.concat())).collect();
        let by_name = all_under(&self.by_spelling, &spellings);
        let pointers = by_id.len() + usize::from(!by_name.is_empty());
        let students = by_id.into_iter().flatten().chain(by_name).collect();
        one_of(students, Finding::ById).filter(|_| pointers >= 2).unwrap_or(Finding::Nobody)
    }

    /// A folder such as `b07901234_Min Cut`, in which the two agree.
    fn id_beside_name(&self, folder: &str) -> Option<Finding> {
        let separators = ['_', '-', ' '];
        let id_first = folder.split_once(separators);
        let id_last = folder.rsplit_once(separators).map(|(name, id)| (id, name));
        let mut found = Students::new();
        for (id, name) in id_first.into_iter().chain(id_last) {
            let name = Name::new(name);
            let agrees = |&index: &usize| self.students[index].names.iter().any(|own| own.agrees_with(&name));
            found.extend(all_under(&self.by_folder_name, &[ids::tidied(id)]).into_iter().filter(agrees));
        }
        one_of(found, Finding::ById)
    }

    /// The group of this name, or else the only one that has its letters and digits.
    fn group(&self, name: &str) -> Option<Finding> {
        if let Some(members) = self.groups.get(&as_folder(name)) {
            return Some(Finding::Group(members.clone()));
        }
        let wanted = Some(group_key(name)).filter(|wanted| !wanted.is_empty())?;
        let alike: Vec<String> =
            self.groups.keys().filter(|group| group_key(group) == wanted).cloned().collect();
        match alike.len() {
            0 => None,
            1 => Some(Finding::Group(all_under(&self.groups, &alike))),
            _ => Some(Finding::AnyOf(all_under(&self.groups, &alike))),
        }
    }

    /// The student's group, if this is its name.
    fn group_of(&self, student: usize, name: &str) -> Option<Finding> {
        let name = Name::new(name);
        let group = self.students[student].groups.iter().find(|group| Name::new(group).agrees_with(&name))?;
        Some(Finding::Group(self.groups[&as_folder(group)].clone()))
    }
}
