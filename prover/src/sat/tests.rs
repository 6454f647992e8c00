//! The solver against CaDiCaL, on random graphs with random clauses.

use cadical_sys::{CaDiCal, Status};
use sec_formats::{Graph, Lit, Node, Patterns};

use super::{Answer, Frame, Premise, Solver};
use crate::support::control::Control;
use crate::support::random::Random;

fn some_lit(random: &mut Random, below: usize) -> Lit {
    Node::new(random.below(below)).lit() ^ (random.below(2) == 1)
}

fn satisfiable(graph: &Graph, gates: impl Iterator<Item = Node>, clauses: &[Vec<Lit>], assumed: &[Lit]) -> bool {
    let mut cadical = CaDiCal::new();
    let number = |lit: &Lit| (lit.index() as i32 + 1) * if lit.is_negated() { -1 } else { 1 };
    let mut add = |clause: &[Lit]| cadical.clause6(&clause.iter().map(number).collect::<Vec<_>>());
    for (gate, [a, b]) in gates.filter_map(|node| Some((node.lit(), graph.fanins(node)?))) {
        [&[!gate, a][..], &[!gate, b], &[gate, !a, !b]].into_iter().for_each(&mut add);
    }
    clauses.iter().for_each(|clause| add(clause));
    assumed.iter().chain(&[Lit::TRUE]).for_each(|&lit| add(&[lit]));
    cadical.solve() == Status::SATISFIABLE
}

/// A partial answer must hold however the other leaves are set.
fn assert_model(solver: &Solver, graph: &Graph, clauses: &[Vec<Lit>], assumed: &[Lit], random: &mut Random) {
    let mut values = Patterns::new(graph);
    for lit in graph.nodes().map(Node::lit) {
        values.set(lit, solver.value(lit).map_or(random.word(), |value| u64::from(value).wrapping_neg()));
    }
    graph.simulate(&mut values);
    assert!(assumed.iter().all(|&lit| values.of(lit) == !0));
    assert!(clauses.iter().all(|clause| clause.iter().fold(0, |any, &lit| any | values.of(lit)) == !0));
}

fn random_graph(random: &mut Random, leaves: usize, gates: usize) -> Graph {
    let mut graph = Graph::default();
    (0..leaves).for_each(|_| _ = graph.leaf());
    for _ in 0..gates {
        let (a, b) = (some_lit(random, graph.size()), some_lit(random, graph.size()));
        _ = if random.below(3) == 0 { graph.equal(a, b) } else { graph.and(a, b) };
    }
    graph
}

#[test]
fn frames_switches_and_failed_assumptions_agree_with_cadical() {
    let (control, mut random, mut answers) = (Control::default(), Random::new(1), [0; 2]);
    for _ in 0..150 {
        let mut graph = random_graph(&mut random, 12, 60);
        let (size, switch) = (graph.size(), graph.leaf());
        let (mut solver, mut given) = (Solver::new(&control), Vec::new());
        solver.fit(&graph);
        for _ in 0..40 {
            let mut some =
                |most: usize| (0..=random.below(most)).map(|_| some_lit(&mut random, size)).collect::<Vec<_>>();
            let (clause, own, assumed) = ([some(2), some(3)].concat(), some(3), some(4));
            let [level, frame] = [0; 2].map(|_| Frame(random.below(4) as u32));
            solver.add_clause(&clause, level);
            given.push((clause, level));
            let mut counted: Vec<Vec<Lit>> =
                given.iter().filter(|given| given.1 >= frame).map(|given| given.0.clone()).collect();
            counted.push(own.clone());
            let sat = solver.solve_with(&graph, &own, switch, &assumed, frame, u64::MAX) == Answer::Sat;
            answers[usize::from(sat)] += 1;
            if sat {
                assert_model(&solver, &graph, &counted, &assumed, &mut random);
            } else {
                assert!(solver.failed().iter().all(|lit| assumed.contains(lit) || *lit == switch));
                assert!(!satisfiable(&graph, graph.nodes(), &counted, solver.failed()));
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
}

#[test]
fn resumed_queries_agree_with_cadical_and_their_premises_suffice() {
    let (control, mut random, mut borrowed) = (Control::default(), Random::new(2), 0);
    let mut solver = Solver::with_premises(&control);
    for round in 0..400 {
        let (graph, mut clauses) = (random_graph(&mut random, 10 + round % 20, 50 + round), Vec::new());
        solver.forget();
        for _ in 0..5 {
            solver.release_clauses();
            let (assumed, released) = ([some_lit(&mut random, graph.size())], clauses.len());
            let mut answer = solver.solve(&graph, &assumed, Frame::ALWAYS, u64::MAX);
            while answer == Answer::Sat {
                assert_model(&solver, &graph, &clauses[released..], &assumed, &mut random);
                for _ in 0..3 {
                    clauses.push(vec![some_lit(&mut random, graph.size()), some_lit(&mut random, graph.size())]);
                    solver.add_clause(&clauses[clauses.len() - 1], Frame::ALWAYS);
                }
                answer = solver.resume(&graph, u64::MAX);
            }
            let (mut gates, mut used) = (Vec::new(), Vec::new());
            for premise in solver.take_premises() {
                match premise {
                    Premise::Gate(gate) => gates.push(gate),
                    Premise::Clause(id) => used.push(clauses[id.0 as usize].clone()),
                }
            }
            borrowed += usize::from(used.iter().any(|clause| clauses[..released].contains(clause)));
            assert!(!satisfiable(&graph, gates.into_iter(), &used, &assumed));
        }
    }
    assert!(borrowed > 100, "only {borrowed} refutations have used a released clause");
}

#[test]
fn hard_random_formulas_agree_with_cadical() {
    let (control, mut random, mut conflicts) = (Control::default(), Random::new(3), 0);
    for _ in 0..12 {
        let graph = random_graph(&mut random, 180, 0);
        let clauses: Vec<Vec<Lit>> = (0..767).map(|_| (0..3).map(|_| some_lit(&mut random, 181)).collect()).collect();
        let mut solver = Solver::new(&control);
        solver.fit(&graph);
        clauses.iter().for_each(|clause| _ = solver.add_clause(clause, Frame::ALWAYS));
        let sat = solver.solve(&graph, &[], Frame::ALWAYS, u64::MAX) == Answer::Sat;
        assert_eq!(sat, satisfiable(&graph, graph.nodes(), &clauses, &[]));
        conflicts = conflicts.max(solver.conflicts);
    }
    assert!(conflicts > 3000, "no formula was hard enough to reduce the learned clauses");
}
