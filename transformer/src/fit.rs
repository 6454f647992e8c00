//! Checks that a log leads to the circuit that it is said to lead to.

use sec_formats::{Circuit, Error, Graph, Image, Lit, Miter, Patterns, Result};

/// Rounds of 64 patterns.
const ROUNDS: usize = 16;

fn misfit(what: String) -> Result<()> {
    Err(Error::rejected(format!("the log does not lead to this circuit: {what}")))
}

fn same_count(what: &str, made: usize, stated: usize) -> Result<()> {
    if made == stated { Ok(()) } else { misfit(format!("it leaves {made} {what}, not {stated}")) }
}

/// The two circuits must hash to the same gates.
pub fn same_circuit(made: &Circuit, stated: &Circuit) -> Result<()> {
    same_count("inputs", made.inputs.len(), stated.inputs.len())?;
    same_count("latches", made.latches.len(), stated.latches.len())?;
    let (mut graph, mut image) = (made.graph.clone(), Image::new(&stated.graph));
    stated.leaves().zip(made.leaves()).for_each(|(leaf, same)| image.set(leaf, same));
    graph.copy(&stated.graph, &mut image);
    let stated = stated.mapped(Graph::default(), &image);
    if let Some(at) = made.latches.iter().zip(&stated.latches).position(|(made, stated)| made != stated) {
        return misfit(format!("latch l{at} differs"));
    }
    if (made.properties(), &made.constraints) != (stated.properties(), &stated.constraints) {
        return misfit("the property or a constraint differs".into());
    }
    Ok(())
}

/// The retimed golden design must step as the revised one does.
/// The logic may have been resynthesised since, so this only simulates; `sec-check` has the last word.
pub fn same_behaviour(made: &Circuit, miter: &Miter) -> Result<()> {
    let (golden, circuit) = (&miter.sides[0].design.circuit, &miter.circuit);
    let revised = &circuit.latches[golden.latches.len()..];
    same_count("latches", made.latches.len(), revised.len())?;
    if let Some(at) = made
        .latches
        .iter()
        .zip(revised)
        .position(|(made, revised)| !made.reset.is_constant() || made.reset != revised.reset)
    {
        return misfit(format!("the revised design's latch l{at} does not start with the same constant"));
    }
    let (mut ours, mut theirs) = (Patterns::new(&made.graph), Patterns::new(&circuit.graph));
    let mut random = fastrand::Rng::with_seed(0);
    let outputs: Vec<Lit> = made.outputs.iter().chain(&made.bad).copied().collect();
    for _ in 0..ROUNDS {
        circuit.leaves().for_each(|leaf| theirs.set(leaf, random.u64(..)));
        let sources = circuit.inputs[..made.inputs.len()].iter().copied().chain(revised.iter().map(|latch| latch.lit));
        made.leaves().zip(sources).for_each(|(leaf, source)| ours.set(leaf, theirs.of(source)));
        made.graph.simulate(&mut ours);
        circuit.graph.simulate(&mut theirs);
        if let Some(at) =
            made.latches.iter().zip(revised).position(|(made, revised)| ours.of(made.next) != theirs.of(revised.next))
        {
            return misfit(format!("the next state of the revised design's latch l{at} differs"));
        }
        if let Some((_, output)) =
            outputs.iter().zip(&miter.outputs).find(|(made, output)| ours.of(**made) != theirs.of(output.values[1]))
        {
            return misfit(format!("output {} differs", output.name));
        }
    }
    Ok(())
}
