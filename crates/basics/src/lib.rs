//! What every part of `pdlab` needs: errors, words for people, safe writing of files, threads and random numbers.
//!
//! Depend on `pdlab`, and not on this crate. Only what `pdlab` offers stays the same from release to release.

pub mod atomic;
mod cpu;
mod error;
pub mod outputs;
pub mod parallel;
mod random;
pub mod text;

pub use self::atomic::{Draft, set_mode};
pub use self::cpu::with_best_instructions;
pub use self::error::{AtPath, Error, Result, location};
pub use self::outputs::open_input;
pub use self::parallel::Barrier;
pub use self::random::Random;
pub use self::text::{
    bytes, capitalised, counted, decimal, excerpt, figure, is_digits, one_line, parse_duration, printable,
    seconds, signal_name, some_of, time_unit, to_twelve_figures, unit_of_last_digit,
};
