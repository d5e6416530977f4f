//! The cooling schedule of the floorplanner's annealers.

use crate::anneal::{Budget, Cooling, Temperatures};

/// About the speed of the annealer on coordinates. It only decides how often the temperature falls.
pub const MOVES_PER_SECOND: f64 = 3e6;
pub const MOVES_PER_CLOCK_READING: u64 = 32;
const TEMPERATURE_STEPS: f64 = 1000.0;
const MIN_MOVES_PER_STEP: u64 = 16;

/// It runs through `range`, times `unit`, just as the budget runs out.
pub fn fitted_cooling(range: Temperatures, unit: f64, budget: &Budget, work_per_move: u64) -> Cooling {
    let moves = budget.expected_moves(MOVES_PER_SECOND / work_per_move as f64);
    Cooling::Fitted {
        temperatures: Temperatures { start: range.start * unit, end: range.end * unit },
        moves: ((moves / TEMPERATURE_STEPS) as u64).max(MIN_MOVES_PER_STEP),
    }
}
