//! The last moment of a step at which each flip-flop's clock can rise.

use sec_base::{Error, Result, limits};
use sec_circuit::{Lit, Node, topological};

use super::drivers::Untimed;

/// For each register, the flip-flops on the longest way from an input to its clock, itself included.
///
/// Those on the clock itself do not count. They change just after it has risen, so they can only make it fall, as a
/// flag does that halts a processor.
pub fn of(untimed: &Untimed) -> Result<Vec<usize>> {
    let mut clocks: Vec<Lit> = untimed.storage.iter().filter_map(|storage| storage.clock.signal()).collect();
    clocks.sort_unstable();
    clocks.dedup();
    let own: Vec<Option<usize>> =
        untimed.storage.iter().map(|storage| clocks.binary_search(&storage.clock.signal()?).ok()).collect();
    let refuse_loop = |clock: usize| {
        let at = own.iter().position(|&own| own == Some(clock)).unwrap_or(0);
        refused(
            untimed,
            at,
            "is on a loop through a clock, which only a plain clock gate or its own flip-flops may close",
        )
    };

    let (positions, mut sources) = (untimed.design.circuit.latch_positions(), Vec::new());
    for (position, &clock) in clocks.iter().enumerate() {
        let registers = registers_behind(untimed, &positions, clock).ok_or_else(|| refuse_loop(position))?;
        sources.push(Vec::from_iter(registers.into_iter().filter_map(|at| own[at]).filter(|&other| other != position)));
    }
    let sorted =
        topological(clocks.len(), 0..clocks.len(), |at, k| sources[at].get(k).copied()).map_err(refuse_loop)?;
    let mut depths = vec![0; clocks.len()];
    for clock in sorted {
        depths[clock] = 1 + sources[clock].iter().map(|&source| depths[source]).max().unwrap_or(0);
    }

    let depths: Vec<usize> = own.iter().map(|clock| clock.map_or(0, |clock| depths[clock])).collect();
    match depths.iter().position(|&depth| depth > limits::CLOCK_DEPTH) {
        Some(at) => {
            Err(refused(untimed, at, &format!("has a clock that passes over {} flip-flops", limits::CLOCK_DEPTH)))
        }
        None => Ok(depths),
    }
}

fn refused(untimed: &Untimed, register: usize, why: &str) -> Error {
    untimed.refuse(register, why).for_lack_of_step()
}

/// The positions of the registers that `clock` reads through gates, latches and asynchronous loads, unless those form a loop.
fn registers_behind(untimed: &Untimed, positions: &[Option<u32>], clock: Lit) -> Option<Vec<usize>> {
    let graph = &untimed.design.circuit.graph;
    let cause = |index: usize, k: usize| {
        let loads =
            positions[index].map(|at| untimed.storage[at as usize]).map(|storage| [storage.load, storage.value]);
        Some(loads.or(graph.fanins(Node::new(index)))?.get(k)?.index())
    };
    let nodes = topological(graph.size(), [clock.index()], cause).ok()?;
    Some(nodes.into_iter().filter_map(|index| Some(positions[index]? as usize)).collect())
}
