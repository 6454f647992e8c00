//! A counterexample as a self-checking Verilog testbench.
//!
//! Two designs mostly share their module names, so it holds one at a time. It applies the inputs, and
//! compares the outputs with those that the golden design has in the counterexample.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Write;
use std::ops::ControlFlow;

use sec_formats::manifest::{Reader, Source, Verilog};
use sec_formats::miter::{Comparison, Side};
use sec_formats::netlist::{Direction, Names, Port, Signal};
use sec_formats::ports::{DRIVEN, Translation, input_ports};
use sec_formats::read;
use sec_formats::verilog::lexer::{Kind, Lexer};
use sec_formats::verilog::{is_identifier, preprocess};
use sec_formats::{Bundle, Design, Error, Lit, Miter, Patterns, RegisterDetail, Result, Role, Trace};

const HEADER: &str = "\
// Replays a counterexample. Compile it with the sources of one design, and the models of its cells:
//
//     iverilog -g2012 -DSYNTHESIS -s sec_testbench THIS REVISED... && vvp a.out            prints DIFFERENT
//     iverilog -g2012 -DSYNTHESIS -DGOLDEN -s sec_testbench THIS GOLDEN... && vvp a.out    prints SAME
//
// Add the -D and -I flags with which that design was read.
// Both are compared with the outputs that the golden design has in the counterexample.
`timescale 1ns / 1ps
module sec_testbench;
  integer differences = 0;
  reg outside;

  task check(input integer step, input [8*200-1:0] name, input expected, input found);
    if (found !== expected) begin
      $display(\"step %0d: %0s is %b, and %b in the golden design\", step, name, found, expected);
      differences = differences + 1;
    end
  endtask
";

const ENDING: &str = "\
    if (differences == 0) $display(\"SAME as the golden design\");
    else $display(\"DIFFERENT from the golden design\");
    $finish;
  end
";

/// The text of the testbench for a trace of the bundle's miter.
pub fn testbench(bundle: &Bundle, miter: &Miter, trace: &Trace) -> Result<String> {
    let inputs = &bundle.manifest.inputs;
    if inputs.len() != 2
        || !miter.assumptions.black_boxes.is_empty()
        || inputs.iter().all(|input| in_verilog(input).is_none())
    {
        return Err(Error::new(
            "a testbench needs two designs, at least one in Verilog, no black box, and bundle format 2 or later",
        ));
    }
    let mut steps = Vec::new();
    trace.replay(&miter.circuit, |_, values| {
        steps.push(values.clone());
        ControlFlow::<()>::Continue(())
    });
    let mut text = HEADER.to_owned();
    for ((side, input), directive) in miter.sides.iter().zip(inputs).zip(["`ifdef GOLDEN", "`else"]) {
        let source = match in_verilog(input) {
            Some(verilog) => preprocess::expand(&mut read::stored(bundle, verilog, input.circuit.as_deref())?.0)?.text,
            None => String::new(),
        };
        let mut lexer = Lexer::new(&source);
        let tokens = std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != Kind::End);
        let escaped = tokens.filter(|token| token.kind == Kind::Escaped).filter_map(|token| token.name()).collect();
        let mut writer = Writer { miter, side, escaped, text: String::new() };
        match in_verilog(input) {
            Some(verilog) => writer.design(&verilog.parameters, &steps),
            None => writer.line(format!("initial $display(\"the {} design is not in Verilog\");", side.label)),
        }
        let _ = write!(text, "\n{directive}\n{}", writer.text);
    }
    Ok(text + "`endif\nendmodule\n")
}

fn in_verilog(input: &Source) -> Option<&Verilog> {
    input.verilog.as_ref().filter(|verilog| verilog.reader != Reader::Ghdl)
}

struct Writer<'a> {
    miter: &'a Miter,
    side: &'a Side,
    /// The identifiers that the sources write with a backslash.
    escaped: HashSet<&'a str>,
    text: String,
}

/// A string literal of Verilog.
fn string(text: &str) -> String {
    let byte = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"_[].".contains(&byte) {
            char::from(byte).into()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

/// Whether a testbench can name the variable at `path`. The standard numbers unnamed generate blocks, and
/// simulators do so each in its own way.
fn has_path(path: &str) -> bool {
    let is_unnamed = |part: &str| {
        part.strip_prefix("genblk").is_some_and(|rest| rest.starts_with(|letter: char| letter.is_ascii_digit()))
    };
    !path.contains(['(', '$']) && !path.split('.').any(is_unnamed)
}

/// For each input that no logic reads and that is named as a supply, the level that the cells' models need.
fn supplies(design: &Design) -> Vec<Option<char>> {
    let circuit = &design.circuit;
    let roots = circuit.outputs.iter().chain(&design.detail.drives).copied();
    let is_read = circuit.graph.cone(roots.chain(circuit.latches.iter().map(|latch| latch.next)));
    let level = |(at, input): (usize, &Lit)| {
        let name = circuit.name(Role::Input, at).to_lowercase();
        let is_called = |starts: &[&str]| !is_read[input.index()] && starts.iter().any(|start| name.starts_with(start));
        let power = is_called(&["vdd", "vcc", "vpwr", "vdpwr", "vpb"]).then_some('1');
        power.or(is_called(&["vss", "gnd", "vgnd", "vnb"]).then_some('0'))
    };
    circuit.inputs.iter().enumerate().map(level).collect()
}

fn bit(values: &Patterns, lit: Lit) -> char {
    if values.first(lit) { '1' } else { '0' }
}

impl Writer<'_> {
    fn line(&mut self, line: impl std::fmt::Display) {
        let _ = writeln!(self.text, "  {line}");
    }

    /// `name` as a part of a hierarchical name. It may be an identifier with indices, or lie in generate blocks.
    fn spelled(&self, name: &str) -> String {
        // Icarus's preprocessor takes a quote in a name for the start of a string.
        let closing = |name: &str| if name.matches('"').count() % 2 == 1 { "/*\"*/ " } else { "" };
        let escape = |name: &str| {
            format!("\\{} {}", name.replace(|letter: char| !letter.is_ascii_graphic(), "_"), closing(name))
        };
        let ends = name.match_indices('[').map(|(at, _)| at).chain([name.len()]);
        let is_indices = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || b"[]-".contains(&byte));
        if let Some(end) = ends.rev().find(|&end| self.escaped.contains(&name[..end]) && is_indices(&name[end..])) {
            return escape(&name[..end]) + &name[end..];
        }
        let is_plain = |part: &str| {
            let (identifier, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
            is_identifier(identifier) && is_indices(indices)
        };
        if name.split('.').all(is_plain) { name.to_owned() } else { escape(name) }
    }

    fn path(&self, names: &Names, scope: u32, name: &str) -> String {
        let mut parts = vec![self.spelled(name)];
        let mut scope = &names.scopes[scope as usize];
        while !scope.path.is_empty() {
            let parent = &names.scopes[scope.parent as usize];
            parts.push(self.spelled(&scope.path[parent.path.len()..scope.path.len() - 1]));
            scope = parent;
        }
        parts.into_iter().chain(["dut".into()]).rev().collect::<Vec<_>>().join(".")
    }

    fn design(&mut self, parameters: &BTreeMap<String, String>, steps: &[Patterns]) {
        let design = &self.side.design;
        let (inputs, outputs) = self.instance(parameters);
        let clocks: Vec<usize> = design.detail.clocks.iter().flatten().copied().collect();
        let (cells, supplies) = (self.cell_outputs(), supplies(design));
        self.hold_task(&cells);
        self.line("initial begin");
        for &at in &clocks {
            self.line(format!("  {} = 0;", inputs[at]));
        }
        for (step, values) in steps.iter().enumerate() {
            self.line(format!("  // step {step}"));
            let value = |at: usize| bit(values, self.side.image.of(design.circuit.inputs[at]));
            for at in input_ports(design).filter(|at| !clocks.contains(at)) {
                let clock = design.clock.filter(|clock| clock.input == at);
                let idle = clock.map(|clock| if clock.falling { '1' } else { '0' }).or(supplies[at]);
                if step == 0
                    || (idle.is_none()
                        && value(at) != bit(&steps[step - 1], self.side.image.of(design.circuit.inputs[at])))
                {
                    self.line(format!("  {} = {};", inputs[at], idle.unwrap_or(value(at))));
                }
            }
            self.power_up(step, values, &cells);
            self.checks(step, values, &outputs);
            let cycle =
                design.clock.iter().flat_map(|clock| [!clock.falling, clock.falling].map(|level| (clock.input, level)));
            for (at, level) in cycle.filter(|_| !values.first(self.miter.holds)) {
                self.line(format!("  {} = {}; #100;", inputs[at], u8::from(level)));
            }
            for &at in &clocks {
                self.line(format!("  {} = {};", inputs[at], value(at)));
            }
            self.line("  #100;");
        }
        self.text += "    ";
        self.text += ENDING;
    }

    /// Declares a variable for each port, and the design. Returns the bit for each input, and for each output.
    fn instance(&mut self, parameters: &BTreeMap<String, String>) -> (Vec<String>, Vec<String>) {
        let (detail, mut inputs, mut outputs, mut pins) =
            (&self.side.design.detail, Vec::new(), Vec::new(), Vec::new());
        for (at, Port { wire, direction, .. }) in detail.ports.iter().enumerate() {
            let width = wire.bounds.width();
            self.line(format!("wire [{}:0] port{at};", width - 1));
            if *direction != Direction::Output {
                let strength = if *direction == Direction::Inout { "(weak0, weak1) " } else { "" };
                self.line(format!("reg [{}:0] drive{at}; assign {strength}port{at} = drive{at};", width - 1));
                inputs.extend((0..width).map(|bit| format!("drive{at}[{bit}]")));
            }
            if *direction != Direction::Input {
                outputs.extend((0..width).map(|bit| format!("port{at}[{bit}]")));
            }
            pins.push(format!("\n    .{}(port{at})", self.spelled(&wire.name)));
        }
        let overrides: Vec<String> =
            parameters.iter().map(|(name, value)| format!(".{}({value})", self.spelled(name))).collect();
        let overrides = if overrides.is_empty() { String::new() } else { format!(" #({})", overrides.join(", ")) };
        self.line(format!("{}{overrides} dut ({});", self.spelled(&detail.top), pins.join(",")));
        (inputs, outputs)
    }

    /// The signals that show a register which cannot be assigned, each with its value: the outputs of library cells,
    /// and the first net with a name behind any other.
    fn cell_outputs(&self) -> Vec<(String, Lit)> {
        let (detail, names) = (&self.side.design.detail, &self.side.design.detail.names);
        let states: HashSet<_> =
            detail.registers.iter().map(|register| (register.scope, register.visible.node())).collect();
        let is_hidden = |register: &&RegisterDetail| !has_path(&register.path);
        let mut hidden: HashSet<_> =
            detail.registers.iter().filter(is_hidden).map(|register| register.visible.node()).collect();
        let mut bits: Vec<_> =
            names.live_bits().filter(|(signal, offset, _)| has_path(&names.bit_name(signal, *offset))).collect();
        // The innermost comes first, as all others follow it.
        bits.sort_by_key(|(signal, ..)| std::cmp::Reverse(signal.scope));
        bits.retain(|(signal, _, lit)| match names.scopes[signal.scope as usize].is_library_cell {
            true => signal.is_cell_output && states.contains(&(signal.scope, lit.node())),
            false => hidden.remove(&lit.node()),
        });
        let named = |(signal, offset, lit): (&Signal, usize, Lit)| {
            (self.path(names, signal.scope, &signal.bounds.bit_name(&signal.name, offset)), lit)
        };
        bits.into_iter().map(named).collect()
    }

    /// The inside of a cell's model is out of reach, so its outputs are forced for as long as they are x.
    fn hold_task(&mut self, cells: &[(String, Lit)]) {
        if cells.is_empty() {
            return;
        }
        self.line(format!("task hold(input [{}:0] levels); begin", cells.len() - 1));
        cells.iter().for_each(|(pin, _)| self.line(format!("  release {pin};")));
        self.line("  #10;");
        for (at, (pin, _)) in cells.iter().enumerate() {
            self.line(format!(
                "  if ({pin} === 1'bx) begin if (levels[{at}]) force {pin} = 1; else force {pin} = 0; end"
            ));
        }
        self.line("end endtask");
    }

    /// Gives the registers the values that they power up with.
    fn power_up(&mut self, step: usize, values: &Patterns, cells: &[(String, Lit)]) {
        let (Side { design, image, .. }, names) = (self.side, &self.side.design.detail.names);
        self.line("  #100;");
        for register in design.detail.registers.iter().filter(|_| step == 0) {
            let scope = &names.scopes[register.scope as usize];
            if !scope.is_library_cell && has_path(&register.path) {
                let path = self.path(names, register.scope, &register.path[scope.path.len()..]);
                // An asynchronous load that is active has already fired, and would not fire again.
                self.line(format!("  {path} = {};", bit(values, image.of(register.visible))));
            }
        }
        if !cells.is_empty() {
            let levels: String = cells.iter().rev().map(|(_, lit)| bit(values, image.of(*lit))).collect();
            self.line(format!("  hold({}'b{levels});", cells.len()));
        }
        self.line("  #100;");
    }

    fn checks(&mut self, step: usize, values: &Patterns, bits: &[String]) {
        let (miter, design) = (self.miter, &self.side.design);
        let is_golden = self.side.label == "golden";
        // The golden outputs are compared later by the latency.
        let counts = |output: &&&Comparison| {
            values.first(output.is_compared) && !values.first(output.is_unknown) && !(is_golden && output.latency > 0)
        };
        let own = |at: usize| design.circuit.name(Role::Output, at);
        let translation = Translation::new([0, 1].map(|side| &miter.sides[side].design), &miter.assumptions);
        let own_name = |name: &str| match name.strip_suffix(DRIVEN) {
            _ if is_golden => name.to_owned(),
            Some(port) => format!("{} {DRIVEN}", translation.of(port.trim_end())),
            None => translation.of(name),
        };
        let compared: HashMap<String, _> =
            miter.outputs.iter().map(|output| (own_name(&output.name), output)).collect();
        for (at, found) in bits.iter().enumerate() {
            let Some(output) = compared.get(&own(at)).filter(counts) else {
                continue;
            };
            let floats =
                compared.get(&format!("{} {DRIVEN}", own(at))).is_some_and(|driven| !values.first(driven.values[0]));
            let (expected, drive) =
                (if floats { 'z' } else { bit(values, output.values[0]) }, found.replacen("port", "drive", 1));
            let mut check = format!("check({step}, {}, 1'b{expected}, {found});", string(&own(at)));
            // The counterexample has a value for each x in the source, while a simulator keeps the x.
            if is_golden && design.undefined > 0 && !values.first(output.fails) {
                check = format!("if ({found} !== 1'bx) {check}");
            }
            // The outside lets go of an inout while it is looked at.
            match design.circuit.names.range((Role::Input, 0)..(Role::Latch, 0)).any(|(_, name)| *name == own(at)) {
                true => self.line(format!("  outside = {drive}; {drive} = 1'bz; #10 {check} {drive} = outside; #10;")),
                false => self.line(format!("  {check}")),
            }
        }
    }
}
