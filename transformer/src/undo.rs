//! The paper's four cases. Undoing a move substitutes old signals for new ones; since substitutions
//! compose, each wire is expressed over the original miter as the move that makes it is checked.
//!
//! | move                    | what the witness gets                                          |
//! |-------------------------|----------------------------------------------------------------|
//! | forward over a gate     | the gate over the old latches                                  |
//! | backward over a gate    | the new latches, and that their gate equals the old latch      |
//! | forward over a fan-out  | the stem for the branch                                        |
//! | backward over a fan-out | one branch for the stem, and that the two branches are equal   |

use sec_advice::guide::Guide;
use sec_advice::retiming::{Effect, Netlist, parse_log};
use sec_formats::text::decode;
use sec_formats::{Circuit, Design, Graph, Image, Latch, Lit, Result, mapping};

use crate::{File, Quantify, expand};

pub struct Undoing {
    /// The original miter, and then the inputs and latches that the witness adds.
    witness: Circuit,
    own_leaves: [usize; 2],
    in_witness: Image,
    /// The value of each wire of the netlist.
    wires: Image,
    conjuncts: Vec<Lit>,
    /// The guide of the retimed circuit's witness, and the order of its nodes, which a checker profits from.
    guide: Guide,
    order: Vec<Lit>,
}

impl Undoing {
    pub fn new(miter: &Circuit) -> Self {
        let own_leaves = [miter.inputs.len(), miter.latches.len()];
        let (mut graph, mut image) = (Graph::with_capacity(2 * miter.graph.size()), Image::new(&miter.graph));
        graph.copy(&miter.graph, &mut image);
        Self {
            witness: miter.mapped(graph, &image),
            own_leaves,
            wires: image.clone(),
            in_witness: image,
            conjuncts: Vec::new(),
            guide: Guide::default(),
            order: Vec::new(),
        }
    }

    /// Checks and makes the moves of `log` on `design`, which is the miter or has this `image` in it.
    pub fn replay(&mut self, design: &Design, image: Option<&Image>, (name, log): File) -> Result<Netlist> {
        for lit in design.circuit.graph.nodes().map(|node| node.lit()) {
            self.wires.set(lit, self.in_witness.of(image.map_or(lit, |image| image.of(lit))));
        }
        let mut netlist = Netlist::new(&design.circuit, design.file_variables());
        for entry in parse_log(&decode(log).map_err(|error| error.in_file(name))?) {
            let effect = entry.and_then(|(line, step)| netlist.apply(&step).map_err(|error| error.at_line(line)));
            self.undo(effect.map_err(|error| error.in_file(name))?);
        }
        Ok(netlist)
    }

    fn undo(&mut self, effect: Effect) {
        let (graph, wires) = (&mut self.witness.graph, &mut self.wires);
        match effect {
            Effect::Gate { wire, fanins: [a, b] } => wires.set(wire, graph.and(wires.of(a), wires.of(b))),
            Effect::Latches { old, wire, fanins: [a, b], latches } => {
                for latch in latches {
                    wires.set(latch.lit, graph.leaf());
                    self.witness.latches.push(latch.mapped(wires));
                }
                wires.set(wire, graph.and(wires.of(a), wires.of(b)));
                self.conjuncts.push(graph.equal(wires.of(old), wires.of(wire)));
                self.order.push(wires.of(wire));
                self.guide.states.extend([wires.of(old), wires.of(wire)]);
            }
            Effect::Copy { wire, of } => wires.set(wire, wires.of(of)),
            Effect::Joined(a, b) => {
                self.conjuncts.push(graph.equal(wires.of(a), wires.of(b)));
                self.guide.states.extend([wires.of(a), wires.of(b)]);
            }
            Effect::None => {}
        }
    }

    /// Takes over the invariant of `witness`, which is for `retimed`, the circuit of `netlist`.
    pub fn adopt(&mut self, witness: &Design, retimed: &Design, netlist: &Netlist) -> Result<()> {
        let circuit = &witness.circuit;
        let mut values = Image::new(&retimed.circuit.graph);
        let latches = netlist.latches().into_iter().map(|wire| self.wires.of(wire));
        retimed
            .circuit
            .leaves()
            .zip(self.witness.inputs.iter().copied().chain(latches))
            .for_each(|(leaf, value)| values.set(leaf, value));
        let (mut image, mut is_shared) = (Image::new(&circuit.graph), vec![false; circuit.graph.size()]);
        for (own, other) in mapping::shared(retimed, witness)? {
            image.set(own, values.of(other));
            is_shared[own.index()] = true;
        }
        let inputs: Vec<Lit> = circuit.inputs.iter().copied().filter(|input| !is_shared[input.index()]).collect();
        let latches: Vec<Latch> =
            circuit.latches.iter().copied().filter(|latch| !is_shared[latch.lit.index()]).collect();
        // Its constraints hold wherever the model's do, so they can join the invariant.
        let holding: Vec<Lit> =
            circuit.properties().iter().map(|&bad| !bad).chain(circuit.constraints.iter().copied()).collect();
        let roots = latches
            .iter()
            .flat_map(|latch| [latch.lit, latch.next, latch.reset])
            .chain(inputs.iter().chain(&holding).copied());
        let guide = Guide::read(witness);
        self.witness.graph.copy_cones(&circuit.graph, roots.chain(guide.mentioned()), &mut image);
        self.witness.inputs.extend(inputs.iter().map(|&input| image.of(input)));
        self.witness.latches.extend(latches.iter().map(|latch| latch.mapped(&image)));
        self.conjuncts.extend(holding.iter().map(|&lit| image.of(lit)));
        let former_states = std::mem::replace(&mut self.guide, guide.mapped(&image)).states;
        let states = retimed.circuit.latches.iter().map(|latch| values.of(latch.lit));
        self.guide.states.extend(states.chain(former_states));
        // Newest first and ahead of all else, so that a checker replaces each latch by the gate that it went back over.
        self.order.reverse();
        self.order.extend(
            circuit
                .graph
                .nodes()
                .filter(|&node| circuit.graph.fanins(node).is_some())
                .filter_map(|node| image.get(node.lit())),
        );
        Ok(())
    }

    /// States that `latches` equal those of `netlist`, in their order.
    pub fn equate(&mut self, netlist: &Netlist, latches: &[Latch]) {
        for (wire, latch) in netlist.latches().into_iter().zip(latches) {
            self.guide.states.push(self.wires.of(wire));
            self.conjuncts.push(self.witness.graph.equal(self.wires.of(wire), self.in_witness.of(latch.lit)));
        }
    }

    /// The witness as binary AIGER.
    pub fn finish(self, quantify: Quantify) -> Result<Vec<u8>> {
        let Self { mut witness, own_leaves: [inputs, latches], mut conjuncts, mut guide, order, .. } = self;
        if quantify == Quantify::Expand {
            let added: Vec<Lit> =
                witness.inputs.drain(inputs..).chain(witness.latches.drain(latches..).map(|latch| latch.lit)).collect();
            conjuncts = expand::eliminate(&mut witness.graph, conjuncts, &added)?;
            guide = Guide::default();
        }
        guide.states.retain(|state| witness.graph.fanins(state.node()).is_some());
        (witness.outputs, witness.bad) = (Vec::new(), vec![!witness.graph.all(conjuncts)]);
        Ok(guide.write(&witness, order))
    }
}
