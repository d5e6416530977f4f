//! Running independent pieces of work on several threads.

use std::sync::Mutex;

const MAX_DEFAULT_THREADS: usize = 8;

/// The number of cores, but at most 8, since others use a large machine too.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_DEFAULT_THREADS))
}

/// Runs `work` on every item at once, the first on this thread, and returns the results in order.
pub fn each<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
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
