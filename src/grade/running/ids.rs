//! Index types, so that the number of a submission cannot be taken for that of a case.

/// The place of a submission, or of the reference, in a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntrantId(usize);

/// The place of a case in its lab.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CaseId(usize);

impl EntrantId {
    /// The ids of a list of this many.
    pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count).map(Self)
    }

    pub fn index(self) -> usize {
        self.0
    }
}

impl CaseId {
    pub fn at(index: usize) -> Self {
        Self(index)
    }

    /// The ids of a list of this many.
    pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count).map(Self)
    }

    pub fn index(self) -> usize {
        self.0
    }
}
