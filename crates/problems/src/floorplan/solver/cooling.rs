//! The cooling schedule of the floorplanner's annealer.

use crate::anneal::{Budget, Cooling, Temperatures};

/// About the speed of the annealer. It only decides how often the temperature falls.
pub const MOVES_PER_SECOND: f64 = 3e6;
pub const MOVES_PER_CLOCK_READING: u64 = 32;
const MIN_MOVES_PER_STEP: u64 = 16;

/// The temperatures of an anneal, as multiples of a unit that goes by the problem.
#[derive(Clone, Copy)]
pub struct Range {
    pub start: f64,
    pub end: f64,
    /// About how many temperatures there are.
    pub steps: f64,
}

/// It runs through `range`, times `unit`, just as the budget runs out.
pub fn fitted_cooling(range: Range, unit: f64, budget: &Budget) -> Cooling {
    let moves = budget.expected_moves(MOVES_PER_SECOND);
    Cooling::Fitted {
        temperatures: Temperatures { start: range.start * unit, end: range.end * unit },
        moves: ((moves / range.steps) as u64).max(MIN_MOVES_PER_STEP),
    }
}
