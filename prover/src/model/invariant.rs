//! Collects what the engines prove, and writes it as a witness circuit.
//!
//! Conjuncts that are inductive only over k cycles need the k - 1 cycles before in added latches.
//! Slot j holds the state and inputs of j cycles ago, or an initial state and zeros while `passed[j]`
//! is still 0. The property says that every slot meets the conjuncts, and that each slot follows from the one before.
//!
//! If the induction has left out stalls, the slots stand still in those. Such a step brings the inputs new values and
//! the history no new cycle, so there is one slot more.

use std::collections::BTreeSet;

use sec_advice::guide::{Guide, Layout, Timed};
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node};

use crate::model::classes::{Classes, Equality};
use crate::model::normal::{Normal, is_plain};
use crate::model::system::{System, influence};
use crate::sweep::Induction;

pub struct Invariant {
    /// The root system, with more gates for the signals that the conjuncts speak of.
    circuit: Circuit,
    pub conjuncts: Vec<Equality>,
    /// The conjuncts hold in the first `depth` cycles, and in any cycle if they do in the `depth` before.
    pub depth: usize,
    /// For each number of cycles from 2 on, the signals of the conjuncts that need so many.
    deep: Vec<Vec<Lit>>,
    /// What the sweeps have done, for a checker to do likewise: their nodes in order, their latches
    /// that are gates here, and the premises of their proofs.
    order: Vec<Lit>,
    states: Vec<Lit>,
    premises: Vec<(Node, Vec<(Node, usize)>)>,
    /// The step counter of a warm-up, and the steps that it sets apart.
    pub counter: (Vec<Lit>, usize),
    /// An input, or its negation, with which no latch changes, if the cycles of an induction are those without it.
    pub stall: Option<Lit>,
    /// The inputs that the conjuncts' latches have been retimed past, each with the age of a cycle in which a proof reads it.
    resets: BTreeSet<(usize, Lit)>,
}

impl Invariant {
    pub fn new(root: Circuit) -> Self {
        Self {
            circuit: root,
            conjuncts: Vec::new(),
            depth: 1,
            deep: Vec::new(),
            order: Vec::new(),
            states: Vec::new(),
            premises: Vec::new(),
            counter: (Vec::new(), 0),
            stall: None,
            resets: BTreeSet::new(),
        }
    }

    /// The root system, with the gates that have been imported.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    pub fn has_warm_up(&self) -> bool {
        self.counter.1 > 0
    }

    /// The latches that count the steps of the warm-up, and no more.
    pub fn warm_up_counter(&self) -> &[Lit] {
        &self.counter.0[..self.counter.1]
    }

    /// Gates that are added to it cost nothing in the witness unless a conjunct reads them.
    pub fn graph_mut(&mut self) -> &mut Graph {
        &mut self.circuit.graph
    }

    /// Copies the cones of `roots` from `graph`, which is that of `system` or extends it.
    pub fn import(&mut self, system: &System, graph: &Graph, roots: impl IntoIterator<Item = Lit>) -> Image {
        let mut image = Image::new(graph);
        system
            .circuit
            .inputs
            .iter()
            .zip(&system.root_inputs)
            .for_each(|(&input, &at)| image.set(input, self.circuit.inputs[at]));
        system.circuit.latches.iter().zip(&system.states).for_each(|(latch, &state)| image.set(latch.lit, state));
        self.circuit.graph.copy_cones(graph, roots, &mut image);
        image
    }

    /// Adds equalities between signals of `system` that are inductive in it.
    pub fn add(&mut self, system: &System, equalities: &[Equality]) {
        let image = self.import(system, &system.circuit.graph, equalities.iter().flatten().copied());
        self.conjuncts.extend(equalities.iter().map(|sides| sides.map(|lit| image.of(lit))).filter(|[a, b]| a != b));
        self.states.extend(system.states.iter().filter(|state| self.circuit.graph.fanins(state.node()).is_some()));
    }

    /// Adds classes of latches that hashing proves in `system`.
    pub fn add_twins(&mut self, system: &System, classes: &Classes) {
        self.order.extend(&system.states);
        self.add(system, &classes.equalities().collect::<Vec<_>>());
    }

    /// Adds what a sweep has proved about `system`.
    pub fn add_induction(&mut self, system: &System, Induction { equalities, depth, premises }: &Induction) {
        let nodes = system.circuit.graph.nodes().map(Node::lit);
        let image = self.import(system, &system.circuit.graph, nodes.clone());
        self.order.extend(nodes.map(|lit| image.of(lit)));
        let node = |node: Node| image.of(node.lit()).node();
        self.premises.extend(
            premises
                .iter()
                .map(|(goal, used)| (node(*goal), used.iter().map(|&(used, age)| (node(used), age)).collect())),
        );
        self.resets.extend((0..*depth).filter_map(|age| Some((age, system.reset?))));
        let before = self.conjuncts.len();
        self.add(system, equalities);
        if *depth > 1 && !equalities.is_empty() {
            self.depth = self.depth.max(*depth);
            self.deep.resize(self.depth - 1, Vec::new());
            self.deep[depth - 2].extend(self.conjuncts[before..].iter().flatten());
        }
    }

    /// Adds clauses that are inductive in `system`.
    pub fn add_clauses(&mut self, system: &System, clauses: &[Vec<Lit>]) {
        let mut system = system.clone();
        let holding: Vec<Equality> =
            clauses.iter().map(|clause| [system.circuit.graph.any(clause.iter().copied()), Lit::TRUE]).collect();
        self.add(&system, &holding);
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
        (partnered - inputs.iter().filter(|&&input| has_partner(input)).count()) as f64
            / (size - 1 - inputs.len()).max(1) as f64
    }

    /// For each node, whether some conjunct needs its value of `age` cycles ago.
    fn needed_at(&self, age: usize) -> Vec<bool> {
        // The stages of a warm-up rest on lemmas that they do not read.
        let age = age - usize::from(self.stall.is_some());
        let mut roots =
            if self.has_warm_up() || age == 0 { self.conjuncts.concat() } else { self.deep[age - 1..].concat() };
        loop {
            // A sweep has read a leader where the root system reads a signal that was merged into it before.
            let (needed, before) = (influence(&self.circuit, roots.iter().copied(), |lit| lit), roots.len());
            let is_needed = |lit: Lit| lit.is_constant() || needed[lit.index()];
            roots.extend(self.conjuncts.iter().filter(|&&[a, b]| is_needed(a) && !is_needed(b)).map(|sides| sides[1]));
            if roots.len() == before {
                return needed;
            }
        }
    }

    /// A witness for `miter`, of which `normal` is the normal form, as binary AIGER.
    pub fn witness(&self, miter: &Circuit, normal: &Normal) -> Vec<u8> {
        let root = &self.circuit;
        let mut graph = Graph::with_capacity(root.graph.size() + 4 * self.conjuncts.len());
        let ages = self.depth - 1 + usize::from(self.stall.is_some());
        let slots: Vec<Slot> =
            (1..=ages).rev().map(|age| Slot::new(root, &self.needed_at(age), self.stall, &mut graph)).collect();
        let mut in_witness = Image::new(&miter.graph);
        graph.copy(&miter.graph, &mut in_witness);
        let mut witness = miter.mapped(graph, &in_witness);
        let (graph, mut now) = (&mut witness.graph, Image::new(&root.graph));
        root.inputs.iter().zip(&witness.inputs).for_each(|(&input, &own)| now.set(input, own));
        let is_own = |at: usize| miter.latches.get(at).is_some_and(is_plain);
        (0..miter.latches.len())
            .filter(|&at| is_own(at))
            .for_each(|at| now.set(root.latches[at].lit, witness.latches[at].lit));
        let added: Vec<Latch> = (0..root.latches.len()).filter(|&at| !is_own(at)).map(|at| root.latches[at]).collect();
        let muxed = miter.latches.iter().filter(|latch| !is_plain(latch)).map(|latch| latch.lit);
        let muxed: Vec<Lit> = muxed.chain(normal.mended.iter().copied()).collect();
        let signals =
            added.iter().flat_map(|latch| [latch.lit, latch.next]).chain(muxed.iter().map(|&lit| normal.image.of(lit)));
        graph.copy_cones(
            &root.graph,
            signals.chain(self.conjuncts.iter().flatten().chain(&self.order).copied()),
            &mut now,
        );
        witness.latches.extend(added.iter().map(|latch| latch.mapped(&now)));
        let mut conjuncts: Vec<Equality> =
            muxed.iter().map(|&lit| [in_witness.of(lit), now.of(normal.image.of(lit))]).collect();
        conjuncts.extend(normal.broken.map(|broken| [now.of(broken), Lit::FALSE]));
        let stall = self.stall.map(|stall| now.of(stall));
        let (mut newer, mut passed_before, mut split) = (&now, Lit::TRUE, Vec::from_iter(stall.map(|stall| !stall)));
        let first_of_slots = witness.latches.len();
        for slot in slots.iter().rev() {
            split.push(slot.passed);
            witness.latches.push(Latch { lit: slot.passed, next: passed_before, reset: Lit::FALSE });
            slot.connect(root, [newer, &now], &mut witness.latches, &mut conjuncts);
            conjuncts.push([graph.or(!slot.passed, passed_before), Lit::TRUE]);
            (newer, passed_before) = (&slot.image, slot.passed);
        }
        for latch in &mut witness.latches[first_of_slots..] {
            latch.next = graph.select(stall.unwrap_or(Lit::FALSE), latch.lit, latch.next);
        }
        // Once the counter's value is known, so is the stage of each slot.
        let (counter, steps) = &self.counter;
        if *steps > 0 {
            let counter: Vec<Lit> = counter[..steps + slots.len()].iter().map(|&lit| now.of(lit)).collect();
            conjuncts.extend(split.iter().zip(&counter).map(|(&passed, &count)| [passed, count]));
            split = counter;
        }
        for image in slots.iter().map(|slot| &slot.image).chain([&now]) {
            conjuncts.extend(self.conjuncts.iter().filter_map(|&[a, b]| Some([image.get(a)?, image.get(b)?])));
        }
        let holding: Vec<Lit> = conjuncts.into_iter().map(|[a, b]| graph.equal(a, b)).collect();
        (witness.outputs, witness.bad) = (Vec::new(), vec![!graph.all(holding)]);
        // The oldest slot comes first, so that a checker that merges in order replaces each latch by what it follows from.
        let order_in = |image: &Image| self.order.iter().filter_map(|&lit| image.get(lit)).collect::<Vec<_>>();
        let order = slots.iter().flat_map(|slot| {
            order_in(&slot.image).into_iter().chain(slot.successors.iter().map(|successor| successor.1))
        });
        let by_age: Vec<&Image> = [&now, &now].into_iter().chain(slots.iter().rev().map(|slot| &slot.image)).collect();
        let timed = |&(node, age): &(Node, usize)| {
            Some(Timed { node: by_age[age].get(node.lit())?.node(), cycle: usize::from(age == 0) })
        };
        let premises = self
            .premises
            .iter()
            .map(|(goal, used)| (now.of(goal.lit()).node(), used.iter().filter_map(timed).collect()));
        let states =
            by_age[1..].iter().flat_map(|image| self.states.iter().filter_map(|&state| image.get(state))).collect();
        let resets = self.resets.iter().filter_map(|&(age, reset)| by_age.get(age + 1)?.get(reset)).collect();
        let layout = Some(Layout { depth: self.depth, root_latches: added.len() });
        Guide { layout, split, resets, states, premises: premises.collect() }
            .write(&witness, order.chain(order_in(&now)))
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
    fn new(root: &Circuit, needed: &[bool], stall: Option<Lit>, graph: &mut Graph) -> Self {
        let (passed, mut image) = (graph.leaf(), Image::new(&root.graph));
        stall.into_iter().for_each(|stall| image.set(stall, Lit::FALSE));
        graph.copy_cones(
            &root.graph,
            root.graph.nodes().filter(|node| needed[node.index()]).map(|node| node.lit()),
            &mut image,
        );
        let latches = root.latches.iter().enumerate().filter(|(_, latch)| needed[latch.lit.index()]);
        let successors =
            latches.map(|(at, latch)| (at, graph.mux(passed, image.of(latch.next), image.of(latch.reset)))).collect();
        Self { image, passed, successors }
    }

    /// Adds the slot's latches, which copy the slot `newer`, and says that `newer` follows from them.
    fn connect(
        &self,
        root: &Circuit,
        [newer, now]: [&Image; 2],
        latches: &mut Vec<Latch>,
        conjuncts: &mut Vec<Equality>,
    ) {
        let held = |&input: &Lit| Some(Latch { lit: self.image.get(input)?, next: newer.of(input), reset: Lit::FALSE });
        latches.extend(root.inputs.iter().filter_map(held).filter(|latch| !latch.lit.is_constant()));
        for &(at, successor) in &self.successors {
            let latch = root.latches[at];
            latches.push(Latch {
                lit: self.image.of(latch.lit),
                next: newer.of(latch.lit),
                reset: now.of(latch.reset),
            });
            conjuncts.push([newer.of(latch.lit), successor]);
        }
    }
}
