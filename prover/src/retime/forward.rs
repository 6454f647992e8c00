//! Most-forward retiming: each gate passes as many latches as lie on every path from an input to it.

use sec_formats::Circuit;

use super::skeleton::Skeleton;
use super::{Mover, Retimed};
use crate::support::control::Control;
use crate::tuning::retiming::MOST_MOVES;

/// For each node, how many latches most-forward retiming moves over it.
pub fn most_forward_lags(circuit: &Circuit) -> Vec<i32> {
    Skeleton::new(circuit, [&circuit.outputs, &circuit.bad, &circuit.constraints].into_iter().flatten().copied()).lags
}

/// Moves `lags` latches over each gate, and logs that.
pub fn retime_by(miter: &Circuit, lags: &[i32], control: &Control) -> Retimed {
    let mut mover = Mover::new(miter);
    passes(lags).iter().flatten().take_while(|_| !control.is_interrupted()).for_each(|&gate| mover.forward(gate));
    mover.finish(miter)
}

/// The gates that each pass moves one latch over. After each pass the retiming is a legal one.
pub(super) fn passes(lags: &[i32]) -> Vec<Vec<u32>> {
    let (mut passes, mut count) = (Vec::new(), 0);
    let mut gates: Vec<u32> = (0..lags.len() as u32).collect();
    for pass in 0.. {
        gates.retain(|&gate| lags[gate as usize] > pass);
        count += gates.len();
        if gates.is_empty() || count > MOST_MOVES {
            break;
        }
        passes.push(gates.clone());
    }
    passes
}
