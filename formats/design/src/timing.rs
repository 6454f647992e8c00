//! Decides what one step of the circuit is, and gives each register its next state.
//!
//! Where all flip-flops of both designs take one edge of one input, a step is a cycle of that clock.
//! Otherwise each clock is an input that may change in any step, and `settle` says what follows.

use std::sync::Arc;

use super::clock_depths;
use super::drivers::Untimed;
use super::settle::{Settler, phases};
use crate::design::{Clock as OneClock, Design};
use crate::input_ports;
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_circuit::{Graph, Image, Latch, Lit, Role};
use sec_netlist::sums::add_copies;
use sec_netlist::{BROKEN, Clock, Names, Storage};

/// What a design needs of a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Need {
    /// A cycle of this clock, or of any if it names none.
    Cycle(Option<OneClock>),
    /// An edge of any clock. The register at this position is a reason.
    Edges(usize),
}

impl Untimed {
    /// Turns plain clock gates into enables, and drops the latches and undefined values that nothing then reads.
    pub fn simplified(mut self, keeps_flip_flops: bool) -> Self {
        super::clock_gates::make_enables(&mut self);
        let Self { design, storage } = &mut self;
        let (circuit, detail) = (&mut design.circuit, &mut design.detail);
        let kept = circuit.latches.iter().zip(&*storage).filter(|(_, s)| keeps_flip_flops && s.clock != Clock::None);
        let pulls = detail.pulls.iter().flat_map(|(_, pulls)| pulls);
        let roots = circuit
            .outputs
            .iter()
            .chain(&circuit.constraints)
            .chain(&detail.drives)
            .chain(pulls)
            .copied()
            .chain(kept.map(|(latch, _)| latch.lit));
        let is_live = circuit.reach(roots, |at| storage[at].signals().to_vec());
        let stays: Vec<bool> = circuit.latches.iter().map(|latch| is_live[latch.lit.index()]).collect();
        let were_latches: Vec<bool> = storage.iter().map(|storage| storage.clock == Clock::None).collect();
        retain(&mut circuit.latches, &stays);
        retain(storage, &stays);
        // The latch of a clock gate that has become an enable is still read.
        let dropped = detail
            .registers
            .iter()
            .zip(&stays)
            .zip(&were_latches)
            .filter(|((_, stays), is_latch)| !**stays && !**is_latch);
        detail.unread.extend(dropped.map(|((register, _), _)| (register.path.clone(), register.line)));
        retain(&mut detail.registers, &stays);
        let undefined = circuit.inputs.split_off(circuit.inputs.len() - design.undefined);
        design.undefined = undefined.iter().filter(|input| is_live[input.index()]).count();
        circuit.inputs.extend(undefined.into_iter().filter(|input| is_live[input.index()]));
        detail.undriven.retain(|lit| is_live[lit.index()]);
        detail.undriven_names = named(&detail.names, &detail.undriven);
        self
    }

    /// The same design with constants for the inputs at some positions.
    pub fn tied(mut self, ties: &[(usize, bool)]) -> Self {
        let Self { design: Design { circuit, detail, .. }, storage } = &mut self;
        let (mut graph, mut image) = (Graph::with_capacity(circuit.graph.size()), Image::new(&circuit.graph));
        circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
        let inputs = circuit.inputs.iter().map(|&input| image.of(input)).collect();
        ties.iter().for_each(|&(at, value)| image.set(circuit.inputs[at], value.into()));
        let pulls = detail.pulls.iter_mut().flat_map(|(_, pulls)| pulls);
        let visible = detail.registers.iter_mut().map(|register| &mut register.visible);
        let mut held: Vec<&mut Lit> =
            detail.drives.iter_mut().chain(pulls).chain(visible).chain(&mut detail.undriven).collect();
        let roots = circuit.roots().chain(storage.iter().flat_map(|storage| storage.signals()));
        graph.copy_cones(&circuit.graph, roots.chain(held.iter().map(|lit| **lit)), &mut image);
        held.iter_mut().for_each(|lit| **lit = image.of(**lit));
        storage.iter_mut().for_each(|storage| *storage = storage.map(|lit| image.of(lit)));
        Arc::make_mut(&mut detail.names).translate(|lit| image.get(lit));
        let mut tied = circuit.mapped(graph, &image);
        (tied.inputs, tied.names) = (inputs, std::mem::take(&mut circuit.names));
        *circuit = tied;
        self.simplified(false)
    }

    /// The position of the input port that `lit` is, or is the negation of.
    fn port(&self, lit: Lit) -> Option<usize> {
        // The ports are the graph's first leaves.
        lit.index().checked_sub(1).filter(|at| input_ports(&self.design).contains(at))
    }

    pub fn refuse(&self, at: usize, why: &str) -> Error {
        let (detail, kind) =
            (&self.design.detail, if self.storage[at].clock == Clock::None { "latch" } else { "register" });
        let register = &detail.registers[at];
        detail.names.origins.place(Error::new(format!("{kind} {} {why}", quoted(&register.path))).at(register.line))
    }

    pub fn need(&self) -> Need {
        let mut found: Option<OneClock> = None;
        for (at, storage) in self.storage.iter().enumerate() {
            let fits = match storage.clock {
                Clock::Implicit => true,
                Clock::None => storage.load.is_constant(),
                Clock::Rising(clock) if clock.is_constant() => true,
                Clock::Rising(clock) => self.port(clock).is_some_and(|input| {
                    let clock = OneClock { input, falling: clock.is_negated() };
                    *found.get_or_insert(clock) == clock
                }),
            };
            if !fits {
                return Need::Edges(at);
            }
        }
        let Some(clock) = found.map(|clock| self.design.circuit.inputs[clock.input]) else { return Need::Cycle(None) };
        let is_reached = self.readers(&[clock]);
        let follows_clock =
            |storage: &Storage| is_reached[storage.load.index()] | is_reached[storage.value.index()] != 0;
        self.storage.iter().position(follows_clock).map_or(Need::Cycle(found), Need::Edges)
    }

    /// For each node, which of up to 64 `leaves` it reads through gates alone.
    fn readers(&self, leaves: &[Lit]) -> Vec<u64> {
        let graph = &self.design.circuit.graph;
        let mut masks = vec![0u64; graph.size()];
        leaves.iter().enumerate().for_each(|(at, leaf)| masks[leaf.index()] = 1 << at);
        for (node, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
            masks[node.index()] = masks[a.index()] | masks[b.index()];
        }
        masks
    }

    /// The positions of the inputs whose change can be a clock edge.
    pub fn clock_inputs(&self) -> Vec<usize> {
        let clocks = self.storage.iter().filter_map(|storage| storage.clock.signal()).chain(phases(self));
        let is_clock = self.design.circuit.reach(clocks, |at| vec![self.storage[at].load, self.storage[at].value]);
        input_ports(&self.design).filter(|&at| is_clock[self.design.circuit.inputs[at].index()]).collect()
    }

    /// Refuses clocks that are x, and flip-flops whose data changes with their own clock: in a
    /// simulator, that is a race.
    fn check_clocks(&self) -> Result<()> {
        let circuit = &self.design.circuit;
        let is_clock = circuit.graph.cone(self.storage.iter().filter_map(|storage| storage.clock.signal()));
        let inputs: Vec<Lit> = circuit.inputs.iter().copied().filter(|input| is_clock[input.index()]).collect();
        for inputs in inputs.chunks(64) {
            let reads = self.readers(inputs);
            let undefined: u64 =
                (0..).zip(inputs).map(|(at, &input)| u64::from(self.port(input).is_none()) << at).sum();
            for (at, storage) in self.storage.iter().enumerate() {
                let clock = storage.clock.signal().map_or(0, |clock| reads[clock.index()]);
                if clock & undefined != 0 {
                    return Err(self.refuse(at, "has a clock that is undriven or can be x"));
                }
                let racing = inputs.get((clock & reads[storage.data.index()]).trailing_zeros() as usize);
                if let Some(input) = racing.and_then(|&input| self.port(input)) {
                    let name = quoted(&circuit.name(Role::Input, input));
                    return Err(self
                        .refuse(at, &format!("races: the clock {name} also feeds its data"))
                        .for_lack_of_step());
                }
            }
        }
        Ok(())
    }

    /// The design with a cycle of `clock` as its step.
    pub fn in_cycles(self, clock: Option<OneClock>) -> Result<Design> {
        let next = |settler: &mut Settler, latch: &Latch, storage: Storage| {
            let ticks = storage.clock == Clock::Implicit || storage.clock.signal().is_some_and(|c| !c.is_constant());
            let (now, load) = (settler.value(0, latch.lit)?, settler.value(0, storage.load)?);
            let (value, data) = (settler.value(0, storage.value)?, settler.value(0, storage.data)?);
            Ok(if ticks { settler.graph.select(load, value, data) } else { now })
        };
        Ok(Design { clock, ..self.timed(&[], &[], next)? })
    }

    /// The design with any change of the inputs at the positions `clocks` as its step. Those start at 0.
    pub fn in_edges(self, clocks: &[usize]) -> Result<Design> {
        if let Some(at) = self.storage.iter().position(|storage| storage.clock == Clock::Implicit) {
            return Err(self.refuse(at, "names no clock, and other registers have several clocks or edges"));
        }
        let depths = clock_depths::of(&self)?;
        let last = depths.iter().max().map_or(1, |deepest| deepest + 1);
        let mut design = self.timed(clocks, &depths, |settler, latch, _| settler.value(last, latch.lit))?;
        design.detail.clocks = Some(clocks.to_vec());
        Ok(design)
    }

    fn timed(
        self,
        clocks: &[usize],
        depths: &[usize],
        next: impl Fn(&mut Settler, &Latch, Storage) -> std::result::Result<Lit, usize>,
    ) -> Result<Design> {
        self.check_clocks()?;
        let (source, mut settler) = (&self.design.circuit, Settler::new(&self, depths));
        source.leaves().for_each(|leaf| settler.leaves[leaf.index()] = [settler.graph.leaf(); 2]);
        let inputs: Vec<Lit> = source.inputs.iter().map(|input| settler.leaves[input.index()][0]).collect();
        let levels: Vec<Latch> =
            clocks.iter().map(|&at| Latch { lit: settler.graph.leaf(), next: inputs[at], reset: Lit::FALSE }).collect();
        clocks.iter().zip(&levels).for_each(|(&at, level)| settler.leaves[source.inputs[at].index()][0] = level.lit);
        let looping =
            |at: usize| self.refuse(at, "is on a loop through open latches or asynchronous loads").for_lack_of_step();
        let now = |settler: &mut Settler, lits: &[Lit]| -> Result<Vec<Lit>> {
            lits.iter().map(|&lit| settler.value(0, lit).map_err(looping)).collect()
        };
        let (outputs, drives) = (now(&mut settler, &source.outputs)?, now(&mut settler, &self.design.detail.drives)?);
        let mut latches = Vec::new();
        for (latch, &storage) in source.latches.iter().zip(&self.storage) {
            let (lit, next) =
                (settler.leaves[latch.lit.index()][0], next(&mut settler, latch, storage).map_err(looping)?);
            latches.push(Latch { lit, next, reset: if latch.is_uninitialised() { lit } else { latch.reset } });
        }
        let mut constraints = now(&mut settler, &source.constraints)?;
        let positions = source.latch_positions();
        for (constraint, holds) in constraints.iter_mut().zip(&source.constraints) {
            // An assumption with a clock is about the edge that ends this step.
            let is_sampled = |at: &u32| self.design.detail.registers[*at as usize].path.ends_with(BROKEN);
            *constraint =
                positions[holds.index()].filter(is_sampled).map_or(*constraint, |at| !latches[at as usize].next);
        }
        let mut detail = self.design.detail.clone();
        let names = Arc::make_mut(&mut detail.names);
        names.translate(|lit| settler.known(lit));
        // A clock that a register makes samples the logic at a later moment.
        for image in settler.images() {
            add_copies(&mut names.sums, &self.design.detail.names.sums, image);
        }
        let visible = now(&mut settler, &source.latches.iter().map(|latch| latch.lit).collect::<Vec<_>>())?;
        detail.registers.iter_mut().zip(visible).for_each(|(register, visible)| register.visible = visible);
        for (register, storage) in detail.registers.iter_mut().zip(&self.storage) {
            register.load = settler.known(storage.load).unwrap_or(Lit::FALSE);
        }
        for pull in detail.pulls.iter_mut().flat_map(|(_, pulls)| pulls) {
            *pull = settler.value(0, *pull).map_err(looping)?;
        }
        (detail.drives, detail.undriven) = (drives, Vec::new());
        latches.extend(levels);
        let Settler { graph, new_undefined, .. } = settler;
        let (mut design, inputs) = (self.design, [&inputs[..], &new_undefined].concat());
        design.undefined += new_undefined.len();
        let circuit = &mut design.circuit;
        (circuit.graph, circuit.inputs, circuit.latches, circuit.outputs) = (graph, inputs, latches, outputs);
        circuit.constraints = constraints;
        design.detail = detail;
        design.name_latches(clocks);
        Ok(design)
    }
}

/// The vectors and arrays that the signals `wanted` lie in, each with its place. `wanted` are in order.
fn named(names: &Names, wanted: &[Lit]) -> Vec<String> {
    let (mut is_named, mut found) = (vec![false; wanted.len()], Vec::new());
    for (signal, _, lit) in names.live_bits().take_while(|_| !wanted.is_empty()) {
        if wanted.binary_search(&lit).is_ok_and(|at| !std::mem::replace(&mut is_named[at], true)) {
            let array = signal
                .name
                .strip_suffix(']')
                .and_then(|name| name.rsplit_once('['))
                .map_or(&*signal.name, |word| word.0);
            let name = quoted(&format!("{}{array}", names.scopes[signal.scope as usize].path));
            found.push(format!("{name} ({})", names.origins.describe(signal.line)));
        }
    }
    found.dedup();
    found
}

fn retain<T>(items: &mut Vec<T>, stays: &[bool]) {
    let mut stays = stays.iter();
    items.retain(|_| stays.next() == Some(&true));
}
