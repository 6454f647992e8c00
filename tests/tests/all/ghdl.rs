//! Our reading of GHDL's netlist against GHDL's simulator, on seeded random inputs.

use fastrand::Rng;
use sec_formats::Assumptions;
use sec_prove::{Question, Source, Verilog};
use sec_tests::shell::Shell;

use crate::icarus::simulate;

/// It prints the outputs of each step. The steps have the lowest bit first.
fn testbench(steps: &[String]) -> String {
    let step = |bits: &String| {
        let bits: String = bits.chars().rev().collect();
        format!("i <= \"{bits}\"; wait for 1 ns; report \"=\" & to_string(o); clk <= '1'; wait for 1 ns; clk <= '0';\n")
    };
    format!(
        "library ieee; use ieee.std_logic_1164.all; entity tb is end; architecture run of tb is
         signal i : std_logic_vector(23 downto 0) := x\"000000\"; signal clk : std_logic := '0';
         signal o : std_logic_vector(159 downto 0);
         begin dut : entity work.t port map (i, clk, o); process begin {} wait; end process; end;",
        steps.iter().map(step).collect::<String>()
    )
}

#[test]
#[cfg_attr(lacks = "ghdl", ignore = "needs GHDL")]
fn every_kind_of_gate_agrees_with_the_simulator() {
    let mut rng = Rng::with_seed(1);
    let steps: Vec<String> = (0..600).map(|_| format!("{:024b}", rng.u32(..1 << 24))).collect();
    let shell = Shell::default();
    shell.write("t.vhd", include_str!("every_gate.vhd")).write("tb.vhd", testbench(&steps));
    let printed = shell.expect("ghdl -c --std=08 t.vhd tb.vhd -r tb --ieee-asserts=disable", 0, &[]);
    let theirs = printed.lines().filter_map(|line| Some(line.split_once(": =")?.1.chars().rev().collect()));
    let theirs: Vec<String> = theirs.collect();

    let mut source = Verilog::default();
    (source.files, source.top) = (vec![shell.path("t.vhd")], Some("t".into()));
    let question = Question::new(vec![Source::Verilog(source)], &Assumptions::default()).unwrap();
    let ours = simulate(&question.miter().sides[0].design, &steps);

    assert_eq!(ours.len(), theirs.len());
    for (step, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
        let wrong: Vec<usize> = (0..40).filter(|k| ours[4 * k..][..4] != theirs[4 * k..][..4]).collect();
        assert!(wrong.is_empty(), "y{wrong:?} in step {step}, for {}:\n{ours}\n{theirs}", steps[step]);
    }
}

#[test]
#[cfg_attr(lacks = "ghdl", ignore = "needs GHDL")]
fn a_slice_whose_index_ghdl_lets_overflow_is_refused() {
    for statement in [
        "y(3 downto 0) := a(4 * s + 13 downto 4 * s + 10);",
        "y(s + 3 downto s + 2) := a(1 downto 0);",
        "y(3 downto 0) := a(39 - 4 * s downto 36 - 4 * s);",
    ] {
        let design = format!(
            "library ieee; use ieee.std_logic_1164.all;
             entity t is port (a : in std_logic_vector(39 downto 0); s : in natural range 0 to 3; z : out std_logic_vector(7 downto 0));
             end; architecture rtl of t is begin process (all) variable y : std_logic_vector(7 downto 0); begin y := x\"00\";
             {statement}
             z <= y; end process; end;"
        );
        Shell::default().write("t.vhd", design).expect(
            "sec-prove t.vhd t.vhd -o p.tar",
            2,
            &["line 4", "too few bits"],
        );
    }
}

#[test]
#[cfg_attr(lacks = "ghdl", ignore = "needs GHDL")]
fn a_read_that_may_or_may_not_see_a_write_is_refused() {
    let design =
        include_str!("every_gate.vhd").replace("stored, read_new : nibble;", "stored, read_new : nibble := x\"0\";");
    Shell::default().write("t.vhd", design).expect(
        "sec-prove t.vhd t.vhd --top t -o p.tar",
        2,
        &["read after its write"],
    );
}

#[test]
#[cfg_attr(lacks = "ghdl", ignore = "needs GHDL")]
fn a_signal_of_two_processes_is_x_where_they_differ() {
    let shell = Shell::default();
    let compare = |second: &str, revised: &str, flags: &str, status: i32, expected: &[&str]| {
        let golden = format!(
            "library ieee; use ieee.std_logic_1164.all;
             entity t is port (clk : in std_logic; a, b : in std_logic_vector(1 downto 0); y : out std_logic_vector(1 downto 0));
             end; architecture rtl of t is
             signal other, Held : std_logic_vector(1 downto 0) := \"00\"; -- held <= a;
             begin y <= held;
             one : process (clk) begin if rising_edge(clk) then HELD <= a; end if; end process one;
             {second} end;"
        );
        let revised = format!(
            "module t(input clk, input [1:0] a, b, output reg [1:0] y = 0); always @(posedge clk) y <= {revised}; endmodule"
        );
        shell.write("g.vhd", golden).write("r.v", revised).pipeline(&format!("g.vhd r.v {flags}"), status, expected);
    };
    let process = |value: &str| format!("process (clk) begin if rising_edge(clk) then {value}; end if; end process;");
    compare(&process("held <= a"), "a", "", 0, &[]);
    compare(&process("held <= b"), "a", "", 1, &[]);
    compare(&process("held <= b"), "a ^ (a ^ b) & 2'b01", "--undefined dont-care", 0, &[]);
    compare(&process("held <= a(1) & b(0)"), "b", "--undefined dont-care", 1, &[]);
    for second in [
        process("held <= \"ZH\""),
        process("held(0) <= b(0)"),
        format!("g : if true generate {} end generate;", process("held <= b")),
        "held <= b;".into(),
        format!("\n-- pragma translate off\n{0}\n-- pragma translate on\n{0}", process("held <= a")),
        format!("\n-- synthesis translate_off\n{0}\n-- synthesis translate_on\n{0}", process("held <= a")),
    ] {
        compare(&second, "a", "", 2, &["multiple assignments"]);
    }
}
