//! Takes a conjunction apart, so that its conjuncts can be assumed and proved one at a time.

use crate::{Graph, Lit};

/// Two literals that have one value. "`x` holds" is `[x, Lit::TRUE]`.
pub type Equality = [Lit; 2];

/// Equalities whose conjunction is that of `lits`, the earliest in the graph first.
pub fn conjuncts(graph: &Graph, lits: impl IntoIterator<Item = Lit>) -> Vec<Equality> {
    let (mut waiting, mut found): (Vec<Lit>, Vec<(Lit, Equality)>) = (lits.into_iter().collect(), Vec::new());
    let mut is_seen = vec![false; 2 * graph.size()];
    while let Some(lit) = waiting.pop() {
        if lit == Lit::TRUE || std::mem::replace(&mut is_seen[lit.code() as usize], true) {
            continue;
        }
        let equality = as_equality(graph, lit);
        match graph.fanins(lit.node()).filter(|_| equality.is_none() && !lit.is_negated()) {
            Some(fanins) => waiting.extend(fanins),
            None => found.push((lit, equality.unwrap_or([lit, Lit::TRUE]))),
        }
    }
    found.sort_unstable_by_key(|&(lit, _)| lit);
    found.into_iter().map(|(_, equality)| equality).collect()
}

/// Recognises `¬(a ∧ b) ∧ ¬(¬a ∧ ¬b)`, which says `a ≡ ¬b`, and its negation.
fn as_equality(graph: &Graph, lit: Lit) -> Option<Equality> {
    let [left, right] = graph.fanins(lit.node()).filter(|fanins| fanins.iter().all(|fanin| fanin.is_negated()))?;
    let ([a, b], other) = (graph.fanins(left.node())?, graph.fanins(right.node())?);
    (other == [!a, !b] || other == [!b, !a]).then_some([a, !b ^ lit.is_negated()])
}
