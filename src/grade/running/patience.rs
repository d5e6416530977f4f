//! Making a run again that other work has disturbed.
//!
//! Other work often comes in bursts. So a run is tried for some seconds, with pauses.
//! If that does not help, the machine stays busy, and the runs that follow do not wait for it.
//!
//! Where runtime is not scored, waiting does no harm to a program that always does the same work.
//! One that stops by the clock gets less done, and may still write one output twice.
//! So a last run is slowed on purpose. It must write that output too, in about the same CPU time.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use pdlab_basics::Result;
use pdlab_sandbox::Pace;

use crate::grade::journal::record::Record;

/// A run is tried for this long, and at least this often.
const TRYING: Duration = Duration::from_secs(5);
const MIN_TRIES: u32 = 3;
/// The same once the machine has stayed busy.
const TRIES_WHILE_BUSY: u32 = 2;
/// This long after a run was given up, the machine is hoped to be quiet again.
const BUSY_FOR: Duration = Duration::from_secs(10);
/// Each pause is longer than the last by this.
const PAUSE: Duration = Duration::from_millis(50);
/// At half its pace, a program that stops by the clock gets half of its CPU time. Any other keeps this share,
/// less these seconds.
const SAME_WORK_SHARE: f64 = 0.75;
const SAME_WORK_S: f64 = 0.01;

#[derive(Default)]
pub struct Patience {
    last_given_up: Mutex<Option<Instant>>,
}

impl Patience {
    /// The first run that is not in doubt, or else the last that was tried.
    pub fn until_sure(
        &self,
        is_in_doubt: impl Fn(&Record) -> bool,
        make: impl Fn(Pace) -> Result<Record>,
    ) -> Result<Record> {
        let last_given_up = || self.last_given_up.lock();
        let stays_busy = last_given_up().is_some_and(|time| time.elapsed() < BUSY_FOR);
        let start = Instant::now();
        let mut record = make(Pace::Full)?;
        let mut tries = 1;
        while is_in_doubt(&record) {
            let has_tried_enough = if stays_busy {
                tries >= TRIES_WHILE_BUSY
            } else {
                tries >= MIN_TRIES && start.elapsed() > TRYING
            };
            if has_tried_enough {
                *last_given_up() = Some(Instant::now());
                break;
            }
            std::thread::sleep(PAUSE * (tries - 1));
            let earlier = std::mem::replace(&mut record, make(Pace::Full)?);
            tries += 1;
            let would_settle =
                is_in_doubt(&record) && !is_in_doubt(&Record { does_fixed_work: true, ..record.clone() });
            if would_settle && did_the_same(&earlier, &record) {
                let slowed = make(Pace::Half)?;
                record.does_fixed_work = did_the_same(&slowed, &record) && took_the_same(&slowed, &record);
            }
        }
        Ok(record)
    }
}

fn did_the_same(one: &Record, other: &Record) -> bool {
    one.end == other.end && one.output == other.output && one.left_output == other.left_output
}

fn took_the_same(one: &Record, other: &Record) -> bool {
    let [one_s, other_s] = [one, other].map(|record| record.usage.unwrap_or_default().cpu_s);
    one_s.min(other_s) >= SAME_WORK_SHARE * one_s.max(other_s) - SAME_WORK_S
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grade::journal::record::Output;
    use pdlab_sandbox::Usage;

    /// On a machine that stays busy. The program takes 1 s of CPU time at the full pace.
    fn is_sure(cpu_s_at_half_pace: f64) -> bool {
        let make = |pace| {
            let cpu_s = if pace == Pace::Half { cpu_s_at_half_pace } else { 1.0 };
            let usage = Some(Usage { cpu_s, ..Usage::default() });
            Ok(Record { usage, ..Record::of_output(Output::Stored("one output".to_owned())) })
        };
        let patience = Patience { last_given_up: Mutex::new(Some(Instant::now())) };
        patience.until_sure(|record| !record.does_fixed_work, make).unwrap().does_fixed_work
    }

    #[test]
    fn one_output_twice_does_not_clear_a_program_that_stops_by_the_clock() {
        assert_eq!([1.1, 0.9, 0.5].map(is_sure), [true, true, false]);
    }
}
