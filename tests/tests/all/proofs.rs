//! The kernel's proof checker, and the proofs that `--lrat` and `--emit-proof` make for it.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;
use sec_discharge::{Decision, Limits, Part, Plan};
use sec_formats::{Circuit, Graph, Lit, Node};
use sec_kernel::{Clause, Encoding, Proof};
use sec_tests::exhaustive::Cycle;
use sec_tests::random::{self, signal};
use sec_tests::shell::Shell;

fn numbers(line: &str) -> Vec<i64> {
    line.split_whitespace().filter(|&word| word != "d").map(|word| word.parse().unwrap()).collect()
}

/// A strict checker of its own for LRAT files: each hint must be a unit, and the last a conflict.
fn is_refuted(cnf: &str, lrat: &str) -> bool {
    let formula = cnf.lines().skip(2).map(|line| numbers(line).split_last().unwrap().1.to_vec());
    let mut clauses: HashMap<i64, Vec<i64>> = (1..).zip(formula).collect();
    let mut last = clauses.len() as i64;
    for line in lrat.lines() {
        let words = numbers(line);
        let parts: Vec<&[i64]> = words[1..].split(|&word| word == 0).collect();
        if line.contains('d') {
            assert!(parts[0].iter().all(|id| clauses.remove(id).is_some()));
            continue;
        }
        let mut is_false: HashSet<i64> = parts[0].iter().copied().collect();
        for (at, hint) in parts[1].iter().enumerate() {
            let Some(clause) = clauses.get(hint) else { return false };
            match clause.iter().copied().filter(|literal| !is_false.contains(literal)).collect::<Vec<_>>()[..] {
                [] if at + 1 == parts[1].len() => {}
                [unit] if at + 1 < parts[1].len() => _ = is_false.insert(-unit),
                _ => return false,
            }
        }
        if parts[1].is_empty() || std::mem::replace(&mut last, words[0]) >= words[0] {
            return false;
        }
        if parts[0].is_empty() {
            return true;
        }
        clauses.insert(words[0], parts[0].to_vec());
    }
    false
}

/// A circuit without latches, equalities that are given in it, and claims of which most follow.
fn obligation(rng: &mut Rng) -> (Circuit, Vec<[Lit; 2]>, Vec<[Lit; 2]>, bool) {
    let mut circuit = random::design(rng, 4, 25);
    circuit.inputs.extend(circuit.latches.drain(..).map(|latch| latch.lit));
    let pair = |rng: &mut Rng| {
        [signal(rng, &circuit.graph), if rng.u8(..4) == 0 { rng.bool().into() } else { signal(rng, &circuit.graph) }]
    };
    let given: Vec<[Lit; 2]> = (0..rng.usize(..4)).map(|_| pair(rng)).collect();
    let holds = |cycle: &Cycle, &[a, b]: &[Lit; 2]| cycle.value(a) == cycle.value(b);
    let all = (0..1 << circuit.inputs.len()).map(|inputs| Cycle::new(&circuit, 0, inputs));
    let models: Vec<Cycle> = all.filter(|cycle| given.iter().all(|sides| holds(cycle, sides))).collect();
    let follows = |sides: &[Lit; 2]| models.iter().all(|cycle| holds(cycle, sides));
    let mut claims: Vec<[Lit; 2]> = (0..600).map(|_| pair(rng)).filter(follows).take(50).collect();
    claims.extend((rng.u8(..4) == 0).then(|| pair(rng)));
    let is_valid = claims.iter().all(follows);
    (circuit, given, claims, is_valid)
}

fn any_plan(rng: &mut Rng, graph: &Graph) -> Plan {
    let mut some = |most: usize| Vec::from_iter((0..rng.usize(..=most)).map(|_| signal(rng, graph)));
    let premises: Vec<(Node, Vec<Node>)> =
        graph.nodes().map(|goal| (goal, some(8).iter().map(|lit| lit.node()).collect())).collect();
    let mentioned = premises.iter().flat_map(|entry| &entry.1).map(|node| node.lit()).collect();
    Plan { split: some(3), both_ways: some(3), build: [some(3), mentioned], premises, parts: Vec::new() }
}

/// Each leaves out some of the givens, claims and nodes.
fn any_parts(rng: &mut Rng, encoding: Encoding, plan: &Plan) -> Vec<Part> {
    let part = |at: usize| {
        let depth = rng.usize(..=plan.split.len());
        let mut most = |count: usize, odds: u8| Vec::from_iter((0..count).filter(|_| rng.u8(..odds) > 0));
        let (given, claims) = (most(encoding.given.len(), 5), most(encoding.claims.len(), 3));
        let assumed = most(encoding.claims.len(), 2).into_iter().take(at).collect();
        Part {
            given,
            assumed,
            claims,
            nodes: most(encoding.graph.size(), 20).into_iter().map(Node::new).collect(),
            depth,
        }
    };
    (0..3).map(part).collect()
}

#[test]
fn every_valid_obligation_gets_a_proof_whatever_the_plan() {
    let mut valid = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let (circuit, given, claims, is_valid) = obligation(&mut rng);
        let encoding = Encoding { graph: &circuit.graph, given: &given, claims: &claims };
        let mut plan = if rng.bool() { any_plan(&mut rng, &circuit.graph) } else { Plan::default() };
        plan.parts = if rng.bool() { any_parts(&mut rng, encoding, &plan) } else { Vec::new() };
        let (limits, mut proof) = (Limits { threads: rng.usize(1..=3), ..Limits::default() }, Proof::new(encoding));
        let (mut cnf, mut lrat) = (Vec::new(), Vec::new());
        sec_discharge::dimacs::write("test", encoding, &plan, &mut cnf).unwrap();
        let proved = sec_discharge::prove(encoding, &plan, &limits, &mut proof, Some(&mut lrat)).unwrap();
        let decisions = [proved, sec_discharge::decide(encoding, &plan, &limits)]
            .map(|decision| matches!(decision, Decision::Valid));
        let is_confirmed = is_refuted(str::from_utf8(&cnf).unwrap(), str::from_utf8(&lrat).unwrap());
        assert_eq!([decisions[0], decisions[1], proof.is_complete(), is_confirmed], [is_valid; 4], "seed {seed}");
        valid += usize::from(is_valid);
    }
    assert!((1000..1400).contains(&valid), "{valid}");
}

#[test]
fn the_kernel_takes_no_lemma_that_does_not_follow() {
    let mut taken = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (circuit, given, mut claims, _) = obligation(&mut rng);
        claims.reverse();
        claims.truncate(2);
        let encoding = Encoding { graph: &circuit.graph, given: &given, claims: &claims };
        // Each assignment that satisfies the encoding: the values of the nodes, and which claims are said to fail.
        let cycles =
            (0..1 << circuit.inputs.len()).flat_map(|inputs| (1..1 << claims.len()).map(move |fails| (inputs, fails)));
        let differs = |cycle: &Cycle, [a, b]: [Lit; 2]| cycle.value(a) != cycle.value(b);
        let models: Vec<(Cycle, usize)> = (cycles.map(|(inputs, fails)| (Cycle::new(&circuit, 0, inputs), fails)))
            .filter(|(cycle, fails)| (0..claims.len()).all(|at| fails >> at & 1 == 0 || differs(cycle, claims[at])))
            .filter(|(cycle, _)| !given.iter().any(|&sides| differs(cycle, sides)))
            .collect();
        let value = |(cycle, fails): &(Cycle, usize), lit: Lit| match lit.index().checked_sub(circuit.graph.size()) {
            Some(claim) => (fails >> claim & 1 == 1) != lit.is_negated(),
            None => cycle.value(lit),
        };
        let (mut proof, mut all) = (Proof::new(encoding), encoding.clauses(circuit.graph.nodes().map(Node::lit)));
        all.extend((0..8).map(Clause::Lemma).chain([
            Clause::Given(9, 0),
            Clause::Claim(0, 2),
            Clause::Gate(Node::new(1), 0),
        ]));
        for _ in 0..300 {
            let lemma: Vec<Lit> =
                (0..rng.usize(..4)).map(|_| Lit::from_code(rng.u32(..2 * encoding.variables() as u32))).collect();
            let mut hints = Vec::from_iter((0..400).map(|_| all[rng.usize(..all.len())]));
            if proof.derive(rng.u32(..8), &lemma, &mut hints) {
                assert!(models.iter().all(|model| lemma.iter().any(|&lit| value(model, lit))), "seed {seed}");
                taken += usize::from(!models.is_empty() && !hints.is_empty());
            }
        }
        assert!(!proof.is_complete() || models.is_empty(), "seed {seed}");
    }
    assert!(taken > 500, "{taken}");
}

const OBLIGATIONS: [&str; 5] = ["reset", "transition", "safety", "base", "inductive"];

/// Writes the proofs of a retimed example, and beside them `changed.lrat`, in which one step lacks its last hint.
fn with_proofs() -> Shell {
    let shell = Shell::default();
    let check = "sec-check --emit-proof proofs --emit-cnf plain && for cnf in plain/*; do cmp $cnf proofs/${cnf#*/} || exit; done";
    shell.expect(
        &format!("sec-prove examples/mac.aag examples/mac_retimed.aag | sec-transform | {check}"),
        0,
        &["valid (LRAT checked)"],
    );
    let mut lines: Vec<String> = text(&shell, "proofs/inductive.lrat").lines().map(str::to_owned).collect();
    let last = lines.pop().unwrap();
    lines.push(format!("{} 0\n", last.rsplitn(3, ' ').last().unwrap()));
    shell.write("changed.lrat", lines.join("\n"));
    shell
}

fn text(shell: &Shell, name: &str) -> String {
    String::from_utf8(shell.read(name)).unwrap()
}

#[test]
fn the_exported_proofs_are_for_the_plain_clauses() {
    let shell = with_proofs();
    let refutes = |cnf: &str, lrat: &str| is_refuted(&text(&shell, &format!("proofs/{cnf}.cnf")), &text(&shell, lrat));
    assert!(OBLIGATIONS.iter().all(|name| refutes(name, &format!("proofs/{name}.lrat"))));
    assert!(!refutes("inductive", "changed.lrat") && !refutes("inductive", "proofs/base.lrat"));
    shell.write("model", "aag 2 0 2 0 0 1\n2 2\n4 2\n4\n");
    shell.expect(
        "sec-check model model --emit-proof failed; status=$?; ls failed/*.lrat; ls failed/inductive.*; exit $status",
        4,
        &["base.lrat", "inductive.cnf"],
    );
    assert!(!shell.path("failed/inductive.lrat").exists());
}

#[test]
#[cfg_attr(lacks = "lrat-trim", ignore = "needs lrat-trim")]
fn lrat_trim_verifies_them() {
    let shell = with_proofs();
    for name in OBLIGATIONS {
        shell.expect(&format!("lrat-trim proofs/{name}.cnf proofs/{name}.lrat"), 20, &["s VERIFIED"]);
    }
    for wrong in ["changed.lrat", "proofs/base.lrat"] {
        assert!(!shell.run(&format!("lrat-trim proofs/inductive.cnf {wrong}")).text.contains("s VERIFIED"));
    }
}

/// Every row of a truth table counts, on every page, unless a fact rules it out.
#[test]
fn a_claim_that_fails_in_one_row_is_refuted() {
    for count in [1, 5, 6, 7, 9, 10, 11] {
        for row in 0..1usize << count {
            let mut graph = Graph::default();
            let inputs: Vec<Lit> = (0..count).map(|at| graph.leaf() ^ (row >> at & 1 == 0)).collect();
            let (first, other) = (inputs[0], graph.leaf());
            let [with, without] = [other, !other].map(|lit| graph.and(first, lit));
            let minterm = graph.all(inputs.iter().copied());
            let minterm = graph.and(minterm, other);
            let plan = Plan { premises: vec![(minterm.node(), graph.nodes().collect())], ..Plan::default() };
            for (excluded, is_valid) in [(with, true), (without, false)] {
                let encoding =
                    Encoding { graph: &graph, given: &[[excluded, Lit::FALSE]], claims: &[[minterm, Lit::FALSE]] };
                let decision = sec_discharge::decide(encoding, &plan, &Limits::default());
                assert_eq!(matches!(decision, Decision::Valid), is_valid, "row {row} of {count} inputs");
            }
        }
    }
}
