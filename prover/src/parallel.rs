//! Runs one job on each of a few items, side by side.

/// The results in the items' order. The first item runs on this thread, so one item needs no other.
pub fn each<T: Send, R: Send>(items: &mut [T], job: impl Fn(&mut T) -> R + Sync) -> Vec<R> {
    let Some((first, rest)) = items.split_first_mut() else { return Vec::new() };
    std::thread::scope(|scope| {
        let helpers: Vec<_> = rest.iter_mut().map(|item| scope.spawn(|| job(item))).collect();
        let joined =
            helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [job(first)].into_iter().chain(joined).collect()
    })
}
