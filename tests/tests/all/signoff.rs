//! RTL against its netlist: one test for each kind of assumption, and for what the answer says.

use sec_tests::shell::Shell;

const LIBRARY: &str = "--liberty examples/signoff/cells.lib";

/// Compares two module bodies that share a header.
#[track_caller]
fn compare(ports: &str, golden: &str, revised: &str, flags: &str, status: i32, expected: &[&str]) {
    let shell = Shell::default();
    shell.write("g.v", format!("module t({ports});\n{golden}\nendmodule\n"));
    shell.write("r.v", format!("module t({ports});\n{revised}\nendmodule\n"));
    shell.pipeline(&format!("g.v r.v --timeout 60 {flags}"), status, expected);
}

#[test]
fn a_recoded_counter_needs_its_reset() {
    let ports = "input clk, init, step, output tick";
    let binary =
        "reg [1:0] n; assign tick = n == 3; always @(posedge clk) if (!init) n <= 0; else if (step) n <= n + 1;";
    let ring =
        "reg [3:0] r; assign tick = r[3]; always @(posedge clk) if (!init) r <= 1; else if (step) r <= {r[2:0], r[3]};";
    compare(ports, binary, ring, "", 1, &["try --infer"]);
    compare(ports, binary, ring, "--reset init=0", 0, &["`init` is 0 in the first cycle"]);
    compare(
        ports,
        binary,
        ring,
        "--infer",
        0,
        &["inferred: --reset init=0 --reset-cycles 1 --init matched --undefined dont-care"],
    );
    compare(ports, binary, &ring.replace("r <= 1", "r <= 2"), "--infer", 1, &[]);
    compare(ports, binary, ring, "--reset init=1", 1, &[]);
    compare(ports, binary, ring, "--reset clk=1", 2, &["cannot be a reset"]);
}

#[test]
fn the_length_of_a_reset_is_found_and_later_resets_count() {
    let ports = "input clk, rst, set, output reg flag";
    let late = "reg a, b; always @(posedge clk) begin a <= rst; b <= a; if (b) flag <= 0; else if (set) flag <= 1; end";
    compare(ports, late, late, "--infer", 0, &["--reset rst=1 --reset-cycles 3"]);
    compare(ports, late, late, "--reset rst=1 --reset-cycles 2", 1, &[]);
    compare(ports, late, late, "--infer --reset-cycles 5 --init free", 0, &["--reset-cycles 5 --init free"]);
    let (cleared, kept) = (
        "always @(posedge clk) if (rst) flag <= 0; else if (set) flag <= 1;",
        "always @(posedge clk) if (!rst && set) flag <= 1;",
    );
    compare(&format!("{ports} = 0"), cleared, kept, "--infer", 1, &["inferred: --init matched"]);
    compare(&format!("{ports} = 0"), cleared, kept, "--reset rst=1", 1, &[]);
}

#[test]
fn registers_that_are_never_reset_pair_without_names() {
    let ports = "input clk, input [7:0] d, output [7:0] y";
    let sum = "reg [7:0] sum; always @(posedge clk) sum <= sum + d; assign y = sum;";
    let other = |output: &str| format!("reg [7:0] n7; always @(posedge clk) n7 <= n7 - d; assign y = {output};");
    compare(ports, sum, &other("~n7"), "--infer", 0, &[]);
    compare(ports, sum, &other("n7"), "--infer", 1, &[]);
    // The names are there, and wrong.
    let swapped = "reg [7:0] sum; wire [7:0] s = {sum[3:0], sum[7:4]} + d; always @(posedge clk) sum <= {s[3:0], s[7:4]}; assign y = {sum[3:0], sum[7:4]};";
    compare(ports, sum, swapped, "--infer", 0, &[]);
    compare(ports, sum, &other("n7"), "--init x", 0, &["outputs may be x for ever"]);
}

#[test]
fn merged_duplicated_constant_and_inverted_registers() {
    let ports = "input clk, en, d, output [3:0] y";
    let golden = "reg a, b, c, z; always @(posedge clk) begin if (en) {a, b} <= {d, d}; c <= d; z <= 0; end assign y = {a, b, c, z};";
    let revised = "reg k, n1, n2; always @(posedge clk) begin if (en) k <= ~d; n1 <= d; n2 <= d; end assign y = {~k, ~k, n1 & n2, 1'b0};";
    compare(ports, golden, revised, "--infer", 0, &[]);
    // The other way round, two copies can power up apart.
    compare(ports, revised, golden, "--infer", 1, &[]);
}

#[test]
fn a_memory_pairs_with_registers_of_other_names() {
    let ports = "input clk, we, input [2:0] a, b, input [3:0] d, output [3:0] q";
    let memory = "reg [3:0] m[0:7]; always @(posedge clk) if (we) m[a] <= d; assign q = m[b];";
    let flat =
        "reg [31:0] n; always @(posedge clk) if (we) n[4 * (7 - a) +: 4] <= ~d; assign q = ~n[4 * (7 - b) +: 4];";
    compare(ports, memory, flat, "--infer", 0, &[]);
    compare(ports, memory, &flat.replace("if (we)", "if (we && a != 5)"), "--infer", 1, &[]);
}

#[test]
fn a_retimed_pipeline_without_a_reset_is_compared_once_it_is_known() {
    let ports = "input clk, input [3:0] a, b, output [3:0] y";
    let late = "reg [3:0] p, q, r; always @(posedge clk) begin p <= a; q <= b; r <= p + q; end assign y = r ^ 5;";
    let early = "reg [3:0] s, t; always @(posedge clk) begin s <= a + b; t <= s ^ 5; end assign y = t;";
    compare(
        ports,
        late,
        early,
        "--infer",
        0,
        &["a checked run makes every golden register known", "can be x after power-up"],
    );
}

#[test]
fn a_register_that_has_moved_back_over_a_dissolved_gate_gets_that_gate_for_its_partner() {
    let ports = "input clk, input [7:0] d, e, g, output [7:0] y";
    // It never forgets how it has powered up, and no revised signal equals it.
    let golden =
        "reg [7:0] acc; wire [7:0] s = acc ^ d; always @(posedge clk) acc <= {s[0], s[7:1]} ^ e; assign y = acc ^ g;";
    let revised = "reg [7:0] p, q; wire [7:0] s = (p ^ d) ^ q; always @(posedge clk) {p, q} <= {s[0], s[7:1], e}; assign y = (p ^ g) ^ q;";
    compare(ports, golden, revised, "--infer", 0, &[]);
    compare(ports, golden, &revised.replace("s[7:1], e}", "s[7:1], e == 77 ? d : e}"), "--infer", 1, &[]);
}

#[test]
fn a_retimed_register_that_only_a_rare_input_writes_is_found_through_its_reader() {
    let ports = "input clk, input [31:0] key, input [3:0] a, b, g, output [3:0] y";
    let golden = "reg [3:0] r; always @(posedge clk) if (key == 32'hdeadbeef) r <= a & b; assign y = r & g;";
    let revised =
        "reg [3:0] p, q; always @(posedge clk) if (key == 32'hdeadbeef) {p, q} <= {a, b}; assign y = (p & g) & q;";
    compare(ports, golden, revised, "--infer", 0, &[]);
    compare(ports, golden, &revised.replace("{a, b}", "{a, a}"), "--infer", 1, &[]);
}

#[test]
fn write_data_need_agree_only_while_a_word_is_written() {
    let ports = "input clk, we, input [2:0] at, from, input [3:0] a, b, output [3:0] y";
    let file = |data: &str| {
        format!(
            "reg [3:0] words [0:7]; wire [3:0] data = {data};
             always @(posedge clk) if (we) words[at] <= data; assign y = words[from];"
        )
    };
    let (golden, proved) =
        (file("a + b"), ["write-guards: 64 registers have one, and 32 gates", "correspondence: has a proof"]);
    compare(ports, &golden, &file("a + (we ? b : ~b)"), "--infer -v --threads 1", 0, &proved);
    compare(ports, &golden, &file("a + (we && {at, from, a, b} != 14'h2bad ? b : ~b)"), "--infer", 1, &[]);
}

#[test]
fn dont_care_is_one_way_and_hides_no_bug() {
    let ports = "input clk, input [1:0] op, input [3:0] a, b, output reg [3:0] y = 0";
    for event in ["*", "(posedge clk)"] {
        let golden = format!(
            "always @{event} case (op) 0: y <= a & b; 1: y <= a | b; 2: y <= a + b; default: y <= 4'bx; endcase"
        );
        let revised = format!("always @{event} y <= op[1] ? a + b : op[0] ? a | b : a & b;");
        compare(ports, &golden, &revised, "--undefined dont-care", 0, &[]);
        compare(ports, &revised, &golden, "--undefined dont-care", 1, &[]);
        compare(ports, &golden, &revised.replace('+', "^"), "--undefined dont-care", 1, &[]);
    }
    compare(
        "input a, b, output y",
        "wire u = 1'bx; assign y = u ? a : a & 1;",
        "assign y = b;",
        "--undefined dont-care",
        1,
        &[],
    );
    // An x that has reached a register is one value there.
    let stored =
        |value: &str, output: &str| format!("reg k = 0; always @(posedge clk) k <= {value}; assign y = {output};");
    compare(
        "input clk, output [1:0] y",
        &stored("1'bx", "{k, k}"),
        &stored("~k", "{k, k}"),
        "--undefined dont-care",
        0,
        &[],
    );
    compare(
        "input clk, output [1:0] y",
        &stored("1'bx", "{k, k}"),
        &stored("1", "{k, 1'b0}"),
        "--undefined dont-care",
        1,
        &[],
    );
}

#[test]
fn a_plain_clock_gate_keeps_one_step_a_cycle() {
    let ports = "input clk, rst_n, en, output reg [3:0] n";
    let counter = |clock: &str, enable: &str| {
        format!("always @(posedge {clock} or negedge rst_n) if (!rst_n) n <= 0; else {enable} n <= n + 1;")
    };
    let (enabled, gated) = (counter("clk", "if (en)"), counter("g", ""));
    for gate in [
        "reg l; always @* if (!clk) l = en; wire g = clk & l;",
        "ICG a(.CK(clk), .E(1'b1), .GCK(h)), b(.CK(h), .E(en), .GCK(g));",
    ] {
        compare(ports, &enabled, &format!("{gate} {gated}"), &format!("--infer {LIBRARY}"), 0, &[]);
        compare(
            ports,
            &enabled,
            &format!("{} {gated}", gate.replace("en)", "~en)").replace("= en", "= ~en")),
            &format!("--infer {LIBRARY}"),
            1,
            &["in cycle"],
        );
    }
    let ports = "input clk, go, output reg [1:0] n = 0";
    let flag = "reg en = 0; always @(posedge clk) en <= go;";
    let enabled = format!("{flag} always @(posedge clk) if (en) n <= n + 1;");
    compare(
        ports,
        &enabled,
        &format!("{flag} wire g = clk & en; always @(posedge g) n <= n + 1;"),
        "",
        1,
        &["in step"],
    );
    compare(
        ports,
        &enabled,
        &format!("{flag} wire g = clk | ~en; always @(posedge g) n <= n + 1;"),
        "",
        0,
        &["the clocks `clk`"],
    );
}

#[test]
fn several_clocks_both_edges_and_latches() {
    let ports = "input w, r, a, b, output reg y = 0";
    let both = |clock: &str| format!("reg k = 0; always @(posedge {clock}) k <= a & b; always @(posedge r) y <= k;");
    let apart = "reg p = 0, q = 0; always @(posedge w) {p, q} <= {a, b}; always @(posedge r) y <= p & q;";
    compare(ports, apart, &both("w"), "", 0, &["the clocks `w`, `r` start at 0"]);
    compare(ports, apart, &both("r"), "", 1, &[]);
    compare(ports, apart, &both("w"), "--latency 1", 2, &["one clock"]);
    let flop = "always @(posedge w) y <= a;";
    compare(ports, flop, "always @(negedge w) y <= a;", "", 1, &[]);
    compare(ports, flop, "always @* if (w) y = a;", "", 1, &[]);
    let pair = "reg m = 0; always @* if (!w) m = a ^ y; always @* if (w) y = m;";
    compare(ports, "always @(posedge w) y <= a ^ y;", pair, "", 0, &[]);
    compare(ports, flop, "wire c = b ? r : w; always @(posedge c) y <= a;", "--tie b=0", 0, &[]);
    compare(ports, flop, flop, "--tie w=0", 2, &["cannot be tied"]);
}

#[test]
fn three_state_ports_compare_whether_they_drive() {
    let (ports, golden) = ("input pull, inout sda, output seen", "assign sda = pull ? 1'b0 : 1'bz; assign seen = sda;");
    compare(ports, golden, "bufif1 (sda, 1'b0, pull); buf (seen, sda);", "", 0, &[]);
    compare(ports, golden, "assign sda = 1'b0; assign seen = sda;", "--infer", 1, &[]);
    compare(ports, golden, "bufif1 (sda, 1'b0, pull); not (seen, pull);", "", 1, &["differ: seen"]);
    compare("input s, a, b, output y", "assign y = s ? a : b;", "bufif1 (y, a, s); bufif0 (y, b, s);", "", 0, &[]);
    compare("input s, a, b, output y", "assign y = s ? a : b;", "bufif1 (y, a, s); buf (y, b);", "", 1, &[]);
}

#[test]
fn black_boxes_get_equal_outputs_and_their_inputs_are_compared() {
    let ports = "input clk, w, cs, output [1:0] y";
    let design = |enable: &str, width: u8| {
        format!(
            "ram #({width}) m(clk, {enable}, y[0]), n(clk, w, y[1]); endmodule module ram #(parameter W = 1) (input clk, we, output reg q); always @(posedge clk) q <= we;"
        )
    };
    compare(
        ports,
        &design("w & cs", 1),
        &design("~(~w | ~cs)", 1),
        "--black-box ram",
        0,
        &["instances of `ram` give equal outputs"],
    );
    compare(ports, &design("w & cs", 1), &design("w | cs", 1), "--black-box ram", 1, &["m.we"]);
    compare(ports, &design("w & cs", 1), &design("w & cs", 2), "--black-box ram", 2, &["no partner"]);
    compare(ports, &design("w & cs", 1), &design("w & cs", 1), "--black-box rom", 2, &["`rom`"]);
}

#[test]
fn scan_is_suggested_and_never_assumed() {
    let shell = Shell::default();
    let designs = format!("--infer examples/signoff/timer_netlist.v examples/signoff/timer_scan.v {LIBRARY}");
    shell.pipeline(&designs, 2, &["--ignore scan_out"]);
    shell.pipeline(&format!("{designs} --ignore 'scan*'"), 1, &["try --tie scan_en=0"]);
    shell.pipeline(
        &format!("{designs} --ignore 'scan*' --tie scan_en=0"),
        0,
        &["not compared (--ignore `scan*`): scan_out"],
    );
    shell.pipeline(&format!("{designs} --ignore '*'"), 2, &["leaves none"]);
    shell.pipeline(&format!("{designs} --ignore scan_ot"), 2, &["did you mean `scan_out`"]);
}

#[test]
fn a_latency_shifts_the_comparison() {
    let (ports, sum) = ("input clk, input [3:0] a, b, output reg [4:0] y", "always @* y = a + b;");
    let pipelined = "reg [3:0] p, q; always @(posedge clk) begin {p, q} <= {a, b}; y <= p + q; end";
    compare(ports, sum, pipelined, "--latency 2", 0, &["2 cycles later"]);
    compare(ports, sum, pipelined, "--latency 1", 1, &[]);
    compare(ports, sum, pipelined, "--latency 3", 1, &[]);
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn a_difference_is_placed_and_replayed_in_icarus() {
    let shell = Shell::default();
    shell.expect("cp examples/signoff/* .; sed 's/.A(n9), .B(n7)/.A(n9), .B(tick)/' timer_netlist.v > bug.v", 0, &[]);
    let script = format!(
        "sec-prove --infer timer.v bug.v {LIBRARY} | sec-transform > bug.tar; sec-check bug.tar --vcd bug.vcd --testbench tb.v"
    );
    shell.expect(
        &script,
        1,
        &["golden register `count[1]` (golden/timer.v:14) and revised `count[1]` (revised/bug.v:14)"],
    );
    shell.expect("sec-check bug.tar --json", 1, &["\"diverging\"", "revised/bug.v:14"]);
    shell.expect("cat bug.vcd", 0, &["scope module diverging", " clk ", " count [1:0]"]);
    let replay = |sources: &str| format!("iverilog -g2012 -s sec_testbench tb.v {sources} && vvp a.out");
    shell.expect(&replay("bug.v cells.v"), 0, &["tick is", "DIFFERENT"]);
    shell.expect(&replay("timer_netlist.v cells.v"), 0, &["SAME"]);
    shell.expect(&replay("-DGOLDEN timer.v"), 0, &["SAME"]);

    let odd = |gate: &str| {
        format!(
            "module t(input \\a\"); , inout p, output \\%y$finish\\ ); {gate} (\\%y$finish\\ , p); bufif1 (p, 1'b0, \\a\"); ); endmodule"
        )
    };
    shell.write("g.v", odd("buf")).write("r.v", odd("not"));
    shell.expect("sec-prove g.v r.v | sec-transform | sec-check --testbench tb.v", 1, &[]);
    shell.expect(&replay("r.v"), 0, &["%y$finish\\ is", "DIFFERENT"]);
    shell.expect(&replay("-DGOLDEN g.v"), 0, &["SAME"]);
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn a_testbench_lets_the_golden_design_show_its_x_but_where_the_designs_differ() {
    let design = |idle: &str, y: &str| {
        format!(
            "module t(input clk, a, output reg idle = 0, output reg y = 0);
               always @(posedge clk) begin idle <= {idle}; y <= {y}; end
             endmodule"
        )
    };
    let replay = |flags: &str| {
        format!(
            "sec-prove g.v r.v {flags} | sec-transform | sec-check --testbench tb.v;
             iverilog -g2012 -s sec_testbench -DGOLDEN tb.v g.v && vvp a.out"
        )
    };
    let shell = Shell::default();
    shell.write("g.v", design("1'bx", "a")).write("r.v", design("0", "!a"));
    for flags in ["--undefined dont-care", "--undefined zero"] {
        shell.expect(&replay(flags), 0, &["verdict:    different", "SAME as"]);
    }
    shell.write("g.v", design("0", "1'bx")).write("r.v", design("0", "1"));
    shell.expect(&replay("--undefined zero"), 0, &["y is x, and 0 in the golden design", "DIFFERENT"]);
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn a_testbench_supplies_the_power_pins() {
    let shell = Shell::default();
    shell.write("g.v", "module t(input a, output y); assign y = a; endmodule");
    shell.write(
        "r.v",
        "module t(input a, VPWR, VGND, output y); inv u(.A(a), .Y(y), .VPWR(VPWR), .VGND(VGND)); endmodule",
    );
    shell.write(
        "c.lib",
        "library(l) { cell(inv) { pg_pin(VPWR) { pg_type: primary_power; } pg_pin(VGND) { pg_type: primary_ground; }
         pin(A) { direction: input; } pin(Y) { direction: output; function: \"!A\"; } } }",
    );
    shell.write("c.v", "module inv(input A, VPWR, VGND, output Y); assign Y = VPWR && !VGND ? !A : 1'bz; endmodule");
    let script = "sec-prove g.v r.v --liberty c.lib | sec-check --testbench tb.v; iverilog tb.v r.v c.v && vvp a.out";
    let printed = shell.expect(script, 0, &["DIFFERENT"]);
    assert!(!printed.contains("y is z"), "{printed}");
}

#[test]
fn undecided_names_the_unpaired_registers_and_the_cause() {
    // `a` or `b` must start as the XOR of two revised registers, and neither can be read without the other.
    let golden = "reg a, b; always @(posedge clk) {a, b} <= {a ^ d, b ^ e}; assign y = a ^ b;";
    let revised =
        "reg p, q, r; always @(posedge clk) {p, q, r} <= {p ^ d ^ f, q ^ e ^ g, r ^ f ^ g}; assign y = p ^ q ^ r;";
    let expected = ["golden registers without a partner (2): a (golden/g.v:2)", "open outputs (1 of 1): y", "cause:"];
    compare("input clk, d, e, f, g, output y", golden, revised, "--infer", 3, &expected);
}

#[test]
fn many_files_do_not_bury_the_verdict() {
    let shell = Shell::default();
    shell.expect("for i in $(seq 60); do echo \"module m$i(input a, output y); buf (y, a); endmodule\" > m$i.v; echo m$i.v; done > all.f", 0, &[]);
    let text = shell.expect(
        "sec-prove all.f all.f --top m7 | sec-transform | tee done.tar | sec-check",
        0,
        &["60 more files"],
    );
    assert!(text.lines().count() < 20);
    shell.expect("sec-check done.tar --json | grep -c '\"sha256\"'", 0, &["122"]);
}

#[test]
fn a_bug_that_needs_values_in_registers_gets_a_run_that_writes_them() {
    let ports = "input clk, write, input [3:0] to, a, b, input [31:0] d, output y";
    let design = |rare: &str| {
        format!(
            "reg [31:0] file [0:15]; always @(posedge clk) if (write) file[to] <= d;
             assign y = file[a][0] ^ ({rare});"
        )
    };
    let buggy = design("file[a] == 32'h5eed1234 && file[b] == 32'h0badcafe");
    compare(ports, &design("^file[b] && 0"), &buggy, "--infer --threads 1", 1, &[]);
}

#[test]
fn registers_behind_a_long_start_up_are_paired_and_become_known() {
    // Any `abort` starts the 128 cycles again, and the words have neither the same names nor the same order.
    let ports = "input clk, rst, input [3:0] abort, input [15:0] d, output [15:0] y";
    let design = |name: &str, order: &dyn Fn(&str) -> String| {
        let (stored, shown) = (order("d"), order(&format!("{name}2")));
        format!(
            "reg [7:0] n; reg [15:0] {name}1, {name}2; assign y = {shown};
             always @(posedge clk) if (rst || abort) n <= 0; else if (!n[7]) n <= n + 1; else {{{name}2, {name}1}} <= {{{name}1, {stored}}};"
        )
    };
    let (golden, revised) =
        (design("word", &|word| word.into()), design("w", &|word| format!("~{{{word}[7:0], {word}[15:8]}}")));
    compare(ports, &golden, &revised, "--infer --reset rst=1", 0, &[]);
    compare(ports, &golden, &golden, "--init x --reset rst=1", 0, &["a checked run makes every golden register known"]);
}

#[test]
fn a_memory_that_has_moved_forwards_is_paired_in_the_steady_state() {
    let ports = "input clk, we, input [3:0] wa, ra, input [7:0] d, output reg [7:0] y";
    let golden = "reg [7:0] mem [0:15], d_q; reg [3:0] wa_q, ra_q; reg we_q; always @* y = mem[ra_q];
                  always @(posedge clk) begin {we_q, wa_q, ra_q, d_q} <= {we, wa, ra, d}; if (we_q) mem[wa_q] <= d_q; end";
    let revised = "reg [127:0] n; always @(posedge clk) begin y <= n[8 * ra +: 8]; if (we) n[8 * wa +: 8] <= d; end";
    compare(ports, golden, revised, "--infer -v", 0, &["steady-state: starts"]);
    compare(ports, golden, &revised.replace("if (we)", "if (we && {wa, d} != 12'h9a5)"), "--infer", 1, &[]);
}
