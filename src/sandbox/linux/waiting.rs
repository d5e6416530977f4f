//! How long a program waited for its cores because other work had them.
//!
//! On an idle machine, a run's wall time has two parts:
//!
//! - the time in which it is *blocked*: no thread is ready to run, as in `sleep`;
//! - its CPU time, divided by the number of cores that it uses at once.
//!
//! Other work changes neither part. So the rest of the wall time is waiting.
//! The kernel gives the CPU time exactly. Samples of the threads' states give the other two figures.

use std::time::Duration;

pub const SAMPLE_EVERY: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Waiting {
    cores: usize,
    sampled_at_s: f64,
    /// How many cores the program wanted at the last sample. `None` before the first.
    wanted_cores: Option<usize>,
    /// How often that has changed from one sample to the next.
    changes: u32,
    blocked_s: f64,
    /// The time in which any thread was ready to run.
    ready_s: f64,
    /// The CPU time that the ready threads would have got on idle cores.
    wanted_cpu_s: f64,
}

impl Waiting {
    pub fn new(cores: usize) -> Self {
        Self { cores, ..Self::default() }
    }

    /// Notes that `ready_threads` wanted a core since the last sample.
    pub fn add_sample(&mut self, now_s: f64, ready_threads: usize) {
        let span_s = now_s - self.sampled_at_s;
        self.sampled_at_s = now_s;
        let wanted_cores = ready_threads.min(self.cores);
        if self.wanted_cores.replace(wanted_cores).is_some_and(|before| before != wanted_cores) {
            self.changes += 1;
        }
        if wanted_cores == 0 {
            self.blocked_s += span_s;
        } else {
            self.ready_s += span_s;
            self.wanted_cpu_s += span_s * wanted_cores as f64;
        }
    }

    /// By how much a run with these times would be shorter on idle cores.
    pub fn seconds(&self, wall_s: f64, cpu_s: f64) -> f64 {
        let mut blocked_s = self.blocked_s;
        if self.wanted_cores == Some(0) {
            blocked_s += wall_s - self.sampled_at_s;
        }
        let cores_at_once = if self.ready_s > 0.0 { self.wanted_cpu_s / self.ready_s } else { 1.0 };
        let waited_s = wall_s - blocked_s - cpu_s / cores_at_once;
        if waited_s > self.sampling_error_s() { waited_s } else { 0.0 }
    }

    /// Less waiting than this may be no waiting at all. To leave it out would reward a run for lucky samples.
    fn sampling_error_s(&self) -> f64 {
        let has_only_computed = self.cores == 1 && self.blocked_s == 0.0;
        if has_only_computed {
            return 0.0;
        }
        // Each change fell somewhere between two samples. Such errors add up as their square root.
        SAMPLE_EVERY.as_secs_f64() * (1.0 + 2.0 * f64::from(self.changes).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waited(ready_threads: usize, cores: usize, cpu_s: f64) -> f64 {
        let mut waiting = Waiting::new(cores);
        waiting.add_sample(3.0, ready_threads);
        waiting.seconds(4.0, cpu_s)
    }

    #[test]
    fn a_quarter_of_the_cores_means_three_quarters_of_waiting() {
        assert_eq!(waited(1, 1, 1.0), 3.0);
        assert_eq!(waited(2, 2, 2.0), 3.0);
    }

    #[test]
    fn sleeping_and_more_threads_than_cores_are_no_waiting() {
        assert_eq!(waited(0, 1, 0.0), 0.0);
        assert_eq!(waited(8, 1, 4.0), 0.0);
        assert_eq!(waited(1, 4, 4.0), 0.0);
    }

    #[test]
    fn a_run_that_ends_before_the_first_sample_takes_its_cpu_time() {
        assert_eq!(Waiting::new(1).seconds(0.75, 0.25), 0.5);
    }

    #[test]
    fn sleep_counts_also_on_a_busy_core() {
        let mut waiting = Waiting::new(1);
        waiting.add_sample(2.0, 0);
        waiting.add_sample(6.0, 1);
        assert_eq!(waiting.seconds(6.0, 1.0), 3.0);
    }

    #[test]
    fn what_the_samples_cannot_show_is_no_waiting() {
        let mut waiting = Waiting::new(2);
        for (index, ready_threads) in [2, 1, 2, 2, 1, 2].into_iter().enumerate() {
            waiting.add_sample(0.01 * (index + 1) as f64, ready_threads);
        }
        assert_eq!(waiting.seconds(0.06, 0.08), 0.0);
    }
}
