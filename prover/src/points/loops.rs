//! Chooses few nets at which to cut all combinational loops, and where it can such as both designs have.

use std::collections::{BTreeMap, HashMap, HashSet};

use sec_formats::Assumptions;
use sec_formats::netlist::Bit;
use sec_formats::netlist::lower::cuts::{cut, stem};
use sec_formats::netlist::lower::false_loops;
use sec_formats::netlist::lower::flatten::Flat;
use sec_formats::read::{Parsed, tangles};

use crate::model::names::is_made_up;

/// The names of the nets, after those that the user has cut.
pub fn cuts(mut designs: Vec<Parsed>, assumptions: &Assumptions) -> Vec<String> {
    let mut flats: Vec<&mut Flat> = designs.iter_mut().filter_map(Parsed::flat).collect();
    for flat in &mut flats {
        false_loops::open(flat, &assumptions.ties);
    }
    let (mut chosen, mut fresh) = (Vec::new(), assumptions.cuts.clone());
    loop {
        flats.iter_mut().for_each(|flat| _ = cut(flat, &fresh));
        chosen.append(&mut fresh);
        let loops: Vec<Vec<Vec<String>>> = flats.iter().map(|flat| named_tangles(flat, &assumptions.ties)).collect();
        let Some(side) = loops.iter().position(|tangles| !tangles.is_empty()) else { return chosen };
        let shared: HashSet<&String> = loops[side + 1..].iter().flatten().flatten().collect();
        let is_new = |name: &&String| !chosen.contains(name);
        let best = |names: &Vec<String>| {
            names
                .iter()
                .filter(is_new)
                .min_by_key(|name| (!shared.contains(name), is_made_up(name), name.len()))
                .cloned()
        };
        fresh = loops[side].iter().filter_map(best).collect();
        if fresh.is_empty() {
            return chosen;
        }
    }
}

/// For each tangle of loops, the names of its nets.
fn named_tangles(flat: &Flat, ties: &BTreeMap<String, bool>) -> Vec<Vec<String>> {
    let tangles = tangles(flat, ties);
    let owners: HashMap<Bit, usize> =
        tangles.iter().enumerate().flat_map(|(at, gates)| gates.iter().map(move |&gate| (gate, at))).collect();
    let mut names = vec![Vec::new(); tangles.len()];
    for (signal, offset, net) in flat.names.live_bits() {
        if let Some(&tangle) = owners.get(&stem(&flat.logic, net)) {
            names[tangle].push(flat.names.bit_name(signal, offset));
        }
    }
    names
}
