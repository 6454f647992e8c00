//! Compare points: their claim, and what a run says is wrong.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Choices, Miter, Partner};
use sec_tests::exhaustive::is_safe;
use sec_tests::random;
use sec_tests::shell::Shell;

use crate::environment::pair;
use crate::{check, prove, question, question_assuming};

const CELLS: &str = "--liberty examples/signoff/cells.lib";

/// Whatever the pairing, points that all pass mean designs that agree once partners start equal.
#[test]
fn no_pairing_makes_a_proof_of_designs_that_differ() {
    let (mut assumptions, mut proofs) = (Assumptions::default(), 0);
    assumptions.compare_points = true;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut golden = random::design(&mut rng, 3, 8);
        golden.latches.iter_mut().for_each(|latch| latch.reset = rng.bool().into());
        let revised =
            if rng.bool() { random::mutated(&mut rng, &golden) } else { random::resynthesised(&mut rng, &golden) };
        let (agree, asked) = (
            is_safe(&question(&[&golden, &revised]).miter().circuit),
            question_assuming(&[&golden, &revised], &assumptions),
        );
        let is_proved = check(&prove(&asked, &Default::default()).0).verdict == Outcome::Equivalent;
        let mut partner = |at: usize| match rng.u8(..8) {
            0 => None,
            1 => Some((at, Partner::Constant(rng.bool()))),
            2 => Some((at, Partner::Latch(rng.usize(..3), rng.bool()))),
            _ => Some((at, Partner::Latch(at, false))),
        };
        let choices = Choices { partners: (0..3).filter_map(&mut partner).collect(), ..Choices::default() };
        let forged = Miter::with_choices(
            asked.miter().sides.iter().map(|side| side.design.clone()).collect(),
            &assumptions,
            choices,
        );
        assert!(agree || !is_proved && !is_safe(&forged.unwrap().circuit), "seed {seed}");
        proofs += usize::from(is_proved);
    }
    assert!(proofs >= 100, "{proofs}");
}

#[test]
fn a_design_without_a_step_falls_back_to_them() {
    let ring = |gate: &str| {
        format!(
            "module t(input en, output y); wire a, b; {gate} u(.A(en), .B(y), .Y(a)); INV v(.A(a), .Y(b)); INV w(.A(b), .Y(y)); endmodule"
        )
    };
    let shell = pair("module t(input en, output y); assign y = !(en & y); endmodule", &ring("NAND2"));
    shell.expect(&format!("sec-prove g.sv r.sv {CELLS} -o p.tar"), 2, &["combinational cycle"]);
    shell.pipeline(&format!("--infer g.sv r.sv {CELLS}"), 0, &["as there is no model in steps", "(--compare-points)"]);
    shell.write("r.sv", ring("NOR2")).pipeline(&format!("--infer g.sv r.sv {CELLS}"), 3, &["compare points fail"]);
}

#[test]
fn every_failing_point_is_listed_with_its_suspects_and_drawn() {
    let shell = Shell::default();
    let netlist = "module t(input clk, a, b, output p, q, r); wire d, e, n;\nNOR2 one(.A(a), .B(b), .Y(n)); INV i(.A(n), .Y(d));\nNAND2 two(.A(a), .B(p), .Y(e));
                   DFF p_reg(.CK(clk), .D(d), .Q(p)); DFF q_reg(.CK(clk), .D(e), .Q(q)); DFF r_reg(.CK(clk), .D(q), .Q(r)); endmodule";
    shell.write("r.v", netlist).write("g.v", "module t(input clk, a, b, output reg p, q, r); reg spare;\nalways @(posedge clk) {p, q, r, spare} <= {a & b, a ^ p, q, a}; endmodule");
    shell.expect(&format!("sec-prove --compare-points g.v r.v {CELLS} | sec-transform -o p.tar"), 0, &[]);
    shell.expect(
        "sec-check p.tar --report m.csv --schematic c.dot",
        3,
        &["2 of ", "`one` (revised/r.v:2)", "`two` (revised/r.v:3)"],
    );
    shell.expect(
        "cat m.csv c.dot",
        0,
        &[
            "golden,p,golden/g.v:2,p_reg,paired,failing",
            "r_reg,paired,passing",
            "spare,golden/g.v:2,,unread",
            "digraph",
        ],
    );
}

#[test]
fn the_usual_causes_are_named() {
    for (golden, revised, expected) in [
        (
            "reg q = 0; always @(posedge clk) q <= !q; assign y = q;",
            "reg q; always @(posedge clk) q <= !q; assign y = q;",
            "gives an initial value",
        ),
        ("assign y = a ? 1'b0 : 1'bz;", "assign y = 0;", "releases outputs to z"),
    ] {
        let module = |body: &str| format!("module t(input clk, a, output y); {body} endmodule");
        pair(&module(golden), &module(revised)).pipeline("--infer g.sv r.sv", 1, &["cause:", expected]);
    }
}

/// The machine waits for a counter that no simulation runs through.
#[test]
fn a_recoded_machine_is_paired_without_a_run_from_reset() {
    let module = |state: &str, [idle, busy, done]: [&str; 3]| {
        format!("module t(input clk, rst, go, output y); reg [39:0] n; reg {state}; assign y = state == {done};
                 always @(posedge clk) begin n <= rst ? 0 : n + go;
                   state <= rst ? {idle} : state == {idle} ? (&n ? {busy} : {idle}) : state == {busy} && go ? {done} : {idle}; end endmodule")
    };
    let shell = pair(&module("[1:0] state", ["0", "1", "2"]), &module("[2:0] state", ["1", "2", "4"]));
    shell.pipeline(
        "--infer g.sv r.sv -v --disable gated --report m.csv",
        0,
        &["5 registers from golden:state[0] on have 3 codes"],
    );
    shell.expect("grep state m.csv", 0, &["recoded"]);
}

/// The netlist keeps three bits that are always equal, and reads the highest for the two that it has cut.
#[test]
fn a_copy_of_a_sign_pairs_with_the_highest_bit_that_is_kept() {
    let module = |width: usize, read: &str| {
        format!(
            "module t(input clk, input [1:0] a, input [5:0] mask, output [5:0] y); reg [{width}-1:0] word; assign y = {read} & mask;
             always @(posedge clk) word <= $signed(a); endmodule"
        )
    };
    let shell = pair(&module(6, "word"), &module(4, "{{2{word[3]}}, word}"));
    shell.pipeline("--infer --compare-points g.sv r.sv", 0, &[]);
    shell.pipeline("--infer g.sv r.sv -v --disable gated", 0, &["compare-points: 0 fail"]);
}

#[test]
fn a_run_without_a_diagnosis_still_reports_its_mapping() {
    let module = "module t(input clk, a, output reg q); always @(posedge clk) q <= q ^ a; endmodule";
    let shell = pair(module, &module.replace("q ^ a", "q & a"));
    shell.pipeline("--infer g.sv r.sv --disable diagnosis --report m.csv", 1, &[]);
    shell.expect("grep ^golden,q m.csv", 0, &["paired,failing"]);
}

/// A machine of four states that steers two words, each of which one rare command loads. `low` and `high` are their
/// names, and `state` is the machine's, whose codes are `codes`.
fn steered([state, low, high]: [&str; 3], width: usize, [a, b, c, d]: [u32; 4], added: &str) -> String {
    format!(
        "module t(input clk, rst, go, input [23:0] command, input [11:0] data, output [11:0] y);
         reg [{width}:1] {state}; reg [11:0] {low}, {high}; assign y = {state} == {d} ? {low} : {high};
         always @(posedge clk) if (rst) begin {state} <= {a}; {low} <= 0; {high} <= 0; end else begin
           if (go) {state} <= {state} == {a} ? {b} : {state} == {b} ? {c} : {state} == {c} ? {d} : {a};
           if ({state} == {b} && command == 24'h5a17c3) {low} <= data;
           if ({state} == {c} && command == 24'h90e4b6) {high} <= data + {added};
         end endmodule"
    )
}

#[test]
fn words_that_rare_commands_load_are_paired_behind_a_recoded_machine() {
    let golden = steered(["state", "low", "high"], 2, [0, 1, 2, 3], "low");
    for state in ["state", "_7_"] {
        let shell = pair(&golden, &steered([state, "_2_", "_1_"], 4, [1, 2, 4, 8], "_2_"));
        let log = shell.pipeline("--infer g.sv r.sv -v --disable gated --report m.csv", 0, &["on have 4 codes"]);
        assert!(!log.contains("by simulation from reset"), "{log}");
        shell.expect("grep 'golden,low\\[3' m.csv", 0, &["_2_[3]"]);
    }
}

#[test]
fn a_bug_behind_a_recoded_machine_fails_its_own_points_only() {
    let golden = steered(["state", "low", "high"], 2, [0, 1, 2, 3], "low");
    let shell = pair(&golden, &steered(["state", "_2_", "_1_"], 4, [1, 2, 4, 8], "(_2_ ^ {&_2_[1:0], 11'b0})"));
    shell.pipeline("--infer g.sv r.sv --disable gated", 1, &["1 of ", "`high[11] (data)`"]);
}

/// `_5_` stands out in the second state already, and the names of `s` mislead only in the last.
#[test]
fn a_machine_that_shows_its_recoding_late_gets_its_nameless_register() {
    let module = |last: u8, is_second: &str| {
        format!(
            "module t(input clk, rst, go, input [15:0] command, input [3:0] p, q, output [3:0] y);
             reg [2:0] s; reg _5_; assign y = {is_second} ? p : s == {last} ? q : 0;
             wire [2:0] next = rst ? 0 : !go ? s : s == 0 ? 1 : s == 1 ? 3 : s == 3 ? (&command[3:0] ? {last} : 3) : 0;
             always @(posedge clk) begin s <= next; _5_ <= next == 1; end endmodule"
        )
    };
    let shell = pair(&module(5, "s == 1"), &module(4, "_5_"));
    let log =
        shell.pipeline("--infer g.sv r.sv -v --disable gated", 0, &["7 registers from golden:s[0] on have 4 codes"]);
    assert!(!log.contains("registers from revised:_5_"), "{log}");
}

/// The wrong step leads to a legal state, so the two machines go on out of step, and all that reads them differs.
#[test]
fn a_bug_in_a_recoded_machine_fails_its_next_state_only() {
    let module = |state: &str, [a, b, c]: [&str; 3], back: &str| {
        format!(
            "module t(input clk, rst, go, input [23:0] command, input [3:0] p, q, output [3:0] y); reg {state} state;
             reg [2:0] n; assign y = state == {c} && &n ? p : q;
             wire back = {back};
             always @(posedge clk) n <= rst ? 0 : n + 1;
             always @(posedge clk) state <= rst ? {a} : state == {a} ? (go ? {b} : {a}) : state == {b} && !back ? {c} : {a};
             endmodule"
        )
    };
    let golden = module("[1:0]", ["0", "1", "2"], "go & command[9]");
    for wrong in ["command[0]", "&command[3:0]", "command == 24'h5a17c3"] {
        let shell = pair(&golden, &module("[2:0]", ["1", "2", "4"], &format!("go & command[9] ^ ({wrong})")));
        let expected = ["points:     2 of ", "`state (data, recoded as state[2])`", "`back` (revised/r.sv:3)"];
        shell.pipeline("--infer g.sv r.sv --report m.csv", 1, &expected);
        shell.expect("grep golden,state m.csv", 0, &["recoded,failing"]);
    }
}

/// Synthesis has merged two registers, and then copied the one that is left.
#[test]
fn a_copy_of_a_register_fails_no_point_beside_the_bug() {
    let module = |held: &str, gate: &str| {
        format!(
            "module t(input clk, rst, en, d, p, q, output reg a, b, y);
             always @(posedge clk) begin a <= !rst & (en ? d : a); b <= !rst & (en ? d : {held}); y <= p {gate} q; end endmodule"
        )
    };
    pair(&module("b", "&"), &module("a", "|")).pipeline("--infer g.sv r.sv", 1, &["points:     1 of ", "`y (data)`"]);
}

/// The vector has another name and runs the other way, and all its bits have the same readers.
#[test]
fn bits_that_a_bug_has_changed_are_paired_by_their_neighbours() {
    let golden = "module t(input clk, input [11:0] d, output y); reg [11:0] w; assign y = ^w;
        always @(posedge clk) w <= d; endmodule";
    let revised = "module t(input clk, input [11:0] d, output y); reg [31:20] v; assign y = ^v;
        wire [11:0] e = {d[11:9], d[8] & d[0], d[7:4], d[3] | d[0], d[2:0]};
        always @(posedge clk) for (int i = 0; i < 12; i++) v[31 - i] <= e[i]; endmodule";
    let shell = pair(golden, revised);
    shell.pipeline("--compare-points g.sv r.sv --report m.csv", 3, &["points:     2 of "]);
    shell.expect("grep -F 'golden,w[8]' m.csv", 0, &["v[23],paired,failing"]);
    shell.expect("grep -F 'golden,w[3]' m.csv", 0, &["v[28],paired,failing"]);
}

/// Inverting any of the twelve gates mends the point in its failing patterns, and in all that stray from those by a bit.
#[test]
fn the_solver_tells_suspects_apart_that_random_patterns_leave_tied() {
    let netlist = |last: &str| {
        let gates = (0..12).map(|at| {
            let kind = if at == 11 { last } else { "NOR2" };
            format!("{kind} gate{at}(.A(a[{}]), .B(a[{}]), .Y(n[{at}]));\n", 2 * at, 2 * at + 1)
        });
        format!(
            "module t(input [23:0] a, output y); wire [11:0] n; assign y = &n;\n{}endmodule",
            String::from_iter(gates)
        )
    };
    let golden = "module t(input [23:0] a, output y); assign y = a[21:0] == 0 && a[23:22] == 3; endmodule";
    let shell = pair(golden, &netlist("NOR2"));
    shell.pipeline(&format!("--compare-points g.sv r.sv {CELLS}"), 1, &["suspects:   `gate11`"]);
}

#[test]
fn the_long_name_of_a_failing_point_is_printed_whole() {
    let name = format!("{}_last", "deep".repeat(25));
    let module = |gate: &str| format!("module t(input a, b, output {name}); assign {name} = a {gate} b; endmodule");
    pair(&module("&"), &module("|")).pipeline("--compare-points g.sv r.sv", 1, &[&format!("failing:    `{name}`")]);
}

/// The flag has moved back over a gate, and only one opcode sets it.
#[test]
fn the_solver_finds_a_run_to_a_state_that_looks_unreachable() {
    let module = |registers: &str, flag: &str, next: &str| {
        format!(
            "module t(input clk, rst, a, input [31:0] opcode, output y); reg {registers}; assign y = !({flag}) & a;
             always @(posedge clk) {{{registers}}} <= {next}; endmodule"
        )
    };
    let halves = "{!rst && opcode[3:0] == 4'he, opcode[31:4] == 28'h1badc0d || opcode[3:0] == 0}";
    let shell = pair(&module("flag", "flag", "!rst && opcode == 32'h1badc0de"), &module("p, q", "p & q", halves));
    let flags = "--infer --reset rst=1 g.sv r.sv -v --disable gated --disable compare-points";
    shell.pipeline(flags, 0, &["and 1 that the solver has found"]);
}

/// The word is loaded only after a count that no simulation runs through.
#[test]
fn bits_that_synthesis_has_merged_get_one_partner() {
    let module = |width: &str, load: &str, read: &str| {
        format!(
            "module t(input clk, rst, a, b, output [2:0] y); reg [39:0] n; reg {width} word; assign y = {read};
             always @(posedge clk) begin n <= rst ? 0 : n + a; if (rst) word <= 0; else if (&n) word <= {load}; end endmodule"
        )
    };
    let shell = pair(&module("[2:0]", "{a, a, b}", "word"), &module("[1:0]", "{a, b}", "{word[1], word}"));
    shell.pipeline("--infer --compare-points g.sv r.sv --report m.csv", 0, &[]);
    shell.expect("grep word m.csv", 0, &["word[1],duplicate"]);
    shell.write("r.sv", module("[1:0]", "{a, b}", "{word[0], word}"));
    shell.pipeline("--infer --compare-points g.sv r.sv", 3, &["compare points fail"]);
}

#[test]
fn an_address_register_that_has_moved_through_a_rom_is_proved() {
    let module = |registers: &str| {
        format!(
            "module t(input clk, rst, go, output [3:0] y); reg [39:0] n; reg [2:0] address;
             function [3:0] rom(input [2:0] at); rom = 32'h9d2e_71b4 >> 4 * at; endfunction
             wire [2:0] next = rst ? 0 : address + &n;
             always @(posedge clk) begin n <= rst ? 0 : n + go; address <= next; end {registers} endmodule"
        )
    };
    let moved = "reg [3:0] data; always @(posedge clk) data <= rom(next); assign y = data;";
    let shell = pair(&module("assign y = rom(address);"), &module(moved));
    shell.pipeline("--infer g.sv r.sv -v --disable gated", 0, &["10 registers from golden:address[0] on have 8 codes"]);
}

/// At power-up the ROM's data can be a word that no address has, and `shown` may take it during the reset.
#[test]
fn a_rom_may_power_up_with_any_word() {
    let module = |registers: &str| {
        format!(
            "module t(input clk, rst, go, output reg [3:0] shown); reg [39:0] n; reg [2:0] address; wire [3:0] word;
             function [3:0] rom(input [2:0] at); rom = 32'h9d2e_71b4 >> 4 * at; endfunction
             wire [2:0] next = rst ? 0 : address + &n;
             always @(posedge clk) begin n <= rst ? 0 : n + go; address <= next; if (n[1:0] == 3) shown <= word; end
             {registers} endmodule"
        )
    };
    let moved = "reg [3:0] data; always @(posedge clk) data <= rom(next); assign word = data;";
    let log = pair(&module("assign word = rom(address);"), &module(moved)).pipeline(
        "--infer g.sv r.sv -v --disable gated",
        0,
        &[],
    );
    assert!(!log.contains("has a counterexample"), "{log}");
}

#[test]
fn a_recoded_machine_that_takes_an_x_follows_the_revised_one() {
    let module = |state: &str, [a, b, c, rest]: [&str; 4]| {
        format!(
            "module t(input clk, rst, input [2:0] op, input [3:0] p, q, r, output [3:0] y); reg {state};
             assign y = state == {a} ? p : state == {b} ? q : r;
             always @(posedge clk) state <= rst || op == 0 ? {a} : op == 1 ? {b} : op == 2 ? {c} : {rest}; endmodule"
        )
    };
    let golden = module("[1:0] state", ["0", "1", "2", "2'bx"]);
    let shell = pair(&golden, &module("[2:0] state", ["1", "2", "4", "op[2] ? 2 : 4"]));
    shell.pipeline("--infer --reset rst=1 g.sv r.sv -v --disable gated", 0, &["follows the revised one"]);
    shell.write("r.sv", module("[2:0] state", ["1", "2", "4", "4"]).replace("op == 1 ?", "op == 5 ?"));
    shell.pipeline("--infer --reset rst=1 g.sv r.sv --disable gated", 1, &[]);
}

/// Only the initial value of `writes` keeps the golden memory from being written in the first cycle.
#[test]
fn a_memory_starts_with_what_the_netlist_writes_during_the_reset() {
    let module = |start: &str| {
        format!(
            "module t(input clk, rst, go, input [1:0] at, output [3:0] y); reg writes {start}; reg [3:0] n {start};
             reg [3:0] words [0:3]; assign y = words[at];
             always @(posedge clk) begin writes <= !rst && go; n <= rst ? 0 : n + 1; if (writes) words[n[1:0]] <= n; end endmodule"
        )
    };
    let shell = pair(&module("= 0"), &module(""));
    let log = shell.pipeline(
        "--infer --reset rst=1 g.sv r.sv -v --disable gated",
        0,
        &["as the reset leaves their partners"],
    );
    assert!(!log.contains("start as x all"), "{log}");
    shell.write("r.sv", module("").replace("<= n;", "<= n ^ 1;")).pipeline("--infer --reset rst=1 g.sv r.sv", 1, &[]);
}

/// Synthesis has made `n` from `m` and not from `y`, so a cut at `y` or `n` would make points fail.
#[test]
fn loops_are_cut_at_the_cells_that_both_designs_have() {
    let module = |n: &str| {
        format!(
            "module t(input a, init, output y); wire n, kept_by_both;
             MUX2 u(.A(y), .B(n), .S(a), .Y(kept_by_both)); assign y = kept_by_both & !init, n = {n}; endmodule"
        )
    };
    let shell = pair(&module("!y"), &module("!kept_by_both | init"));
    shell.pipeline(&format!("--infer g.sv r.sv {CELLS}"), 0, &["kept_by_both"]);
}

/// The bug changes the function of `_2_`, by which alone it could pair.
#[test]
fn a_register_without_a_name_is_paired_by_its_readers_where_a_bug_has_changed_it() {
    let module = |[low, high]: [&str; 2], operator: &str| {
        format!(
            "module t(input clk, a, b, c, output x, y, z); reg {low}, {high}; assign x = {low} & a, y = {high} | b, z = {high} ^ c;
             always @(posedge clk) {{{low}, {high}}} <= {{a | c, b {operator} c}}; endmodule"
        )
    };
    let shell = pair(&module(["low", "high"], "&"), &module(["_1_", "_2_"], "^"));
    shell.pipeline("--infer --compare-points g.sv r.sv", 3, &["1 of ", "`high (data)`"]);
}

/// A wrong bit has to pass six registers, each of which takes it for one command only and else forgets it.
#[test]
fn a_difference_between_partners_is_followed_to_an_output() {
    let module = |first: &str| {
        format!(
            "module t(input clk, rst, a, input [5:0] command, output y); reg [6:0] chain, noise; integer i;
             assign y = chain[6];
             always @(posedge clk) begin
               noise <= rst ? 1 : {{noise, noise[6] ^ noise[5] ^ a}}; chain[0] <= !rst && {first};
               for (i = 1; i < 7; i = i + 1) chain[i] <= !rst && (command == 7 * i ? chain[i - 1] : noise[i]);
             end endmodule"
        )
    };
    let shell = pair(&module("a"), &module("!a").replace("noise", "_1_"));
    let solvers =
        ["gated", "partners", "bmc", "ic3", "sweep-then-ic3", "deep-sweep-then-ic3", "ic3-sim", "reachability"];
    let flags: String = solvers.iter().map(|method| format!(" --disable {method}")).collect();
    shell.pipeline(
        &format!("--infer --reset rst=1 g.sv r.sv --timeout 60 -v{flags}"),
        1,
        &["spread: has a counterexample"],
    );
}

/// The stack never fills its last word, which synthesis has dropped. It moves once in millions of cycles.
#[test]
fn a_word_that_is_never_written_is_shown_never_to_be_read() {
    let stack = |words: usize, read: &str, bound: &str| {
        format!(
            "module t(input clk, rst, push, step, d, output reg y); reg s [0:{words} - 1]; reg [3:0] top, i; reg [23:0] timer;
             always @(posedge clk) begin timer <= timer + 1; if (rst) {{top, i, y}} <= 0; else if (&timer) begin
               if (push && top != 15) begin s[top] <= d; top <= top + 1; end
               if (step && top != 0) begin y <= {read}; i <= {bound} == top ? 0 : i + 1; end end end endmodule"
        )
    };
    let with_bound = |bound: &str| pair(&stack(16, "s[i]", bound), &stack(15, "i == 15 ? s[0] : s[i]", bound));
    with_bound("i + 1").pipeline("--infer g.sv r.sv -v --timeout 60", 0, &["hide those that are never written"]);
    let printed = with_bound("i").expect("sec-prove --infer g.sv r.sv -v --timeout 2 -o p.tar", 3, &[]);
    assert!(!printed.contains("hide those"), "{printed}");
}
