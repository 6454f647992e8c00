//! One three-valued step of the golden design, in terms of the inputs and the revised latches, for the solver.

use sec_formats::{Graph, Image, Lit};

use crate::model::partners::Partners;
use crate::sat::{Answer, Frame, Solver};
use crate::signoff::pairing::Simulation;
use crate::tuning::pairing::WAKING_CONFLICTS;

/// The signals that say that a three-valued one is 0, and that it is 1.
pub type Rails = [Lit; 2];

const UNKNOWN: Rails = [Lit::FALSE; 2];

pub fn known(lit: Lit) -> Rails {
    [!lit, lit]
}

pub fn inverted_if([low, high]: Rails, invert: bool) -> Rails {
    if invert { [high, low] } else { [low, high] }
}

pub fn and(graph: &mut Graph, [a, b]: [Rails; 2]) -> Rails {
    [graph.or(a[0], b[0]), graph.and(a[1], b[1])]
}

pub struct Step<'a> {
    /// It extends the miter's graph.
    pub graph: Graph,
    /// For each node of the miter.
    rails: Vec<Rails>,
    /// The next value of each revised latch.
    next: Image,
    solver: Solver<'a>,
    /// The gates that have been looked at.
    pub visits: usize,
}

impl<'a> Step<'a> {
    /// A step from any state. A golden latch is its partner, or else x.
    pub fn new(simulation: &Simulation<'a>, partners: &Partners) -> Self {
        let state = simulation.revised_latches().iter().map(|latch| latch.lit).collect();
        Self::from_state(simulation, simulation.miter.circuit.graph.clone(), state, partners)
    }

    /// A step that follows another. In a retimed design only such states need be ones that the golden design has.
    pub fn settled(simulation: &Simulation<'a>, partners: &Partners) -> Self {
        let (miter, latches) = (&simulation.miter.circuit.graph, simulation.revised_latches());
        let (mut graph, mut before) = (miter.clone(), Image::new(miter));
        graph.copy_cones(miter, latches.iter().map(|latch| latch.next), &mut before);
        Self::from_state(simulation, graph, latches.iter().map(|latch| before.of(latch.next)).collect(), partners)
    }

    fn from_state(simulation: &Simulation<'a>, graph: Graph, state: Vec<Lit>, partners: &Partners) -> Self {
        let circuit = &simulation.miter.circuit;
        let (rails, next) = (vec![known(Lit::FALSE); circuit.graph.size()], Image::new(&circuit.graph));
        let mut step = Self { visits: graph.size(), graph, rails, next, solver: Solver::new(simulation.control) };
        for (&input, &is_undefined) in circuit.inputs.iter().zip(&simulation.is_undefined) {
            step.rails[input.index()] = if is_undefined { UNKNOWN } else { known(input) };
        }
        let now = step.copied(simulation, &state, partners.values().map(|&partner| simulation.signal_of(partner)));
        for (at, latch) in circuit.latches.iter().enumerate() {
            step.rails[latch.lit.index()] = match at.checked_sub(simulation.golden) {
                None => partners.get(&at).map_or(UNKNOWN, |&partner| known(now.of(simulation.signal_of(partner)))),
                Some(other) => known(state.get(other).copied().unwrap_or(latch.lit)),
            };
        }
        for (node, fanins) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
            let fanins = fanins.map(|fanin| step.rails(fanin));
            step.rails[node.index()] = and(&mut step.graph, fanins);
        }
        simulation.revised_latches().iter().for_each(|latch| step.next.set(latch.lit, latch.next));
        step
    }

    /// The revised `signals` in a state where the latches are these.
    fn copied(&mut self, simulation: &Simulation, state: &[Lit], signals: impl Iterator<Item = Lit>) -> Image {
        let (latches, mut image) = (&simulation.miter.sides[1].design.circuit.latches, Image::new(&simulation.signals));
        latches.iter().zip(state).for_each(|(latch, &value)| image.set(latch.lit, value));
        self.graph.copy_cones(&simulation.signals, signals, &mut image);
        image
    }

    /// The revised `signals` before the step.
    pub fn now(&mut self, simulation: &Simulation, signals: impl Iterator<Item = Lit>) -> Image {
        let state: Vec<Lit> = simulation.revised_latches().iter().map(|latch| self.rails(latch.lit)[1]).collect();
        self.copied(simulation, &state, signals)
    }

    /// The revised `signals` after the step.
    pub fn after(&mut self, simulation: &Simulation, signals: impl Iterator<Item = Lit>) -> Image {
        let state: Vec<Lit> = simulation.revised_latches().iter().map(|latch| self.rails(latch.next)[1]).collect();
        self.copied(simulation, &state, signals)
    }

    /// Charges what has been looked at to `simulation`, and says whether the search may go on.
    pub fn is_within_budget(&mut self, simulation: &mut Simulation) -> bool {
        simulation.visits_left = simulation.visits_left.saturating_sub(std::mem::take(&mut self.visits));
        simulation.visits_left > 0 && !simulation.control.is_stopped()
    }

    pub fn rails(&self, lit: Lit) -> Rails {
        inverted_if(self.rails[lit.index()], lit.is_negated())
    }

    fn solve(&mut self, values: &[Lit]) -> Answer {
        if values.contains(&Lit::FALSE) {
            return Answer::Unsat;
        }
        let before = self.solver.ticks;
        let answer = self.solver.solve(&self.graph, values, Frame::ALWAYS, WAKING_CONFLICTS);
        self.visits += (self.solver.ticks - before) as usize;
        answer
    }

    /// Values of some leaves that make all of `values` true.
    pub fn cube(&mut self, values: &[Lit]) -> Option<Vec<Lit>> {
        (self.solve(values) == Answer::Sat).then_some(())?;
        let is_leaf = |lit: &Lit| !lit.is_constant() && self.graph.fanins(lit.node()).is_none();
        Some(self.solver.trail().iter().copied().filter(is_leaf).collect())
    }

    /// What must hold a step before, for the revised latches of `cube` to have its values.
    pub fn before(&self, cube: &[Lit]) -> Vec<Lit> {
        cube.iter().filter_map(|&lit| self.next.get(lit)).collect()
    }

    /// The values of those of the revised `latches` that `cube` decides in every state that has one before it.
    pub fn implied(&mut self, cube: &[Lit], latches: &[Lit]) -> Vec<Lit> {
        let before = self.before(cube);
        let mut suspected: Vec<Lit> = latches.iter().flat_map(|&latch| [latch, !latch]).collect();
        let mut implied = Vec::new();
        while let Some(lit) = suspected.pop() {
            match self.solve(&[&before[..], &[!self.next.of(lit)]].concat()) {
                // No state before leads to the cube.
                Answer::Unsat if implied.last() == Some(&!lit) => return Vec::new(),
                Answer::Unsat => implied.push(lit),
                Answer::Sat => suspected.retain(|&other| self.solver.value(self.next.of(other)) != Some(false)),
                Answer::Unknown => {}
            }
        }
        implied
    }
}
