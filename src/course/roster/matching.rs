//! Giving each student of a roster at most one submission.
//!
//! Every submission lays claims on students. A student gets the one with the strongest claim, and
//! none if two are equally strong.

use std::collections::{BTreeSet, HashMap};

use super::ids::{self, Id};
use super::lookup::{Finding, Lookup, Students};
use super::{Role, Roster, Student};
use crate::formats::text::{is_digits, some_of};
use crate::grade::results::{Results, SubmissionResult};
use crate::submission::Person;

/// The `3` of `attempt_3` is no student number.
const SHORTEST_OWN_PART: usize = 5;
const REMEDY: &str = "name it in a column `Submission`";

pub struct Matches<'a> {
    /// For each student, in the roster's order.
    pub of_students: Vec<Option<Match<'a>>>,
    /// The submissions that are nobody's.
    pub left_over: Vec<&'a SubmissionResult>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Match<'a> {
    pub submission: &'a SubmissionResult,
    /// What the download says about this very student.
    pub person: Option<&'a Person>,
    ground: Ground,
}

/// Why a submission is taken for a student's, from the weakest to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ground {
    /// It is theirs, but empty. A partner may have sent the work.
    SentNothing,
    /// It is from someone else in their group.
    Partner,
    Own,
    NamedByStaff,
}

struct Matcher<'a, 'r> {
    roster: &'r Roster,
    lookup: Lookup<'r>,
    /// For each student.
    claims: Vec<Vec<Match<'a>>>,
    warnings: Vec<String>,
}

impl Roster {
    pub fn matches<'a>(&self, results: &'a Results) -> Matches<'a> {
        let mut matcher = Matcher {
            roster: self,
            lookup: Lookup::new(self),
            claims: vec![Vec::new(); self.students.len()],
            warnings: Vec::new(),
        };
        let named = matcher.claim_as_the_staff_says(results);
        let common_words = common_words(results);
        for submission in &results.submissions {
            matcher.claim_senders(submission, named.contains(submission.id.as_str()), &common_words);
        }
        matcher.claim_partners();
        let of_students: Vec<Option<Match>> =
            (0..self.students.len()).map(|index| matcher.settle(index)).collect();
        let taken: BTreeSet<&str> =
            of_students.iter().flatten().map(|found| found.submission.id.as_str()).collect();
        let left_over: Vec<&SubmissionResult> =
            results.submissions.iter().filter(|submission| !taken.contains(submission.id.as_str())).collect();
        matcher.name_the_overruled(&left_over);
        Matches { of_students, left_over, warnings: matcher.warnings }
    }

    /// Takes over the groups, identifiers and submissions that another list has for its students.
    /// Returns warnings.
    pub fn learn_from(&mut self, other: &Roster) -> Vec<String> {
        let lookup = Lookup::new(self);
        let find = |student: &Student| {
            let name = if student.names.is_empty() { "" } else { &student.shown_name };
            lookup.person(name, &student.ids)
        };
        let findings: Vec<Finding> = other.students.iter().map(find).collect();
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
        strangers.into_iter().map(warning).collect()
    }
}

impl<'a> Matcher<'a, '_> {
    /// Returns the submissions that the column `Submission` names.
    fn claim_as_the_staff_says(&mut self, results: &'a Results) -> BTreeSet<&'a str> {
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
                self.claims[index].push(Match { submission, person: None, ground: Ground::NamedByStaff });
            }
        }
        named
    }

    fn claim_senders(&mut self, submission: &'a SubmissionResult, is_named: bool, common_words: &[String]) {
        let people = &submission.identity.people;
        if people.is_empty() {
            let finding = self.by_folder_name(&submission.id, common_words);
            self.claim(submission, None, finding, is_named);
        }
        for person in people {
            let finding = self.lookup.sender(&person.name, &Id::all_of(person));
            // The staff's word replaces a doubtful match, but takes no member from a team.
            self.claim(submission, Some(person), finding, is_named && people.len() == 1);
        }
    }

    fn by_folder_name(&self, id: &str, common_words: &[String]) -> Finding {
        // The second of two submissions with one name has `~2` after it, and as good a claim as the first.
        let name = id.rsplit_once('~').filter(|(_, count)| is_digits(count)).map_or(id, |(name, _)| name);
        let finding = self.lookup.folder(name);
        let own_words: Vec<String> = words(name).filter(|word| !common_words.contains(word)).collect();
        let own_part = own_words.join("_");
        match finding {
            Finding::Nobody if own_part.len() >= SHORTEST_OWN_PART => self.lookup.folder(&own_part),
            _ => finding,
        }
    }

    fn claim(
        &mut self,
        submission: &'a SubmissionResult,
        person: Option<&'a Person>,
        finding: Finding,
        is_named: bool,
    ) {
        let ground = if submission.sent_nothing() { Ground::SentNothing } else { Ground::Own };
        match finding {
            Finding::ById(student) => self.claims[student].push(Match { submission, person, ground }),
            Finding::Group(members) => {
                for member in members {
                    self.claims[member].push(Match { submission, person: None, ground });
                }
            }
            _ if is_named => (),
            Finding::ByName(student) => self.claims[student].push(Match { submission, person, ground }),
            doubtful => {
                let sender = match person {
                    Some(person) if submission.identity.people.len() > 1 => {
                        format!("{} of {}", person.name, submission.id)
                    }
                    _ => submission.title(),
                };
                self.warnings.push(format!("{sender} {}", self.why_not(doubtful)));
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
    fn claim_partners(&mut self) {
        let sent_by = |members: &Students| {
            let claims = members.iter().flat_map(|&member| self.strongest(member));
            distinct(claims.filter(|claim| claim.ground >= Ground::Own))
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
                self.claims[member].push(Match { submission, person: None, ground: Ground::Partner });
            }
        }
    }

    fn strongest(&self, student: usize) -> Vec<Match<'a>> {
        let claims = &self.claims[student];
        let best = claims.iter().map(|claim| claim.ground).max();
        distinct(claims.iter().copied().filter(|claim| Some(claim.ground) == best))
    }

    fn settle(&mut self, student: usize) -> Option<Match<'a>> {
        let place = self.roster.place(&self.roster.students[student]);
        match self.strongest(student)[..] {
            [only] => return Some(only),
            [] => self.warnings.push(format!("{place} has no submission")),
            ref rivals => {
                let ids = some_of(rivals.iter().map(|claim| &claim.submission.id), 5);
                self.warnings.push(format!("{place} matches {ids}; keep one of them, or {REMEDY}"));
            }
        }
        None
    }

    /// Warns of work that found its student, but lost to a stronger claim.
    fn name_the_overruled(&mut self, left_over: &[&SubmissionResult]) {
        for (index, student) in self.roster.students.iter().enumerate() {
            let [winner] = self.strongest(index)[..] else { continue };
            for claim in self.claims[index].iter().filter(|claim| claim.ground == Ground::Own) {
                if left_over.iter().any(|submission| submission.id == claim.submission.id) {
                    let place = self.roster.place(student);
                    let (ours, theirs) = (&claim.submission.id, &winner.submission.id);
                    self.warnings.push(format!("{place} is given {theirs}, so {ours} is nobody's"));
                }
            }
        }
    }
}

/// One claim for each submission, in the order of their names.
fn distinct<'a>(claims: impl Iterator<Item = Match<'a>>) -> Vec<Match<'a>> {
    let mut claims: Vec<Match> = claims.collect();
    claims.sort_by_key(|claim| &claim.submission.id);
    claims.dedup_by_key(|claim| &claim.submission.id);
    claims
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
    name.split(['_', '-', ' ']).map(str::to_lowercase)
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
