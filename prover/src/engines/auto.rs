use super::Search;
use super::plain::PlainIc3;
use crate::hunt::{guess_classes, hunt};
use crate::sweep::{Halt, Sweep};
use crate::system::System;
use crate::virtuals::*;
use crate::{k, dbgln};

pub fn run(search: &mut Search, root: System) -> Result<(), Halt> {
    let mut system = search.merge_twins(search.cone(&root));
    let control = search.control;
    if system.outputs.is_empty() { return Ok(()) }
    dbgln!(1, "system {} nodes {} latches", system.circuit.graph.size(), system.circuit.latches.len());
    let _ = (hunt, System::components);
    if k!("FUT", 0) > 0 {
        add_future(&mut system.circuit, k!("FUT", 0), k!("WU", 16), control);
        dbgln!(1, "future: {} nodes", system.circuit.graph.size());
    }
    control.phase("simulation");
    let mut classes = guess_classes(&system.circuit, k!("GP", 8), 0, control).map_err(|halt| search.lift(&system, halt))?;
    for _ in 0..k!("PAST", 0) {
        let n = add_past(&mut system.circuit, &classes);
        dbgln!(1, "past: {n}");
        if n == 0 { break }
        classes = guess_classes(&system.circuit, k!("GP", 8), 0, control).map_err(|halt| search.lift(&system, halt))?;
    }
    control.phase("sweep");
    for depth in k!("K0", 1)..=k!("K", 6) {
        let mut sweep = Sweep::new(&system.circuit, classes.clone(), k!("CF", 10000) as u64, search.options.threads, control);
        match sweep.inductive(depth, true) {
            Ok(equalities) => {
                dbgln!(1, "depth {depth} ok");
                let rest = search.merge(&system, &sweep.classes, &equalities, depth);
                if rest.outputs.is_empty() { return Ok(()) }
                return Err(Halt::Stopped);
            }
            Err(Halt::NotInductive) => dbgln!(1, "depth {depth} failed"),
            Err(halt) => return Err(search.lift(&system, halt)),
        }
    }
    if k!("NOIC3", 0) == 1 { return Err(Halt::Stopped) }
    PlainIc3::new(system, &[], control).run(search, u64::MAX)
}
