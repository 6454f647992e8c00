//! The engines by name, the paper's three examples, hints and statistics.

use sec_formats::Assumptions;
use sec_formats::{Design, Miter};
use sec_tests::exhaustive::Cycle;
use sec_tests::shell::Shell;
use serde_json::Value;

fn example(name: &str) -> String {
    format!("examples/paper/{name}.golden.aag examples/paper/{name}.revised.aag")
}

/// The statistics of a proof that the checker has accepted.
fn proved(shell: &Shell, arguments: &str) -> Value {
    shell.pipeline(&format!("{arguments} --stats=json 2>stats"), 0, &["verdict:    equivalent"]);
    serde_json::from_slice(&shell.read("stats")).unwrap()
}

#[test]
fn every_engine_and_retiming_decides_the_examples() {
    let shell = Shell::default();
    for engine in ["auto", "ic3", "ic3-load-f1", "ic3-sim", "ic3-sim-f"] {
        for retime in ["auto", "none", "forward", "min-area"] {
            ["backward", "regrouped", "loop"]
                .iter()
                .for_each(|name| _ = proved(&shell, &format!("{} --engine {engine} --retime {retime}", example(name))));
        }
    }
    for flags in ["--engine ic3-sim", "--engine ic3-sim-f", "--retime min-area", "--retime forward", "--retime none"] {
        proved(&shell, &format!("examples/mac.aag examples/mac_retimed.aag {flags}"));
        shell.pipeline(&format!("examples/mac.aag examples/mac_buggy.aag {flags}"), 1, &["differ: overflow"]);
    }
}

#[test]
fn the_backward_example_needs_a_virtual_signal() {
    let shell = Shell::default();
    // The only correspondence between real signals is that of the outputs, and it is not inductive.
    shell.write("hints", "golden:s2 = revised:@o0\n");
    assert!(
        proved(&shell, &format!("{} --engine ic3 --hints hints", example("backward")))["lemmas"].as_u64() > Some(0)
    );
    assert_eq!(proved(&shell, &format!("{} --engine ic3-sim", example("backward")))["lemmas"], 0);
}

#[test]
fn regrouping_defeats_most_forward_retiming() {
    let shell = Shell::default();
    let calls = |name| proved(&shell, &format!("{} --retime forward", example(name)))["solver_calls"].as_u64().unwrap();
    assert_eq!(calls("backward"), 0);
    assert!(calls("regrouped") > 0);
}

#[test]
fn the_loop_example_is_not_k_inductive_for_any_k() {
    let shell = Shell::default();
    let design = |side| Design::parse(side, &shell.read(&format!("examples/paper/loop.{side}.aag"))).unwrap();
    let miter = Miter::new(vec![design("golden"), design("revised")], &Assumptions::default()).unwrap().circuit;
    let step = |state, inputs| {
        (Cycle::new(&miter, state, inputs).value(miter.bad[0]), Cycle::new(&miter, state, inputs).next_state(&miter))
    };
    // The paper's state u, from the last latch to the first. It loops with equal outputs, and can leave to unequal ones.
    let u = 0b110100;
    let (differs, other) = step(u, 0b01);
    assert_eq!((differs, step(other, 0b01)), (false, (false, u)));
    assert!(step(step(u, 0b10).1, 0).0);
    assert_eq!(proved(&shell, &format!("{} --engine ic3-sim", example("loop")))["depth"], 1);
}

#[test]
fn inductive_hints_leave_only_the_induction_check() {
    let shell = Shell::default();
    let right = "# s1 is the AND of its three parts\n!golden:s1 | s11\n!golden:s1 | s12\n!golden:s1|s13\ngolden:s1 | !s11 | !s12 | !s13\ns2 = revised:@20\n";
    for hints in [right.to_owned(), format!("{right}s11 = s12\n!s13\n")] {
        let statistics = proved(shell.write("hints", hints), &format!("{} --hints hints", example("backward")));
        let phases: Vec<&String> = statistics["seconds"].as_object().unwrap().keys().collect();
        assert_eq!(phases, ["hints", "reading", "structure", "writing"]);
    }
}

#[test]
fn wrong_hints_never_change_the_verdict() {
    let shell = Shell::default();
    shell
        .write("hints", "golden:overflow = revised:overflow\n!golden:@l3\ngolden:@l1 = !revised:@l2 = golden:@l4\n0\n");
    for engine in ["auto", "ic3-sim", "ic3-sim-f"] {
        proved(&shell, &format!("examples/mac.aag examples/mac_retimed.aag --hints hints --engine {engine}"));
        shell.pipeline(&format!("examples/mac.aag examples/mac_buggy.aag --hints hints --engine {engine}"), 1, &[]);
    }
    let command = "sec-prove examples/mac.aag examples/mac_buggy.aag --hints hints -o out";
    shell.write("hints", "\ngolden:overflaw\n").expect(
        command,
        2,
        &["hints: line 2", "did you mean `golden:overflow`"],
    );
    shell.write("hints", "overflow\n").expect(command, 2, &["names several signals"]);
}

#[test]
fn statistics_report_the_gain() {
    let shell = Shell::default();
    // A design against itself: all is matched but the gates that compare, which are constant.
    assert_eq!(proved(&shell, "examples/mac.aag examples/mac.aag")["gain"], 1.0);
    shell.expect(
        "sec-prove examples/mac.aag examples/mac_retimed.aag --stats -o out",
        0,
        &["sweep", "solver calls", "lemmas", "gain"],
    );
}
