//! Three-valued simulation of a circuit, on 64 patterns at once. No verdict rests on it.

use sec_formats::{Circuit, Lit};

/// The patterns in which a signal is 1, and those in which it is 0. In the rest it is x.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trit {
    pub high: u64,
    pub low: u64,
}

impl Trit {
    pub const X: Self = Self { high: 0, low: 0 };

    pub fn of(values: u64) -> Self {
        Self { high: values, low: !values }
    }

    pub fn constant(value: bool) -> Self {
        Self::of(u64::from(value).wrapping_neg())
    }

    pub fn known(self) -> u64 {
        self.high | self.low
    }

    #[inline]
    pub fn inverted_if(self, invert: bool) -> Self {
        if invert { Self { high: self.low, low: self.high } } else { self }
    }

    /// This where it is known, and else `other`.
    pub fn or_else(self, other: Self) -> Self {
        Self { high: self.high | other.high & !self.low, low: self.low | other.low & !self.high }
    }
}

pub struct Ternary<'a> {
    circuit: &'a Circuit,
    /// Each gate as a multiplexer: its literal, its condition and its two choices.
    gates: Vec<[Lit; 4]>,
    /// By literal code, the patterns in which it is 1.
    highs: Vec<u64>,
}

impl<'a> Ternary<'a> {
    /// Every leaf is x.
    pub fn new(circuit: &'a Circuit) -> Self {
        let graph = &circuit.graph;
        let gate = |node| {
            let [select, then, otherwise] =
                graph.as_mux(node).or_else(|| graph.fanins(node).map(|[a, b]| [a, b, Lit::FALSE]))?;
            Some([sec_formats::Node::lit(node), select, then, otherwise])
        };
        let mut highs = vec![0; 2 * graph.size()];
        highs[Lit::TRUE.code() as usize] = !0;
        Self { circuit, gates: graph.nodes().filter_map(gate).collect(), highs }
    }

    #[inline]
    pub fn get(&self, lit: Lit) -> Trit {
        Trit { high: self.highs[lit.code() as usize], low: self.highs[(!lit).code() as usize] }
    }

    #[inline]
    pub fn set(&mut self, leaf: Lit, value: Trit) {
        self.highs[2 * leaf.index()..][..2].copy_from_slice(&[value.high, value.low]);
    }

    /// Gives each latch its constant reset value, or x.
    pub fn reset(&mut self) {
        for latch in &self.circuit.latches {
            self.set(
                latch.lit,
                if latch.reset.is_constant() { Trit::constant(latch.reset == Lit::TRUE) } else { Trit::X },
            );
        }
    }

    /// Computes the gates from the leaves.
    pub fn evaluate(&mut self) {
        for at in 0..self.gates.len() {
            let [gate, select, then, otherwise] = self.gates[at];
            let (select, then, otherwise) = (self.get(select), self.get(then), self.get(otherwise));
            let is = |then: u64, otherwise: u64| (then | select.low) & (otherwise | select.high);
            self.set(gate, Trit { high: is(then.high, otherwise.high), low: is(then.low, otherwise.low) });
        }
    }

    /// The next state, once the gates are computed.
    pub fn next(&self) -> Vec<Trit> {
        self.circuit.latches.iter().map(|latch| self.get(latch.next)).collect()
    }

    pub fn set_state(&mut self, state: &[Trit]) {
        self.circuit.latches.iter().zip(state).for_each(|(latch, &value)| self.set(latch.lit, value));
    }
}
