//! Chooses few nets at which to cut all combinational loops, and where it can such as both designs have.

use std::collections::{BTreeMap, HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use sec_formats::Assumptions;
use sec_formats::netlist::Bit;
use sec_formats::netlist::lower::cuts::{cut, stem};
use sec_formats::netlist::lower::false_loops;
use sec_formats::netlist::lower::flatten::Flat;
use sec_formats::read::{Parsed, tangles};

use crate::model::names::is_made_up;

/// The gates of one design that lie on loops.
struct Loops {
    /// For each tangle, the edges from its gates to their operands.
    tangles: Vec<Vec<(Bit, Bit)>>,
    /// The names that its nets have.
    nets: BTreeMap<String, Bit>,
    /// Those that a library cell drives. Synthesis keeps a cell that the RTL names, and leads no path around it.
    cell_outputs: HashSet<Bit>,
}

/// The names of the nets, after those that the user has cut. The `designs` list their leaves.
pub fn cuts(mut designs: Vec<Parsed>, assumptions: &Assumptions) -> Vec<String> {
    let flats = designs.iter_mut().filter_map(Parsed::flat);
    let designs: Vec<Loops> = flats.map(|flat| Loops::new(flat, assumptions)).collect();
    let mut chosen = Vec::new();
    for (side, loops) in designs.iter().enumerate() {
        loop {
            let shared: HashSet<&String> =
                designs[side + 1..].iter().flat_map(|it| it.left(&chosen)).flatten().collect();
            let is_kept = |name: &String| loops.cell_outputs.contains(&loops.nets[name]);
            let rank = |name: &&String| (!shared.contains(name), !is_kept(name), is_made_up(name), name.len());
            let best = |names: Vec<&String>| names.into_iter().min_by_key(rank).cloned();
            let fresh: Vec<String> = loops.left(&chosen).into_iter().filter_map(best).collect();
            if fresh.is_empty() {
                break;
            }
            chosen.extend(fresh);
        }
    }
    // Synthesis may have led a path around a net that no loop needs cut, and its point would then fail.
    for name in chosen.clone() {
        let others: Vec<String> = chosen.iter().filter(|&other| *other != name).cloned().collect();
        if !designs.iter().any(|loops| loops.passes(&name, &others)) {
            chosen = others;
        }
    }
    [assumptions.cuts.clone(), chosen].concat()
}

impl Loops {
    fn new(flat: &mut Flat, assumptions: &Assumptions) -> Self {
        false_loops::open(flat, &assumptions.ties);
        cut(flat, &assumptions.cuts);
        let (gates, logic) = (tangles(flat, &assumptions.ties), &flat.logic);
        let edges = |&gate: &Bit| (0..).map_while(move |k| Some((gate, logic.operand(gate, k)?.node().lit())));
        let is_looped: HashSet<Bit> = gates.iter().flatten().copied().collect();
        let named = flat.names.live_bits().map(|(signal, offset, net)| (signal, offset, stem(logic, net)));
        let nets = named.filter(|(.., net)| is_looped.contains(net));
        Self {
            tangles: gates.iter().map(|gates| gates.iter().flat_map(edges).collect()).collect(),
            cell_outputs: flat.leaves.iter().flat_map(|leaf| &leaf.outputs).map(|&net| stem(logic, net)).collect(),
            nets: nets.map(|(signal, offset, net)| (flat.names.bit_name(signal, offset), net)).collect(),
        }
    }

    /// The gates of the smaller tangles that the `cuts` leave of one.
    fn split(&self, tangle: &[(Bit, Bit)], cuts: &[String]) -> Vec<Vec<Bit>> {
        let is_cut: HashSet<&Bit> = cuts.iter().filter_map(|name| self.nets.get(name)).collect();
        let graph =
            DiGraphMap::<Bit, ()>::from_edges(tangle.iter().filter(|(gate, _)| !is_cut.contains(gate)).copied());
        let mut tangles = kosaraju_scc(&graph);
        tangles.retain(|gates| gates.len() > 1 || graph.contains_edge(gates[0], gates[0]));
        tangles
    }

    /// For each tangle that the `cuts` leave, the names of its nets.
    fn left(&self, cuts: &[String]) -> Vec<Vec<&String>> {
        let tangles = self.split(&self.tangles.concat(), cuts);
        let owners: HashMap<Bit, usize> =
            tangles.iter().enumerate().flat_map(|(at, gates)| gates.iter().map(move |&gate| (gate, at))).collect();
        let mut names = vec![Vec::new(); tangles.len()];
        for (name, net) in &self.nets {
            owners.get(net).into_iter().for_each(|&tangle| names[tangle].push(name));
        }
        names
    }

    /// Whether a loop through the net of this `name` is left by the `cuts`.
    fn passes(&self, name: &str, cuts: &[String]) -> bool {
        let Some(net) = self.nets.get(name) else { return false };
        let own = self.tangles.iter().find(|edges| edges.iter().any(|(gate, _)| gate == net));
        own.is_some_and(|edges| self.split(edges, cuts).iter().any(|gates| gates.contains(net)))
    }
}
