//! The kernel against the definitions, evaluated directly on every state of tiny circuits. It needs no solver,
//! so that `cargo mutants` can afford it.

use std::ops::ControlFlow::{Break, Continue};

use fastrand::Rng;
use sec_circuit::{Circuit, Graph, Latch, Lit, Node, Trace};
use sec_kernel::replay::{self, Illegal};
use sec_kernel::{Clause, Encoding, Formula, Misfit, Proof, Witness};

fn signal(rng: &mut Rng, graph: &Graph) -> Lit {
    Node::new(rng.usize(..graph.size())).lit() ^ rng.bool()
}

/// One input and two latches, which are the nodes 1 to 3.
fn circuit(rng: &mut Rng, has_liveness: bool) -> Circuit {
    let mut circuit = Circuit::default();
    let leaves = [(); 3].map(|()| circuit.graph.leaf());
    for _ in 0..4 {
        let [a, b] = [(); 2].map(|()| signal(rng, &circuit.graph));
        circuit.graph.and(a, b);
    }
    let some =
        |rng: &mut Rng, most: usize| Vec::from_iter((0..rng.usize(..=most)).map(|_| signal(rng, &circuit.graph)));
    let latch = |&lit: &Lit| Latch {
        lit,
        next: signal(rng, &circuit.graph),
        reset: [Lit::FALSE, Lit::TRUE, lit][rng.usize(..3)],
    };
    (circuit.inputs, circuit.latches) = (vec![leaves[0]], leaves[1..].iter().map(latch).collect());
    (circuit.bad, circuit.constraints) = (some(rng, 1), some(rng, 1));
    if has_liveness {
        circuit.liveness.justice = (0..rng.usize(..3)).map(|_| some(rng, 2)).collect();
        circuit.liveness.fairness = some(rng, 1);
    }
    circuit
}

/// The value of `lit` where the leaves are the bits of `leaves`, and the nodes of `forced` have those values.
fn value(graph: &Graph, leaves: usize, forced: &[(Lit, bool)], lit: Lit) -> bool {
    let own = match (forced.iter().rfind(|(other, _)| other.node() == lit.node()), graph.fanins(lit.node())) {
        _ if lit.is_constant() => false,
        (Some(&(other, value)), _) => value != other.is_negated(),
        (_, Some(fanins)) => fanins.iter().all(|&fanin| value(graph, leaves, forced, fanin)),
        _ => {
            leaves >> graph.nodes().take(lit.index() - 1).filter(|&node| graph.fanins(node).is_none()).count() & 1 == 1
        }
    };
    own != lit.is_negated()
}

/// For each obligation, whether it holds in the cycles `s`, `t` and `u`. Both circuits share all leaves.
fn definitions(m: &Circuit, w: &Circuit, [s, t, u]: [usize; 3]) -> [bool; 9] {
    let at = |c: &Circuit, cycle: usize, lit: Lit| value(&c.graph, cycle, &[], lit);
    let reset = |c: &Circuit| c.latches.iter().all(|latch| at(c, s, latch.lit) == at(c, s, latch.reset));
    let step = |c: &Circuit, from: usize, to: usize| {
        c.latches.iter().all(|latch| at(c, to, latch.lit) == at(c, from, latch.next))
    };
    let allowed = |c: &Circuit, cycle: usize| c.constraints.iter().all(|&lit| at(c, cycle, lit));
    let safe = |c: &Circuit, cycle: usize| !c.bad.iter().any(|&lit| at(c, cycle, lit));
    let rests = |from: usize, to: usize, lit: Lit| {
        !value(&w.graph, from, &Vec::from_iter(w.latches.iter().map(|latch| (latch.next, at(w, to, latch.lit)))), lit)
    };
    let some_rests = |from, to, position: usize| {
        position >= w.liveness.justice.len() || w.liveness.property(position).any(|lit| rests(from, to, lit))
    };
    let ranked = |from, to| (0..w.liveness.justice.len()).all(|position| some_rests(from, to, position));
    let good = |cycles: &[usize]| cycles.iter().all(|&cycle| allowed(w, cycle) && safe(w, cycle));
    let mirrors = |(position, signals): (usize, &Vec<Lit>)| {
        let own = w.liveness.justice.get(position).cloned().unwrap_or_default();
        let placed = |model: &[Lit], own: &[Lit]| {
            Vec::from_iter(
                (0..model.len()).map(|place| (model[place], own.get(place).is_none_or(|&lit| rests(s, t, lit)))),
            )
        };
        let all = [placed(&m.liveness.fairness, &w.liveness.fairness), placed(signals, &own)].concat();
        all.iter().all(|&(lit, rests)| !rests || !at(m, s, lit))
            && (!some_rests(s, t, position) || all.iter().any(|pair| pair.1))
    };
    let keeps_resting = w.liveness.signals().all(|lit| !rests(s, t, lit) || rests(t, u, lit));
    [
        (reset(m) && allowed(m, s), reset(w) && allowed(w, s)),
        (step(m, s, t) && allowed(m, s) && allowed(m, t) && allowed(w, s), step(w, s, t) && allowed(w, t)),
        (allowed(m, s) && good(&[s]), safe(m, s)),
        (reset(w) && allowed(w, s), safe(w, s)),
        (step(w, s, t) && good(&[s]) && allowed(w, t), safe(w, t)),
        (
            allowed(m, s) && allowed(m, t) && good(&[s, t]) && step(w, s, t),
            m.liveness.justice.iter().enumerate().all(mirrors),
        ),
        (good(&[s, t]) && step(w, s, t), ranked(t, s)),
        (good(&[s, t, u]) && step(w, s, t) && ranked(s, u), ranked(t, u)),
        (good(&[s, t, u]) && step(w, s, t) && step(w, t, u) && ranked(s, t) && ranked(t, u), keeps_resting),
    ]
    .map(|(given, claim)| !given || claim)
}

/// Whether the kernel can be led to a complete proof: by a lemma for each value of the leaves and each claim.
fn is_provable(encoding: Encoding) -> bool {
    let leaves: Vec<Lit> =
        encoding.graph.nodes().filter(|&node| encoding.graph.fanins(node).is_none()).map(Node::lit).collect();
    refutes(&mut Proof::new(encoding), &encoding.clauses([].into_iter()), &leaves, &mut Vec::new())
}

/// Puts `lemma` into the slot of its length times two, or the one after if its last literal is negated.
fn refutes(proof: &mut Proof, clauses: &[Clause], leaves: &[Lit], lemma: &mut Vec<Lit>) -> bool {
    let slot = |lemma: &[Lit]| 2 * lemma.len() as u32 + u32::from(lemma.last().is_some_and(|lit| lit.is_negated()));
    let mut hints = clauses.to_vec();
    if lemma.is_empty() {
        assert!((0..2 * leaves.len() as u32 + 2).all(|slot| proof.derive(slot, &[Lit::TRUE], &mut Vec::new())));
    }
    if let Some(&leaf) = leaves.get(lemma.len()) {
        hints.clear();
        for lit in [leaf, !leaf] {
            lemma.push(lit);
            refutes(proof, clauses, leaves, lemma);
            hints.push(Clause::Lemma(slot(lemma)));
            lemma.pop();
        }
    }
    proof.derive(slot(lemma), lemma, &mut hints);
    proof.is_complete()
}

#[test]
fn an_obligation_has_a_proof_exactly_if_its_definition_holds() {
    let mut counts = [[0; 2]; 9];
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let model = circuit(&mut rng, seed % 4 > 0);
        let witness = if rng.bool() { model.clone() } else { circuit(&mut rng, seed % 4 > 0) };
        let shared = Vec::from_iter(model.leaves().map(|leaf| (leaf, leaf)));
        let interventions = Vec::from_iter(witness.latches.iter().map(|latch| (latch.lit, latch.next)));
        let mut formula =
            Formula::new(&model, &Witness { circuit: &witness, shared: &shared, interventions: &interventions }, &[])
                .unwrap();
        let (obligations, has_liveness) =
            (formula.obligations(), [&model, &witness].iter().any(|c| !c.liveness.justice.is_empty()));
        assert_eq!(obligations.len(), if has_liveness { 9 } else { 5 });
        let all: Vec<[bool; 9]> =
            (0..512).map(|cycles| definitions(&model, &witness, [0, 3, 6].map(|shift| cycles >> shift & 7))).collect();
        for (at, obligation) in obligations.iter().enumerate() {
            let holds = all.iter().all(|holds| holds[at]);
            let encoding = Encoding { graph: &formula.graph, given: &obligation.given, claims: &obligation.claims };
            assert_eq!(is_provable(encoding), holds, "{} of seed {seed}", obligation.name);
            counts[at][usize::from(holds)] += 1;
        }
    }
    assert!(counts.iter().flatten().all(|&count| count > 2), "{counts:?}");
}

#[test]
fn only_a_mapping_between_distinct_leaves_fits() {
    let mut model = circuit(&mut Rng::with_seed(1), false);
    let ([a, b], gate) = ([1, 2].map(|node| Node::new(node).lit()), Node::new(4).lit());
    let misfit = |circuit: &Circuit, shared: &[(Lit, Lit)]| {
        Formula::new(circuit, &Witness { circuit, shared, interventions: &[] }, &[]).err()
    };
    assert_eq!(misfit(&model, &[(a, !b), (b, a)]), None);
    for shared in [&[(a, a), (a, b)][..], &[(a, a), (b, !a)], &[(gate, a)], &[(a, gate)], &[(a, Lit::TRUE)]] {
        assert_eq!(misfit(&model, shared), Some(Misfit::Mapping));
    }
    model.latches[1].reset = !model.latches[1].lit;
    assert_eq!(misfit(&model, &[]), Some(Misfit::CyclicReset(1)));
}

#[test]
fn a_step_keeps_the_hints_that_it_needs_and_no_slot_is_skipped() {
    let mut graph = Graph::default();
    let [a, b] = [(); 2].map(|()| graph.leaf());
    let gate = graph.and(a, b);
    let encoding = Encoding { graph: &graph, given: &[[a, b]], claims: &[[gate, a]] };
    assert_eq!((encoding.variables(), encoding.clauses([].into_iter()).len()), (5, 8));
    let (mut proof, both) = (Proof::new(encoding), Clause::Gate(gate.node(), 2));
    let mut hints =
        vec![both, both, Clause::Lemma(7), Clause::Given(0, 1), Clause::Given(0, 0), Clause::Given(0, 0), both];
    assert!(!proof.derive(1, &[!a, gate], &mut hints.clone()) && proof.derive(0, &[!a, gate], &mut hints));
    assert_eq!(hints, [both, Clause::Given(0, 0)]);
    assert!(!proof.derive(1, &[gate], &mut vec![Clause::Lemma(0)]) && !proof.is_complete());
}

#[test]
fn a_run_is_held_to_resets_and_constraints_and_a_lasso_to_its_loop() {
    // A latch that starts at 0 and takes the input. Both must not be 1 at once.
    let mut circuit = Circuit::default();
    let [input, lit] = [(); 2].map(|()| circuit.graph.leaf());
    (circuit.inputs, circuit.latches) = (vec![input], vec![Latch { lit, next: input, reset: Lit::FALSE }]);
    (circuit.constraints, circuit.liveness.justice) =
        (vec![!circuit.graph.and(input, lit)], vec![vec![lit], vec![!lit]]);
    let trace = |start: bool, inputs: &[u8]| Trace {
        initial: vec![start],
        inputs: inputs.iter().map(|&bit| vec![bit == 1]).collect(),
        ..Trace::default()
    };
    let first_set = |trace: Trace| {
        replay::run(&circuit, &trace, |cycle, values| if values.first(lit) { Break(cycle) } else { Continue(()) })
    };
    assert_eq!([first_set(trace(false, &[0, 1, 0])), first_set(trace(false, &[0]))], [Ok(Some(2)), Ok(None)]);
    assert_eq!(
        [first_set(trace(true, &[0])), first_set(trace(false, &[1, 1]))],
        [Err(Illegal::Reset(0)), Err(Illegal::Constraint(0, 1))]
    );
    let start = |inputs: &[u8], position: usize| replay::fair_loop(&circuit, &trace(false, inputs), position);
    assert_eq!([start(&[0, 1, 0], 0), start(&[0, 0], 0), start(&[1, 0, 1], 0)], [Ok(Some(0)), Ok(None), Ok(Some(1))]);
    assert_eq!([start(&[1], 1), start(&[1, 1], 0)], [Ok(None), Err(Illegal::Constraint(0, 1))]);
    circuit.constraints.clear();
    assert_eq!(replay::fair_loop(&circuit, &trace(false, &[1, 1]), 1), Ok(None));
}
