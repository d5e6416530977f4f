//! Running independent pieces of work on several threads.
//!
//! Starting a thread takes as long as a small piece of work.
//! So a caller with many small pieces runs them inside [`with_pool`], which starts its threads only once.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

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
    let builder = rayon_core::ThreadPoolBuilder::new().num_threads(threads);
    match builder.start_handler(move |_| POOL_SIZE.set(threads)).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}

/// Makes this thread one of a pool of `threads` for the rest of its life, so only a command should do it.
/// That saves the time to start one thread and to wait for it.
pub fn start_pool_here(threads: usize) {
    let builder = rayon_core::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    if threads > 1 && builder.start_handler(move |_| POOL_SIZE.set(threads)).build_global().is_ok() {
        POOL_SIZE.set(threads);
    }
}

/// The number of threads that [`join`] and [`in_pool`] can use.
pub fn pool_size() -> usize {
    POOL_SIZE.get()
}

/// Runs both pieces of work: in a pool at the same time, and otherwise one after the other.
pub fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    let mut first = Some(first);
    let mut second = Some(second);
    let mut first_result = None;
    let mut second_result = None;
    join_calls(&mut || first_result = first.take().map(|work| work()), &mut || {
        second_result = second.take().map(|work| work())
    });
    first_result.zip(second_result).expect("both have run")
}

/// This is not generic, so the pool's code is compiled only once.
fn join_calls(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    if pool_size() > 1 {
        rayon_core::join(first, second);
    } else {
        first();
        second();
    }
}

/// Calls `work` as many times as `count` says, on the pool's threads.
fn repeat_in_pool(count: usize, work: &(dyn Fn() + Sync)) {
    match count {
        0 => (),
        1 => work(),
        _ => join_calls(&mut || repeat_in_pool(count / 2, work), &mut || {
            repeat_in_pool(count.div_ceil(2), work)
        }),
    }
}

/// Runs `work` on the items with the pool's threads, or else with this one. Returns the results in order.
pub fn in_pool<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let items: Vec<T> = items.into_iter().collect();
    let threads = pool_size().min(items.len());
    from_queue(items, work, &|take_items| repeat_in_pool(threads, take_items))
}

/// `start` gets a function that works on items until none is left, and calls it on some threads.
fn from_queue<T: Send, R: Send>(
    items: Vec<T>,
    work: impl Fn(T) -> R + Sync,
    start: &dyn Fn(&(dyn Fn() + Sync)),
) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let queue = Mutex::new(items.into_iter().zip(&mut results));
    let take_next = || queue.lock().ok()?.next();
    start(&|| {
        while let Some((item, result)) = take_next() {
            *result = Some(work(item));
        }
    });
    results.into_iter().flatten().collect()
}

/// Unlike a join, this is sure to reach every thread of the pool.
fn on_every_thread(work: &(dyn Fn() + Sync)) {
    rayon_core::broadcast(|_| work());
}

/// Runs `work` on every item at once, and returns the results in order.
pub fn each<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let items: Vec<T> = items.into_iter().collect();
    if (2..=pool_size()).contains(&items.len()) {
        return from_queue(items, work, &on_every_thread);
    }
    let mut items = items.into_iter();
    let Some(first) = items.next() else { return Vec::new() };
    std::thread::scope(|scope| {
        let work = &work;
        let others: Vec<_> = items.map(|item| scope.spawn(move || work(item))).collect();
        let mut results = vec![work(first)];
        for thread in others {
            results.push(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}

/// Runs `work` on the items with up to `threads` threads, and returns the results in order.
pub fn map<T: Send, R: Send>(
    threads: usize,
    items: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = items.into_iter();
    let (_, max_items) = items.size_hint();
    let threads = threads.min(max_items.unwrap_or(threads)).max(1);
    let queue = Mutex::new(items.enumerate());
    let take_next = || queue.lock().ok()?.next();
    let by_thread = each(0..threads, |_| {
        let mut done = Vec::new();
        while let Some((index, item)) = take_next() {
            done.push((index, work(item)));
        }
        done
    });
    let mut done: Vec<(usize, R)> = by_thread.into_iter().flatten().collect();
    done.sort_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// A point at which the threads of [`each`] wait for each other.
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
            with_pool(pool, || each(0..3, take_rounds));
        }
    }

    #[test]
    fn results_keep_their_order_with_and_without_a_pool() {
        let squares: Vec<usize> = (0..50).map(|number| number * number).collect();
        for threads in 1..5 {
            with_pool(threads, || {
                assert_eq!(pool_size(), threads);
                assert_eq!(in_pool(0..50, |number: usize| number * number), squares);
                assert_eq!(map(3, 0..50, |number: usize| number * number), squares);
                assert_eq!(join(|| "first", || each(0..2, |number| number)), ("first", vec![0, 1]));
            });
        }
        assert_eq!(pool_size(), 1);
    }
}
