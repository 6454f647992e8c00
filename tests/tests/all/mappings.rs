//! Mappings that are not one to one, and proofs that are vacuous.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Circuit, Lit, aiger};
use sec_tests::exhaustive::is_safe;
use sec_tests::random::{self, signal};
use sec_tests::shell::Shell;

use crate::check_files;

#[test]
fn a_latch_may_be_a_gate_of_the_witness_if_it_follows_that() {
    // The model's latch is the AND of the inputs a cycle ago, and is bad together with a copy of the first being 0.
    let model = "aag 6 2 2 0 2 1\n2\n4\n6 10\n8 2\n12\n10 2 4\n12 6 9\n";
    let witness =
        |gate: &str| format!("aag 5 2 2 0 1 1\n2\n4\n6 2\n8 4\n0\n10 {gate}\nc\nMAPPING 4\n2 2\n4 4\n10 6\n6 8\n");
    assert_eq!(check_files(model, witness("6 8")).verdict, Outcome::Equivalent);
    let report = check_files(model, witness("6 9"));
    assert_eq!(report.verdict, Outcome::Error);
    assert!(report.reason.unwrap().contains("witness literal 10 to model literal 6 involves a gate"));
}

#[test]
fn a_free_input_of_the_witness_may_stand_for_a_power_up_state() {
    // Two latches: the first powers up in either value and is then 0, the second is 1 from then on. Both are never set.
    let model = "aag 3 0 2 0 1 1\n2 0 2\n4 1\n6\n6 2 4\n";
    let witness = "aag 3 1 1 0 1 1\n2\n4 1\n0\n6 3 5\nc\nMAPPING 2\n6 2\n4 4\n";
    assert_eq!(check_files(model, witness).verdict, Outcome::Equivalent);
}

#[test]
fn no_mapping_makes_an_unsafe_model_safe() {
    let mut accepted = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let model = random::model(&mut rng, 3, 6);
        let mut witness: Circuit = if rng.bool() { model.clone() } else { random::model(&mut rng, 2, 3) };
        witness.bad.retain(|_| rng.bool());
        let any = |rng: &mut Rng, circuit: &Circuit| {
            if rng.u8(..4) == 0 { Lit::from(rng.bool()) } else { signal(rng, &circuit.graph) }
        };
        let pairs: Vec<String> =
            (0..rng.usize(1..4)).map(|_| format!("{} {}", any(&mut rng, &witness), any(&mut rng, &model))).collect();
        witness.comments = [vec![format!("MAPPING {}", pairs.len())], pairs].concat();
        if check_files(aiger::to_ascii(&model), aiger::to_ascii(&witness)).verdict == Outcome::Equivalent {
            assert!(is_safe(&model), "seed {seed}");
            accepted += 1;
        }
    }
    assert!(accepted > 20, "{accepted}");
}

#[test]
fn runs_that_all_end_early_are_named() {
    let warnings = |model: &str| check_files(model, model).warnings.concat();
    assert!(warnings("aag 1 0 1 0 0 1 1\n2 1\n2\n3\n").contains("end every run after 1 cycle"));
    assert!(warnings("aag 3 0 3 0 0 1 1\n2 1\n4 2\n6 4\n6\n7\n").contains("end every run within 3 cycles"));
    assert!(warnings("aag 1 0 1 0 0\n2 2\n").contains("the model has no property"));
    assert_eq!(warnings("aag 2 1 1 0 0 1 1\n2\n4 2\n4\n5\n"), "");
    let shell = Shell::default();
    shell.write("short.aag", "aag 3 1 2 1 0 0 1\n2\n4 1\n6 4\n2\n7\ni0 rst\n");
    shell.pipeline(
        "short.aag short.aag --reset rst=1 --reset-cycles 2",
        0,
        &["end every run before cycle 2, the first that is compared"],
    );
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn outputs_that_stay_x_are_named() {
    let shell = Shell::default();
    let design = |value: &str| {
        format!(
            "module t(input clk, a, output y); reg on = 0; always @(posedge clk) on <= on & a; assign y = on ? a : {value}; endmodule"
        )
    };
    shell.write("g.v", design("1'bx")).write("r.v", design("0"));
    shell.pipeline("g.v r.v --undefined dont-care", 0, &["every golden output is x in the first 32 cycles"]);
    let told = shell.write("g.v", design("a ? 0 : 1'bx")).pipeline("g.v r.v --undefined dont-care", 0, &[]);
    assert!(!told.contains("vacuous"), "{told}");
}
