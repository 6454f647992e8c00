//! States the claim in words: every assumption of the miter, and what was trusted to read the designs.

use sec_formats::manifest::{Reader, Source, Verilog};
use sec_formats::ports::fits_port;
use sec_formats::text::{listed, quoted};
use sec_formats::{Assumptions, Init, Match, Miter};

/// One sentence for each assumption.
pub fn assumptions(miter: &Miter) -> Vec<String> {
    let assumed = &miter.assumptions;
    let pairing = |by: Match| format!("ports pair by {}", if by == Match::Name { "name" } else { "position" });
    let mut lines = Vec::from_iter(assumed.matching.map(pairing));
    let rename =
        |(old, new): (&String, &String)| format!("golden {} is renamed to revised {}", quoted(old), quoted(new));
    lines.extend(assumed.renames.iter().map(rename));
    lines.extend(ties(miter));
    if assumed.compare_points {
        lines.extend(compare_points(miter));
    } else {
        lines.extend(clocks(miter).into_iter().chain(resets(miter)).chain(power_up(miter)));
    }
    let others = [
        (assumed.undefined_is_zero, "undefined values are 0 (--undefined zero)".into()),
        (
            assumed.undefined_is_dont_care,
            "a golden x may be any value at a register or output (--undefined dont-care)".into(),
        ),
        (assumed.latency > 0, format!("the revised outputs come {0} cycles later (--latency {0})", assumed.latency)),
    ];
    lines.extend(others.into_iter().filter(|line| line.0).map(|line| line.1));
    let patterns: Vec<String> = assumed.ignored.iter().map(|pattern| quoted(pattern)).collect();
    if !patterns.is_empty() {
        let (count, names) = (miter.ignored.len(), listed(miter.ignored.iter().cloned()));
        lines.push(format!("{count} output bits are not compared (--ignore {}): {names}", patterns.join(", ")));
    }
    lines.extend(
        assumed
            .instance
            .iter()
            .map(|path| format!("only the modules of the instance {} are compared (--instance)", quoted(path))),
    );
    lines.extend(black_boxes(assumed));
    lines.extend(environment(miter));
    lines
}

pub fn black_boxes(assumed: &Assumptions) -> Vec<String> {
    let module = |name: &String| format!("paired instances of {} give equal outputs (--black-box)", quoted(name));
    let instance = |path: &String| format!("the instances {} give equal outputs (--box-instance)", quoted(path));
    assumed.black_boxes.iter().map(module).chain(assumed.boxed_instances.iter().map(instance)).collect()
}

/// A bus that is tied as a whole stands for its bits.
fn ties(miter: &Miter) -> Vec<String> {
    let Assumptions { ties, bus_ties, .. } = &miter.assumptions;
    let bits = ties.iter().filter(|(name, _)| !bus_ties.keys().any(|bus| fits_port(name, bus)));
    let tie = |name: &str, value: &dyn std::fmt::Display| format!("input {} is tied to {value}", quoted(name));
    let buses = bus_ties.iter().map(|(bus, number)| tie(bus, number));
    bits.map(|(name, &value)| tie(name, &u8::from(value))).chain(buses).collect()
}

/// The user's own words are never cut short here.
fn environment(miter: &Miter) -> Vec<String> {
    let (assumed, mut lines) = (&miter.assumptions, Vec::new());
    for (ports, cycles) in &assumed.latencies {
        lines.push(format!("the revised {} comes {cycles} cycles later (--latency)", quoted(ports)));
    }
    lines
        .extend(assumed.properties.iter().map(|property| format!("only runs count that meet `{property}` (--assume)")));
    for side in miter.sides.iter().filter(|side| assumed.assumes_sources && !side.design.detail.top.is_empty()) {
        let (count, label) = (side.design.circuit.constraints.len(), side.label);
        lines.push(format!("only runs count that meet the `assume` statements of the {label} design, in {count} blocks (--assume-sources)"));
    }
    for (ports, condition) in &assumed.conditions {
        lines.push(format!("{} is compared only while `{condition}` holds (--compare)", quoted(ports)));
    }
    if miter.environment.reads_both {
        lines.push("golden outputs that those read can show an x or the power-up state, so it is enough that they hold of either design's outputs".into());
    }
    for net in assumed.cuts.iter().filter(|_| !assumed.compare_points) {
        lines.push(format!("the nets {} are compared, and their readers get one free value (--cut)", quoted(net)));
    }
    lines
}

fn compare_points(miter: &Miter) -> Vec<String> {
    let claim = "paired registers start equal, and one that is paired with a constant starts at it: the claim is that \
                 all compare points have equal functions, and says nothing of races (--compare-points)";
    let cuts: Vec<String> = miter.assumptions.cuts.iter().map(|name| quoted(name)).collect();
    let cuts = (!cuts.is_empty())
        .then(|| format!("these nets are cut, and have equal values in both designs: {}", cuts.join(", ")));
    [claim.to_owned()].into_iter().chain(cuts).collect()
}

fn clocks(miter: &Miter) -> Option<String> {
    if miter.pulse_input().is_some() {
        return Some("an asynchronous set or reset may also pulse between two edges of the clock".into());
    }
    let names = listed(miter.clocks()?.into_iter().map(|at| quoted(&miter.input_name(at))));
    (!names.is_empty()).then(|| format!("the clocks {names} start at 0, and any of them may change in any step"))
}

fn resets(miter: &Miter) -> Option<String> {
    let held: Vec<String> = miter
        .assumptions
        .resets
        .iter()
        .map(|(name, &value)| format!("{} is {}", quoted(name), u8::from(value)))
        .collect();
    let cycles = match miter.assumptions.reset_cycles.unwrap_or(1) {
        1 => "the first cycle".into(),
        cycles => format!("the first {cycles} cycles"),
    };
    let ticking = if miter.clocks().is_some() { "all clocks tick together and " } else { "" };
    (!held.is_empty())
        .then(|| format!("{} in {cycles}, in which {ticking}outputs are not compared (--reset)", held.join(" and ")))
}

fn power_up(miter: &Miter) -> Vec<String> {
    let start = match miter.assumptions.init {
        Init::Zero => "uninitialised registers start at 0 (--init zero)",
        Init::SameName => "uninitialised registers start equal to their namesakes (--init same-name)",
        Init::Matched => {
            "whatever the revised design powers up in, the golden one may power up to match (--init matched)"
        }
        Init::X => "uninitialised golden registers start as x, and an output is not compared while it is x (--init x)",
        _ => return Vec::new(),
    };
    let unknown = (miter.assumptions.init == Init::Matched && !miter.rails.is_empty()).then(|| {
        let names = listed(miter.rails.iter().map(|&(at, _)| sec_present::latch_with_place(miter, 0, at)).take(3));
        let (count, more) = (miter.rails.len(), if miter.rails.len() > 3 { ", …" } else { "" });
        format!("{count} golden registers can be x after power-up, and what they make x is not compared: {names}{more}")
    });
    let latches = miter.sides[0].design.circuit.latches.iter().zip(miter.open_starts());
    let has_constrained = matches!(miter.assumptions.init, Init::Matched | Init::X) && { latches }
        .any(|(latch, is_open)| latch.is_uninitialised() && !is_open);
    let constrained =
        has_constrained.then(|| "golden registers that a constraint depends on power up in any value".into());
    [start.to_owned()].into_iter().chain(unknown).chain(constrained).collect()
}

/// How the design with this `label` was read, unless there was only one way. `is_confirmed` says that the program
/// which made a circuit of it ran again.
pub fn reading(label: &str, source: &Source, is_confirmed: bool) -> Option<String> {
    let circuit = quoted(source.circuit.as_deref().unwrap_or(""));
    let settings = |top: &str, defines: &[String], parameters: Vec<String>| {
        let others = defines.iter().chain(&parameters).map(|setting| format!(", {}", quoted(setting)));
        format!("top {}{}", quoted(top), others.collect::<String>())
    };
    if let Some(yosys) = &source.yosys {
        let (version, settings) = (quoted(&yosys.version), settings(&yosys.top, &yosys.defines, Vec::new()));
        return Some(format!("{version} was trusted to turn the {label} sources ({settings}) into {circuit}"));
    }
    let Some(Verilog { reader, top, defines, parameters, version, .. }) = &source.verilog else {
        return source.top.as_ref().map(|top| format!("the top of the {label} design is {}", quoted(top)));
    };
    let settings =
        settings(top, defines, parameters.iter().map(|(name, value)| format!("-G {name}={value}")).collect());
    Some(match version.as_deref().map(quoted) {
        None => {
            let kind = if *reader == Reader::Rtl { "RTL" } else { "netlist" };
            format!("the {label} design is the {kind} in its sources ({settings}), which the checker has read")
        }
        Some(version) if is_confirmed => {
            format!("{version}, run again here, is trusted to elaborate the {label} sources ({settings}) rightly")
        }
        Some(version) => format!(
            "{version} was trusted to turn the {label} sources ({settings}) into {circuit}, and so was the bundle's \
             maker; --elaborate runs it again"
        ),
    })
}
