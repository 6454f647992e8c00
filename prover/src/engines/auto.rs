//! The default engine: races several methods, and gives most turns to the one most likely to win.

use std::collections::VecDeque;

use super::candidates::Candidates;
use super::recall::recall;
use super::{Search, cascade, table};
use crate::model::system::System;
use crate::model::twins::classes_that_clear;
use crate::retime::{Aligned, Alignment, align};
use crate::support::parallel::lock;
use crate::sweep::Halt;
use crate::tuning::parts::LEAST_NODES;
use crate::tuning::portfolio::PART_TICKS;
use crate::virtuals::{add_minterms, add_partner_gates, add_relations};

/// Succeeds if merging structural twins leaves no bad signal.
pub fn structure_alone(search: &Search, root: System) -> Result<(), Halt> {
    let system = search.cone(&root);
    if closes_structurally(search, &system, |_| 0) { Ok(()) } else { Err(Halt::NotInductive) }
}

/// Tries whether the designs are mere retimings of each other, before any race.
pub fn structure_first(search: &Search, root: System) -> Result<(), Halt> {
    match align(&root.circuit, &search.pairs, search.control) {
        Alignment::Found(aligned) if closes_aligned(search, &root, &aligned) => Ok(()),
        Alignment::Found(_) | Alignment::Similar => forward_first(search, root),
        Alignment::Unlike => run(search, root),
    }
}

/// The shapes spare most rounds of hashing, but do not know which latches are constant.
fn closes_aligned(search: &Search, system: &System, aligned: &Aligned) -> bool {
    let (retimed, contents) = search.retimed(system, &aligned.lags);
    closes_structurally(search, &retimed, |latch| aligned.shape(contents[latch]))
        || closes_structurally(search, &retimed, |_| 0)
}

/// For designs that look alike but could not be aligned: a synthesis tool may have removed constant
/// latches, or chosen initial values that differ until they have passed more gates.
fn forward_first(search: &Search, root: System) -> Result<(), Halt> {
    let system = search.merge_twins(search.cone(&root));
    let forward = search.most_forward(&system);
    if closes_structurally(search, &forward, |_| 0) {
        Ok(())
    } else {
        drop(forward);
        race_parts(search, system)
    }
}

pub fn run(search: &Search, root: System) -> Result<(), Halt> {
    let system = search.merge_twins(search.cone(&root));
    drop(root);
    race_parts(search, if let Some(earlier) = search.earlier { recall(search, system, earlier)? } else { system })
}

/// Succeeds if the equalities of the earlier run leave no bad signal.
pub fn recall_alone(search: &Search, root: System) -> Result<(), Halt> {
    let (system, earlier) = (search.merge_twins(search.cone(&root)), search.earlier.ok_or(Halt::NotInductive)?);
    if recall(search, system, earlier)?.outputs.is_empty() { Ok(()) } else { Err(Halt::NotInductive) }
}

fn closes_structurally(search: &Search, system: &System, shape: impl Fn(usize) -> u64) -> bool {
    search.control.phase("structure");
    let classes = classes_that_clear(&system.circuit, &system.circuit.bad, shape, search.control);
    classes.inspect(|classes| search.invariant().add_twins(system, classes)).is_some()
}

/// Gives the parts of `system` turns that grow, so that a hard one does not keep the others from being proved.
fn race_parts(search: &Search, system: System) -> Result<(), Halt> {
    let parts = if system.outputs.is_empty() { Vec::new() } else { system.components(LEAST_NODES) };
    let mut open: VecDeque<(System, u64)> = parts.into_iter().map(|part| (part, PART_TICKS)).collect();
    while let Some((system, ticks)) = open.pop_front() {
        let size = system.circuit.graph.size();
        let is_small = size < LEAST_NODES;
        let keeps_others_waiting = !open.is_empty() || (is_small && system.has_several_components());
        let limit = if keeps_others_waiting { ticks.saturating_mul(size as u64) } else { u64::MAX };
        match race(search, &system, limit) {
            Ok(true) => {}
            // No one method may suit all its components.
            Ok(false) => {
                let parts = system.components(if is_small { 1 } else { LEAST_NODES / 10 });
                open.extend(parts.into_iter().map(|part| (part, ticks.saturating_mul(4))));
            }
            Err(Halt::Stuck(is_hard)) => {
                let part = |hard: bool| system.part(|at| is_hard[system.outputs[at]] == hard);
                open.push_front((part(false), ticks));
                open.push_back((part(true), ticks.saturating_mul(4)));
            }
            Err(halt) => return Err(halt),
        }
    }
    Ok(())
}

/// Whether some method proves `system` within about `limit` ticks.
fn race(search: &Search, system: &System, limit: u64) -> Result<bool, Halt> {
    let mut with_virtuals = system.clone();
    add_minterms(&mut with_virtuals, &search.advice.recoded);
    add_relations(&mut with_virtuals, &search.advice.relations);
    add_partner_gates(&mut with_virtuals, &search.advice.gates, &lock(&search.twins));
    let plain = Candidates::new(with_virtuals, search)?;
    let cascaded = search.advice.pairs.is_empty().then(|| cascade::prove(&plain, search)).flatten();
    cascaded.iter().for_each(|induction| search.invariant().add_induction(&plain.system, induction));
    let is_proved = cascaded.is_some() || table::race(search, system, &plain, limit)?;
    if is_proved {
        search.note_proved(system.outputs.clone());
    }
    Ok(is_proved)
}
