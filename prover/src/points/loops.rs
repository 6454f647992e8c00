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

use crate::model::names::{is_made_up, key};

/// The gates of one design that lie on loops.
struct Loops {
    /// For each tangle, the edges from its gates to their operands.
    tangles: Vec<Vec<(Bit, Bit)>>,
    /// Its nets with their names, by the keys of those: a netlist spells a path otherwise than the RTL.
    nets: BTreeMap<String, (String, Bit)>,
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
            let rank = |key: &&String| {
                let (name, net) = &loops.nets[*key];
                (!shared.contains(key), !loops.cell_outputs.contains(net), is_made_up(name), name.len())
            };
            let best = |keys: Vec<&String>| keys.into_iter().min_by_key(rank).cloned();
            let fresh: Vec<String> = loops.left(&chosen).into_iter().filter_map(best).collect();
            if fresh.is_empty() {
                break;
            }
            chosen.extend(fresh);
        }
    }
    // Synthesis may have led a path around a net that no loop needs cut, and its point would then fail.
    for key in chosen.clone() {
        let others: Vec<String> = chosen.iter().filter(|&other| *other != key).cloned().collect();
        if !designs.iter().any(|loops| loops.passes(&key, &others)) {
            chosen = others;
        }
    }
    let spellings = chosen.iter().flat_map(|key| designs.iter().filter_map(move |loops| loops.nets.get(key)));
    let mut names: Vec<String> = spellings.map(|(name, _)| name.clone()).collect();
    names.dedup();
    [assumptions.cuts.clone(), names].concat()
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
        let nets = nets.map(|(signal, offset, net)| (flat.names.bit_name(signal, offset), net));
        Self {
            tangles: gates.iter().map(|gates| gates.iter().flat_map(edges).collect()).collect(),
            cell_outputs: flat.leaves.iter().flat_map(|leaf| &leaf.outputs).map(|&net| stem(logic, net)).collect(),
            nets: nets.map(|(name, net)| (key(&name), (name, net))).collect(),
        }
    }

    /// The gates of the smaller tangles that the `cuts` leave of one.
    fn split(&self, tangle: &[(Bit, Bit)], cuts: &[String]) -> Vec<Vec<Bit>> {
        let is_cut: HashSet<&Bit> = cuts.iter().filter_map(|key| Some(&self.nets.get(key)?.1)).collect();
        let graph =
            DiGraphMap::<Bit, ()>::from_edges(tangle.iter().filter(|(gate, _)| !is_cut.contains(gate)).copied());
        let mut tangles = kosaraju_scc(&graph);
        tangles.retain(|gates| gates.len() > 1 || graph.contains_edge(gates[0], gates[0]));
        tangles
    }

    /// For each tangle that the `cuts` leave, the keys of its nets.
    fn left(&self, cuts: &[String]) -> Vec<Vec<&String>> {
        let tangles = self.split(&self.tangles.concat(), cuts);
        let owners: HashMap<Bit, usize> =
            tangles.iter().enumerate().flat_map(|(at, gates)| gates.iter().map(move |&gate| (gate, at))).collect();
        let mut keys = vec![Vec::new(); tangles.len()];
        for (key, (_, net)) in &self.nets {
            owners.get(net).into_iter().for_each(|&tangle| keys[tangle].push(key));
        }
        keys
    }

    /// Whether a loop through the net with this `key` is left by the `cuts`.
    fn passes(&self, key: &str, cuts: &[String]) -> bool {
        let Some((_, net)) = self.nets.get(key) else { return false };
        let own = self.tangles.iter().find(|edges| edges.iter().any(|(gate, _)| gate == net));
        own.is_some_and(|edges| self.split(edges, cuts).iter().any(|gates| gates.contains(net)))
    }
}
