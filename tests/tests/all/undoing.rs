//! The transformer: all four cases in both forms, and logs that do not fit.

use fastrand::Rng;
use sec_advice::retiming::{Move, write_log};
use sec_check::Outcome;
use sec_formats::{Bundle, Design, aiger};
use sec_tests::shell::Shell;
use sec_tests::{exhaustive, random};
use sec_transform::{Options, Quantify, from_retiming, from_witness};

use crate::{check, check_files, prove, question};

fn both_forms(seed: u64, transform: impl Fn(&Options) -> sec_formats::Result<Bundle>) {
    for quantify in [Quantify::Latches, Quantify::Expand] {
        let mut options = Options::default();
        options.quantify = quantify;
        let bundle = transform(&options).unwrap_or_else(|error| panic!("seed {seed}, {quantify:?}: {error}"));
        let report = check(&bundle);
        assert_eq!(report.verdict, Outcome::Equivalent, "seed {seed}, {quantify:?}\n{report}");
        let latches = |name| Design::parse(name, bundle.member(name).unwrap()).unwrap().circuit.latches.len();
        assert!(quantify == Quantify::Latches || latches("witness.aig") == latches("miter.aig"));
    }
}

fn count_kinds(moves: &[Move], counts: &mut [usize; 5]) {
    let kinds = ["forward-gate", "backward-gate", "forward-fanout", "backward-fanout", "inverter"];
    for (count, kind) in counts.iter_mut().zip(kinds) {
        *count += moves.iter().filter(|step| step.to_string().starts_with(kind)).count();
    }
}

#[test]
fn long_random_logs_give_the_retiming_invariant() {
    let mut counts = [0; 5];
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let golden = random::design(&mut rng, 5, 9);
        let (moves, mut revised) = random::retiming(&mut rng, &golden, 120, 12);
        if seed % 2 == 0 {
            revised = random::resynthesised(&mut rng, &revised);
        }
        count_kinds(&moves, &mut counts);
        let (golden, revised, log) = (aiger::to_ascii(&golden), aiger::to_binary(&revised), write_log(&moves));
        both_forms(seed, |options| from_retiming(("golden", &golden), ("revised", &revised), ("log", &log), options));
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn long_random_logs_carry_a_witness_back() {
    let mut counts = [0; 5];
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let model = random::model(&mut rng, 6, 9);
        if exhaustive::is_safe(&model) {
            let (moves, retimed) = random::retiming(&mut rng, &model, 100, 12);
            count_kinds(&moves, &mut counts);
            let proof = prove(&question(&[&retimed]), &Default::default()).0;
            let (model, log, witness) =
                (aiger::to_binary(&model), write_log(&moves), proof.member("witness.aig").unwrap());
            both_forms(seed, |options| from_witness(("model", &model), ("log", &log), ("witness", witness), options));
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

/// Two latches on one input, and a third that is set if they have ever differed.
const TWINS: &str = "aag 6 1 3 0 2 1\n2\n4 2\n6 2\n8 13\n8\n10 4 7\n12 9 11\n";

#[test]
fn merging_twins_keeps_their_equality() {
    let log = ("log", &b"backward-fanout 2 3\n"[..]);
    let retimed = sec_transform::retime(("model", TWINS.as_bytes()), log).unwrap();
    // After the merge the property is inductive by itself. Substitution alone would leave just that.
    assert_eq!(check_files(&retimed, &retimed).verdict, Outcome::Equivalent);
    assert_eq!(check_files(TWINS, TWINS).verdict, Outcome::Rejected);
    both_forms(0, |options| from_witness(("model", TWINS.as_bytes()), log, ("witness", &retimed), options));
}

#[test]
fn a_foreign_witness_may_map_by_symbols_and_add_latches_and_constraints() {
    // The flag comes first, the twin is left out, and a latch of its own, which a constraint reads, stays 0.
    let witness = "aag 2 0 2 0 0 1 1\n2 2\n4 4\n2\n3\nl0 = 6\n";
    let log = ("log", &b"backward-fanout 2 3\n"[..]);
    both_forms(0, |options| from_witness(("model", TWINS.as_bytes()), log, ("witness", witness.as_bytes()), options));
}

#[test]
fn a_move_that_does_not_fit_is_refused_with_its_line() {
    let shell = Shell::default();
    let command = "sec-transform --golden examples/paper/backward.golden.aag --revised examples/paper/backward.revised.aag --moves log -o out";
    for (log, status, expected) in [
        ("# first\nforward-gate 7 11\n", 4, "log: line 2: 6 is no latch"),
        ("backward-gate 5 11 0 12 0\n", 4, "line 1: no gate drives latch 5"),
        ("backward-gate 4 11 1 12 1\n", 4, "line 1: the new initial values do not give"),
        ("backward-gate 4 11 0 7 0\n", 4, "line 1: 7 has been used already"),
        ("forward-fanout 4 11 o0\n", 4, "line 1: o0 does not read latch 4"),
        ("backward-fanout 4 5\n", 4, "line 1: 4 and 5 are not two latches with one source"),
        ("inverter 4 11\ninverter 4 12\n", 4, "line 2: 4 is no latch"),
        ("forward-fanout 4 11 5\nbackward-gate 4 12 0 13 0\n", 4, "line 2: gate 7 has readers besides"),
        ("order 4 4\n", 4, "line 1: the order does not list"),
        ("backward-gate 4 11 0 12 0\n", 4, "it leaves 3 latches, not 5"),
        ("backward-gate 4 11 0 12 0\nbackward-gate 11 13 0 14 0\nbackward-gate 5 15 0 16 0\n", 4, "latch l0 differs"),
        ("\nsideways 4\n", 2, "line 2: `sideways 4` is no move"),
    ] {
        shell.write("log", log).expect(command, status, &[expected]);
    }
    shell.expect("test -e out", 1, &[]);
    shell.write("free.aag", "aag 2 1 1 1 0\n2\n4 2 4\n4\n").write("log", "inverter 2 3");
    shell.expect("sec-transform --model free.aag --moves log --write-retimed out", 4, &["no constant initial value"]);
}

#[test]
fn expanding_refuses_past_its_limit() {
    // The latches behind the bits of a 14 by 14 product move back; the witness reads them through the multiplier.
    let mut model = sec_formats::Circuit::default();
    model.inputs = (0..28).map(|_| model.graph.leaf()).collect();
    let stored: Vec<_> = (0..28).map(|_| model.graph.leaf()).collect();
    let (graph, mut sum, mut log) = (&mut model.graph, vec![sec_formats::Lit::FALSE; 28], String::new());
    for (at, &lit) in stored.iter().enumerate() {
        let next = graph.and(model.inputs[at], model.inputs[(at + 1) % 28]);
        model.latches.push(sec_formats::Latch { lit, next, reset: false.into() });
        log += &format!("backward-gate {} {} 0 {} 0\n", lit.index(), 100_000 + 2 * at, 100_001 + 2 * at);
    }
    for row in 0..14 {
        let mut carry = false.into();
        for column in 0..14 {
            let (bit, old) = (graph.and(stored[row], stored[14 + column]), sum[row + column]);
            let same = graph.equal(bit, old);
            (sum[row + column], carry) = (graph.equal(same, carry), graph.mux(same, bit, carry));
        }
    }
    model.bad = vec![sum[13]];
    let shell = Shell::default();
    shell.write("model.aig", aiger::to_binary(&model)).write("log", log);
    shell.expect("sec-transform --model model.aig --moves log --write-retimed retimed.aig", 0, &[]);
    shell.expect(
        "sec-transform --model model.aig --moves log --witness retimed.aig --quantify expand -o out",
        2,
        &["limit of 200000 nodes", "--quantify latches"],
    );
}
