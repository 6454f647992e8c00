//! Runs a trace, and holds it to the circuit's resets and constraints.

use std::ops::ControlFlow::{self, Break, Continue};

use sec_circuit::{Circuit, Patterns, Trace};

/// Why a trace is no run of a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Illegal {
    /// The latch at this position does not start with its reset value.
    Reset(usize),
    /// The constraint at the first position does not hold in the cycle at the second.
    Constraint(usize, usize),
}

/// Shows `visit` each cycle of `trace` until it breaks, unless that cycle or one before is illegal.
pub fn run<T>(
    circuit: &Circuit,
    trace: &Trace,
    mut visit: impl FnMut(usize, &Patterns) -> ControlFlow<T>,
) -> Result<Option<T>, Illegal> {
    let visit_if_legal = |cycle: usize, values: &Patterns| match illegal(circuit, cycle, values) {
        Some(why) => Break(Err(why)),
        None => visit(cycle, values).map_break(Ok),
    };
    trace.replay(circuit, visit_if_legal).transpose()
}

fn illegal(circuit: &Circuit, cycle: usize, values: &Patterns) -> Option<Illegal> {
    if cycle == 0
        && let Some(at) = circuit.latches.iter().position(|latch| values.first(latch.lit) != values.first(latch.reset))
    {
        return Some(Illegal::Reset(at));
    }
    let broken = circuit.constraints.iter().position(|&constraint| !values.first(constraint));
    broken.map(|at| Illegal::Constraint(at, cycle))
}

/// If `trace` breaks the justice property at `position`: the cycle to which its last step leads back. Each signal
/// of the property is set in some cycle from there on, so going round for ever sets each again and again.
pub fn fair_loop(circuit: &Circuit, trace: &Trace, position: usize) -> Result<Option<usize>, Illegal> {
    let mut last_state = Vec::new();
    run::<()>(circuit, trace, |_, values| {
        last_state = circuit.latches.iter().map(|latch| values.first(latch.next)).collect();
        Continue(())
    })?;
    let (mut start, mut unseen) = (None, Vec::from_iter(circuit.liveness.property(position)));
    run::<()>(circuit, trace, |cycle, values| {
        let state = circuit.latches.iter().map(|latch| values.first(latch.lit));
        if start.is_none() && state.eq(last_state.iter().copied()) {
            start = Some(cycle);
        }
        if start.is_some() {
            unseen.retain(|&signal| !values.first(signal));
        }
        Continue(())
    })?;
    Ok(start.filter(|_| unseen.is_empty()))
}
