//! Liveness witnesses and lassos, against a search of the whole state graph.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Circuit, Image, Lit, Liveness, aiger};
use sec_tests::exhaustive::Cycle;
use sec_tests::random::{self, signal};
use sec_tests::shell::Shell;

use crate::check_files;

const LATCHES: usize = 3;

/// The circuit as ASCII AIGER. It has no outputs, and is numbered as its file is.
fn file(circuit: &Circuit) -> String {
    let (mut plain, Liveness { justice, fairness }) = (circuit.clone(), &circuit.liveness);
    plain.outputs.clear();
    let text = String::from_utf8(aiger::to_ascii(&plain)).unwrap();
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let counts = lines[0].split(' ').take(6).collect::<Vec<_>>().join(" ");
    lines[0] = format!("{counts} {} {} {} {}", plain.bad.len(), plain.constraints.len(), justice.len(), fairness.len());
    let at = 1 + plain.leaves().count() + plain.bad.len() + plain.constraints.len();
    let signals = justice.iter().flatten().chain(fairness).map(Lit::to_string);
    lines.splice(at..at, justice.iter().map(|signals| signals.len().to_string()).chain(signals));
    lines.join("\n") + "\n"
}

fn model(rng: &mut Rng) -> Circuit {
    let mut circuit = random::design(rng, LATCHES, 8);
    circuit.outputs.clear();
    let mut signals = |count: usize, rng: &mut Rng| {
        Vec::from_iter((0..count).map(|_| {
            let [a, b] = [(); 2].map(|()| signal(rng, &circuit.graph));
            circuit.graph.and(a, b)
        }))
    };
    let justice = (0..rng.usize(1..=2)).map(|_| signals(rng.usize(1..=2), rng)).collect();
    circuit.liveness = Liveness { justice, fairness: signals(rng.usize(..2), rng) };
    circuit.constraints.extend((rng.u8(..4) == 0).then(|| signal(rng, &circuit.graph)));
    circuit
}

struct StateGraph {
    /// Each legal step: its state, its inputs and the next state.
    steps: Vec<(usize, u128, usize)>,
    /// Whether the second state can be reached from the first, in any number of steps.
    reaches: Vec<Vec<bool>>,
    start: usize,
}

impl StateGraph {
    fn new(circuit: &Circuit) -> Self {
        let all = (0..1 << LATCHES).flat_map(|state| (0..1 << circuit.inputs.len()).map(move |inputs| (state, inputs)));
        let step = |(state, inputs): (usize, u128)| {
            let cycle = Cycle::new(circuit, state as u128, inputs);
            circuit
                .constraints
                .iter()
                .all(|&lit| cycle.value(lit))
                .then(|| (state, inputs, cycle.next_state(circuit) as usize))
        };
        let steps: Vec<_> = all.filter_map(step).collect();
        let mut reaches: Vec<Vec<bool>> =
            (0..1 << LATCHES).map(|from| (0..1 << LATCHES).map(|to| from == to).collect()).collect();
        for (_, &(from, _, to)) in (0..1 << LATCHES).flat_map(|round| steps.iter().map(move |step| (round, step))) {
            reaches.iter_mut().for_each(|row| row[to] |= row[from]);
        }
        let start =
            circuit.latches.iter().enumerate().map(|(at, latch)| usize::from(latch.reset == Lit::TRUE) << at).sum();
        Self { steps, reaches, start }
    }

    /// Whether `signal` is set on some step of a loop through `state`.
    fn recurs(&self, circuit: &Circuit, state: usize, signal: Lit) -> bool {
        let is_on_loop = |&&(from, _, to): &&(usize, u128, usize)| self.reaches[state][from] && self.reaches[to][state];
        self.steps
            .iter()
            .filter(is_on_loop)
            .any(|&(from, inputs, _)| Cycle::new(circuit, from as u128, inputs).value(signal))
    }

    fn is_live(&self, circuit: &Circuit) -> bool {
        let breaks =
            |state: usize, at: usize| circuit.liveness.property(at).all(|signal| self.recurs(circuit, state, signal));
        let reached = (0..1 << LATCHES).filter(|&state| self.reaches[self.start][state]);
        !{ reached }.any(|state| (0..circuit.liveness.justice.len()).any(|at| breaks(state, at)))
    }

    /// A witness that is valid if the model is live. It ranks the states so that no step leads up. A signal
    /// rests on a way up, and within a loop on which the model's is never set.
    fn witness(&self, model: &Circuit) -> Circuit {
        let mut witness = Circuit::default();
        let (graph, mut image) = (&mut witness.graph, Image::new(&model.graph));
        model.inputs.iter().for_each(|&input| image.set(input, graph.leaf()));
        let later: Vec<Lit> = (0..LATCHES).map(|_| graph.leaf()).collect();
        model.latches.iter().for_each(|latch| image.set(latch.lit, graph.leaf()));
        graph.copy(&model.graph, &mut image);
        let mut witness = model.mapped(witness.graph, &image);
        witness.inputs.extend(&later);
        let (graph, now) = (&mut witness.graph, Vec::from_iter(witness.latches.iter().map(|latch| latch.lit)));
        let mut any_pair = |holds: &dyn Fn(usize, usize) -> bool| {
            let pairs = (0..1 << (2 * LATCHES)).filter(|pair| holds(pair % (1 << LATCHES), pair >> LATCHES));
            let bits =
                |pair: usize| now.iter().chain(&later).enumerate().map(move |(at, &bit)| bit ^ (pair >> at & 1 == 0));
            let minterms: Vec<Lit> = pairs.map(|pair| graph.all(bits(pair))).collect();
            graph.any(minterms)
        };
        let mut own = |&signal: &Lit| {
            let rests_in_loop = |from: usize, to: usize| self.reaches[from][to] && !self.recurs(model, from, signal);
            !any_pair(&|from, to| self.reaches[to][from] && (!self.reaches[from][to] || rests_in_loop(from, to)))
        };
        let justice = model.liveness.justice.iter().map(|signals| signals.iter().map(&mut own).collect()).collect();
        witness.liveness = Liveness { justice, fairness: model.liveness.fairness.iter().map(own).collect() };
        let is_reached = |state: usize| self.reaches[self.start][state];
        let minterms: Vec<Lit> = (0..1 << LATCHES)
            .filter(|&state| is_reached(state))
            .map(|state| graph.all((0..LATCHES).map(|at| now[at] ^ (state >> at & 1 == 0))))
            .collect();
        witness.bad = vec![!graph.any(minterms)];
        witness.comments = [format!("INTERVENTION {LATCHES}")]
            .into_iter()
            .chain(now.iter().zip(&later).map(|(a, b)| format!("{a} {b}")))
            .collect();
        witness
    }
}

fn mutated(rng: &mut Rng, witness: &Circuit) -> Circuit {
    let mut changed = witness.clone();
    let any = if rng.bool() { rng.bool().into() } else { signal(rng, &witness.graph) };
    let Liveness { justice, fairness } = &mut changed.liveness;
    match rng.u8(..8) {
        0 => justice[0][0] = any,
        1 => justice.iter_mut().for_each(|signals| signals.push(any)),
        2 => justice.iter_mut().for_each(|signals| *signals = signals.iter().map(|_| Lit::TRUE).chain([any]).collect()),
        3 => _ = justice.pop(),
        4 => _ = justice[0].pop(),
        5 => fairness.push(any),
        6 => changed.comments.clear(),
        _ => changed.bad[0] = any,
    }
    changed
}

#[test]
fn a_witness_is_valid_only_for_a_live_model() {
    let mut live = 0;
    for seed in 0..250 {
        let mut rng = Rng::with_seed(seed);
        let model = model(&mut rng);
        let graph = StateGraph::new(&model);
        let (is_live, witness) = (graph.is_live(&model), graph.witness(&model));
        let verdict = |witness: &Circuit| check_files(file(&model), file(witness)).verdict;
        assert_eq!(verdict(&witness), if is_live { Outcome::Equivalent } else { Outcome::Rejected }, "seed {seed}");
        assert!(is_live || (0..12).all(|_| verdict(&mutated(&mut rng, &witness)) == Outcome::Rejected), "seed {seed}");
        live += usize::from(is_live);
    }
    assert!((50..200).contains(&live), "{live}");
}

#[test]
fn a_lasso_is_valid_if_its_loop_sets_every_signal() {
    let mut valid = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let model = model(&mut rng);
        let (mut states, mut cycles, mut rows) =
            (vec![StateGraph::new(&model).start as u128], Vec::new(), String::new());
        let bits = |value: u128, count: usize| {
            (0..count).map(|at| if value >> at & 1 == 1 { '1' } else { '0' }).collect::<String>()
        };
        for step in 0..rng.usize(..8) {
            let inputs = rng.u128(..1 << model.inputs.len());
            cycles.push(Cycle::new(&model, states[step], inputs));
            states.push(cycles[step].next_state(&model));
            rows += &(bits(inputs, model.inputs.len()) + "\n");
        }
        let is_fair = |start: usize| {
            model.liveness.property(0).all(|signal| cycles[start..].iter().any(|cycle| cycle.value(signal)))
        };
        let is_valid = (0..cycles.len()).any(|start| states[start] == states[cycles.len()] && is_fair(start))
            && cycles.iter().all(|cycle| model.constraints.iter().all(|&lit| cycle.value(lit)));
        let report = check_files(file(&model), format!("1\nj0\n{}\n{rows}.\n", bits(states[0], LATCHES)));
        assert_eq!(report.verdict, if is_valid { Outcome::Different } else { Outcome::Rejected }, "seed {seed}");
        assert!(!is_valid || !StateGraph::new(&model).is_live(&model));
        valid += usize::from(is_valid);
    }
    assert!(valid > 50, "{valid}");
}

#[test]
fn the_report_speaks_of_liveness_and_the_prover_refuses_it() {
    let shell = Shell::default();
    // A latch that is set for good, and a justice signal that is set only in the step that sets it.
    shell.write("once", "aag 1 0 1 0 0 0 0 1 0\n2 1\n1\n3\nj0 settles\n");
    shell.write("ranked", "aag 3 1 1 0 1 0 0 1 0\n2\n4 1\n1\n6\n6 5 2\nl0 < 2\n");
    shell.expect("sec-check once ranked --lrat", 0, &["decrease:   valid", "verdict:    safe and live"]);
    shell.write("toggle", "aag 1 0 1 0 0 0 0 1 0\n2 3\n1\n2\n").write("lasso", "1\nj0\n0\n\n\n.\n");
    shell.expect("sec-check toggle lasso", 1, &["in the loop of cycles 0 to 1 these properties fail: j0", "not live"]);
    shell.write("other", "1\nj1\n0\n\n\n.\n").expect("sec-check toggle other", 4, &["no property j1"]);
    // The second signal is always 0, and the model has no such.
    shell.write("forged", "aag 1 0 1 0 0 0 0 1 0\n2 3\n2\n1\n0\n");
    shell.expect("sec-check toggle forged", 4, &["a signal that the model lacks"]);
    shell.expect("sec-prove toggle", 2, &["liveness"]);
}
