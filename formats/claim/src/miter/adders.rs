//! Gives sums the adder trees that the prover has chosen. No signal of the miter changes its value.

use super::Miter;
use crate::sums::{ADDERS, Digit};
use sec_base::{Error, Result};
use sec_circuit::{Graph, Image, Lit, Node, topological};

impl Miter {
    pub(super) fn apply_schedules(&mut self) -> Result<()> {
        let replacements = self.build_schedules()?;
        let source = &self.circuit.graph;
        let dependency = |at: usize, k: usize| match replacements.get(Node::new(at).lit()).filter(|_| at > 0) {
            Some(replacement) => (k == 0).then_some(replacement.index()),
            None => Some(source.fanins(Node::new(at))?.get(k)?.index()),
        };
        let sorted = topological(source.size(), 0..source.size(), dependency)
            .map_err(|_| Error::rejected("a sum would depend on itself").in_file(ADDERS))?;
        let (mut graph, mut image) = (Graph::with_capacity(source.size()), Image::new(source));
        self.circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
        for node in sorted.into_iter().map(Node::new) {
            match (replacements.get(node.lit()), source.fanins(node)) {
                (_, None) => {}
                (Some(replacement), _) => image.set(node.lit(), image.of(replacement)),
                (None, Some([a, b])) => image.set(node.lit(), graph.and(image.of(a), image.of(b))),
            }
        }
        self.move_to(graph, &image);
        Ok(())
    }

    /// For the gates that are results of sums, the new gates that have the same value.
    fn build_schedules(&mut self) -> Result<Image> {
        let graph = &mut self.circuit.graph;
        let mut replacements = Image::new(graph);
        for (position, schedule) in self.choices.schedules.iter().enumerate() {
            let wrong = |why: &str| Error::rejected(format!("schedule {position} is wrong: {why}")).in_file(ADDERS);
            let side = self.sides.get(schedule.side).ok_or_else(|| wrong("it names a design that is not there"))?;
            let sums = &side.design.detail.names.sums;
            let result = schedule.build(sums, &side.image, graph).map_err(wrong)?;
            let operands: foldhash::HashSet<Node> =
                schedule.operands.iter().map(|&lit| side.image.of(lit).node()).collect();
            for (&digit, new) in sums[schedule.sum].result.iter().zip(result) {
                let Digit::Signal(old) = digit else { continue };
                let old: Lit = side.image.of(old);
                if graph.fanins(old.node()).is_some() && !operands.contains(&old.node()) {
                    replacements.set(old, new);
                }
            }
        }
        Ok(replacements)
    }
}
