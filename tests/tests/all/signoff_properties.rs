//! The sign-off assumptions, alone and combined, against an exhaustive search over small random netlists.
//! The search has its own model of resets, x, two clocks and clock gates.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Init};
use sec_prove::{Question, Source, Verilog};
use sec_tests::shell::{Shell, repository};

use crate::{check, prove};

const FLOPS: usize = 3;
/// The signals before the gates: `rst`, `a`, `b`, an x, then the flip-flops.
const LEAVES: usize = 4 + FLOPS;

#[derive(Clone, Copy)]
struct Flop {
    data: usize,
    clock: usize,
    /// The enable of its clock gate.
    gate: Option<usize>,
    has_reset: bool,
}

#[derive(Clone)]
struct Netlist {
    /// A kind (NAND, XOR or multiplexer) and three operands.
    gates: Vec<(u8, [usize; 3])>,
    flops: [Flop; FLOPS],
    outputs: [usize; 2],
}

type Value = Option<bool>;

impl Netlist {
    fn random(rng: &mut Rng) -> Self {
        let (has_x, clocks) = (rng.bool(), rng.usize(1..3));
        let signal = |rng: &mut Rng, below: usize| Some(rng.usize(..below)).filter(|&at| has_x || at != 3).unwrap_or(0);
        let gates = (0..6).map(|at| (rng.u8(..3), [0; 3].map(|_| signal(rng, LEAVES + at)))).collect();
        let flop = |_| Flop {
            data: rng.usize(LEAVES..LEAVES + 6),
            clock: rng.usize(..clocks),
            gate: (rng.u8(..4) == 0).then(|| rng.usize(1..3)),
            has_reset: rng.bool(),
        };
        Self { gates, flops: [0; FLOPS].map(flop), outputs: [rng.usize(4..LEAVES), rng.usize(LEAVES..LEAVES + 6)] }
    }

    /// Often the same, or the same with a value for its x; else with one change.
    fn revised(&self, rng: &mut Rng) -> Self {
        let mut revised = self.clone();
        if rng.u8(..4) > 0 {
            revised
                .gates
                .iter_mut()
                .flat_map(|gate| &mut gate.1)
                .filter(|at| **at == 3)
                .for_each(|at| *at = rng.usize(..3));
        }
        match rng.u8(..8) {
            0 => revised.gates[rng.usize(..6)].0 = rng.u8(..3),
            1 => revised.flops[rng.usize(..FLOPS)].has_reset ^= true,
            2 => revised.flops[rng.usize(..FLOPS)].clock ^= 1,
            3 => revised.flops[rng.usize(..FLOPS)].gate = None,
            _ => {}
        }
        revised
    }

    /// With `latency`, the outputs pass a flip-flop more.
    fn verilog(&self, prefix: &str, latency: bool) -> String {
        let name = |at: usize| if at < 4 { ["rst", "a", "b", "u"][at].into() } else { format!("{prefix}{at}") };
        let mut text =
            "module t(input c0, c1, rst, a, b, output [1:0] y); assign u = 1'bx; INV n(.A(rst), .Y(rn));\n".to_owned();
        for (at, &(kind, [a, b, s])) in self.gates.iter().enumerate() {
            let (cell, select) = (
                ["NAND2", "XOR2", "MUX2"][usize::from(kind)],
                if kind == 2 { format!(".S({}), ", name(s)) } else { String::new() },
            );
            text += &format!("{cell} g{at}(.A({}), .B({}), {select}.Y({}));\n", name(a), name(b), name(LEAVES + at));
        }
        for (at, flop) in self.flops.iter().enumerate() {
            text += &match flop.gate {
                Some(enable) => format!("ICG i{at}(.CK(c{}), .E({}), .GCK(k{at}));", flop.clock, name(enable)),
                None => format!("assign k{at} = c{};", flop.clock),
            };
            let reset = if flop.has_reset { "rn" } else { "1'b1" };
            text += &format!(
                "DFFR {prefix}_{at}(.CK(k{at}), .RN({reset}), .D({}), .Q({}));\n",
                name(flop.data),
                name(4 + at)
            );
        }
        for (at, &output) in self.outputs.iter().enumerate() {
            text += &if latency {
                format!("DFF o{at}(.CK(c0), .D({}), .Q(y[{at}]));", name(output))
            } else {
                format!("BUF o{at}(.A({}), .Y(y[{at}]));", name(output))
            };
        }
        text + "endmodule\n"
    }

    /// The outputs and the next state. `edges` says which clocks rise.
    fn step(
        &self,
        state: [Value; FLOPS],
        inputs: [bool; 3],
        x: Value,
        edges: [bool; 2],
    ) -> ([Value; 2], [Value; FLOPS]) {
        let mut values: Vec<Value> = inputs.map(Some).into_iter().chain([x]).collect();
        values.extend(
            self.flops
                .iter()
                .zip(state)
                .map(|(flop, value)| if flop.has_reset && inputs[0] { Some(false) } else { value }),
        );
        for &(kind, operands) in &self.gates {
            values.push(match (kind, operands.map(|at| values[at])) {
                (0, [Some(false), ..] | [_, Some(false), _]) => Some(true),
                (0, [a, b, _]) => a.and(b).map(|_| false),
                (1, [a, b, _]) => a.zip(b).map(|(a, b)| a ^ b),
                (_, [a, b, Some(select)]) => {
                    if select {
                        b
                    } else {
                        a
                    }
                }
                // The library's multiplexer is two ANDs and an OR.
                (_, [a, b, None]) => a.filter(|&value| !value && a == b),
            });
        }
        let next = |at: usize| {
            let flop = self.flops[at];
            let takes =
                edges[flop.clock] && flop.gate.is_none_or(|enable| inputs[enable]) && !(flop.has_reset && inputs[0]);
            values[if takes { flop.data } else { 4 + at }]
        };
        (self.outputs.map(|at| values[at]), std::array::from_fn(next))
    }
}

/// What the golden design may choose.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    /// Nothing: it must agree for all of its starts and x.
    None,
    /// The value at the source of an x.
    Sources,
    /// Any value wherever a three-valued simulation has x.
    Wherever,
}

struct Search<'a> {
    designs: [&'a Netlist; 2],
    assumptions: &'a Assumptions,
    /// If a step is an edge and not a cycle: which clocks tick in the reset.
    clocks: Option<[bool; 2]>,
    freedom: Freedom,
    /// Whether a golden latch keeps an x.
    keeps_x: bool,
}

type State = [Value; FLOPS];

fn resolutions(state: State) -> Vec<State> {
    let all = (0..1 << FLOPS).map(|bits: usize| std::array::from_fn(|at| Some(bits >> at & 1 == 1)));
    all.filter(|full: &State| full.iter().zip(state).all(|(full, value)| value.is_none() || *full == value)).collect()
}

impl Search<'_> {
    /// Whether every run of the revised design is matched by one from the `golden` states.
    fn agrees(&self, golden: BTreeSet<State>, revised: Vec<State>) -> bool {
        let cycles = if self.assumptions.resets.is_empty() { 0 } else { self.assumptions.reset_cycles.unwrap_or(1) };
        let window = if self.clocks.is_some() && cycles > 0 { 2 * cycles + 1 } else { cycles };
        let mut waiting: Vec<_> = revised.into_iter().map(|state| (golden.clone(), state, 0, [false; 2])).collect();
        let mut seen = HashSet::new();
        while let Some((golden, revised, time, levels)) = waiting.pop() {
            for bits in 0..if self.clocks.is_some() { 128 } else { 32 } {
                let bit = |at: usize| bits >> at & 1 == 1;
                let inputs = [bit(0) || time < window, bit(1), bit(2)];
                let level = |at: usize| {
                    if time < window && self.clocks.is_some_and(|ticks| ticks[at]) {
                        time % 2 == 1
                    } else {
                        bit(5 + at)
                    }
                };
                let next_levels = self.clocks.map_or([false; 2], |_| [0, 1].map(level));
                let edges = [0, 1].map(|at| self.clocks.is_none() || (next_levels[at] && !levels[at]));
                let (outputs, next) = self.designs[1].step(revised, inputs, Some(bit(3)), edges);
                let compared = if self.assumptions.ignored.is_empty() { 0..2 } else { 0..1 };
                let fits = |own: [Value; 2]| {
                    time < window || compared.clone().all(|at| own[at].is_none() || own[at] == outputs[at])
                };
                let xs: &[Value] = match self.freedom {
                    Freedom::None => &[Some(bit(4))],
                    Freedom::Sources => &[Some(false), Some(true)],
                    Freedom::Wherever => &[None],
                };
                let steps = golden
                    .iter()
                    .flat_map(|&state| xs.iter().map(move |&x| self.designs[0].step(state, inputs, x, edges)));
                let left = steps
                    .filter(|step| fits(step.0))
                    .flat_map(|step| if self.keeps_x { vec![step.1] } else { resolutions(step.1) });
                let successor = (left.collect::<BTreeSet<_>>(), next, window.min(time + 1), next_levels);
                if successor.0.is_empty() {
                    return false;
                }
                if seen.insert(successor.clone()) {
                    waiting.push(successor);
                }
            }
        }
        true
    }

    fn holds(&self) -> bool {
        let (all, zero) = (resolutions([None; FLOPS]), [Some(false); FLOPS]);
        match self.assumptions.init {
            Init::Zero => self.agrees([zero].into(), vec![zero]),
            Init::Free => all.iter().all(|&start| self.agrees([start].into(), all.clone())),
            _ if self.keeps_x => self.agrees([[None; FLOPS]].into(), all),
            _ => self.agrees(all.iter().copied().collect(), all),
        }
    }
}

fn question(shell: &Shell, texts: [String; 2], assumptions: &Assumptions) -> sec_formats::Result<Question> {
    let source = |(name, text): (&str, String)| {
        let mut verilog = Verilog::default();
        (verilog.files, verilog.liberty) =
            (vec![shell.write(name, text).path(name)], vec![repository("examples/signoff/cells.lib")]);
        Source::Verilog(verilog)
    };
    Question::new(["g.v", "r.v"].into_iter().zip(texts).map(source).collect(), assumptions)
}

fn random_assumptions(rng: &mut Rng) -> Assumptions {
    let mut assumptions = Assumptions::default();
    assumptions.init = [Init::Free, Init::Zero, Init::X, Init::Matched, Init::Matched][rng.usize(..5)];
    assumptions.undefined_is_dont_care = rng.bool();
    if rng.bool() {
        (assumptions.resets, assumptions.reset_cycles) = ([("rst".into(), true)].into(), Some(rng.usize(1..3)));
    }
    assumptions.ignored.extend((rng.u8(..5) == 0).then(|| "y[1]".into()));
    assumptions
}

fn seeds() -> u64 {
    std::env::var("SEEDS").map_or(400, |seeds| seeds.parse().unwrap())
}

#[test]
fn assumptions_agree_with_exhaustive_search() {
    let (shell, mut counts) = (Shell::default(), [0; 3]);
    for seed in 0..seeds() {
        let mut rng = Rng::with_seed(seed);
        let (golden, assumptions) = (Netlist::random(&mut rng), random_assumptions(&mut rng));
        let revised = golden.revised(&mut rng);
        let texts = [golden.verilog("s", false), revised.verilog(["s", "other"][rng.usize(..2)], false)];
        let context = format!("seed {seed}: {assumptions:?}\n{}{}", texts[0], texts[1]);
        let question = question(&shell, texts, &assumptions).unwrap_or_else(|error| panic!("{error}\n{context}"));
        let bundle = prove(&question, &Default::default()).0;
        let (report, miter) = (check(&bundle), bundle.miter().unwrap());
        let clocks = miter.clocks().map(|clocks| [0, 1].map(|at| clocks.contains(&at)));
        let freedom = |freedom: Freedom| if assumptions.undefined_is_dont_care { freedom } else { Freedom::None };
        let search = |freedom, keeps_x| Search {
            designs: [&golden, &revised],
            assumptions: &assumptions,
            clocks,
            freedom,
            keeps_x,
        };
        // Simplification can make us know more than a three-valued simulation, and no less.
        let (count, is_right) = match report.verdict {
            Outcome::Equivalent => (0, search(freedom(Freedom::Wherever), !miter.rails.is_empty()).holds()),
            Outcome::Different => (1, !search(freedom(Freedom::Sources), false).holds()),
            Outcome::Undecided => (2, assumptions.leaves_choices()),
            _ => (2, false),
        };
        assert!(is_right, "{report}{context}");
        counts[count] += 1;
    }
    assert!(counts[0] > seeds() / 5 && counts[1] > seeds() / 5 && counts[2] < seeds() / 20, "{counts:?}");
}

/// A flip-flop on each output and `--latency 1` change nothing.
#[test]
fn a_latency_agrees_with_exhaustive_search() {
    let shell = Shell::default();
    for seed in 0..seeds() / 4 {
        let mut rng = Rng::with_seed(seed);
        let (mut golden, mut assumptions) = (Netlist::random(&mut rng), random_assumptions(&mut rng));
        let mut revised = golden.revised(&mut rng);
        golden.flops.iter_mut().chain(&mut revised.flops).for_each(|flop| flop.clock = 0);
        (assumptions.latency, assumptions.undefined_is_dont_care) = (1, false);
        assumptions.init = [Init::Free, Init::Zero][rng.usize(..2)];
        let question =
            question(&shell, [golden.verilog("s", false), revised.verilog("s", true)], &assumptions).unwrap();
        let search = Search {
            designs: [&golden, &revised],
            assumptions: &assumptions,
            clocks: None,
            freedom: Freedom::None,
            keeps_x: false,
        };
        assert_eq!(
            check(&prove(&question, &Default::default()).0).verdict,
            crate::outcome(search.holds()),
            "seed {seed}"
        );
    }
}
