//! Steps in which the clock does not tick, so that an asynchronous set or reset can pulse between two edges.
//!
//! They are left out where they add no run: where no input reaches such a load, or where one input loads every register.

use sec_base::Edition;
use sec_circuit::Lit;

use super::{Miter, Side};

/// The name of the input that asks for such a step.
pub const PULSE: &str = "(no clock edge)";

impl Miter {
    /// Adds that input, and holds every register while it is set. `input_values` are what the designs get.
    pub(super) fn allow_pulses(&mut self, input_values: &[Lit], is_compared: Lit) {
        let loads = self.loads();
        if !self.has_cycles_of_one_clock() || !self.inputs_reach(&loads) {
            return;
        }
        // Without an active load such a step changes nothing. That is of use only where the inputs alone tell it.
        let mut distinct: Vec<Lit> = loads.iter().copied().filter(|load| !load.is_constant()).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let are_inputs = distinct.iter().all(|load| input_values.iter().any(|input| input.node() == load.node()));
        let is_loading = if are_inputs { self.circuit.graph.any(distinct) } else { Lit::TRUE };
        if loads.iter().all(|&load| load == is_loading) && self.assumptions.longest_latency() == 0 {
            return;
        }
        let pulse = self.add_input(PULSE.into());
        let circuit = &mut self.circuit;
        self.holds = circuit.graph.all([pulse, is_compared, is_loading]);
        let visible = self.sides.iter().flat_map(|Side { design, image, .. }| {
            design.detail.registers.iter().map(|register| image.of(register.visible))
        });
        for ((latch, visible), _) in
            circuit.latches.iter_mut().zip(visible).zip(loads).filter(|(_, load)| *load != is_loading)
        {
            latch.next = circuit.graph.select(self.holds, visible, latch.next);
        }
    }

    /// The position of that input, if the miter has it.
    #[doc(hidden)]
    pub fn pulse_input(&self) -> Option<usize> {
        self.added_inputs.iter().find(|input| input.0 == PULSE).map(|input| input.1)
    }

    /// A file that names no clock has no time between its edges.
    fn has_cycles_of_one_clock(&self) -> bool {
        let fits = |Side { design, .. }: &Side| {
            let has_registers = design.detail.registers.len() == design.circuit.latches.len();
            design.detail.edition >= Edition::Format3
                && has_registers
                && (design.clock.is_some() || design.circuit.latches.is_empty())
        };
        self.sides.iter().all(fits)
    }

    fn loads(&self) -> Vec<Lit> {
        let of_side = |Side { design, image, .. }: &Side| {
            Vec::from_iter(design.detail.registers.iter().map(|register| image.of(register.load)))
        };
        self.sides.iter().flat_map(of_side).collect()
    }

    /// Whether an input can change what a register shows.
    fn inputs_reach(&self, loads: &[Lit]) -> bool {
        let shown = self
            .sides
            .iter()
            .flat_map(|side| side.design.detail.registers.iter().map(|register| side.image.of(register.visible)));
        loads.iter().any(|load| !load.is_constant()) && {
            let is_read = self.circuit.graph.cone(shown);
            self.circuit.inputs.iter().any(|input| is_read[input.index()])
        }
    }
}
