//! What must hold for a witness circuit to prove a model's justice properties too.
//!
//! A signal *rests* where it is 0. The witness's signals relate two cycles, and Q says that some signal of each
//! property rests. Take a loop of the witness. By `decrease` and `closure` Q holds on each of its steps, by
//! `consistent` what rests there once rests for ever, and by `liveness` so does a signal of each property of the model.

use sec_circuit::{Graph, Image, Lit};

use crate::formula::{Formula, LATER, NEXT, NOW};
use crate::obligations::{Obligation, Predicate, Subject, implies};

impl Formula<'_> {
    #[rustfmt::skip]
    pub(crate) fn liveness(&mut self) -> [Obligation; 4] {
        let [st, ts, su, tu] =
            [[NOW, NEXT], [NEXT, NOW], [NOW, LATER], [NEXT, LATER]].map(|cycles| self.intervened(cycles));
        let [q_st, q_ts, q_su, q_tu] = [&st, &ts, &su, &tu].map(|signals| self.ranked(signals));
        let (mirrors_model, keeps_resting) = (self.mirrors_model(&st), self.keeps_resting(&st, &tu));
        let (m, w) = (&self.model, &self.witness);
        let step = |cycle: usize| w.step(&w.circuit.latches, cycle);
        let good = |cycle: usize| [w.allowed(cycle), w.safe(cycle)].concat();
        [
            implies("liveness",
                &[m.allowed(NOW), m.allowed(NEXT), good(NOW), good(NEXT), step(NOW)],
                &[mirrors_model]),
            implies("decrease",
                &[good(NOW), good(NEXT), step(NOW)],
                &[q_ts]),
            implies("closure",
                &[good(NOW), good(NEXT), good(LATER), step(NOW), q_su],
                std::slice::from_ref(&q_tu)),
            implies("consistent",
                &[good(NOW), good(NEXT), good(LATER), step(NOW), step(NEXT), q_st, q_tu],
                &[keeps_resting]),
        ]
    }

    /// The witness's liveness signals from the first of these cycles to the second.
    fn intervened(&mut self, cycles: [usize; 2]) -> Image {
        let (circuit, [first, second]) = (self.witness.circuit, cycles.map(|cycle| &self.witness.cycles[cycle]));
        let mut image = Image::new(&circuit.graph);
        circuit.leaves().for_each(|leaf| image.set(leaf, first.of(leaf)));
        for &(source, replaced) in self.interventions.iter().filter(|pair| !pair.1.is_constant()) {
            image.set(replaced, second.of(source));
        }
        self.graph.copy_cones(&circuit.graph, circuit.liveness.signals(), &mut image);
        image
    }

    /// Whether some signal of the witness's property at `position` rests. It does if there is no such property.
    fn some_rests(&mut self, signals: &Image, position: usize) -> Lit {
        let liveness = &self.witness.circuit.liveness;
        if position >= liveness.justice.len() {
            return Lit::TRUE;
        }
        self.graph.any(liveness.property(position).map(|signal| !signals.of(signal)))
    }

    /// Q.
    fn ranked(&mut self, signals: &Image) -> Predicate {
        let properties = 0..self.witness.circuit.liveness.justice.len();
        let says = Subject::Liveness("some signal of each justice property is 0");
        properties.map(|position| ([self.some_rests(signals, position), Lit::TRUE], says)).collect()
    }

    /// Each signal of the witness that rests in one step does so in the next.
    fn keeps_resting(&mut self, before: &Image, after: &Image) -> Predicate {
        let says = "a liveness signal that is 0 stays 0";
        let signals = self.witness.circuit.liveness.signals();
        signals.map(|signal| implication(&mut self.graph, !before.of(signal), !after.of(signal), says)).collect()
    }

    /// Each signal of the model rests where the witness's in the same place does, or always if that has none.
    /// And a signal that only the witness has rests only with one that has a place in the model. Without
    /// this last condition, a signal that is always 0 would prove any model live.
    fn mirrors_model(&mut self, signals: &Image) -> Predicate {
        let (model, witness) = (&self.model.circuit.liveness, &self.witness.circuit.liveness);
        let mut claims = Predicate::new();
        for (position, justice) in model.justice.iter().enumerate() {
            let own_justice = witness.justice.get(position).map_or(&[][..], Vec::as_slice);
            let mut resting = Vec::new();
            for (in_model, in_witness) in [(&model.fairness, &witness.fairness[..]), (justice, own_justice)] {
                for (place, &signal) in in_model.iter().enumerate() {
                    let rests = in_witness.get(place).map_or(Lit::TRUE, |&own| !signals.of(own));
                    let says = "a signal of the model is 0 where the witness's is";
                    claims.push(implication(&mut self.graph, rests, !self.model.cycles[NOW].of(signal), says));
                    resting.push(rests);
                }
            }
            let (any, any_with_a_place) = (self.some_rests(signals, position), self.graph.any(resting));
            let says = "a signal that the model lacks is 0 only where one of the others is";
            claims.push(implication(&mut self.graph, any, any_with_a_place, says));
        }
        claims
    }
}

fn implication(graph: &mut Graph, premise: Lit, conclusion: Lit, says: &'static str) -> ([Lit; 2], Subject) {
    ([graph.or(!premise, conclusion), Lit::TRUE], Subject::Liveness(says))
}
