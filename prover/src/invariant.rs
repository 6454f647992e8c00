//! Collects what the engines prove, and writes it as a witness circuit.
//!
//! Conjuncts that are inductive only over k cycles need the k - 1 cycles before in added latches.
//! Slot j holds the state and inputs of j cycles ago, or an initial state and zeros while `passed[j]`
//! is still 0. The property says that every slot meets the conjuncts, and that each slot follows from the one before.

use sec_formats::mapping::SPLIT_COMMENT;
use sec_formats::{Circuit, Graph, Image, Latch, Lit};

use crate::classes::Equality;
use crate::normal::{Normal, is_plain};
use crate::system::{System, influence};

pub struct Invariant {
    /// The root system, with more gates for the signals that the conjuncts speak of.
    circuit: Circuit,
    pub conjuncts: Vec<Equality>,
    /// The conjuncts hold in the first `depth` cycles, and in any cycle if they do in the `depth` before.
    pub depth: usize,
}

impl Invariant {
    pub fn new(root: &Circuit) -> Self {
        Self { circuit: root.clone(), conjuncts: Vec::new(), depth: 1 }
    }

    /// Adds equalities between signals of `system` that are inductive in it over `depth` cycles.
    pub fn add(&mut self, system: &System, equalities: &[Equality], depth: usize) {
        let (part, mut image) = (&system.circuit, Image::new(&system.circuit.graph));
        part.inputs.iter().zip(&system.root_inputs).for_each(|(&input, &at)| image.set(input, self.circuit.inputs[at]));
        part.latches.iter().zip(&system.root_latches).for_each(|(latch, &at)| image.set(latch.lit, self.circuit.latches[at].lit));
        self.circuit.graph.copy_cones(&part.graph, equalities.iter().flatten().copied(), &mut image);
        self.conjuncts.extend(equalities.iter().map(|sides| sides.map(|lit| image.of(lit))).filter(|[a, b]| a != b));
        self.depth = self.depth.max(if equalities.is_empty() { 1 } else { depth });
    }

    /// Adds clauses that are inductive in `system`.
    pub fn add_clauses(&mut self, system: &System, clauses: &[Vec<Lit>]) {
        let mut system = system.clone();
        let holding: Vec<Equality> = clauses.iter().map(|clause| [system.circuit.graph.any(clause.iter().copied()), Lit::TRUE]).collect();
        self.add(&system, &holding, 1);
    }

    /// The share of the root system's first `size` nodes, inputs aside, that have a partner.
    pub fn gain(&self, size: usize) -> f64 {
        let source = &self.circuit.graph;
        let (mut graph, mut image, mut partners) = (Graph::with_capacity(size), Image::new(source), Image::new(source));
        self.conjuncts.iter().for_each(|&[a, b]| partners.set(a.max(b), a.min(b)));
        for node in source.nodes() {
            let lit = match (partners.get(node.lit()).and_then(|partner| image.get(partner)), source.fanins(node)) {
                (Some(partner), _) => partner,
                (_, Some([a, b])) => graph.and(image.of(a), image.of(b)),
                _ => graph.leaf(),
            };
            image.set(node.lit(), lit);
        }
        let mut sharing = vec![0u32; graph.size()];
        sharing[0] = 1;
        source.nodes().for_each(|node| sharing[image.of(node.lit()).index()] += 1);
        let has_partner = |lit: Lit| sharing[image.of(lit).index()] > 1;
        let inputs = &self.circuit.inputs;
        let partnered = source.nodes().take(size - 1).filter(|node| has_partner(node.lit())).count();
        (partnered - inputs.iter().filter(|&&input| has_partner(input)).count()) as f64 / (size - 1 - inputs.len()).max(1) as f64
    }

    /// A witness for `miter`, of which `normal` is the normal form.
    pub fn witness(&self, miter: &Circuit, normal: &Normal) -> Circuit {
        let root = &self.circuit;
        let mut graph = Graph::with_capacity(self.depth * root.graph.size() + 4 * self.depth * self.conjuncts.len());
        // The oldest slot comes first, so that a checker that merges in order replaces each latch by what it follows from.
        let needed = (self.depth > 1).then(|| influence(root, self.conjuncts.iter().flatten().copied(), |lit| lit)).unwrap_or_default();
        let slots: Vec<Slot> = (1..self.depth).map(|_| Slot::new(root, &needed, &mut graph)).collect();
        let mut in_witness = Image::new(&miter.graph);
        graph.copy(&miter.graph, &mut in_witness);
        let mut witness = miter.mapped(graph, &in_witness);
        let (graph, mut now) = (&mut witness.graph, Image::new(&root.graph));
        root.inputs.iter().zip(&witness.inputs).for_each(|(&input, &own)| now.set(input, own));
        let is_own = |at: usize| miter.latches.get(at).is_some_and(is_plain);
        (0..miter.latches.len()).filter(|&at| is_own(at)).for_each(|at| now.set(root.latches[at].lit, witness.latches[at].lit));
        let added: Vec<Latch> = (0..root.latches.len()).filter(|&at| !is_own(at)).map(|at| root.latches[at]).collect();
        let muxed: Vec<Lit> = miter.latches.iter().filter(|latch| !is_plain(latch)).map(|latch| latch.lit).collect();
        let signals = added.iter().flat_map(|latch| [latch.lit, latch.next]).chain(muxed.iter().map(|&lit| normal.image.of(lit)));
        graph.copy_cones(&root.graph, signals.chain(self.conjuncts.iter().flatten().copied()), &mut now);
        witness.latches.extend(added.iter().map(|latch| latch.mapped(&now)));
        let mut conjuncts: Vec<Equality> = muxed.iter().map(|&lit| [in_witness.of(lit), now.of(normal.image.of(lit))]).collect();
        let (mut newer, mut passed_before, mut splits) = (&now, Lit::TRUE, Vec::new());
        for slot in slots.iter().rev() {
            splits.push(2 * (witness.inputs.len() + witness.latches.len() + 1));
            witness.latches.push(Latch { lit: slot.passed, next: passed_before, reset: Lit::FALSE });
            slot.connect(root, [newer, &now], &mut witness.latches, &mut conjuncts);
            conjuncts.push([graph.or(!slot.passed, passed_before), Lit::TRUE]);
            (newer, passed_before) = (&slot.image, slot.passed);
        }
        for image in slots.iter().map(|slot| &slot.image).chain([&now]) {
            conjuncts.extend(self.conjuncts.iter().map(|sides| sides.map(|lit| image.of(lit))));
        }
        let holding: Vec<Lit> = conjuncts.into_iter().map(|[a, b]| graph.equal(a, b)).collect();
        (witness.outputs, witness.bad) = (Vec::new(), vec![!graph.all(holding)]);
        if !splits.is_empty() {
            witness.comments.push(format!("{SPLIT_COMMENT}{}", splits.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")));
        }
        witness
    }
}

/// A copy of the root system that lags some cycles behind.
struct Slot {
    image: Image,
    /// Whether that many cycles have passed since reset.
    passed: Lit,
    /// For the needed latches, their position and the value that they have in the next newer slot.
    successors: Vec<(usize, Lit)>,
}

impl Slot {
    fn new(root: &Circuit, needed: &[bool], graph: &mut Graph) -> Self {
        let (passed, mut image) = (graph.leaf(), Image::new(&root.graph));
        graph.copy_cones(&root.graph, root.graph.nodes().filter(|node| needed[node.index()]).map(|node| node.lit()), &mut image);
        let latches = root.latches.iter().enumerate().filter(|(_, latch)| needed[latch.lit.index()]);
        let successors = latches.map(|(at, latch)| (at, graph.mux(passed, image.of(latch.next), image.of(latch.reset)))).collect();
        Self { image, passed, successors }
    }

    /// Adds the slot's latches, which copy the slot `newer`, and says that `newer` follows from them.
    fn connect(&self, root: &Circuit, [newer, now]: [&Image; 2], latches: &mut Vec<Latch>, conjuncts: &mut Vec<Equality>) {
        let held = |&input: &Lit| Some(Latch { lit: self.image.get(input)?, next: newer.of(input), reset: Lit::FALSE });
        latches.extend(root.inputs.iter().filter_map(held));
        for &(at, successor) in &self.successors {
            let latch = root.latches[at];
            latches.push(Latch { lit: self.image.of(latch.lit), next: newer.of(latch.lit), reset: now.of(latch.reset) });
            conjuncts.push([newer.of(latch.lit), successor]);
        }
    }
}
