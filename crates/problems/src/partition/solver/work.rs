//! What one thread of the multilevel search passes to every step: how fast it must be, its random numbers and its budget.

use pdlab_basics::Random;

use crate::anneal::Budget;

/// What one thread works with.
pub struct Work {
    /// It coarsens in few levels, and refines in few passes.
    pub is_fast: bool,
    pub random: Random,
    pub budget: Budget,
}
