//! Retiming of the miter, with every move logged.

mod align;
mod cut;
mod forward;
mod min_area;

use sec_formats::retiming::{Cell, Effect, Move, Netlist, Reader};
use sec_formats::{Circuit, Graph, Image, Lit, Trace};

pub use align::{Alignment, align};
pub use forward::most_forward;
pub use min_area::min_area;

/// A miter after some moves.
pub struct Retimed {
    pub circuit: Circuit,
    pub moves: Vec<Move>,
    /// For each latch, its position in the original miter if it has never moved.
    origins: Vec<Option<u32>>,
    /// The signals of the original miter that are still there.
    image: Image,
    /// For each latch its wire, and how forward moves have made new wires of older ones.
    wires: Vec<Lit>,
    effects: Vec<Effect>,
}

impl Retimed {
    pub fn unchanged(miter: &Circuit) -> Self {
        let image = Image::identity(&miter.graph);
        Self {
            circuit: miter.clone(),
            moves: Vec::new(),
            origins: (0..miter.latches.len() as u32).map(Some).collect(),
            image,
            wires: miter.latches.iter().map(|latch| latch.lit).collect(),
            effects: Vec::new(),
        }
    }

    /// Those clauses over the original miter whose signals are all still there.
    pub fn carry(&self, clauses: &[Vec<Lit>]) -> Vec<Vec<Lit>> {
        clauses.iter().filter_map(|clause| clause.iter().map(|&lit| self.image.get(lit)).collect()).collect()
    }

    /// After forward moves alone: the graph of `miter` with more gates, and the signal in it that each latch is.
    pub fn states(&self, miter: &Circuit) -> (Graph, Vec<Lit>) {
        let (mut graph, mut values) = (miter.graph.clone(), Image::identity(&miter.graph));
        for effect in &self.effects {
            match *effect {
                Effect::Gate { wire, fanins: [a, b] } => values.set(wire, graph.and(values.of(a), values.of(b))),
                Effect::Copy { wire, of } => values.set(wire, values.of(of)),
                _ => unreachable!("a backward move makes latches that are no function of the old ones"),
            }
        }
        (graph, self.wires.iter().map(|&wire| values.of(wire)).collect())
    }

    /// The same run in the original miter. Latches without a constant reset never move.
    pub fn lift_trace(&self, mut trace: Trace, miter: &Circuit) -> Trace {
        let mut initial = crate::system::reset_state(miter);
        for (origin, &value) in self.origins.iter().zip(&trace.initial) {
            origin.iter().for_each(|&at| initial[at as usize] = value);
        }
        trace.initial = initial;
        trace
    }
}

/// A netlist that logs what is done to it.
struct Mover<'a> {
    miter: &'a Circuit,
    netlist: Netlist,
    moves: Vec<Move>,
    effects: Vec<Effect>,
    unused: u32,
}

impl<'a> Mover<'a> {
    /// `miter` is numbered as its file is, so a node's index is its variable.
    fn new(miter: &'a Circuit) -> Self {
        let size = miter.graph.size() as u32;
        Self {
            miter,
            netlist: Netlist::new(miter, (0..size).collect()),
            moves: Vec::new(),
            effects: Vec::new(),
            unused: size,
        }
    }

    fn fresh(&mut self) -> u32 {
        self.unused += 1;
        self.unused - 1
    }

    fn make(&mut self, step: Move) {
        self.effects.push(self.netlist.apply(&step).expect("the prover makes only moves that fit"));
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

    fn finish(self) -> Retimed {
        let positions = self.miter.latch_positions();
        let origin = |wire: &Lit| positions.get(self.netlist.variable(*wire) as usize).copied().flatten();
        let (circuit, image) = self.netlist.circuit();
        let wires = self.netlist.latches();
        Retimed {
            origins: wires.iter().map(origin).collect(),
            wires,
            effects: self.effects,
            circuit,
            image,
            moves: self.moves,
        }
    }
}
