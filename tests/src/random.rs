//! Random circuits, and random changes to them.

use fastrand::Rng;
use sec_advice::retiming::{Cell, Move, Netlist, Reader};
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node, Role};

/// A literal of `graph`, constants aside.
pub fn signal(rng: &mut Rng, graph: &Graph) -> Lit {
    Node::new(rng.usize(1..graph.size())).lit() ^ rng.bool()
}

/// A design with two outputs whose latches start at constants. It is numbered as its AIGER file is.
pub fn design(rng: &mut Rng, latches: usize, gates: usize) -> Circuit {
    let mut circuit = Circuit::default();
    circuit.inputs = (0..rng.usize(1..=3)).map(|_| circuit.graph.leaf()).collect();
    let lits: Vec<Lit> = (0..latches).map(|_| circuit.graph.leaf()).collect();
    for _ in 0..gates {
        let (a, b) = (signal(rng, &circuit.graph), signal(rng, &circuit.graph));
        _ = if rng.u8(..6) == 0 { circuit.graph.equal(a, b) } else { circuit.graph.and(a, b) };
    }
    circuit.latches = lits
        .into_iter()
        .map(|lit| Latch { lit, next: signal(rng, &circuit.graph), reset: rng.bool().into() })
        .collect();
    circuit.outputs = vec![signal(rng, &circuit.graph), Node::new(circuit.graph.size() - 1).lit()];
    circuit
}

/// A design whose gates each read one layer of latches, but for a few that `skips` back to any.
pub fn pipeline(rng: &mut Rng, layers: usize, skips: bool) -> Circuit {
    let mut circuit = Circuit::default();
    circuit.inputs = (0..3).map(|_| circuit.graph.leaf()).collect();
    let latches: Vec<Lit> = (0..2 * layers).map(|_| circuit.graph.leaf()).collect();
    let mut signals = circuit.inputs.clone();
    for (at, layer) in latches.chunks(2).enumerate() {
        signals.extend((skips && at > 0).then(|| latches[rng.usize(..2 * at)]));
        for _ in 0..4 {
            let [a, b] = [0; 2].map(|_| signals[rng.usize(..signals.len())] ^ rng.bool());
            signals.push(if rng.bool() { circuit.graph.equal(a, b) } else { circuit.graph.and(a, b) });
        }
        let nexts = layer.iter().zip(signals.iter().rev());
        circuit.latches.extend(nexts.map(|(&lit, &next)| Latch { lit, next, reset: Lit::FALSE }));
        signals = layer.to_vec();
    }
    circuit.outputs = vec![signals[0], circuit.graph.and(signals[0], signals[1])];
    circuit
}

/// A safety model that may have constraints, uninitialised latches and reset functions.
pub fn model(rng: &mut Rng, latches: usize, gates: usize) -> Circuit {
    let mut circuit = design(rng, latches, gates);
    circuit.outputs.clear();
    for at in (0..latches).filter(|_| rng.u8(..5) == 0).collect::<Vec<_>>() {
        // Only earlier leaves, so that the resets are not cyclic.
        let lit = circuit.latches[at].lit;
        let [a, b] = [0; 2].map(|_| Node::new(rng.usize(1..lit.index())).lit() ^ rng.bool());
        circuit.latches[at].reset = [lit, a, circuit.graph.and(a, b)][rng.usize(..3)];
    }
    for _ in 0..rng.usize(1..=2) {
        let cube: Vec<Lit> =
            (0..rng.usize(2..=5)).map(|_| circuit.latches[rng.usize(..latches)].lit ^ rng.bool()).collect();
        let condition = signal(rng, &circuit.graph);
        circuit.bad.push(circuit.graph.all(cube.into_iter().chain([condition])));
    }
    circuit.constraints.extend((rng.u8(..3) == 0).then(|| signal(rng, &circuit.graph)));
    circuit
}

/// `circuit` with each gate made by `build` from its number and fan-ins.
fn rebuilt(circuit: &Circuit, mut build: impl FnMut(&mut Graph, usize, [Lit; 2]) -> Lit) -> Circuit {
    let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
    circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
    for node in circuit.graph.nodes() {
        if let Some(fanins) = circuit.graph.fanins(node) {
            image.set(node.lit(), build(&mut graph, node.index(), fanins.map(|fanin| image.of(fanin))));
        }
    }
    circuit.mapped(graph, &image)
}

/// The same function with gates regrouped, so that many of the old signals are gone.
pub fn resynthesised(rng: &mut Rng, circuit: &Circuit) -> Circuit {
    regrouped(rng, circuit, Rng::bool)
}

/// The same function, with those gates regrouped for which `is_chosen` says so.
pub fn regrouped(rng: &mut Rng, circuit: &Circuit, is_chosen: fn(&mut Rng) -> bool) -> Circuit {
    rebuilt(circuit, |graph, _, mut fanins| {
        rng.shuffle(&mut fanins);
        let [a, b] = fanins;
        let Some([x, y]) = graph.fanins(a.node()).filter(|_| is_chosen(rng)) else { return graph.and(a, b) };
        let [xb, yb] = [x, y].map(|lit| graph.and(lit ^ a.is_negated(), b));
        if a.is_negated() { graph.or(xb, yb) } else { graph.and(x, yb) }
    })
}

/// `circuit` with one wire inverted, which may or may not show.
pub fn mutated(rng: &mut Rng, circuit: &Circuit) -> Circuit {
    let chosen = rng.usize(circuit.leaves().count()..circuit.graph.size());
    rebuilt(circuit, |graph, at, [a, b]| graph.and(a ^ (at == chosen), b))
}

/// Up to `count` random moves of every kind that fit `circuit`, and the circuit that they lead to.
pub fn retiming(rng: &mut Rng, circuit: &Circuit, count: usize, most_latches: usize) -> (Vec<Move>, Circuit) {
    let mut unused = circuit.graph.size() as u32;
    let (mut netlist, mut moves) = (Netlist::new(circuit, (0..unused).collect()), Vec::new());
    for _ in 0..300 * count {
        let latches = netlist.latches();
        if latches.is_empty() || moves.len() == count {
            break;
        }
        let [latch, twin] = [0; 2].map(|_| netlist.variable(latches[rng.usize(..latches.len())]));
        let other = Node::new(rng.usize(..netlist.size())).lit();
        let (new, has_room) = (unused, latches.len() < most_latches);
        let step = match rng.u8(..40) {
            0 if rng.u8(..8) == 0 => Move::Inverter { latch, new },
            1..10 if has_room && netlist.readers(netlist.wire(latch).unwrap_or_default()) > 1 => {
                let reader =
                    [Reader::Output(rng.u32(..2)), Reader::Bad(0), Reader::Constraint(0)].get(rng.usize(..12)).copied();
                Move::ForwardFanout {
                    latch,
                    new,
                    readers: vec![reader.unwrap_or(Reader::Cell(netlist.variable(other)))],
                }
            }
            10..13 => Move::BackwardFanout { latch, twin },
            13..20 if has_room => Move::BackwardGate { latch, new: [(new, rng.bool()), (new + 1, rng.bool())] },
            _ if matches!(netlist.cell(other), Cell::Gate(_)) => {
                Move::ForwardGate { gate: netlist.variable(other), new }
            }
            _ => continue,
        };
        let mut moved = netlist.clone();
        if moved.apply(&step).is_ok() {
            (netlist, unused) = (moved, unused + 2);
            moves.push(step);
        }
    }
    (moves, netlist.circuit().0)
}

/// `blocks` side by side on the same inputs, with the outputs of all.
pub fn side_by_side(blocks: &[Circuit]) -> Circuit {
    let mut all = Circuit::default();
    all.inputs =
        (0..blocks.iter().map(|block| block.inputs.len()).max().unwrap_or(0)).map(|_| all.graph.leaf()).collect();
    for block in blocks {
        let mut image = Image::new(&block.graph);
        block.inputs.iter().zip(&all.inputs).for_each(|(&input, &shared)| image.set(input, shared));
        all.graph.copy(&block.graph, &mut image);
        all.latches.extend(block.latches.iter().map(|latch| latch.mapped(&image)));
        all.outputs.extend(block.outputs.iter().map(|&output| image.of(output)));
        all.constraints.extend(block.constraints.iter().map(|&constraint| image.of(constraint)));
    }
    all
}

/// A golden and a revised design of several blocks, each resynthesised, retimed or both. One may have a bug.
pub fn block_pair(rng: &mut Rng, blocks: usize, has_bug: bool) -> [Circuit; 2] {
    let golden: Vec<Circuit> = (0..blocks).map(|_| design(rng, 2, 10)).collect();
    let revised = |(at, block): (usize, &Circuit)| {
        let block = if has_bug && at == 0 { mutated(rng, block) } else { block.clone() };
        let block = if rng.bool() { resynthesised(rng, &block) } else { block };
        if rng.bool() { retiming(rng, &block, 3, 4).1 } else { block }
    };
    let revised: Vec<Circuit> = golden.iter().enumerate().map(revised).collect();
    [side_by_side(&golden), side_by_side(&revised)]
}

/// `design` with one more input, at whose `value` every latch keeps its own.
fn stallable(mut design: Circuit, value: bool) -> Circuit {
    let input = design.graph.leaf();
    design.inputs.push(input);
    design.latches.iter_mut().for_each(|latch| latch.next = design.graph.mux(input ^ !value, latch.lit, latch.next));
    design
}

/// `design` after three rounds of `retiming` and resynthesis.
pub fn reworked(rng: &mut Rng, design: &Circuit, count: usize, most_latches: usize) -> Circuit {
    (0..3).fold(design.clone(), |design, _| {
        let retimed = retiming(rng, &design, count, most_latches).1;
        resynthesised(rng, &retimed)
    })
}

/// A design and a retimed, resynthesised one, in both of which the same input stalls every latch.
pub fn stalled_pair(rng: &mut Rng, has_bug: bool) -> [Circuit; 2] {
    let mut golden = if rng.bool() { pipeline(rng, 3, true) } else { design(rng, 5, 14) };
    if rng.usize(..7) == 0 {
        golden.latches[0].reset = golden.latches[0].lit;
    }
    let revised = reworked(rng, &golden, 25, 14);
    let (revised, value) = (if has_bug { mutated(rng, &revised) } else { revised }, rng.bool());
    [golden, revised].map(|design| stallable(design, value))
}

/// `design` with one more input, `rst`, at whose `value` every latch has its initial value at once.
pub fn resettable(design: &Circuit, value: bool) -> Circuit {
    let (mut graph, mut image) = (Graph::default(), Image::new(&design.graph));
    let input = graph.leaf();
    let stored: Vec<Lit> = design.latches.iter().map(|_| graph.leaf()).collect();
    for (latch, &stored) in design.latches.iter().zip(&stored) {
        image.set(latch.lit, graph.select(input ^ !value, latch.reset, stored));
    }
    graph.copy(&design.graph, &mut image);
    let mut circuit = design.mapped(graph, &image);
    for (latch, stored) in circuit.latches.iter_mut().zip(stored) {
        (latch.lit, latch.next) = (stored, circuit.graph.select(input ^ !value, latch.reset, latch.next));
    }
    circuit.inputs.insert(0, input);
    circuit.names.insert((Role::Input, 0), "rst".into());
    circuit
}
