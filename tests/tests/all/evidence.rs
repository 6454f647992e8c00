//! `sec-check MODEL WITNESS`: each obligation, mappings, traces, ABC's invariants and the exported formulas.

use cadical_sys::CaDiCal;
use sec_check::{Outcome, Status};
use sec_tests::shell::Shell;

use crate::check_files;

/// Latch `a` stays 0, `b` copies it and is bad, and `c` follows the input.
const MODEL: &str = "aag 4 1 3 0 0 1\n2\n4 4\n6 4\n8 2\n6\ni0 in\nl0 a\nl1 b\nl2 c\n";
const VALID: &str = "aag 5 1 3 0 1 1\n2\n4 4\n6 4\n8 2\n11\n10 5 7\n";

/// For each obligation, a witness that fails it alone, and the conjunct to blame.
const BROKEN: [(&str, &str, &str); 5] = [
    ("reset", "aag 5 1 3 0 1 1\n2\n4 4\n6 4\n8 2 1\n11\n10 5 7\n", "latch c starts as in the model"),
    ("transition", "aag 5 1 3 0 1 1\n2\n4 4\n6 4\n8 3\n11\n10 5 7\n", "latch c steps as in the model"),
    ("safety", "aag 4 1 3 0 0 1\n2\n4 4\n6 4\n8 2\n4\n", "`!b` in the model's property"),
    ("base", "aag 7 1 4 0 2 1\n2\n4 4\n6 4\n8 2\n10 10\n15\n12 5 7\n14 12 10\n", "`witness:l3`"),
    ("inductive", "aag 4 1 3 0 0 1\n2\n4 4\n6 4\n8 2\n6\n", "`!b` in the witness's property"),
];

#[test]
fn each_obligation_can_fail_alone_and_says_why() {
    assert_eq!(check_files(MODEL, VALID).verdict, Outcome::Equivalent);
    for (name, witness, conjunct) in BROKEN {
        let report = check_files(MODEL, witness);
        let failed: Vec<_> =
            report.obligations.iter().filter(|found| found.result != Status::Valid).map(|found| found.name).collect();
        assert_eq!((report.verdict, failed), (Outcome::Rejected, vec![name]));
        assert!(report.failure.unwrap().conjunct.contains(conjunct), "{name}");
    }
    let shell = Shell::default();
    shell.write("model", MODEL).write("witness", BROKEN[4].1).expect(
        "sec-check model witness",
        4,
        &["inductive:  FAILED", "a=1 b=0", "in="],
    );
}

#[test]
fn the_exported_formulas_are_satisfiable_exactly_where_an_obligation_fails() {
    let shell = Shell::default();
    for (failing, witness, _) in BROKEN {
        shell.write("model", MODEL).write("witness", witness).expect(
            "sec-check model witness --emit-cnf cnf --lrat",
            4,
            &[],
        );
        for (name, ..) in BROKEN {
            let (text, mut solver) =
                (String::from_utf8(shell.read(&format!("cnf/{name}.cnf"))).unwrap(), CaDiCal::new());
            let clauses: Vec<&str> = text.lines().skip(2).collect();
            assert!(text.lines().nth(1).unwrap().ends_with(&format!(" {}", clauses.len())));
            clauses
                .iter()
                .flat_map(|clause| clause.split(' '))
                .for_each(|literal| solver.add(literal.parse().unwrap()));
            assert_eq!(solver.solve() == cadical_sys::Status::SATISFIABLE, name == failing, "{name} of {failing}");
        }
    }
}

#[test]
fn all_three_kinds_of_mapping_are_read() {
    // No input, and b before a.
    let swapped = "aag 3 0 2 0 1 1\n2 4\n4 4\n7\n6 3 5\n";
    assert_eq!(check_files(MODEL, swapped).verdict, Outcome::Rejected);
    for mapping in ["l0 = 6\nl1 =4\n", "c\nMAPPING 2\n2 6\n4 4\n", "l0 = 4\nc\ntext\nMAPPING 2\n3 7\n4 4\n"] {
        assert_eq!(check_files(MODEL, format!("{swapped}{mapping}")).verdict, Outcome::Equivalent, "{mapping}");
    }
    assert_eq!(check_files(MODEL, format!("{swapped}c\nMAPPING 3\n2 6\n4 4\n")).verdict, Outcome::Error);
}

#[test]
fn mappings_that_hide_behaviour_are_never_accepted() {
    // Unsafe: the two inputs can differ.
    let model = "aag 3 2 0 0 1 1\n2\n4\n6\n6 2 5\n";
    for (pairs, verdict) in [
        ("1\n0 2", Outcome::Rejected),
        ("2\n2 2\n2 4", Outcome::Rejected),
        ("1\n0 6", Outcome::Rejected),
        ("1\n4 2", Outcome::Error),
        ("1\n2 9", Outcome::Rejected),
    ] {
        assert_eq!(
            check_files(model, format!("aag 2 1 0 0 1 1\n2\n0\n4 2 3\nc\nMAPPING {pairs}\n")).verdict,
            verdict,
            "{pairs}"
        );
    }
}

#[test]
fn cyclic_resets_are_rejected() {
    assert_eq!(check_files("aag 0 0 0 0 0 1\n1\n", "aag 1 0 1 0 0 1\n2 2 3\n1\n").verdict, Outcome::Rejected);
}

#[test]
fn an_empty_proof_gets_a_warning() {
    let [never, sometimes] = ["4", "2"].map(|constraint| format!("aag 2 1 1 0 0 1 1\n2\n4 4\n4\n{constraint}\n"));
    assert!(check_files(&never, &never).warnings[0].contains("constraints can never hold"));
    let report = check_files(&sometimes, &sometimes);
    assert!(report.verdict == Outcome::Equivalent && report.warnings.is_empty());
}

#[test]
fn traces_are_replayed() {
    // Bad one cycle after the first input; the second input must stay 0; the second latch starts at 1.
    let model = "aag 4 2 2 0 0 2 1\n2\n4\n6 2\n8 8 1\n6\n9\n5\n";
    for (trace, verdict) in [
        ("1\nb0\n01\n10\n00\n.\n", Outcome::Different),
        ("c made by hand\n1\nb0\nxx\n1x\nxx\n11\n.", Outcome::Different),
        ("1\nb0\n01\n10\n.\n", Outcome::Rejected),
        ("1\nb0\n11\n00\n.\n", Outcome::Rejected),
        ("1\nb0\n01\n10\n01\n.\n", Outcome::Rejected),
        ("1\nb1\n01\n10\n00\n.\n", Outcome::Rejected),
        ("1\nb0\n01\n100\n00\n.\n", Outcome::Rejected),
        ("1\nb0\n01\n10\n00\n", Outcome::Error),
        ("1\nj0\n01\n10\n00\n.\n", Outcome::Rejected),
        ("0\nb0\n.\n", Outcome::Error),
    ] {
        assert_eq!(check_files(model, trace).verdict, verdict, "{trace}");
    }
    assert_eq!(check_files("aag 0 0 0 1 0\n1\n", "1\nb0\n\n\n.\n").verdict, Outcome::Different);
}

#[test]
#[cfg_attr(lacks = "abc", ignore = "needs ABC")]
fn abc_invariants_are_checked_and_written_as_witnesses() {
    let shell = Shell::default();
    // The first latch stays 1, and ABC states its cube for the inverted latch.
    shell
        .write("model", "aag 3 0 3 0 0 1\n2 2 1\n4 4\n6 3\n6\n")
        .write("inv.pla", "# PDR\n.i 2\n.o 1\n.p 2\n.ilb lo0 lo2\n.ob inv\n-1 1\n1- 1\n.e\n");
    shell.expect("sec-check model inv.pla --write-witness witness.aig && sec-check model witness.aig", 0, &["safe"]);
    shell.expect("sed 's/^1- 1/0- 1/' inv.pla > wrong.pla; sec-check model wrong.pla", 4, &["base:       FAILED"]);
    let script = "sec-prove examples/paper/loop.*.aag | tar x miter.aig && berkeley-abc -q 'read miter.aig; pdr -d' && sec-check miter.aig miter_inv.pla";
    shell.expect(script, 0, &["verdict:    safe"]);
}

#[test]
fn certifaiger_statuses_are_0_for_valid_evidence_and_else_1() {
    let shell = Shell::default();
    shell
        .write("model", MODEL)
        .write("valid", VALID)
        .write("broken", BROKEN[0].1)
        .write("unsafe", "aag 0 0 0 1 0\n1\n")
        .write("trace", "1\nb0\n\n\n.\n");
    for (files, status) in [("model valid", 0), ("unsafe trace", 0), ("model broken", 1), ("model missing", 1)] {
        shell.expect(&format!("sec-check --certifaiger {files}"), status, &[]);
    }
}
