//! Most-forward retiming: each gate passes as many latches as lie on every path from an input to it.

use sec_advice::retiming::{Effect, Move};
use sec_formats::{Circuit, Graph, Image, Lit};

use super::skeleton::Skeleton;
use super::{Mover, Record, Retimed};
use crate::support::control::Control;
use crate::tuning::retiming::MOST_MOVES;

pub fn most_forward(miter: &Circuit, control: &Control) -> Retimed {
    retime_by(miter, &Skeleton::new(miter).lags, control)
}

/// Moves `lags` latches over each gate.
pub fn retime_by(miter: &Circuit, lags: &[i32], control: &Control) -> Retimed {
    moved(miter, lags, Vec::new(), control).finish(miter)
}

/// The retimed circuit; the graph of `circuit` with more gates; and the signal in that which each new latch is.
pub fn most_forward_unlogged(circuit: &Circuit, control: &Control) -> (Circuit, Graph, Vec<Lit>) {
    let values = Values { graph: circuit.graph.clone(), wires: Image::identity(&circuit.graph) };
    let Mover { netlist, record, .. } = moved(circuit, &Skeleton::new(circuit).lags, values, control);
    (netlist.circuit().0, record.graph, netlist.latches().into_iter().map(|wire| record.wires.of(wire)).collect())
}

/// Each wire as a signal of the circuit before the moves.
struct Values {
    graph: Graph,
    wires: Image,
}

impl Record for Values {
    fn keep(&mut self, _: Move, effect: Effect) {
        match effect {
            Effect::Gate { wire, fanins: [a, b] } => {
                self.wires.set(wire, self.graph.and(self.wires.of(a), self.wires.of(b)))
            }
            Effect::Copy { wire, of } => self.wires.set(wire, self.wires.of(of)),
            _ => unreachable!("only a backward move makes a latch that is no function of the old ones"),
        }
    }
}

/// Makes the moves in passes. After each pass the retiming is a legal one.
fn moved<R: Record>(circuit: &Circuit, lags: &[i32], record: R, control: &Control) -> Mover<R> {
    let (mut mover, mut count) = (Mover::new(circuit, record), 0);
    let mut gates: Vec<u32> = (0..lags.len() as u32).collect();
    for pass in 0.. {
        gates.retain(|&gate| lags[gate as usize] > pass);
        count += gates.len();
        if gates.is_empty() || count > MOST_MOVES {
            break;
        }
        gates.iter().take_while(|_| !control.is_interrupted()).for_each(|&gate| mover.forward(gate));
    }
    mover
}
