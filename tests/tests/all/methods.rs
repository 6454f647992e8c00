//! Designs that one method of the default engine is there for.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Circuit, Design, Graph, Init, Latch, Lit, member};
use sec_prove::{Options, Statistics};
use sec_tests::{exhaustive, random};

use crate::{check, outcome, prove, question, question_assuming};

/// The verdict that the checker confirms, and the phases that the search has gone through.
fn decided(designs: &[&Circuit], threads: usize) -> (Outcome, Vec<String>) {
    let mut options = Options::default();
    options.threads = threads;
    let (bundle, statistics) = prove(&question(designs), &options);
    let statistics = serde_json::to_value(statistics).unwrap();
    (check(&bundle).verdict, statistics["seconds"].as_object().unwrap().keys().cloned().collect())
}

fn leaves(graph: &mut Graph, count: usize) -> Vec<Lit> {
    (0..count).map(|_| graph.leaf()).collect()
}

fn bit(number: u32, at: usize) -> Lit {
    Lit::from(number >> at & 1 == 1)
}

/// The statistics of the accepted proofs of 100 random designs against themselves after moves in both directions.
fn proofs_of_retimings(is_constrained: bool) -> Vec<Statistics> {
    let proof = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let mut golden = if rng.bool() { random::pipeline(rng, 4, true) } else { random::design(rng, 5, 14) };
        golden.constraints.extend(is_constrained.then(|| golden.inputs[0]));
        let (_, revised) = random::retiming(rng, &golden, 40, 14);
        let (bundle, statistics) = prove(&question(&[&golden, &revised]), &Options::default());
        assert_eq!(check(&bundle).verdict, Outcome::Equivalent, "seed {seed}");
        statistics
    };
    (0..100).map(proof).collect()
}

#[test]
fn mere_retimings_seldom_need_the_solver_and_log_no_move() {
    let proofs = proofs_of_retimings(false);
    assert!(proofs.iter().all(|proof| proof.moves == 0));
    let structural = proofs.iter().filter(|proof| proof.solver_calls == 0).count();
    assert!(structural >= 90, "{structural}");
}

#[test]
fn retimings_with_constraints_are_aligned_by_logged_moves() {
    let proofs = proofs_of_retimings(true);
    let aligned = proofs.iter().filter(|proof| proof.moves > 0 && proof.solver_calls == 0).count();
    assert!(aligned >= 25, "{aligned}");
}

const BITS: usize = 10;

/// One counter goes up from 0 and one down from `start`, for one value of the inputs, which simulation never hits.
/// It is bad that they are at `bad`.
fn opposite_counters(start: u32, bad: [u32; 2]) -> Circuit {
    let mut circuit = Circuit::default();
    let graph = &mut circuit.graph;
    let [inputs, up, down] = [32, BITS, BITS].map(|count| leaves(graph, count));
    let same = inputs.iter().enumerate().map(|(at, &input)| input ^ (at % 3 == 0));
    let (counts, mut is_bad) = (graph.all(same), Lit::TRUE);
    for (word, start, bad, is_down) in [(up, 0, bad[0], false), (down, start, bad[1], true)] {
        let mut carry = counts;
        for (at, lit) in word.into_iter().enumerate() {
            circuit.latches.push(Latch { lit, next: !graph.equal(lit, carry), reset: bit(start, at) });
            carry = graph.and(carry, lit ^ is_down);
            let matches = graph.equal(lit, bit(bad, at));
            is_bad = graph.and(is_bad, matches);
        }
    }
    (circuit.inputs, circuit.bad) = (inputs, vec![is_bad]);
    circuit
}

#[test]
fn reachability_decides_counters_that_are_hundreds_of_steps_deep() {
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let (start, steps) = (rng.u32(..1 << BITS), rng.u32(600..1 << BITS));
        for (offset, expected) in [(0, Outcome::Different), (1 << (BITS - 1), Outcome::Equivalent)] {
            let model = opposite_counters(start, [steps, start.wrapping_sub(steps + offset)]);
            let (verdict, phases) = decided(&[&model], 1);
            assert_eq!(verdict, expected, "seed {seed}");
            assert!(phases.contains(&"reachability".into()), "seed {seed}: {phases:?}");
        }
    }
}

const WIDTH: usize = 500;

/// Blocks of which each mixes its state with that of the one before. `xor` builds the gates for that.
fn cascade(blocks: usize, xor: impl Fn(&mut Graph, usize, Lit, Lit) -> Lit) -> Circuit {
    let mut circuit = Circuit::default();
    let graph = &mut circuit.graph;
    circuit.inputs = leaves(graph, WIDTH);
    let states: Vec<Vec<Lit>> = (0..blocks).map(|_| leaves(graph, WIDTH)).collect();
    for (block, (state, before)) in states.iter().zip([&circuit.inputs].into_iter().chain(&states)).enumerate() {
        for (at, &lit) in state.iter().enumerate() {
            let both = graph.and(state[(at + 1) % WIDTH], !state[(at + 7) % WIDTH]);
            let mixed = xor(graph, block, both, before[at]);
            circuit.latches.push(Latch {
                lit,
                next: xor(graph, block, mixed, state[(at + 3) % WIDTH]),
                reset: Lit::FALSE,
            });
        }
    }
    circuit.outputs = states[blocks - 1].clone();
    circuit
}

#[test]
fn a_cascade_is_swept_block_by_block_and_its_bugs_are_still_found() {
    let golden = cascade(9, |graph, _, a, b| !graph.equal(a, b));
    let otherwise = |graph: &mut Graph, a: Lit, b: Lit| {
        let (any, both) = (graph.or(a, b), graph.and(a, b));
        graph.and(any, !both)
    };
    let revised = cascade(9, |graph, _, a, b| otherwise(graph, a, b));
    for threads in [1, 2] {
        let (verdict, phases) = decided(&[&golden, &revised], threads);
        assert_eq!(verdict, Outcome::Equivalent);
        assert!(phases.contains(&"cascade".into()) && !phases.contains(&"sweep".into()), "{phases:?}");
    }
    // Only one value of 40 inputs shows it, so simulation leaves all classes as they were.
    let mut buggy = revised.clone();
    let trigger = buggy.graph.all(buggy.inputs[..40].iter().enumerate().map(|(at, &input)| input ^ (at % 3 == 0)));
    buggy.latches[8 * WIDTH].next = buggy.graph.or(buggy.latches[8 * WIDTH].next, trigger);
    assert_eq!(decided(&[&golden, &buggy], 1).0, Outcome::Different);
}

#[test]
fn designs_that_an_input_stalls_agree_with_exhaustive_search() {
    let mut proved_without_stalls = 0;
    for seed in 0..600 {
        let designs = random::stalled_pair(&mut Rng::with_seed(seed), seed % 3 == 0);
        let is_safe = exhaustive::is_safe(&question(&designs.each_ref()).miter().circuit);
        let (verdict, phases) = decided(&designs.each_ref(), 1);
        assert_eq!(verdict, outcome(is_safe), "seed {seed}");
        proved_without_stalls +=
            usize::from(is_safe && phases.contains(&"stalls".into()) && !phases.contains(&"ic3".into()));
    }
    assert!(proved_without_stalls >= 10, "{proved_without_stalls}");
}

/// The verdict once `designs` have an asynchronous reset, and whether its proof has retimed them past that. With an
/// odd `seed` they power up unknown, and are reset first.
fn decided_with_resets(designs: [&Circuit; 2], seed: u64) -> (Outcome, bool) {
    let (value, mut assumptions) = (seed % 4 < 2, Assumptions::default());
    let mut designs = designs.map(|design| random::resettable(design, value));
    if seed % 2 == 1 {
        designs.iter_mut().flat_map(|design| &mut design.latches).for_each(|latch| latch.reset = latch.lit);
        (assumptions.init, assumptions.resets) = (Init::Matched, [("rst".into(), value)].into());
    }
    let bundle = prove(&question_assuming(&designs.each_ref(), &assumptions), &Options::default()).0;
    let mut options = sec_check::Options::default();
    options.lrat = true;
    let comments = |bytes: &[u8]| Design::parse(member::WITNESS, bytes).unwrap().circuit.comments;
    let comments = bundle.member(member::WITNESS).map(comments).unwrap_or_default();
    (sec_check::check_bundle(&bundle, &options).verdict, comments.iter().any(|line| line.starts_with("RESETS ")))
}

#[test]
fn retimed_designs_with_an_asynchronous_reset_agree_with_exhaustive_search() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let golden = if rng.bool() { random::pipeline(&mut rng, 3, true) } else { random::design(&mut rng, 5, 14) };
        let revised = random::reworked(&mut rng, &golden, 25, 14);
        let revised = if seed % 3 == 0 { random::mutated(&mut rng, &revised) } else { revised };
        let is_safe = exhaustive::is_safe(&question(&[&golden, &revised]).miter().circuit);
        assert_eq!(decided_with_resets([&golden, &revised], seed).0, outcome(is_safe), "seed {seed}");
    }
}

/// A loop of latches, of which each mixes some others with its input.
fn scrambler(rng: &mut Rng, width: usize) -> Circuit {
    let mut circuit = Circuit::default();
    let graph = &mut circuit.graph;
    let [inputs, state] = [width; 2].map(|count| leaves(graph, count));
    for (&input, &lit) in inputs.iter().zip(&state) {
        let [a, b, c, d, e] = [0; 5].map(|_| state[rng.usize(..width)] ^ rng.bool());
        let (chosen, both) = (graph.mux(a, b, c), graph.and(d, e));
        let mixed = graph.equal(chosen, both);
        circuit.latches.push(Latch { lit, next: graph.equal(mixed, input), reset: rng.bool().into() });
    }
    (circuit.inputs, circuit.outputs) = (inputs, state[..2].to_vec());
    circuit
}

#[test]
fn latches_are_retimed_past_an_asynchronous_reset() {
    let mut proved_so = 0;
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let golden = scrambler(&mut rng, 16);
        let revised = random::reworked(&mut rng, &golden, 400, 100);
        let (verdict, is_past_resets) = decided_with_resets([&golden, &revised], seed);
        assert_eq!(verdict, Outcome::Equivalent, "seed {seed}");
        proved_so += usize::from(is_past_resets);
    }
    assert!(proved_so > 0);
}
