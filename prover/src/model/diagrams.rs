//! Binary decision diagrams of a bounded size. `None` stands for one that would be too large.

use biodivine_lib_bdd::{Bdd, BddVariable, op_function};
use sec_formats::{Graph, Lit};

use crate::tuning::reachability::MOST_NODES;

pub fn apply(a: &Bdd, b: &Bdd, operator: fn(Option<bool>, Option<bool>) -> Option<bool>) -> Option<Bdd> {
    Bdd::binary_op_with_limit(MOST_NODES, a, b, operator)
}

pub fn and(a: &Bdd, b: &Bdd) -> Option<Bdd> {
    apply(a, b, op_function::and)
}

/// Whether some value of `variable` meets `function`.
pub fn any_value(function: &Bdd, variable: BddVariable) -> Option<Bdd> {
    apply(&function.var_restrict(variable, false), &function.var_restrict(variable, true), op_function::or)
}

/// `function` as multiplexers. `signal` is for the position of a variable.
pub fn gates(function: &Bdd, graph: &mut Graph, signal: impl Fn(usize) -> Lit) -> Lit {
    // A diagram lists its two constants first, and each node after its children.
    let mut signals = vec![Lit::FALSE, Lit::TRUE];
    for node in function.pointers().skip(2) {
        let [high, low] =
            [function.high_link_of(node), function.low_link_of(node)].map(|child| signals[child.to_index()]);
        signals.push(graph.select(signal(function.var_of(node).to_index()), high, low));
    }
    signals[function.root_pointer().to_index()]
}
