//! A circuit as it was read from a file, whose format is told by its content.

use std::collections::HashMap;
use std::sync::Arc;

use sec_base::Edition;
use sec_circuit::{Circuit, Lit, Node, Role};
use sec_netlist::lower::flatten::BlackBox;
use sec_netlist::lower::large_memories::Ports;
use sec_netlist::{Line, Names, Port, Storage};

/// A circuit together with what its file says beyond the logic.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Design {
    /// The logic.
    pub circuit: Circuit,
    /// What the reader left out and the user should know.
    pub notes: Vec<String>,
    #[doc(hidden)]
    pub clock: Option<Clock>,
    /// The last `undefined` inputs are no ports: they stand for values that the source leaves open.
    #[doc(hidden)]
    pub undefined: usize,
    #[doc(hidden)]
    pub detail: Detail,
    /// For ASCII AIGER, the node of each variable. Otherwise variables and nodes have the same numbers.
    pub(crate) variables: Option<HashMap<u32, Node>>,
}

/// What a netlist says beyond an AIGER file.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    pub names: Arc<Names>,
    pub top: String,
    pub ports: Vec<Port>,
    /// For each output, whether it is not z. It is 0 where it is. Empty if all always drive.
    pub drives: Vec<Lit>,
    /// The `inout` ports that have weak drivers, by their positions among the outputs, with whether those pull to 0
    /// and to 1. A keeper does both.
    pub pulls: Vec<(usize, [Lit; 2])>,
    /// The positions of the outputs that nothing drives or assigns.
    pub open_outputs: Vec<usize>,
    /// Until the design is timed: the x of each signal that nothing drives or assigns, in order.
    pub(crate) undriven: Vec<Lit>,
    /// Those of these signals that the outputs depend on, each with its place.
    pub undriven_names: Vec<String>,
    /// The nets that have two drivers which are always on, each with their places.
    pub shorts: Vec<String>,
    /// For the first latches, the register that each is. The rest hold the levels of `clocks`.
    pub registers: Vec<RegisterDetail>,
    /// The registers that no output depends on, each with its line.
    pub unread: Vec<(String, Line)>,
    pub boxes: Vec<BlackBox>,
    /// The memories of which only the ports are left. `Design::memories` has them with their signals.
    pub(crate) memories: Vec<Ports>,
    /// How many of the last outputs are their pins, and how many inputs between the ports and the x are what they read.
    pub memory_pins: usize,
    pub memory_reads: usize,
    /// Where compare points are compared: what each latch is given.
    pub pins: Vec<Storage>,
    /// If a step is any change of the clocks and not a cycle: their positions among the inputs.
    pub clocks: Option<Vec<usize>>,
    /// The rules by which it was read, and by which its miter is built.
    pub edition: Edition,
    /// Of the golden design: what watches its ports.
    pub monitors: Arc<[Monitor]>,
}

/// The circuit of an assumption or a condition. It holds in a step in which all its constraints do.
#[derive(Debug)]
pub struct Monitor {
    /// What messages call it.
    pub name: String,
    pub design: Design,
    /// What each of its input ports is.
    pub reads: Vec<Watched>,
    pub is_condition: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Watched {
    Input {
        side: usize,
        position: usize,
    },
    /// Of the golden design.
    Output(usize),
}

#[derive(Clone, Debug)]
pub struct RegisterDetail {
    /// The variable, or the instance of a library cell.
    pub path: String,
    /// In `Names::scopes`.
    pub scope: u32,
    pub line: Line,
    /// Its output, which differs from its latch under an asynchronous load.
    pub visible: Lit,
    /// Whether such a load is active.
    pub load: Lit,
}

/// The input and the edge on which all latches step, where the file names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    pub input: usize,
    pub falling: bool,
}

impl Design {
    /// The literal that the AIGER file calls `code`.
    pub fn file_literal(&self, code: u32) -> Option<Lit> {
        let lit = Lit::from_code(code);
        match &self.variables {
            Some(variables) => Some(variables.get(&(code / 2))?.lit() ^ lit.is_negated()),
            None => (lit.index() < self.circuit.graph.size()).then_some(lit),
        }
    }

    /// For each node, its variable in the AIGER file.
    #[doc(hidden)]
    pub fn file_variables(&self) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..self.circuit.graph.size() as u32).collect();
        for (&variable, node) in self.variables.iter().flatten() {
            numbers[node.index()] = variable;
        }
        numbers
    }

    /// The memories of which only the ports are left.
    #[doc(hidden)]
    pub fn memories(&self) -> Vec<Ports> {
        let (circuit, mut memories) = (&self.circuit, self.detail.memories.clone());
        let pins = &circuit.outputs[circuit.outputs.len() - self.detail.memory_pins..];
        memories.iter_mut().flat_map(Ports::pins).zip(pins).for_each(|(pin, &lit)| *pin = lit);
        let reads = &circuit.inputs[input_ports(self).end..];
        memories.iter_mut().flat_map(Ports::read_data).zip(reads).for_each(|(data, &lit)| *data = lit);
        memories
    }

    /// Every name of every net that the outputs depend on. AIGER has none.
    #[doc(hidden)]
    pub fn nets(&self) -> impl Iterator<Item = (String, Lit)> {
        let names = &self.detail.names;
        names.live_bits().map(|(signal, offset, lit)| (names.bit_name(signal, offset), lit))
    }

    /// The output of the latch at `position`, as the design's logic reads it.
    #[doc(hidden)]
    pub fn visible(&self, position: usize) -> Lit {
        self.detail.registers.get(position).map_or(self.circuit.latches[position].lit, |register| register.visible)
    }

    /// For each latch, all that it is called: its path, and the nets that carry it. The flag says that a net
    /// carries its inverse.
    #[doc(hidden)]
    pub fn latch_aliases(&self) -> Vec<Vec<(String, bool)>> {
        let (registers, names) = (&self.detail.registers, &self.detail.names);
        let own =
            |at: usize| registers.get(at).map(|register| &register.path).or(self.circuit.names.get(&(Role::Latch, at)));
        let mut aliases: Vec<Vec<_>> = (0..self.circuit.latches.len())
            .map(|at| own(at).map(|name| (name.clone(), false)).into_iter().collect())
            .collect();
        let mut carriers = vec![None; self.circuit.graph.size()];
        (0..).zip(registers).for_each(|(at, register)| carriers[register.visible.index()] = Some(at as u32));
        for (signal, offset, lit) in names.live_bits().filter(|bit| !bit.2.is_constant()) {
            if let Some(at) = carriers[lit.index()].filter(|_| !names.scopes[signal.scope as usize].is_library_cell) {
                aliases[at as usize].push((names.bit_name(signal, offset), lit != registers[at as usize].visible));
            }
        }
        aliases
    }

    /// Names each latch as its variable, or a library cell as its net. `clocks` have a latch each at the end.
    pub(crate) fn name_latches(&mut self, clocks: &[usize]) {
        let (registers, scopes) = (&self.detail.registers, &self.detail.names.scopes);
        let is_cell = |register: &RegisterDetail| scopes[register.scope as usize].is_library_cell;
        let aliases = if registers.iter().any(is_cell) { self.latch_aliases() } else { Vec::new() };
        let name = |(at, register): (usize, &RegisterDetail)| {
            let net =
                aliases.get(at).filter(|_| is_cell(register)).and_then(|all| all[1..].iter().find(|alias| !alias.1));
            net.map_or(&register.path, |alias| &alias.0).clone()
        };
        let levels = clocks.iter().map(|&at| format!("{} (level)", self.circuit.name(Role::Input, at)));
        let names: Vec<String> = registers.iter().enumerate().map(name).chain(levels).collect();
        self.circuit.names.extend(names.into_iter().enumerate().map(|(at, name)| ((Role::Latch, at), name)));
    }
}

/// The positions of a design's input ports.
pub fn input_ports(design: &Design) -> std::ops::Range<usize> {
    0..undefined_inputs(design).start - design.detail.memory_reads
}

/// The positions of the inputs that stand for its x.
pub fn undefined_inputs(design: &Design) -> std::ops::Range<usize> {
    design.circuit.inputs.len() - design.undefined..design.circuit.inputs.len()
}

impl From<Circuit> for Design {
    fn from(circuit: Circuit) -> Self {
        Self { circuit, ..Self::default() }
    }
}
