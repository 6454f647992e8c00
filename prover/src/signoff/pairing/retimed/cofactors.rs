//! Reads the partner of a golden latch off a signal that depends on it.
//!
//! The solver finds values for the other latches and the inputs under which an output, or a paired latch's next
//! value, is just that latch. What is left of the revised design's signal under the same values is the partner.
//! This needs no run that changes the latch, and it rebuilds a gate that resynthesis has dissolved.

use std::collections::BTreeSet;

use sec_formats::{Graph, Image, Lit, Node};

use super::step::{Rails, Step, and, inverted_if, known};
use crate::model::partners::{Partners, latch_of};
use crate::signoff::pairing::Simulation;
use crate::support::random::WordMap;
use crate::tuning::retimed_pairing::MOST_READERS;

/// What the partners are derived from.
pub struct Inquiry {
    /// The latches whose next values are looked at.
    pub readers: Partners,
    /// The latches that may be given values. The rest count as x.
    pub steering: Partners,
    /// The latches that no reader has shown yet.
    pub wanted: Vec<usize>,
}

struct Reading<'a> {
    step: Step<'a>,
    miter: &'a Graph,
    /// For each node of the miter, the gates on its ways to a reader.
    fanouts: Vec<Vec<Node>>,
    /// For a golden signal that is compared or stored, the revised one that should equal it.
    counterparts: WordMap<Node, Lit>,
    /// The miter's leaves among the revised signals: inputs are 0, and the reset is over.
    leaves: Image,
    /// For each node of the miter, whether it is a revised latch that is no partner.
    is_lone: Vec<bool>,
}

impl<'a> Reading<'a> {
    fn new(simulation: &Simulation<'a>, Inquiry { readers, steering, .. }: &Inquiry) -> Self {
        let (miter, circuit) = (simulation.miter, &simulation.miter.circuit);
        let revised = || miter.sides[1].design.circuit.latches.iter().zip(simulation.revised_latches());
        let mut step = Step::new(simulation, steering);
        let then = step.after(simulation, readers.values().map(|&partner| simulation.signal_of(partner)));
        let stored = readers.iter().map(|(&at, &p)| [circuit.latches[at].next, then.of(simulation.signal_of(p))]);
        let compared = miter.outputs.iter().map(|output| [output.values[0], output.values[1]]);
        let counterparts: WordMap<Node, Lit> =
            stored.chain(compared).map(|[golden, revised]| (golden.node(), revised ^ golden.is_negated())).collect();

        let is_read = circuit.graph.cone(counterparts.keys().map(|node| node.lit()));
        let mut fanouts = vec![Vec::new(); circuit.graph.size()];
        for node in circuit.graph.nodes().filter(|node| is_read[node.index()]) {
            circuit.graph.fanins(node).into_iter().flatten().for_each(|fanin| fanouts[fanin.index()].push(node));
        }

        let (mut leaves, mut is_lone) = (Image::new(&circuit.graph), vec![false; circuit.graph.size()]);
        circuit.inputs.iter().for_each(|&input| leaves.set(input, Lit::FALSE));
        circuit.latches.iter().for_each(|latch| leaves.set(latch.lit, Lit::TRUE));
        for (own, copy) in revised() {
            leaves.set(copy.lit, own.lit);
            is_lone[copy.lit.index()] = true;
        }
        let paired = steering.values().filter_map(latch_of).map(|at| simulation.revised_latches()[at].lit);
        paired.for_each(|latch| is_lone[latch.index()] = false);
        Self { step, miter: &circuit.graph, fanouts, counterparts, leaves, is_lone }
    }

    /// A revised signal, and a cube in which it should equal the golden `latch`.
    fn showing(&mut self, latch: Lit) -> Option<(Lit, Vec<Lit>)> {
        // The nodes that the latch may decide, with their rails if it is 0 and if it is 1.
        let mut cases: WordMap<Node, [Rails; 2]> = WordMap::default();
        let (mut waiting, mut attempts) = (BTreeSet::from([latch.node()]), 0);
        while let Some(node) = waiting.pop_first().filter(|_| attempts < MOST_READERS) {
            let [low, high] = [false, true].map(|case| self.rails_if(node, case, &cases));
            if low == high {
                continue;
            }
            cases.insert(node, [low, high]);
            waiting.extend(&self.fanouts[node.index()]);
            let Some(&revised) = self.counterparts.get(&node) else { continue };
            attempts += 1;
            for inverted in [false, true] {
                if let Some(cube) = self.step.cube(&[inverted_if(low, inverted)[0], inverted_if(high, inverted)[1]]) {
                    return Some((revised ^ inverted, cube));
                }
            }
        }
        None
    }

    /// The rails of `node` if the latch, the only leaf that this is asked of, has `value`.
    fn rails_if(&mut self, node: Node, value: bool, cases: &WordMap<Node, [Rails; 2]>) -> Rails {
        let Some(fanins) = self.miter.fanins(node) else { return known(value.into()) };
        let fanins = fanins.map(|lit| match cases.get(&lit.node()) {
            Some(both) => inverted_if(both[usize::from(value)], lit.is_negated()),
            None => self.step.rails(lit),
        });
        self.step.visits += 2;
        and(&mut self.step.graph, fanins)
    }

    /// `root` in `cube`, as a gate of `signals`, and the lone latches that have been met on the way.
    fn cofactor(&mut self, root: Lit, cube: &[Lit], signals: &mut Graph) -> (Lit, Vec<Lit>) {
        let values = cube.iter().chain(&[Lit::TRUE]).map(|lit| (lit.node(), Lit::from(!lit.is_negated())));
        let (mut copies, mut waiting, mut lone) = (WordMap::from_iter(values), vec![root.node()], Vec::new());
        while let Some(&node) = waiting.last().filter(|_| !copies.contains_key(&root.node())) {
            self.step.visits += 1;
            let copy_of = |lit: Lit| copies.get(&lit.node()).map(|&copy| copy ^ lit.is_negated());
            let copy = match self.step.graph.fanins(node).map(|fanins| (fanins, fanins.map(copy_of))) {
                None => {
                    lone.extend(self.is_lone[node.index()].then_some(node.lit()));
                    self.leaves.of(node.lit())
                }
                Some((_, copies)) if copies.contains(&Some(Lit::FALSE)) => Lit::FALSE,
                Some((_, [Some(a), Some(b)])) => signals.and(a, b),
                Some((fanins, copies)) => {
                    waiting.push(fanins[usize::from(copies[0].is_some())].node());
                    continue;
                }
            };
            copies.insert(node, copy);
            waiting.pop();
        }
        (copies[&root.node()] ^ root.is_negated(), lone)
    }

    /// The cofactors of `root`, the likelier first. Retiming makes latches that repeat what others say, and those
    /// should be part of the cube.
    fn cofactors(&mut self, root: Lit, cube: &[Lit], signals: &mut Graph) -> [Lit; 2] {
        let (plain, mut lone) = self.cofactor(root, cube, signals);
        let read = leaves_of(signals, plain);
        lone.retain(|&latch| read.len() > 1 && read.contains(&self.leaves.of(latch).node()));
        let implied = self.step.implied(cube, &lone);
        [if implied.is_empty() { plain } else { self.cofactor(root, &[cube, &implied].concat(), signals).0 }, plain]
    }
}

pub fn leaves_of(graph: &Graph, root: Lit) -> BTreeSet<Node> {
    let (mut waiting, mut leaves) = (BTreeSet::from([root.node()]), BTreeSet::new());
    while let Some(node) = waiting.pop_last() {
        match graph.fanins(node) {
            Some(fanins) => waiting.extend(fanins.map(Lit::node)),
            None => _ = leaves.insert(node),
        }
    }
    leaves
}

impl Simulation<'_> {
    /// Takes the golden latches that an output or a reader shows from those that are wanted. Gives for each
    /// the signals that may be its partner, the likelier first.
    pub(super) fn cofactors(&mut self, inquiry: &mut Inquiry) -> Vec<(usize, [Lit; 2])> {
        let (mut reading, mut found) = (Reading::new(self, inquiry), Vec::new());
        inquiry.wanted.retain(|&at| {
            let latch = self.miter.circuit.latches[at].lit;
            let shown = if reading.step.is_within_budget(self) { reading.showing(latch) } else { None };
            let Some((root, cube)) = shown else { return true };
            found.push((at, reading.cofactors(root, &cube, &mut self.signals)));
            false
        });
        found
    }
}
