//! The three programs end to end.

use sec_formats::{Circuit, Latch, Lit, aiger, sha256};
use sec_tests::shell::Shell;
use serde_json::Value;

const SAME: &str = "examples/mac.aag examples/mac_retimed.aag";
const BUGGY: &str = "examples/mac.aag examples/mac_buggy.aag";

#[test]
fn a_proof_prints_the_obligations_the_hashes_and_the_verdict() {
    let shell = Shell::default();
    let hashes = ["examples/mac.aag", "examples/mac_retimed.aag"].map(|file| sha256(&shell.read(file)));
    let expected = [
        &hashes[0],
        &hashes[1],
        "reset:      valid",
        "transition: valid",
        "safety:     valid",
        "base:       valid",
        "inductive:  valid",
    ];
    shell.pipeline(SAME, 0, &expected);
    assert_eq!(shell.expect(&format!("sec-prove {SAME} -o proof.tar"), 0, &[]), "", "a log gets no progress");
    shell.expect("sec-check proof.tar", 2, &["sec-transform"]);
    shell.expect("sec-transform proof.tar -o done.tar && sec-check done.tar --lrat --threads 3", 0, &["LRAT checked"]);
    shell.expect("sec-transform - < done.tar | cmp - done.tar", 0, &[]);
    shell.expect("tar xf done.tar && sec-check miter.aig witness.aig && sec-check retimed.aig invariant.aig && cmp golden/mac.aag examples/mac.aag", 0, &[]);
}

#[test]
fn a_counterexample_is_named_shown_and_drawn() {
    let shell = Shell::default();
    shell.expect(&format!("sec-prove {BUGGY} --threads 1 --vcd first.vcd -o bug.tar"), 1, &[]);
    shell.expect(
        "sec-check bug.tar --vcd wave.vcd",
        1,
        &["these outputs differ: overflow", "a[3:0]", "golden overflow", "verdict:    different"],
    );
    shell.expect("sec-check bug.tar --json > report; cmp first.vcd wave.vcd", 0, &[]);
    let cycle =
        serde_json::from_slice::<Value>(&shell.read("report")).unwrap()["counterexample"]["cycle"].as_u64().unwrap();
    // Two cycles of latency, five products to overflow, and one more sum to lose the flag.
    assert!((8..=11).contains(&cycle), "{cycle}");
    let wave = shell.read("wave.vcd");
    let mut parser = vcd::Parser::new(&wave[..]);
    let header = parser.parse_header().unwrap();
    assert_eq!(header.find_var(&["miter", "revised", "sum"]).unwrap().size, 10);
    let commands: Vec<_> = parser.map(Result::unwrap).collect();
    let last = |side| {
        let code = header.find_var(&["miter", side, "overflow"]).unwrap().code;
        commands.iter().rev().find_map(|command| {
            if let vcd::Command::ChangeScalar(id, value) = command { (*id == code).then_some(*value) } else { None }
        })
    };
    assert_eq!((last("golden"), last("revised")), (Some(vcd::Value::V1), Some(vcd::Value::V0)));
}

#[test]
fn one_thread_gives_the_same_bytes_from_anywhere() {
    let script = |pair| {
        format!("sec-prove --threads 1 {pair} > a; sec-prove --threads 1 --timeout 99 $(realpath {pair}) > b; cmp a b")
    };
    [SAME, BUGGY].iter().for_each(|pair| _ = Shell::default().expect(&script(pair), 0, &[]));
}

#[test]
fn the_checker_can_insist_on_the_files() {
    let shell = Shell::default();
    shell.expect(&format!("sec-prove {SAME} | sec-transform -o done.tar"), 0, &[]);
    shell.expect("sec-check done.tar --golden examples/mac.aag --revised examples/mac_retimed.aag", 0, &[]);
    shell.expect("sec-check done.tar --revised examples/mac_buggy.aag", 4, &["another revised design"]);
    shell.expect("sec-check done.tar --model examples/mac.aag", 4, &["no model"]);
}

/// Output `easy` is never set; `far` is set only after 2^64 - 1 cycles.
fn endless() -> Vec<u8> {
    let (mut model, mut carry) = (Circuit::default(), Lit::TRUE);
    let stuck = model.graph.leaf();
    model.latches.push(Latch { lit: stuck, next: stuck, reset: Lit::FALSE });
    for _ in 0..64 {
        let lit = model.graph.leaf();
        model.latches.push(Latch { lit, next: !model.graph.equal(lit, carry), reset: Lit::FALSE });
        carry = model.graph.and(carry, lit);
    }
    model.bad = vec![stuck, carry];
    [aiger::to_binary(&model), b"b0 easy\nb1 far\n".to_vec()].concat()
}

#[test]
fn each_limit_ends_in_an_undecided_bundle() {
    let shell = Shell::default();
    shell.write("model", endless());
    shell.expect(
        "sec-prove model --timeout 1 -o out",
        3,
        &[
            "the time limit",
            "proved outputs (1 of 2): easy",
            "open outputs (1 of 2): far",
            "no counterexample exists within",
        ],
    );
    shell.expect("sec-transform out | sec-check", 3, &["verdict:    undecided", "not checked"]);
    shell.expect("rm out; sec-prove model --memory-limit 1M -o out", 3, &["the memory limit"]);
    shell.expect(
        "timeout --preserve-status -s INT 1 sec-prove model --engine ic3 -o out; test $? = 3 && sec-check out",
        3,
        &["an interrupt"],
    );
    shell.expect("mkfifo never; sec-prove never --timeout 0.1 -o out", 3, &["before the designs were read"]);
    shell.expect("sec-check never --timeout 0.1", 3, &["out of time"]);
}

#[test]
fn a_failed_run_leaves_files_alone() {
    let shell = Shell::default();
    shell.write("out", "old").expect("sec-prove examples/mac.aag missing.aig -o out", 2, &["missing.aig: cannot open"]);
    assert_eq!(shell.read("out"), b"old");
    shell.expect(&format!("sec-prove {SAME} -o examples/mac.aag"), 2, &["would destroy"]);
    shell.expect(&format!("sec-prove {SAME} -o no/folder"), 2, &["no/folder"]);
    shell.expect("sec-prove --threads 0 a b", 2, &[]);
}

#[test]
#[cfg_attr(lacks = "script", ignore = "needs script")]
#[cfg(target_os = "linux")]
fn a_terminal_a_closed_pipe_and_a_full_disk_are_errors() {
    let shell = Shell::default();
    shell.expect(&format!("script -qec 'sec-prove {SAME}' /dev/null"), 2, &["not written to a terminal"]);
    shell.expect(&format!("sec-prove {SAME} | sec-transform -o done.tar"), 0, &[]);
    for command in [&format!("sec-prove {SAME}"), "sec-transform done.tar", "sec-check done.tar", "sec-check --man"] {
        shell.expect(&format!("{command} > /dev/full"), 2, &["standard output: cannot write"]);
        shell.expect(&format!("exec 3> >(true); wait $!; {command} >&3"), 2, &["Broken pipe"]);
    }
}
