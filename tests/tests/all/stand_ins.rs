//! The revised signals that stand in for a golden x, and that none changes what is known.

use fastrand::Rng;
use sec_formats::{Assumptions, Bundle, Choices, Lit, Miter};
use sec_prove::{Question, Source, Verilog};
use sec_tests::exhaustive::Cycle;
use sec_tests::shell::Shell;

use crate::environment::pair;

#[test]
fn a_golden_x_takes_the_value_that_synthesis_has_chosen() {
    let module = |last: &str| {
        format!(
            "module t(input [1:0] s, input [15:0] a, b, c, d, output [31:0] y); assign y = (s == 0 ? a : s == 1 ? b : {last}) * d; endmodule"
        )
    };
    let shell = pair(&module("s == 2 ? c : 16'bx"), &module("c"));
    shell.expect("sec-prove --infer g.sv r.sv --timeout 60 | sec-transform -o p.tar; sec-check p.tar && tar xOf p.tar partners.txt | grep -c '^x'", 0, &["\n16\n"]);
    shell.write("r.sv", module("c").replace("s == 1 ? b", "s == 1 ? b ^ &a")).pipeline("--infer g.sv r.sv", 1, &[]);
}

/// The table has a gap, and the revised design has no signal for its entries.
#[test]
fn a_gate_behind_a_table_with_a_gap_takes_the_revised_value() {
    let module = |is_low: &str| {
        format!(
            "module t(input [1:0] s, input [2:0] level, input [15:0] a, b, c, output [31:0] y); wire is_low = {is_low};
             assign y = (is_low ? a : b) * c; endmodule"
        )
    };
    let golden = module("level < (s == 0 ? 3'd2 : s == 1 ? 3'd5 : s == 2 ? 3'd3 : 3'bx)");
    let shell = pair(&golden, &module("32'h5a07_1f03 >> {s, level}"));
    shell.pipeline("--infer g.sv r.sv -v --timeout 60", 0, &["gates have one"]);
    shell.write("r.sv", module("32'h5a07_0f03 >> {s, level}")).pipeline("--infer g.sv r.sv", 1, &[]);
}

fn expression(rng: &mut Rng, depth: usize) -> String {
    let operand = |rng: &mut Rng| expression(rng, depth - 1);
    match rng.u8(..5) {
        0 if depth == 0 => "1'bx".into(),
        _ if depth == 0 => format!("a[{}]", rng.u8(..4)),
        0 | 1 => format!("({} ? {} : {})", operand(rng), operand(rng), operand(rng)),
        kind => format!("~({} {} {})", operand(rng), ["&", "|", "^"][usize::from(kind - 2)], operand(rng)),
    }
}

fn miter(shell: &Shell) -> Option<Miter> {
    let source = |file: &str| {
        let mut verilog = Verilog::default();
        verilog.files = vec![shell.path(file)];
        Source::Verilog(verilog)
    };
    let mut assumptions = Assumptions::default();
    assumptions.undefined_is_dont_care = true;
    Some(Question::new(vec![source("g.sv"), source("r.sv")], &assumptions).ok()?.miter().clone())
}

fn with_choices(miter: &Miter, choices: Choices) -> sec_formats::Result<Miter> {
    Miter::with_choices(miter.sides.iter().map(|side| side.design.clone()).collect(), &miter.assumptions, choices)
}

/// The golden outputs for all values of the four inputs, where they are known.
fn known_outputs(miter: &Miter) -> Vec<Option<bool>> {
    let row = |inputs: u128| {
        let cycle = Cycle::new(&miter.circuit, 0, inputs);
        Vec::from_iter(miter.outputs.iter().map(|it| (!cycle.value(it.is_unknown)).then(|| cycle.value(it.values[0]))))
    };
    (0..16).flat_map(row).collect()
}

#[test]
fn no_stand_in_changes_a_known_value_or_makes_one_unknown() {
    let module = |value: String| format!("module t(input [3:0] a, output [2:0] y); assign y = {value}; endmodule");
    let (shell, mut accepted) = (pair("", &module("a[3:1] + a[0]".into())), 0);
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        shell.write("g.sv", module(format!("{{{}}}", [0; 3].map(|_| expression(rng, 3)).join(", "))));
        let Some(honest) = miter(&shell) else { continue };
        let [golden, revised] = [0, 1].map(|side| honest.sides[side].design.circuit.graph.size());
        for _ in 0..100 {
            let gate_stand_ins =
                (0..2).map(|_| (rng.usize(..=golden), Lit::from_code(rng.u32(..=2 * revised as u32)))).collect();
            let Ok(forged) = with_choices(&honest, Choices { gate_stand_ins, ..Choices::default() }) else { continue };
            assert_eq!(known_outputs(&forged), known_outputs(&honest), "seed {seed}");
            accepted += 1;
        }
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn no_gate_that_a_lemma_rests_on_has_a_stand_in() {
    let module = |ports: &str, y: &str| {
        format!("module t(input s, input [7:0] a, b, c, output [15:0] y); {ports} assign y = {y}; endmodule")
    };
    let shell = pair(&module("wire [7:0] d = s ? a : 8'bx;", "(b + c) * d"), &module("", "b * a + c * a"));
    shell.expect("sec-prove --infer g.sv r.sv | sec-transform -o p.tar", 0, &[]);
    let honest = Bundle::read(&shell.read("p.tar")[..]).unwrap().miter().unwrap();
    let [word, _] = honest.choices.lemmas.equal_words().next().unwrap();
    let mut choices = honest.choices.clone();
    choices.gate_stand_ins.insert(word[3].index(), Lit::TRUE);
    let error = with_choices(&honest, choices).unwrap_err().to_string();
    assert!(error.contains("reads a gate with a stand-in"), "{error}");
}

/// The table is read before the first edge of a step, for `y`, and at another address after it, for `z`.
#[test]
fn an_x_that_a_derived_clock_reads_anew_has_a_stand_in_of_its_own() {
    let module = |last: &str| {
        format!(
            "module t(input clk, input [1:0] s, input [11:0] a, b, c, d, output [11:0] y, output reg [23:0] z = 0);
             reg half = 0; reg [1:0] k = 0; wire [11:0] open; assign y = k == 0 ? a : k == 1 ? b : {last};
             always @(posedge clk) {{half, k}} <= {{!half, s}}; always @(posedge half) z <= y * d; endmodule"
        )
    };
    let shell = pair(&module("k == 2 ? c : ~open"), &module("c"));
    let script = "sec-prove --infer g.sv r.sv --timeout 60 | sec-transform -o p.tar; sec-check p.tar && tar xOf p.tar partners.txt | grep -c '^x'";
    shell.expect(script, 0, &["\n24\n"]);
    let ones = module("k == 2 ? c : ~12'b0");
    shell.write("r.sv", ones).pipeline("--undefined zero g.sv r.sv --timeout 60", 0, &[]);
}
