//! The question itself: one circuit whose bad signal is set where two designs differ.

mod cuts;
mod environment;
mod golden_runs;
mod memories;
mod namesakes;
mod points;
pub mod ports;
mod pulses;
mod stand_ins;
mod unknown;
mod window;
mod words;

use std::collections::HashMap;

pub use self::environment::Environment;
pub use self::golden_runs::GoldenRuns;
pub use self::memories::MEMORY_PORT;
pub use self::namesakes::{Namesakes, namesakes};
pub use self::points::Pin;
use self::ports::{Compared, fits_port, input_ports, undefined_inputs};
pub use self::pulses::PULSE;
pub use self::stand_ins::may_have_stand_in;
use self::unknown::{Next, Unknown};
use crate::{Assumptions, Choices, Init, Match};
use sec_base::text::{listed, quoted};
use sec_base::{Edition, Error, Result};
use sec_circuit::{Circuit, Graph, Image, Latch, Lit, Role};
use sec_design::Design;

/// Two designs side by side on the same inputs, or one safety model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Miter {
    /// Golden inputs, then those that only the revised design has; golden latches, then revised ones,
    /// then those that assumptions add; the constraints of both; one bad signal. It has no names, and is numbered as its AIGER file is.
    pub circuit: Circuit,
    /// What the user should know about the ports and the files.
    pub notes: Vec<String>,
    /// Reasons to doubt that a proof means what the user hopes.
    #[doc(hidden)]
    pub warnings: Vec<String>,
    /// The assumptions in force, with the pairing of the ports decided.
    pub assumptions: Assumptions,
    #[doc(hidden)]
    pub choices: Choices,
    #[doc(hidden)]
    pub sides: Vec<Side>,
    #[doc(hidden)]
    pub outputs: Vec<Comparison>,
    /// The outputs that `--ignore` leaves out.
    #[doc(hidden)]
    pub ignored: Vec<String>,
    /// The position of each golden latch that can be x from power-up, and the latch that says whether it is.
    #[doc(hidden)]
    pub rails: Vec<(usize, Lit)>,
    /// Whether this step lies between two edges of the clock, so that no register takes its data.
    #[doc(hidden)]
    pub holds: Lit,
    #[doc(hidden)]
    pub environment: Environment,
    /// Empty unless x is tracked.
    golden_next: Vec<Next>,
    /// The latches that assumptions add, with their names.
    added: Vec<(String, Latch)>,
    /// The names and the positions of the inputs that they add.
    added_inputs: Vec<(String, usize)>,
    /// Entry t says whether t steps have passed, up to the first in which all outputs are compared.
    passed: Vec<Lit>,
}

/// One design and its copy in the miter.
#[derive(Clone, Debug)]
pub struct Side {
    /// `golden`, `revised` or `model`.
    pub label: &'static str,
    pub design: Design,
    pub image: Image,
    /// For each input of the design, its position among the miter's.
    pub inputs: Vec<usize>,
}

/// One pair of outputs, or one property of a model, as signals of the miter.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub name: String,
    /// The signal on each side.
    pub values: Vec<Lit>,
    /// Whether the golden one is an x that may be any value.
    pub is_unknown: Lit,
    /// Whether its reset and its latency have passed, and its condition holds.
    pub is_compared: Lit,
    pub latency: usize,
    pub fails: Lit,
    /// If it is a pin of a register: the position of the golden one, and which pin.
    pub pin: Option<(usize, Pin)>,
}

impl Miter {
    /// The miter of a golden and a revised design, or of one safety model.
    pub fn new(designs: Vec<Design>, assumptions: &Assumptions) -> Result<Self> {
        Self::with_choices(designs, assumptions, Choices::default())
    }

    /// The same with what the prover has chosen.
    #[doc(hidden)]
    pub fn with_choices(designs: Vec<Design>, assumptions: &Assumptions, choices: Choices) -> Result<Self> {
        let (mut assumptions, mut ignored) = (assumptions.clone(), Vec::new());
        if assumptions.undefined_is_zero && assumptions.undefined_is_dont_care {
            return Err(Error::new("undefined values cannot be both 0 and don't care"));
        }
        let (labels, mut compared, positions): (&[&str], _, _) = match &designs[..] {
            [model] => (&["model"], properties(model, &assumptions)?, ports::positions(&[model], &[])),
            [golden, revised] => {
                ports::check_renames([golden, revised], &assumptions)?;
                let pairing = ports::pair(golden, revised, &assumptions)?;
                (assumptions.matching, ignored) = (Some(pairing.matching), pairing.ignored);
                (&["golden", "revised"], pairing.outputs, ports::positions(&[golden, revised], &pairing.inputs))
            }
            _ => return Err(Error::new("expected two designs or one model")),
        };
        let input_count = positions.iter().flatten().max().map_or(0, |last| last + 1);
        let mut circuit =
            Circuit::new(Graph::with_capacity(designs.iter().map(|design| design.circuit.graph.size()).sum()));
        circuit.inputs = (0..input_count).map(|_| circuit.graph.leaf()).collect();
        let side = |((design, inputs), &label): ((Design, _), _)| Side {
            label,
            image: Image::new(&design.circuit.graph),
            design,
            inputs,
        };
        let sides = designs.into_iter().zip(positions).zip(labels).map(side).collect();
        let (notes, warnings, outputs, rails, environment, golden_next, added, added_inputs, passed) =
            Default::default();
        let mut miter = Self {
            circuit,
            notes,
            warnings,
            assumptions,
            choices,
            sides,
            outputs,
            ignored,
            rails,
            holds: Lit::FALSE,
            environment,
            golden_next,
            added,
            added_inputs,
            passed,
        };
        if !miter.assumptions.renames.is_empty()
            && miter.assumptions.matching != Some(Match::Name)
            && miter.assumptions.init != Init::SameName
        {
            return Err(Error::new("renames have no effect, since nothing is paired by name"));
        }
        miter.check_clocks()?;
        miter.check_memories()?;
        let mut values = miter.input_values()?;
        let is_compared = miter.hold_resets(&mut values)?;
        let cuts = miter.add_cuts()?;
        miter.instantiate(&values, &cuts, is_compared)?;
        compared.extend(cuts.into_iter().map(|(nets, _)| nets));
        if miter.assumptions.compare_points {
            compared.extend(miter.register_points());
        } else {
            miter.allow_pulses(&values, is_compared);
            miter.initialise()?;
            miter.release_constraints();
        }
        let unknown = miter.track_unknown(&Vec::from_iter(compared.iter().map(|compared| compared.signals[0])))?;
        miter.add_monitors(&values, &mut compared)?;
        miter.compare(compared, &unknown)?;
        miter.take_notes(&values);
        let replaces_words = miter.choices.replaces_words();
        if replaces_words {
            miter.replace_words()?;
        }
        let has_added = !miter.added.is_empty() || !miter.added_inputs.is_empty();
        if has_added || !miter.golden_next.is_empty() || replaces_words {
            miter.renumber();
        }
        Ok(miter)
    }

    /// What each of the miter's inputs feeds into the designs: itself, or the value that it is tied to.
    fn input_values(&self) -> Result<Vec<Lit>> {
        let mut values = self.circuit.inputs.clone();
        for side in self.sides.iter().filter(|_| self.assumptions.undefined_is_zero) {
            side.inputs[undefined_inputs(&side.design)].iter().for_each(|&at| values[at] = Lit::FALSE);
        }
        self.dont_cares().into_iter().for_each(|at| values[self.sides[0].inputs[at]] = Lit::FALSE);
        for (tied, &value) in &self.assumptions.ties {
            let matches = self.inputs_called(tied)?;
            if matches.iter().any(|&at| values[at] == Lit::from(!value)) {
                return Err(Error::new(format!("input {} is tied to both 0 and 1", quoted(tied))));
            }
            matches.into_iter().for_each(|at| values[at] = value.into());
        }
        Ok(values)
    }

    /// The positions of the inputs that either design calls `wanted`. There is at least one.
    #[doc(hidden)]
    pub fn inputs_called(&self, wanted: &str) -> Result<Vec<usize>> {
        let ports = || {
            self.sides.iter().flat_map(|side| {
                input_ports(&side.design).map(|at| (side.design.circuit.name(Role::Input, at), side.inputs[at]))
            })
        };
        let matches: Vec<usize> = ports().filter(|(name, _)| name == wanted).map(|(_, at)| at).collect();
        if matches.is_empty() {
            return Err(Error::unknown(
                "there is no input",
                wanted,
                &ports().map(|(name, _)| name).collect::<Vec<_>>(),
            ));
        }
        Ok(matches)
    }

    fn instantiate(&mut self, input_values: &[Lit], cuts: &[(Compared, Lit)], is_compared: Lit) -> Result<()> {
        let mut leaves = Vec::new();
        for Side { design, image, inputs, .. } in &mut self.sides {
            design.circuit.inputs.iter().zip(inputs).for_each(|(&input, at)| image.set(input, input_values[*at]));
            for latch in &design.circuit.latches {
                leaves.push(self.circuit.graph.leaf());
                image.set(latch.lit, leaves[leaves.len() - 1]);
            }
        }
        if self.assumptions.compare_points {
            self.share_partners()?;
        }
        self.give_stand_ins(cuts.is_empty())?;
        for at in 0..self.sides.len() {
            if at == 1 {
                self.share_reads();
            }
            let (circuit, side) = (&mut self.circuit, &mut self.sides[at]);
            if cuts.is_empty() {
                circuit.graph.copy(&side.design.circuit.graph, &mut side.image);
            } else {
                let nets = cuts.iter().map(|(nets, free)| (nets.signals[at], *free));
                cuts::copy_cut(&mut circuit.graph, side, nets, is_compared);
            }
            let Side { design, image, .. } = &*side;
            circuit.latches.extend(design.circuit.latches.iter().map(|latch| latch.mapped(image)));
            circuit.constraints.extend(design.circuit.constraints.iter().map(|&lit| image.of(lit)));
        }
        if self.assumptions.compare_points {
            self.freeze_registers(leaves);
        }
        Ok(())
    }

    fn initialise(&mut self) -> Result<()> {
        // Simplifying a cyclic reset could make it look like "uninitialised", so ask the designs.
        for Side { label, design, .. } in &self.sides {
            if let Err(at) = design.circuit.reset_order() {
                let name = quoted(&design.circuit.name(Role::Latch, at));
                return Err(Error::new(format!("the reset of {label} latch {name} depends on itself")));
            }
        }
        match (self.assumptions.init, &self.sides[..]) {
            (Init::Free | Init::Matched | Init::X, _) => {}
            (Init::Zero, _) => {
                let free = self.circuit.latches.iter_mut().filter(|latch| latch.is_uninitialised());
                free.for_each(|latch| latch.reset = Lit::FALSE);
            }
            (Init::SameName, [golden, revised]) => {
                let (first, second) = self.circuit.latches.split_at_mut(golden.design.circuit.latches.len());
                namesakes::start_equal([&golden.design, &revised.design], [first, second], &self.assumptions)?;
                self.circuit.reset_order().map_err(|_| Error::new("--init same-name makes the resets cyclic"))?;
            }
            (Init::SameName, _) => return Err(Error::new("--init same-name needs two designs")),
        }
        Ok(())
    }

    fn compare(&mut self, compared: Vec<Compared>, unknown: &Unknown) -> Result<()> {
        let names: Vec<String> = compared
            .iter()
            .map(|output| output.name.clone())
            .take_while(|_| !self.assumptions.latencies.is_empty())
            .collect();
        if let Some(idle) =
            self.assumptions.latencies.keys().find(|ports| !names.iter().any(|name| fits_port(name, ports)))
        {
            return Err(Error::unknown("--latency names no output that is compared:", idle, &names));
        }
        let mut conditions = HashMap::new();
        for Compared { name, signals, when, conditions: own, pin } in compared {
            let latency = self.assumptions.latency_of(&name)?;
            let mut values: Vec<Lit> = signals.iter().zip(&self.sides).map(|(&lit, side)| side.image.of(lit)).collect();
            values[0] = self.delayed(&name, values[0], latency);
            let is_unknown = self.delayed(&format!("{name} is x"), unknown.of(signals[0]), latency);
            let is_compared = self.is_due(&own, latency, &mut conditions);
            let graph = &mut self.circuit.graph;
            let differs = values.get(1).map_or(values[0], |&revised| !graph.equal(values[0], revised));
            // A clock that is x is no don't care.
            let fails = match pin {
                Some((_, Pin::Clock)) => graph.or(differs, is_unknown),
                _ => graph.all([differs, !is_unknown, is_compared, when]),
            };
            self.outputs.push(Comparison { name, values, is_unknown, is_compared, latency, fails, pin });
        }
        if self.outputs.iter().all(|output| output.is_unknown == Lit::TRUE) {
            return Err(Error::new("every output of the golden design is always x, so nothing would be compared"));
        }
        self.compare_memories();
        self.circuit.bad = vec![self.circuit.graph.any(self.outputs.iter().map(|output| output.fails))];
        self.circuit.latches.extend(self.added.iter().map(|&(_, latch)| latch));
        Ok(())
    }

    /// Whether an output with these `conditions` and this `latency` is compared. `known` has the conditions as they
    /// have been delayed so far.
    fn is_due(&mut self, conditions: &[(usize, Lit)], latency: usize, known: &mut HashMap<[usize; 2], Lit>) -> Lit {
        let has_passed = self.passed[self.reset_steps() + latency];
        let mut is_due = if conditions.is_empty() { has_passed } else { Lit::FALSE };
        for &(at, holds) in conditions {
            let held =
                *known.entry([at, latency]).or_insert_with(|| self.delayed(&format!("condition {at}"), holds, latency));
            let graph = &mut self.circuit.graph;
            let counts = graph.and(has_passed, held);
            self.environment.conditions[at] = graph.or(self.environment.conditions[at], counts);
            is_due = graph.or(is_due, counts);
        }
        is_due
    }

    /// Puts the added latches before the gates, as the AIGER file has them, and drops the gates that nothing reads.
    fn renumber(&mut self) {
        let held: Vec<Lit> = self.held().map(|lit| *lit).collect();
        let circuit = &self.circuit;
        let (mut graph, mut image) = (Graph::with_capacity(circuit.graph.size()), Image::new(&circuit.graph));
        circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
        let roots = circuit.roots().chain(self.sides.iter().flat_map(|side| side.image.lits())).chain(held);
        graph.copy_cones(&circuit.graph, roots, &mut image);
        self.move_to(graph, &image);
    }

    /// The signals that the miter knows beside those of its circuit's lists and its designs.
    fn held(&mut self) -> impl Iterator<Item = &mut Lit> {
        let compared = (self.outputs.iter_mut()).flat_map(|output| {
            output.values.iter_mut().chain([&mut output.is_unknown, &mut output.is_compared, &mut output.fails])
        });
        let next = self.golden_next.iter_mut().flat_map(|next| [&mut next.value, &mut next.is_unknown]);
        compared
            .chain(next)
            .chain(self.rails.iter_mut().map(|(_, rail)| rail))
            .chain([&mut self.holds])
            .chain(&mut self.environment.conditions)
    }

    /// Makes `graph`, which holds the `image` of the logic, the miter's own.
    fn move_to(&mut self, graph: Graph, image: &Image) {
        self.held().for_each(|lit| *lit = image.of(*lit));
        self.sides.iter_mut().for_each(|side| side.image.compose(image));
        self.circuit = self.circuit.mapped(graph, image);
    }

    fn check_clocks(&self) -> Result<()> {
        let clock = |side: &Side| side.design.clock.map(|clock| (side.inputs[clock.input], clock.falling));
        let describe = |(input, falling): (usize, bool)| {
            format!("the {} edge of {}", if falling { "falling" } else { "rising" }, quoted(&self.input_name(input)))
        };
        match self.sides.iter().filter_map(clock).collect::<Vec<_>>()[..] {
            [golden, revised] if golden != revised => Err(Error::new(format!(
                "the golden design steps on {} and the revised one on {}: several clocks and mixed clock edges are not supported",
                describe(golden),
                describe(revised)
            ))),
            [(input, _), ..] if self.assumptions.ties.contains_key(&self.input_name(input)) => {
                Err(Error::new(format!("the clock {} cannot be tied", quoted(&self.input_name(input)))))
            }
            _ => Ok(()),
        }
    }

    fn take_notes(&mut self, input_values: &[Lit]) {
        let always_unknown = listed(self.outputs.iter().filter(|o| o.is_unknown == Lit::TRUE).map(|o| quoted(&o.name)));
        if !always_unknown.is_empty() {
            self.notes.push(format!("golden outputs that are always x are not compared: {always_unknown}"));
        }
        if let [golden, revised] = &self.sides[..] {
            self.notes.extend(match golden.design.detail.edition {
                _ if self.assumptions.matching != Some(Match::Name) => None,
                Edition::Format1 | Edition::Format2 => ports::reversed_buses(&golden.design, &revised.design),
                _ => ports::Translation::new([&golden.design, &revised.design], &self.assumptions).note(),
            });
        }
        let mut users = vec![0; input_values.len()];
        self.sides.iter().flat_map(|side| &side.inputs).for_each(|&at| users[at] += 1);
        for Side { label, design, inputs, .. } in &self.sides {
            self.notes.extend(design.notes.iter().map(|note| format!("{label}: {note}")));
            let leans_on_x =
                self.assumptions.undefined_is_zero || self.assumptions.undefined_is_dont_care && *label == "golden";
            if leans_on_x && !design.detail.undriven_names.is_empty() {
                let names = listed(design.detail.undriven_names.iter().cloned());
                self.warnings.push(format!(
                    "these {label} signals are undriven or never written, and their x reaches an output: {names}"
                ));
            }
            if !design.detail.shorts.is_empty() {
                let nets = listed(design.detail.shorts.iter().cloned());
                self.warnings
                    .push(format!("these {label} nets have two drivers, and are x where those differ: {nets}"));
            }
            let is_lone = |&at: &usize| users[inputs[at]] < self.sides.len() && !input_values[inputs[at]].is_constant();
            let lone =
                listed(input_ports(design).filter(is_lone).map(|at| quoted(&design.circuit.name(Role::Input, at))));
            if !lone.is_empty() {
                self.notes.push(format!("inputs that only the {label} design has are free: {lone}"));
            }
        }
    }

    /// The name of the miter's input at `position`.
    #[doc(hidden)]
    pub fn input_name(&self, position: usize) -> String {
        let find = |side: &Side| {
            let at = if side.inputs.get(position) == Some(&position) {
                position
            } else {
                side.inputs.iter().position(|&at| at == position)?
            };
            Some(side.design.circuit.name(Role::Input, at))
        };
        let added = || self.added_inputs.iter().find(|input| input.1 == position).map(|input| input.0.clone());
        self.sides.iter().find_map(find).or_else(added).unwrap_or_default()
    }

    /// The names of the miter's latches, such as `golden:count[0]`.
    #[doc(hidden)]
    pub fn latch_names(&self) -> impl Iterator<Item = String> + '_ {
        self.sides
            .iter()
            .flat_map(move |Side { label, design, .. }| {
                let names = (0..design.circuit.latches.len()).map(|at| design.circuit.name(Role::Latch, at));
                names.map(move |name| if self.sides.len() == 1 { name } else { format!("{label}:{name}") })
            })
            .chain(self.added.iter().map(|(name, _)| name.clone()))
    }
}

fn properties(model: &Design, assumptions: &Assumptions) -> Result<Vec<Compared>> {
    let circuit = &model.circuit;
    if circuit.properties().is_empty() {
        return Err(Error::new("the model has no bad signal and no output, so there is nothing to prove"));
    }
    let for_two = [
        ("--match", assumptions.matching.is_some()),
        ("--compare-points", assumptions.compare_points),
        ("--infer, like --init matched and --undefined dont-care,", assumptions.leaves_choices()),
        ("--init x", assumptions.init == Init::X),
        ("--ignore", !assumptions.ignored.is_empty()),
        ("--black-box", assumptions.has_boxes()),
        ("--latency", assumptions.longest_latency() > 0),
        ("--cut", !assumptions.cuts.is_empty()),
    ];
    if let Some((flag, _)) = for_two.into_iter().find(|(_, is_given)| *is_given) {
        return Err(Error::new(format!("{flag} needs two designs")));
    }
    let role = if circuit.bad.is_empty() { Role::Output } else { Role::Bad };
    Ok(circuit
        .properties()
        .iter()
        .enumerate()
        .map(|(at, &lit)| Compared::new(circuit.name(role, at), &[lit]))
        .collect())
}
