//! Finds the golden registers that synthesis has merged into another.
//!
//! While such a register holds its value, its data pin says nothing of its partner. So its logic must be that of a paired
//! register but for reading itself, or a solver must show that it stays equal to another bit of its word.

use std::collections::BTreeMap;

use sec_formats::{Graph, Lit, Partner, Patterns};

use super::mapping::Registers;
use crate::Control;
use crate::model::names;
use crate::model::partners::Partners;
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::{Random, combine, leaning};
use crate::tuning::points::{DUPLICATE_CONFLICTS, DUPLICATE_LEVELS, MOST_DUPLICATES};

/// Partners for some of the golden registers `open`.
pub fn find(registers: &Registers, partners: &Partners, open: &[usize], control: &Control) -> Partners {
    if open.is_empty() || open.len() > MOST_DUPLICATES {
        return Partners::new();
    }
    let found = by_structure(registers, partners, open);
    if found.is_empty() { by_induction(registers, partners, open, control) } else { found }
}

fn by_structure(registers: &Registers, partners: &Partners, open: &[usize]) -> Partners {
    let graph = &registers.miter.circuit.graph;
    // Golden registers that have one partner count as one.
    let stand_ins: BTreeMap<Lit, Lit> =
        partners.iter().map(|(&at, &partner)| (registers.output(at), registers.signal_of(partner))).collect();
    let logic = |at: usize| {
        let shapes = Shapes { graph, own: registers.output(at), stand_ins: &stand_ins };
        registers.pins[at].signals().map(|pin| shapes.of(pin, DUPLICATE_LEVELS))
    };
    let paired: BTreeMap<_, Partner> = partners.iter().map(|(&at, &partner)| (logic(at), partner)).collect();
    open.iter().filter_map(|&at| Some((at, *paired.get(&logic(at))?))).collect()
}

/// Hashes the last gates before a pin of the register `own`.
struct Shapes<'a> {
    graph: &'a Graph,
    own: Lit,
    stand_ins: &'a BTreeMap<Lit, Lit>,
}

impl Shapes<'_> {
    fn of(&self, lit: Lit, levels: usize) -> u64 {
        let plain = lit.node().lit();
        let hash = match self.graph.fanins(lit.node()) {
            Some(fanins) if levels > 0 => {
                let [a, b] = fanins.map(|fanin| self.of(fanin, levels - 1));
                combine(combine(0, a.min(b)), a.max(b))
            }
            _ if plain == self.own => !0,
            _ => self.stand_ins.get(&plain).unwrap_or(&plain).code().into(),
        };
        combine(hash, lit.is_negated().into())
    }
}

/// The bits of each word start in one class, and part where they take different values although all classes hold.
fn by_induction(registers: &Registers, partners: &Partners, open: &[usize], control: &Control) -> Partners {
    let is_useful = |class: &Vec<usize>| {
        class.iter().any(|at| open.contains(at)) && class.iter().any(|at| partners.contains_key(at))
    };
    let mut classes: Vec<Vec<usize>> = names::registers(registers.miter).into_iter().filter(is_useful).collect();
    let mut search = Search::new(registers, partners, control);
    while let Some(values) = search.parting(&classes) {
        let behaviour = |at: usize| registers.pins[at].signals().map(|pin| values.of(pin));
        let before = classes.clone();
        classes.iter_mut().for_each(|class| class.sort_by_key(|&at| behaviour(at)));
        let parts = classes.iter().flat_map(|class| class.chunk_by(|&a, &b| behaviour(a) == behaviour(b)));
        classes = parts.map(<[usize]>::to_vec).filter(is_useful).collect();
        if classes == before {
            break;
        }
    }
    let mut found = Partners::new();
    for class in &classes {
        let partner = class.iter().find_map(|at| partners.get(at));
        found.extend(class.iter().filter(|at| open.contains(at)).filter_map(|&at| Some((at, *partner?))));
    }
    found
}

struct Search<'a> {
    registers: &'a Registers<'a>,
    /// The miter's, and the comparisons that have been asked about.
    graph: Graph,
    /// Each golden register that has a partner equals it.
    paired: Lit,
    solver: Solver<'a>,
    random: Random,
}

impl<'a> Search<'a> {
    fn new(registers: &'a Registers, partners: &Partners, control: &'a Control) -> Self {
        let mut graph = registers.miter.circuit.graph.clone();
        let is_equal = |(&at, &partner)| graph.equal(registers.output(at), registers.signal_of(partner));
        let each: Vec<Lit> = partners.iter().map(is_equal).collect();
        Self { registers, paired: graph.all(each), graph, solver: Solver::new(control), random: Random::new(1) }
    }

    /// Values in which the `classes` hold, and the pins of some members differ.
    fn parting(&mut self, classes: &[Vec<usize>]) -> Option<Patterns> {
        let (registers, graph) = (self.registers, &mut self.graph);
        let mut conditions = vec![self.paired];
        let mut differences = Vec::new();
        for pair in classes.iter().flat_map(|class| class.windows(2)) {
            conditions.push(graph.equal(registers.output(pair[0]), registers.output(pair[1])));
            let [own, other] = [0, 1].map(|at| registers.pins[pair[at]].signals());
            differences.extend(own.into_iter().zip(other).map(|(own, other)| !graph.equal(own, other)));
        }
        conditions.push(graph.any(differences));
        let goal = Some(graph.all(conditions)).filter(|&goal| goal != Lit::FALSE)?;
        (self.solver.solve(graph, &[goal], Frame::ALWAYS, DUPLICATE_CONFLICTS) == Answer::Sat).then_some(())?;
        let circuit = &registers.miter.circuit;
        let mut values = Patterns::new(&circuit.graph);
        for leaf in circuit.leaves() {
            let chosen = self.solver.value(leaf).map(|value| u64::from(value).wrapping_neg());
            values.set(leaf, chosen.unwrap_or_else(|| leaning(&mut self.random)));
        }
        circuit.graph.simulate(&mut values);
        Some(values)
    }
}
