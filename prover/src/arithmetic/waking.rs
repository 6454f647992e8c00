//! Finds states in which the seldom set bits of a sum's operands are set, such as the sign that one opcode extends.
//!
//! Without those, the adders that such a bit enters would look like others in every sample.

use sec_formats::{Lit, Miter, Partner};

use crate::Control;
use crate::model::codes::has_code;
use crate::model::partners::Encoding;
use crate::sat::{Answer, Frame, Solver};
use crate::tuning::arithmetic::{MOST_WOKEN, WAKING_CONFLICTS};

/// Values for some leaves of the miter, by their positions among all leaves.
pub type Cube = Vec<(usize, bool)>;

/// A cube for each of the signals `wanted` that can be true, and one for as many as can be so together.
pub fn cubes(miter: &Miter, machines: &[Encoding], wanted: &[Lit], control: &Control) -> Vec<Cube> {
    let (circuit, mut solver) = (&miter.circuit, Solver::new(control));
    let mut graph = circuit.graph.clone();
    let mut legal = vec![miter.is_compared()];
    for Encoding { latches, codes } in machines {
        let columns = Vec::from_iter(latches.iter().map(|&at| Some(circuit.latches[at].lit)));
        legal.push(has_code(&mut graph, &columns, codes.iter()));
    }
    let mut cube_for = |goals: &[Lit]| {
        let answer = solver.solve(&graph, &[&legal, goals].concat(), Frame::ALWAYS, WAKING_CONFLICTS);
        (answer == Answer::Sat).then(|| with_partners(miter, &solver))
    };
    let (mut cubes, mut together, mut joint) = (Vec::new(), Vec::new(), None);
    for &goal in wanted.iter().take(MOST_WOKEN) {
        let Some(own) = cube_for(&[goal]) else { continue };
        cubes.push(own);
        if let Some(cube) = cube_for(&[&together[..], &[goal]].concat()) {
            together.push(goal);
            joint = Some(cube);
        }
    }
    cubes.extend(joint);
    cubes
}

/// The solver's answer, in which a golden latch that has a partner gives its value to that.
fn with_partners(miter: &Miter, solver: &Solver) -> Cube {
    let (inputs, golden) = (miter.circuit.inputs.len(), miter.sides[0].design.circuit.latches.len());
    let values = miter.circuit.leaves().enumerate().filter_map(|(at, leaf)| Some((at, solver.value(leaf)?)));
    let moved = |(at, value): (usize, bool)| match at.checked_sub(inputs).and_then(|at| miter.choices.partners.get(&at))
    {
        Some(&Partner::Latch(other, inverted)) => (inputs + golden + other, value ^ inverted),
        _ => (at, value),
    };
    values.map(moved).collect()
}
