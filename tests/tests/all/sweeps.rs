//! The default engine on designs that are too large for exhaustive search, and built to have a known verdict.

use fastrand::Rng;
use sec_formats::{Circuit, Graph, Latch, Lit};
use sec_prove::{Options, Retime, Statistics};
use sec_tests::random;

use crate::{check, outcome, prove, question};

fn decide(designs: &[&Circuit], threads: usize, safe: bool) -> Statistics {
    let mut options = Options::default();
    options.threads = threads;
    decide_with(designs, &options, safe)
}

fn decide_with(designs: &[&Circuit], options: &Options, safe: bool) -> Statistics {
    let (bundle, statistics) = prove(&question(designs), options);
    let report = check(&bundle);
    assert_eq!(report.verdict, outcome(safe), "{} threads\n{report}", options.threads);
    statistics
}

fn inputs(circuit: &mut Circuit, count: usize) -> Vec<Lit> {
    let inputs: Vec<Lit> = (0..count).map(|_| circuit.graph.leaf()).collect();
    circuit.inputs.extend(&inputs);
    inputs
}

/// Adds latches that start at 0.
fn register(circuit: &mut Circuit, width: usize, next: impl FnOnce(&mut Graph, &[Lit]) -> Vec<Lit>) -> Vec<Lit> {
    let bits: Vec<Lit> = (0..width).map(|_| circuit.graph.leaf()).collect();
    let next = next(&mut circuit.graph, &bits);
    circuit.latches.extend(bits.iter().zip(next).map(|(&lit, next)| Latch { lit, next, reset: Lit::FALSE }));
    bits
}

fn sum(graph: &mut Graph, a: &[Lit], b: &[Lit], mut carry: Lit) -> Vec<Lit> {
    let add = |(&a, &b): (&Lit, &Lit)| {
        let same = graph.equal(a, b);
        let bit = graph.equal(same, carry);
        carry = graph.mux(same, a, carry);
        bit
    };
    a.iter().zip(b).map(add).collect()
}

/// Counters whose upper bits take a round each to refute, and accumulators of them, whose proofs outlast the rounds.
fn timers(count: usize) -> Circuit {
    let mut circuit = Circuit::default();
    for _ in 0..count {
        let enable = inputs(&mut circuit, 1)[0];
        let counter = register(&mut circuit, 24, |graph, bits| sum(graph, bits, &[Lit::FALSE; 24], enable));
        let total = register(&mut circuit, 24, |graph, bits| sum(graph, bits, &counter, Lit::FALSE));
        circuit.outputs.push(total[23]);
    }
    circuit
}

#[test]
fn threads_that_share_a_sweep_give_a_valid_proof() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        // Eight timers are large enough to be raced as parts of their own, one after another.
        let golden = timers(if seed == 0 { 8 } else { 2 });
        let retimed = random::retiming(&mut rng, &golden, 10, 500).1;
        let revised = random::resynthesised(&mut rng, &retimed);
        for threads in [1, 2, 3, 12] {
            let statistics = decide(&[&golden, &revised], threads, true);
            assert!(statistics.rounds > 10, "seed {seed}: {statistics}");
        }
    }
}

/// A lock that opens after these bytes in a row, beside timers that keep the sweeps busy.
fn lock(bytes: &[u8]) -> Circuit {
    let mut circuit = timers(1);
    let (key, mut passed) = (inputs(&mut circuit, 8), Lit::TRUE);
    for byte in bytes {
        let fits = circuit.graph.all(key.iter().enumerate().map(|(at, &bit)| bit ^ (byte >> at & 1 == 0)));
        passed = register(&mut circuit, 1, |graph, _| vec![graph.and(passed, fits)])[0];
    }
    circuit.outputs.push(passed);
    circuit
}

#[test]
fn any_number_of_threads_finds_a_bug_that_simulation_misses() {
    for threads in [1, 2, 3, 12] {
        let statistics = decide(&[&lock(b"open sesame"), &lock(b"open sesamE")], threads, false);
        assert!(statistics.solver_calls > 0);
    }
}

/// A token that waits for its input at each of `length` places on a ring. The output says whether it is in the first half.
fn ring(length: usize, in_first_half: impl Fn(&mut Graph, &[Lit]) -> Lit) -> Circuit {
    let mut circuit = Circuit::default();
    let go = inputs(&mut circuit, length);
    let places = register(&mut circuit, length, |graph, places| {
        let next = |at: usize| {
            let before = (at + length - 1) % length;
            let (stays, arrives) = (graph.and(places[at], !go[at]), graph.and(places[before], go[before]));
            graph.or(stays, arrives)
        };
        (0..length).map(next).collect()
    });
    circuit.latches[0].reset = Lit::TRUE;
    let output = in_first_half(&mut circuit.graph, &places[..length / 2]);
    circuit.outputs.push(output);
    circuit
}

#[test]
fn a_design_that_relies_on_one_hot_states_is_proved_by_exclusions() {
    let any = ring(40, |graph, places| graph.any(places.iter().copied()));
    let odd = ring(40, |graph, places| places.iter().fold(Lit::FALSE, |odd, &place| !graph.equal(odd, place)));
    // The token can wait for ever, so no depth of induction alone rules out a second one.
    assert_eq!(decide(&[&any, &odd], 1, true).depth, 2);
    let mut options = Options::default();
    (options.threads, options.retime) = (1, Retime::None);
    let statistics = decide_with(&[&any, &odd], &options, true);
    // Of the 780 exclusions, hashing finds some once the others are stated.
    assert!(statistics.conjuncts > 700, "{statistics}");
}
