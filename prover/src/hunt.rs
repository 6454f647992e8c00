//! Random simulation from reset: looks for a counterexample, and guesses which signals are equal.

use sec_formats::Circuit;

use crate::classes::Classes;
use crate::control::Control;
use crate::sim::{Rarity, Simulator};
use crate::sweep::Halt;

/// The classes that simulation does not split. It goes on for `patience` cycles after the last
/// that split enough to be worth its cost.
pub fn guess_classes(circuit: &Circuit, patience: usize, seed: u64, control: &Control) -> Result<Classes, Halt> {
    let (mut simulator, mut rarity) = (Simulator::new(circuit, seed), Rarity::default());
    simulator.reset();
    step(&mut simulator, &mut rarity, control)?;
    let mut classes = Classes::guess(&circuit.graph, &simulator.values);
    let mut last_useful = 0;
    while simulator.cycles < last_useful + patience && simulator.cycles < crate::k!("GM", 16) * patience {
        step(&mut simulator, &mut rarity, control)?;
        if classes.refine(&simulator.values) > circuit.graph.size() / crate::k!("GU", 2000) {
            last_useful = simulator.cycles;
        }
    }
    crate::dbgln!(1, "guessed in {} cycles: {} members of {}", simulator.cycles, classes.members().len(), circuit.graph.size());
    Ok(classes)
}

/// Simulates `cycles` cycles for no other end than a counterexample.
pub fn hunt(circuit: &Circuit, cycles: usize, seed: u64, threads: usize, control: &Control) -> Result<(), Halt> {
    let found = std::sync::atomic::AtomicBool::new(false);
    let mut seeds: Vec<u64> = (0..threads.max(1) as u64).map(|thread| seed << 16 | thread).collect();
    let run = |seed: &mut u64| {
        let (mut simulator, mut rarity) = (Simulator::new(circuit, *seed), Rarity::default());
        simulator.reset();
        while simulator.cycles < cycles && !found.load(std::sync::atomic::Ordering::Relaxed) {
            step(&mut simulator, &mut rarity, control).inspect_err(|_| found.store(true, std::sync::atomic::Ordering::Relaxed))?;
        }
        Ok(())
    };
    crate::parallel::each(&mut seeds, run).into_iter().collect()
}

fn step(simulator: &mut Simulator, rarity: &mut Rarity, control: &Control) -> Result<(), Halt> {
    rarity.step(simulator);
    match simulator.counterexample() {
        Some(trace) => Err(Halt::Counterexample(trace)),
        None if control.is_stopped() => Err(Halt::Stopped),
        None => Ok(()),
    }
}
