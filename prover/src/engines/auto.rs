//! The default engine: runs several methods in turns, and gives most turns to the one most likely to win.
//!
//! Effort is counted in solver ticks, never in time, so one thread always takes the same way.

use std::cell::OnceCell;

use super::Search;
use super::lanes::{Bounded, Direct, Hunting, Lane, Reducing, Speculating, Sweeping, Turn};
use super::variant::{Source, Variant};
use crate::Retime;
use crate::sweep::{Halt, Induction};
use crate::system::System;
use crate::twins::structural_classes;

/// Ticks for each node that an independent part gets before the others have had theirs.
const PART_TICKS: u64 = 10_000;
/// Ticks for each node in the shortest turn.
const TURN_TICKS: u64 = 40;

/// Succeeds if merging structural twins leaves no bad signal.
pub fn structure_alone(search: &mut Search, root: System) -> Result<(), Halt> {
    let system = search.cone(&root);
    if closes_structurally(search, &system) { Ok(()) } else { Err(Halt::NotInductive) }
}

/// For designs that look alike but could not be aligned: a synthesis tool may have removed constant
/// latches, or chosen initial values that differ until they have passed more gates.
pub fn forward_first(search: &mut Search, root: System) -> Result<(), Halt> {
    let system = search.merge_twins(search.cone(&root));
    let forward = search.most_forward(&system);
    if closes_structurally(search, &forward) {
        Ok(())
    } else {
        drop(forward);
        race_parts(search, system)
    }
}

pub fn run(search: &mut Search, root: System) -> Result<(), Halt> {
    let system = search.merge_twins(search.cone(&root));
    drop(root);
    race_parts(search, system)
}

fn closes_structurally(search: &mut Search, system: &System) -> bool {
    search.control.phase("structure");
    let classes = structural_classes(&system.circuit, search.control);
    let Some(classes) = classes.filter(|classes| system.merged(classes).outputs.is_empty()) else { return false };
    search.invariant.add_induction(
        system,
        &Induction { equalities: classes.equalities().collect(), depth: 1, premises: Vec::new() },
    );
    true
}

fn race_parts(search: &mut Search, system: System) -> Result<(), Halt> {
    let mut open = if system.outputs.is_empty() { Vec::new() } else { system.components() };
    let mut ticks = PART_TICKS;
    while !open.is_empty() {
        let (mut left, is_alone) = (Vec::new(), open.len() == 1);
        for system in open {
            let limit = if is_alone { u64::MAX } else { ticks.saturating_mul(system.circuit.graph.size() as u64) };
            if !race(search, &system, limit)? {
                left.push(system);
            }
        }
        (open, ticks) = (left, ticks.saturating_mul(4));
    }
    Ok(())
}

struct Entry<'a> {
    lane: Box<dyn Lane + 'a>,
    /// The lane with the lowest of these goes next. A turn adds its ticks times the lane's handicap.
    due: u64,
    spent: u64,
}

/// Whether some lane proves `system` within about `limit` ticks.
fn race(search: &mut Search, system: &System, limit: u64) -> Result<bool, Halt> {
    let turn = TURN_TICKS * (system.circuit.graph.size() as u64).max(1000);
    let plain = Variant::new(system.clone(), search)?;
    let retimed = OnceCell::new();
    let may_retime = search.options.retime == Retime::Auto;
    let forward = Source::Forward(&plain, &retimed);
    let as_is = Source::Plain(&plain);
    // Hints speak of the root system, which has this one's bad signals among its own.
    let (hinted, hints) = ((!search.hints.is_empty()).then(|| System::root(search.root.clone())), search.hints.clone());
    let mut entries: Vec<Entry> = Vec::new();
    let mut enter = |turns: u64, lane| entries.push(Entry { lane, due: turns * turn, spent: 0 });
    enter(0, Box::new(Sweeping::new(as_is, search.control)));
    enter(6, Box::new(Hunting::new(system)));
    if may_retime {
        enter(12, Box::new(Sweeping::new(forward, search.control)));
    }
    enter(60, Box::new(Reducing::new(as_is, 1, search.control)));
    match &hinted {
        Some(root) => enter(12, Box::new(Direct::new(root, &hints, search.control))),
        None => enter(100, Box::new(Direct::new(system, &[], search.control))),
    }
    enter(150, Box::new(Bounded::new(&plain, search.control)));
    enter(400, Box::new(Reducing::new(if may_retime { forward } else { as_is }, 3, search.control)));
    enter(600, Box::new(Speculating::new(if may_retime { forward } else { as_is })));
    while entries.iter().map(|entry| entry.spent).sum::<u64>() < limit {
        let Some(at) = (0..entries.len()).min_by_key(|&at| entries[at].due) else { break };
        let entry = &mut entries[at];
        match entry.lane.advance(search, turn.max(entry.spent / 4))? {
            Turn::Proved => {
                search.control.safe_for(system.outputs.iter().copied(), usize::MAX);
                return Ok(true);
            }
            Turn::Paused { ticks, handicap } => {
                entry.spent += ticks;
                entry.due = entry.due.saturating_add(ticks.max(turn).saturating_mul(handicap));
            }
            Turn::Failed { ticks, turns } => {
                entry.spent += ticks;
                entry.due = entry.due.saturating_add(ticks + turns * turn);
            }
            Turn::Retired => _ = entries.remove(at),
        }
    }
    Ok(false)
}
