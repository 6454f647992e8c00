//! Power-up states for golden registers that only the revised design can write during the reset.
//!
//! The RTL's initial values may keep a memory from being written until the reset has worked. The netlist's cells have
//! none, so it may write any word then. The golden word can have powered up with just the value that is written.

use sec_formats::{Choices, Graph, Image, Lit, Miter, Partner};

use crate::model::partners::{rebuilt, used_gates};

/// `miter`, in which each such register starts with the value that its partner has after the reset, if there is any.
pub fn applied(miter: &Miter) -> Option<Miter> {
    (miter.reset_steps() > 0 && lacks_initial_values(miter)).then_some(())?;
    let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design.circuit);
    let mut scratch = golden.graph.verbatim();
    let own = after_reset(miter, 0, &mut scratch, Graph::leaf);

    let Choices { mut partners, partner_gates, .. } = miter.choices.clone();
    let mut graph = revised.graph.verbatim();
    partner_gates.iter().for_each(|&[a, b]| _ = graph.verbatim_and(a, b));
    let others = after_reset(miter, 1, &mut graph, |_| Lit::FALSE);
    for (&at, partner) in partners.iter_mut().filter(|(at, _)| own[**at] == golden.latches[**at].lit) {
        if let Partner::Latch(other, inverted) = *partner
            && others[other] != revised.latches[other].lit
            && !miter.choices.start_unknown.contains(&at)
        {
            *partner = Partner::Signal(others[other] ^ inverted);
        }
    }
    (partners != miter.choices.partners).then_some(())?;
    let partner_gates = used_gates(&revised.graph, &graph, &mut partners);
    rebuilt(miter, Choices { partners, partner_gates, ..miter.choices.clone() })
}

/// Whether some golden register has an initial value that its partner lacks.
pub(super) fn lacks_initial_values(miter: &Miter) -> bool {
    let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design.circuit.latches);
    let lacks = |(&at, partner): (&usize, &Partner)| matches!(*partner, Partner::Latch(other, _) if golden[at].reset.is_constant() && revised[other].is_uninitialised());
    miter.choices.partners.iter().any(lacks)
}

/// The registers of one design after the reset, in a `graph` that extends its own, with `free` for the other inputs.
fn after_reset(miter: &Miter, side: usize, graph: &mut Graph, free: impl Fn(&mut Graph) -> Lit) -> Vec<Lit> {
    let (side, held) = (&miter.sides[side], held_inputs(miter));
    let circuit = &side.design.circuit;
    let mut state: Vec<Lit> =
        circuit.latches.iter().map(|latch| if latch.reset.is_constant() { latch.reset } else { latch.lit }).collect();
    for _ in 0..miter.reset_steps() {
        let mut image = Image::new(&circuit.graph);
        for &input in &circuit.inputs {
            let value = held.get(side.image.of(input)).filter(|value| value.is_constant());
            image.set(input, value.unwrap_or_else(|| free(graph)));
        }
        circuit.latches.iter().zip(&state).for_each(|(latch, &value)| image.set(latch.lit, value));
        graph.copy_cones(&circuit.graph, circuit.latches.iter().map(|latch| latch.next), &mut image);
        state = circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
    }
    state
}

/// The miter's signals in its first step. Those that feed a reset or a tied input are constant.
fn held_inputs(miter: &Miter) -> Image {
    let (circuit, own) = (&miter.circuit, miter.sides.iter().map(|side| side.design.circuit.latches.len()).sum());
    let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
    circuit.latches[own..].iter().for_each(|added| image.set(added.lit, added.reset));
    let inputs =
        miter.sides.iter().flat_map(|side| side.design.circuit.inputs.iter().map(|&input| side.image.of(input)));
    graph.copy_cones(&circuit.graph, inputs, &mut image);
    image
}
