//! Patterns that speak against suspects which the trials have left tied.
//!
//! The trials say for which values of its inputs a suspect must be inverted. The solver looks for a pattern in which that
//! repair is wrong: it breaks a point that passes, or leaves one failing.

use sec_formats::{Graph, Image, Lit, Patterns};

use super::probes::Probed;
use super::{Effect, Trial};
use crate::Control;
use crate::model::codes::has_code;
use crate::points::survey::{Pattern, evaluate};
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::Random;
use crate::tuning::points::{CHALLENGE_CONFLICTS, CHALLENGE_LANES};

/// The cone of one point with no probe set. The registers that may not have any value keep those of a failing pattern.
struct Unprobed {
    graph: Graph,
    /// Of the probed miter's leaves alone, and of its gates too.
    leaves: Image,
    image: Image,
}

impl Probed<'_> {
    /// Trials with such patterns for the `tied` suspects. They lie near the `failing` one.
    pub(super) fn challenges(&self, tied: &[Effect], failing: &Pattern, control: &Control) -> Vec<Trial> {
        let point = tied.get(1).and_then(|rival| rival.mends.iter().position(|&mends| mends));
        let Some(fails) = point.map(|point| self.fails[point]) else { return Vec::new() };
        let mut cone = self.unprobed(fails, failing);
        let goals: Vec<Lit> = tied.iter().flat_map(|effect| self.wrong_repairs(effect, fails, &mut cone)).collect();

        let (mut solver, mut random, mut patterns) = (Solver::new(control), Random::new(0), Vec::new());
        let phases = self.phases(&cone, failing);
        solver.fit(&cone.graph);
        for goal in goals {
            solver.phases.copy_from_slice(&phases);
            if solver.solve(&cone.graph, &[goal], Frame::ALWAYS, CHALLENGE_CONFLICTS) == Answer::Sat {
                patterns.push(self.answer(&solver, &cone, &mut random));
            }
        }
        patterns.chunks(64 / CHALLENGE_LANES).map(|patterns| self.side_by_side(patterns)).collect()
    }

    fn unprobed(&self, fails: Lit, failing: &Pattern) -> Unprobed {
        let circuit = &self.miter.circuit;
        let (mut graph, mut leaves) = (Graph::default(), Image::new(&circuit.graph));
        for (leaf, &origin) in circuit.leaves().zip(&self.origins) {
            let value = match origin {
                None => Lit::FALSE,
                Some(at) if self.survey.is_bound[at] => failing[at].into(),
                Some(_) => graph.leaf(),
            };
            leaves.set(leaf, value);
        }
        let mut image = leaves.clone();
        graph.copy_cones(&circuit.graph, [fails], &mut image);
        Unprobed { graph, leaves, image }
    }

    /// The signals that say that the repair of `effect` breaks the point, and that it leaves it failing.
    fn wrong_repairs(&self, effect: &Effect, fails: Lit, cone: &mut Unprobed) -> [Lit; 2] {
        let (graph, mut inverted) = (&mut cone.graph, cone.leaves.clone());
        inverted.set(self.probe(effect.site), Lit::TRUE);
        graph.copy_cones(&self.miter.circuit.graph, [fails], &mut inverted);
        let (before, after) = (cone.image.of(fails), inverted.of(fails));
        let inputs: Vec<Option<Lit>> = self.inputs(effect.site).into_iter().map(|lit| cone.image.get(lit)).collect();
        let [stays, inverts] = [0, 1].map(|need| {
            has_code(graph, &inputs, effect.needs.iter().filter(|(_, needs)| needs[need]).map(|(value, _)| value))
        });
        let is_left = graph.or(stays, after);
        [graph.all([inverts, !before, after]), graph.and(before, is_left)]
    }

    /// The value of each node of the `cone` in the `failing` pattern.
    fn phases(&self, cone: &Unprobed, failing: &Pattern) -> Vec<bool> {
        let mut values = Patterns::new(&cone.graph);
        for (leaf, origin) in self.miter.circuit.leaves().zip(&self.origins) {
            let own = cone.leaves.of(leaf);
            origin.iter().filter(|_| !own.is_constant()).for_each(|&at| values.set(own, failing[at].into()));
        }
        cone.graph.simulate(&mut values);
        std::iter::once(false).chain(cone.graph.nodes().map(|node| values.first(node.lit()))).collect()
    }

    /// A word for each leaf of the probed miter, which is random where the solver has left that open.
    fn answer(&self, solver: &Solver, cone: &Unprobed, random: &mut Random) -> Vec<u64> {
        let word = |leaf: Lit| {
            solver.value(cone.leaves.of(leaf)).map_or_else(|| random.word(), |value| u64::from(value).wrapping_neg())
        };
        self.miter.circuit.leaves().map(word).collect()
    }

    /// One trial in which each of the `patterns` has some lanes.
    fn side_by_side(&self, patterns: &[Vec<u64>]) -> Trial {
        let word = |leaf: usize| (0..64).map(|lane| patterns[lane % patterns.len()][leaf] & 1 << lane).sum();
        let words: Vec<u64> = (0..self.origins.len()).map(word).collect();
        let values = evaluate(&self.miter.circuit, words.iter().copied());
        (words, values)
    }
}
