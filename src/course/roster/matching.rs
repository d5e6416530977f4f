//! Giving each student of a class list at most one submission.
//!
//! A submission can match a student in several ways, such as by name or by student number.
//! Each student gets the submission with the strongest match, and none if two are equally strong.

use std::collections::{BTreeSet, HashMap};

use pdlab_basics::{is_digits, some_of};

use super::lookup::{Finding, Lookup, Students};
use super::{Role, Roster, Student, ids, key};
use crate::course::sheet::Row;
use crate::doubt::Warning;
use crate::grade::results::{Results, SubmissionResult};
use crate::submission::Person;

/// The `3` of `attempt_3` is no student number.
const SHORTEST_OWN_PART: usize = 5;
const SEPARATORS: [char; 3] = ['_', '-', ' '];
const REMEDY: &str = "name it in a column `Submission`";

pub struct Matches<'a> {
    /// For each student, in the roster's order.
    pub of_students: Vec<Option<Match<'a>>>,
    /// The submissions that match no student.
    pub unmatched: Vec<&'a SubmissionResult>,
    /// The matches that have been taken back until the staff confirm them, by the student's index.
    pub proposed: HashMap<usize, &'a SubmissionResult>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
pub struct Match<'a> {
    pub submission: &'a SubmissionResult,
    /// What the download says about this very student.
    pub person: Option<&'a Person>,
    /// No identifier says so: it goes by a name alone, or by a partner in a team that was typed by hand.
    pub is_proposal: bool,
    strength: MatchStrength,
}

/// Why a submission is taken for a student's, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchStrength {
    /// It is theirs, but empty. A partner may have sent the work.
    SentNothing,
    /// It is from someone else in their group.
    Partner,
    /// It has the name of their group.
    OfGroup,
    Own,
    NamedByStaff,
}

struct Matcher<'a, 'r> {
    roster: &'r Roster,
    lookup: Lookup<'r>,
    /// For each student.
    candidates: Vec<Vec<Match<'a>>>,
    warnings: Vec<String>,
}

impl<'a> Matches<'a> {
    /// Each row of the roster that has a submission. The rows that an identifier vouches for come first.
    pub fn rows<'r>(&self, roster: &'r Roster) -> Vec<(&'r Row, Match<'a>)> {
        let mut rows = Vec::new();
        let students = || roster.students.iter().zip(&self.of_students);
        let by_name: HashMap<String, (&Student, Match)> = students()
            .filter_map(|(student, found)| Some((key(&student.shown_name), (student, (*found)?))))
            .collect();
        // A further row of a student may lack an identifier, or have a misspelt one.
        let of_namesake = |student: &Student| {
            let &(other, found) = by_name.get(&key(&student.shown_name))?;
            let shares_id = student.ids.iter().any(|id| other.ids.contains(id));
            (shares_id || !ids::contradict(&student.ids, &other.ids))
                .then_some(Match { is_proposal: true, ..found })
        };
        for (student, found) in students() {
            let Some(found) = found.or_else(|| of_namesake(student)) else { continue };
            rows.extend(student.rows.iter().map(|&row| (&roster.sheet.rows[row], found)));
        }
        rows.sort_by_key(|(_, found)| found.is_proposal);
        rows
    }
}

impl Roster {
    pub fn matches<'a>(&self, results: &'a Results) -> Matches<'a> {
        let mut matcher = Matcher {
            roster: self,
            lookup: Lookup::new(self),
            candidates: vec![Vec::new(); self.students.len()],
            warnings: Vec::new(),
        };
        let named = matcher.match_as_the_staff_says(results);
        let common_words = common_words(results);
        for submission in &results.submissions {
            matcher.match_senders(submission, named.contains(submission.id.as_str()), &common_words);
        }
        matcher.match_partners();
        let of_students: Vec<Option<Match>> =
            (0..self.students.len()).map(|index| matcher.choose(index)).collect();
        let taken: BTreeSet<&str> =
            of_students.iter().flatten().map(|found| found.submission.id.as_str()).collect();
        let unmatched: Vec<&SubmissionResult> =
            results.submissions.iter().filter(|submission| !taken.contains(submission.id.as_str())).collect();
        matcher.warn_of_weaker_matches(&unmatched);
        Matches {
            of_students,
            unmatched,
            proposed: HashMap::new(),
            warnings: matcher.warnings.into_iter().map(Warning::Unmatched).collect(),
        }
    }

    /// Takes over the groups, identifiers and submissions that another list has for its students.
    /// Returns warnings.
    pub fn learn_from(&mut self, other: &Roster) -> Vec<Warning> {
        let lookup = Lookup::new(self);
        let find = |student: &Student| {
            let name = if student.names.is_empty() { "" } else { &student.shown_name };
            lookup.person(name, &student.ids)
        };
        let findings: Vec<Finding> = other.students.iter().map(find).collect();
        self.has_official_teams = other.has_official_teams;
        let mut sources = vec![Vec::new(); self.students.len()];
        let mut strangers = Vec::new();
        for (student, finding) in other.students.iter().zip(findings) {
            match finding {
                Finding::ById(index) | Finding::ByName(index) => sources[index].push(student),
                _ => strangers.push(student),
            }
        }
        for (student, sources) in self.students.iter_mut().zip(sources) {
            match sources[..] {
                [source] => student.learn_from(source),
                _ => strangers.extend(sources),
            }
        }
        let warning =
            |student| format!("{} matches no single row of {}", other.place(student), self.sheet.name);
        strangers.into_iter().map(warning).map(Warning::Unmatched).collect()
    }
}

impl<'a> Matcher<'a, '_> {
    /// Returns the submissions that the column `Submission` names.
    fn match_as_the_staff_says(&mut self, results: &'a Results) -> BTreeSet<&'a str> {
        let mut named = BTreeSet::new();
        for (index, student) in self.roster.students.iter().enumerate() {
            for name in &student.named_submissions {
                let Some(submission) = submission_called(results, name) else {
                    let place = self.roster.place(student);
                    self.warnings
                        .push(format!("{place} is given {name}, but no one submission has that name"));
                    continue;
                };
                named.insert(submission.id.as_str());
                self.candidates[index].push(Match {
                    submission,
                    person: None,
                    is_proposal: false,
                    strength: MatchStrength::NamedByStaff,
                });
            }
        }
        named
    }

    fn match_senders(&mut self, submission: &'a SubmissionResult, is_named: bool, common_words: &[String]) {
        let people = &submission.identity.people;
        if people.is_empty() {
            let finding = self.by_folder_name(&submission.id, common_words);
            self.add_match(submission, None, finding, is_named);
        }
        for person in people {
            let finding = self.lookup.sender_in_any_way(person);
            // The staff's choice replaces an uncertain match, but takes no member from a team.
            self.add_match(submission, Some(person), finding, is_named && people.len() == 1);
        }
    }

    fn by_folder_name(&self, id: &str, common_words: &[String]) -> Finding {
        // The second of two submissions with one name has `~2` after it, and matches as well as the first.
        let name = id.rsplit_once('~').filter(|(_, count)| is_digits(count)).map_or(id, |(name, _)| name);
        let finding = self.lookup.folder(name);
        // The separators between its own words stay, as in the login `min-cut`.
        let is_own =
            |piece: &&str| !common_words.contains(&piece.trim_end_matches(SEPARATORS).to_lowercase());
        let own_part: String = name.split_inclusive(SEPARATORS).filter(is_own).collect();
        let own_part = own_part.trim_matches(SEPARATORS);
        let finding = match finding {
            Finding::Nobody if own_part.len() >= SHORTEST_OWN_PART => self.lookup.folder(own_part),
            _ => finding,
        };
        if matches!(finding, Finding::Nobody) {
            self.lookup.by_words(&Vec::from_iter(words(name)))
        } else {
            finding
        }
    }

    fn add_match(
        &mut self,
        submission: &'a SubmissionResult,
        person: Option<&'a Person>,
        finding: Finding,
        is_named: bool,
    ) {
        let strength =
            if submission.sent_nothing() { MatchStrength::SentNothing } else { MatchStrength::Own };
        match finding {
            Finding::ById(student) => {
                self.candidates[student].push(Match { submission, person, is_proposal: false, strength })
            }
            Finding::Group(members) => {
                let strength = strength.min(MatchStrength::OfGroup);
                for member in members {
                    self.candidates[member].push(Match {
                        submission,
                        person: None,
                        is_proposal: false,
                        strength,
                    });
                }
            }
            _ if is_named => (),
            Finding::ByName(student) => {
                self.candidates[student].push(Match { submission, person, is_proposal: true, strength })
            }
            uncertain => {
                let sender = match person {
                    Some(person) if submission.identity.people.len() > 1 => {
                        format!("{} of {}", person.name, submission.id)
                    }
                    _ => submission.title(),
                };
                self.warnings.push(format!("{sender} {}", self.why_not(uncertain)));
            }
        }
    }

    fn why_not(&self, finding: Finding) -> String {
        let file = &self.roster.sheet.name;
        let student = |index: usize| &self.roster.students[index];
        match finding {
            Finding::AnyOf(students) => {
                let lines = students.iter().map(|&index| self.roster.line(student(index)).to_string());
                format!("could be any of lines {} of {file}; {REMEDY}", some_of(lines, 5))
            }
            Finding::OtherName(index) => format!(
                "has the ID but not the name of {}; if it is a group's, pass --groups, and otherwise {REMEDY}",
                self.roster.place(student(index))
            ),
            Finding::OtherId(index) => {
                format!(
                    "has the name but not the ID of {}; if it is theirs, {REMEDY}",
                    self.roster.place(student(index))
                )
            }
            _ => format!("matches no row of {file}"),
        }
    }

    /// Where one submission has come from a group, it is every member's.
    fn match_partners(&mut self) {
        let sent_by = |members: &Students| {
            let candidates = members.iter().flat_map(|&member| self.strongest(member));
            distinct(candidates.filter(|candidate| candidate.strength >= MatchStrength::OfGroup))
        };
        let mut with_one = Vec::new();
        let mut with_several = 0;
        for members in self.lookup.groups.values() {
            match sent_by(members)[..] {
                [] => (),
                [only] => with_one.push((members, only.submission)),
                _ => with_several += 1,
            }
        }
        // A column `Group` may also hold tutorial groups, whose students work alone.
        if with_several > 0 && with_several >= with_one.len() {
            let file = &self.roster.sheet.name;
            self.warnings.push(format!(
                "the groups of {file} are not taken for teams, since most have several submissions"
            ));
            return;
        }
        for (members, submission) in with_one {
            for &member in members {
                self.candidates[member].push(Match {
                    submission,
                    person: None,
                    is_proposal: !self.roster.has_official_teams,
                    strength: MatchStrength::Partner,
                });
            }
        }
    }

    fn strongest(&self, student: usize) -> Vec<Match<'a>> {
        let candidates = &self.candidates[student];
        let best = candidates.iter().map(|candidate| candidate.strength).max();
        distinct(candidates.iter().copied().filter(|candidate| Some(candidate.strength) == best))
    }

    fn choose(&mut self, student: usize) -> Option<Match<'a>> {
        let place = self.roster.place(&self.roster.students[student]);
        match self.strongest(student)[..] {
            [only] => return Some(only),
            [] => self.warnings.push(format!("{place} has no submission")),
            ref equal_matches => {
                let ids = some_of(equal_matches.iter().map(|candidate| &candidate.submission.id), 5);
                self.warnings.push(format!("{place} matches {ids}; keep one of them, or {REMEDY}"));
            }
        }
        None
    }

    /// Warns of each submission that matches a student who has a stronger match.
    fn warn_of_weaker_matches(&mut self, unmatched: &[&SubmissionResult]) {
        for (index, student) in self.roster.students.iter().enumerate() {
            let [winner] = self.strongest(index)[..] else { continue };
            let is_theirs = |candidate: &&Match| {
                matches!(candidate.strength, MatchStrength::OfGroup | MatchStrength::Own)
            };
            for candidate in self.candidates[index].iter().filter(is_theirs) {
                if unmatched.iter().any(|submission| submission.id == candidate.submission.id) {
                    let place = self.roster.place(student);
                    let ours = &candidate.submission.id;
                    let theirs = &winner.submission.id;
                    self.warnings.push(format!("{place} is given {theirs}, so {ours} is nobody's"));
                }
            }
        }
    }
}

/// One match for each submission, in the order of their names.
fn distinct<'a>(candidates: impl Iterator<Item = Match<'a>>) -> Vec<Match<'a>> {
    let mut candidates: Vec<Match> = candidates.collect();
    candidates.sort_by_key(|candidate| &candidate.submission.id);
    candidates.dedup_by_key(|candidate| &candidate.submission.id);
    candidates
}

/// By its exact name, or else by one that Excel may have changed.
fn submission_called<'a>(results: &'a Results, name: &str) -> Option<&'a SubmissionResult> {
    let all = || results.submissions.iter();
    let alike: Vec<_> = all().filter(|submission| ids::tidied(&submission.id) == ids::tidied(name)).collect();
    match alike[..] {
        [only] => Some(only),
        _ => all().find(|submission| submission.id == name),
    }
}

fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(SEPARATORS).map(str::to_lowercase)
}

/// What most folders have in their names, such as `pa1` in `b07901234_pa1`, is the lab's and not a student's.
fn common_words(results: &Results) -> Vec<String> {
    let mut counts = HashMap::<String, usize>::new();
    for submission in &results.submissions {
        for word in words(&submission.id).collect::<BTreeSet<_>>() {
            *counts.entry(word).or_default() += 1;
        }
    }
    counts.retain(|_, count| *count > 2 && *count * 2 > results.submissions.len());
    // A word such as `team` or `submission` says what kind of number follows it, and must stay.
    counts.into_keys().filter(|word| Role::of(word).is_none()).collect()
}
