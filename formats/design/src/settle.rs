//! The values of a design's signals at each moment of one step, as a zero-delay simulation has them.
//!
//! At moment 0 the data inputs have changed, and the outputs are compared. At moment 1 the clock inputs
//! have changed. At each later moment, the flip-flops whose clock has just risen have changed.

use foldhash::{HashMap, HashSet};

use super::drivers::Untimed;
use crate::undefined_inputs;
use sec_base::Edition;
use sec_circuit::{Graph, Lit, Node};
use sec_netlist::{Clock, Storage};

/// Marks a signal whose value is being worked out.
const PENDING: Lit = Lit::from_code(u32::MAX - 1);

/// A moment, and the clock phase in which the value is needed. Two latches that are open in opposite
/// phases form no loop: while one reads the other, that one is closed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct View {
    moment: usize,
    phase: Lit,
}

/// A signal that must be worked out first.
type Missing = (View, Node);

pub struct Settler<'a> {
    untimed: &'a Untimed,
    positions: Vec<Option<u32>>,
    /// For each latch, the phase in which it is open, or 1.
    phases: Vec<Lit>,
    /// For each register, the last moment at which its clock can rise.
    depths: &'a [usize],
    pub graph: Graph,
    /// For each leaf, its value at moment 0 and at the later ones. A register's is what it has stored.
    pub leaves: Vec<[Lit; 2]>,
    views: Vec<(View, Vec<Lit>)>,
    places: HashMap<(usize, Lit), usize>,
    /// For each multiplexer that can choose an x, the values that its select has had, each with the x for it.
    readings: HashMap<(Node, Lit), Vec<(Lit, Lit)>>,
    /// The leaves that this has added.
    pub new_undefined: Vec<Lit>,
}

/// For each register, the leaf or negated leaf that must be 1 for it to be open, if another needs it 0. Else 1.
pub fn phases(untimed: &Untimed) -> Vec<Lit> {
    let graph = &untimed.design.circuit.graph;
    let needed = |load: Lit| {
        let (mut leaves, mut waiting, mut seen) = (Vec::new(), vec![load], HashSet::default());
        while let Some(lit) = waiting.pop() {
            match graph.fanins(lit.node()) {
                Some(fanins) => waiting.extend(fanins.into_iter().filter(|&f| !lit.is_negated() && seen.insert(f))),
                None => leaves.extend((!lit.is_constant()).then_some(lit)),
            }
        }
        leaves.sort_unstable();
        leaves
    };
    // A retention flip-flop loads what a latch holds.
    let has_phase = |storage: &Storage| {
        storage.clock == Clock::None
            || untimed.design.detail.edition >= Edition::Format3 && !storage.value.is_constant()
    };
    let needs: Vec<Vec<Lit>> =
        untimed.storage.iter().map(|s| if has_phase(s) { needed(s.load) } else { Vec::new() }).collect();
    let mut counts: HashMap<Lit, usize> = HashMap::default();
    needs.iter().flatten().for_each(|&leaf| *counts.entry(leaf).or_default() += 1);
    let opposed = |leaf: &Lit| counts.get(&!*leaf).map(|count| (count + counts[leaf], *leaf));
    needs.iter().map(|leaves| leaves.iter().filter_map(opposed).max().map_or(Lit::TRUE, |best| best.1)).collect()
}

impl<'a> Settler<'a> {
    pub fn new(untimed: &'a Untimed, depths: &'a [usize]) -> Self {
        let circuit = &untimed.design.circuit;
        Self {
            untimed,
            positions: circuit.latch_positions(),
            phases: phases(untimed),
            depths,
            graph: Graph::with_capacity(circuit.graph.size()),
            leaves: vec![[Lit::FALSE; 2]; circuit.graph.size()],
            views: Vec::new(),
            places: HashMap::default(),
            readings: HashMap::default(),
            new_undefined: Vec::new(),
        }
    }

    /// The value of `lit` at `moment`. The error is a register on a loop that never settles.
    pub fn value(&mut self, moment: usize, lit: Lit) -> Result<Lit, usize> {
        let view = View { moment, phase: Lit::TRUE };
        let mut path: Vec<Missing> = self.get(view, lit).err().into_iter().collect();
        while let Some(&(view, node)) = path.last() {
            *self.slot(view, node) = PENDING;
            match self.compute(view, node) {
                Ok(value) => {
                    *self.slot(view, node) = value;
                    path.pop();
                }
                Err((view, node)) if *self.slot(view, node) == PENDING => {
                    let mut registers = path.iter().rev().filter_map(|(_, node)| self.positions[node.index()]);
                    return Err(registers.next().unwrap_or(0) as usize);
                }
                Err(missing) => path.push(missing),
            }
        }
        Ok(*self.slot(view, lit.node()) ^ lit.is_negated())
    }

    /// The value of `lit` at moment 0, if something has needed it.
    pub fn known(&self, lit: Lit) -> Option<Lit> {
        self.get(View { moment: 0, phase: Lit::TRUE }, lit).ok()
    }

    /// The same for each moment and phase.
    pub fn images(&self) -> impl Iterator<Item = impl Fn(Lit) -> Option<Lit>> {
        self.views.iter().map(move |&(view, _)| move |lit| self.get(view, lit).ok())
    }

    fn place(&self, view: View) -> Option<usize> {
        match self.views.first() {
            Some(first) if first.0 == view => Some(0),
            _ => self.places.get(&(view.moment, view.phase)).copied(),
        }
    }

    fn slot(&mut self, view: View, node: Node) -> &mut Lit {
        let place = self.place(view).unwrap_or_else(|| {
            self.places.insert((view.moment, view.phase), self.views.len());
            self.views.push((view, vec![Lit::NONE; self.leaves.len()]));
            self.views.len() - 1
        });
        &mut self.views[place].1[node.index()]
    }

    fn get(&self, view: View, lit: Lit) -> Result<Lit, Missing> {
        let value = self.place(view).map(|place| self.views[place].1[lit.index()]);
        value.filter(|&value| value < PENDING).map(|value| value ^ lit.is_negated()).ok_or((view, lit.node()))
    }

    fn compute(&mut self, view: View, node: Node) -> Result<Lit, Missing> {
        let source = &self.untimed.design.circuit.graph;
        if let Some([select, then, otherwise]) = source.as_mux(node) {
            let select = self.get(view, select)?;
            let [then, otherwise] =
                [self.choice(view, node, select, then)?, self.choice(view, node, select, otherwise)?];
            return Ok(self.graph.select(select, then, otherwise));
        }
        match (source.fanins(node), self.positions[node.index()]) {
            (Some([a, b]), _) => {
                let [a, b] = [self.get(view, a)?, self.get(view, b)?];
                Ok(self.graph.and(a, b))
            }
            (_, Some(register)) => self.register(view, node, register as usize),
            _ => Ok(self.leaves[node.index()][view.moment.min(1)]),
        }
    }

    /// The value of a `choice` of the multiplexer `node`. An x that it chooses anew after a clock edge, as a read out of
    /// range does at another address, is another x.
    fn choice(&mut self, view: View, node: Node, select: Lit, choice: Lit) -> Result<Lit, Missing> {
        let (value, design) = (self.get(view, choice)?, &self.untimed.design);
        let undefined = &design.circuit.inputs[undefined_inputs(design)];
        if design.detail.edition < Edition::Format3 || undefined.binary_search(&choice.node().lit()).is_err() {
            return Ok(value);
        }
        let readings = self.readings.entry((node, choice)).or_insert_with(|| vec![(select, value)]);
        if let Some(&(_, earlier)) = readings.iter().find(|reading| reading.0 == select) {
            return Ok(earlier);
        }
        let another = self.graph.leaf() ^ choice.is_negated();
        readings.push((select, another));
        self.new_undefined.push(another.node().lit());
        Ok(another)
    }

    fn register(&mut self, view: View, node: Node, at: usize) -> Result<Lit, Missing> {
        let (storage, phase) = (self.untimed.storage[at], self.phases[at]);
        let held = self.held(view.moment, node, at)?;
        if phase == !view.phase || storage.load == Lit::FALSE {
            return Ok(held);
        }
        let load = self.get(view, storage.load)?;
        let value = self.get(if phase == Lit::TRUE { view } else { View { phase, ..view } }, storage.value)?;
        Ok(self.graph.select(load, value, held))
    }

    /// What a register holds at `moment` unless it is being loaded.
    fn held(&mut self, moment: usize, node: Node, at: usize) -> Result<Lit, Missing> {
        let at_moment = |moment: usize| View { moment, phase: Lit::TRUE };
        let Some(last) = moment.checked_sub(1) else { return Ok(self.leaves[node.index()][0]) };
        let (storage, before) = (self.untimed.storage[at], self.get(at_moment(last), node.lit())?);
        let Some(clock) = storage.clock.signal().filter(|_| (1..=self.depths[at]).contains(&last)) else {
            return Ok(before);
        };
        let (was_high, is_high) = (self.get(at_moment(last - 1), clock)?, self.get(at_moment(last), clock)?);
        let rises = self.graph.and(!was_high, is_high);
        if rises == Lit::FALSE {
            return Ok(before);
        }
        // An edge of an input samples what was there before it. A clock that a flip-flop makes comes
        // after all others have changed that changed with that flip-flop.
        let sampled = at_moment(if last == 1 { 0 } else { last });
        let (load, data) = (self.get(sampled, storage.load)?, self.get(sampled, storage.data)?);
        let takes = self.graph.and(rises, !load);
        Ok(self.graph.select(takes, data, before))
    }
}
