//! What the designer wrote is what is read: one test for each kind of misreading.

use sec_tests::shell::Shell;

const LIBRARY: &str = "--liberty examples/signoff/cells.lib";

/// Compares two module bodies that share a header.
#[track_caller]
fn compare(ports: &str, golden: &str, revised: &str, flags: &str, status: i32, expected: &[&str]) {
    let shell = Shell::default();
    shell.write("g.v", format!("module t({ports});\n{golden}\nendmodule\n"));
    shell.write("r.v", format!("module t({ports});\n{revised}\nendmodule\n"));
    shell.pipeline(&format!("g.v r.v {flags}"), status, expected);
}

#[test]
fn the_top_is_never_guessed() {
    let shell = Shell::default();
    let leaf = ".model leaf\n.inputs a\n.outputs y\n.names a y\n1 1\n.end\n";
    let top =
        |row: &str| format!(".model top\n.inputs a\n.outputs y\n.subckt leaf a=a y=n\n.names n y\n{row} 1\n.end\n");
    shell.write("g.blif", format!("{leaf}{}", top("1"))).write("r.blif", format!("{leaf}{}", top("0")));
    shell.pipeline("g.blif r.blif", 1, &[]);
    shell.pipeline("g.blif r.blif --top leaf", 0, &["the top of the golden design is `leaf`"]);
    shell.write("two.blif", format!("{leaf}{}", leaf.replace("leaf", "other")));
    shell.expect("sec-prove two.blif g.blif -o out", 2, &["`leaf`, `other`", "--top"]);
    let wrapped = |gate: &str| {
        format!(
            "(* top *) module core(input a, output y); buf (y, a); endmodule module wrap(input a, output y); core u(a, n); {gate} (y, n); endmodule"
        )
    };
    shell.write("g.v", wrapped("buf")).write("r.v", wrapped("not")).pipeline("g.v r.v", 1, &["top `wrap`"]);
    shell.write("r.v", wrapped("not").replace("buf (y, a)", "assign y = a & a")).pipeline(
        "g.v r.v",
        1,
        &["top `wrap`"],
    );
}

#[test]
fn an_index_past_the_end_reads_x_and_writes_nothing() {
    let ports = "input clk, we, d, input [1:0] p, output y";
    for attribute in ["", "(* mem2reg *)"] {
        let array = format!(
            "{attribute} reg m[0:3]; integer k; initial for (k = 0; k < 4; k = k + 1) m[k] = 0; wire [1:0] n = p + 1;"
        );
        let design =
            |write: &str, read: &str| format!("{array} always @(posedge clk) if (we) {write} <= d; assign y = {read};");
        compare(ports, &design("m[p]", "m[n]"), &design("m[p]", "m[p + 1]"), "", 1, &["undefined values"]);
        compare(ports, &design("m[p]", "n ? m[n] : 0"), &design("m[p]", "m[p + 1]"), "--undefined zero", 0, &[]);
        compare(ports, &design("if (n) m[n]", "m[p]"), &design("m[p + 1]", "m[p]"), "", 0, &[]);
    }
    let grid = "reg m[0:1][0:2]; always @(posedge clk) m[we][p] <= d; assign y = m[1][0];";
    compare(ports, &grid.replace("m[we][p] <=", "if (p < 3) m[we][p] <="), grid, "--init zero", 0, &[]);
    compare(
        "input [3:0] a, input [2:0] i, output y",
        "assign y = i < 4 ? a[i[1:0]] : 0;",
        "assign y = a[i];",
        "--undefined zero",
        0,
        &[],
    );
}

#[test]
fn division_by_zero_and_huge_shifts_are_the_standard_s() {
    compare("input [1:0] a, b, output [1:0] y", "assign y = b == 0 ? 3 : a / b;", "assign y = a / b;", "", 1, &[]);
    compare(
        "input signed [3:0] v, output [3:0] y",
        "assign y = v >>> 32'h9000_0000;",
        "assign y = {4{v[3]}};",
        "",
        0,
        &[],
    );
}

#[test]
fn asynchronous_loads_keep_their_priority_and_their_names() {
    let ports = "input clk, r, s, d, output reg q = 0";
    let block = |branches: &str| format!("always @(posedge clk or posedge r or negedge s) {branches} else q <= d;");
    let (reset_first, set_first) =
        (block("if (r) q <= 0; else if (!s) q <= 1;"), block("if (!s) q <= 1; else if (r) q <= 0;"));
    compare(ports, &reset_first, &set_first, "", 1, &[]);
    compare(ports, &reset_first, &set_first, "--tie s=1", 0, &[]);
    compare(
        ports,
        "always @(posedge clk or posedge r) if (!r) q <= 0; else q <= d;",
        &set_first,
        "",
        2,
        &["g.v: line 2"],
    );
    compare(ports, "always @(posedge clk or posedge r) q <= d;", &set_first, "", 2, &["g.v: line 2"]);
    let flop = |name: &str, data: &str| {
        format!("always @(posedge clk or posedge r) if (r) {name} <= 0; else {name} <= {data};")
    };
    let (p, q, rest) = (flop("p", "a"), flop("q", "b"), "reg p, q; assign y = ~p, z = ~q;");
    compare(
        "input clk, r, a, b, output y, z",
        &format!("{rest}{p}{q}"),
        &format!("{rest}{q}{p}"),
        "--init same-name",
        0,
        &[],
    );
}

#[test]
fn case_labels_and_pragmas_mean_what_they_do_in_simulation() {
    let ports = "input [1:0] k, input p, q, output reg y";
    let labelled = |kind: &str| format!("always @* {kind} (k) 2'bx1: y = p; 2'b11: y = q; default: y = p; endcase");
    compare(ports, &labelled("case"), "always @* y = k == 3 ? q : p;", "", 0, &[]);
    compare(ports, &labelled("casex"), "always @* y = p;", "", 0, &[]);
    let parallel = "always @* begin y = 0; (* parallel_case *) case (1'b1) k[0]: y = p; k[1]: y = q; endcase end";
    compare(ports, parallel, "always @* y = k[0] & p | k[1] & q;", "", 1, &["ignored, as in simulation"]);
    compare(ports, parallel, "always @* y = k[0] & p | k[1] & q;", "--undefined dont-care", 0, &["the result is x"]);
    let full = "always @* case (k) // synopsys full_case\n 0: y = p; 1: y = q; endcase";
    compare(ports, full, "always @* y = k[0] ? q : p;", "--init zero", 1, &[]);
    compare(ports, full, "always @* y = k[0] ? q : p;", "--undefined dont-care", 0, &[]);
}

#[test]
fn what_has_no_model_is_refused_with_its_line() {
    let (ports, plain) = ("input a, b, output y", "assign y = a;");
    for (body, cause) in [
        ("assign y = a & b; assign y = 0;", "two drivers"),
        ("assign y = a === 1'bx;", "compared with x"),
        ("wire w = y & a; assign y = w | b;", "combinational cycle"),
        ("reg q; wire n = a ^ b; always @(posedge a) q <= n; assign y = q;", "races"),
        ("wire c; reg q; always @(posedge c) q <= a; assign y = q;", "undriven"),
        ("missing u(a & b, y);", "no module or cell `missing`"),
        ("box u(a & b, y); endmodule (* blackbox *) module box(input i, output o);", "`box` is a black box"),
        ("assign y = ;", "expected expression"),
    ] {
        compare(ports, plain, body, "", 2, &["r.v: line 2", cause]);
    }
}

#[test]
fn z_and_x_are_kept_apart() {
    let (ports, floating) = ("input e, d, output reg y", "always @* if (e) y = d; else y = 1'bz;");
    compare(ports, floating, "always @* y = e ? d : 1'bz;", "", 0, &[]);
    compare(ports, floating, "always @* y = d;", "--undefined dont-care", 1, &["y (driven)"]);
    compare("input a, output [1:0] z", "assign z = 0;", "assign z = 2'bx;", "", 1, &[]);
    compare("input [1:0] a, output y", "assign y = a[2] & 0;", "assign y = 0;", "", 0, &[]);
    let observed = "assign y = a; always @(posedge clk) if (a) $display(\"set\");";
    compare("input clk, a, output y", observed, "assign y = a;", "", 0, &[]);
}

#[test]
fn includes_and_memory_files_are_found_or_missed_aloud() {
    let shell = Shell::default();
    shell.expect("mkdir rtl data", 0, &[]);
    shell.write("g.v", "module t(input a, output y); assign y = a; endmodule");
    let rom = "module t(input a, output y); parameter F = {`DIR, \"/m.hex\"}; reg m[0:1]; initial $readmemh(F, m); assign y = m[a]; endmodule";
    shell.write("rtl/r.v", format!("`define FILE \"dir.vh\"\n`include `FILE\n{rom}"));
    shell.expect("sec-prove g.v rtl/r.v -o out", 2, &["rtl/r.v: line 2", "`dir.vh` is not found"]);
    shell.write("rtl/dir.vh", "// where the data is\n`define DIR \"../data\"\n");
    shell.expect("sec-prove g.v rtl/r.v -o out", 2, &["rtl/r.v: line 3", "`../data/m.hex` is not found"]);
    shell.write("data/m.hex", "0\r\n1\r\n").pipeline("g.v rtl/r.v", 0, &["revised/m.hex", "revised/dir.vh"]);
    shell.write("data/m.hex", "1 1").pipeline("g.v rtl/r.v", 1, &[]);
    shell.write("leaf.v", "module leaf(input a, output y); assign y = a | a; endmodule");
    shell.write("top.v", "`include \"leaf.v\"\nmodule t(input a, output y); leaf u(a, y); endmodule");
    shell.pipeline("--golden leaf.v --golden top.v --revised g.v", 0, &[]);
}

#[test]
fn lists_macros_and_parameters() {
    let shell = Shell::default();
    shell.expect("mkdir -p rtl/inc", 0, &[]);
    shell
        .write("all.f", "// everything\n+define+STEP=1+OTHER\n-F rtl/rtl.f\n")
        .write("rtl/rtl.f", "+incdir+inc\ng.v\n");
    shell.write("rtl/inc/op.vh", "`define NEXT(a, by = `STEP) \\\n ((a) + by) // the next\n");
    let golden = "`include \"op.vh\"\nmodule t #(parameter W = 4) (input [W-1:0] a, output [W-1:0] y);\n\
        `ifdef OTHER `ifndef OTHER broken `else assign y = W - 3 < 0 ? `NEXT(a) : 0; `endif `else broken `endif\nendmodule";
    shell.write("rtl/g.v", golden);
    shell.write("r.v", "module t(input [1:0] a, output [1:0] y); not (y[0], a[0]); xor (y[1], a[1], a[0]); endmodule");
    shell.pipeline("--golden all.f --revised r.v -G W=2", 0, &["`STEP=1`", "-G W=2"]);
    shell.expect("sec-prove --golden all.f --revised r.v -G V=2 -o out", 2, &["parameter `V`"]);
    shell.expect("sec-prove --golden all.f --revised r.v -G 'W=2) (); //' -o out", 2, &["no plain constant"]);
    shell.write("all.f", "\n-sv\n").expect("sec-prove all.f r.v -o out", 2, &["all.f: line 2", "`-sv`"]);
}

#[test]
fn system_verilog_is_read() {
    let shell = Shell::default();
    shell.write("pkg.sv", "package cfg; typedef struct packed { logic v; logic [1:0] d; } beat_t; endpackage");
    let golden = "module t import cfg::*; (input clk, input beat_t b, output logic [1:0] y); logic [1:0] m[3];\n\
        initial $readmemb(\"m.bin\", m); always_ff @(posedge clk) if (b.v) m[b.d + 1] <= b.d; assign y = m[b.d];\n\
        always_comb assert (b.v); endmodule";
    let revised = "module t(input clk, input [2:0] b, output [1:0] y); reg [1:0] p = 2, q = 3;\n\
        always @(posedge clk) if (b == 4) p <= 0; else if (b == 5) q <= 1;\n\
        assign y = b[1] ? (b[0] ? 0 : q) : b[0] ? p : 1; endmodule";
    shell.write("g.sv", golden).write("r.v", revised).write("m.bin", "01 10 11");
    let designs = "--golden pkg.sv --golden g.sv --revised r.v";
    shell.pipeline(&format!("{designs} --undefined zero"), 0, &["golden/m.bin"]);
    shell.pipeline(designs, 1, &["undefined values"]);
}

#[test]
fn a_structural_netlist_is_read_whole() {
    let shell = Shell::default();
    let golden = "`timescale 1ns/1ps\n(* keep *) module half(a, \\b[0] , s); input a, \\b[0] ; output [0:1] s;\n\
        xor #(1:2:3, 2) x1 (s[1], a, \\b[0] ); and (s[0], a, \\b[0] ); specify (a => s[0]) = 1; endspecify endmodule\n\
        module t(input [2:1] i, input [0:0] e, output [7:0] y); supply1 one; wire [1:0] sum;\n\
        half h(.s(sum), .a(i[2]), .\\b[0] (i[1])), unused(i[1], , );\n\
        assign {y[3:0], y[7:4]} = {sum, {2{e}}, one, 3 'o 2}; endmodule";
    let revised = ".model t\n.inputs i[1] i[2] e[0]\n.outputs y[0] y[1] y[2] y[3] y[4] y[5] y[6] y[7]\n.names e[0] y[0]\n1 1\n\
        .names e[0] y[1]\n1 1\n.names i[1] i[2] y[2]\n10 1\n01 1\n.names i[1] i[2] y[3]\n11 1\n\
        .names y[4]\n.names y[5]\n1\n.names y[6]\n.names y[7]\n1\n.end\n";
    shell.write("g.vok", golden).write("r.blif", revised);
    let script = "PATH=$(dirname $(command -v sec-prove)); sec-prove g.vok r.blif | sec-transform | sec-check";
    shell.expect(script, 0, &["which the checker has read"]);
    shell.write("g.vok", golden.replace("3 'o 2", "3'o3")).expect(script, 1, &["differ: y[4]"]);
    shell.write("g.vok", &golden[..golden.len() - 20]).expect(script, 2, &["g.vok: line 6"]);
}

#[test]
fn a_loop_that_a_constant_breaks_is_none() {
    let (shell, ports) = (Shell::default(), "module t(input a, b, test, output y);");
    shell.write("g.v", format!("{ports} xor (y, a, b); endmodule"));
    let expect = |select: &str, flags: &str, status: i32, expected: &[&str]| {
        let cells = format!("MUX2 m(.A(a), .B(y), .S({select}), .Y(n)); XOR2 x(.A(n), .B(b), .Y(y));");
        shell.write("r.v", format!("{ports} INV i(.A(1'b1), .Y(low)); {cells} endmodule"));
        shell.pipeline(&format!("g.v r.v {LIBRARY} {flags}"), status, expected);
    };
    expect("low", "", 0, &[]);
    expect("test", "--tie test=0", 0, &[]);
    for (select, flags) in [("1'b1", ""), ("test", ""), ("test", "--tie test=1"), ("1'bx", "")] {
        expect(select, flags, 2, &["combinational cycle"]);
    }
}

#[test]
fn a_mode_that_does_not_select_a_block_s_own_result_leaves_no_loop() {
    let block = |mode: usize| {
        format!(
            "block u(2'd{mode}, a, b, y); endmodule module block(input [1:0] mode, input a, b, output y); reg operand;
             always @* case (mode) 0: operand = a; 1: operand = !a; 2: operand = y; 3: operand = 1'bx; endcase
             assign y = operand ^ b;"
        )
    };
    for (mode, status) in [(0, 0), (1, 1), (2, 2), (3, 1)] {
        compare("input a, b, output y", "assign y = a ^ b;", &block(mode), "", status, &[]);
    }
}

#[test]
fn a_routed_netlist_may_have_cells_that_touch_only_power() {
    let shell = Shell::default();
    let power = "pg_pin(VDD) { pg_type: primary_power; } pg_pin(VSS) { pg_type: primary_ground; } pin(A)";
    shell.write("p.lib", String::from_utf8(shell.read("examples/signoff/cells.lib")).unwrap().replace("pin(A)", power));
    shell.write("g.v", "module t(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(y)); endmodule");
    let routed = "module t(VDD, VSS, clk, a, y); inout VDD, VSS; input clk, a; output y;\n\
        INV c0(.A(clk), .Y(n), .VDD(VDD), .VSS(VSS)); INV c1(.A(n), .Y(k), .VDD(VDD), .VSS(VSS)); INV load(.A(k));\n\
        DFF r(.CK(k), .D(a), .Q(y)); TAP tap(.VDD(VDD)); FILL fill();\nendmodule";
    let flags = "g.v r.v --liberty p.lib.gz --init same-name";
    shell.write("r.v", routed).expect("gzip p.lib", 0, &[]);
    shell.pipeline(flags, 0, &["dropped: `FILL`, `TAP`"]);
    for (old, new, cause) in [
        ("fill()", "fill(.A(a))", "no module or cell `FILL`"),
        (".Y(k), .VDD(VDD)", ".Y(k), .VDD(n)", "power gating"),
        (".Y(k), .VDD(VDD)", ".Y(k), .VDD(VSS)", "joins power and ground"),
        (".CK(k), .D(a), .Q(y)", "k, a, y", "by position"),
        (".D(a)", ".E(a)", "no port `E`"),
    ] {
        shell.write("r.v", routed.replace(old, new)).expect(
            &format!("sec-prove {flags} -o out"),
            2,
            &["r.v: line", cause],
        );
    }
}

#[test]
fn a_cell_is_known_by_its_net_and_by_its_instance() {
    let shell = Shell::default();
    let design = |instance: &str, pin: &str| {
        format!(
            "module t(input clk, a, output y); DFFR {instance}(.CK(clk), .RN(1'b1), .D(a), {pin}); INV i(.A(state), .Y(y)); endmodule"
        )
    };
    shell.write("g.v", design("one", ".Q(state)")).write("r.v", design("two", ".Q(state)"));
    shell.pipeline(&format!("g.v r.v {LIBRARY} --init same-name"), 0, &[]);
    shell.write("r.v", design("one", ".Q(state)").replace("state", "n1")).pipeline(
        &format!("g.v r.v {LIBRARY} --init same-name"),
        0,
        &[],
    );
}

/// Each cell of `library` against RTL. The ports are those of the cell.
#[test]
fn liberty_cells_mean_what_the_reference_manual_says() {
    let shell = Shell::default();
    let inputs = "pin(C, D, R, S) { direction: input; }";
    let outputs = |q: &str, n: &str| format!("pin(Q) {{ direction: output; {q} }} pin(N) {{ direction: output; {n} }}");
    let (plain, table) =
        (outputs("function: \"IQ\";", "function: \"IN\";"), outputs("internal_node: I;", "state_function: \"Q'\";"));
    let both = |first: &str, second: &str| {
        format!(
            "ff(IQ, IN) {{ clocked_on: C; next_state: D; clear: R; preset: S; clear_preset_var1: {first}; clear_preset_var2: {second}; }} {plain}"
        )
    };
    let flop = |first: &str| {
        format!("reg k; always @(posedge C or posedge R or posedge S) {first} else k <= D; assign Q = k;")
    };
    let (set_wins, reset_wins) =
        (flop("if (S) k <= 1; else if (R) k <= 0;"), flop("if (R) k <= 0; else if (S) k <= 1;"));
    let bank = "ff_bank(IQ, IN, 2) { clocked_on: C; next_state: W; } bundle(W) { members(D, R); direction: input; } \
        bundle(Z) { members(Q, N); direction: output; function: IQ; pin(N) { function: \"IN\"; } }";
    let gate = "clock_gating_integrated_cell: latch_posedge_precontrol; pin(C) { direction: input; clock_gate_clock_pin: true; } \
        pin(D) { direction: input; clock_gate_enable_pin: true; } pin(R) { direction: input; clock_gate_test_pin: true; } pin(S) { direction: input; }";
    for (cell, rtl) in [
        (
            outputs("function: \"C + D R ^ S'\";", "function: \"!(C|D)*1\";"),
            "assign Q = C | D & (R ^ ~S), N = ~C & ~D;".into(),
        ),
        (
            outputs("function: D; three_state: \"!C\";", "function: D; driver_type: open_drain;"),
            "assign Q = C ? D : 1'bz, N = D ? 1'bz : 1'b0;".into(),
        ),
        (both("H", "L"), format!("{set_wins} assign N = ~k;")),
        (both("L", "L"), format!("{reset_wins} assign N = ~k & ~S;")),
        (
            format!("latch(IQ, IN) {{ enable: \"!C\"; data_in: D; clear: R; }} {plain}"),
            "reg k; always @* if (R) k = 0; else if (!C) k = D; assign Q = k, N = ~k;".into(),
        ),
        (
            format!(
                "statetable(\"D C R\", I) {{ table: \"- - H : - : L, \\\n H/L F L : - : H/L, - ~F L : - : N\"; }} {table}"
            ),
            "reg k; always @(negedge C or posedge R) if (R) k <= 0; else k <= D; assign Q = k, N = ~k;".into(),
        ),
        (
            format!("statetable(\"D C\", I) {{ table: \"H/L H : - : H/L, - L : H/L : H/L\"; }} {table}"),
            "reg k; always @* if (C) k = D; assign Q = k, N = ~k;".into(),
        ),
        (
            format!("pin(C, S) {{ direction: input; }} {bank}"),
            "reg k, j; always @(posedge C) {k, j} <= {D, R}; assign Q = k, N = ~j;".into(),
        ),
        (
            format!("{gate} {}", outputs("clock_gate_out_pin: true;", "function: 0;")),
            "reg k; always @* if (!C) k = D | R; assign Q = C & k, N = 0;".to_owned(),
        ),
    ] {
        let inputs = if cell.contains("input") { "" } else { inputs };
        shell.write("c.lib", format!("library(l) {{ cell(X) {{ {inputs} {cell} }} cell(RAM) {{ memory() {{ }} }} }}"));
        shell.write("g.v", format!("module t(input C, D, R, S, output Q, N); {rtl} endmodule"));
        shell.write(
            "r.v",
            "module t(input C, D, R, S, output Q, N); X u(.C(C), .D(D), .R(R), .S(S), .Q(Q), .N(N)); endmodule",
        );
        shell.pipeline("g.v r.v --liberty c.lib --init zero", 0, &[]);
    }
    shell.write("r.v", "module t(input C, D, R, S, output Q, N); RAM u(); endmodule");
    shell.expect("sec-prove g.v r.v --liberty c.lib -o out", 2, &["c.lib: line 1", "`RAM` cannot be modelled"]);
}

#[test]
fn liberty_buses_and_repeated_cells() {
    let shell = Shell::default();
    let library = "library(l) { type(w) { bit_from: 0; bit_to: 1; bit_width: 2; } cell(X) { bus(A) { bus_type: w; direction: input; }\n\
        bus(Y) { bus_type: w; direction: output; function: \"!A\"; pin(Y[1]) { function: \"A[0] & A[1]\"; timing() { values(\"}\"); } } } } }";
    shell.write("a.lib", library).write("b.lib", library.replace("!A", "A"));
    shell.write("g.v", "module t(input [1:0] a, output [1:0] y); not (y[1], a[1]); and (y[0], a[0], a[1]); endmodule");
    shell.write("r.v", "module t(input [1:0] a, output [1:0] y); X u(.A(a), .Y(y)); endmodule");
    shell.pipeline("g.v r.v --liberty a.lib --liberty a.lib", 0, &[]);
    shell.expect("sec-prove g.v r.v --liberty a.lib --liberty b.lib -o out", 2, &["defined otherwise in a.lib"]);
}

#[test]
fn input_past_a_limit_is_refused_at_once() {
    let shell = Shell::default();
    let doubling: String = (1..40).map(|at| format!("`define M{at} `M{0} `M{0}\n", at - 1)).collect();
    let nested: String =
        (1..40).map(|at| format!("module m{at}(input a); m{0} u(a), v(a); endmodule\n", at - 1)).collect();
    for (text, cause) in [
        (format!("`define M0\n{doubling}`M39"), "expand past the limit"),
        ("`include \"big.v\"\n".into(), "nested past the limit"),
        (format!("module m0(input a); not (b, a); endmodule\n{nested}"), "flattens to more than the limit"),
        ("module t(input [2000000000:0] a); endmodule".into(), "wider than the limit"),
        ("module t(input a, output y); assign y = {999999999{a}}; endmodule".into(), "passes the limit"),
        (format!("module t(input a, output y); assign y = {}", "{".repeat(1000)), "nested past the limit"),
    ] {
        shell.write("big.v", text).expect("sec-prove big.v big.v -o out", 2, &["big.v: line", cause]);
    }
    shell.write("big.lib", "library(l) {".repeat(1000));
    shell.expect(
        "sec-prove examples/signoff/timer_netlist.v --liberty big.lib -o out",
        2,
        &["big.lib: line 1", "nested past"],
    );
}

#[test]
#[cfg_attr(lacks = "abc", ignore = "needs ABC")]
fn abc_s_files_open() {
    let shell = Shell::default();
    shell.write("m.blif", ".model m\n.inputs a b\n.outputs y\n.latch n q 0\n.latch q p 0\n.names a b q n\n1-0 1\n01- 1\n.names p a y\n10 1\n.end\n");
    let script = "read m.blif; write_bench m.bench; strash; write_aiger m.aig; bmc3; write_cex plain; write_cex -a rows; write_cex -n names";
    shell.expect(&format!("berkeley-abc -q '{script}'; grep LUT m.bench && grep DFFRSE m.bench"), 0, &[]);
    shell.pipeline("m.blif m.bench --init zero", 0, &[]);
    for (model, trace) in [("m.aig", "plain"), ("m.aig", "rows"), ("m.blif", "names")] {
        shell.expect(&format!("sec-check {model} {trace}"), 1, &["in cycle 2"]);
    }
    shell.write("rows", "00\n00\n00\n00# DONE\n").expect("sec-check m.aig rows", 4, &["no counterexample"]);
}

#[test]
fn a_model_with_cyclic_resets_is_refused() {
    let shell = Shell::default();
    shell.write("m.aag", "aag 2 0 2 0 0 1\n2 2 4\n4 4 3\n1\n").write("w.aag", "aag 0 0 0 0 0 1\n0\n");
    shell.expect("sec-check m.aag w.aag", 2, &["m.aag", "depends on itself"]);
}

#[test]
fn arrays_may_have_a_negative_bound() {
    let shell = Shell::default();
    for array in ["reg m[-4:3]", "(* mem2reg *) reg m[3:-4]", "localparam LOW = -4; reg m[LOW:3]"] {
        let body = "always @(posedge c) m[i] <= d; assign y = m[i];";
        shell
            .write("g.v", format!("module t(input c, d, input signed [2:0] i, output y);\n{array};\n{body} endmodule"));
        let plain = "reg m[0:7]; always @(posedge c) m[$unsigned(i)] <= d; assign y = m[$unsigned(i)];";
        shell.write("r.v", format!("module t(input c, d, input signed [2:0] i, output y); {plain} endmodule"));
        shell.pipeline("g.v r.v --init zero", 0, &[]);
    }
}

#[test]
fn keywords_of_system_verilog_are_names_in_a_netlist() {
    let shell = Shell::default();
    let netlist = |gate: &str| {
        format!(
            "module t(bit, int); input bit; output int; wire logic; buf var(logic, bit); {gate} (int, logic); endmodule"
        )
    };
    shell.write("g.v", netlist("buf")).write("r.v", netlist("not"));
    shell.pipeline("g.v r.v", 1, &["differ: int", "which the checker has read"]);
}

#[test]
fn a_net_with_two_drivers_is_x_where_they_differ() {
    let (ports, plain, shorted) = ("input a, b, output y", "assign y = a;", "assign y = a; assign y = b;");
    compare(ports, shorted, plain, "", 2, &["two drivers", "--infer"]);
    compare(ports, shorted, plain, "--infer", 0, &["golden nets have two drivers", "`y` ("]);
    compare(ports, shorted, "assign y = a ^ b;", "--infer", 1, &[]);
    compare(ports, plain, shorted, "--infer", 1, &["revised nets have two drivers"]);
    compare(ports, plain, "assign y = a & b | a & !b; assign y = a;", "--infer", 0, &["revised nets have two"]);
    let backwards = "buf (y, a); s u(y, b); endmodule module s(input i, j); assign i = j;";
    compare(ports, plain, backwards, "--infer --top t", 1, &[]);
}

#[test]
fn a_variable_that_two_blocks_write_is_refused() {
    for event in ["(posedge clk)", "*"] {
        let twice = format!("always @{event} y <= a; always @{event} if (b) y <= !a;");
        compare("input clk, a, b, output reg y", &twice, "always @(posedge clk) y <= a;", "--infer", 2, &["one block"]);
    }
}

#[test]
fn a_nand_or_nor_between_operands_is_read_only_where_it_stands_alone() {
    let ports = "input [1:0] a, b, input signed [1:0] s, output [3:0] y";
    for (extended, standard) in [
        ("a ~& b", "~(a & b)"),
        ("s ~| s", "~(s | s)"),
        ("{a[0] ~| b[1], (a + b) ~& {s[0], s[1]}}", "{~(a[0] | b[1]), ~((a + b) & {s[0], s[1]})}"),
        ("a[0] ? ~&b : a ~& 2'b10", "a[0] ? ~&b : ~(a & 2'b10)"),
    ] {
        compare(ports, &format!("assign y = {extended};"), &format!("assign y = {standard};"), "", 0, &[]);
    }
    compare(ports, "assign y = a ~& b;", "assign y = {2'b00, ~(a & b)};", "", 1, &[]);
    for ambiguous in ["a ~& b & s", "a | b ~| s", "a == b ~& s", "a <= b ~& s", "a ==? b ~& s", "~a ~& b"] {
        compare(ports, &format!("assign y = {ambiguous};"), "assign y = a;", "", 2, &["g.v: line 2"]);
    }
}
