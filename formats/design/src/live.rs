//! Finds the gates and registers that the outputs depend on, and an order for the gates.

use std::collections::BTreeMap;

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_circuit::topological;
use sec_netlist::lower::false_loops;
use sec_netlist::lower::flatten::Flat;
use sec_netlist::{Bit, Gate};

use crate::drivers::Rules;

/// How much splitting loops may add to a netlist: a share of its size, and gates.
const MOST_GROWTH: (usize, usize) = (2, 1 << 16);
/// The signals that a loop may be split on, one after another. Each costs a pass over the whole netlist.
const MOST_SPLITS: usize = 16;

pub struct Live {
    /// Each after its operands.
    pub gates: Vec<Bit>,
    pub registers: Vec<usize>,
}

/// A design without a loop stays as it is, since the miters of its earlier bundles have all its gates.
pub fn find(flat: &mut Flat, rules: &Rules) -> Result<Live> {
    sorted(flat, rules).or_else(|_| {
        false_loops::open(flat, rules.ties);
        sorted(flat, rules).or_else(|cycle| with_loops_split(flat, rules).ok_or(cycle))
    })
}

/// The tangles of loops that the outputs depend on.
pub fn tangles(flat: &Flat, ties: &BTreeMap<String, bool>) -> Vec<Vec<Bit>> {
    false_loops::tangles(&flat.logic, &roots(flat, &Rules { is_two_valued: false, ties, takes_shorts: false }).0)
}

fn with_loops_split(flat: &mut Flat, rules: &Rules) -> Option<Live> {
    let limit = MOST_GROWTH.0 * flat.logic.size() + MOST_GROWTH.1;
    for _ in 0..=MOST_SPLITS {
        let tangles = false_loops::tangles(&flat.logic, &roots(flat, rules).0);
        if tangles.is_empty() {
            return sorted(flat, rules).ok();
        }
        (flat.logic.size() < limit && tangles.iter().all(|tangle| false_loops::split(flat, tangle))).then_some(())?;
        false_loops::open(flat, rules.ties);
    }
    None
}

/// The signals that the outputs depend on in any cycle and that are compared or stored, and the registers among them.
fn roots(flat: &Flat, rules: &Rules) -> (Vec<Bit>, Vec<usize>) {
    let logic = &flat.logic;
    let mut roots: Vec<Bit> =
        flat.outputs.iter().map(|&(_, bit)| bit).chain(flat.assumptions.iter().copied()).collect();
    let mut waiting = roots.clone();
    waiting.extend(flat.registers.iter().filter(|_| rules.is_two_valued).map(|(register, _)| register.output));
    let mut is_live = vec![false; logic.size()];
    while let Some(bit) = waiting.pop() {
        if !std::mem::replace(&mut is_live[bit.index()], true) {
            match logic.gate(bit) {
                Gate::State(at) => waiting.extend(flat.registers[at as usize].0.storage.signals()),
                Gate::Net(_) => waiting.extend(logic.drivers(bit).map(|driver| driver.source)),
                _ => waiting.extend((0..).map_while(|k| logic.operand(bit, k))),
            }
        }
    }
    let live: Vec<usize> =
        (0..flat.registers.len()).filter(|&at| is_live[flat.registers[at].0.output.index()]).collect();
    roots.extend(live.iter().flat_map(|&at| flat.registers[at].0.storage.signals()));
    (roots, live)
}

fn sorted(flat: &Flat, rules: &Rules) -> Result<Live> {
    let (logic, (roots, registers)) = (&flat.logic, roots(flat, rules));
    let bit = |index: usize| sec_circuit::Node::new(index).lit();
    let operand = |gate: usize, k: usize| logic.operand(bit(gate), k).map(Bit::index);
    let sorted = topological(logic.size(), roots.iter().map(|root| root.index()), operand)
        .map_err(|gate| on_cycle(flat, bit(gate)).for_lack_of_step())?;
    Ok(Live { gates: sorted.into_iter().map(bit).collect(), registers })
}

/// The error for a gate on a cycle, which names the nearest named net.
fn on_cycle(flat: &Flat, gate: Bit) -> Error {
    let named: foldhash::HashSet<Bit> = flat.names.bits.iter().copied().collect();
    let (mut waiting, mut seen) = (std::collections::VecDeque::from([gate]), foldhash::HashSet::default());
    while let Some(bit) = waiting.pop_front().filter(|bit| !named.contains(bit)) {
        let operands = (0..).map_while(|k| flat.logic.operand(bit, k)).map(|operand| operand.node().lit());
        for operand in operands.filter(|&operand| seen.insert(operand)) {
            if named.contains(&operand) && flat.logic.operand(operand, 0).is_some() {
                return about_net(flat, operand, "net {} is on a combinational cycle");
            }
            waiting.push_back(operand);
        }
    }
    about_net(flat, gate, "net {} is on a combinational cycle")
}

/// `cause`, with the name of `net` for `{}`, at the line of its newest driver or else of its declaration.
pub fn about_net(flat: &Flat, net: Bit, cause: &str) -> Error {
    let named = flat.names.live_bits().find(|&(_, _, bit)| bit == net);
    let name =
        named.map_or("without a name".into(), |(signal, offset, _)| quoted(&flat.names.bit_name(signal, offset)));
    let lines = flat.logic.drivers(net).map(|driver| driver.line).chain(named.map(|(signal, ..)| signal.line));
    Error::new(cause.replacen("{}", &name, 1)).at({ lines }.find(|&line| line > 0).unwrap_or(0))
}
