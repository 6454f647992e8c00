//! The environment: the monitors of assumptions become constraints, and those of `--compare` conditions.
//!
//! A monitor reads golden outputs. Where the prover's choices can reach those, it could make an assumption fail or a
//! condition stay false. Then a second copy reads the revised outputs, and it is enough that either copy holds.

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_circuit::{Image, Latch, Lit, Role};
use sec_design::{Design, Monitor, Watched, input_ports};
use sec_netlist::{BROKEN, STARTED};

use super::ports::{Compared, Translation, fits_port};
use super::{Miter, Side};

/// The cycles that a run must last beyond those that the properties span, to show that they can be met.
const SPARE_CYCLES: usize = 16;

/// What the monitors have found out about each step.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// For each `--compare`, whether it has some output compared.
    pub conditions: Vec<Lit>,
    /// The steps of a run that shows that the assumptions can be met. It is 0 if there are none.
    pub example_steps: usize,
    /// Whether some monitor also reads the revised outputs.
    pub reads_both: bool,
}

/// Whether the latch at `position` remembers an attempt of a property, of which none begins during the reset.
fn is_attempt(design: &Design, position: usize) -> bool {
    let register = design.detail.registers.get(position);
    register.is_some_and(|register| register.path.ends_with(STARTED) || register.path.ends_with(BROKEN))
}

fn attempts(design: &Design) -> usize {
    (0..design.circuit.latches.len()).filter(|&at| is_attempt(design, at)).count()
}

impl Miter {
    /// Makes the designs' own `assume` statements count from the end of the reset. AIGER's constraints always do.
    pub(super) fn release_constraints(&mut self) {
        let (is_over, graph) = (self.passed[self.reset_steps()], &mut self.circuit.graph);
        let (mut latches, mut constraints) = (self.circuit.latches.iter_mut(), self.circuit.constraints.iter_mut());
        for Side { design, .. } in &self.sides {
            for (at, latch) in latches.by_ref().take(design.circuit.latches.len()).enumerate() {
                latch.next = if is_attempt(design, at) { graph.and(is_over, latch.next) } else { latch.next };
            }
            for constraint in constraints.by_ref().take(design.circuit.constraints.len()) {
                *constraint = if design.detail.top.is_empty() { *constraint } else { graph.or(!is_over, *constraint) };
            }
        }
    }

    /// Adds the monitors. `values` are what the designs get for the miter's inputs.
    pub(super) fn add_monitors(&mut self, values: &[Lit], compared: &mut [Compared]) -> Result<()> {
        let monitors = self.sides[0].design.detail.monitors.clone();
        let (of_conditions, of_assumptions): (Vec<&Monitor>, Vec<&Monitor>) =
            monitors.iter().partition(|monitor| monitor.is_condition);
        let conditions = self.assumptions.conditions.clone();
        if of_conditions.len() != conditions.len() || of_assumptions.len() < self.assumptions.properties.len() {
            return Err(Error::new("properties and conditions must be read together with the designs"));
        }
        let is_chosen = if monitors.is_empty() { Vec::new() } else { self.chosen_outputs() };
        for monitor in &of_assumptions {
            let holds = self.watch(monitor, values, &is_chosen)?;
            self.circuit.constraints.push(self.circuit.graph.or(!self.passed[self.reset_steps()], holds));
        }
        for (monitor, (ports, _)) in of_conditions.into_iter().zip(&conditions) {
            let (holds, position) = (self.watch(monitor, values, &is_chosen)?, self.environment.conditions.len());
            let names: Vec<String> = compared.iter().map(|output| output.name.clone()).collect();
            if !names.iter().any(|name| fits_port(name, ports)) {
                return Err(Error::unknown("--compare names no output that is compared:", ports, &names));
            }
            for output in compared.iter_mut().filter(|output| fits_port(&output.name, ports)) {
                output.conditions.push((position, holds));
            }
            self.environment.conditions.push(Lit::FALSE);
        }
        if !of_assumptions.is_empty() || (self.assumptions.assumes_sources && !self.circuit.constraints.is_empty()) {
            let designs = self.sides.iter().map(|side| &side.design).chain(monitors.iter().map(|one| &one.design));
            let cycles = designs.map(attempts).sum::<usize>().min(sec_base::limits::CYCLES) + SPARE_CYCLES;
            self.environment.example_steps =
                self.first_compared() + cycles * if self.clocks().is_some() { 2 } else { 1 };
        }
        Ok(())
    }

    /// Whether `monitor` holds in this step.
    fn watch(&mut self, monitor: &Monitor, values: &[Lit], is_chosen: &[bool]) -> Result<Lit> {
        let circuit = &monitor.design.circuit;
        let is_read = circuit.reach(circuit.constraints.iter().copied(), |at| vec![circuit.latches[at].next]);
        let is_stored = circuit.graph.cone(circuit.latches.iter().map(|latch| latch.next));
        let (mut readings, is_over) = (Vec::new(), self.passed[self.reset_steps()]);
        for (at, &input) in circuit.inputs.iter().enumerate() {
            readings.push(match monitor.reads.get(at) {
                _ if !is_read[input.index()] => [Lit::FALSE; 2],
                Some(&Watched::Input { side, position }) => [values[self.sides[side].inputs[position]]; 2],
                Some(&Watched::Output(position)) => {
                    let both = self.output_values(position, is_chosen[position], &monitor.name)?;
                    // During the reset an output still shows how the golden design has powered up.
                    if is_stored[input.index()] && is_over != Lit::TRUE && self.has_open_golden() {
                        let free = self.add_input(format!("{} in the reset", circuit.name(Role::Input, at)));
                        both.map(|value| self.circuit.graph.select(is_over, value, free))
                    } else {
                        both
                    }
                }
                None => [self.add_input(format!("an x of {}", monitor.name)); 2],
            });
        }
        let reads_both = readings.iter().any(|[golden, revised]| golden != revised);
        self.environment.reads_both |= reads_both;
        let copies: Vec<Lit> = (0..=usize::from(reads_both))
            .map(|side| self.instantiate_monitor(monitor, readings.iter().map(|values| values[side])))
            .collect();
        Ok(self.circuit.graph.any(copies))
    }

    /// The golden output at `position`, and then the revised one if the golden one `is_chosen`, or else itself again.
    fn output_values(&self, position: usize, is_chosen: bool, reader: &str) -> Result<[Lit; 2]> {
        let [golden, revised] = [0, 1].map(|side| &self.sides[side]);
        let (own, name) = (
            golden.image.of(golden.design.circuit.outputs[position]),
            golden.design.circuit.name(Role::Output, position),
        );
        if !is_chosen {
            return Ok([own; 2]);
        }
        let (wanted, others) =
            (Translation::new([&golden.design, &revised.design], &self.assumptions).of(&name), &revised.design.circuit);
        let other = (0..others.outputs.len()).find(|&at| others.name(Role::Output, at) == wanted);
        match other.filter(|_| self.assumptions.latency_of(&name).is_ok_and(|cycles| cycles == 0)) {
            Some(at) => Ok([own, revised.image.of(others.outputs[at])]),
            None => Err(Error::new(format!(
                "{reader} reads {}, which can show an x or how the golden design powers up, and which the revised \
                 design does not have in the same cycle",
                quoted(&name)
            ))
            .with_help("reset what it depends on, or pass --init same-name or zero, and --undefined free or zero")),
        }
    }

    fn instantiate_monitor(
        &mut self,
        Monitor { design, name, .. }: &Monitor,
        inputs: impl Iterator<Item = Lit>,
    ) -> Lit {
        let (source, mut image) = (&design.circuit, Image::new(&design.circuit.graph));
        let (is_over, graph) = (self.passed[self.reset_steps()], &mut self.circuit.graph);
        source.inputs.iter().zip(inputs).for_each(|(&input, value)| image.set(input, value));
        source.latches.iter().for_each(|latch| image.set(latch.lit, graph.leaf()));
        graph.copy(&source.graph, &mut image);
        for (at, latch) in source.latches.iter().enumerate() {
            let own = latch.mapped(&image);
            let next = graph.select(self.holds, image.of(design.visible(at)), own.next);
            let next = if is_attempt(design, at) { graph.and(is_over, next) } else { next };
            self.added.push((format!("{name}: {}", source.name(Role::Latch, at)), Latch { next, ..own }));
        }
        graph.all(source.constraints.iter().map(|&holds| image.of(holds)))
    }

    /// For each golden output, whether an x or a register that the prover starts can reach it after the reset.
    fn chosen_outputs(&self) -> Vec<bool> {
        let design = &self.sides[0].design;
        let circuit = &design.circuit;
        let mut values = vec![Taint::Known(false); circuit.graph.size()];
        let of = |values: &[Taint], lit: Lit| values[lit.index()].inverted_if(lit.is_negated());
        let start = |(latch, is_open): (&Latch, bool)| match latch.reset.is_constant() {
            true => Taint::Known(latch.reset == Lit::TRUE),
            false if is_open || !latch.is_uninitialised() => Taint::Chosen,
            false => Taint::Free,
        };
        let mut state: Vec<Taint> = circuit.latches.iter().zip(self.open_starts()).map(start).collect();
        for step in 0.. {
            for (at, input) in circuit.inputs.iter().enumerate() {
                values[input.index()] = match self.held_value(at, step) {
                    _ if !input_ports(design).contains(&at) && self.assumptions.undefined_is_dont_care => Taint::Chosen,
                    held => held.map_or(Taint::Free, Taint::Known),
                };
            }
            circuit.latches.iter().zip(&state).for_each(|(latch, &value)| values[latch.lit.index()] = value);
            for (node, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
                values[node.index()] = of(&values, a).and(of(&values, b));
            }
            // After the reset, the state stands for all the steps so far.
            let is_reset = step < self.reset_steps();
            let next = circuit.latches.iter().zip(&state).map(|(latch, &now)| match of(&values, latch.next) {
                next if is_reset => next,
                next => next.max(now).max(Taint::Free),
            });
            let next: Vec<Taint> = next.collect();
            if !is_reset && next == state {
                break;
            }
            state = next;
        }
        circuit.outputs.iter().map(|&output| of(&values, output) == Taint::Chosen).collect()
    }
}

/// What is known of a signal, in all runs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Taint {
    Known(bool),
    /// The prover has no say in it.
    Free,
    Chosen,
}

impl Taint {
    fn inverted_if(self, inverts: bool) -> Self {
        if let Self::Known(value) = self { Self::Known(value ^ inverts) } else { self }
    }

    fn and(self, other: Self) -> Self {
        if self.min(other) == Self::Known(false) { Self::Known(false) } else { self.max(other) }
    }
}
