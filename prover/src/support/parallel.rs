//! Runs one job on several threads.

use std::cell::RefCell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

thread_local! {
    /// A job can be over in a few milliseconds, and a new thread can spend all of that waiting on its
    /// parent's core. Threads that stay have long been moved to cores of their own.
    static HELPERS: RefCell<Option<ThreadPool>> = const { RefCell::new(None) };
}

/// This thread is one of them, and the only one if no others can be started.
pub fn on_threads(threads: usize, job: impl Fn() + Sync) {
    let helpers = threads.saturating_sub(1);
    HELPERS.with_borrow_mut(|pool| {
        if helpers > pool.as_ref().map_or(0, ThreadPool::current_num_threads) {
            *pool = ThreadPoolBuilder::new().num_threads(helpers).build().ok();
        }
        let Some(pool) = pool.as_ref().filter(|_| helpers > 0) else { return job() };
        pool.in_place_scope(|scope| {
            (0..helpers).for_each(|_| scope.spawn(|_| job()));
            job();
        });
    });
}

/// A thread's panic is passed on when it is joined, so the others need not add theirs.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
