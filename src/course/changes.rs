//! What an export does to the grades that a course system already has.

use pdlab_basics::{counted, decimal, excerpt};

use super::roster::Roster;
use super::sheet;
use super::written::WrittenGrades;
use crate::doubt::Warning;

/// Counts students, as their grades are put into a sheet.
pub struct Changes<'a> {
    written: &'a mut WrittenGrades,
    set: usize,
    changed: usize,
    left: usize,
    /// About each grade that gets worse, or that stays although pdlab has another.
    pub warnings: Vec<Warning>,
}

impl<'a> Changes<'a> {
    /// For the grades in this column of a roster.
    pub fn new(written: &'a mut WrittenGrades, roster: &Roster, column: usize, title: &str) -> Self {
        written.start(title, roster.students.iter().map(|student| roster.cell(student, column)));
        Self { written, set: 0, changed: 0, left: 0, warnings: Vec::new() }
    }

    /// What the cell is to hold that holds `old`, if the submission with this id has `grade`.
    /// `None` if someone has set it by hand.
    pub fn put(&mut self, id: &str, old: &str, grade: &str, place: String) -> Option<String> {
        let mut cell = grade;
        match sheet::number(old) {
            // Blackboard writes the last two where there is no grade yet.
            _ if ["", "-", "Needs Grading", "In Progress"].contains(&old) => self.set += 1,
            before if before == sheet::number(grade) => {
                self.leave();
                cell = old;
            }
            Some(before) if self.written.contains(id, before) => {
                self.changed += 1;
                if Some(before) > sheet::number(grade) {
                    self.warnings.push(Warning::GoesDown {
                        place,
                        old: old.to_owned(),
                        grade: grade.to_owned(),
                    });
                }
            }
            _ => {
                self.leave();
                self.warnings.push(Warning::SetByHand { place, old: excerpt(old), grade: grade.to_owned() });
                return None;
            }
        }
        self.written.add(id, grade);
        Some(cell.to_owned())
    }

    pub fn leave(&mut self) {
        self.left += 1;
    }

    pub fn summary(&self) -> String {
        format!("this sets {}, changes {} and leaves {}", counted(self.set, "grade"), self.changed, self.left)
    }
}

/// From the lab's points to those of the course system.
#[derive(Clone, Copy)]
pub struct Scale {
    pub ours: f64,
    pub theirs: f64,
}

impl Scale {
    pub fn apply(self, points: f64) -> f64 {
        if self.ours == self.theirs || self.ours == 0.0 { points } else { points * self.theirs / self.ours }
    }

    /// `whose` says where the other maximum is from.
    pub fn warning(self, whose: &'static str) -> Option<Warning> {
        let ours = decimal(self.ours, 2);
        let theirs = decimal(self.theirs, 2);
        (ours != theirs).then_some(Warning::ScaledPoints { ours, whose, theirs })
    }
}
