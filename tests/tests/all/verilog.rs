//! Verilog from files to a verdict.

use sec_tests::shell::Shell;

#[test]
fn rtl_needs_no_other_program() {
    let script = "bin=$(dirname $(command -v sec-prove)); PATH=$bin; v=examples/verilog/mac.v; \
        sec-prove $v $v --infer --yosys nowhere | sec-transform | sec-check --elaborate";
    Shell::default().expect(script, 0, &["the golden design is the RTL in its sources", "which the checker has read"]);
}

#[test]
fn a_pipeline_without_initial_values_explains_why_it_differs_from_itself() {
    let shell = Shell::default();
    let both = "examples/verilog/pipeline.v examples/verilog/pipeline.v";
    shell.pipeline(both, 1, &["uninitialised registers: golden:s6[", "--init same-name"]);
    shell.pipeline(&format!("{both} --init same-name"), 0, &["namesakes"]);
}

#[test]
fn enables_resets_and_memories_are_modelled() {
    let shell = Shell::default();
    let ports = "module m(input clk, rst, we, a, input [1:0] d, output [1:0] q, output reg seen = 0);";
    let memory = "reg [1:0] w[0:1]; initial begin w[0] = 1; w[1] = 2; end always @(posedge clk) if (we) w[a] <= d; assign q = w[a];";
    let registers = "reg [1:0] x = 1, y = 2; always @(posedge clk) begin x <= we & !a ? d : x; y <= we & a ? d : y; end assign q = a ? y : x;";
    let flag = |events: &str| format!("always @({events}) if (rst) seen <= 0; else if (we) seen <= 1; endmodule");
    let asynchronous = flag("posedge clk or posedge rst");
    shell.write("g.v", format!("{ports}{memory}{asynchronous}"));
    shell.write("r.v", format!("{ports}{registers}{asynchronous}")).pipeline("g.v r.v", 0, &[]);
    shell.write("r.v", format!("{ports}{registers}{}", flag("posedge clk"))).pipeline("g.v r.v", 1, &["differ: seen"]);
}

#[test]
fn undefined_values_are_free_unless_assumed_zero() {
    let shell = Shell::default();
    shell.write("m.v", "module m(input s, a, output y); assign y = s ? a : 1'bx; endmodule");
    shell.pipeline("m.v m.v", 1, &["--undefined zero"]);
    shell.pipeline("m.v m.v --undefined zero", 0, &["undefined values are 0"]);
}

#[test]
fn several_files_includes_defines_and_odd_names() {
    let shell = Shell::default();
    shell.expect("mkdir 'my inc'", 0, &[]);
    let utf16: Vec<u8> = "\u{feff}`define WIDTH 3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    shell.write("my inc/width.vh", utf16).write(
        "part.SV",
        "module part(input logic [2:0] a, output logic [2:0] y); always_comb y = a + `STEP; endmodule",
    );
    shell.write("top\"; !touch ran; #.v", "`include \"width.vh\"\nmodule top(input [`WIDTH-1:0] a, output [2:0] y); part p(a, y); endmodule module spare(input a); wire b = a; endmodule");
    shell.write("flat.v", "module flat(input [2:0] a, output [2:0] y); assign y = a - 6; endmodule");
    let designs = "--golden top*.v --golden part.SV -I 'my inc' --revised flat.v --revised-top flat";
    shell.expect(&format!("sec-prove {designs} -D STEP=2 --top top --threads 1 | sec-transform -o done.tar; sec-check done.tar --golden part.SV --golden top*.v"), 0, &["golden/width.vh", "STEP=2"]);
    shell.expect(
        &format!("sec-prove {designs} -D STEP=2 --top top --threads 1 | sec-transform | cmp - done.tar"),
        0,
        &[],
    );
    shell.pipeline(&format!("{designs} -D STEP=3 --top top"), 1, &[]);
    shell.expect(&format!("sec-prove {designs} -D STEP=2 -o out"), 2, &["`spare`, `top`", "--top"]);
    shell.expect(
        &format!("sec-prove {designs} -D STEP=2 --top 'top; !touch ran' -o out"),
        2,
        &["there is no module `top; !touch ran`"],
    );
    shell.expect("test -e ran", 1, &[]);
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn a_mapped_netlist_is_read_with_its_liberty_file() {
    let shell = Shell::default();
    let map = "read_verilog examples/verilog/pipeline.v; synth; dfflibmap -liberty examples/verilog/cells.lib; abc -liberty examples/verilog/cells.lib; opt_clean; write_verilog -noattr net.v";
    shell.expect(&format!("yosys -q -p '{map}'"), 0, &[]);
    shell.expect("sec-prove examples/verilog/pipeline.v net.v -o out", 2, &["--liberty"]);
    shell.pipeline(
        "examples/verilog/pipeline.v net.v --liberty examples/verilog/cells.lib --init zero",
        0,
        &["liberty/cells.lib"],
    );
}
