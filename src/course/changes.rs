//! What an export does to the grades that a course system already has.

use pdlab_core::formats::text::{counted, decimal, excerpt};

use super::sheet;

/// Counts students, as their grades are put into a sheet.
#[derive(Default)]
pub struct Changes {
    set: usize,
    changed: usize,
    left: usize,
    /// About each grade that may get worse.
    pub warnings: Vec<String>,
}

impl Changes {
    /// Notes what `grade` does to a cell that holds `old`. Returns whether the cell must be written.
    pub fn put(&mut self, old: &str, grade: &str, place: &str) -> bool {
        if old.is_empty() || old == "-" {
            self.set += 1;
            return true;
        }
        match (sheet::number(old), sheet::number(grade)) {
            (Some(before), Some(after)) if before == after => {
                self.leave();
                return false;
            }
            (Some(before), Some(after)) if before < after => (),
            (Some(_), _) => self.warnings.push(format!("{place} goes down from {old} to {grade}")),
            (None, _) => {
                self.warnings.push(format!("{place} has `{}`, which {grade} replaces", excerpt(old)))
            }
        }
        self.changed += 1;
        true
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
    pub fn warning(self, whose: &str) -> Option<String> {
        let (ours, theirs) = (decimal(self.ours, 2), decimal(self.theirs, 2));
        (ours != theirs).then(|| format!("points are scaled from {ours} to {whose} {theirs}"))
    }
}
