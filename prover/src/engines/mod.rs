//! The engines. Each works on a [`System`] and adds what it proves to one [`Invariant`].

mod auto;
mod bridge;
mod candidates;
mod cascade;
mod correspondence;
mod hasty;
mod induction;
mod lemmas;
mod methods;
mod partners;
mod plain;
mod portfolio;
mod reachability;
mod recall;
mod resets;
mod speculative;
mod stalls;
mod table;
mod truth_table;

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, OnceLock};

use sec_formats::{Circuit, Image, Lit, Trace};

use crate::gated::Progress;
use crate::input::Recollection;
use crate::model::advice::Advice;
use crate::model::answer::{Answer, Proof};
use crate::model::invariant::Invariant;
use crate::model::normal::Normal;
use crate::model::system::System;
use crate::model::twins::structural_classes;
use crate::model::warm_up::{Staged, WarmUp};
use crate::retime::{self, Ahead, Alignment, Retimed};
use crate::sim::shorten::shorten;
use crate::support::control::Control;
use crate::support::parallel::lock;
use crate::support::random::WordMap;
use crate::sweep::{Halt, Induction};
use crate::tuning::portfolio::DEEPEST;
use crate::{Engine, Method, Options, Retime};

/// What is known, or suspected, before a search.
#[derive(Clone, Copy)]
pub struct Knowledge<'a> {
    /// Suspected clauses.
    pub hints: &'a [Vec<Lit>],
    pub advice: &'a Advice,
    pub earlier: Option<&'a Recollection<'a>>,
    /// Give up unless the earlier proof still holds.
    pub only_recalls: bool,
    /// Lemmas have given one design the other's gates for some words.
    pub shares_words: bool,
    /// Called where a proof is slow to come, to look at the compare points. It may get a step in which one fails.
    pub examine: &'a (dyn Fn(Option<&Trace>) + Sync),
    /// Gives the proof for gated registers some ticks. It works on the miter itself, and keeps its own witness.
    pub gated: &'a (dyn Fn(u64) -> Progress + Sync),
}

/// What the engines share while they work on one miter.
pub struct Search<'a> {
    options: &'a Options,
    control: &'a Control,
    root: &'a Circuit,
    /// The first bad signals of the root system are the miter's outputs. The rest are lemmas.
    outputs: usize,
    /// The signals of the root system that those outputs compare.
    pairs: Vec<[Lit; 2]>,
    invariant: Mutex<Invariant>,
    /// Suspected clauses over the root system.
    hints: Vec<Vec<Lit>>,
    /// For each latch of a warm-up's first stage, the signal that it is and the root latch that it starts as.
    starts: WordMap<Lit, Lit>,
    /// For each state that has been merged with a structural twin, the state or constant that it equals.
    twins: Mutex<WordMap<Lit, Lit>>,
    /// In terms of states.
    advice: Advice,
    earlier: Option<&'a Recollection<'a>>,
    examine: &'a (dyn Fn(Option<&Trace>) + Sync),
    gated: &'a (dyn Fn(u64) -> Progress + Sync),
    shares_words: bool,
    /// The designs have logic that they lacked in that run.
    has_new_logic: bool,
    /// The bad signals of the root system that the invariant proves 0.
    proved: Mutex<BTreeSet<usize>>,
    salvage: Mutex<Vec<Salvage>>,
    /// What stalls the root system, once some method has asked.
    stall: OnceLock<Option<stalls::Stall>>,
}

/// A sweep that has proved some outputs.
struct Salvage {
    system: System,
    induction: Induction,
    outputs: Vec<usize>,
}

/// Decides `miter`, whose outputs say which of `pairs` differs.
pub fn decide(
    miter: &Circuit,
    pairs: &[[Lit; 2]],
    knowledge: Knowledge,
    options: &Options,
    control: &Control,
) -> Answer {
    control.set_outputs(miter.outputs.len());
    let (Knowledge { hints, advice, earlier, only_recalls, .. }, no_advice) = (knowledge, Advice::default());
    let attempt = |retimed: Retimed, hints: &[Vec<Lit>], engine: EngineFn| {
        let knowledge = Knowledge { hints, advice: &no_advice, earlier: None, only_recalls: false, ..knowledge };
        search(miter, pairs, retimed, knowledge, options, control, engine)
    };
    let is_default = (options.retime, options.engine) == (Retime::Auto, Engine::Auto);
    if only_recalls && (earlier.is_none() || !is_default) {
        return Answer::Unknown;
    }
    if !hints.is_empty()
        && control.tries(Method::Hints)
        && let answer @ Answer::Proved(_) = attempt(Retimed::unchanged(miter), hints, induction::hints_alone)
    {
        return answer;
    }
    let is_advised = advice.warms_up || !advice.pairs.is_empty();
    let is_as_given = matches!(options.retime, Retime::Auto | Retime::None) && options.engine == Engine::Auto;
    if is_as_given && is_advised || is_default && earlier.is_some() {
        let engine = if only_recalls { auto::recall_alone } else { auto::run };
        return search(miter, pairs, Retimed::unchanged(miter), knowledge, options, control, engine);
    }
    control.phase("retiming");
    let retimed = match (options.retime, options.engine) {
        (Retime::Forward, _) | (Retime::Auto, Engine::Ic3SimF) => {
            retime::retime_by(miter, &retime::most_forward_lags(miter), control)
        }
        (Retime::MinArea, _) => retime::min_area(miter, control),
        (Retime::Auto, Engine::Auto) if pairs.is_empty() || !control.tries(Method::Alignment) => {
            Retimed::unchanged(miter)
        }
        (Retime::Auto, Engine::Auto) if miter.constraints.is_empty() => {
            return attempt(Retimed::unchanged(miter), hints, auto::structure_first);
        }
        (Retime::Auto, Engine::Auto) => {
            // In the root system the constraints stand before each latch, so none could pass a gate there.
            if let Alignment::Found(aligned) = retime::align(miter, pairs, control)
                && let answer @ Answer::Proved(_) =
                    attempt(retime::retime_by(miter, &aligned.lags, control), &[], auto::structure_alone)
            {
                return answer;
            }
            Retimed::unchanged(miter)
        }
        _ => Retimed::unchanged(miter),
    };
    let hints = retimed.carry(hints);
    let engine = match options.engine {
        Engine::Auto => auto::run,
        Engine::Ic3 => plain::ic3,
        Engine::Ic3LoadF1 => plain::ic3_load_f1,
        Engine::Ic3Sim | Engine::Ic3SimF => speculative::ic3_sim,
    };
    attempt(retimed, &hints, engine)
}

type EngineFn = fn(&Search, System) -> Result<(), Halt>;

fn search(
    miter: &Circuit,
    pairs: &[[Lit; 2]],
    retimed: Retimed,
    knowledge: Knowledge,
    options: &Options,
    control: &Control,
    engine: EngineFn,
) -> Answer {
    let Knowledge { hints, advice, earlier, examine, gated, shares_words, .. } = knowledge;
    control.phase("structure");
    let mut normal = Normal::new(&retimed.circuit, advice.warms_up);
    lemmas::strengthen(&mut normal, advice, control);
    let warm_up = (advice.warms_up && control.tries(Method::WarmUp))
        .then(|| WarmUp::plan(&normal.root, advice.is_steady.into()))
        .flatten();
    let counter = normal.add_counter(warm_up.as_ref().map_or(0, |warm_up| warm_up.steps() + DEEPEST));
    let hints = hints.iter().map(|clause| clause.iter().map(|&lit| normal.image.of(lit)).collect()).collect();
    let pairs = pairs
        .iter()
        .filter_map(|&[a, b]| Some([retimed.signal(a)?, retimed.signal(b)?].map(|lit| normal.image.of(lit))))
        .collect();
    // Only the invariant adds gates to the root system, so it gets the tables that share them.
    let copy = normal.root.verbatim();
    let invariant = Mutex::new(Invariant::new(std::mem::replace(&mut normal.root, copy)));
    let mut stored = Image::new(&retimed.circuit.graph);
    retimed.circuit.latches.iter().zip(&normal.root.latches).for_each(|(latch, own)| stored.set(latch.lit, own.lit));
    let advice = advice.copied(&[stored]);
    let (root, outputs) = (&normal.root, miter.outputs.len());
    let (starts, twins, has_new_logic, proved, salvage, stall) = Default::default();
    let mut search = Search {
        options,
        control,
        root,
        outputs,
        pairs,
        invariant,
        hints,
        starts,
        twins,
        advice,
        earlier,
        examine,
        gated,
        shares_words,
        has_new_logic,
        proved,
        salvage,
        stall,
    };
    let mut root = System::root(normal.root.clone());
    if let Some(earlier) = earlier {
        root = recall::bridged(&mut search, root, (&retimed.circuit, &normal.image), earlier);
    }
    let system = match warm_up {
        Some(warm_up) => search.staged(&root, &warm_up, counter),
        None => root,
    };
    let outputs = match engine(&search, system) {
        Ok(()) => (0..outputs).collect(),
        Err(Halt::Counterexample(trace)) => {
            return Answer::Unsafe(retimed.lift_trace(normal.lift_trace(&trace, &retimed.circuit), miter));
        }
        Err(_) if control.is_stopped() => search.salvaged(),
        Err(_) => Vec::new(),
    };
    if outputs.is_empty() {
        return Answer::Unknown;
    }
    control.phase("writing");
    let invariant = search.invariant();
    control.count(|statistics| {
        statistics.moves = retimed.moves.len() as u64;
        (statistics.conjuncts, statistics.depth) = (invariant.conjuncts.len() as u64, invariant.depth as u64);
        statistics.gain = options.gain.then(|| invariant.gain(normal.root.graph.size()));
    });
    Answer::Proved(Box::new(Proof { witness: invariant.witness(&retimed.circuit, &normal), retimed, outputs }))
}

impl Search<'_> {
    fn invariant(&self) -> MutexGuard<'_, Invariant> {
        lock(&self.invariant)
    }

    /// What the bad signals of `system` depend on.
    fn cone(&self, system: &System) -> System {
        self.noting_proved(system, system.part(|_| true))
    }

    /// `system` after most-forward retiming. No move is logged: the invariant says what each new latch is.
    fn most_forward(&self, system: &System) -> System {
        self.retimed(system, &retime::most_forward_lags(&system.circuit)).0
    }

    fn retimed(&self, system: &System, lags: &[i32]) -> (System, Vec<Ahead>) {
        self.control.phase("retiming");
        retime::retime_unlogged(system, lags, self.invariant().graph_mut())
    }

    /// `root` with its first steps set apart.
    fn staged(&mut self, root: &System, warm_up: &WarmUp, counter: Vec<Lit>) -> System {
        let Staged { circuit, graph, states, starts, mut stages, lemmas } = warm_up.stage(&root.circuit, &counter);
        let mut invariant = lock(&self.invariant);
        let image = invariant.import(root, &graph, states.iter().chain(lemmas.iter().flatten()).copied());
        invariant.conjuncts.extend(lemmas.iter().map(|sides| sides.map(|lit| image.of(lit))));
        invariant.counter = (counter, warm_up.steps());
        self.starts = starts.into_iter().map(|(state, latch)| (image.of(state), latch)).collect();
        stages.iter_mut().for_each(|stage| stage.compose(&image));
        self.advice = self.advice.copied(&stages);
        let states = states.iter().map(|&state| image.of(state)).collect();
        let staged = System {
            circuit,
            outputs: root.outputs.clone(),
            root_inputs: root.root_inputs.clone(),
            states,
            reset: None,
        };
        self.cone(&staged).with_latches_first()
    }

    fn merge_twins(&self, system: System) -> System {
        // Two machines that shared a latch could not take their codes apart from each other.
        if !self.advice.relations.is_empty() {
            return system;
        }
        match structural_classes(&system.circuit, self.control).filter(|classes| !classes.members().is_empty()) {
            Some(classes) => {
                self.invariant().add(&system, &classes.equalities().collect::<Vec<_>>());
                if !self.advice.gates.is_empty() || !self.advice.pairs.is_empty() {
                    lock(&self.twins).extend(system.equal_states(&classes));
                }
                self.noting_proved(&system, system.merged(&classes))
            }
            None => system,
        }
    }

    /// Notes that the invariant proves the outputs that `before` has and `after` lacks.
    fn noting_proved(&self, before: &System, after: System) -> System {
        self.note_proved(before.outputs_beyond(&after));
        after
    }

    fn note_proved(&self, outputs: Vec<usize>) {
        self.control.safe_for(outputs.iter().copied(), usize::MAX);
        lock(&self.proved).extend(outputs);
    }

    /// Keeps a sweep of `system` that proves some `outputs`, unless one that proves more of the same part is kept.
    /// It goes into the invariant only if the search is stopped, since a whole proof is smaller without it.
    fn keep_for_salvage(&self, system: &System, induction: Induction, outputs: Vec<usize>) {
        self.control.safe_for(outputs.iter().copied(), usize::MAX);
        let mut kept = lock(&self.salvage);
        let overlaps = |other: &Salvage| outputs.iter().any(|output| other.outputs.binary_search(output).is_ok());
        if !outputs.is_empty() && !kept.iter().any(|other| overlaps(other) && other.outputs.len() >= outputs.len()) {
            kept.retain(|other| !overlaps(other));
            kept.push(Salvage { system: system.clone(), induction, outputs });
        }
    }

    /// Adds what has been kept to the invariant, and returns the miter's outputs that this then proves.
    fn salvaged(&self) -> Vec<usize> {
        self.control.phase("writing");
        let mut proved = lock(&self.proved);
        for Salvage { system, induction, outputs } in lock(&self.salvage).drain(..) {
            if outputs.iter().any(|output| *output < self.outputs && !proved.contains(output)) {
                self.invariant().add_induction(&system, &induction);
                proved.extend(outputs);
            }
        }
        proved.range(..self.outputs).copied().collect()
    }

    /// `halt` from `system`, with its counterexample shortened and stated for the root system.
    fn lift(&self, system: &System, halt: Halt) -> Halt {
        let Halt::Counterexample(trace) = halt else { return halt };
        self.control.phase("shortening");
        Halt::Counterexample(system.lift_trace(&shorten(&system.circuit, trace, self.control), self.root, &self.starts))
    }
}
