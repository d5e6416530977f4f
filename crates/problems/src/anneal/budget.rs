//! The budget of a solver: the time or the number of moves that it may use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use pdlab_basics::parallel;
use smart_default::SmartDefault;

/// The limits, seed and threads of a solver's run.
#[derive(Clone, Debug, SmartDefault)]
#[non_exhaustive]
pub struct Limits {
    /// Wall time for the search. The default is one second, or none if `moves` is set.
    pub time: Option<Duration>,
    /// An amount of work. With it and no `time`, a seed and a thread count always give the same result.
    pub moves: Option<u64>,
    /// Seeds all random choices.
    #[default(1)]
    pub seed: u64,
    /// The default is the machine's cores, up to 8; with `moves` it is 1, so that results do not depend on the machine.
    pub threads: Option<usize>,
    /// Setting this ends the search early, with the best result so far.
    pub stop: Arc<AtomicBool>,
}

impl Limits {
    /// The time of a search that is given no limit.
    pub const DEFAULT_TIME: Duration = Duration::from_secs(1);

    /// The number of threads, with the default filled in.
    pub fn thread_count(&self) -> usize {
        let usual = || if self.moves.is_some() { 1 } else { parallel::default_threads() };
        self.threads.unwrap_or_else(usual).clamp(1, 256)
    }

    /// The budget, starting now.
    pub fn start(&self) -> Budget {
        let time = self.time.or(self.moves.is_none().then_some(Self::DEFAULT_TIME));
        let start = Instant::now();
        let deadline = time.and_then(|time| start.checked_add(time));
        Budget { start, deadline, moves: self.moves, spent: 0, stop: Arc::clone(&self.stop) }
    }
}

/// The time and the moves that a solver may still use. Without a deadline, nothing here reads the clock.
#[derive(Clone, Debug)]
pub struct Budget {
    start: Instant,
    deadline: Option<Instant>,
    moves: Option<u64>,
    spent: u64,
    stop: Arc<AtomicBool>,
}

impl Budget {
    pub fn spend(&mut self, moves: u64) {
        self.spent += moves;
    }

    /// Counts one move, unless the budget is used up. Reading the clock is slow, so it is only read now and then.
    #[inline]
    pub fn spend_one_move(&mut self) -> bool {
        const MOVES_PER_CHECK: u64 = 256;
        if self.moves_left() == 0 || (self.spent.is_multiple_of(MOVES_PER_CHECK) && self.is_out_of_time()) {
            return false;
        }
        self.spent += 1;
        true
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn moves_left(&self) -> u64 {
        self.moves.map_or(u64::MAX, |moves| moves.saturating_sub(self.spent))
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Whether only moves are counted. Then the same seed must give the same result.
    pub fn is_repeatable(&self) -> bool {
        self.deadline.is_none()
    }

    /// Whether the deadline has passed or a stop was asked for. Inner loops ask this now and then.
    pub fn is_out_of_time(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn is_spent(&self) -> bool {
        self.moves_left() == 0 || self.is_out_of_time()
    }

    /// The share that has been used, from 0 to 1.
    pub fn progress(&self) -> f64 {
        let of_time =
            self.deadline.map_or(0.0, |end| self.start.elapsed().div_duration_f64(end - self.start));
        let of_moves = self.moves.map_or(0.0, |moves| self.spent as f64 / moves as f64);
        of_time.max(of_moves).min(1.0)
    }

    /// About how many moves are left, at a speed of `per_second`.
    pub fn expected_moves(&self, per_second: f64) -> f64 {
        let in_time = self.time_left().map_or(f64::INFINITY, |time| time.as_secs_f64() * per_second);
        in_time.min(self.moves_left() as f64)
    }

    /// A share of what is left, as a budget of its own. The caller adds what it spends to this one.
    pub fn share(&self, share: f64) -> Self {
        let start = Instant::now();
        Self {
            start,
            deadline: self.time_left().map(|time| start + time.mul_f64(share)),
            moves: self.moves.map(|_| (self.moves_left() as f64 * share) as u64),
            spent: 0,
            stop: Arc::clone(&self.stop),
        }
    }

    /// A share of the time that is left, for work that is not counted in moves.
    pub fn share_of_time(&self, share: f64) -> Self {
        Self { moves: None, ..self.share(share) }
    }

    /// This budget, ending `time` sooner.
    pub fn leaving(&self, time: Duration) -> Self {
        let sooner = |end: Instant| end.checked_sub(time).map_or(self.start, |end| end.max(self.start));
        Self { deadline: self.deadline.map(sooner), ..self.clone() }
    }

    /// At most `moves` of what is left, as a budget of its own.
    pub fn capped(&self, moves: u64) -> Self {
        Self { moves: Some(moves.min(self.moves_left())), ..self.share(1.0) }
    }

    /// Whether `left` moves are enough for an anneal of `planned` moves, and then for one that is twice as
    /// long.
    /// If not, the first anneal should take all moves.
    pub fn has_room_after(planned: u64, left: f64) -> bool {
        left >= 3.0 * planned as f64
    }

    /// The speed so far, or `guess` if there have been too few moves to tell.
    pub fn moves_per_second(&self, guess: f64) -> f64 {
        const ENOUGH_MOVES: u64 = 1000;
        if self.spent < ENOUGH_MOVES { guess } else { self.spent as f64 / self.start.elapsed().as_secs_f64() }
    }

    /// This budget for one of `threads` threads that share the moves and the time.
    pub fn per_thread(&self, threads: usize) -> Self {
        let whole = self.share(1.0);
        Self { moves: whole.moves.map(|moves| moves / threads as u64), ..whole }
    }
}
