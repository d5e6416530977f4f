//! The lab of a *practice round*: some of the cases, and no deadline. Its results are no grades.

use pdlab_basics::{Error, Result, some_of};

use super::{Case, Lab, Scale};

impl Lab {
    pub(crate) fn case_called(&self, name: &str) -> Result<usize> {
        self.cases.iter().position(|case| case.name == name).ok_or_else(|| {
            let names = some_of(self.cases.iter().map(|case| &case.name), 8);
            Error::invalid(format!("there is no case `{name}`; there are {names}"))
        })
    }

    /// This lab with the cases that are named. If none is named, it has those that are not hidden.
    pub(crate) fn for_practice(mut self, names: &[String]) -> Result<Self> {
        for name in names {
            if self.cases[self.case_called(name)?].hidden {
                return Err(Error::invalid(format!(
                    "case {name} is hidden, and a practice round shows its cases to students"
                )));
            }
        }
        let is_kept = |case: &Case| if names.is_empty() { !case.hidden } else { names.contains(&case.name) };
        let kept: Vec<usize> = (0..self.cases.len()).filter(|&index| is_kept(&self.cases[index])).collect();
        if kept.is_empty() {
            return Err(Error::in_file(self.file.display(), "has no visible case"));
        }
        (self.cases, self.cases_left_out) = self.cases.into_iter().partition(is_kept);
        if self.cases.iter().all(|case| case.weight == 0.0) {
            for case in &mut self.cases {
                case.weight = 1.0;
            }
        }
        for award in &mut self.awards {
            award.cases.retain(|case| kept.contains(&case.index));
            for case in &mut award.cases {
                case.index = kept.partition_point(|&index| index < case.index);
            }
        }
        // Overrides and sheets may have marks for a manual award.
        self.awards.retain(|award| !award.cases.is_empty() || award.scale == Scale::Manual);
        self.award_tables.clear();
        self.late = None;
        self.is_practice = true;
        Ok(self)
    }
}
