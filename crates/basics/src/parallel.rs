//! Running independent pieces of work on several threads.
//!
//! Starting a thread takes as long as a small piece of work.
//! So a caller with many small pieces runs them inside [`with_pool`], which starts its threads only once.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

const MAX_DEFAULT_THREADS: usize = 8;

thread_local! {
    /// The number of threads in the pool that this thread belongs to, or 1.
    static POOL_SIZE: Cell<usize> = const { Cell::new(1) };
}

/// The number of cores, but at most 8, since others use a large machine too.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_DEFAULT_THREADS))
}

/// Runs `work` in a pool of `threads` threads. If this thread is in a pool already, that one is used.
pub fn with_pool<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    if threads < 2 || pool_size() > 1 {
        return work();
    }
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
    match builder.start_handler(move |_| POOL_SIZE.set(threads)).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}

/// Makes this thread one of a pool of `threads` for the rest of its life, so only a command should do it.
/// That saves the time to start one thread and to wait for it.
pub fn start_pool_here(threads: usize) {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    if threads > 1 && builder.start_handler(move |_| POOL_SIZE.set(threads)).build_global().is_ok() {
        POOL_SIZE.set(threads);
    }
}

/// The number of threads that [`join`] and [`map_in_pool`] can use.
pub fn pool_size() -> usize {
    POOL_SIZE.get()
}

/// Runs both pieces of work: in a pool at the same time, and otherwise one after the other.
pub fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    if pool_size() > 1 { rayon::join(first, second) } else { (first(), second()) }
}

/// Runs `work` on the items with the pool's threads, or else with this one. Returns the results in order.
pub fn map_in_pool<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    if pool_size() == 1 {
        return items.into_iter().map(work).collect();
    }
    Vec::from_iter(items).into_par_iter().with_max_len(1).map(&work).collect()
}

/// Gives each item a thread of its own, so they may meet at a [`Barrier`]. Returns the results in order.
pub fn all_at_once<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items: Vec<Mutex<Option<T>>> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let work_on = |index: usize| Some(work(items.get(index)?.lock().ok()?.take()?));
    if (2..=pool_size()).contains(&items.len()) {
        return rayon::broadcast(|thread| work_on(thread.index())).into_iter().flatten().collect();
    }
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..items.len()).map(|index| scope.spawn(move || work_on(index))).collect();
        let results =
            others.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        [work_on(0)].into_iter().chain(results).flatten().collect()
    })
}

/// Each of `threads` threads takes the next item whenever it is free. Returns the results in order.
/// `work` is told the number of its thread.
pub fn map_on_threads<T: Send, R: Send>(
    threads: usize,
    items: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(usize, T) -> R + Sync,
) -> Vec<R> {
    let queue = Mutex::new(items.into_iter().enumerate());
    let by_thread = all_at_once(0..threads.max(1), |thread| {
        let taken = std::iter::from_fn(|| queue.lock().ok()?.next());
        Vec::from_iter(taken.map(|(index, item)| (index, work(thread, item))))
    });
    BTreeMap::from_iter(by_thread.into_iter().flatten()).into_values().collect()
}

/// A point at which the threads of [`all_at_once`] wait for each other.
/// They do not sleep as at the standard barrier, since waking up takes longer than a short wait.
pub struct Barrier {
    threads: usize,
    arrivals: AtomicUsize,
}

impl Barrier {
    pub fn new(threads: usize) -> Self {
        Self { threads, arrivals: AtomicUsize::new(0) }
    }

    pub fn wait(&self) {
        let arrivals = self.arrivals.fetch_add(1, Ordering::AcqRel) + 1;
        let all_are_here = arrivals.next_multiple_of(self.threads);
        while self.arrivals.load(Ordering::Acquire) < all_are_here {
            std::thread::yield_now();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_thread_passes_a_barrier_before_all_have_come() {
        for pool in [1, 3, 4] {
            let barrier = Barrier::new(3);
            let arrivals = AtomicUsize::new(0);
            let take_rounds = |_| {
                for round in 1..100 {
                    arrivals.fetch_add(1, Ordering::Relaxed);
                    barrier.wait();
                    assert!(arrivals.load(Ordering::Relaxed) >= 3 * round);
                }
            };
            with_pool(pool, || all_at_once(0..3, take_rounds));
        }
    }

    #[test]
    fn results_keep_their_order_with_and_without_a_pool() {
        let squares: Vec<usize> = (0..50).map(|number| number * number).collect();
        for threads in 1..5 {
            with_pool(threads, || {
                assert_eq!(pool_size(), threads);
                assert_eq!(map_in_pool(0..50, |number: usize| number * number), squares);
                assert_eq!(map_on_threads(3, 0..50, |_, number: usize| number * number), squares);
                assert_eq!(join(|| "first", || all_at_once(0..2, |number| number)), ("first", vec![0, 1]));
            });
        }
        assert_eq!(pool_size(), 1);
    }
}
