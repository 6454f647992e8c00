//! A proof compares nothing while its reset is held, and the blocks run on meanwhile. So those steps are checked here.

use std::collections::BTreeSet;

use sec_discharge::{Decision, Plan};
use sec_formats::{Graph, Image, Lit, Miter, Result, Role};
use sec_kernel::Encoding;

use super::{Child, require};
use crate::Options;
use crate::judge::judge;

/// Fails unless the pins of the boxes, and the outputs of a block, agree in those steps too, and each child gets its reset.
pub fn check(miter: &Miter, children: &[Child], is_block: bool, options: &Options) -> Result<()> {
    let (circuit, golden) = (&miter.circuit, &miter.sides[0]);
    let needs = || children.iter().filter_map(|child| Some((&child.boxes[0], &child.block.as_ref()?.resets)));
    let steps = needs().map(|(_, resets)| resets.1).fold(miter.reset_steps(), usize::max);
    let pins = children.iter().flat_map(|child| child.boxes[0].inputs.clone());
    let pins: BTreeSet<String> = pins.map(|at| golden.design.circuit.name(Role::Output, at)).collect();
    let (mut graph, mut claims, mut given) = (Graph::default(), Vec::new(), Vec::new());
    let mut state: Vec<Lit> = circuit.latches.iter().map(|_| graph.leaf()).collect();
    for step in 0..steps {
        let mut image = Image::new(&circuit.graph);
        circuit.latches.iter().zip(&state).for_each(|(latch, &value)| image.set(latch.lit, value));
        graph.copy(&circuit.graph, &mut image);
        given.extend(
            circuit.latches.iter().filter(|_| step == 0).map(|latch| [image.of(latch.lit), image.of(latch.reset)]),
        );
        for output in miter
            .outputs
            .iter()
            .filter(|output| step < miter.reset_steps() && (is_block || pins.contains(&output.name)))
        {
            // A memory's port is compared in every step already.
            if !output.name.ends_with(sec_formats::miter::MEMORY_PORT) {
                let agrees = graph.equal(image.of(output.values[0]), image.of(output.values[1]));
                claims.push([graph.or(agrees, image.of(output.is_unknown)), Lit::TRUE]);
            }
        }
        for (black_box, (resets, _)) in needs().filter(|(_, resets)| step < resets.1) {
            for &(input, value) in resets {
                let name = golden.design.circuit.name(Role::Output, black_box.inputs.start + input);
                let pin = miter.outputs.iter().filter(|output| output.name == name).flat_map(|output| &output.values);
                claims.extend(pin.map(|&lit| [image.of(lit), value.into()]));
            }
        }
        state = circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
    }
    let decision = judge(Encoding { graph: &graph, given: &given, claims: &claims }, &Plan::default(), options)?;
    require(
        matches!(decision, Decision::Valid),
        "while a reset is held, the ports of a block differ, or a block does not get its reset",
    )
}
