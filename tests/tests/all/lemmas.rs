//! Words that are proved by algebra, and that no forged lemma changes a value.

use fastrand::Rng;
use sec_check::{Outcome, Status};
use sec_formats::lemmas::{LEMMAS, Lemmas};
use sec_formats::{Bundle, Miter, aiger, member};
use sec_tests::exhaustive::Cycle;
use sec_tests::shell::Shell;

use crate::check;

/// A multiplier in gates: rows of full adders, and a last adder whose carries look ahead. `wrong` is ANDed into one
/// partial product, and with `swapped` the rows go by the other operand.
fn array(width: usize, swapped: bool, wrong: &str) -> String {
    let (a, b, top) = if swapped { ("b", "a", 2 * width - 1) } else { ("a", "b", 2 * width - 1) };
    format!(
        "module t(input [{0}:0] a, b, output [{top}:0] y);
           reg [{top}:0] s, c, row, g, p; integer i;
           always @* begin
             s = 0; c = 0;
             for (i = 0; i < {width}; i = i + 1) begin
               row = ({a} & {{{width}{{{b}[i]}}}}) << i;
               if (i == 2) row[4] = row[4] & ({wrong});
               {{s, c}} = {{s ^ c ^ row, (s & c | (s ^ c) & row) << 1}};
             end
             g = s & c; p = s ^ c;
             for (i = 1; i < 2 * {width}; i = 2 * i) {{g, p}} = {{g | p & (g << i), p & (p << i)}};
           end
           assign y = s ^ c ^ (g << 1);
         endmodule",
        width - 1
    )
}

fn product(width: usize) -> String {
    format!("module t(input [{0}:0] a, b, output [{1}:0] y); assign y = a * b; endmodule", width - 1, 2 * width - 1)
}

fn proved(golden: &str, revised: &str) -> (Shell, Bundle) {
    let shell = Shell::default();
    shell.write("g.v", golden).write("r.v", revised);
    let script = "sec-prove g.v r.v --threads 1 --timeout 100 | sec-transform | tee p.tar | sec-check --lrat";
    shell.expect(script, 0, &["Certifaiger covers only the rest"]);
    let bundle = Bundle::read(&shell.read("p.tar")[..]).unwrap();
    (shell, bundle)
}

#[test]
fn a_product_is_proved_against_gates_and_so_are_other_gates() {
    proved(&product(24), &array(24, true, "1"));
    proved(&array(24, false, "1"), &array(24, true, "1"));
}

#[test]
fn sums_that_are_equal_as_polynomials_are_proved() {
    let design =
        |value: &str| format!("module t(input [31:0] a, b, c, output [31:0] y); assign y = {value}; endmodule");
    for [golden, revised] in
        [["(b + 1) * a", "a * b + a"], ["(a + b) * (a - b)", "a * a - b * b"], ["a * c - b * c", "c * (a - b)"]]
    {
        proved(&design(golden), &design(revised));
    }
    let shell = Shell::default();
    shell.write("g.v", design("(b + 1) * a")).write("r.v", design("a * b + b")).pipeline("g.v r.v", 1, &[]);
}

/// The product is sampled after the step's first edge has changed an operand, so the step has its gates twice.
#[test]
fn a_product_that_a_derived_clock_samples_is_proved() {
    let top = "module top(input clk, input [11:0] a, b, output reg [23:0] y); reg half = 0; reg [11:0] p = 0, q = 0;
               wire [23:0] product; t u(p, q, product); initial y = 0;
               always @(posedge clk) {half, p, q} <= {!half, a, b}; always @(posedge half) y <= product; endmodule";
    let shell = Shell::default();
    shell.write("g.v", product(12) + " " + top).write("r.v", array(12, true, "1") + " " + top);
    shell.pipeline("--infer g.v r.v --top top --timeout 100", 0, &["Certifaiger covers only the rest"]);
}

#[test]
fn the_rows_of_a_tree_are_found_in_any_order() {
    for seed in 0..3 {
        let mut rows = Vec::from_iter((0..14).map(|at| format!("((a & {{14{{b[{at}]}}}}) << {at})")));
        Rng::with_seed(seed).shuffle(&mut rows);
        let mut wires = String::new();
        while rows.len() > 2 {
            let mut add = |rows: &[String]| {
                let ([a, b, c], at) = (<&[String; 3]>::try_from(rows).ok()?, wires.len());
                wires +=
                    &format!("wire [27:0] s{at} = {a} ^ {b} ^ {c}, c{at} = ({a} & {b} | ({a} ^ {b}) & {c}) << 1;\n");
                Some(vec![format!("s{at}"), format!("c{at}")])
            };
            rows = rows.chunks(3).flat_map(|rows| add(rows).unwrap_or(rows.to_vec())).collect();
        }
        let tree =
            format!("module t(input [13:0] a, b, output [27:0] y); {wires} assign y = {}; endmodule", rows.join(" + "));
        let shell = Shell::default();
        shell.write("g.v", product(14)).write("r.v", tree);
        shell.pipeline("g.v r.v -v --disable algebra --timeout 100", 0, &["has found the order of the rows"]);
    }
}

#[test]
fn a_count_of_ones_is_a_sum() {
    let design = |body: &str| format!("module t(input [63:0] a, output logic [6:0] y); {body} endmodule");
    let count = design("assign y = $countones(a);");
    let by_loop =
        |first: usize| design(&format!("always_comb begin y = 0; for (int i = 63; i >= {first}; i--) y += a[i]; end"));
    proved(&count, &by_loop(0));
    // Rows of full adders in gates, over the bits in an order in which no part of the count is a sum of theirs.
    let in_gates = "logic [6:0] s, c, row; always_comb begin s = 0; c = 0;
                      for (int i = 0; i < 64 + 7; i++) begin
                        row = i < 64 ? a[27 * i % 64] : 0;
                        {s, c} = {s ^ c ^ row, (s & c | (s ^ c) & row) << 1};
                      end y = s; end";
    let log = proved(&count, &design(in_gates)).0.pipeline("g.v r.v -v", 0, &["has proved a word"]);
    assert!(!log.contains("leaves a word open"), "{log}");
    Shell::default().write("g.v", count).write("r.v", by_loop(1)).pipeline("g.v r.v", 1, &[]);
}

#[test]
fn a_multiplier_with_one_wrong_gate_is_refuted() {
    for wrong in ["0", "a[9]", "~&a[15:4]", "~&{a, b}"] {
        let shell = Shell::default();
        shell.write("g.v", product(16)).write("r.v", array(16, true, wrong)).pipeline("g.v r.v --timeout 100", 1, &[]);
    }
}

#[test]
fn lemmas_are_written_as_pac() {
    let (shell, _) = proved(&product(8), &array(8, true, "1"));
    shell.expect("sec-check p.tar --emit-proof out && ls out", 0, &[".pac", ".polys", ".spec", "adders.lrat"]);
}

/// Changes a number, or drops, doubles or moves a line.
fn mutated(rng: &mut Rng, text: &str) -> String {
    let mut lines: Vec<Vec<String>> = text.lines().map(|line| line.split(' ').map(str::to_owned).collect()).collect();
    let keyword =
        rng.choice(["and", "window", "same", "operator", "value", "equal", "expand", "replace", "write"]).unwrap();
    let such: Vec<usize> = (0..lines.len()).filter(|&at| lines[at][0] == keyword && lines[at].len() > 1).collect();
    let Some(at) = rng.choice(such) else { return mutated(rng, text) };
    let (word, other) = (rng.usize(1..lines[at].len()), rng.usize(1..lines.len()));
    let number: u32 = lines[at][word].parse().unwrap();
    match rng.u8(..7) {
        0 => _ = lines.remove(at),
        1 => lines.insert(at, lines[at].clone()),
        2 => lines.swap(at, other),
        3 => _ = lines[at].remove(word),
        4 => lines[at][word] = (number ^ 1).to_string(),
        _ => lines[at][word] = number.saturating_add_signed(rng.i32(-8..=8)).to_string(),
    }
    lines.iter().map(|line| line.join(" ") + "\n").collect()
}

/// The values of both sides of each comparison, for all inputs.
fn table(miter: &Miter) -> Vec<bool> {
    let row = |inputs: u128| {
        let cycle = Cycle::new(&miter.circuit, 0, inputs);
        Vec::from_iter(miter.outputs.iter().flat_map(|output| &output.values).map(|&lit| cycle.value(lit)))
    };
    (0..1 << miter.circuit.inputs.len()).flat_map(row).collect()
}

#[test]
fn no_forged_lemma_changes_a_value() {
    let design = |value: &str| {
        format!(
            "module t(input signed [3:0] a, b, input signed [1:0] c, output [9:0] y); assign y = {value}; endmodule"
        )
    };
    let (mut harmless, mut harmful) = (0, 0);
    for [golden, revised] in [[product(5), array(5, true, "1")], [design("(a + c) * b"), design("a * b + b * c")]] {
        let (_, honest) = proved(&golden, &revised);
        let (text, truth) =
            (String::from_utf8(honest.member(LEMMAS).unwrap().to_vec()).unwrap(), table(&honest.miter().unwrap()));
        assert_eq!(Lemmas::read(text.as_bytes()).unwrap().write(), text.as_bytes());
        for seed in 0..100 {
            let mut forged = honest.clone();
            forged.insert(LEMMAS, mutated(&mut Rng::with_seed(seed), &text).into_bytes());
            let Ok(miter) = forged.miter() else { continue };
            forged.insert(member::MITER, aiger::to_binary(&miter.circuit));
            let report = check(&forged);
            let has_lemmas = report.obligations.iter().any(|own| own.name == "lemmas" && own.result == Status::Valid);
            let is_accepted = has_lemmas && !report.reason.as_ref().is_some_and(|reason| reason.contains(LEMMAS));
            if table(&miter) == truth {
                harmless += usize::from(is_accepted);
            } else {
                assert!(!is_accepted && report.verdict == Outcome::Rejected, "seed {seed}: {:?}", report.reason);
                harmful += 1;
            }
        }
    }
    assert!(harmless > 5 && harmful > 15, "{harmless} {harmful}");
}

#[test]
fn a_malformed_lemma_is_refused_with_its_line() {
    for text in
        ["same 2 4", "value 2\nexpand 3 4", "design 0\nequal 2 4 6", "operator 0\nreplace 0 0", "and 2 99999999999"]
    {
        let error = Lemmas::read(text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {}: expected a line of a lemma", text.lines().count())), "{error}");
    }
}

#[test]
fn a_small_divider_is_decided_by_its_truth_table() {
    let ports = "module t(input [11:0] a, input [7:0] b, output reg [11:0] q); reg [12:0] r; integer i;";
    let by_rows = |start: &str| {
        format!(
            "{ports} always @* begin r = {start}; for (i = 11; i >= 0; i = i - 1) begin
               r = r[12] ? {{r, a[i]}} + b : {{r, a[i]}} - b; q[i] = !r[12]; end end endmodule"
        )
    };
    let others = "correspondence,retimed,stall-free,reset-free,simulation,bmc,exclusions,\
                  ic3,sweep-then-ic3,deep-sweep-then-ic3,ic3-sim";
    let (shell, flags) = (Shell::default(), format!("-v --threads 1 --undefined zero --disable {others}"));
    shell.write("g.v", format!("{ports} always @* q = b == 0 ? -1 : a / b; endmodule"));
    shell.write("r.v", by_rows("0")).pipeline(&format!("g.v r.v {flags}"), 0, &["truth-table: has a proof"]);
    shell.write("r.v", by_rows("a == 1234 && b == 56"));
    shell.pipeline(&format!("g.v r.v {flags}"), 1, &["truth-table: has a counterexample"]);
}

/// Each sum is made in a wire that is a bit wider than what is taken from it, as high-level synthesis writes them.
#[test]
fn a_sum_of_which_only_the_low_bits_are_read_is_written_out() {
    let golden = "module t(input [31:0] a, b, c, d, output [65:0] y);
                    wire [33:0] wide = {1'b0, a} + {1'b0, ~b} + 1'b1; assign y = wide[32:0] * c + d; endmodule";
    let revised =
        "module t(input [31:0] a, b, c, d, output [65:0] y); assign y = a * c + {c, 32'b0} - b * c + d; endmodule";
    proved(golden, revised);
}
