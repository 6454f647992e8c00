//! Gives words the gates that the prover has chosen for them. No signal of the miter changes its value.

use super::Miter;
use crate::lemmas::LEMMAS;
use crate::sums::{ADDERS, Digit};
use sec_base::{Error, Result};
use sec_circuit::{Graph, Image, Lit, Node, topological};

impl Miter {
    pub(super) fn replace_words(&mut self) -> Result<()> {
        let (replacements, member) = match self.choices.schedules.is_empty() {
            true => (self.build_equal_words().map_err(|why| Error::rejected(why).in_file(LEMMAS))?, LEMMAS),
            false => (self.build_schedules()?, ADDERS),
        };
        let source = &self.circuit.graph;
        let dependency = |at: usize, k: usize| match replacements.get(Node::new(at).lit()).filter(|_| at > 0) {
            Some(replacement) => (k == 0).then_some(replacement.index()),
            None => Some(source.fanins(Node::new(at))?.get(k)?.index()),
        };
        let sorted = topological(source.size(), 0..source.size(), dependency)
            .map_err(|_| Error::rejected("a sum would depend on itself").in_file(member))?;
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

    /// For the gates that the lemmas have an equal for, that equal.
    fn build_equal_words(&mut self) -> std::result::Result<Image, &'static str> {
        let (lemmas, graph) = (&self.choices.lemmas, &mut self.circuit.graph);
        let side = self.sides.get(lemmas.side).ok_or("the lemmas name a design that is not there")?;
        let subject = lemmas.subject(&side.design).ok_or("a lemma names a signal that is not there")?.graph;
        let own = side.design.circuit.graph.size();
        let mut equalities = Vec::new();
        for [old, new] in lemmas.equal_words() {
            // A bit that the new word is made of has to stay.
            let is_read = subject.cone(new.iter().copied());
            let pairs = old.iter().copied().zip(new.iter().copied());
            equalities.extend(pairs.filter(|(old, _)| old.index() < own && !is_read[old.index()]));
        }
        // A gate with a stand-in need not be the AND of its fan-ins, as the lemmas take it to be.
        let is_behind_words = subject.cone(equalities.iter().flat_map(|&(old, new)| [old, new]));
        if lemmas.side == 0 && self.choices.gate_stand_ins.keys().any(|&gate| is_behind_words[gate]) {
            return Err("a lemma is about a word that reads a gate with a stand-in");
        }
        let (is_needed, mut image) = (subject.cone(equalities.iter().map(|&(_, new)| new)), Image::new(&subject));
        for node in subject.nodes() {
            match subject.fanins(node) {
                _ if node.index() < own => image.set(node.lit(), side.image.of(node.lit())),
                _ if !is_needed[node.index()] => {}
                // The gate is a new one, so it is none that is about to be replaced.
                Some([a, b]) => image.set(node.lit(), graph.verbatim_and(image.of(a), image.of(b))),
                None => return Err("a lemma makes a word read a bit that has no gates"),
            }
        }
        let mut replacements = Image::new(graph);
        for (old, new) in equalities.into_iter().map(|(old, new)| (image.of(old), image.of(new))) {
            if graph.fanins(old.node()).is_some() && old != new && replacements.get(old).is_none() {
                replacements.set(old, new);
            }
        }
        Ok(replacements)
    }

    /// The same for the schedules of bundle format 2.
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
