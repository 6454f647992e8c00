//! Stand-ins: while a golden signal is x, it may have the value of a revised one. docs/trust.md has the argument.

use sec_base::{Edition, Error, Result};
use sec_circuit::{Graph, Node};

use super::Miter;
use super::unknown::Unknown;

/// For each node, whether it is a gate that may have a stand-in. The two gates inside a multiplexer may not: they are x
/// where its select is, and its own value must be right even so if both choices agree.
pub fn may_have_stand_in(graph: &Graph) -> Vec<bool> {
    let mut may = Vec::from_iter((0..graph.size()).map(|at| graph.fanins(Node::new(at)).is_some()));
    let multiplexers = graph.nodes().filter(|&node| graph.as_mux(node).is_some());
    for inner in multiplexers.filter_map(|node| graph.fanins(node)).flatten() {
        may[inner.index()] = false;
    }
    may
}

impl Miter {
    /// It is called once all leaves have their images.
    pub(super) fn give_stand_ins(&mut self, is_uncut: bool) -> Result<()> {
        if !self.choices.has_stand_ins() {
            return Ok(());
        }
        if !is_uncut || !self.stand_ins_fit() {
            return Err(Error::rejected("the pairing has a stand-in that is no revised signal, or for no golden x"));
        }
        let (leaves, graph) = (self.undefined_leaves(), &mut self.circuit.graph);
        let (of_inputs, of_gates) = (&self.choices.stand_ins, &self.choices.gate_stand_ins);
        let [golden, revised] = &mut self.sides[..] else { return Ok(()) };
        let signals = of_inputs.values().chain(of_gates.values()).copied();
        graph.copy_cones(&revised.design.circuit.graph, signals, &mut revised.image);
        for (&at, &signal) in of_inputs {
            golden.image.set(golden.design.circuit.inputs[at], revised.image.of(signal));
        }

        let (source, image) = (&golden.design.circuit.graph, &mut golden.image);
        let mut unknown = Unknown::at_leaves(source, &leaves);
        for node in source.nodes().filter(|_| !of_gates.is_empty()) {
            let Some([a, b]) = source.fanins(node) else { continue };
            let own = graph.and(image.of(a), image.of(b));
            unknown.spread_to(node, source, image, graph);
            let stand_in = of_gates.get(&node.index()).map_or(own, |&signal| revised.image.of(signal));
            image.set(node.lit(), graph.select(unknown.of(node.lit()), stand_in, own));
        }
        Ok(())
    }

    fn stand_ins_fit(&self) -> bool {
        let [golden, revised] = &self.sides[..] else { return false };
        let (of_inputs, of_gates) = (&self.choices.stand_ins, &self.choices.gate_stand_ins);
        let (dont_cares, may_have) = (self.dont_cares(), may_have_stand_in(&golden.design.circuit.graph));
        golden.design.detail.edition >= Edition::Format3
            && !dont_cares.is_empty()
            && of_inputs.keys().all(|at| dont_cares.binary_search(at).is_ok())
            && of_gates.keys().all(|&at| may_have.get(at) == Some(&true))
            && of_inputs.values().chain(of_gates.values()).all(|lit| lit.index() < revised.design.circuit.graph.size())
    }
}
