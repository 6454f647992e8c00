//! Finds the runs that show that a proof under assumptions and conditions is about something.

use std::ops::ControlFlow;

use sec_formats::text::quoted;
use sec_formats::{Circuit, Latch, Lit, Miter, Patterns, Trace, member};

use crate::Control;
use crate::ic3::{Blocking, Ic3, Transition};
use crate::model::answer::Answer;
use crate::model::legal::Legal;
use crate::model::normal::Normal;
use crate::tuning::legal::DEAD_END_TICKS;

/// Each run with the name of its member. `search` decides a circuit. The error says what there is no run for.
pub fn find(
    miter: &Miter,
    control: &Control,
    search: impl Fn(&Circuit) -> Answer,
) -> Result<Vec<(String, Trace)>, String> {
    let (circuit, steps, mut runs) = (&miter.circuit, miter.environment.example_steps, Vec::new());
    let run_to = |goal: Lit, steps: usize| match search(&reaching(circuit, goal, steps)) {
        Answer::Unsafe(trace) => Some(Trace { initial: trace.initial[..circuit.latches.len()].to_vec(), ..trace }),
        _ => None,
    };
    if steps > 0 {
        let run = run_to(Lit::TRUE, steps - 1).ok_or(format!("assumptions that no run meets for {steps} steps"))?;
        runs.push((member::EXAMPLE.to_owned(), run));
        runs.extend(dead_end(circuit, control).map(|run| (member::DEAD_END.to_owned(), run)));
    }
    for (at, (&holds, (_, text))) in miter.environment.conditions.iter().zip(&miter.assumptions.conditions).enumerate()
    {
        let run = run_to(holds, 0).ok_or_else(|| format!("the condition {}, which holds in no run", quoted(text)))?;
        runs.push((member::condition(at), run));
    }
    Ok(runs)
}

/// `circuit` with one output, which is `goal` once some `steps` have passed.
fn reaching(circuit: &Circuit, goal: Lit, steps: usize) -> Circuit {
    let (mut circuit, mut has_passed) = (circuit.verbatim(), Lit::TRUE);
    for _ in 0..steps {
        let lit = circuit.graph.leaf();
        circuit.latches.push(Latch { lit, next: std::mem::replace(&mut has_passed, lit), reset: Lit::FALSE });
    }
    circuit.outputs = vec![circuit.graph.and(goal, has_passed)];
    circuit.bad = circuit.outputs.clone();
    circuit
}

/// A legal run after which no input is legal, if one is soon found.
fn dead_end(circuit: &Circuit, control: &Control) -> Option<Trace> {
    let Legal { circuit: mut legal, image, .. } =
        Legal::new(circuit).filter(|legal| legal.is_exact && !legal.circuit.constraints.is_empty())?;
    legal.outputs = vec![!legal.graph.all(std::mem::take(&mut legal.constraints))];
    let normal = Normal::new(&legal, false);
    let mut ic3 = Ic3::new(Transition::plain(&normal.root, []), control);
    ic3.tick_limit = DEAD_END_TICKS;
    let trace = loop {
        match ic3.block(&normal.root.bad, &mut { usize::MAX }) {
            Blocking::Blocked if ic3.propagate().is_none() => {}
            Blocking::Reached(trace) => break normal.lift_trace(&trace, &legal),
            _ => return None,
        }
    };
    let mut inputs = Vec::new();
    trace.replay(&legal, |_, values: &Patterns| {
        inputs.push(circuit.inputs.iter().map(|&input| values.first(image.of(input))).collect());
        ControlFlow::<()>::Continue(())
    });
    inputs.pop();
    (!inputs.is_empty()).then_some(Trace { inputs, ..trace })
}
