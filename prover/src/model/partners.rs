//! The prover's choices for a miter, and the miters and runs that follow from them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use sec_formats::lemmas::Lemmas;
use sec_formats::{Choices, Graph, Image, Lit, Miter, Node, Partner, Patterns, Trace};

use crate::support::random::Random;

/// Partners by the position of the golden latch.
pub type Partners = BTreeMap<usize, Partner>;

/// The latches of a state machine in both designs, by their positions, and the codes that they can have together.
#[derive(Clone)]
pub struct Encoding {
    pub latches: Vec<usize>,
    pub codes: Arc<Vec<Vec<bool>>>,
}

/// What seems to be encoded otherwise in the two designs.
#[derive(Clone, Default)]
pub struct Recoding {
    /// By their positions in the miter.
    pub latches: BTreeSet<usize>,
    /// The machines whose codes are known.
    pub encodings: Vec<Encoding>,
}

impl Encoding {
    /// The same machine in a miter that has each of its latches at another `position`, if it has them all.
    pub fn moved(&self, position: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let latches = self.latches.iter().map(|&at| position(at)).collect::<Option<_>>()?;
        Some(Self { latches, codes: Arc::clone(&self.codes) })
    }

    /// The columns of the revised latches whose values follow from the golden code. `golden` is the position of the
    /// first revised latch in the miter.
    pub fn following(&self, golden: usize) -> Vec<usize> {
        let own = self.latches.partition_point(|&at| at < golden);
        // The codes are sorted, so those with one golden code are neighbours.
        let follows = |&column: &usize| {
            self.codes.windows(2).all(|pair| pair[0][..own] != pair[1][..own] || pair[0][column] == pair[1][column])
        };
        (own..self.latches.len()).filter(|_| own > 0).filter(follows).collect()
    }

    /// Whether the two sides of the machine go their own ways, as they do after a wrong step from one state to another.
    pub fn is_out_of_step(&self, golden: usize) -> bool {
        let own = self.latches.partition_point(|&at| at < golden);
        own > 0 && 2 * self.following(golden).len() < self.latches.len() - own
    }

    /// Those of 64 runs in which it has one of its codes, where the latch at each position has this `word`.
    pub fn runs_with_a_code(&self, word: impl Fn(usize) -> u64) -> u64 {
        let runs_with = |code: &Vec<bool>| {
            self.latches.iter().zip(code).fold(!0, |runs, (&at, &bit)| runs & if bit { word(at) } else { !word(at) })
        };
        self.codes.iter().fold(0, |runs, code| runs | runs_with(code))
    }

    /// For each of the latches, its values in 64 random codes.
    pub fn sample(&self, random: &mut Random) -> Vec<u64> {
        let mut words = vec![0; self.latches.len()];
        for run in 0..64 {
            let code = &self.codes[random.below(self.codes.len())];
            words.iter_mut().zip(code).for_each(|(word, &bit)| *word |= u64::from(bit) << run);
        }
        words
    }

    /// Gives its latches in the `state` of a miter 64 random codes.
    pub fn set_codes(&self, state: &mut [u64], random: &mut Random) {
        self.latches.iter().zip(self.sample(random)).for_each(|(&at, word)| state[at] = word);
    }
}

/// The position of the revised latch that `partner` is, if it is one.
pub fn latch_of(partner: &Partner) -> Option<usize> {
    if let Partner::Latch(at, _) = *partner { Some(at) } else { None }
}

/// What goes with the golden latch nearest to that at `position`. Several bits of a word may always be equal, and
/// synthesis still keeps some apart: it cuts the copies of a sign back to the highest bit that it needs.
pub fn nearest<T>(position: usize, candidates: impl Iterator<Item = (usize, T)>) -> Option<T> {
    candidates.min_by_key(|(other, _)| other.abs_diff(position)).map(|(_, nearest)| nearest)
}

pub fn has_gates(partners: &Partners) -> bool {
    partners.values().any(|partner| matches!(partner, Partner::Signal(_)))
}

/// The gates that `partners` read, of those that `extended` has beyond the revised design's `own`. It numbers them accordingly.
pub fn used_gates(own: &Graph, extended: &Graph, partners: &mut Partners) -> Vec<[Lit; 2]> {
    let signal = |partner: &Partner| if let Partner::Signal(signal) = *partner { Some(signal) } else { None };
    let is_read = extended.cone(partners.values().filter_map(signal));
    let (mut image, mut gates) = (Image::identity(own), Vec::new());
    for node in extended.nodes().filter(|node| node.index() >= own.size() && is_read[node.index()]) {
        image.set(node.lit(), Node::new(own.size() + gates.len()).lit());
        gates.extend(extended.fanins(node).map(|fanins| fanins.map(|fanin| image.of(fanin))));
    }
    for partner in partners.values_mut() {
        if let Partner::Signal(signal) = partner {
            *signal = image.of(*signal);
        }
    }
    gates
}

/// `miter` with these lemmas, if there are any and they do not make a word depend on itself.
pub fn with_lemmas(miter: &Miter, lemmas: &Arc<Lemmas>) -> Option<Miter> {
    if lemmas.lemmas.is_empty() {
        return None;
    }
    rebuilt(miter, Choices { lemmas: Arc::clone(lemmas), ..miter.choices.clone() })
}

/// The miter of the same designs and memories with other choices, unless those do not fit them.
pub fn rebuilt(miter: &Miter, choices: Choices) -> Option<Miter> {
    let choices = Choices { memories: miter.choices.memories.clone(), ..choices };
    Miter::with_choices(miter.sides.iter().map(|side| side.design.clone()).collect(), &miter.assumptions, choices).ok()
}

/// The run of `miter` with the inputs of `trace` and, where its latches are uninitialised, the same start.
pub fn restarted(miter: &Miter, trace: &Trace) -> Trace {
    let (circuit, mut values) = (&miter.circuit, Patterns::new(&miter.circuit.graph));
    let first = trace.inputs.first().into_iter().flatten().chain(&trace.initial);
    circuit.leaves().zip(first).for_each(|(leaf, &bit)| values.set(leaf, bit.into()));
    let positions = circuit.latch_positions();
    for node in circuit.reset_order().unwrap_or_default() {
        let value = match (circuit.graph.fanins(node), positions[node.index()]) {
            (Some([a, b]), _) => values.of(a) & values.of(b),
            (_, Some(at)) => values.of(circuit.latches[at as usize].reset),
            _ => continue,
        };
        values.set(node.lit(), value);
    }
    let initial = circuit.latches.iter().map(|latch| values.first(latch.lit)).collect();
    Trace { properties: vec![0], initial, inputs: trace.inputs.clone(), justice: Vec::new() }
}
