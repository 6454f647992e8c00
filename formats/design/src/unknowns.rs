//! Whether a signal is x, as a second signal. x spreads as it does through Verilog's `&` and `?:`.

use foldhash::HashMap;
use sec_circuit::{Graph, Lit, Node};

/// For the operands of an AND, each as its value and whether it is x.
pub fn of_and(graph: &mut Graph, [(a, a_x), (b, b_x)]: [(Lit, Lit); 2]) -> Lit {
    let cases = [graph.and(a_x, b_x), graph.and(a_x, b), graph.and(b_x, a)];
    graph.any(cases)
}

/// The same for a multiplexer's select, and what it takes for 1 and for 0.
pub fn of_mux(
    graph: &mut Graph,
    [(select, select_x), (then, then_x), (otherwise, otherwise_x)]: [(Lit, Lit); 3],
) -> Lit {
    let differ = if select_x == Lit::FALSE { Lit::FALSE } else { !graph.equal(then, otherwise) };
    let (merged, chosen) = (graph.any([differ, then_x, otherwise_x]), graph.select(select, then_x, otherwise_x));
    graph.select(select_x, merged, chosen)
}

/// Works that out for single signals of a graph, in the same graph.
#[derive(Default)]
pub(crate) struct Unknowns(HashMap<Node, Lit>);

impl Unknowns {
    /// `undefined` are the leaves that are x, in their order.
    pub fn of(&mut self, graph: &mut Graph, undefined: &[Lit], signal: Lit) -> Lit {
        let mut waiting = vec![signal.node()];
        while let Some(&node) = waiting.last() {
            let operands: Vec<Lit> = match graph.as_mux(node) {
                Some(operands) => operands.into(),
                None => graph.fanins(node).into_iter().flatten().collect(),
            };
            if let Some(missing) = operands.iter().find(|operand| !self.0.contains_key(&operand.node())) {
                waiting.push(missing.node());
                continue;
            }
            let both = |operand: Lit| (operand, self.0[&operand.node()]);
            let is_unknown = match operands[..] {
                [select, then, otherwise] => of_mux(graph, [select, then, otherwise].map(both)),
                [a, b] => of_and(graph, [a, b].map(both)),
                _ => undefined.binary_search(&node.lit()).is_ok().into(),
            };
            self.0.insert(node, is_unknown);
            waiting.pop();
        }
        self.0[&signal.node()]
    }
}
