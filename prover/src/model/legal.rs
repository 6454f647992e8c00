//! Feeds a circuit only inputs that meet its constraints, so that simulation and sweeps need not know of those.
//!
//! Each input in turn keeps its value if the later ones can still make the constraints hold, and else takes the other.
//! Legal inputs thus stay as they are. What is left of the constraints says only whether any input is legal.

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet};
use sec_formats::{Circuit, Graph, Image, Lit, Node, topological};

use super::diagrams::{and, any_value, gates};
use crate::tuning::legal::{MOST_GATES, MOST_VARIABLES};

pub struct Legal {
    /// It has the same inputs and latches, in their order.
    pub circuit: Circuit,
    pub image: Image,
    /// The inputs that the logic no longer reads as they are.
    pub mended: Vec<Lit>,
    /// Whether what is left of the constraints reads no input.
    pub is_exact: bool,
}

/// Constraints that share inputs, as a diagram over those and over the signals that read none.
struct Group {
    variables: Vec<Lit>,
    holds: Bdd,
}

impl Legal {
    /// `None` if `circuit` has no constraints, or has resets that read inputs.
    pub fn new(circuit: &Circuit) -> Option<Self> {
        (!circuit.constraints.is_empty()).then_some(())?;
        let (source, reads_input) = (&circuit.graph, readers_of_inputs(circuit));
        circuit.latches.iter().all(|latch| !reads_input[latch.reset.index()]).then_some(())?;
        let (mut graph, mut image) = (Graph::with_capacity(source.size()), Image::new(source));
        circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
        let inputs = circuit.inputs.iter().map(|&input| image.of(input)).collect();
        let (mut left, mut feasible, mut mended, readers) = (Vec::new(), Vec::new(), Vec::new(), fan_outs(source));
        for constraints in sharing_inputs(circuit) {
            let group = Group::new(source, &constraints, &reads_input);
            match group.and_then(|group| group.mend(source, (&reads_input, &readers), &mut graph, &mut image)) {
                Some((is_feasible, inputs)) => {
                    feasible.extend((is_feasible != Lit::TRUE).then_some(is_feasible));
                    mended.extend(inputs);
                }
                None => left.extend(constraints),
            }
        }
        graph.copy(source, &mut image);
        feasible.extend(left.iter().map(|&constraint| image.of(constraint)));
        let mut circuit = circuit.mapped(graph, &image);
        (circuit.inputs, circuit.constraints) = (inputs, feasible);
        Some(Self { circuit, image, mended, is_exact: left.is_empty() })
    }
}

fn readers_of_inputs(circuit: &Circuit) -> Vec<bool> {
    let mut reads_input = vec![false; circuit.graph.size()];
    circuit.inputs.iter().for_each(|input| reads_input[input.index()] = true);
    for (node, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
        reads_input[node.index()] = reads_input[a.index()] || reads_input[b.index()];
    }
    reads_input
}

pub fn fan_outs(graph: &Graph) -> Vec<u32> {
    let mut readers = vec![0; graph.size()];
    graph.nodes().filter_map(|node| graph.fanins(node)).flatten().for_each(|fanin| readers[fanin.index()] += 1);
    readers
}

/// The constraints, in groups of which no two read one input.
fn sharing_inputs(circuit: &Circuit) -> Vec<Vec<Lit>> {
    let mut groups: Vec<(Vec<Lit>, Vec<Lit>)> = Vec::new();
    for &constraint in &circuit.constraints {
        let is_read = circuit.graph.cone([constraint]);
        let (joined, apart) = groups.into_iter().partition(|group| group.1.iter().any(|input| is_read[input.index()]));
        let mut own = (
            vec![constraint],
            circuit.inputs.iter().copied().filter(|input| is_read[input.index()]).collect::<Vec<_>>(),
        );
        for (constraints, inputs) in joined as Vec<_> {
            own.0.extend(constraints);
            own.1.extend(inputs);
        }
        groups = apart;
        groups.push(own);
    }
    groups.into_iter().map(|group| group.0).collect()
}

impl Group {
    fn new(graph: &Graph, constraints: &[Lit], reads_input: &[bool]) -> Option<Self> {
        let fanins = |node: Node| graph.fanins(node).filter(|_| reads_input[node.index()]);
        let roots = constraints.iter().map(|constraint| constraint.index());
        let sorted = topological(graph.size(), roots, |at, k| Some(fanins(Node::new(at))?.get(k)?.index())).ok()?;
        let nodes = || sorted.iter().filter(|&&at| at > 0).map(|&at| Node::new(at));
        let variables: Vec<Lit> = nodes().filter(|&node| fanins(node).is_none()).map(Node::lit).collect();
        (sorted.len() <= MOST_GATES && variables.len() <= MOST_VARIABLES).then_some(())?;
        let set = BddVariableSet::new_anonymous(variables.len() as u16);
        let mut functions = std::collections::HashMap::from([(0, set.mk_false())]);
        functions
            .extend(variables.iter().zip(set.variables()).map(|(lit, variable)| (lit.index(), set.mk_var(variable))));
        let of = |functions: &std::collections::HashMap<usize, Bdd>, lit: Lit| {
            if lit.is_negated() { functions[&lit.index()].not() } else { functions[&lit.index()].clone() }
        };
        let mut work = 0;
        for (node, [a, b]) in nodes().filter_map(|node| Some((node, fanins(node)?))) {
            let function = and(&of(&functions, a), &of(&functions, b))?;
            work = Some(work + function.size()).filter(|&work| work <= 20 * MOST_GATES)?;
            functions.insert(node.index(), function);
        }
        let holds = constraints.iter().try_fold(set.mk_true(), |all, &one| and(&all, &of(&functions, one)))?;
        Some(Self { variables, holds })
    }

    /// Gives the group's inputs their images. Returns whether any value of them is legal, and those that may change.
    fn mend(
        &self,
        source: &Graph,
        (reads_input, readers): (&[bool], &[u32]),
        graph: &mut Graph,
        image: &mut Image,
    ) -> Option<(Lit, Vec<Lit>)> {
        // The last have to give way, so a reset, which has many readers, comes first.
        let mut inputs: Vec<usize> =
            (0..self.variables.len()).filter(|&at| reads_input[self.variables[at].index()]).collect();
        inputs.sort_by_key(|&at| std::cmp::Reverse(readers[self.variables[at].index()]));
        let mut stages = vec![self.holds.clone()];
        for &at in inputs.iter().rev() {
            stages.push(any_value(stages.last()?, BddVariable::from_index(at))?);
        }
        (stages.iter().map(Bdd::size).sum::<usize>() <= MOST_GATES).then_some(())?;
        graph.copy_cones(source, self.variables.iter().copied(), image);
        let is_feasible = gates(&stages.pop()?, graph, |at| image.of(self.variables[at]));
        let mut mended = Vec::new();
        for (at, stage) in inputs.into_iter().zip(stages.iter().rev()) {
            let (input, variable) = (self.variables[at], BddVariable::from_index(at));
            let [may_be_low, may_be_high] = [false, true].map(|value| stage.var_restrict(variable, value));
            if may_be_low != may_be_high {
                let forced = [may_be_high.and_not(&may_be_low), may_be_low.and_not(&may_be_high)];
                let [must_be_high, must_be_low] =
                    forced.map(|forced| gates(&forced, graph, |at| image.of(self.variables[at])));
                let value = graph.select(image.of(input), !must_be_low, must_be_high);
                image.set(input, value);
                mended.push(input);
            }
        }
        Some((is_feasible, mended))
    }
}
