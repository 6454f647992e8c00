//! Minimum-register retiming: minimum cuts that move latches by one cycle, forward and then backward, until none gains.

use std::collections::HashMap;

use sec_advice::retiming::{Cell, Move};
use sec_formats::{Circuit, Graph, Image, Lit, Node, topological};

use super::cut::Network;
use super::{Mover, Retimed};
use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::tuning::retiming::INITIAL_VALUE_CONFLICTS;

pub fn min_area(miter: &Circuit, control: &Control) -> Retimed {
    let mut mover = Mover::new(miter);
    for step in [forward, backward] {
        // Latches that differ only in their initial values cannot be shared, so a cut can gain less than it promises.
        let mut fewest = usize::MAX;
        loop {
            merge_twins(&mut mover);
            let latches = mover.netlist.latches().iter().filter(|&&latch| mover.netlist.readers(latch) > 0).count();
            if latches >= std::mem::replace(&mut fewest, latches) || step(&mut mover, control).is_none() {
                break;
            }
        }
    }
    mover.finish(miter)
}

/// The netlist as it is now.
struct View {
    /// The gates and their fan-ins, in topological order.
    gates: Vec<(Lit, [Lit; 2])>,
    /// The latches that can move: their wires, next states and initial values.
    latches: Vec<(Lit, Lit, bool)>,
    size: usize,
}

impl View {
    fn new(mover: &mut Mover) -> Self {
        let size = mover.netlist.size();
        let cells: Vec<Cell> = (0..size).map(|wire| mover.netlist.cell(Node::new(wire).lit())).collect();
        let fanins = |wire: usize| if let Cell::Gate(fanins) = cells[wire] { Some(fanins) } else { None };
        let order =
            topological(size, 0..size, |wire, k| Some(fanins(wire)?.get(k)?.index())).expect("the logic has no cycle");
        let latch = |wire: usize| match cells[wire] {
            Cell::Latch { next, reset } if reset.is_constant() => {
                Some((Node::new(wire).lit(), next, reset == Lit::TRUE))
            }
            _ => None,
        };
        let gates = order.into_iter().filter_map(|wire| Some((Node::new(wire).lit(), fanins(wire)?))).collect();
        Self { gates, latches: (0..size).filter_map(latch).collect(), size }
    }
}

/// In the networks each wire is an arc of cost 1 between these two vertices: cutting it puts a latch there.
fn near(wire: Lit) -> usize {
    2 * wire.index()
}

fn far(wire: Lit) -> usize {
    2 * wire.index() + 1
}

fn forward(mover: &mut Mover, control: &Control) -> Option<()> {
    let View { gates, latches, size } = View::new(mover);
    let (mut network, mut reachable, mut readers) = (Network::new(2 * size), vec![false; size], vec![0; size]);
    for &(latch, ..) in &latches {
        reachable[latch.index()] = true;
        network.unbounded(network.source, near(latch));
    }
    for &(gate, fanins) in &gates {
        reachable[gate.index()] = fanins.iter().all(|fanin| reachable[fanin.index()]);
        for fanin in fanins.into_iter().filter(|_| reachable[gate.index()]) {
            readers[fanin.index()] += 1;
            network.unbounded(far(fanin), near(gate));
            network.unbounded(near(gate), near(fanin));
        }
    }
    for wire in (0..size).filter(|&wire| reachable[wire]).map(|wire| Node::new(wire).lit()) {
        network.unit(near(wire), far(wire));
        if readers[wire.index()] < mover.netlist.readers(wire) {
            network.unbounded(far(wire), network.sink);
        }
    }
    let moved = network.source_side(|| control.is_interrupted())?;
    let variables: Vec<u32> =
        gates.iter().filter(|gate| moved[near(gate.0)]).map(|gate| mover.netlist.variable(gate.0)).collect();
    variables.into_iter().for_each(|gate| mover.forward(gate));
    Some(())
}

fn backward(mover: &mut Mover, control: &Control) -> Option<()> {
    let view = View::new(mover);
    let mut barred = vec![false; view.size];
    let (moved, values) = loop {
        let moved = backward_cut(mover, &view, &barred, control)?;
        match initial_values(&view, &moved, control) {
            Ok(values) => break (moved, values),
            Err(gates) => gates.into_iter().for_each(|gate| barred[gate.index()] = true),
        }
    };
    let mut waiting: Vec<Vec<u32>> = vec![Vec::new(); view.size];
    view.latches.iter().for_each(|&(latch, next, _)| waiting[next.index()].push(mover.netlist.variable(latch)));
    for &(gate, fanins) in view.gates.iter().rev().filter(|gate| moved[gate.0.index()]) {
        let latches = std::mem::take(&mut waiting[gate.index()]);
        let latch = latches.into_iter().reduce(|kept, twin| join(mover, kept, twin))?;
        let Cell::Gate(now) = mover.netlist.cell(gate) else { return None };
        // Earlier moves can have renamed a fan-in and changed its sign, but not the value at the pin.
        let new = [0, 1]
            .map(|pin| (mover.fresh(), values[fanins[pin].index()] ^ fanins[pin].is_negated() ^ now[pin].is_negated()));
        mover.make(Move::BackwardGate { latch, new });
        fanins.iter().zip(new).for_each(|(fanin, (latch, _))| waiting[fanin.index()].push(latch));
    }
    Some(())
}

/// The gates to move latches backward over, for the fewest latches.
fn backward_cut(mover: &Mover, view: &View, barred: &[bool], control: &Control) -> Option<Vec<bool>> {
    let (mut network, mut readers, mut movable) =
        (Network::new(2 * view.size), vec![0; view.size], vec![false; view.size]);
    for &(_, next, _) in &view.latches {
        readers[next.index()] += 1;
        network.unbounded(network.source, near(next));
    }
    for &(gate, fanins) in view.gates.iter().rev() {
        let count = readers[gate.index()];
        movable[gate.index()] = count > 0 && count == mover.netlist.readers(gate) && !barred[gate.index()];
        for fanin in fanins.into_iter().filter(|_| movable[gate.index()]) {
            readers[fanin.index()] += 1;
            network.unbounded(far(gate), near(fanin));
            network.unbounded(far(fanin), far(gate));
        }
    }
    for wire in (0..view.size).filter(|&wire| readers[wire] > 0).map(|wire| Node::new(wire).lit()) {
        network.unit(near(wire), if movable[wire.index()] { far(wire) } else { network.sink });
    }
    let side = network.source_side(|| control.is_interrupted())?;
    Some((0..view.size).map(|wire| side[2 * wire + 1]).collect())
}

/// A value for each wire such that the moved gates give their latches' initial values. The error is gates that cannot.
fn initial_values(view: &View, moved: &[bool], control: &Control) -> Result<Vec<bool>, Vec<Lit>> {
    let mut graph = Graph::default();
    let mut image = Image::new(&graph);
    // The constant gets a leaf too: a latch behind it may start at 1.
    (0..view.size).for_each(|wire| image.set(Node::new(wire).lit(), graph.leaf()));
    for &(gate, [a, b]) in view.gates.iter().filter(|gate| moved[gate.0.index()]) {
        image.set(gate, graph.verbatim_and(image.of(a), image.of(b)));
    }
    let wanted: Vec<Lit> =
        view.latches.iter().filter(|latch| moved[latch.1.index()]).map(|&(_, next, starts)| next ^ !starts).collect();
    let mut solver = Solver::new(control);
    solver.fit(&graph);
    // Where there is a choice, agree with a latch that the wire has already, so that the two can be shared.
    view.latches
        .iter()
        .for_each(|&(_, next, starts)| solver.phases[image.of(next).index()] = starts ^ next.is_negated());
    match solver.solve(
        &graph,
        &wanted.iter().map(|&lit| image.of(lit)).collect::<Vec<_>>(),
        Frame::ALWAYS,
        INITIAL_VALUE_CONFLICTS,
    ) {
        Answer::Sat => {
            let mut values = sec_formats::Patterns::new(&graph);
            graph.nodes().for_each(|node| values.set(node.lit(), solver.phases[node.index()].into()));
            graph.simulate(&mut values);
            Ok((0..view.size).map(|wire| values.first(image.of(Node::new(wire).lit()))).collect())
        }
        Answer::Unsat => Err(wanted.into_iter().filter(|&lit| solver.failed().contains(&image.of(lit))).collect()),
        Answer::Unknown => Err(wanted),
    }
}

/// Merges two latches that hold the same or opposite values, and returns the one that stays.
fn join(mover: &mut Mover, kept: u32, mut twin: u32) -> u32 {
    if mover.netlist.cell(mover.wire(kept)) != mover.netlist.cell(mover.wire(twin)) {
        let new = mover.fresh();
        mover.make(Move::Inverter { latch: std::mem::replace(&mut twin, new), new });
    }
    mover.make(Move::BackwardFanout { latch: kept, twin });
    kept
}

fn merge_twins(mover: &mut Mover) {
    loop {
        let (mut first, moves) = (HashMap::new(), mover.moves.len());
        for (latch, next, starts) in View::new(mover).latches {
            let variable = mover.netlist.variable(latch);
            let kept = *first.entry((next.node(), starts ^ next.is_negated())).or_insert(variable);
            if kept != variable {
                join(mover, kept, variable);
            }
        }
        if mover.moves.len() == moves {
            return;
        }
    }
}
