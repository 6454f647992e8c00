//! `--from`: an earlier run saves work, and never changes the verdict.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Bundle, aiger};
use sec_prove::{Options, Question, Statistics};
use sec_tests::exhaustive::is_safe;
use sec_tests::random::{self, block_pair};
use sec_tests::shell::Shell;

use crate::{check, outcome, prove, question};

fn from(earlier: &Bundle, mut question: Question) -> (Bundle, Statistics) {
    question.start_from(earlier).unwrap();
    prove(&question, &Options::default())
}

#[test]
fn the_verdict_is_right_whatever_the_earlier_bundle_holds() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let [golden, revised] = block_pair(&mut rng, 2, false);
        let mut earlier = prove(&question(&[&golden, &revised]), &Options::default()).0;
        if seed % 4 == 0 {
            let mut forged = random::model(&mut rng, golden.latches.len() + revised.latches.len() + 2, 30);
            forged.comments =
                vec![format!("LAYOUT {} {}", rng.u32(..99), rng.u32(..9)), format!("STATES {}", rng.u32(..60))];
            earlier.insert("invariant.aig", aiger::to_binary(&forged));
            earlier.insert("moves.txt", Vec::new());
        }
        let (bug, other) = (random::mutated(&mut rng, &revised), block_pair(&mut rng, 3, false));
        for designs in [[&golden, &random::resynthesised(&mut rng, &revised)], [&golden, &bug], [&other[0], &other[1]]]
        {
            let question = question(&designs);
            let is_safe = is_safe(&question.miter().circuit);
            assert_eq!(check(&from(&earlier, question).0).verdict, outcome(is_safe), "seed {seed}");
        }
    }
}

#[test]
fn the_earlier_equalities_need_no_refinement() {
    let (mut fresh, mut again) = (0, 0);
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let golden = random::design(&mut rng, 30, 400);
        let revised = random::resynthesised(&mut rng, &golden);
        let (earlier, first) = prove(&question(&[&golden, &revised]), &Options::default());
        let (bundle, second) = from(&earlier, question(&[&golden, &revised]));
        assert_eq!(check(&bundle).verdict, Outcome::Equivalent);
        assert!(second.rounds <= 2 && second.lemmas == 0, "seed {seed}: {second}");
        (fresh, again) = (fresh + first.solver_calls, again + second.solver_calls);
    }
    assert!(again < fresh, "{again} {fresh}");
}

#[test]
fn a_design_with_a_few_rebuilt_gates_needs_no_search_even_if_it_is_retimed() {
    let needs_search = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let golden = random::design(&mut rng, 30, 400);
        let retimed = random::retiming(&mut rng, &golden, 40, 60).1;
        let revised = random::resynthesised(&mut rng, &retimed);
        let earlier = prove(&question(&[&golden, &revised]), &Options::default()).0;
        let changed = random::regrouped(&mut rng, &revised, |rng| rng.u8(..40) == 0);
        let (bundle, statistics) = from(&earlier, question(&[&golden, &changed]));
        assert_eq!(check(&bundle).verdict, Outcome::Equivalent);
        statistics.seconds.contains_key("simulation")
    };
    assert_eq!(Vec::from_iter((0..30).filter(needs_search)), [0; 0]);
}

#[test]
fn a_file_that_is_no_bundle_costs_only_a_note() {
    let shell = Shell::default();
    shell.pipeline(
        "examples/mac.aag examples/mac_retimed.aag --from examples/mac.aag",
        0,
        &["nothing is taken from examples/mac.aag"],
    );
    shell.expect("sec-prove examples/mac.aag examples/mac_retimed.aag --from absent.tar -o p.tar", 2, &["absent.tar"]);
    shell.expect("for _ in 1 2; do sec-prove examples/mac.aag examples/mac_retimed.aag $([ -e p.tar ] && echo --from p.tar) -o p.tar || exit; done", 0, &[]);
    shell.pipeline("examples/mac.aag examples/mac_buggy.aag --from p.tar", 1, &[]);
}

#[test]
fn the_pairing_is_found_again_by_name() {
    let shell = Shell::default();
    let job = "--infer examples/signoff/timer.v net.v --liberty examples/signoff/cells.lib";
    shell.expect(
        &format!("cp examples/signoff/timer_netlist.v net.v; sec-prove {job} --stats -o old.tar"),
        0,
        &["pairing"],
    );
    let told =
        shell.pipeline(&format!("{job} --stats --from <(echo '// again' >> net.v; cat old.tar)"), 0, &["recall"]);
    assert!(!told.lines().any(|line| line.starts_with("pairing")), "{told}");
}
