//! Forward retiming in one step, with no log. A latch that has passed a gate holds what that gate will be some
//! cycles later, which is a function of the old latches.

use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node, topological};

use super::forward::passes;
use crate::model::system::System;

/// A node of the old circuit, so many cycles later.
#[derive(Clone, Copy)]
pub struct Ahead {
    pub node: Node,
    pub cycles: i32,
}

/// What the bad signals of `system` depend on, once `lags` latches have passed each gate, and what each latch of that
/// holds. Its states are built in `states`, which has those of `system`. Its latches come first, in the order of theirs.
pub fn retime_unlogged(system: &System, lags: &[i32], states: &mut Graph) -> (System, Vec<Ahead>) {
    let wires = Wires::new(&system.circuit, lags);
    let held = wires.held(system.states.iter().copied(), |a, b| states.and(a, b));
    let resets = wires.resets();
    let bad: Vec<Lit> = system.circuit.bad.iter().map(|&bad| wires.of(bad, 0)).collect();
    let drivers = wires.drivers(&bad);
    let mut latches: Vec<(Lit, Lit, Lit)> = (drivers.iter().enumerate())
        .filter_map(|(at, driver)| match *driver {
            Driver::Latch(next) => Some((held[at], Node::new(at).lit(), next)),
            _ => None,
        })
        .collect();
    latches.sort_unstable();

    let mut graph = Graph::with_capacity(system.circuit.graph.size() + latches.len());
    let mut image = Image::new(&system.circuit.graph);
    latches.iter().for_each(|&(_, wire, _)| image.set(wire, graph.leaf()));
    let (root_inputs, inputs): (_, Vec<Lit>) = (system.root_inputs.iter().zip(&system.circuit.inputs))
        .filter(|(_, input)| matches!(drivers[input.index()], Driver::Source))
        .unzip();
    inputs.iter().for_each(|&input| image.set(input, graph.leaf()));
    copy_gates(&drivers, &mut graph, &mut image);

    let mut circuit = Circuit::new(graph);
    circuit.inputs = inputs.iter().map(|&input| image.of(input)).collect();
    let latch = |&(_, lit, next): &(Lit, Lit, Lit)| Latch { lit, next, reset: resets[lit.index()] }.mapped(&image);
    circuit.latches = latches.iter().map(latch).collect();
    let open = system.outputs.iter().zip(bad).map(|(&output, bad)| (output, image.of(bad)));
    let outputs;
    (outputs, circuit.bad) = open.filter(|&(_, bad)| bad != Lit::FALSE).unzip();
    let (states, contents) = latches.iter().map(|&(state, wire, _)| (state, wires.carried(wire))).unzip();
    (System { circuit, outputs, root_inputs, states, reset: system.reset }, contents)
}

/// The first values of each gate, as many as its lag, and of each latch that has a constant one.
pub fn initial_values<'a>(circuit: &'a Circuit, lags: &[i32]) -> impl Iterator<Item = (Ahead, bool)> + use<'a> {
    let wires = Wires::new(circuit, lags);
    let resets = wires.resets();
    let old = circuit.latches.iter().filter(|latch| latch.reset.is_constant()).map(|latch| latch.lit.index());
    old.chain(lags.len()..resets.len()).map(move |at| (wires.carried(Node::new(at).lit()), resets[at] == Lit::TRUE))
}

/// In the order of the old gates as far as the fan-ins allow, which keeps the gates of one design together.
fn copy_gates(drivers: &[Driver], graph: &mut Graph, image: &mut Image) {
    let fanins = |at: usize| if let Driver::Gate(fanins) = drivers[at] { Some(fanins) } else { None };
    let gates = (0..drivers.len()).filter(|&at| fanins(at).is_some());
    let order = topological(drivers.len(), gates, |at, k| Some(fanins(at)?.get(k)?.index()));
    for at in order.expect("retiming keeps a latch on every cycle") {
        if let Some([a, b]) = fanins(at) {
            image.set(Node::new(at).lit(), graph.and(image.of(a), image.of(b)));
        }
    }
}

#[derive(Clone, Copy)]
enum Driver {
    Unused,
    /// An input or the constant.
    Source,
    Gate([Lit; 2]),
    /// With its next state.
    Latch(Lit),
}

/// The signals of the retimed circuit. The first are numbered as the old nodes, where a gate now runs ahead by its
/// lag. Then come the latches that have passed a gate, which hold its values for the cycles in between.
struct Wires<'a> {
    circuit: &'a Circuit,
    positions: Vec<Option<u32>>,
    /// The gates that each pass moves a latch over.
    passes: Vec<Vec<u32>>,
    /// The new latches of a node are the wires from its entry up to the next one.
    first_latches: Vec<u32>,
    new_latches: Vec<Ahead>,
}

impl<'a> Wires<'a> {
    fn new(circuit: &'a Circuit, lags: &[i32]) -> Self {
        let passes = passes(lags);
        let (mut first_latches, mut new_latches) = (Vec::with_capacity(lags.len() + 1), Vec::new());
        for (at, &lag) in lags.iter().chain(&[0]).enumerate() {
            first_latches.push((lags.len() + new_latches.len()) as u32);
            new_latches.extend((0..lag.min(passes.len() as i32)).map(|cycles| Ahead { node: Node::new(at), cycles }));
        }
        Self { circuit, positions: circuit.latch_positions(), passes, first_latches, new_latches }
    }

    fn lag(&self, node: Node) -> i32 {
        (self.first_latches[node.index() + 1] - self.first_latches[node.index()]) as i32
    }

    fn old_latch(&self, node: Node) -> Option<&Latch> {
        self.positions[node.index()].map(|at| &self.circuit.latches[at as usize])
    }

    /// The wire that has the value which `lit` has `cycles` later.
    #[inline]
    fn of(&self, mut lit: Lit, mut cycles: i32) -> Lit {
        while cycles > 0
            && let Some(latch) = self.old_latch(lit.node())
        {
            (lit, cycles) = (latch.next ^ lit.is_negated(), cycles - 1);
        }
        assert!(cycles <= self.lag(lit.node()) || lit.is_constant(), "no gate runs ahead of what it reads");
        if cycles < self.lag(lit.node()) {
            Node::new(self.first_latches[lit.index()] as usize + cycles as usize).lit() ^ lit.is_negated()
        } else {
            lit
        }
    }

    fn carried(&self, wire: Lit) -> Ahead {
        match wire.index().checked_sub(self.positions.len()) {
            Some(at) => self.new_latches[at],
            None => Ahead { node: wire.node(), cycles: self.lag(wire.node()) },
        }
    }

    /// For each wire of a latch, what that holds if the old ones hold `old`.
    fn held(&self, old: impl Iterator<Item = Lit>, mut and: impl FnMut(Lit, Lit) -> Lit) -> Vec<Lit> {
        let mut held = vec![Lit::FALSE; self.positions.len() + self.new_latches.len()];
        self.circuit.latches.iter().zip(old).for_each(|(latch, value)| held[latch.lit.index()] = value);
        for (cycles, gates) in (0..).zip(&self.passes) {
            for gate in gates.iter().map(|&gate| Node::new(gate as usize)) {
                let fanins = self.circuit.graph.fanins(gate).expect("only gates have a lag");
                let [a, b] =
                    fanins.map(|fanin| self.of(fanin, cycles)).map(|wire| held[wire.index()] ^ wire.is_negated());
                held[self.first_latches[gate.index()] as usize + cycles as usize] = and(a, b);
            }
        }
        held
    }

    /// For each wire of a latch, its reset. Only latches with a constant one have moved.
    fn resets(&self) -> Vec<Lit> {
        self.held(self.circuit.latches.iter().map(|latch| latch.reset), |a, b| {
            (a == Lit::TRUE && b == Lit::TRUE).into()
        })
    }

    /// What drives each wire that `roots` depend on, in this or a later cycle.
    fn drivers(&self, roots: &[Lit]) -> Vec<Driver> {
        let mut drivers = vec![Driver::Unused; self.positions.len() + self.new_latches.len()];
        let mut waiting = roots.to_vec();
        while let Some(wire) = waiting.pop() {
            if matches!(drivers[wire.index()], Driver::Unused) {
                drivers[wire.index()] = self.driver(wire);
                match drivers[wire.index()] {
                    Driver::Gate(fanins) => waiting.extend(fanins),
                    Driver::Latch(next) => waiting.push(next),
                    _ => {}
                }
            }
        }
        drivers
    }

    fn driver(&self, wire: Lit) -> Driver {
        let Ahead { node, cycles } = self.carried(wire);
        match self.circuit.graph.fanins(node) {
            Some(_) if node != wire.node() => Driver::Latch(self.of(node.lit(), cycles + 1)),
            Some(fanins) => Driver::Gate(fanins.map(|fanin| self.of(fanin, cycles))),
            None => self.old_latch(node).map_or(Driver::Source, |latch| Driver::Latch(self.of(latch.next, 0))),
        }
    }
}
