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
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in roots {
        if state[root] == State::New {
            path.push((root, 0));
        }
        while let Some((item, seen)) = path.pop() {
            state[item] = State::Open;
            let Some(next) = dependency(item, seen) else {
                state[item] = State::Done;
                order.push(item);
                continue;
            };
            path.push((item, seen + 1));
            match state[next] {
                State::New => path.push((next, 0)),
                State::Open => return Err(next),
                State::Done => {}
            }
        }
    }
    Ok(order)
}
