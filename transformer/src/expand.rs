//! Existential quantification by expanding over cofactors, on decision diagrams so that equal cofactors are shared.

use std::collections::HashMap;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use sec_formats::{Error, Graph, Lit, Node, Result};

/// The most nodes in one diagram, and in all that are made on the way.
const MOST_NODES: usize = 200_000;
const MOST_WORK: usize = 50_000_000;
/// The most signals that the diagrams read.
const MOST_SIGNALS: usize = 30_000;

fn too_large() -> Error {
    Error::new(format!(
        "expanding passes the limit of {MOST_NODES} nodes in one decision diagram, {MOST_WORK} in all, or {MOST_SIGNALS} signals"
    ))
    .with_help("--quantify latches has no such limit")
}

/// Conjuncts that do not read `leaves`, and hold exactly where some values of those make `conjuncts` hold.
pub fn eliminate(graph: &mut Graph, conjuncts: Vec<Lit>, leaves: &[Lit]) -> Result<Vec<Lit>> {
    let mut depends = vec![false; graph.size()];
    leaves.iter().for_each(|leaf| depends[leaf.index()] = true);
    for node in graph.nodes() {
        depends[node.index()] |= graph.fanins(node).is_some_and(|[a, b]| depends[a.index()] || depends[b.index()]);
    }
    let (mut waiting, mut kept, mut affected, mut split) =
        (conjuncts, Vec::new(), Vec::new(), vec![false; graph.size()]);
    while let Some(lit) = waiting.pop() {
        match graph.fanins(lit.node()).filter(|_| !lit.is_negated()) {
            _ if !depends[lit.index()] => kept.push(lit),
            Some(fanins) => waiting.extend(fanins.into_iter().filter(|_| !split[lit.index()])),
            None => affected.push(lit),
        }
        split[lit.index()] |= !lit.is_negated();
    }
    let mut diagrams = Diagrams::new(graph, &affected, &depends)?;
    let mut parts = diagrams.build(graph, &affected, &depends)?;
    let mut left: Vec<BddVariable> =
        leaves.iter().filter_map(|leaf| diagrams.variables.get(&leaf.node()).copied()).collect();
    while !left.is_empty() {
        // The variable whose diagrams are smallest goes first.
        let mut weights = vec![0; diagrams.signals.len()];
        parts.iter().for_each(|(diagram, support)| {
            support.iter().for_each(|variable| weights[variable.to_index()] += diagram.size())
        });
        let cheapest = (0..left.len()).min_by_key(|&at| weights[left[at].to_index()]).unwrap_or(0);
        let variable = left.remove(cheapest);
        let mut reading = parts.extract_if(.., |(_, support)| support.contains(&variable));
        let joined = reading.try_fold(diagrams.set.mk_true(), |all, (diagram, _)| diagrams.and(&all, &diagram))?;
        drop(reading);
        let [low, high] = [false, true].map(|value| joined.var_restrict(variable, value).into_not());
        parts.push(with_support(diagrams.and(&low, &high)?.into_not()));
    }
    kept.extend(parts.iter().map(|(diagram, _)| diagrams.to_gates(diagram, graph)));
    Ok(kept)
}

type Part = (Bdd, std::collections::HashSet<BddVariable>);

fn with_support(diagram: Bdd) -> Part {
    let support = diagram.support_set();
    (diagram, support)
}

struct Diagrams {
    set: BddVariableSet,
    /// The leaves to eliminate, and the largest signals that do not depend on them, by variable.
    signals: Vec<Node>,
    variables: HashMap<Node, BddVariable>,
    work: usize,
}

impl Diagrams {
    /// Numbers the signals depth first, which keeps those of one conjunct together.
    fn new(graph: &Graph, roots: &[Lit], depends: &[bool]) -> Result<Self> {
        let (mut seen, mut waiting, mut signals) = (vec![false; graph.size()], roots.to_vec(), Vec::new());
        while let Some(node) = waiting.pop().map(Lit::node) {
            match graph.fanins(node).filter(|_| depends[node.index()]) {
                _ if std::mem::replace(&mut seen[node.index()], true) => {}
                Some(fanins) => waiting.extend(fanins),
                None => signals.push(node),
            }
        }
        if signals.len() > MOST_SIGNALS {
            return Err(too_large());
        }
        let set = BddVariableSet::new_anonymous(signals.len() as u16);
        Ok(Self { variables: signals.iter().copied().zip(set.variables()).collect(), set, signals, work: 0 })
    }

    fn and(&mut self, a: &Bdd, b: &Bdd) -> Result<Bdd> {
        let both = Bdd::binary_op_with_limit(MOST_NODES, a, b, op_function::and).ok_or_else(too_large)?;
        self.work += a.size() + b.size() + both.size();
        if self.work > MOST_WORK { Err(too_large()) } else { Ok(both) }
    }

    fn build(&mut self, graph: &Graph, roots: &[Lit], depends: &[bool]) -> Result<Vec<Part>> {
        let mut built: HashMap<Node, Bdd> =
            self.variables.iter().map(|(&node, &variable)| (node, self.set.mk_var(variable))).collect();
        let of = |built: &HashMap<Node, Bdd>, lit: Lit| {
            if lit.is_negated() { built[&lit.node()].not() } else { built[&lit.node()].clone() }
        };
        let needed = graph.cone(roots.iter().copied());
        for node in graph.nodes().filter(|node| needed[node.index()] && depends[node.index()]) {
            if let Some([a, b]) = graph.fanins(node) {
                let gate = self.and(&of(&built, a), &of(&built, b))?;
                built.insert(node, gate);
            }
        }
        Ok(roots.iter().map(|&root| with_support(of(&built, root))).collect())
    }

    fn to_gates(&self, diagram: &Bdd, graph: &mut Graph) -> Lit {
        let mut gates = vec![Lit::FALSE, Lit::TRUE];
        // A node comes after its cofactors.
        for node in diagram.pointers().skip(2) {
            let [high, low] =
                [diagram.high_link_of(node), diagram.low_link_of(node)].map(|cofactor| gates[cofactor.to_index()]);
            gates.push(graph.mux(self.signals[diagram.var_of(node).to_index()].lit(), high, low));
        }
        gates[diagram.root_pointer().to_index()]
    }
}
