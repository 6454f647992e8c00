//! Turns each plain clock gate into an enable of the flip-flops behind it.
//!
//! A plain gate is `clock & latch`, where the latch is open exactly while that clock, or one that it is
//! gated from, is low. The latch is then closed whenever the clock is high, so the gate rises only when
//! the clock does, and does so if the latch's data is 1 just before.

use foldhash::HashMap;

use super::drivers::Untimed;
use sec_base::limits;
use sec_circuit::{Graph, Lit};
use sec_netlist::{Clock, Storage};

pub fn make_enables(untimed: &mut Untimed) {
    let Untimed { design, storage } = untimed;
    let (positions, graph) = (design.circuit.latch_positions(), &mut design.circuit.graph);
    let mut ungated: HashMap<Lit, (Lit, Lit)> = HashMap::default();
    for at in 0..storage.len() {
        let Clock::Rising(gated) = storage[at].clock else { continue };
        let latch =
            |lit: Lit| Some(storage[(*positions.get(lit.index())?)? as usize]).filter(|s| s.clock == Clock::None);
        let (clock, enable) = *ungated.entry(gated).or_insert_with(|| ungate(graph, gated, latch));
        let data = graph.select(enable, storage[at].data, design.circuit.latches[at].lit);
        storage[at] = Storage { clock: Clock::Rising(clock), data, ..storage[at] };
    }
}

/// The clock before all plain gates on the way to `gated`, and when they let it pass.
fn ungate(graph: &mut Graph, gated: Lit, latch: impl Fn(Lit) -> Option<Storage>) -> (Lit, Lit) {
    let (mut clocks, mut gates) = (vec![gated], Vec::new());
    while let Some([a, b]) = clocks.last().filter(|clock| !clock.is_negated()).and_then(|c| graph.fanins(c.node()))
        && gates.len() < limits::CLOCK_DEPTH
        && let Some((held, gate, clock)) = [(a, b), (b, a)].into_iter().find_map(|(h, c)| Some((h, latch(h)?, c)))
    {
        gates.push((gate.load, gate.value ^ held.is_negated()));
        clocks.push(clock);
    }
    let are_plain = |count: usize| (0..count).all(|at| clocks[at + 1..=count].contains(&!gates[at].0));
    let count = (0..=gates.len()).rev().find(|&count| are_plain(count)).unwrap_or(0);
    (clocks[count], graph.all(gates[..count].iter().map(|gate| gate.1)))
}
