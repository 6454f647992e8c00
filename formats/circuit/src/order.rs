//! Topological ordering without recursion, since real circuits are deeper than the stack.

/// Everything that `roots` depend on among the items `0..count`, each after its dependencies.
/// `dependency(item, k)` is the item's k-th dependency, or `None` past the last.
/// The error is an item on a cycle.
pub fn topological(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    dependency: impl Fn(usize, usize) -> Option<usize>,
) -> Result<Vec<usize>, usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        Open,
        Done,
    }
    let mut state = vec![State::New; count];
    let (mut order, mut path) = (Vec::with_capacity(count), Vec::new());
    for root in roots {
        let mut current = (state[root] == State::New).then_some((root, 0));
        while let Some((item, seen)) = current {
            state[item] = State::Open;
            current = match dependency(item, seen).map(|next| (next, state[next])) {
                None => {
                    state[item] = State::Done;
                    order.push(item);
                    path.pop()
                }
                Some((next, State::New)) => {
                    path.push((item, seen + 1));
                    Some((next, 0))
                }
                Some((next, State::Open)) => return Err(next),
                Some((_, State::Done)) => Some((item, seen + 1)),
            };
        }
    }
    Ok(order)
}
