//! Runs one job on each of a few items, side by side.

use std::cell::RefCell;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

thread_local! {
    /// A job lasts a few milliseconds, and a new thread can spend all of that waiting on its parent's
    /// core. Threads that stay have long been moved to cores of their own.
    static HELPERS: RefCell<Option<ThreadPool>> = const { RefCell::new(None) };
}

/// The results in the items' order. The first item runs on this thread, so one item needs no other.
pub fn each<T: Send, R: Send>(items: &mut [T], job: impl Fn(&mut T) -> R + Sync) -> Vec<R> {
    let helpers = items.len().saturating_sub(1);
    HELPERS.with_borrow_mut(|pool| {
        if helpers > pool.as_ref().map_or(0, ThreadPool::current_num_threads) {
            *pool = ThreadPoolBuilder::new().num_threads(helpers).build().ok();
        }
        let Some(pool) = pool.as_ref().filter(|_| helpers > 0) else { return items.iter_mut().map(&job).collect() };
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let job = &job;
        pool.in_place_scope(|scope| {
            let mut slots = items.iter_mut().zip(&mut results);
            let first = slots.next();
            slots.for_each(|(item, result)| scope.spawn(move |_| *result = Some(job(item))));
            first.into_iter().for_each(|(item, result)| *result = Some(job(item)));
        });
        results.into_iter().flatten().collect()
    })
}
