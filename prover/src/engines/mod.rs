//! The engines. Each works on a [`System`] and adds what it proves to one [`Invariant`].

mod auto;
mod induction;
mod lanes;
mod lemmas;
mod partners;
mod plain;
mod race;
mod speculative;
mod sweeping;
mod variant;

use std::sync::{Mutex, MutexGuard};

use sec_formats::{Circuit, Image, Lit, Trace};

use crate::control::Control;
use crate::invariant::Invariant;
use crate::normal::Normal;
use crate::parallel::lock;
use crate::random::WordMap;
use crate::retime::{self, Alignment, Retimed};
use crate::shorten::shorten;
use crate::sweep::Halt;
use crate::system::System;
use crate::twins::structural_classes;
use crate::virtuals::Recoded;
use crate::warm_up::{Staged, WarmUp};
use crate::{Engine, Options, Retime};

pub enum Answer {
    /// The witness is for the retimed miter.
    Safe {
        retimed: Box<Retimed>,
        witness: Vec<u8>,
    },
    /// The trace is for the original miter.
    Unsafe(Trace),
    Unknown,
}

/// What the pairing of latches has found out.
#[derive(Clone, Default)]
pub struct Advice {
    /// Latches that their logic alone seems to keep equal or opposite.
    pub pairs: Vec<Vec<Lit>>,
    /// Each revised latch with the golden ones that are its partners, and each golden latch with a constant for one.
    pub partners: Vec<Vec<Lit>>,
    /// The designs may correspond only after some steps.
    pub warms_up: bool,
    pub recoded: Vec<Recoded>,
    /// For each latch of those, the signals of the miter that say that it takes an x, and that its rail does.
    pub unknowns: Vec<Vec<[Lit; 2]>>,
    /// The signal of the miter that says that the reset is over.
    pub is_compared: Lit,
}

impl Advice {
    /// The advice for a system that has a copy of the latches for each of `images`, where they have one.
    fn copied(&self, images: &[Image]) -> Self {
        let copy = |image: &Image, lits: &[Lit]| lits.iter().filter_map(|&lit| image.get(lit)).collect();
        let copies = |images: &[Image], groups: &[Vec<Lit>]| {
            images.iter().flat_map(|image| groups.iter().map(move |group| copy(image, group))).collect()
        };
        let recoded =
            images.iter().flat_map(|image| self.recoded.iter().map(move |r| r.mapped(|lits| copy(image, lits))));
        // The early stages of a warm-up are bounded, so nothing needs to be assumed about them.
        let partners = copies(&images[images.len() - 1..], &self.partners);
        Self { pairs: copies(images, &self.pairs), partners, recoded: recoded.collect(), ..Self::default() }
    }
}

/// What the engines share while they work on one miter.
pub struct Search<'a> {
    options: &'a Options,
    control: &'a Control,
    root: &'a Circuit,
    /// The first bad signals of the root system are the miter's outputs. The rest are lemmas.
    outputs: usize,
    invariant: Mutex<Invariant>,
    /// Suspected clauses over the root system.
    hints: Vec<Vec<Lit>>,
    /// For each latch of a warm-up's first stage, the signal that it is and the root latch that it starts as.
    starts: WordMap<Lit, Lit>,
    /// In terms of states.
    advice: Advice,
}

/// Decides `miter`, whose outputs say which of `pairs` differs. `hints` are suspected clauses.
pub fn decide(
    miter: &Circuit,
    pairs: &[[Lit; 2]],
    hints: &[Vec<Lit>],
    advice: &Advice,
    options: &Options,
    control: &Control,
) -> Answer {
    control.set_outputs(miter.outputs.len());
    let attempt = |retimed: Retimed, hints: &[Vec<Lit>], engine: fn(&Search, System) -> Result<(), Halt>| {
        search(miter, retimed, hints, &Advice::default(), options, control, engine)
    };
    if !hints.is_empty()
        && let answer @ Answer::Safe { .. } = attempt(Retimed::unchanged(miter), hints, induction::hints_alone)
    {
        return answer;
    }
    if (advice.warms_up || !advice.pairs.is_empty())
        && hints.is_empty()
        && (options.retime, options.engine) == (Retime::Auto, Engine::Auto)
    {
        return search(miter, Retimed::unchanged(miter), hints, advice, options, control, auto::run);
    }
    control.phase("retiming");
    let retimed = match (options.retime, options.engine) {
        (Retime::Forward, _) | (Retime::Auto, Engine::Ic3SimF) => retime::most_forward(miter, control),
        (Retime::MinArea, _) => retime::min_area(miter, control),
        (Retime::Auto, Engine::Auto) if !pairs.is_empty() => {
            let is_similar = match retime::align(miter, pairs, control) {
                Alignment::Found(aligned) => match attempt(*aligned, &[], auto::structure_alone) {
                    Answer::Unknown => true,
                    answer => return answer,
                },
                alignment => matches!(alignment, Alignment::Similar),
            };
            return attempt(Retimed::unchanged(miter), hints, if is_similar { auto::forward_first } else { auto::run });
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

fn search(
    miter: &Circuit,
    retimed: Retimed,
    hints: &[Vec<Lit>],
    advice: &Advice,
    options: &Options,
    control: &Control,
    engine: fn(&Search, System) -> Result<(), Halt>,
) -> Answer {
    control.phase("structure");
    let mut normal = Normal::new(&retimed.circuit);
    lemmas::strengthen(&mut normal, advice, control);
    let warm_up = advice.warms_up.then(|| WarmUp::plan(&normal.root)).flatten();
    let counter = normal.add_counter(warm_up.as_ref().map_or(0, |warm_up| warm_up.steps() + sweeping::DEEPEST));
    let hints = hints.iter().map(|clause| clause.iter().map(|&lit| normal.image.of(lit)).collect()).collect();
    let invariant = Mutex::new(Invariant::new(&normal.root));
    let mut stored = Image::new(&retimed.circuit.graph);
    retimed.circuit.latches.iter().zip(&normal.root.latches).for_each(|(latch, own)| stored.set(latch.lit, own.lit));
    let advice = advice.copied(&[stored]);
    let mut search = Search {
        options,
        control,
        root: &normal.root,
        outputs: miter.outputs.len(),
        invariant,
        hints,
        starts: WordMap::default(),
        advice,
    };
    let root = System::root(normal.root.clone());
    let system = match warm_up {
        Some(warm_up) => search.staged(&root, &warm_up, counter),
        None => root,
    };
    match engine(&search, system) {
        Ok(()) => {
            control.phase("writing");
            let invariant = search.invariant();
            control.count(|statistics| {
                statistics.moves = retimed.moves.len() as u64;
                (statistics.conjuncts, statistics.depth) = (invariant.conjuncts.len() as u64, invariant.depth as u64);
                statistics.gain = options.gain.then(|| invariant.gain(normal.root.graph.size()));
            });
            Answer::Safe { witness: invariant.witness(&retimed.circuit, &normal), retimed: Box::new(retimed) }
        }
        Err(Halt::Counterexample(trace)) => {
            Answer::Unsafe(retimed.lift_trace(normal.lift_trace(&trace, &retimed.circuit), miter))
        }
        Err(_) => Answer::Unknown,
    }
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
        self.control.phase("retiming");
        let (circuit, graph, states) = retime::most_forward_unlogged(&system.circuit, self.control);
        let image = self.invariant().import(system, &graph, states.iter().copied());
        let states = states.iter().map(|&state| image.of(state)).collect();
        let retimed =
            System { circuit, outputs: system.outputs.clone(), root_inputs: system.root_inputs.clone(), states };
        retimed.part(|_| true).with_latches_first()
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
        let staged = System { circuit, outputs: root.outputs.clone(), root_inputs: root.root_inputs.clone(), states };
        self.cone(&staged).with_latches_first()
    }

    fn merge_twins(&self, system: System) -> System {
        match structural_classes(&system.circuit, self.control).filter(|classes| !classes.members().is_empty()) {
            Some(classes) => {
                self.invariant().add(&system, &classes.equalities().collect::<Vec<_>>());
                self.noting_proved(&system, system.merged(&classes))
            }
            None => system,
        }
    }

    fn noting_proved(&self, before: &System, after: System) -> System {
        self.control.safe_for(
            before.outputs.iter().copied().filter(|output| after.outputs.binary_search(output).is_err()),
            usize::MAX,
        );
        after
    }

    /// `halt` from `system`, with its counterexample shortened and stated for the root system.
    fn lift(&self, system: &System, halt: Halt) -> Halt {
        let Halt::Counterexample(trace) = halt else { return halt };
        self.control.phase("shortening");
        Halt::Counterexample(system.lift_trace(&shorten(&system.circuit, trace, self.control), self.root, &self.starts))
    }
}
