//! Pairs the latches of two designs by their names, for `--init same-name`.

use std::collections::{HashMap, VecDeque};

use crate::Assumptions;
use sec_base::{Error, Result};
use sec_circuit::{Latch, Role};
use sec_design::Design;

/// A golden latch, a revised one, and whether one holds the inverse of the other.
pub type Namesakes = (usize, usize, bool);

/// First by each latch's own name, then by any other. Latches that share a name within one design pair in
/// their order, as ports do.
pub fn namesakes(designs: [&Design; 2], assumptions: &Assumptions) -> Vec<Namesakes> {
    let own_names = |design: &Design| {
        let name = |at: usize| design.circuit.names.get(&(Role::Latch, at)).map(|name| (name.clone(), false));
        (0..design.circuit.latches.len()).map(|at| Vec::from_iter(name(at))).collect::<Vec<_>>()
    };
    let (mut pairs, mut is_paired) = (Vec::new(), designs.map(|design| vec![false; design.circuit.latches.len()]));
    for [golden, revised] in [designs.map(own_names), designs.map(Design::latch_aliases)] {
        let mut waiting: HashMap<String, VecDeque<(usize, bool)>> = HashMap::new();
        for (at, names) in revised.into_iter().enumerate().filter(|&(at, _)| !is_paired[1][at]) {
            names.into_iter().for_each(|(name, inverted)| waiting.entry(name).or_default().push_back((at, inverted)));
        }
        for (at, (name, inverted)) in
            golden.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |name| (at, name)))
        {
            let Some(others) = waiting.get_mut(&assumptions.renamed(name)).filter(|_| !is_paired[0][at]) else {
                continue;
            };
            if let Some((other, flipped)) =
                std::iter::from_fn(|| others.pop_front()).find(|other| !is_paired[1][other.0])
            {
                (is_paired[0][at], is_paired[1][other]) = (true, true);
                pairs.push((at, other, flipped ^ inverted));
            }
        }
    }
    pairs
}

/// Where one of two latches with the same name is uninitialised, resets it to the other.
pub fn start_equal(designs: [&Design; 2], latches: [&mut [Latch]; 2], assumptions: &Assumptions) -> Result<()> {
    let ([golden, revised], pairs) = (latches, namesakes(designs, assumptions));
    let start = |latch: Latch| if latch.reset.is_constant() { latch.reset } else { latch.lit };
    for &(g, r, inverted) in &pairs {
        if revised[r].is_uninitialised() {
            revised[r].reset = start(golden[g]) ^ inverted;
        } else if golden[g].is_uninitialised() {
            golden[g].reset = start(revised[r]) ^ inverted;
        }
    }
    if !pairs.is_empty() || golden.is_empty() || revised.is_empty() {
        return Ok(());
    }
    Err(Error::new("--init same-name finds no register name that both designs have")
        .with_help("pair registers in a --rename file, or use --infer"))
}
