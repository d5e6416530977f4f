//! From verdicts to ranks and points. All of it is pure functions, which read no file and no clock.

mod awards;
pub mod points;
pub mod rank;
pub mod score;
pub mod ties;
pub mod timing;
mod witness;
