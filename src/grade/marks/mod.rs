//! What the runs are worth. All of it is pure functions, which read no file and no clock.
//!
//! | Step | Files |
//! |---|---|
//! | a run as it was recorded | `record` |
//! | its verdict | `judge`; for a run that failed, `failure` with `diagnosis` |
//! | the gate, the score, and one result from a case's repeats | `score` |
//! | how far a runtime can be trusted | `timing`, with `witness` |
//! | the order of the class | `rank`, with `ties` |
//! | the grade | `points`, with `awards` |
//! | all of that together, and what is odd about it | `results`, `causes`, `oddities` |

mod awards;
pub mod causes;
pub mod diagnosis;
pub mod failure;
pub mod judge;
pub mod oddities;
pub mod points;
pub mod rank;
pub mod record;
pub mod results;
pub mod score;
pub mod ties;
pub mod timing;
mod witness;
