//! Retiming of the miter: with every move logged, or with each new latch stated as a gate.

mod align;
mod cut;
mod forward;
mod min_area;
mod resets;
mod skeleton;
mod unlogged;

use sec_advice::retiming::{Cell, Move, Netlist, Reader};
use sec_formats::{Circuit, Image, Lit, Trace};

pub use align::{Aligned, Alignment, align};
pub use forward::{most_forward_lags, retime_by};
pub use min_area::min_area;
pub use resets::retime_past_resets;
pub use unlogged::{Ahead, retime_unlogged};

/// A miter after some moves.
pub struct Retimed {
    pub circuit: Circuit,
    pub moves: Vec<Move>,
    /// For each latch, its position in the original miter if it has never moved.
    origins: Vec<Option<u32>>,
    /// The signals of the original miter that are still there.
    image: Image,
}

impl Retimed {
    pub fn unchanged(miter: &Circuit) -> Self {
        let origins = (0..miter.latches.len() as u32).map(Some).collect();
        Self { circuit: miter.verbatim(), moves: Vec::new(), origins, image: Image::identity(&miter.graph) }
    }

    /// A signal of the original miter, if it is still there.
    pub fn signal(&self, lit: Lit) -> Option<Lit> {
        self.image.get(lit)
    }

    /// Those clauses over the original miter whose signals are all still there.
    pub fn carry(&self, clauses: &[Vec<Lit>]) -> Vec<Vec<Lit>> {
        clauses.iter().filter_map(|clause| clause.iter().map(|&lit| self.signal(lit)).collect()).collect()
    }

    /// The same run in the original miter. Latches without a constant reset never move.
    pub fn lift_trace(&self, mut trace: Trace, miter: &Circuit) -> Trace {
        let mut initial = crate::model::system::reset_state(miter);
        for (origin, &value) in self.origins.iter().zip(&trace.initial) {
            origin.iter().for_each(|&at| initial[at as usize] = value);
        }
        trace.initial = initial;
        trace
    }
}

/// A netlist that records what is done to it.
struct Mover {
    netlist: Netlist,
    moves: Vec<Move>,
    unused: u32,
}

impl Mover {
    /// A node's index is its variable, so `circuit` must be numbered as its file is.
    fn new(circuit: &Circuit) -> Self {
        let size = circuit.graph.size() as u32;
        Self { netlist: Netlist::new(circuit, (0..size).collect()), moves: Vec::new(), unused: size }
    }

    fn fresh(&mut self) -> u32 {
        self.unused += 1;
        self.unused - 1
    }

    fn make(&mut self, step: Move) {
        self.netlist.apply(&step).expect("the prover makes only moves that fit");
        self.moves.push(step);
    }

    fn wire(&self, variable: u32) -> Lit {
        self.netlist.wire(variable).expect("the variable is in use")
    }

    /// Moves a latch from each fan-in of `gate` to its output, leaving copies for other readers.
    fn forward(&mut self, gate: u32) {
        for pin in 0..2 {
            if let Cell::Gate(fanins) = self.netlist.cell(self.wire(gate))
                && !fanins[pin].is_constant()
                && self.netlist.readers(fanins[pin]) > 1
            {
                let (latch, new) = (self.netlist.variable(fanins[pin]), self.fresh());
                self.make(Move::ForwardFanout { latch, new, readers: vec![Reader::Cell(gate)] });
            }
        }
        let new = self.fresh();
        self.make(Move::ForwardGate { gate, new });
    }

    fn finish(self, miter: &Circuit) -> Retimed {
        let positions = miter.latch_positions();
        let origin = |wire: &Lit| positions.get(self.netlist.variable(*wire) as usize).copied().flatten();
        let (circuit, image) = self.netlist.circuit();
        Retimed { origins: self.netlist.latches().iter().map(origin).collect(), circuit, image, moves: self.moves }
    }
}
