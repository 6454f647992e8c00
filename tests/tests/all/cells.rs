//! Library cells, vendors' models, what netlist writers leave in a netlist, and VHDL.

use crate::environment::pair;

const LIBRARY: &str = r#"library(l) {
  cell(HI) { pin(Y) { direction: output; function: "1"; driver_type: open_source; } }
  cell(LO) { pin(Y) { direction: output; function: "0"; driver_type: open_drain; } }
  cell(UP) { pin(Y) { direction: output; function: "1"; driver_type: pull_up; } }
  cell(KEEP) { pin(Y) { direction: inout; driver_type: bus_hold; } }
  cell(GATE) { clock_gating_integrated_cell: latch_posedge_precontrol;
    pin(CK) { direction: input; clock_gate_clock_pin: true; } pin(E) { direction: input; clock_gate_enable_pin: true; }
    pin(TE) { direction: input; clock_gate_test_pin: true; } pin(Q) { direction: output; clock_gate_out_pin: true; } }
}"#;

const PRIMITIVES: &str = "
primitive mux(output o, input s, a, b); table 0 0 ? : 0; 0 1 ? : 1; 1 ? 0 : 0; 1 ? 1 : 1; ? 0 0 : 0; ? 1 1 : 1; endtable endprimitive
primitive flop(output reg q, input d, c, r);
  table 0 r 0 : ? : 0; 1 r 0 : ? : 1; ? f 0 : ? : -; * ? 0 : ? : -; ? ? 1 : ? : 0; ? ? f : ? : -; endtable endprimitive
";

fn module(body: &str) -> String {
    format!("module t(input clk, s, a, b, output y); wire w; reg q; {body} endmodule\n{PRIMITIVES}")
}

#[test]
fn each_kind_of_cell_and_net_has_its_value() {
    for (netlist, right, wrong) in [
        ("HI u(.Y(y));", "assign y = 1;", "LO u(.Y(y));"),
        ("LO u(.Y(y));", "assign y = 0;", "assign y = 1'bz;"),
        ("UP u(.Y(w)); bufif1 (w, a, s); buf (y, w);", "assign y = s ? a : 1;", "assign y = s & a;"),
        ("tri1 v; bufif1 (v, a, s); buf (y, v);", "assign y = s ? a : 1;", "assign y = s & a;"),
        ("buf (weak0, weak1) (w, b); bufif1 (w, a, s); buf (y, w);", "assign y = s ? a : b;", "assign y = a;"),
        ("wire v; buf (v, a); tran (v, w); not (y, w);", "assign y = !a;", "assign y = a;"),
        (
            "wire [1:0] v; and g[1:0] (v, {a, b}, s); xor (y, v[0], v[1]);",
            "assign y = s & (a ^ b);",
            "assign y = a ^ b;",
        ),
        ("KEEP u(.Y(w)); bufif1 (w, a, s); buf (y, w);", "always @* if (s) q = a; assign y = q;", "assign y = a;"),
        ("mux (y, s, a, b);", "assign y = s ? b : a;", "assign y = s ? a : b;"),
        (
            "flop (y, a, clk, s);",
            "always @(posedge clk, posedge s) if (s) q <= 0; else q <= a; assign y = q;",
            "always @(posedge clk) q <= !s & a; assign y = q & !s;",
        ),
        (
            "GATE u(.CK(clk), .E(s), .TE(b), .Q(w)); flop (y, a, w, 1'b0);",
            "always @(posedge clk) if (s | b) q <= a; assign y = q;",
            "always @(posedge clk) if (s) q <= a; assign y = q;",
        ),
    ] {
        let shell = pair(&module(right), &module(netlist));
        shell.write("l.lib", LIBRARY).write("w.sv", module(wrong));
        shell.pipeline("--infer --top t --liberty l.lib g.sv r.sv", 0, &[]);
        shell.pipeline("--infer --top t --liberty l.lib w.sv r.sv", 1, &[]);
    }
}

const VHDL_TOP: &str = "library ieee, util; use ieee.std_logic_1164.all, ieee.numeric_std.all, util.words.all;
entity T is generic (STEP : integer := 1); port (Clk, Rst : in std_logic; a, b : in signed(3 downto 0); s : in std_logic_vector(1 downto 0);
  y : out signed(3 downto 0); n : out word); end;
architecture rtl of T is type table is array(0 to 3) of signed(3 downto 0); signal store : table; signal count : word; begin
  with s select y <= a / b when \"00\", shift_right(a, 1) when \"01\", a mod b when \"10\", store(to_integer(unsigned(a(1 downto 0)))) when others;
  process (clk) begin if rising_edge(clk) then store(to_integer(unsigned(s))) <= b; end if; end process;
  process (clk, rst) begin if rst = '1' then count <= x\"0\"; elsif rising_edge(clk) then count <= count + STEP; end if; end process;
  n <= count;
end;";

const AS_VERILOG: &str = "module t(input clk, rst, input signed [3:0] a, b, input [1:0] s, output logic signed [3:0] y, output logic [3:0] n);
  logic [3:0] store [4]; wire signed [3:0] d = b == 0 ? 4'sd1 : b, r = a % d;
  always_comb case (s) 0: y = a / d; 1: y = a >>> 1; 2: y = r != 0 && r[3] != b[3] ? r + b : r; default: y = store[a[1:0]]; endcase
  always @(posedge clk) store[s] <= b;
  always @(posedge clk, posedge rst) if (rst) n <= 0; else n <= n + 3;
endmodule";

#[test]
#[cfg_attr(lacks = "ghdl", ignore = "needs GHDL")]
fn vhdl_is_read_through_ghdl_in_any_order() {
    let shell = pair("", AS_VERILOG);
    shell.write("t.vhd", VHDL_TOP).write(
        "words.vhdl",
        "library ieee; use ieee.numeric_std.all; package words is subtype word is unsigned(3 downto 0); end;",
    );
    let flags = "--infer --golden t.vhd --golden words.vhdl --vhdl-library util=words.vhdl --revised r.sv --top t --match position";
    shell.pipeline(flags, 1, &["these outputs differ: n"]);
    shell.expect(
        &format!("sec-prove {flags} -G STEP=3 | sec-transform -o p.tar; sec-check p.tar"),
        0,
        &["GHDL", "so was the bundle's maker"],
    );
    shell.expect("sec-check p.tar --elaborate --golden t.vhd --golden words.vhdl", 0, &["run again here"]);
    shell.expect(&format!("program=$(command -v sec-prove); PATH= $program {flags} -o p.tar"), 2, &["install"]);
}
