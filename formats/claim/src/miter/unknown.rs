//! x in the golden design: `--init matched`, `--init x` and `--undefined dont-care`. docs/trust.md has the argument.
//!
//! Each golden signal keeps its two-valued copy, in which every x is 0 or its stand-in, and gets a second signal that says
//! whether it is x. An output that is x is not compared. A latch with a partner takes the partner's next
//! value when its own is x. A latch that starts as x, or has no partner and reads such a latch, keeps
//! that in a second latch: its rail.

use super::{Miter, Side};
use crate::miter::ports::undefined_inputs;
use crate::{Init, Partner};
use sec_base::{Edition, Error, Result};
use sec_circuit::{Circuit, Graph, Image, Latch, Lit, Node};
use sec_design::{Design, unknowns};

/// What the miter knows of one golden latch's next value, before any choice of the prover's.
#[derive(Clone, Copy, Debug)]
pub struct Next {
    pub value: Lit,
    pub is_unknown: Lit,
}

/// For each node of the golden design, whether it is x.
pub struct Unknown(Vec<Lit>);

impl Unknown {
    pub fn of(&self, lit: Lit) -> Lit {
        self.0.get(lit.index()).copied().unwrap_or(Lit::FALSE)
    }

    /// Before any gate of `source` has been looked at.
    pub(super) fn at_leaves(source: &Graph, leaves: &[(Lit, Lit)]) -> Self {
        let mut unknown = Self(vec![Lit::FALSE; source.size()]);
        leaves.iter().for_each(|&(leaf, is_unknown)| unknown.0[leaf.index()] = is_unknown);
        unknown
    }

    /// Spreads x from `leaves` as Verilog's `&` and `?:` do.
    fn spread(graph: &mut Graph, Side { design, image, .. }: &Side, leaves: &[(Lit, Lit)]) -> Self {
        let source = &design.circuit.graph;
        let mut unknown = Self::at_leaves(source, leaves);
        for node in source.nodes().filter(|_| !leaves.is_empty()) {
            unknown.spread_to(node, source, image, graph);
        }
        unknown
    }

    /// The same for one node of `source`, once those before it have their `image` in `graph`.
    pub(super) fn spread_to(&mut self, node: Node, source: &Graph, image: &Image, graph: &mut Graph) {
        let both = |lit: Lit| (image.of(lit), self.of(lit));
        self.0[node.index()] = match (source.as_mux(node), source.fanins(node)) {
            (Some(operands), _) => unknowns::of_mux(graph, operands.map(both)),
            (_, Some(operands)) => unknowns::of_and(graph, operands.map(both)),
            _ => return,
        };
    }
}

impl Miter {
    /// Applies the assumptions about x. `observed` are the golden signals that are compared.
    pub(super) fn track_unknown(&mut self, observed: &[Lit]) -> Result<Unknown> {
        if !self.has_open_golden() {
            return Ok(Unknown(Vec::new()));
        }
        if self.assumptions.compare_points {
            let leaves = self.undefined_leaves();
            return Ok(Unknown::spread(&mut self.circuit.graph, &self.sides[0], &leaves));
        }
        let golden = self.sides[0].design.circuit.latches.clone();
        let is_open = self.open_starts();
        let partners = self.partners()?;
        // A latch that keeps a rail may have a partner too. That gives it a value while it is x, which is not compared.
        let keeps_rail = |at: usize| self.assumptions.init == Init::X || self.choices.start_unknown.contains(&at);
        let follows: Vec<bool> = (0..golden.len()).map(|at| partners[at].is_some() && !keeps_rail(at)).collect();
        let starts_unknown: Vec<bool> = is_open.iter().zip(&follows).map(|(open, follows)| *open && !follows).collect();

        let mut leaves = Vec::new();
        for at in railed(&self.sides[0].design.circuit, &starts_unknown, &follows, observed) {
            let name = format!("{} is x", self.sides[0].design.circuit.name(sec_circuit::Role::Latch, at));
            leaves.push((golden[at].lit, self.add_latch(name, Lit::FALSE, starts_unknown[at])));
            self.rails.push((at, leaves[leaves.len() - 1].1));
        }
        let mut unknown = Unknown::spread(&mut self.circuit.graph, &self.sides[0], &leaves);
        let first_rail = self.added.len() - self.rails.len();
        for (rail, at) in (first_rail..).zip(self.rails.clone().into_iter().map(|(at, _)| at)) {
            self.added[rail].1.next = self.next_is_unknown(&unknown, at);
        }
        let undefined = self.undefined_leaves();
        if !undefined.is_empty() {
            leaves.extend(undefined);
            unknown = Unknown::spread(&mut self.circuit.graph, &self.sides[0], &leaves);
        }

        for at in 0..golden.len() {
            let is_unknown = self.next_is_unknown(&unknown, at);
            let latch = &mut self.circuit.latches[at];
            let own = Next { value: latch.next, is_unknown };
            if is_open[at] {
                latch.reset = partners[at].map_or(Lit::FALSE, |[start, _]| start);
            }
            if let Some([_, next]) = partners[at] {
                latch.next = self.circuit.graph.select(own.is_unknown, next, own.value);
            }
            self.golden_next.push(own);
        }
        Ok(unknown)
    }

    /// For each golden register in a miter of compare points, whether its data is x.
    #[doc(hidden)]
    pub fn unknown_data(&mut self) -> Vec<Lit> {
        let leaves = self.undefined_leaves();
        let unknown = Unknown::spread(&mut self.circuit.graph, &self.sides[0], &leaves);
        self.sides[0].design.detail.pins.iter().map(|pins| unknown.of(pins.data)).collect()
    }

    /// Whether the claim leaves open how the golden design powers up, or what its x is.
    pub(super) fn has_open_golden(&self) -> bool {
        self.assumptions.leaves_choices() || self.assumptions.init == Init::X
    }

    /// The positions of the golden inputs that stand for a don't care. An x that a constraint depends on stays free.
    #[doc(hidden)]
    pub fn dont_cares(&self) -> Vec<usize> {
        let (design, is_constrained) = (&self.sides[0].design, self.constrained());
        let undefined = undefined_inputs(design);
        let is_dont_care = |&at: &usize| !is_constrained[design.circuit.inputs[at].index()];
        undefined.filter(|_| self.assumptions.undefined_is_dont_care).filter(is_dont_care).collect()
    }

    /// Those inputs, each with the signal that says that it is x.
    pub(super) fn undefined_leaves(&self) -> Vec<(Lit, Lit)> {
        self.dont_cares().into_iter().map(|at| (self.sides[0].design.circuit.inputs[at], Lit::TRUE)).collect()
    }

    /// For each golden node, whether a constraint of that design depends on it.
    fn constrained(&self) -> Vec<bool> {
        let Design { circuit, detail, .. } = &self.sides[0].design;
        let constraints = circuit.constraints.iter().copied().filter(|_| detail.edition >= Edition::Format3);
        circuit.reach(constraints, |at| vec![circuit.latches[at].next, circuit.latches[at].reset])
    }

    /// For each golden latch, whether it starts as x or as the prover chooses. One that a constraint depends on does
    /// not, and powers up in any value: a choice that broke the constraint would remove runs of the revised design.
    #[doc(hidden)]
    pub fn open_starts(&self) -> Vec<bool> {
        let (circuit, is_constrained) = (&self.sides[0].design.circuit, self.constrained());
        let is_open = |latch: &Latch| latch.is_uninitialised() && !is_constrained[latch.lit.index()];
        circuit
            .latches
            .iter()
            .map(|latch| matches!(self.assumptions.init, Init::Matched | Init::X) && is_open(latch))
            .collect()
    }

    fn next_is_unknown(&mut self, unknown: &Unknown, position: usize) -> Lit {
        let design = &self.sides[0].design;
        let [held, ticked] =
            [design.visible(position), design.circuit.latches[position].next].map(|lit| unknown.of(lit));
        self.circuit.graph.select(self.holds, held, ticked)
    }

    /// Whether the next value of the golden latch at `position` is x, before its partner takes over.
    #[doc(hidden)]
    pub fn takes_unknown(&self, position: usize) -> Lit {
        self.golden_next.get(position).map_or(Lit::FALSE, |next| next.is_unknown)
    }

    /// For each golden latch that has a partner, the partner's start, and the value that it takes in place of an x.
    fn partners(&mut self) -> Result<Vec<Option<[Lit; 2]>>> {
        let then = self.partner_signals_next()?;
        let (golden, revised) = self.circuit.latches.split_at(self.sides[0].design.circuit.latches.len());
        let (now, mut partners) = (&self.sides[1].image, vec![None; golden.len()]);
        for (&at, &partner) in &self.choices.partners {
            let values = match partner {
                Partner::Constant(value) => Some([value.into(); 3]),
                Partner::Latch(other, inverted) => revised.get(other).map(|other| {
                    [if other.reset.is_constant() { other.reset } else { other.lit }, other.lit, other.next]
                        .map(|lit| lit ^ inverted)
                }),
                Partner::Signal(signal) => Some([now.of(signal), now.of(signal), then.of(signal)]),
            };
            let missing =
                || Error::rejected(format!("the pairing of golden register {at} names a register that is not there"));
            let [start, present, next] = values.ok_or_else(missing)?;
            let taken = if self.choices.ahead.contains(&at) { present } else { next };
            *partners.get_mut(at).ok_or_else(missing)? = Some([start, taken]);
        }
        Ok(partners)
    }

    /// Adds the partners' gates to the revised design's image. Returns the next values of the signals that are partners.
    fn partner_signals_next(&mut self) -> Result<Image> {
        let first_revised = self.sides[0].design.circuit.latches.len();
        let Side { design: Design { circuit: revised, .. }, image, .. } = &mut self.sides[1];
        let refused = || Error::rejected("the pairing names a signal that is not there, or that reads an input");
        let mut graph = revised.graph.clone();
        for &[a, b] in &self.choices.partner_gates {
            (a.max(b).index() < graph.size()).then(|| graph.verbatim_and(a, b)).ok_or_else(refused)?;
        }
        let as_signal = |partner: &Partner| if let Partner::Signal(signal) = *partner { Some(signal) } else { None };
        let signals = || self.choices.partners.values().filter_map(as_signal);
        // A start that depended on an input would be no power-up state.
        let reads_input = |cone: Vec<bool>| revised.inputs.iter().any(|input| cone[input.index()]);
        if signals().any(|signal| signal.index() >= graph.size()) || reads_input(graph.cone(signals())) {
            return Err(refused());
        }
        let mut then = Image::new(&graph);
        revised
            .latches
            .iter()
            .zip(&self.circuit.latches[first_revised..])
            .for_each(|(latch, own)| then.set(latch.lit, own.next));
        self.circuit.graph.copy_cones(&graph, signals(), &mut then);
        self.circuit.graph.copy_cones(&graph, signals(), image);
        Ok(then)
    }
}

/// The positions of the latches that can hold an x from power-up, and that `observed` depend on.
fn railed(circuit: &Circuit, starts_unknown: &[bool], follows: &[bool], observed: &[Lit]) -> Vec<usize> {
    let (graph, latches) = (&circuit.graph, &circuit.latches);
    let mut readers: Vec<Vec<u32>> =
        vec![Vec::new(); if starts_unknown.contains(&true) { graph.size() } else { return Vec::new() }];
    for node in graph.nodes() {
        graph.fanins(node).into_iter().flatten().for_each(|fanin| readers[fanin.index()].push(node.index() as u32));
    }
    for (latch, _) in latches.iter().zip(follows).filter(|(_, follows)| !**follows) {
        readers[latch.next.index()].push(latch.lit.index() as u32);
    }
    let mut is_reached = vec![false; graph.size()];
    let mut waiting: Vec<u32> =
        (0..latches.len()).filter(|&at| starts_unknown[at]).map(|at| latches[at].lit.index() as u32).collect();
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[node as usize], true) {
            waiting.extend(&readers[node as usize]);
        }
    }
    let matters = circuit.reach(observed.iter().copied(), |at| vec![latches[at].next, latches[at].reset]);
    (0..latches.len()).filter(|&at| is_reached[latches[at].lit.index()] && matters[latches[at].lit.index()]).collect()
}
