//! The first steps, in which resets are held and outputs are not compared, and the delay of a latency.

use super::Miter;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_circuit::{Latch, Lit, Role};

impl Miter {
    /// The positions of the inputs that are clocks, if a step is any change of them and not a cycle.
    #[doc(hidden)]
    pub fn clocks(&self) -> Option<Vec<usize>> {
        let of_side = |side: &super::Side| {
            Some(Vec::from_iter(side.design.detail.clocks.as_ref()?.iter().map(|&at| side.inputs[at])))
        };
        let mut clocks = self.sides.iter().map(of_side).collect::<Option<Vec<_>>>()?.concat();
        clocks.sort_unstable();
        clocks.dedup();
        Some(clocks)
    }

    /// The steps in which the resets are held. Where a step is an edge, a cycle takes two, after one to begin with.
    #[doc(hidden)]
    pub fn reset_steps(&self) -> usize {
        let cycles = self.assumptions.reset_cycles.unwrap_or(1);
        match self.clocks() {
            _ if self.assumptions.resets.is_empty() => 0,
            Some(_) => 2 * cycles + 1,
            None => cycles,
        }
    }

    /// The first step in which all outputs are compared.
    #[doc(hidden)]
    pub fn first_compared(&self) -> usize {
        self.reset_steps() + self.assumptions.longest_latency()
    }

    /// Whether those steps have passed.
    #[doc(hidden)]
    pub fn is_compared(&self) -> Lit {
        let own: usize = self.sides.iter().map(|side| side.design.circuit.latches.len()).sum();
        self.circuit.latches[own..][..self.first_compared()].last().map_or(Lit::TRUE, |latch| latch.lit)
    }

    /// Adds a latch that is no design's.
    pub(super) fn add_latch(&mut self, name: String, next: Lit, reset: bool) -> Lit {
        let lit = self.circuit.graph.leaf();
        self.added.push((name, Latch { lit, next, reset: reset.into() }));
        lit
    }

    /// Makes `values`, which the inputs feed into the designs, those of the reset in its steps. Meanwhile all
    /// other clocks tick together. Returns whether outputs are compared.
    pub(super) fn hold_resets(&mut self, values: &mut [Lit]) -> Result<Lit> {
        self.check_window()?;
        // Entry t says whether t steps have passed.
        let mut passed = vec![Lit::TRUE];
        for step in 0..self.first_compared() {
            passed.push(self.add_latch(format!("past step {step}"), passed[step], false));
        }
        let (steps, graph) = (self.reset_steps(), &mut self.circuit.graph);
        let odd_steps: Vec<Lit> =
            (1..steps).step_by(2).map(|step| graph.and(passed[step], !passed[step + 1])).collect();
        let (is_odd, mut held) = (graph.any(odd_steps), vec![None; values.len()]);
        for (name, &value) in &self.assumptions.resets {
            for at in self.inputs_called(name)? {
                let is_clock =
                    self.sides.iter().any(|side| side.design.clock.is_some_and(|c| side.inputs[c.input] == at));
                if is_clock || values[at].is_constant() || held[at].replace(value.into()) == Some(Lit::from(!value)) {
                    return Err(Error::new(format!(
                        "{} cannot be a reset: it is the clock, tied, or given two values",
                        quoted(name)
                    )));
                }
            }
        }
        for at in self.clocks().into_iter().flatten().filter(|&at| !values[at].is_constant()) {
            held[at].get_or_insert(is_odd);
        }
        for (value, held) in values.iter_mut().zip(held) {
            *value = held.map_or(*value, |held| self.circuit.graph.select(passed[steps], *value, held));
        }
        self.passed = passed;
        Ok(self.passed[self.first_compared()])
    }

    /// What the golden input at `position` is in `step`, if that is the same in all runs.
    pub(super) fn held_value(&self, position: usize, step: usize) -> Option<bool> {
        let design = &self.sides[0].design;
        let name = design.circuit.name(Role::Input, position);
        let tick = design.detail.clocks.as_ref().filter(|clocks| clocks.contains(&position)).map(|_| step % 2 == 1);
        let in_reset = self.assumptions.resets.get(&name).copied().or(tick).filter(|_| step < self.reset_steps());
        self.assumptions.ties.get(&name).copied().or(in_reset)
    }

    /// Adds an input that is no design's.
    pub(super) fn add_input(&mut self, name: String) -> Lit {
        let lit = self.circuit.graph.leaf();
        self.added_inputs.push((name, self.circuit.inputs.len()));
        self.circuit.inputs.push(lit);
        lit
    }

    fn check_window(&self) -> Result<()> {
        let assumptions = &self.assumptions;
        let cause: String = match assumptions.reset_cycles {
            Some(_) if assumptions.resets.is_empty() => "--reset-cycles needs a --reset".into(),
            Some(cycles) if !(1..=limits::CYCLES).contains(&cycles) => {
                format!("a reset lasts 1 to {} cycles", limits::CYCLES)
            }
            _ if assumptions.longest_latency() > limits::CYCLES => {
                format!("a latency is at most {} cycles", limits::CYCLES)
            }
            _ if assumptions.longest_latency() > 0 && self.clocks().is_some() => {
                "--latency needs one clock and one edge".into()
            }
            _ if assumptions.longest_latency() > 0 && assumptions.has_boxes() => {
                "--latency cannot go with --black-box, whose outputs both designs read in the same cycle".into()
            }
            _ => return Ok(()),
        };
        Err(Error::new(cause))
    }

    /// `signal` as it was some `cycles` ago. Before that it is not compared.
    pub(super) fn delayed(&mut self, name: &str, signal: Lit, cycles: usize) -> Lit {
        let stages = if signal.is_constant() { 0 } else { cycles };
        (1..=stages).fold(signal, |signal, age| {
            let delayed = self.add_latch(format!("{name} {age} cycles ago"), signal, false);
            let last = self.added.len() - 1;
            self.added[last].1.next = self.circuit.graph.select(self.holds, delayed, signal);
            delayed
        })
    }
}
