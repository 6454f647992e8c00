//! Tries all values of the inputs and registers, where those are few. The logic between them may be as hard as a divider.

use sec_formats::{Lit, Trace};

use super::Search;
use super::portfolio::{Method, Turn};
use crate::model::system::System;
use crate::sim::block::{Block, vectorised};
use crate::sweep::Halt;
use crate::sweep::exhaustive::{PAGE_INPUTS, input_page};
use crate::tuning::sweep::MOST_WHOLE_TABLE_WORK;

/// The gates of a page that take as long as one tick of the solver.
const GATES_PER_TICK: u64 = 16;

pub struct TruthTable<'a> {
    system: &'a System,
    /// Those that are still to be looked at.
    pages: std::ops::Range<usize>,
}

impl<'a> TruthTable<'a> {
    pub fn new(system: &'a System) -> Option<Self> {
        let pages = 1usize.checked_shl(system.circuit.leaves().count().saturating_sub(PAGE_INPUTS) as u32)?;
        (pages.checked_mul(system.circuit.graph.size())? <= MOST_WHOLE_TABLE_WORK)
            .then_some(Self { system, pages: 0..pages })
    }
}

vectorised! {
    fn evaluate(gates: &[[Lit; 3]], values: &mut [Block]) {
        for &[gate, a, b] in gates {
            values[gate.index()] = Block::of(values, a) & Block::of(values, b);
        }
    }
}

impl<'a> Method<'a> for TruthTable<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        search.control.phase("simulation");
        let (circuit, graph) = (&self.system.circuit, &self.system.circuit.graph);
        let gates =
            Vec::from_iter(graph.nodes().filter_map(|node| graph.fanins(node).map(|[a, b]| [node.lit(), a, b])));
        let mut values = vec![Block::ZERO; graph.size()];
        for page in self.pages.by_ref().take(1 + (ticks * GATES_PER_TICK) as usize / graph.size()) {
            circuit.leaves().enumerate().for_each(|(at, leaf)| values[leaf.index()] = Block(input_page(at, page)));
            evaluate(&gates, &mut values);
            let Some(lane) = circuit.bad.iter().find_map(|&bad| Block::of(&values, bad).lanes().next()) else {
                continue;
            };
            if !circuit.latches.is_empty() {
                // That state may be out of reach.
                return Ok(Turn::Retired);
            }
            let inputs = vec![circuit.inputs.iter().map(|input| values[input.index()].lane(lane)).collect()];
            return Err(search.lift(self.system, Halt::Counterexample(Trace { inputs, ..Trace::default() })));
        }
        if !self.pages.is_empty() {
            return Ok(Turn::Paused { ticks, handicap: 1 });
        }
        search.invariant().add(self.system, &Vec::from_iter(circuit.bad.iter().map(|&bad| [bad, Lit::FALSE])));
        Ok(Turn::Proved)
    }
}
