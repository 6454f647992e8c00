//! What the ports of a block must be like for it to be proved apart: plain wires, one clock, and no loop through them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sec_formats::netlist::Direction;
use sec_formats::text::quoted;
use sec_formats::{Design, Error, Lit, Miter, Node, Result, Role, topological};

use super::{Child, require};

pub struct Boundary {
    /// The number of the input bits.
    pub inputs: usize,
    sides: [Side; 2],
}

/// Ports are counted by their bits, in the order of that design.
struct Side {
    /// The input whose edge is a step, and whether that is the falling one.
    clock: Option<(usize, bool)>,
    /// For each input, whether anything but a clock pin reads it.
    is_read: Vec<bool>,
    /// For each output, the inputs that reach it with no register between.
    paths: Vec<Vec<usize>>,
}

impl Boundary {
    pub fn new(miter: &Miter, children: &[Child], is_block: bool) -> Result<Self> {
        let designs = [0, 1].map(|side| &miter.sides[side].design);
        if is_block {
            check_ports(designs)?;
        }
        check_pins(miter, children)?;
        let sides = [Side::new(designs[0], children, 0)?, Side::new(designs[1], children, 1)?];
        let clock =
            |side: usize| sides[side].clock.map(|(input, is_falling)| (miter.sides[side].inputs[input], is_falling));
        require(clock(0).zip(clock(1)).is_none_or(|(own, other)| own == other), "the blocks have different clocks")?;
        Ok(Self { inputs: port_bits(designs[0], Direction::Input), sides })
    }
}

fn port_bits(design: &Design, direction: Direction) -> usize {
    let ports =
        design.detail.ports.iter().filter(|port| port.direction == direction || port.direction == Direction::Inout);
    ports.map(|port| port.wire.bounds.width()).sum()
}

/// The ports must pair as the pins of a box do, which is by the names of their bits, and always drive.
fn check_ports(designs: [&Design; 2]) -> Result<()> {
    let ports = |design: &Design| -> BTreeMap<_, _> {
        let bits = |port: &sec_formats::netlist::Port| {
            Vec::from_iter((0..port.wire.bounds.width()).map(|at| port.bit_name(at)))
        };
        design
            .detail
            .ports
            .iter()
            .map(|port| (port.wire.name.clone(), (port.direction, port.wire.bounds, bits(port))))
            .collect()
    };
    require(ports(designs[0]) == ports(designs[1]), "the ports of its two modules differ")?;
    for design in designs {
        let is_plain =
            design.detail.ports.iter().all(|port| matches!(port.direction, Direction::Input | Direction::Output));
        let always_drives = (0..port_bits(design, Direction::Output)).all(|at| is_driven(design, at));
        require(is_plain && always_drives, "a port is an inout, or can be z")?;
    }
    Ok(())
}

fn is_driven(design: &Design, output: usize) -> bool {
    design.detail.drives.get(output).is_none_or(|&drives| drives == Lit::TRUE)
        && !design.detail.open_outputs.contains(&output)
}

/// Each input pin of a box must be compared, and no output pin held.
fn check_pins(miter: &Miter, children: &[Child]) -> Result<()> {
    let (compared, assumed): (BTreeSet<&String>, _) =
        (miter.outputs.iter().map(|output| &output.name).collect(), &miter.assumptions);
    let golden = &miter.sides[0].design.circuit;
    for Child { boxes: [own, _], .. } in children {
        let is_held = |name: String| assumed.ties.contains_key(&name) || assumed.resets.contains_key(&name);
        let is_whole = own.inputs.clone().all(|at| compared.contains(&golden.name(Role::Output, at)))
            && !own.outputs.clone().any(|at| is_held(golden.name(Role::Input, at)));
        require(
            is_whole,
            &format!("a pin of the black box {} is ignored, tied or taken for a reset", quoted(&own.path)),
        )?;
    }
    Ok(())
}

impl Side {
    fn new(design: &Design, children: &[Child], side: usize) -> Result<Self> {
        let (circuit, inputs) = (&design.circuit, port_bits(design, Direction::Input));
        let mut clocks = Vec::from_iter(design.clock.map(|clock| circuit.inputs[clock.input] ^ clock.falling));
        // What goes on into a register, a port or a block, and for each output of a block the pins that it follows.
        let (mut read, mut follows) = (Vec::new(), HashMap::new());
        for (black_box, block) in children.iter().map(|child| (&child.boxes[side], child.block.as_ref())) {
            let Some(Self { clock, is_read, paths }) = block.map(|block| &block.boundary.sides[side]) else { continue };
            let pin = |at: usize| circuit.outputs[black_box.inputs.start + at];
            let needed = (0..is_read.len()).filter(|&at| is_read[at] || clock.is_some_and(|clock| clock.0 == at));
            let is_driven = needed.into_iter().all(|at| is_driven(design, black_box.inputs.start + at));
            require(is_driven, &format!("an input of the block {} is open, or can be z", quoted(&black_box.path)))?;
            clocks.extend(clock.map(|(at, is_falling)| pin(at) ^ is_falling));
            read.extend((0..is_read.len()).filter(|&at| is_read[at]).map(pin));
            for (output, path) in black_box.outputs.clone().zip(paths) {
                follows.insert(circuit.inputs[output].index(), Vec::from_iter(path.iter().map(|&at| pin(at))));
            }
        }
        let outputs = &circuit.outputs[..port_bits(design, Direction::Output)];
        let memory_pins = &circuit.outputs[circuit.outputs.len() - design.detail.memory_pins..];
        let undischarged = children
            .iter()
            .filter(|child| child.block.is_none())
            .flat_map(|child| &circuit.outputs[child.boxes[side].inputs.clone()]);
        read.extend(circuit.latches.iter().map(|latch| latch.next).chain(outputs.iter().chain(memory_pins).copied()));
        let is_read = circuit.graph.cone(read.iter().copied());
        let clock = only_clock(&clocks, &circuit.inputs[..inputs], &is_read)?;
        let is_read = circuit.graph.cone(
            read.into_iter()
                .chain(undischarged.copied().filter(|pin| clocks.iter().all(|clock| clock.node() != pin.node()))),
        );
        // What a memory gives follows its addresses.
        for port in design.memories().iter().flat_map(|memory| &memory.reads) {
            follows.extend(port.data.iter().map(|bit| (bit.index(), port.address.clone())));
        }
        let paths = paths(design, &follows, inputs, outputs)?;
        Ok(Self {
            clock,
            is_read: circuit.inputs[..inputs].iter().map(|input| is_read[input.index()]).collect(),
            paths,
        })
    }
}

/// All `clocks` must be one edge of one of the `ports`, which nothing else reads.
fn only_clock(clocks: &[Lit], ports: &[Lit], is_read: &[bool]) -> Result<Option<(usize, bool)>> {
    let Some(&clock) = clocks.first() else { return Ok(None) };
    let port = ports.iter().position(|port| port.node() == clock.node());
    let is_plain = clocks.iter().all(|&other| other == clock) && !is_read[clock.index()];
    let flaw = || {
        Error::rejected("a composed proof needs one edge of one input for all clocks, and that input for nothing else")
    };
    Ok(Some((port.filter(|_| is_plain).ok_or_else(flaw)?, clock.is_negated())))
}

/// For each of `outputs`, which of the first `inputs` reach it. `follows` has the paths through the blocks.
fn paths(
    design: &Design,
    follows: &HashMap<usize, Vec<Lit>>,
    inputs: usize,
    outputs: &[Lit],
) -> Result<Vec<Vec<usize>>> {
    let (circuit, graph) = (&design.circuit, &design.circuit.graph);
    let cause = |at: usize, k: usize| match graph.fanins(Node::new(at)) {
        Some(fanins) => fanins.get(k).map(|fanin| fanin.index()),
        None => follows.get(&at)?.get(k).map(|pin| pin.index()),
    };
    let sorted = topological(graph.size(), 0..graph.size(), cause)
        .map_err(|_| Error::rejected("a combinational loop goes through a block"))?;
    let mut paths = vec![Vec::new(); outputs.len()];
    for first in (0..inputs).step_by(64) {
        let mut masks = vec![0u64; graph.size()];
        (first..inputs.min(first + 64)).for_each(|at| masks[circuit.inputs[at].index()] = 1 << (at - first));
        for &at in &sorted {
            masks[at] = (0..).map_while(|k| cause(at, k)).fold(masks[at], |mask, cause| mask | masks[cause]);
        }
        for (path, output) in paths.iter_mut().zip(outputs) {
            path.extend((0..64).filter(|bit| masks[output.index()] >> bit & 1 == 1).map(|bit| first + bit));
        }
    }
    Ok(paths)
}
