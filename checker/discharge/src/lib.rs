//! Decides the kernel's obligations: merges what is given, hashes what follows, and gives the rest to CaDiCaL.
//!
//! [`decide`] must be trusted. [`prove`] need not be, as it derives each of its steps in the kernel.
//! This crate serves `sec-check` only, and may change in any release.

#![forbid(unsafe_code)]

mod cases;
pub mod dimacs;
mod goals;
mod parts;
mod proof;
mod reduce;
mod solver;
mod table;
mod task;
mod workers;

use std::io::{self, Write};

use sec_circuit::{Graph, Lit};
use sec_kernel::{Encoding, Proof};

use self::proof::Lemmas;
pub use self::solver::version;
use self::solver::{Answer, Solver};
pub use self::task::{Decision, Limits, Part, Plan};
pub use self::workers::joined;

pub fn decide(encoding: Encoding, plan: &Plan, limits: &Limits) -> Decision {
    match parts::are_valid(encoding, plan, limits) {
        true => Decision::Valid,
        false if !plan.parts.is_empty() && limits.is_over() => Decision::OutOfTime,
        false => cases::decide(encoding, plan, limits, None),
    }
}

/// Like [`decide`], but a valid obligation leaves `proof` complete. `file` gets that proof as LRAT, for the
/// clauses that [`dimacs::write`] writes.
pub fn prove<'a>(
    encoding: Encoding<'a>,
    plan: &Plan,
    limits: &Limits,
    proof: &mut Proof<'a>,
    file: Option<&mut dyn Write>,
) -> io::Result<Decision> {
    let mut lemmas = Lemmas::new(proof, file.map(|out| dimacs::Lrat::new(encoding, plan, out)));
    let decision = cases::decide(encoding, plan, limits, Some(&mut lemmas));
    lemmas.finish().map(|()| decision)
}

/// The position of the first of `signals` that the solver shows to be always 0. It gives up at one that needs more than `conflicts`.
pub fn first_impossible(graph: &Graph, signals: &[Lit], conflicts: i32, limits: &Limits) -> Option<usize> {
    let mut solver = Solver::new(graph, limits, false, None);
    let answers = signals.iter().map(|&signal| {
        solver.define_cones(vec![signal]);
        solver.compare([signal, Lit::FALSE], Some(conflicts))
    });
    answers.take_while(|&answer| answer != Answer::Unknown).position(|answer| answer == Answer::Equal)
}
