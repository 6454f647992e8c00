//! Operators, memories, clocks and library cells against Icarus Verilog, on seeded random inputs.

use std::fmt::Write;

use fastrand::Rng;
use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Assumptions, Design, Lit};
use sec_prove::{Question, Source, Verilog};
use sec_tests::shell::Shell;

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells";

/// A module `t` with the ports `in` and `out`, and how to simulate it.
#[derive(Default)]
struct Trial {
    inputs: usize,
    outputs: usize,
    body: String,
    /// Statements that give the registers their initial values again, after the edges of time 0.
    restart: String,
    uses_library: bool,
}

impl Trial {
    fn add_output(&mut self, width: usize, expression: &str) {
        let (low, high) = (self.outputs, self.outputs + width - 1);
        writeln!(self.body, "wire [{}:0] o{low} = {expression}; assign out[{high}:{low}] = o{low};", width - 1)
            .unwrap();
        self.outputs += width;
    }

    fn read(&self, shell: &Shell, file: &str) -> Design {
        shell.write(
            file,
            format!(
                "module t(input [{}:0] in, output [{}:0] out);\n{}endmodule\n",
                self.inputs - 1,
                self.outputs - 1,
                self.body
            ),
        );
        let mut verilog = Verilog::default();
        verilog.files = vec![shell.path(file)];
        verilog.liberty.extend(self.uses_library.then(|| format!("{OSU018}.lib").into()));
        let question = Question::new(vec![Source::Verilog(verilog)], &Assumptions::default());
        question.unwrap_or_else(|error| panic!("{error}\n{}", self.body)).miter().sides[0].design.clone()
    }

    /// The outputs in each step, the lowest first. Clocks change after the outputs are read.
    fn icarus(&self, shell: &Shell, file: &str, design: &Design, steps: &[String]) -> Vec<String> {
        let clocks = design.detail.clocks.clone().unwrap_or_default();
        let mut text = format!(
            "module tb; reg [{}:0] in; wire [{}:0] out; t dut(in, out); initial begin\n",
            self.inputs - 1,
            self.outputs - 1
        );
        let idle =
            design.clock.map_or(String::new(), |clock| format!("in[{}] = {};", clock.input, u8::from(clock.falling)));
        writeln!(text, "#1 in = 0; {idle} #100 {} #100;", self.restart).unwrap();
        for step in steps {
            let set = |wanted: bool| -> String {
                let is_set = |&(at, _): &(usize, char)| {
                    clocks.contains(&at) == wanted && design.clock.is_none_or(|c| c.input != at)
                };
                step.chars().enumerate().filter(is_set).map(|(at, value)| format!("in[{at}] = 1'b{value}; ")).collect()
            };
            let pulse = design
                .clock
                .map_or(String::new(), |clock| format!("in[{0}] = ~in[{0}]; #100 in[{0}] = ~in[{0}];", clock.input));
            writeln!(text, "{} #100 $display(\"=%b\", out); {} {pulse} #100;", set(false), set(true)).unwrap();
        }
        let models = if self.uses_library { format!("{OSU018}.v") } else { String::new() };
        shell.write("tb.v", format!("`timescale 1ns/10ps\n{text}end endmodule\n"));
        let printed = shell.expect(&format!("iverilog -g2012 -s tb tb.v {file} {models} && vvp -n a.out"), 0, &[]);
        printed.lines().filter_map(|line| Some(line.strip_prefix('=')?.chars().rev().collect())).collect()
    }

    /// Where Icarus knows an output we must agree. Where it does not and no input is x, neither may we.
    fn compare(&self, steps: &[String]) {
        let shell = Shell::default();
        let design = self.read(&shell, "t.v");
        let (ours, theirs) = (simulate(&design, steps), self.icarus(&shell, "t.v", &design, steps));
        assert_eq!(ours.len(), theirs.len());
        for (step, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
            let differs =
                |(ours, theirs): (char, char)| ours != theirs && (theirs != 'x' || !steps[step].contains('x'));
            let at = ours.chars().zip(theirs.chars()).position(differs);
            assert!(at.is_none(), "step {step}, out[{at:?}]\nin {}\n{ours}\n{theirs}\n{}", steps[step], self.body);
        }
    }
}

pub fn simulate(design: &Design, steps: &[String]) -> Vec<String> {
    let (circuit, mut ternary) = (&design.circuit, Ternary::new(&design.circuit));
    ternary.reset();
    let step = |values: &String| {
        for (&input, value) in circuit.inputs.iter().zip(values.chars()) {
            ternary.set(input, if value == 'x' { Trit::X } else { Trit::constant(value == '1') });
        }
        ternary.evaluate();
        let shown = |(&output, &drives): (&Lit, &Lit)| match (
            ternary.get(drives).low,
            ternary.get(drives).high,
            ternary.get(output),
        ) {
            (1.., _, _) => 'z',
            (_, 1.., Trit { high: 1.., .. }) => '1',
            (_, 1.., Trit { low: 1.., .. }) => '0',
            _ => 'x',
        };
        let outputs = circuit.outputs.iter().zip(&design.detail.drives).map(shown).collect();
        ternary.set_state(&ternary.next());
        outputs
    };
    steps.iter().map(step).collect()
}

/// Inputs that often are mostly 0 or mostly 1, for the corner cases. With `unknown`, some steps have an x.
fn random_steps(rng: &mut Rng, inputs: usize, count: usize, unknown: bool) -> Vec<String> {
    let mut step = |at: usize| {
        let ones = [1, 4, 4, 7][at % 4];
        (0..inputs)
            .map(|_| {
                if unknown && at.is_multiple_of(3) && rng.u8(..12) == 0 {
                    'x'
                } else if rng.u8(..8) < ones {
                    '1'
                } else {
                    '0'
                }
            })
            .collect()
    };
    (0..count).map(&mut step).collect()
}

fn operand(rng: &mut Rng) -> String {
    let (low, width) = (rng.usize(..16), [1, 2, 3, 5, 7][rng.usize(..5)]);
    let bits = format!("in[{}:{low}]", low + width - 1);
    if rng.bool() { format!("$signed({bits})") } else { bits }
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn operators() {
    let binary = "+ - * / % ** & | ^ ~^ && || == != < <= > >= << >> <<< >>>";
    for seed in 0..2 {
        let (mut rng, mut trial) = (Rng::with_seed(seed), Trial { inputs: 24, ..Trial::default() });
        for _ in 0..6 {
            for operator in binary.split(' ') {
                let (left, right) = (operand(&mut rng), operand(&mut rng));
                // Icarus takes an unsigned base of all ones for -1 if the exponent is negative.
                let right =
                    if operator == "**" && !left.starts_with('$') { right.replace("$signed", "") } else { right };
                trial.add_output(rng.usize(1..10), &format!("{left} {operator} {right}"));
            }
            for operator in ["-", "~", "!", "&", "|", "^", "~^", "~&", "~|"] {
                trial.add_output(rng.usize(1..10), &format!("{operator}{}", operand(&mut rng)));
            }
            trial.add_output(rng.usize(1..10), &format!("in[23] ? {} : {}", operand(&mut rng), operand(&mut rng)));
            trial.add_output(5, &format!("{} >>> {{in[22], 32'b0, in[1:0]}}", operand(&mut rng)));
        }
        trial.compare(&random_steps(&mut rng, 24, 150, true));
    }
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn selects_and_case_equality() {
    let (mut rng, mut trial) = (Rng::with_seed(0), Trial { inputs: 24, ..Trial::default() });
    trial.body = "wire [8:2] down = in[6:0]; wire [1:7] up = in[6:0]; wire signed [3:0] s = in[11:8]; wire [3:0] u = in[11:8];\n\
        wire floating; assign floating = in[12] ? in[13] : 1'bz;\n".into();
    for vector in ["down", "up"] {
        for (width, select) in
            [(1, "u"), (1, "s"), (3, "u +: 3"), (3, "u -: 3"), (2, "s +: 2"), (2, "4 +: 2"), (1, "3")]
        {
            trial.add_output(width, &format!("{vector}[{select}]"));
        }
    }
    for expression in ["in[2:0] === in[5:3]", "s !== $signed(in[1:0])", "floating"] {
        trial.add_output(1, expression);
    }
    trial.compare(&random_steps(&mut rng, 24, 200, false));
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn memories_and_case_statements() {
    for (seed, range, attribute) in
        [(0, "0:3", ""), (1, "2:6", ""), (2, "5:1", ""), (3, "0:3", "(* mem2reg *)"), (4, "1:5", "(* mem2reg *)")]
    {
        let (mut rng, mut trial) = (Rng::with_seed(seed), Trial { inputs: 20, ..Trial::default() });
        trial.body = format!(
            "{attribute} reg [2:0] m[{range}]; reg [2:0] held, chosen; reg [7:0] parts = 0; initial begin m[2] = 5; m[3] = 3'b1x0; end\n\
            always @(posedge in[0]) begin\n if (in[1]) m[in[4:2]] <= in[7:5];\n if (in[8]) m[in[11:9]][1:0] <= in[13:12];\n\
            held <= m[in[16:14]]; parts[in[3:2] * 2 +: 2] <= in[6:5]; end\n\
            always @* casez (in[19:17]) 3'b00?: chosen = 1; 3'b?10, 3'b111: chosen = in[3:1]; 3'b0?1: chosen = 4; default: chosen = 7; endcase\n"
        );
        for (width, expression) in
            [(3, "m[in[19:17]]"), (3, "m[$signed(in[19:18])]"), (3, "held"), (3, "chosen"), (8, "parts")]
        {
            trial.add_output(width, expression);
        }
        trial.add_output(3, if attribute.is_empty() { "m[3]" } else { "m[0]" });
        trial.compare(&random_steps(&mut rng, 20, 200, false));
    }
}

/// Registers on both edges of two clocks, behind gates, on derived clocks, with asynchronous resets, and latches.
#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn clocks() {
    for seed in 0..24 {
        let (mut rng, mut trial) = (Rng::with_seed(seed), Trial { inputs: 6, ..Trial::default() });
        let count = 6;
        (0..count).for_each(|at| writeln!(trial.body, "reg r{at} = 0, l{at} = 0;").unwrap());
        for at in 0..count {
            let mut signal =
                || if rng.bool() { format!("in[{}]", rng.usize(3..6)) } else { format!("r{}", rng.usize(..count)) };
            let (data, enable, earlier) =
                (format!("{} ^ {}", signal(), signal()), format!("in[{}]", rng.usize(3..6)), rng.usize(..at.max(1)));
            let (clock, edge) = (format!("in[{}]", rng.usize(..2)), ["posedge", "negedge"][rng.usize(..2)]);
            let block = match rng.usize(..6) {
                0 => format!("always @({edge} {clock} or posedge in[2]) if (in[2]) r{at} <= 1; else r{at} <= {data};"),
                // A simulator passes a gate's edge on before it updates the other registers.
                1 => format!(
                    "always @* if (!{clock}) l{at} = {enable}; wire g{at} = {clock} & l{at}; always @(posedge g{at}) r{at} <= {data};"
                ),
                2 if at > 0 => format!("always @({edge} r{earlier}) r{at} <= r{at} ^ r{earlier} ^ {enable};"),
                3 => format!("always @* if ({clock}) l{at} = {enable}; always @(posedge {clock}) r{at} <= ~r{at};"),
                _ => format!("always @({edge} {clock}) r{at} <= {data};"),
            };
            writeln!(trial.body, "{block}").unwrap();
            write!(trial.restart, "dut.r{at} = 0; #1 ").unwrap();
            trial.add_output(2, &format!("{{r{at}, l{at}}}"));
        }
        // A reset that makes a clock changes with the clocks, so it does so alone: else the simulator races.
        let mut steps = random_steps(&mut rng, 6, 120, false);
        for at in 0..steps.len() {
            let before = at.checked_sub(1).map_or("000".to_owned(), |before| steps[before][..3].to_owned());
            let kept = if at % 5 == 0 { 0..2 } else { 2..3 };
            steps[at].replace_range(kept.clone(), &before[kept]);
        }
        trial.compare(&steps);
    }
}

/// `halt` stops its own clock. Its fall then comes early, and a reset can make it rise again.
#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn a_clock_that_its_own_flip_flop_stops() {
    let mut trial = Trial { inputs: 5, ..Trial::default() };
    trial.body = "reg halt = 0, late = 0; reg [2:0] count = 0; wire gated = halt ? 1'b0 : in[0];
        always @(posedge gated or posedge in[1]) if (in[1]) halt <= 0; else halt <= in[2] & in[3];
        always @(posedge gated) count <= count + in[4];
        always @(negedge gated) late <= !late;\n"
        .into();
    trial.restart = "dut.late = 0;".into();
    trial.add_output(5, "{halt, late, count}");
    // The clock and the reset change in turns: else the simulator races.
    let mut steps = random_steps(&mut Rng::with_seed(0), 5, 400, false);
    for at in 0..steps.len() {
        let kept = usize::from(at % 3 != 0);
        let before = at.checked_sub(1).map_or("0".to_owned(), |before| steps[before][kept..=kept].to_owned());
        steps[at].replace_range(kept..=kept, &before);
    }
    trial.compare(&steps);
}

#[test]
#[cfg_attr(any(lacks = "icarus", lacks = "osu018"), ignore = "needs Icarus Verilog and qflow-tech-osu018")]
fn the_cells_of_osu018() {
    let models = std::fs::read_to_string(format!("{OSU018}.v")).unwrap();
    let (library, mut tried) = (std::fs::read_to_string(format!("{OSU018}.lib")).unwrap(), 0);
    for model in models.split("\nmodule ").skip(1) {
        let name = model.split([' ', '(']).next().unwrap();
        let pins = |direction: &str| {
            let lines = model.split("endmodule").next().unwrap().lines();
            lines
                .filter_map(|line| Some(line.strip_prefix(direction)?.trim_matches([' ', ';']).to_owned()))
                .collect::<Vec<_>>()
        };
        let (inputs, outputs) = (pins("input"), pins("output"));
        if outputs.is_empty() || !library.contains(&format!("cell ({name})")) {
            continue;
        }
        let connected = |pins: &[String], port: &str| {
            Vec::from_iter(pins.iter().enumerate().map(|(at, pin)| format!(".{pin}({port}[{at}])")))
        };
        let body =
            format!("{name} u({});\n", [connected(&inputs, "in"), connected(&outputs, "out")].concat().join(", "));
        // One input changes at a time, so that set and reset are never released together.
        let (mut rng, mut values) = (Rng::with_seed(tried), vec![false; inputs.len()]);
        let step = |_| {
            values[rng.usize(..inputs.len())] ^= true;
            values.iter().map(|&value| if value { '1' } else { '0' }).collect()
        };
        let trial =
            Trial { inputs: inputs.len(), outputs: outputs.len(), body, uses_library: true, ..Trial::default() };
        trial.compare(&Vec::from_iter((0..200).map(step)));
        tried += 1;
    }
    assert!(tried >= 30, "{tried}");
}
