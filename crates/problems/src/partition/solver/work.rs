//! What one thread of the multilevel search passes to every step: its effort, its random numbers and its budget.

use pdlab_basics::Random;

use crate::anneal::Budget;

/// Which of the slow steps a run takes.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// It coarsens in few levels.
    pub has_few_levels: bool,
    /// It refines in few passes.
    pub is_fast: bool,
}

/// What one thread works with.
pub struct Work {
    pub effort: Effort,
    pub random: Random,
    pub budget: Budget,
}
