//! The forms of one system that the default engine sweeps, each made when it is first asked for.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use sec_formats::{Lit, Node, Trace};

use super::Search;
use crate::Method;
use crate::model::advice::Points;
use crate::model::classes::Classes;
use crate::model::system::{System, reading};
use crate::sim::hunt::{guess_classes, without_reachability};
use crate::support::control::Control;
use crate::support::parallel::lock;
use crate::support::random::WordMap;
use crate::sweep::{Aim, Guards, Halt, Parting, Sweep};
use crate::tuning::portfolio::{LAYERS, SIMULATION_PATIENCE};
use crate::virtuals::{add_exclusions, add_future, add_past, add_write_guards};

/// The virtual signals that a candidate system can be given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    Nothing,
    /// None, and only the equalities that follow from those between latches.
    Combinational,
    /// From the future and the past.
    Retimed,
    Exclusions,
}

/// A system with the equalities that simulation suggests.
pub struct Candidates {
    pub system: System,
    pub classes: Classes,
    guards: Guards,
    parting: Parting,
    /// The percentage of the classes that have more than one signal.
    pub matched: usize,
    /// The deepest induction that has failed on it.
    pub failed_depth: AtomicUsize,
    /// This candidate system with each kind of extra, where there is any to add.
    combinational: OnceLock<Option<Box<Candidates>>>,
    retimed: OnceLock<Option<Box<Candidates>>>,
    exclusive: OnceLock<Option<Box<Candidates>>>,
}

impl Candidates {
    pub fn new(system: System, search: &Search) -> Result<Self, Halt> {
        search.control.phase("simulation");
        let mut classes = guess_classes(&system.circuit, SIMULATION_PATIENCE, 0, search.control)
            .map_err(|halt| search.lift(&system, halt))?;
        if !search.advice.idle_rails.is_empty() {
            classes.dismiss(behind_rails(&system, &search.advice.idle_rails));
        }
        Ok(Self::of(system, classes))
    }

    fn of(system: System, classes: Classes) -> Self {
        let mut leaders: Vec<_> = classes.equalities().map(|[_, leader]| leader.node()).collect();
        leaders.sort_unstable();
        leaders.dedup();
        let matched = 100 * leaders.len() / (system.circuit.graph.size() - classes.members().len());
        Self {
            system,
            classes,
            guards: Guards::default(),
            parting: Parting::default(),
            matched,
            failed_depth: 0.into(),
            combinational: OnceLock::new(),
            retimed: OnceLock::new(),
            exclusive: OnceLock::new(),
        }
    }

    /// This candidate system with more signals, if there are any to add.
    pub fn with(&self, extra: Extra, search: &Search) -> Result<Option<&Self>, Halt> {
        let (place, make): (_, fn(&Self, &Search) -> _) = match extra {
            Extra::Nothing => return Ok(Some(self)),
            Extra::Combinational => (&self.combinational, Self::with_combinational_classes),
            Extra::Retimed => (&self.retimed, Self::with_retimed_signals),
            Extra::Exclusions => (&self.exclusive, Self::with_exclusions),
        };
        if let Some(known) = place.get() {
            return Ok(known.as_deref());
        }
        search.control.phase("simulation");
        let richer = make(self, search)?;
        Ok(place.get_or_init(|| richer).as_deref())
    }

    fn with_combinational_classes(&self, search: &Search) -> Result<Option<Box<Self>>, Halt> {
        let System { circuit, outputs, .. } = &self.system;
        let lemmas = circuit.bad.iter().zip(outputs).filter(|(_, output)| **output >= search.outputs);
        // A lemma holds in reachable states only, so the latches that it reads stay in those.
        let is_read = circuit.graph.cone(lemmas.map(|(&lemma, _)| lemma));
        let mut pairs = self.system.positions_of(&joined(&search.advice.pairs, &lock(&search.twins)));
        pairs.retain(|pair| !pair.iter().any(|&at| is_read[circuit.latches[at].lit.index()]));
        let encodings = Vec::from_iter(search.advice.lasting_relations.iter().map(|it| it.within(&self.system)));
        let classes = without_reachability(circuit, &self.classes, &pairs, &encodings, search.control);
        let Some(classes) = classes else { return Ok(None) };
        let parting =
            Parting::new(circuit, &classes, if search.advice.points == Points::Passing { &pairs } else { &[] });
        Ok(Some(Box::new(Self { parting, ..Self::guarded(self.system.clone(), classes, search.control) })))
    }

    /// A step of the miter in which a pair has parted, in the sweep that takes all pairs for cut.
    pub fn parting_step(&self, search: &Search) -> Option<Trace> {
        let step = self.combinational.get()?.as_ref()?.parting.step.get()?;
        let states: WordMap<Lit, bool> = self.system.states.iter().copied().zip(step.initial.iter().copied()).collect();
        let value =
            |state: &Option<Lit>| state.is_some_and(|state| state == Lit::TRUE || states.get(&state) == Some(&true));
        let mut inputs = vec![false; search.root.inputs.len()];
        self.system.root_inputs.iter().zip(&step.inputs[0]).for_each(|(&at, &bit)| inputs[at] = bit);
        Some(Trace {
            initial: search.advice.latches.iter().map(value).collect(),
            inputs: vec![inputs],
            ..Trace::default()
        })
    }

    fn guarded(mut system: System, classes: Classes, control: &Control) -> Self {
        let guarded = control.allows(Method::WriteGuards).then(|| add_write_guards(&mut system.circuit, &classes));
        match guarded.flatten() {
            Some((classes, guards)) => {
                let gates = guards.keys().filter(|&&node| system.circuit.graph.fanins(node).is_some()).count();
                control.log(|| format!("write-guards: {} registers have one, and {gates} gates", guards.len() - gates));
                Self { guards, ..Self::of(system, classes) }
            }
            None => Self::of(system, classes),
        }
    }

    fn with_exclusions(&self, search: &Search) -> Result<Option<Box<Self>>, Halt> {
        let mut system = self.system.clone();
        let has_grown = add_exclusions(&mut system.circuit, search.control) > 0;
        has_grown.then(|| Self::new(system, search).map(Box::new)).transpose()
    }

    fn with_retimed_signals(&self, search: &Search) -> Result<Option<Box<Self>>, Halt> {
        let (mut system, size) = (self.system.clone(), self.system.circuit.graph.size());
        add_future(&mut system.circuit, LAYERS, SIMULATION_PATIENCE, search.control);
        // With more than this, one design runs ahead as a whole, and real retiming suits that better.
        let is_modest = (size + 1..size * 3 / 2).contains(&system.circuit.graph.size());
        let mut richer = if is_modest { Some(Box::new(Self::new(system, search)?)) } else { None };
        for _ in 0..LAYERS {
            let last = richer.as_deref().unwrap_or(self);
            let mut system = last.system.clone();
            if add_past(&mut system.circuit, &last.classes) == 0 {
                break;
            }
            richer = Some(Box::new(Self::new(system, search)?));
        }
        Ok(richer)
    }

    pub fn sweep<'a>(&'a self, aim: Aim, conflicts: u64, control: &'a Control) -> Arc<Sweep<'a>> {
        let sweep = Sweep::new(&self.system.circuit, self.classes.clone(), aim, conflicts, control);
        Arc::new(sweep.with_guards(self.guards.clone()).watched_for(&self.parting))
    }
}

/// The `rails` and the gates that read them, but for the bad signals.
fn behind_rails(system: &System, rails: &[Lit]) -> Vec<Node> {
    let circuit = &system.circuit;
    let rails = system.positions_of(&[rails.to_vec()]).concat();
    let mut is_behind = reading(&circuit.graph, rails.into_iter().map(|at| circuit.latches[at].lit));
    circuit.bad.iter().for_each(|bad| is_behind[bad.index()] = false);
    circuit.graph.nodes().filter(|node| is_behind[node.index()]).collect()
}

/// The `groups` of states once `twins` are merged. Those that share a state become one, and a constant one goes.
fn joined(groups: &[Vec<Lit>], twins: &WordMap<Lit, Lit>) -> Vec<Vec<Lit>> {
    let merged = |state: &Lit| twins.get(state).map_or(*state, |&twin| twin.node().lit());
    let (mut joined, mut places) = (Vec::<Vec<Lit>>::new(), WordMap::<Lit, usize>::default());
    for group in groups {
        let mut states: Vec<Lit> = group.iter().map(merged).collect();
        for place in Vec::from_iter(states.iter().filter_map(|state| places.get(state).copied())) {
            states.append(&mut joined[place]);
        }
        states.sort_unstable();
        states.dedup();
        places.extend(states.iter().filter(|state| !state.is_constant()).map(|&state| (state, joined.len())));
        joined.push(states);
    }
    joined.retain(|states| states.first().is_some_and(|first| !first.is_constant()));
    joined
}

/// Whether a method works on the system as it is, or retimed.
#[derive(Clone, Copy)]
pub enum Form<'a> {
    Plain(&'a Candidates),
    /// The plain candidate system, and the place for it after most-forward retiming.
    Forward(&'a Candidates, &'a OnceLock<Result<Candidates, Halt>>),
}

impl<'a> Form<'a> {
    /// The candidate system, if some method has asked for it.
    pub fn made(self) -> Option<&'a Candidates> {
        match self {
            Self::Plain(plain) => Some(plain),
            Self::Forward(_, retimed) => retimed.get()?.as_ref().ok(),
        }
    }

    pub fn candidates(self, search: &Search) -> Result<&'a Candidates, Halt> {
        match self {
            Self::Plain(plain) => Ok(plain),
            Self::Forward(plain, retimed) => retimed
                .get_or_init(|| Candidates::new(search.most_forward(&plain.system), search))
                .as_ref()
                .map_err(Halt::clone),
        }
    }
}
