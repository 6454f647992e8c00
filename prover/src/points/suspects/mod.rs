//! Finds the instances of the revised design whose change alone would mend a failing point.
//!
//! An instance is a suspect if inverting its output mends the point in every failing pattern. It ranks high if that
//! mends the other points too, and if one function of its own inputs can tell where it must be inverted from where it
//! must not.

mod challenges;
mod probes;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sec_formats::{Bundle, Graph, Lit, Node, Patterns, Result};

use self::probes::Probed;
use super::cones::justifying;
use super::survey::{Pattern, Status, Survey, evaluate, spread};
use crate::Control;
use crate::model::partners::Encoding;
use crate::support::random::{Random, rare};
use crate::tuning::points::{
    CHALLENGE_ROUNDS, MOST_CANDIDATES, MOST_CHALLENGED, MOST_SUSPECT_INPUTS, SEARCHED_POINTS, TRIAL_WORDS,
};

/// A word for each leaf of the probed miter, and the values of all signals under those.
type Trial = (Vec<u64>, Patterns);

#[derive(Default)]
pub struct Suspects {
    /// For each of the miter's outputs that has any, the names and places, the likeliest first.
    pub by_point: BTreeMap<usize, Vec<(String, String)>>,
    /// For the name of a net, the instance that drives it.
    pub drivers: HashMap<String, String>,
}

/// What inverting one site does in the trials.
struct Effect {
    site: usize,
    /// For each point, whether it fails in some trial and is mended in all of those.
    mends: Vec<bool>,
    /// The failing trials in which some point still fails.
    unexplained: u32,
    /// For each value of its inputs, whether it must stay as it is, and whether it must be inverted.
    needs: BTreeMap<Vec<bool>, [bool; 2]>,
}

impl Effect {
    /// The likeliest suspect has the least.
    fn doubt(&self) -> (u32, usize) {
        (self.unexplained, self.needs.values().filter(|need| **need == [true; 2]).count())
    }
}

pub fn find(bundle: &Bundle, survey: &Survey, machines: &[Encoding], control: &Control) -> Result<Suspects> {
    let (probed, drivers) = Probed::new(bundle, survey, machines, control)?;
    let failing =
        || {
            survey.statuses.iter().enumerate().filter_map(|(at, status)| {
                if let Status::Failing(pattern) = *status { Some((at, pattern)) } else { None }
            })
        };
    let mut trials = probed.trials(&Vec::from_iter(failing().map(|(_, pattern)| pattern)));
    trials.extend(failing().take(1).flat_map(|(point, pattern)| probed.neighbours(point, pattern)));
    let mut candidates = BTreeSet::new();
    for (point, _) in
        failing().step_by(failing().count().div_ceil(SEARCHED_POINTS)).take_while(|_| !control.is_stopped())
    {
        candidates.extend(probed.mending(point, &trials));
    }
    let first_pattern = failing().next().map_or(0, |(_, pattern)| pattern);
    let effects = probed.ranked(candidates, trials, &survey.patterns[first_pattern], control);
    let named = |effect: &Effect| (probed.sites[effect.site].name.clone(), probed.sites[effect.site].place.clone());
    let of_point = |(point, _): (usize, usize)| {
        let mut seen = HashSet::new();
        (
            point,
            effects
                .iter()
                .filter(|effect| effect.mends[point])
                .map(named)
                .filter(|name| seen.insert(name.clone()))
                .collect(),
        )
    };
    Ok(Suspects { by_point: failing().map(of_point).collect(), drivers })
}

impl Probed<'_> {
    /// Words for the leaves, each with its values: the failing `patterns`, and others near them that fail or pass.
    fn trials(&self, patterns: &[usize]) -> Vec<Trial> {
        let (mut random, patterns) = (Random::new(0), Vec::from_iter(BTreeSet::from_iter(patterns)));
        let trial = |round: usize| {
            let chosen: Vec<&Pattern> =
                (0..64).map(|lane| &self.survey.patterns[*patterns[(64 * round + lane) % patterns.len()]]).collect();
            // The first rounds have the patterns themselves, and the later ones stray by ever fewer bits.
            let strays = (64 * round >= patterns.len()).then_some(1 + round as u32 % 6);
            let word = |origin: &Option<usize>| {
                let Some(at) = *origin else { return 0 };
                let word: u64 = chosen.iter().enumerate().map(|(lane, pattern)| u64::from(pattern[at]) << lane).sum();
                word ^ strays.filter(|_| !self.survey.is_bound[at]).map_or(0, |power| rare(&mut random, power))
            };
            let words: Vec<u64> = self.origins.iter().map(word).collect();
            let values = evaluate(&self.miter.circuit, words.iter().copied());
            (words, values)
        };
        (0..TRIAL_WORDS).map(trial).collect()
    }

    /// The `pattern` of a failing `point`, with one of the leaves flipped that it needs. Where a failure is rare, only
    /// these show when the point passes.
    fn neighbours(&self, point: usize, pattern: usize) -> Vec<Trial> {
        let (miter, pattern) = (self.survey.miter, &self.survey.patterns[pattern]);
        let needed = justifying(miter, miter.outputs[point].fails, &evaluate(&miter.circuit, spread(pattern)));
        let leaves = miter.circuit.leaves().enumerate();
        let flipped = leaves.filter(|&(at, leaf)| needed.contains(&leaf.node()) && !self.survey.is_bound[at]);
        let trial = |batch: &[(usize, Lit)]| {
            let mut words: Vec<u64> = spread(pattern).collect();
            batch.iter().enumerate().for_each(|(lane, &(at, _))| words[at] ^= 1 << lane);
            let words: Vec<u64> = self.origins.iter().map(|origin| origin.map_or(0, |at| words[at])).collect();
            let values = evaluate(&self.miter.circuit, words.iter().copied());
            (words, values)
        };
        Vec::from_iter(flipped).chunks(64).take(TRIAL_WORDS).map(trial).collect()
    }

    /// The effects of the `candidates`, the likeliest first. The solver tells apart those that the trials do not.
    fn ranked(
        &self,
        candidates: BTreeSet<usize>,
        mut trials: Vec<Trial>,
        failing: &Pattern,
        control: &Control,
    ) -> Vec<Effect> {
        let candidates = candidates.into_iter().take_while(|_| !control.is_stopped());
        let mut effects: Vec<Effect> = candidates.map(|site| self.effect(site, &trials)).collect();
        effects.sort_by_key(Effect::doubt);
        for _ in (0..CHALLENGE_ROUNDS).take_while(|_| !control.is_stopped()) {
            let tied = effects.iter().take_while(|effect| effect.doubt() == effects[0].doubt()).count();
            let challenges = self.challenges(&effects[..tied.min(MOST_CHALLENGED)], failing, control);
            if challenges.is_empty() {
                break;
            }
            trials.extend(challenges);
            // Only the tied ones change places, so the others need not be simulated again.
            effects[..tied].iter_mut().for_each(|effect| *effect = self.effect(effect.site, &trials));
            effects[..tied].sort_by_key(Effect::doubt);
        }
        effects
    }

    /// The sites that mend `point` in a few of its failing trials. One pass tries 64.
    fn mending(&self, point: usize, trials: &[Trial]) -> Vec<usize> {
        let (circuit, fails) = (&self.miter.circuit, self.fails[point]);
        let is_read = circuit.graph.cone([fails]);
        let mut sites: Vec<usize> = (0..self.sites.len()).filter(|&site| is_read[self.probe(site).index()]).collect();
        for (words, values) in trials.iter().filter(|(_, values)| values.of(fails) != 0) {
            let pattern: Pattern =
                words.iter().map(|word| word >> values.of(fails).trailing_zeros() & 1 == 1).collect();
            let mended = |sites: &[usize]| {
                let mut words: Vec<u64> = spread(&pattern).collect();
                sites.iter().enumerate().for_each(|(lane, site)| words[self.first_probe + site] = 1 << lane);
                let failing = evaluate(circuit, words).of(fails);
                Vec::from_iter(
                    sites.iter().enumerate().filter(|(lane, _)| failing >> lane & 1 == 0).map(|(_, &site)| site),
                )
            };
            sites = sites.chunks(64).flat_map(mended).collect();
        }
        sites.truncate(MOST_CANDIDATES);
        sites
    }

    fn effect(&self, site: usize, trials: &[Trial]) -> Effect {
        let inputs = self.inputs(site);
        let (mut has_failed, mut mends, mut unexplained) =
            (vec![false; self.fails.len()], vec![true; self.fails.len()], 0);
        let mut needs: BTreeMap<Vec<bool>, [bool; 2]> = BTreeMap::new();
        let mut inverted = Inverted::new(&self.miter.circuit.graph, self.probe(site));
        for (_, before) in trials {
            inverted.simulate(before);
            let (mut failed, mut fails) = (0, 0);
            for (point, &signal) in self.fails.iter().enumerate() {
                let after = inverted.of(signal, before);
                has_failed[point] |= before.of(signal) != 0;
                mends[point] &= before.of(signal) & after == 0;
                (failed, fails) = (failed | before.of(signal), fails | after);
            }
            unexplained += (failed & fails).count_ones();
            for lane in (0..64).filter(|lane| (failed ^ fails) >> lane & 1 == 1 && inputs.len() <= MOST_SUSPECT_INPUTS)
            {
                let value = inputs.iter().map(|&input| before.of(input) >> lane & 1 == 1).collect();
                needs.entry(value).or_default()[(failed >> lane & 1) as usize] = true;
            }
        }
        mends.iter_mut().zip(has_failed).for_each(|(mends, has_failed)| *mends &= has_failed);
        Effect { site, mends, unexplained, needs }
    }
}

/// What inverting one leaf changes in a simulation. Only the gates behind it are computed.
struct Inverted {
    gates: Vec<(Node, [Lit; 2])>,
    /// For each node, the patterns in which its value changes.
    changes: Vec<u64>,
}

impl Inverted {
    fn new(graph: &Graph, leaf: Lit) -> Self {
        let (mut gates, mut changes) = (Vec::new(), vec![0; graph.size()]);
        changes[leaf.index()] = !0;
        for (node, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
            changes[node.index()] = changes[a.index()] | changes[b.index()];
            gates.extend((changes[node.index()] != 0).then_some((node, [a, b])));
        }
        Self { gates, changes }
    }

    fn simulate(&mut self, before: &Patterns) {
        for &(node, [a, b]) in &self.gates {
            self.changes[node.index()] = self.of(a, before) & self.of(b, before) ^ before.of(node.lit());
        }
    }

    fn of(&self, lit: Lit, before: &Patterns) -> u64 {
        before.of(lit) ^ self.changes[lit.index()]
    }
}
