//! Small pictures for feedback. Two of them stand side by side: the student's result and the reference's.
//!
//! There is one for each result in a class, so they are quick to make and take few bytes, however large the case is.

mod frame;
pub mod partition;
pub mod placement;

pub use self::frame::frame;
