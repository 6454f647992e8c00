//! Widens the machines where the classes cannot describe a step.

use std::collections::BTreeSet;

use sec_advice::ternary::Trit;
use sec_formats::Lit;

use super::Refinement;
use super::partition::differences;
use super::vectors::Coded;
use crate::tuning::refinement::{LEAST_LIKENESS, MOST_WAITING_STRAYS};

impl Refinement<'_, '_> {
    /// Takes the short vectors for recoded whose names pair registers that differ in the `runs` of `state`. Says whether
    /// there were any.
    pub(super) fn doubt_names(&mut self, state: &[Trit], runs: u64) -> bool {
        // A recoding shows in the machine first, and a bug anywhere.
        let short: BTreeSet<usize> = self.trusted.iter().flatten().copied().collect();
        let runs = runs & !self.parting_runs(state, |at| !short.contains(&at));
        let differs = |at: &usize| {
            let partner = self.followers.get(at).map(|&partner| self.simulation.partner_value(state, partner));
            partner.is_some_and(|partner| differences(state[*at], partner) & runs != 0)
        };
        let doubted: Vec<Vec<usize>> = self.trusted.extract_if(.., |bits| bits.iter().any(differs)).collect();
        for bits in &doubted {
            self.vectors.retain(|other| !bits.contains(&other.registers[0]));
            self.add_machine(Coded::with_partners(bits, &self.followers, self.simulation.golden));
        }
        !doubted.is_empty()
    }

    /// A revised register that equals no golden one may be a state of a machine, under a name that does not say so.
    /// It joins the likeliest of the vectors that have just got a new code, at these positions. If there is none, it
    /// waits for one that reads much the same signals.
    pub(super) fn adopt_strays(&mut self, grown: &[usize]) {
        let grown: Vec<usize> =
            grown.iter().copied().filter(|&at| self.is_golden(self.vectors[at].registers[0])).collect();
        let mut strays = self.new_strays();
        // A bit of a long word has more likely strayed because a bug reaches it.
        strays.retain(|at| !self.in_words.contains(at));
        if grown.is_empty() {
            let room = MOST_WAITING_STRAYS - self.waiting.len();
            let supports = Vec::from_iter(strays.into_iter().take(room).map(|stray| (stray, self.support(&[stray]))));
            self.waiting.extend(supports);
            return;
        }
        if strays.is_empty() && self.waiting.is_empty() {
            return;
        }
        let supports: Vec<BTreeSet<Lit>> = grown.iter().map(|&at| self.support(&self.vectors[at].registers)).collect();
        let likeliest = |own: &BTreeSet<Lit>| supports.iter().map(|other| likeness(own, other)).zip(0usize..).max();
        let mut adopted = vec![Vec::new(); grown.len()];
        for stray in strays {
            if let Some((_, best)) = likeliest(&self.support(&[stray])) {
                adopted[best].push(stray);
            }
        }
        self.waiting.retain(|(stray, own)| match likeliest(own) {
            Some((LEAST_LIKENESS.., best)) => {
                adopted[best].push(*stray);
                false
            }
            _ => true,
        });
        for (&at, strays) in grown.iter().zip(adopted).rev().filter(|(_, strays)| !strays.is_empty()) {
            let widened = self.vectors.remove(at).with(strays);
            self.add_machine(widened);
        }
    }

    /// Its codes are found anew, from that after the reset.
    fn add_machine(&mut self, mut machine: Coded) {
        if machine.observe(&self.after_reset, !0) {
            machine.registers.iter().for_each(|at| _ = self.followers.remove(at));
            self.vectors.push(machine);
        }
    }

    /// The revised registers that have just parted from the last register that could explain them.
    fn new_strays(&mut self) -> Vec<usize> {
        let recoded = self.vectors.iter().filter(|vector| vector.is_recoded).flat_map(|vector| &vector.registers);
        let recoded: BTreeSet<usize> = recoded.copied().collect();
        let is_stray = |at: &usize| !self.is_golden(*at) && self.partition.is_wanted(*at) && !recoded.contains(at);
        let classes = self.partition.classes()[1..].iter().filter(|class| class.iter().all(is_stray));
        let strays: Vec<usize> = classes.flatten().copied().collect();
        strays.into_iter().filter(|&at| self.strays.insert(at)).collect()
    }

    /// The leaves that the revised ones of `registers` read.
    fn support(&self, registers: &[usize]) -> BTreeSet<Lit> {
        let circuit = &self.simulation.miter.circuit;
        let revised = registers.iter().filter(|&&at| !self.is_golden(at));
        let is_read = circuit.graph.cone(revised.map(|&at| circuit.latches[at].next));
        circuit.leaves().filter(|leaf| is_read[leaf.index()]).collect()
    }
}

/// The share of the leaves that both supports have, in thousandths.
fn likeness(own: &BTreeSet<Lit>, other: &BTreeSet<Lit>) -> usize {
    let shared = own.intersection(other).count();
    1000 * shared / (1 + own.len() + other.len() - shared)
}
