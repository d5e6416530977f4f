//! How long a program waited for its cores because other work had them.
//!
//! On an idle machine, a run's wall time has two parts:
//!
//! - the time in which it is *blocked*: no thread is ready to run, as in `sleep`;
//! - its CPU time, divided by the number of cores that it uses at once.
//!
//! Other work changes neither part. So the rest of the wall time is waiting.
//! The kernel gives the CPU time exactly. Samples of the threads' states give the other two figures.

#[derive(Clone, Copy, Default)]
pub struct Waiting {
    sampled_at_s: f64,
    was_blocked: bool,
    blocked_s: f64,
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
        self.was_blocked = ready_threads == 0;
        if self.was_blocked {
            self.blocked_s += span_s;
        } else {
            self.ready_s += span_s;
            self.wanted_cpu_s += span_s * ready_threads.min(cores) as f64;
        }
    }

    /// By how much a run with these times would be shorter on idle cores.
    pub fn seconds(&self, wall_s: f64, cpu_s: f64) -> f64 {
        let mut blocked_s = self.blocked_s;
        if self.was_blocked {
            blocked_s += wall_s - self.sampled_at_s;
        }
        let cores_at_once = if self.ready_s > 0.0 { self.wanted_cpu_s / self.ready_s } else { 1.0 };
        let computing_s = cpu_s / cores_at_once;
        (wall_s - blocked_s - computing_s).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waited(ready_threads: usize, cores: usize, cpu_s: f64) -> f64 {
        let mut waiting = Waiting::default();
        waiting.add_sample(3.0, ready_threads, cores);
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
        assert_eq!(Waiting::default().seconds(0.75, 0.25), 0.5);
    }

    #[test]
    fn sleep_counts_also_on_a_busy_core() {
        let mut waiting = Waiting::default();
        waiting.add_sample(2.0, 0, 1);
        waiting.add_sample(6.0, 1, 1);
        assert_eq!(waiting.seconds(6.0, 1.0), 3.0);
    }
}
