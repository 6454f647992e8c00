//! A circuit in a form in which each move is checked and made in constant time.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use super::{Move, Reader};
use sec_formats::{Circuit, Error, Graph, Image, Latch, Lit, Node, Result, topological};

/// What drives a wire. Wires are numbered like nodes, and literals are possibly negated wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// An input, the constant, or a wire that a move has left without readers.
    Source,
    Gate([Lit; 2]),
    /// `reset` is the latch's own wire if it is uninitialised.
    Latch {
        next: Lit,
        reset: Lit,
    },
    /// The wire has been joined to another.
    Alias(Lit),
}

/// What a move did to the wires. A wire carries the same values before and after any move.
#[derive(Clone, Copy, Debug)]
pub enum Effect {
    /// A new wire is the AND of two older ones.
    Gate {
        wire: Lit,
        fanins: [Lit; 2],
    },
    /// A new wire repeats an older one.
    Copy {
        wire: Lit,
        of: Lit,
    },
    /// Two wires that separate latches drove are now one.
    Joined(Lit, Lit),
    /// `old`, which a latch drove, is now `wire`: the AND of `fanins`, which two new latches drive.
    Latches {
        old: Lit,
        wire: Lit,
        fanins: [Lit; 2],
        latches: [Latch; 2],
    },
    None,
}

/// The first wires are the nodes of the circuit that the netlist was made from.
#[derive(Clone)]
pub struct Netlist {
    cells: Vec<Cell>,
    /// For each wire that is no alias, the pins that read it.
    readers: Vec<u32>,
    /// For each wire, the variable of its driver.
    variables: Vec<u32>,
    /// The wire of each variable that has ever been used, or `GONE`: in a vector while numbers are dense.
    dense: Vec<Lit>,
    sparse: HashMap<u32, Lit>,
    inputs: Vec<Lit>,
    /// Outputs, bad signals and constraints.
    sinks: [Vec<Lit>; 3],
    original_latches: Vec<u32>,
    order: Option<Vec<u32>>,
}

/// The constant's wire, which no move accepts.
const GONE: Lit = Lit::FALSE;

fn misfit<T>(cause: String) -> Result<T> {
    Err(Error::rejected(cause))
}

impl Netlist {
    /// `variables` has the number by which the log calls each node.
    pub fn new(circuit: &Circuit, variables: Vec<u32>) -> Self {
        let graph = &circuit.graph;
        let mut cells = vec![Cell::Source];
        cells.extend(graph.nodes().map(|node| graph.fanins(node).map_or(Cell::Source, Cell::Gate)));
        let mut readers = vec![0; cells.len()];
        graph.nodes().filter_map(|node| graph.fanins(node)).flatten().for_each(|lit| readers[lit.index()] += 1);
        for latch in &circuit.latches {
            cells[latch.lit.index()] = Cell::Latch { next: latch.next, reset: latch.reset };
            [latch.next, latch.reset].iter().for_each(|lit| readers[lit.index()] += 1);
        }
        let sinks = [&circuit.outputs, &circuit.bad, &circuit.constraints].map(Vec::clone);
        sinks.iter().flatten().for_each(|lit| readers[lit.index()] += 1);
        let original_latches = circuit.latches.iter().map(|latch| variables[latch.lit.index()]).collect();
        let (dense, sparse, inputs) = (Vec::new(), HashMap::new(), circuit.inputs.clone());
        let mut netlist =
            Self { cells, readers, variables, dense, sparse, inputs, sinks, original_latches, order: None };
        (0..graph.size()).for_each(|at| netlist.bind(netlist.variables[at], Node::new(at).lit()));
        netlist
    }

    fn bind(&mut self, variable: u32, wire: Lit) {
        match (variable as usize).cmp(&self.dense.len()) {
            Ordering::Less => self.dense[variable as usize] = wire,
            Ordering::Equal => self.dense.push(wire),
            Ordering::Greater => _ = self.sparse.insert(variable, wire),
        }
    }

    /// The wire that `variable` drives, if it has ever been used; the constant if it is gone.
    pub fn wire(&self, variable: u32) -> Option<Lit> {
        self.dense.get(variable as usize).or_else(|| self.sparse.get(&variable)).copied()
    }

    /// The variable that drives `wire`.
    pub fn variable(&self, wire: Lit) -> u32 {
        self.variables[wire.index()]
    }

    /// The number of wires.
    pub fn size(&self) -> usize {
        self.cells.len()
    }

    /// How many pins read `wire`.
    pub fn readers(&self, wire: Lit) -> u32 {
        self.readers[wire.index()]
    }

    fn resolved(&mut self, lit: Lit) -> Lit {
        let mut end = lit;
        while let Cell::Alias(target) = self.cells[end.index()] {
            end = target ^ end.is_negated();
        }
        // Shorten the chain, so that long logs replay in linear time.
        let mut step = lit;
        while let Cell::Alias(target) = self.cells[step.index()] {
            self.cells[step.index()] = Cell::Alias(end ^ step.is_negated());
            step = target ^ step.is_negated();
        }
        end
    }

    /// The driver of `wire`, with no alias among what it reads.
    pub fn cell(&mut self, wire: Lit) -> Cell {
        match self.cells[wire.index()] {
            Cell::Gate([a, b]) => Cell::Gate([self.resolved(a), self.resolved(b)]),
            Cell::Latch { next, reset } => Cell::Latch { next: self.resolved(next), reset: self.resolved(reset) },
            other => other,
        }
    }

    /// The wire, next state and initial value of a latch that may move.
    fn movable(&mut self, variable: u32) -> Result<(Lit, Lit, bool)> {
        let wire = self.wire(variable).unwrap_or(GONE);
        // The reset as stored: one that a join has made constant still read a signal.
        match (self.cells[wire.index()], self.cell(wire)) {
            (Cell::Latch { reset, .. }, Cell::Latch { next, .. }) if reset.is_constant() => {
                Ok((wire, next, reset == Lit::TRUE))
            }
            (Cell::Latch { .. }, _) => {
                misfit(format!("latch {variable} has no constant initial value, so it cannot move"))
            }
            _ => misfit(format!("{variable} is no latch")),
        }
    }

    fn add(&mut self, variable: u32, cell: Cell) -> Lit {
        let wire = Node::new(self.cells.len()).lit();
        self.cells.push(cell);
        self.readers.push(0);
        self.variables.push(variable);
        self.bind(variable, wire);
        wire
    }

    fn add_latch(&mut self, variable: u32, next: Lit, starts: bool) -> Result<Lit> {
        self.check_unused(variable)?;
        Ok(self.add(variable, Cell::Latch { next, reset: starts.into() }))
    }

    fn check_unused(&self, variable: u32) -> Result<()> {
        self.wire(variable)
            .map_or(Ok(()), |_| misfit(format!("{variable} has been used already, so it cannot be a new latch")))
    }

    /// Removes the driver of `wire`, whose readers then read `target`.
    fn replace(&mut self, wire: Lit, target: Lit) {
        self.bind(self.variable(wire), GONE);
        self.readers[target.index()] += self.readers[wire.index()];
        self.cells[wire.index()] = Cell::Alias(target);
    }

    /// Makes a move. One that does not fit is a rejection, and leaves the netlist unusable.
    pub fn apply(&mut self, step: &Move) -> Result<Effect> {
        if self.order.is_some() {
            return misfit("`order` must be the last line".into());
        }
        match *step {
            Move::ForwardGate { gate, new } => self.forward_gate(gate, new),
            Move::BackwardGate { latch, new } => self.backward_gate(latch, new),
            Move::ForwardFanout { latch, new, ref readers } => {
                let (stem, next, starts) = self.movable(latch)?;
                let branch = self.add_latch(new, next, starts)?;
                self.readers[next.index()] += 1;
                readers.iter().try_for_each(|&reader| self.reconnect(reader, stem, branch))?;
                Ok(Effect::Copy { wire: branch, of: stem })
            }
            Move::BackwardFanout { latch, twin } => {
                let ((kept, next, starts), (other, other_next, other_starts)) =
                    (self.movable(latch)?, self.movable(twin)?);
                if kept == other || (next, starts) != (other_next, other_starts) {
                    return misfit(format!(
                        "{latch} and {twin} are not two latches with one source and one initial value"
                    ));
                }
                self.readers[next.index()] -= 1;
                self.replace(other, kept);
                Ok(Effect::Joined(kept, other))
            }
            Move::Inverter { latch, new } => {
                let (old, next, starts) = self.movable(latch)?;
                let wire = self.add_latch(new, !next, !starts)?;
                self.replace(old, !wire);
                Ok(Effect::Copy { wire, of: !old })
            }
            Move::Order(ref latches) => {
                let present: HashSet<u32> = self.latches().iter().map(|&wire| self.variable(wire)).collect();
                if latches.len() != present.len() || latches.iter().copied().collect::<HashSet<u32>>() != present {
                    return misfit(format!("the order does not list each of the {} latches once", present.len()));
                }
                self.order = Some(latches.clone());
                Ok(Effect::None)
            }
        }
    }

    fn forward_gate(&mut self, gate: u32, new: u32) -> Result<Effect> {
        let output = self.wire(gate).unwrap_or(GONE);
        let Cell::Gate(mut fanins) = self.cell(output) else { return misfit(format!("{gate} is no gate")) };
        self.check_unused(new)?;
        // A constant is the same before and after a latch, so it needs none.
        let mut starts = !fanins.contains(&Lit::FALSE);
        for fanin in fanins.iter_mut().filter(|fanin| !fanin.is_constant()) {
            let latch = self.variable(*fanin);
            let (wire, next, latch_starts) = self.movable(latch)?;
            if self.readers(wire) != 1 {
                return misfit(format!(
                    "latch {latch} has readers besides gate {gate}; it must pass the fan-out first"
                ));
            }
            starts &= latch_starts ^ fanin.is_negated();
            *fanin = next ^ fanin.is_negated();
            self.bind(latch, GONE);
            self.cells[wire.index()] = Cell::Source;
        }
        let wire = self.add(gate, Cell::Gate(fanins));
        self.readers[wire.index()] = 1;
        (self.cells[output.index()], self.variables[output.index()]) =
            (Cell::Latch { next: wire, reset: starts.into() }, new);
        self.bind(new, output);
        Ok(Effect::Gate { wire, fanins })
    }

    fn backward_gate(&mut self, latch: u32, new: [(u32, bool); 2]) -> Result<Effect> {
        let (old, next, starts) = self.movable(latch)?;
        let Cell::Gate(mut fanins) = self.cell(next) else { return misfit(format!("no gate drives latch {latch}")) };
        let gate = self.variable(next);
        if self.readers(next) != 1 {
            return misfit(format!("gate {gate} has readers besides latch {latch}; they must be merged first"));
        }
        if (0..2).all(|k| new[k].1 ^ fanins[k].is_negated()) != starts ^ next.is_negated() {
            return misfit(format!("the new initial values do not give that of latch {latch}"));
        }
        let mut latches = [Latch { lit: GONE, next: GONE, reset: GONE }; 2];
        for ((fanin, made), (variable, starts)) in fanins.iter_mut().zip(&mut latches).zip(new) {
            let source = fanin.node().lit();
            *made = Latch { lit: self.add_latch(variable, source, starts)?, next: source, reset: starts.into() };
            self.readers[made.lit.index()] = 1;
            *fanin = made.lit ^ fanin.is_negated();
        }
        self.cells[next.index()] = Cell::Source;
        let wire = self.add(gate, Cell::Gate(fanins));
        self.replace(old, wire ^ next.is_negated());
        Ok(Effect::Latches { old: old ^ next.is_negated(), wire, fanins, latches })
    }

    /// Moves the first pin of `reader` that reads `stem` to `branch`.
    fn reconnect(&mut self, reader: Reader, stem: Lit, branch: Lit) -> Result<()> {
        let moved = |pin: &mut Lit| (pin.node() == stem.node()).then(|| *pin = branch ^ pin.is_negated());
        let mut sink = |list: usize, position: u32| {
            let mut pin = self.resolved(*self.sinks[list].get(position as usize)?);
            moved(&mut pin).map(|()| self.sinks[list][position as usize] = pin)
        };
        let done = match reader {
            Reader::Output(position) => sink(0, position),
            Reader::Bad(position) => sink(1, position),
            Reader::Constraint(position) => sink(2, position),
            Reader::Cell(variable) => {
                let wire = self.wire(variable).unwrap_or(GONE);
                self.cells[wire.index()] = self.cell(wire);
                match &mut self.cells[wire.index()] {
                    Cell::Gate(fanins) => fanins.iter_mut().find_map(moved),
                    Cell::Latch { next, .. } => moved(next),
                    _ => None,
                }
            }
        };
        if done.is_none() {
            return misfit(format!("{reader} does not read latch {}", self.variable(stem)));
        }
        self.readers[stem.index()] -= 1;
        self.readers[branch.index()] += 1;
        Ok(())
    }

    /// The wires of the latches: as `order` says, else the original ones that are left and then the new by number.
    pub fn latches(&self) -> Vec<Lit> {
        let wires = |variables: &[u32]| -> Vec<Lit> {
            variables.iter().filter_map(|&variable| self.wire(variable)).filter(|&wire| wire != GONE).collect()
        };
        if let Some(order) = &self.order {
            return wires(order);
        }
        let original: HashSet<u32> = self.original_latches.iter().copied().collect();
        let all = self.cells.iter().zip(&self.variables).filter(|(cell, _)| matches!(cell, Cell::Latch { .. }));
        let mut new: Vec<u32> =
            all.map(|(_, &variable)| variable).filter(|variable| !original.contains(variable)).collect();
        new.sort_unstable();
        [wires(&self.original_latches), wires(&new)].concat()
    }

    /// The circuit as the moves have left it, its latches in the order of [`latches`](Self::latches),
    /// and the wires that are still there as its signals.
    pub fn circuit(&self) -> (Circuit, Image) {
        let mut graph = Graph::with_capacity(self.cells.len());
        let mut image = Image::new(&graph);
        let latches = self.latches();
        self.inputs.iter().chain(&latches).for_each(|&wire| image.set(wire, graph.leaf()));
        let read = |wire: usize, k: usize| match &self.cells[wire] {
            Cell::Gate(fanins) => fanins.get(k).map(|fanin| fanin.index()),
            Cell::Alias(target) => (k == 0).then(|| target.index()),
            _ => None,
        };
        // In the order of their variables, which keeps the gates of one design together.
        let gates = self.dense.iter().map(|wire| wire.index()).chain(0..self.cells.len());
        for wire in topological(self.cells.len(), gates, read).expect("moves keep a latch on every cycle") {
            match self.cells[wire] {
                Cell::Gate([a, b]) => image.set(Node::new(wire).lit(), graph.and(image.of(a), image.of(b))),
                // What it was joined to may have been moved on since.
                Cell::Alias(target) if image.get(target).is_some() => {
                    image.set(Node::new(wire).lit(), image.of(target))
                }
                _ => {}
            }
        }
        let mut wired = Circuit::default();
        wired.inputs.clone_from(&self.inputs);
        [wired.outputs, wired.bad, wired.constraints] = self.sinks.clone();
        for lit in latches {
            if let Cell::Latch { next, reset } = self.cells[lit.index()] {
                wired.latches.push(Latch { lit, next, reset });
            }
        }
        (wired.mapped(graph, &image), image)
    }
}
