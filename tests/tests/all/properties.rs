//! Every engine and retiming against exhaustive search, with the checker judging the evidence.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Circuit, Init};
use sec_prove::{Engine, Options, Retime};
use sec_tests::{exhaustive, random};

use crate::{check, outcome, prove, question, question_assuming};

/// `SEEDS=100000 cargo test --release properties` searches for longer.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn settings(rng: &mut Rng) -> impl Iterator<Item = Options> {
    let engines = [Engine::Auto, Engine::Auto, Engine::Ic3, Engine::Ic3LoadF1, Engine::Ic3Sim, Engine::Ic3SimF];
    engines.into_iter().enumerate().map(|(at, engine)| {
        let mut options = Options::default();
        (options.engine, options.cutoff, options.threads) = (engine, [0, 2, 100][rng.usize(..3)], rng.usize(1..=3));
        options.retime = if at == 0 {
            Retime::Auto
        } else {
            [Retime::Auto, Retime::None, Retime::Forward, Retime::MinArea][rng.usize(..4)]
        };
        options
    })
}

/// Counts the safe and unsafe cases, the proofs by deeper induction, and those with lemmas.
fn agree(seed: u64, designs: &[&Circuit], counts: &mut [usize; 4]) {
    let question = question(designs);
    let safe = exhaustive::is_safe(&question.miter().circuit);
    counts[usize::from(!safe)] += 1;
    for options in settings(&mut Rng::with_seed(seed)) {
        let (bundle, statistics) = prove(&question, &options);
        let report = check(&bundle);
        assert_eq!(report.verdict, outcome(safe), "seed {seed}, {options:?}\n{report}");
        counts[2] += usize::from(statistics.depth > 1);
        counts[3] += usize::from(safe && statistics.lemmas > 0);
    }
}

#[test]
fn random_models() {
    let mut counts = [0; 4];
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let latches = rng.usize(2..12);
        agree(seed, &[&random::model(&mut rng, latches, 3 * latches)], &mut counts);
    }
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn random_retimings_resynthesised_and_mutated() {
    let mut counts = [0; 4];
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let latches = rng.usize(2..9);
        let mut golden = random::design(&mut rng, latches, 2 * latches);
        if seed % 7 == 0 {
            golden.latches[0].reset = golden.latches[0].lit;
        }
        let mut revised = golden.clone();
        for _ in 0..rng.usize(1..=3) {
            revised = random::retiming(&mut rng, &revised, 25, 20).1;
            revised = if rng.bool() { random::resynthesised(&mut rng, &revised) } else { revised };
        }
        if seed % 3 == 0 {
            revised = random::mutated(&mut rng, &revised);
        }
        if seed % 5 == 0 {
            golden.constraints.push(random::signal(&mut rng, &golden.graph));
        }
        agree(seed, &[&golden, &revised], &mut counts);
    }
    // Virtual signals leave deeper induction little to do here; the models above exercise it.
    assert!([counts[0], counts[1], counts[3]].iter().all(|&count| count >= 10), "{counts:?}");
}

/// `golden` and a retiming of it, perhaps with a bug, both without initial values.
fn uninitialised_pair(rng: &mut Rng, golden: Circuit, has_bug: bool) -> [Circuit; 2] {
    let retimed = random::retiming(rng, &golden, 25, 10).1;
    let revised = random::resynthesised(rng, &retimed);
    let has_gates = revised.graph.size() > revised.leaves().count() + 1;
    let mut pair = [golden, if has_bug && has_gates { random::mutated(rng, &revised) } else { revised }];
    pair.iter_mut().flat_map(|design| &mut design.latches).for_each(|latch| latch.reset = latch.lit);
    pair
}

#[test]
fn random_pipelines_that_are_compared_after_some_steps() {
    let mut counts = [0; 2];
    for seed in seeds(200) {
        let (mut rng, mut assumptions) = (Rng::with_seed(seed), Assumptions::default());
        let layers = rng.usize(1..=3);
        let golden = random::pipeline(&mut rng, layers, seed % 4 == 0);
        let [golden, revised] = uninitialised_pair(&mut rng, golden, seed % 3 == 0);
        if rng.bool() {
            assumptions.init = Init::X;
        } else {
            (assumptions.resets, assumptions.reset_cycles) = ([("i0".into(), true)].into(), Some(layers));
        }
        let question = question_assuming(&[&golden, &revised], &assumptions);
        let safe = exhaustive::is_safe(&question.miter().circuit);
        let report = check(&prove(&question, &Options::default()).0);
        assert_eq!(report.verdict, outcome(safe), "seed {seed}\n{report}");
        counts[usize::from(safe)] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}

#[test]
fn random_retimings_without_initial_values_get_gates_for_partners() {
    let (mut assumptions, mut proofs_with_gates) = (Assumptions::default(), 0);
    assumptions.init = Init::Matched;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let latches = rng.usize(2..6);
        let golden = random::design(&mut rng, latches, 3 * latches);
        let [golden, revised] = uninitialised_pair(&mut rng, golden, seed % 4 == 0);
        let bundle = prove(&question_assuming(&[&golden, &revised], &assumptions), &Options::default()).0;
        let (report, miter) = (check(&bundle), bundle.miter().unwrap());
        if report.verdict != Outcome::Undecided {
            assert_eq!(report.verdict, outcome(exhaustive::is_safe(&miter.circuit)), "seed {seed}\n{report}");
        }
        let has_gates = !miter.choices.partner_gates.is_empty();
        proofs_with_gates += usize::from(has_gates && report.verdict == Outcome::Equivalent);
    }
    assert!(proofs_with_gates >= 3, "{proofs_with_gates}");
}
