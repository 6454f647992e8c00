//! Says why an obligation fails, in the user's names. No verdict depends on it.

use std::collections::HashMap;

use sec_discharge::{Decision, Plan, decide};
use sec_formats::{Circuit, Design, Lit, Node, Patterns, Role};
use sec_kernel::{Encoding, Formula, NEXT, NOW, Obligation, Subject, Unrolled};

use crate::{Failure, Options};

/// The first claim that can fail at all, by bisection, and values that break it.
pub fn first_failure(
    formula: &Formula,
    obligation: &Obligation,
    plan: &Plan,
    mut values: Patterns,
    options: &Options,
) -> (usize, Patterns) {
    let Obligation { given, claims, .. } = obligation;
    let mut holding = 0;
    loop {
        let failing = claims.iter().position(|&[a, b]| values.first(a) != values.first(b)).unwrap_or(0);
        if failing <= holding {
            return (failing, values);
        }
        let middle = (holding + failing).div_ceil(2);
        match decide(Encoding { graph: &formula.graph, given, claims: &claims[..middle] }, plan, &options.limits()) {
            Decision::Refuted(earlier)
                if claims[..middle].iter().any(|&[a, b]| earlier.first(a) != earlier.first(b)) =>
            {
                values = earlier
            }
            _ => holding = middle,
        }
    }
}

/// What to call the nodes of the model (0) and of the witness (1).
pub struct Names {
    leaves: [HashMap<Node, String>; 2],
    variables: [Vec<u32>; 2],
    /// The witness's leaves that stand for none of the model's.
    own: Vec<Node>,
}

impl Names {
    pub fn new(designs: [&Design; 2], shared: &[(Lit, Lit)], names: Vec<String>) -> Self {
        let [model, witness] = designs.map(|design| &design.circuit);
        let in_model: HashMap<Node, String> = model.leaves().map(Lit::node).zip(names).collect();
        let negation = |lit: Lit| if lit.is_negated() { "!" } else { "" };
        let mut in_witness: HashMap<Node, String> =
            shared.iter().map(|&(w, m)| (w.node(), format!("{}{}", negation(m), in_model[&m.node()]))).collect();
        let mut own = Vec::new();
        for (leaf, name) in witness.leaves().zip(leaf_names(witness)) {
            in_witness.entry(leaf.node()).or_insert_with(|| {
                own.push(leaf.node());
                format!("witness:{name}")
            });
        }
        Self { leaves: [in_model, in_witness], variables: designs.map(Design::file_variables), own }
    }

    fn signal(&self, side: usize, lit: Lit) -> String {
        let name = match self.leaves[side].get(&lit.node()) {
            _ if lit.is_constant() => return lit.to_string(),
            Some(name) => name.clone(),
            None => format!("gate {}", 2 * self.variables[side][lit.index()]),
        };
        if lit.is_negated() { format!("!{name}") } else { name }
    }

    /// A literal that should hold, spelt out as a clause if it is a short one.
    fn clause(&self, side: usize, circuit: &Circuit, lit: Lit) -> String {
        let mut clause = vec![lit];
        let is_or = |lit: &Lit| lit.is_negated() && circuit.graph.fanins(lit.node()).is_some();
        while let Some(at) = clause.iter().position(is_or).filter(|_| clause.len() < 12) {
            let fanins = circuit.graph.fanins(clause[at].node()).unwrap_or_default();
            clause.splice(at..=at, fanins.map(|fanin| !fanin));
        }
        clause.iter().map(|&lit| self.signal(side, lit)).collect::<Vec<_>>().join(" | ")
    }

    pub fn explain(&self, formula: &Formula, obligation: &Obligation, claim: usize, values: &Patterns) -> Failure {
        let circuits = [&formula.model, &formula.witness];
        let side = usize::from(obligation.name != "safety");
        let equality = |[a, b]: [Lit; 2]| match b {
            Lit::TRUE => self.clause(side, circuits[side].circuit, a),
            _ => format!("{} = {}", self.signal(side, a), self.signal(side, b)),
        };
        let owner = ["model", "witness"][side];
        let conjunct = match obligation.subjects[claim] {
            Subject::Reset(latch) => format!("latch {} starts as in the model", self.signal(side, latch.lit)),
            Subject::Step(latch) => format!("latch {} steps as in the model", self.signal(side, latch)),
            Subject::Constraint(sides) => format!("the {owner}'s constraint `{}`", equality(sides)),
            Subject::Property(sides) => format!("`{}` in the {owner}'s property", equality(sides)),
            Subject::Liveness(says) => says.into(),
        };
        let show = |leaves: fn(&Circuit) -> Vec<Lit>, cycle: usize| -> Vec<(String, u8)> {
            let value =
                |unrolled: &Unrolled, leaf: Lit| unrolled.cycles[cycle].get(leaf).is_some_and(|lit| values.first(lit));
            let of_side = |(side, unrolled): (usize, &Unrolled)| -> Vec<(String, u8)> {
                let own = leaves(unrolled.circuit)
                    .into_iter()
                    .filter(|leaf| side == 0 || self.own.binary_search(&leaf.node()).is_ok());
                own.map(|leaf| (self.signal(side, leaf), value(unrolled, leaf).into())).collect()
            };
            circuits.into_iter().enumerate().flat_map(of_side).collect()
        };
        let has_step = !["reset", "safety", "base"].contains(&obligation.name);
        Failure {
            obligation: obligation.name,
            conjunct: format!("conjunct {} of {}, {conjunct}", claim + 1, obligation.claims.len()),
            state: show(|circuit| circuit.latches.iter().map(|latch| latch.lit).collect(), NOW),
            inputs: show(|circuit| circuit.inputs.clone(), NOW),
            next_inputs: if has_step { show(|circuit| circuit.inputs.clone(), NEXT) } else { Vec::new() },
        }
    }
}

/// The names of a circuit's inputs and latches.
pub fn leaf_names(circuit: &Circuit) -> Vec<String> {
    let inputs = (0..circuit.inputs.len()).map(|at| circuit.name(Role::Input, at));
    inputs.chain((0..circuit.latches.len()).map(|at| circuit.name(Role::Latch, at))).collect()
}
