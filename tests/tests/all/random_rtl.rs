//! Random RTL against a simulator. `SEC_RTL_SEEDS=FIRST..END` runs more than the quick slice.

use std::fmt::Write;
use std::ops::Range;

use fastrand::Rng;
use sec_formats::Assumptions;
use sec_prove::{Question, Source, Verilog};
use sec_tests::rtl::{self, INPUT_BITS, Module, Simulator};
use sec_tests::shell::Shell;

use crate::icarus::simulate;

const STEPS: usize = 24;
/// The modules of one run of the simulator.
const BATCH: usize = 100;

fn seeds(quick: Range<u64>) -> Vec<u64> {
    let Ok(range) = std::env::var("SEC_RTL_SEEDS") else { return quick.collect() };
    let (first, end) = range.split_once("..").unwrap();
    (first.parse().unwrap()..end.parse().unwrap()).collect()
}

/// The values of `clk`, `rst` and `in` in each step, the lowest bit first.
fn stimulus(seed: u64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let step = |at: usize| {
        let (reset, ones) = (u8::from(at % 9 == 5), [4, 4, 1, 7][at % 4]);
        let bits: String = (0..INPUT_BITS).map(|_| if rng.u8(..8) < ones { '1' } else { '0' }).collect();
        format!("0{reset}{bits}")
    };
    (0..STEPS).map(step).collect()
}

fn testbench(modules: &[Module], steps: &[String]) -> String {
    let mut text = format!("module tb; reg clk = 0, rst = 0; reg [{}:0] in;\n", INPUT_BITS - 1);
    for Module { name, outputs, .. } in modules {
        writeln!(text, "wire [{}:0] {name}_out; {name} {name}_dut(clk, rst, in, {name}_out);", outputs - 1).unwrap();
    }
    let shown: String = modules.iter().map(|module| format!("$display(\"=%b\", {}_out);\n", module.name)).collect();
    writeln!(text, "reg [{}:0] steps [0:{}]; integer step; initial begin", INPUT_BITS + 1, STEPS - 1).unwrap();
    for (at, step) in steps.iter().enumerate() {
        writeln!(text, "steps[{at}] = {}'b{};", step.len(), step.chars().rev().collect::<String>()).unwrap();
    }
    writeln!(
        text,
        "for (step = 0; step < {STEPS}; step = step + 1) begin #1 in = steps[step] >> 2; #1 rst = steps[step][1];"
    )
    .unwrap();
    text + &format!("#1 {shown} clk = 1; #1 clk = 0; end $finish; end endmodule\n")
}

/// For each step and module, the outputs with the lowest first.
fn truth(shell: &Shell, modules: &[Module], steps: &[String], simulator: Simulator) -> Vec<String> {
    shell.write(
        "all.sv",
        modules.iter().map(|module| module.text.as_str()).collect::<String>() + &testbench(modules, steps),
    );
    let command = match simulator {
        Simulator::Icarus => {
            "iverilog -g2012 -gstrict-expr-width -s tb all.sv 2> log && timeout 60 vvp -n a.out || { grep -v warning log; false; }"
        }
        Simulator::Verilator => {
            "verilator --binary -O0 -Wno-fatal -Wno-lint -Wno-style --top tb all.sv \
             -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' > log 2>&1 && obj_dir/Vtb || { grep -A3 Error log; false; }"
        }
    };
    let printed = shell.expect(command, 0, &[]);
    printed.lines().filter_map(|line| Some(line.strip_prefix('=')?.chars().rev().collect())).collect()
}

fn ours(shell: &Shell, module: &Module, steps: &[String]) -> Result<Vec<String>, String> {
    shell.write("one.sv", &module.text);
    let mut verilog = Verilog::default();
    (verilog.files, verilog.top) = (vec![shell.path("one.sv")], Some(module.name.clone()));
    let question = Question::new(vec![Source::Verilog(verilog)], &Assumptions::default());
    Ok(simulate(&question.map_err(|error| error.to_string())?.miter().sides[0].design, steps))
}

fn compare(seeds: &[u64], simulator: Simulator) {
    let (shell, mut faults) = (Shell::default(), Vec::new());
    for batch in seeds.chunks(BATCH) {
        let modules: Vec<Module> = batch.iter().map(|&seed| rtl::module(seed, simulator)).collect();
        modules.iter().flat_map(|module| &module.files).for_each(|(name, content)| _ = shell.write(name, content));
        let steps = stimulus(batch[0]);
        let truth = truth(&shell, &modules, &steps, simulator);
        assert_eq!(truth.len(), modules.len() * STEPS);
        for (at, module) in modules.iter().enumerate() {
            let fault = ours(&shell, module, &steps).map(|ours| {
                let mut pairs = ours.iter().zip(truth[at..].iter().step_by(modules.len())).enumerate();
                let (step, (ours, theirs)) = pairs.find(|(_, (ours, theirs))| ours != theirs)?;
                let bit = ours.chars().zip(theirs.chars()).position(|(ours, theirs)| ours != theirs);
                Some(format!("step {step}, out[{}]\ninputs {}\nours   {ours}\ntheirs {theirs}", bit?, steps[step]))
            });
            faults.extend(fault.unwrap_or_else(Some).map(|fault| format!("{}: {fault}\n{}", module.name, module.text)));
        }
    }
    assert!(faults.is_empty(), "{} of {} modules disagree\n{}", faults.len(), seeds.len(), faults.join("\n"));
}

#[test]
#[cfg_attr(lacks = "icarus", ignore = "needs Icarus Verilog")]
fn against_icarus() {
    compare(&seeds(0..300), Simulator::Icarus);
}

#[test]
#[cfg_attr(lacks = "verilator", ignore = "needs Verilator")]
fn against_verilator() {
    compare(&seeds(0..40), Simulator::Verilator);
}
