//! How long a program waited for its cores because other work had them.
//!
//! Each sample counts the threads that are ready to run. On cores of its own, the program gets that
//! much CPU time; what it gets less, it has lost to others. A program that sleeps is not ready, and
//! threads that crowd each other count only up to the number of cores, so neither looks starved.

/// Sampling is coarse, so less waiting than this share of a run, plus this many seconds, is noise.
const NOISE_SHARE: f64 = 0.05;
const NOISE_S: f64 = 0.03;

#[derive(Default)]
pub struct Waiting {
    sampled_at_s: f64,
    /// The time in which any thread was ready to run.
    ready_s: f64,
    /// The CPU time that the ready threads would have got on idle cores.
    wanted_cpu_s: f64,
}

impl Waiting {
    /// Notes that `ready_threads` wanted a core since the last sample.
    pub fn add_sample(&mut self, now_s: f64, ready_threads: usize, cores: usize) {
        let span_s = now_s - self.sampled_at_s;
        self.sampled_at_s = now_s;
        if ready_threads > 0 {
            self.ready_s += span_s;
            self.wanted_cpu_s += span_s * ready_threads.min(cores) as f64;
        }
    }

    /// By how much a run that has got `cpu_s` would be shorter on idle cores.
    pub fn seconds(&self, cpu_s: f64) -> f64 {
        if self.wanted_cpu_s <= cpu_s {
            return 0.0;
        }
        let waited_s = self.ready_s * (1.0 - cpu_s / self.wanted_cpu_s);
        if waited_s > NOISE_SHARE * self.sampled_at_s + NOISE_S { waited_s } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waited(ready_threads: usize, cores: usize, cpu_s: f64) -> f64 {
        let mut waiting = Waiting::default();
        waiting.add_sample(4.0, ready_threads, cores);
        waiting.seconds(cpu_s)
    }

    #[test]
    fn a_quarter_of_the_cores_means_three_quarters_of_waiting() {
        assert_eq!(waited(1, 1, 1.0), 3.0);
        assert_eq!(waited(2, 2, 2.0), 3.0);
    }

    #[test]
    fn sleeping_and_crowding_are_no_waiting() {
        assert_eq!(waited(0, 1, 0.0), 0.0);
        assert_eq!(waited(8, 1, 3.95), 0.0);
        assert_eq!(waited(1, 4, 4.0), 0.0);
    }
}
