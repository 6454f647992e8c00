//! RTL whose meaning a front end can miss, what is refused, and bad input.

use sec_tests::shell::Shell;

use crate::environment::pair;

fn module(body: &str) -> String {
    format!("module t(input clk, s, input [3:0] a, b, output logic [3:0] y);\n{body}\nendmodule\n")
}

#[test]
fn each_construct_has_the_meaning_of_the_standard() {
    for (body, right, wrong) in [
        ("always @* begin y = 0; if (s == 1) casez (a[1:0]) 2'b1?: y = b; endcase end", "s && a[1] ? b : 0", "0"),
        ("assign y = !!a + -~b;", "(a != 0) + b + 1", "a + b + 1"),
        (
            "assign y = {<<{a}} inside {[2:5], 4'b1?1?};",
            "a == 4 || a == 12 || a == 2 || a == 10 || a[0] && a[2]",
            "a == 4",
        ),
        (
            "typedef struct packed {logic [2:0] p; logic q;} s_t; s_t v; assign v = a, y = {v.q, v.p};",
            "{a[0], a[3:1]}",
            "a",
        ),
        (
            "always @* begin y = 0; for (int i = 0; i < 4; i++) if (a[i]) begin y = i; break; end end",
            "a[0] ? 0 : a[1] ? 1 : a[2] ? 2 : a[3] ? 3 : 0",
            "a[3] ? 3 : a[2] ? 2 : a[1]",
        ),
        (
            "m u(y); defparam u.P = 2'sb10; endmodule module m(output [3:0] o); parameter P = 1; assign o = {P, P};",
            "10",
            "2",
        ),
        ("m u(); assign y = u.w; endmodule module m; wire [3:0] w = t.a ^ t.b;", "a ^ b", "a"),
        ("wand [3:0] w; assign w = a, w = b, y = w;", "a & b", "a | b"),
        ("assign y = a\n// synopsys translate_off\n+ b\n// synopsys translate_on\n;", "a", "a + b"),
        (
            "m u(y, a); endmodule module m(logic, bit); output [3:0] logic; input [3:0] bit; assign logic = ~bit;",
            "~a",
            "a",
        ),
        (
            "m u(y, a); endmodule (* box = !P *) module m(output [3:0] o, input [3:0] i); parameter P = 1; assign o = i + P;
             if (P) specify (i *> o) = 1; endspecify",
            "a + 1",
            "a",
        ),
        ("assign y = a; endmodule module unused; wire broken = ;", "a", "b"),
    ] {
        let shell = pair(&module(body), &module(&format!("assign y = {right};")));
        shell.write("w.sv", module(&format!("assign y = {wrong};"))).pipeline("--infer --top t g.sv r.sv", 0, &[]);
        shell.pipeline("--infer --top t g.sv w.sv", 1, &[]);
    }
}

#[test]
fn what_has_no_sound_model_is_refused_by_name_and_line() {
    for (body, expected) in [
        ("always @(posedge clk) force y = a;", "`force`"),
        ("assign y = $random;", "`$random`"),
        ("assign y = a === 4'bx;", "compared with x"),
        ("always @(posedge clk) begin y <= a; @(posedge s) y <= b; end", "waiting for an event"),
        ("always @(posedge clk or posedge s) y <= a;", "not exactly one of them is a clock"),
        ("initial #5 y = 1;", "a delay in an `initial` block"),
        ("wire w; tranif1 (w, a[0], s); assign y = w;", "tranif1"),
        ("assign y = a; assign y = b;", "y"),
    ] {
        pair(&module(body), "").expect("sec-prove g.sv g.sv -o p.tar", 2, &["g.sv: line 2", expected]);
    }
}

#[test]
fn what_is_too_large_or_endless_is_refused_within_little_memory() {
    for body in [
        "endmodule module wide(input [16777215:0] a, output [16777215:0] y); assign y = a;",
        "always @* begin y = a; while (1) y = y + 1; end",
        "always @* begin y = a; for (int i = 0; i >= 0; i = i) y[0] = s; end",
        "function automatic [3:0] f(input [3:0] x); return f(x + 1); endfunction assign y = f(a);",
        "t u(.*);",
        "for (genvar i = 0; i < 100000; i++) for (genvar j = 0; j < 100000; j++) begin wire w; end",
        "assign y = {1000000000{a}};",
    ] {
        let top = if body.contains("wide") { "wide" } else { "t" };
        let script = format!("ulimit -v 4000000; sec-prove --top {top} g.sv g.sv --timeout 100 -o p.tar");
        pair(&module(body), "").expect(&script, 2, &["g.sv"]);
    }
}

#[test]
fn a_file_list_finds_modules_in_libraries() {
    let shell = Shell::default();
    shell.expect("mkdir lib", 0, &[]);
    shell.write("g.sv", module("wire [3:0] w; inv u(y, w); mix v(w, a, b);"));
    shell.write("lib/inv.vl", "module inv(output [3:0] o, input [3:0] i); assign o = ~i; endmodule");
    shell.write(
        "more.v",
        "module mix(output [3:0] o, input [3:0] i, j); assign o = i & j; endmodule module spare; endmodule",
    );
    shell.write("g.f", "g.sv\n-y lib\n+libext+.vl\n-v more.v\n").write("r.sv", module("assign y = ~(a & b);"));
    shell.expect("sec-prove g.f r.sv | sec-transform | sec-check --golden g.f", 0, &["inv.vl"]);
}
