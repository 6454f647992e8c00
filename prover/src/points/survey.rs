//! Decides the points of a miter one by one: by random patterns, then by a sweep, then by the solver.

use sec_formats::{Circuit, Graph, Image, Lit, Miter, Node, Patterns};

use super::Background;
use crate::Control;
use crate::model::classes::Classes;
use crate::model::partners::{Encoding, latch_of};
use crate::sat::{Answer, Frame, Solver};
use crate::sim::hunt::guess_classes;
use crate::support::random::{Random, leaning};
use crate::sweep::{Aim, Halt, Sweep};
use crate::tuning::points::{
    CONFLICTS, HASTY_CONFLICTS, HASTY_SWEEP_TICKS, MOST_HARD_POINTS, MOST_HASTY_TICKS, RANDOM_ROUNDS, SWEEP_CONFLICTS,
    SWEEP_TICKS,
};
use crate::tuning::portfolio::SIMULATION_PATIENCE;

/// 64 states of both designs: for each, a word for each of its inputs, and one for each of its registers.
#[derive(Clone)]
pub struct Snapshot {
    pub sides: [[Vec<u64>; 2]; 2],
    /// Those of the 64 that count.
    pub lanes: u64,
}

/// A value for each leaf of the miter.
pub type Pattern = Vec<bool>;

#[derive(Clone)]
pub enum Status {
    Passing,
    /// With the position of its pattern.
    Failing(usize),
    Open,
}

pub struct Survey<'a> {
    pub miter: &'a Miter,
    /// For each of the miter's outputs.
    pub statuses: Vec<Status>,
    pub patterns: Vec<Pattern>,
    /// For each leaf, whether it is a register without a partner whose value must come from a snapshot.
    pub is_bound: Vec<bool>,
}

/// For each register of both designs, whether it has no partner.
pub fn lone_registers(miter: &Miter) -> Vec<bool> {
    let (golden, mut is_lone) = (miter.sides[0].design.circuit.latches.len(), vec![true; miter.circuit.latches.len()]);
    for (&at, partner) in &miter.choices.partners {
        is_lone[at] = false;
        latch_of(partner).into_iter().for_each(|other| is_lone[golden + other] = false);
    }
    is_lone
}

/// The values of all signals where the leaves have `words`.
pub fn evaluate(circuit: &Circuit, words: impl IntoIterator<Item = u64>) -> Patterns {
    let mut values = Patterns::new(&circuit.graph);
    circuit.leaves().zip(words).for_each(|(leaf, word)| values.set(leaf, word));
    circuit.graph.simulate(&mut values);
    values
}

pub fn spread(pattern: &Pattern) -> impl Iterator<Item = u64> {
    pattern.iter().map(|&value| u64::from(value).wrapping_neg())
}

impl<'a> Survey<'a> {
    pub fn passing(miter: &'a Miter) -> Self {
        let is_bound = vec![false; miter.circuit.leaves().count()];
        Self { miter, statuses: vec![Status::Passing; miter.outputs.len()], patterns: Vec::new(), is_bound }
    }

    /// The points that fail in the `snapshots`, or in random patterns. All others are open.
    pub fn simulated(miter: &'a Miter, Background { snapshots, encodings, .. }: &Background) -> Self {
        let mut survey = Self { statuses: vec![Status::Open; miter.outputs.len()], ..Self::passing(miter) };
        if !snapshots.is_empty() {
            survey.is_bound[miter.circuit.inputs.len()..].copy_from_slice(&lone_registers(miter));
        }
        let (reached, mut random) = (
            Vec::from_iter(snapshots.iter().map(|snapshot| (survey.words_of(snapshot), snapshot.lanes))),
            Random::new(0),
        );
        reached.iter().for_each(|(words, lanes)| survey.observe(words, *lanes));
        for round in 0..RANDOM_ROUNDS {
            let base = reached.get(round * reached.len() / RANDOM_ROUNDS);
            let word = |(at, &is_bound): (usize, &bool)| {
                base.filter(|_| is_bound).map_or_else(|| leaning(&mut random), |base| base.0[at])
            };
            let mut words: Vec<u64> = survey.is_bound.iter().enumerate().map(word).collect();
            encodings
                .iter()
                .for_each(|machine| machine.set_codes(&mut words[miter.circuit.inputs.len()..], &mut random));
            survey.observe(&words, base.map_or(!0, |base| base.1));
        }
        for &at in encodings.iter().flat_map(|machine| &machine.latches) {
            survey.is_bound[miter.circuit.inputs.len() + at] = true;
        }
        survey
    }

    fn words_of(&self, snapshot: &Snapshot) -> Vec<u64> {
        let (mut inputs, mut registers) = (vec![0; self.miter.circuit.inputs.len()], Vec::new());
        for (side, [own_inputs, own_registers]) in self.miter.sides.iter().zip(&snapshot.sides) {
            side.inputs.iter().zip(own_inputs).for_each(|(&at, &word)| inputs[at] = word);
            registers.extend(
                own_registers.iter().copied().chain(std::iter::repeat(0)).take(side.design.circuit.latches.len()),
            );
        }
        [inputs, registers].concat()
    }

    pub fn has_failure(&self) -> bool {
        !self.patterns.is_empty()
    }

    /// Notes the open points that fail in one of `lanes`. One pattern serves as many as it can.
    fn observe(&mut self, words: &[u64], lanes: u64) {
        let (values, mut kept) = (evaluate(&self.miter.circuit, words.iter().copied()), Vec::<(u32, usize)>::new());
        for (status, output) in self.statuses.iter_mut().zip(&self.miter.outputs) {
            let failing = values.of(output.fails) & lanes;
            if failing == 0 || !matches!(status, Status::Open) {
                continue;
            }
            let known = kept.iter().find(|(lane, _)| failing >> lane & 1 == 1).map(|&(_, pattern)| pattern);
            *status = Status::Failing(known.unwrap_or_else(|| {
                kept.push((failing.trailing_zeros(), self.patterns.len()));
                self.patterns.push(words.iter().map(|word| word >> failing.trailing_zeros() & 1 == 1).collect());
                self.patterns.len() - 1
            }));
        }
    }

    /// Decides the open points, but for those that are hard or fail for a value that may be out of reach.
    pub fn solve(&mut self, machines: &[Encoding], control: &Control) {
        let circuit = &self.miter.circuit;
        let mut is_bound = self.is_bound.clone();
        machines.iter().flat_map(|machine| &machine.latches).for_each(|at| is_bound[circuit.inputs.len() + at] = false);
        let reads_bound = reading(circuit, &is_bound);
        let (mut legal, mut image) = with_legal_codes(circuit, machines);
        let classes = self.sweep(&mut legal, &image, &reads_bound, control);
        let (graph, merged) = reduced(&legal.graph, &classes);
        image.compose(&merged);
        let (mut solver, mut random, mut hard) = (Solver::new(control), Random::new(1), 0);
        let in_all = if self.has_failure() { HASTY_CONFLICTS } else { u64::MAX };
        for (at, output) in self.miter.outputs.iter().enumerate() {
            let fails = image.of(output.fails);
            let answer = match self.statuses[at] {
                Status::Open if fails == Lit::FALSE => Answer::Unsat,
                Status::Open if hard < MOST_HARD_POINTS && solver.conflicts < in_all && !control.is_stopped() => {
                    solver.solve(&graph, &[fails], Frame::ALWAYS, CONFLICTS)
                }
                _ => continue,
            };
            match answer {
                Answer::Unsat => self.statuses[at] = Status::Passing,
                Answer::Unknown => hard += 1,
                Answer::Sat if reads_bound[output.fails.index()].is_some() => {}
                Answer::Sat => {
                    let values = solver.completed(&graph, &mut random);
                    let words: Vec<u64> = circuit.leaves().map(|leaf| values.of(image.of(leaf))).collect();
                    self.observe_unbound(&words, &reads_bound);
                }
            }
        }
    }

    /// The equal signals of `flat`, which has the miter's `image`. The sweep's patterns are far more than the survey's.
    /// Once a point has failed it is cut short, as the answer should not wait for the hard points.
    fn sweep(
        &mut self,
        flat: &mut Circuit,
        image: &Image,
        reads_bound: &[Option<usize>],
        control: &Control,
    ) -> Classes {
        let mut proved = Err(Halt::Exhausted);
        if !self.has_failure() {
            let points = self.miter.outputs.iter().filter(|point| reads_bound[point.fails.index()].is_none());
            flat.bad = points.map(|point| image.of(point.fails)).collect();
            proved = equal_signals(flat, SWEEP_TICKS * flat.graph.size() as u64, control);
            flat.bad.clear();
        }
        if let Err(Halt::Counterexample(trace)) = &proved {
            let values = evaluate(flat, trace.inputs.last().into_iter().flat_map(spread));
            let words: Vec<u64> = self.miter.circuit.leaves().map(|leaf| values.of(image.of(leaf))).collect();
            self.observe_unbound(&words, reads_bound);
        }
        if self.has_failure() {
            proved = equal_signals(flat, MOST_HASTY_TICKS.min(HASTY_SWEEP_TICKS * flat.graph.size() as u64), control);
        }
        proved.unwrap_or_else(|_| Classes::discrete(&flat.graph))
    }

    /// Like `observe`, for a pattern that says nothing of the points which read a bound register.
    fn observe_unbound(&mut self, words: &[u64], reads_bound: &[Option<usize>]) {
        let before = self.statuses.clone();
        self.observe(words, !0);
        let outputs = self.statuses.iter_mut().zip(before).zip(&self.miter.outputs);
        outputs
            .filter(|(_, output)| reads_bound[output.fails.index()].is_some())
            .for_each(|((status, before), _)| *status = before);
    }
}

/// For each node, the position of one of the `marked` leaves that it reads.
pub fn reading(circuit: &Circuit, marked: &[bool]) -> Vec<Option<usize>> {
    let mut reads = vec![None; circuit.graph.size()];
    circuit.leaves().enumerate().filter(|&(at, _)| marked[at]).for_each(|(at, leaf)| reads[leaf.index()] = Some(at));
    for (node, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
        reads[node.index()] = reads[a.index()].or(reads[b.index()]);
    }
    reads
}

/// The logic of `circuit`, with all leaves as inputs. New ones choose a code for each of the `machines`.
fn with_legal_codes(circuit: &Circuit, machines: &[Encoding]) -> (Circuit, Image) {
    let (mut graph, mut image) = (Graph::with_capacity(circuit.graph.size()), Image::new(&circuit.graph));
    for Encoding { latches, codes } in machines {
        let mut choices: Vec<Vec<Lit>> =
            codes.iter().map(|code| code.iter().map(|&bit| bit.into()).collect()).collect();
        while choices.len() > 1 {
            let choice = graph.leaf();
            let either = |pair: &[Vec<Lit>]| {
                pair[0].iter().zip(&pair[pair.len() - 1]).map(|(&a, &b)| graph.select(choice, a, b)).collect()
            };
            choices = choices.chunks(2).map(either).collect();
        }
        latches.iter().zip(choices.concat()).for_each(|(&at, value)| image.set(circuit.latches[at].lit, value));
    }
    graph.copy(&circuit.graph, &mut image);
    let inputs = graph.nodes().filter(|&node| graph.fanins(node).is_none()).map(Node::lit).collect();
    let mut flat = Circuit::new(graph);
    flat.inputs = inputs;
    (flat, image)
}

/// The signals of `flat`, which has no latch, that are equal for all values of its inputs. That may take `ticks`.
fn equal_signals(flat: &Circuit, ticks: u64, control: &Control) -> Result<Classes, Halt> {
    let guessed = guess_classes(flat, SIMULATION_PATIENCE, 0, control)?;
    let sweep = Sweep::new(flat, guessed, Aim::Bmc { cycles: 1 }, SWEEP_CONFLICTS, control);
    sweep.work(ticks);
    sweep.ending().ok_or(Halt::Exhausted)??;
    Ok(sweep.classes().clone())
}

/// `source` with each gate replaced by its leader.
fn reduced(source: &Graph, classes: &Classes) -> (Graph, Image) {
    let (mut graph, mut image) = (Graph::with_capacity(source.size()), Image::new(source));
    for node in source.nodes() {
        let lit = match source.fanins(node) {
            None => graph.leaf(),
            Some(_) if classes.is_member(node) => image.of(classes.leader(node.lit())),
            Some([a, b]) => graph.and(image.of(a), image.of(b)),
        };
        image.set(node.lit(), lit);
    }
    (graph, image)
}
