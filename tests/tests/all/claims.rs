//! Claims that could be empty: random designs with constraints, pulses and black boxes against exhaustive search.

use std::collections::HashSet;

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Circuit, Init, Match};
use sec_prove::{Options, Question, Source, Verilog};
use sec_tests::exhaustive::Cycle;
use sec_tests::random;
use sec_tests::shell::Shell;

use crate::environment::pair;
use crate::{check, outcome, prove, question_assuming};

fn verdict(shell: &Shell, assumptions: &Assumptions) -> Option<Outcome> {
    let source = |name: &str| {
        let mut verilog = Verilog::default();
        (verilog.files, verilog.top) = (vec![shell.path(name)], Some("t".into()));
        Source::Verilog(verilog)
    };
    let question = Question::new(vec![source("g.sv"), source("r.sv")], assumptions).ok()?;
    Some(check(&prove(&question, &Options::default()).0).verdict)
}

/// Whether some run of `revised` is legal for a golden power-up state, and agrees with none for which it is.
fn has_unmatched_run(golden: &Circuit, revised: &Circuit) -> bool {
    let all = |circuit: &Circuit| Vec::from_iter(0..1u128 << circuit.latches.len());
    let mut waiting: Vec<_> = all(revised).into_iter().map(|state| (state, all(golden), all(golden))).collect();
    let mut seen = HashSet::new();
    while let Some((state, legal, agreeing)) = waiting.pop() {
        for inputs in 0..1 << golden.inputs.len() {
            let other = Cycle::new(revised, state, inputs);
            let after = |states: &[u128], must_agree: bool| {
                let agrees = |own: &Cycle| {
                    golden.outputs.iter().zip(&revised.outputs).all(|(&a, &b)| own.value(a) == other.value(b))
                };
                let cycles = states.iter().map(|&state| Cycle::new(golden, state, inputs));
                let cycles = cycles.filter(|own| own.value(golden.constraints[0]) && (!must_agree || agrees(own)));
                Vec::from_iter(std::collections::BTreeSet::from_iter(cycles.map(|own| own.next_state(golden))))
            };
            let next = (other.next_state(revised), after(&legal, false), after(&agreeing, true));
            if !next.1.is_empty() && next.2.is_empty() {
                return true;
            }
            waiting.extend(seen.insert(next.clone()).then_some(next));
        }
    }
    false
}

#[test]
fn no_choice_of_the_prover_s_breaks_a_constraint_to_drop_runs() {
    let (mut assumptions, mut counts) = (Assumptions::default(), [0; 2]);
    assumptions.init = Init::Matched;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut golden = random::design(&mut rng, 3, 8);
        golden.latches.iter_mut().for_each(|latch| latch.reset = latch.lit);
        let revised = random::mutated(&mut rng, &golden);
        golden.constraints = vec![golden.latches[rng.usize(..3)].lit ^ rng.bool()];
        let is_proved = check(&prove(&question_assuming(&[&golden, &revised], &assumptions), &Options::default()).0)
            .verdict
            == Outcome::Equivalent;
        assert!(!is_proved || !has_unmatched_run(&golden, &revised), "seed {seed}");
        counts[usize::from(is_proved)] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[derive(Clone, Copy, PartialEq)]
enum Reset {
    Asynchronous,
    Synchronous,
    /// Synchronous, and the output is masked meanwhile. Only a pulse tells it from the first.
    Masked,
}

#[test]
fn resets_may_pulse_between_two_edges() {
    let mut counts = [0; 2];
    for seed in 0..80 {
        let mut rng = Rng::with_seed(seed);
        let tables: [u8; 3] = [0; 3].map(|_| rng.u8(..));
        let mut kind = || [Reset::Asynchronous, Reset::Masked, Reset::Masked, Reset::Synchronous][rng.usize(..4)];
        let golden = [kind(), kind()];
        let designs = [golden, [kind(), golden[1]]];
        let text = |resets: [Reset; 2]| {
            let register = |at: usize| {
                let (edge, mask) = (
                    if resets[at] == Reset::Asynchronous { ", posedge rst" } else { "" },
                    if resets[at] == Reset::Masked { " & !rst" } else { "" },
                );
                format!(
                    "always @(posedge clk{edge}) if (rst) q[{at}] <= 0; else q[{at}] <= 8'd{} >> {{a, shown}}; assign shown[{at}] = q[{at}]{mask};",
                    tables[at]
                )
            };
            format!(
                "module t(input clk, rst, a, output y); reg [1:0] q = 0; wire [1:0] shown; {} {} assign y = 8'd{} >> {{a, shown}}; endmodule",
                register(0),
                register(1),
                tables[2]
            )
        };
        let step = |resets: [Reset; 2], state: [bool; 2], [rst, a, ticks]: [bool; 3]| {
            let shown = [0, 1].map(|at| state[at] && !(rst && resets[at] != Reset::Synchronous));
            let look_up =
                |at: usize| tables[at] >> (4 * u8::from(a) + 2 * u8::from(shown[1]) + u8::from(shown[0])) & 1 == 1;
            (
                look_up(2),
                [0, 1].map(|at| {
                    if ticks { !rst && look_up(at) } else { state[at] && !(rst && resets[at] == Reset::Asynchronous) }
                }),
            )
        };
        let (mut waiting, mut seen, mut agree) = (vec![[[false; 2]; 2]], HashSet::new(), true);
        while let Some(states) = waiting.pop() {
            for inputs in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)) {
                let [own, other] = [0, 1].map(|side| step(designs[side], states[side], inputs));
                agree &= own.0 == other.0;
                waiting.extend(seen.insert([own.1, other.1]).then_some([own.1, other.1]));
            }
        }
        assert_eq!(
            verdict(&pair(&text(designs[0]), &text(designs[1])), &Assumptions::default()),
            Some(outcome(agree)),
            "seed {seed}"
        );
        counts[usize::from(agree)] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[test]
fn boxes_pass_only_if_every_function_that_they_could_have_does() {
    const BOXES: [&str; 5] = ["m #(1)", "m #(2)", "m #(1.0)", "m #(1.25)", "n #(1)"];
    const PINS: [(&str, u8); 4] = [("a", 0b1010), ("b", 0b1100), ("a & b", 0b1000), ("!(!a | !b)", 0b1000)];
    let mut proofs = 0;
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let golden = [rng.usize(..BOXES.len()), rng.usize(..PINS.len())];
        let revised = [0, 1].map(|at| if rng.bool() { golden[at] } else { rng.usize(..PINS.len()) });
        let text = |[kind, pin]: [usize; 2]| {
            let declared = |name: &str| format!("module {name} #(parameter P = 0) (input i, output o); endmodule\n");
            format!(
                "{}{}module t(input a, b, output y); {} u(.i({}), .o(y)); endmodule",
                declared("m"),
                declared("n"),
                BOXES[kind],
                PINS[pin].0
            )
        };
        let mut assumptions = Assumptions::default();
        (assumptions.black_boxes, assumptions.matching) =
            (vec!["m*".into(), "n*".into()], rng.bool().then_some(Match::Position));
        assumptions
            .black_boxes
            .retain(|pattern| [golden, revised].iter().any(|design| BOXES[design[0]][..1] == pattern[..1]));
        // Two kinds of box may be any two functions, and one may be the identity.
        let must_agree = golden[0] == revised[0] && PINS[golden[1]].1 == PINS[revised[1]].1;
        assert_eq!(
            verdict(&pair(&text(golden), &text(revised)), &assumptions) == Some(Outcome::Equivalent),
            must_agree,
            "seed {seed}"
        );
        proofs += usize::from(must_agree);
    }
    assert!((20..100).contains(&proofs), "{proofs}");
}

#[test]
fn an_input_that_leaves_the_design_stuck_is_no_reset() {
    let design = |operator: &str| {
        format!(
            "module t(input clk, halt, a, b, output y); reg halted; always @(posedge clk) if (halt) halted <= 1; assign y = !halted && (a {operator} b); endmodule"
        )
    };
    pair(&design("&"), &design("|")).pipeline("--infer g.sv r.sv", 1, &["inferred: --init"]);
}

#[test]
fn a_verdict_says_where_it_leans_on_x() {
    let golden = "module t(input [1:0] a, output [3:0] y, output z, open);\nreg [3:0] rom [0:3];\nassign y = rom[a], z = ^a; endmodule";
    let revised =
        "module t(input [1:0] a, output [3:0] y, output z, open); assign y = a, z = ^a, open = 1'bz; endmodule";
    pair(golden, revised).pipeline("--infer g.sv r.sv", 0, &["warning:", "`rom` (golden/g.sv:2)", "`open`"]);
}

#[test]
fn the_order_of_the_sources_is_pinned_where_it_matters() {
    let shell = pair(
        "module t(input a, output y);\n`ifdef SAME\nassign y = a;\n`else\nassign y = !a;\n`endif\nendmodule",
        "module t(input a, output y); assign y = a; endmodule",
    );
    shell.write("d.sv", "`define SAME\n").expect(
        "sec-prove --golden d.sv --golden g.sv --revised r.sv | sec-transform -o p.tar",
        0,
        &[],
    );
    shell.expect("sec-check p.tar --golden d.sv --golden g.sv", 0, &[]);
    shell.expect("sec-check p.tar --golden g.sv --golden d.sv", 4, &["another order"]);
}
