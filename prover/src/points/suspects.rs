//! Finds the instances of the revised design whose change alone would mend a failing point.
//!
//! The design is read again with a probe behind each instance, which inverts its output. An instance is a suspect if
//! its probe mends the point in every failing pattern. It ranks high if it mends the other points too, and if one
//! function of its own inputs can tell where it must be inverted from where it must not.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sec_formats::netlist::lower::flatten::{Flat, Leaf};
use sec_formats::netlist::{Bit, Gate, Signal};
use sec_formats::read::VerilogReader;
use sec_formats::{Bundle, Choices, Design, Error, Graph, Lit, Miter, Node, Partner, Patterns, Result};

use super::cones::justifying;
use super::machines::with_points;
use super::survey::{Pattern, Status, Survey, evaluate, spread};
use super::{parse, with_assumptions};
use crate::Control;
use crate::model::partners::Encoding;
use crate::support::random::{Random, rare};
use crate::tuning::points::{MOST_CANDIDATES, MOST_SUSPECT_INPUTS, SEARCHED_POINTS, TRIAL_WORDS};

#[derive(Default)]
pub struct Suspects {
    /// For each of the miter's outputs that has any, the names and places, the likeliest first.
    pub by_point: BTreeMap<usize, Vec<(String, String)>>,
    /// For the name of a net, the instance that drives it.
    pub drivers: HashMap<String, String>,
}

/// One output of an instance.
struct Site {
    name: String,
    place: String,
    /// Where the design's names hold the values of the instance's inputs.
    inputs: std::ops::Range<usize>,
}

/// The miter with the probes, and how it lies to the one that was surveyed.
struct Probed<'a> {
    survey: &'a Survey<'a>,
    miter: Miter,
    sites: Vec<Site>,
    /// For each leaf, the position of the same leaf in the surveyed miter. A probe has none.
    origins: Vec<Option<usize>>,
    /// The position of the first probe among the leaves.
    first_probe: usize,
    /// For each of the surveyed outputs, the signal that says that it fails.
    fails: Vec<Lit>,
}

/// What inverting one site does in the trials.
struct Effect {
    site: usize,
    /// For each point, whether it fails in some trial and is mended in all of those.
    mends: Vec<bool>,
    /// The failing trials in which some point still fails, and the values of its inputs that call for both.
    unexplained: u32,
    conflicts: usize,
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
    let mut effects: Vec<Effect> =
        candidates.into_iter().take_while(|_| !control.is_stopped()).map(|site| probed.effect(site, &trials)).collect();
    effects.sort_by_key(|effect| (effect.unexplained, effect.conflicts));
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

/// The instances of `flat`, and each named net that some other gate drives.
fn leaves_of(flat: &mut Flat) -> Vec<Leaf> {
    let mut leaves = std::mem::take(&mut flat.leaves);
    let mut seen: HashSet<Bit> = leaves.iter().flat_map(|leaf| leaf.outputs.iter().copied()).collect();
    for (signal, offset, net) in
        flat.names.live_bits().filter(|(signal, ..)| !flat.names.scopes[signal.scope as usize].is_library_cell)
    {
        let is_gate = |source: Bit| {
            matches!(flat.logic.gate(source), Gate::And(..) | Gate::Xor(..) | Gate::Mux(..))
                || source.is_negated()
                || source.is_constant()
        };
        if let Some(driver) = flat.logic.drivers(net).next().filter(|driver| is_gate(driver.source) && seen.insert(net))
        {
            leaves.push(Leaf {
                path: flat.names.bit_name(signal, offset),
                line: driver.line,
                inputs: Vec::new(),
                outputs: vec![net],
            });
        }
    }
    leaves
}

/// The gates behind the clocks, up to the registers. A probe there would keep a clock gate from being known as one.
fn clock_tree(flat: &Flat) -> HashSet<usize> {
    let control = |storage: sec_formats::netlist::Storage| storage.clock.signal().unwrap_or(storage.load);
    let (mut waiting, mut tree) =
        (Vec::from_iter(flat.registers.iter().map(|(register, _)| control(register.storage))), HashSet::new());
    while let Some(bit) = waiting.pop() {
        if tree.insert(bit.index()) {
            waiting.extend((0..).map_while(|k| flat.logic.operand(bit, k)));
        }
    }
    tree
}

/// Gives `flat` an input for each site, after all others.
fn add_probes(flat: &mut Flat) -> (Vec<Site>, HashMap<String, String>) {
    let (leaves, clocks, mut sites, mut owners) = (leaves_of(flat), clock_tree(flat), Vec::new(), HashMap::new());
    for Leaf { path, line, inputs, outputs } in leaves {
        let first = flat.names.bits.len();
        flat.names.bits.extend(inputs);
        for net in outputs.into_iter().filter(|net| !clocks.contains(&net.index()) && !flat.pads.contains_key(net)) {
            let (driven, probe) = (flat.logic.nets(1), flat.logic.add(Gate::Input));
            flat.logic.move_drivers(net, driven);
            let value = flat.logic.mux(probe, !driven, driven);
            flat.logic.assign(net, value, line);
            flat.inputs.push((format!("(probe {})", sites.len()), probe));
            sites.push(Site {
                name: path.clone(),
                place: flat.names.origins.describe(line),
                inputs: first..flat.names.bits.len(),
            });
            owners.insert(net, path.clone());
        }
    }
    let driver = |(signal, offset, net): (&Signal, usize, Bit)| {
        Some((flat.names.bit_name(signal, offset), owners.get(&net)?.clone()))
    };
    (sites, flat.names.live_bits().filter_map(driver).collect())
}

fn register_paths(design: &Design) -> impl Iterator<Item = &str> {
    design.detail.registers.iter().map(|register| register.path.as_str())
}

impl<'a> Probed<'a> {
    fn new(
        bundle: &Bundle,
        survey: &'a Survey,
        machines: &[Encoding],
        control: &Control,
    ) -> Result<(Self, HashMap<String, String>)> {
        let (old, mut reader) = (survey.miter, VerilogReader::default());
        reader.lists_leaves = true;
        let mut parsed = parse(&with_assumptions(bundle, &old.assumptions), 1, &mut reader, control)?;
        let (sites, drivers) = add_probes(parsed.flat().ok_or_else(|| Error::new("AIGER has no instances"))?);
        let revised = parsed.resolve(old.assumptions.given())?.at_points()?;
        // Probes keep constants from spreading, so more registers may be read.
        let positions: HashMap<&str, usize> = register_paths(&revised).zip(0..).collect();
        let moved: Vec<Option<usize>> =
            register_paths(&old.sides[1].design).map(|path| positions.get(path).copied()).collect();
        let partner = |(&at, &partner): (&usize, &Partner)| match partner {
            Partner::Latch(other, inverted) => Some((at, Partner::Latch(moved[other]?, inverted))),
            constant => Some((at, constant)),
        };
        let choices =
            Choices { partners: old.choices.partners.iter().filter_map(partner).collect(), ..Choices::default() };
        let miter = Miter::with_choices(vec![old.sides[0].design.clone(), revised], &old.assumptions, choices)?;
        let golden = old.sides[0].design.circuit.latches.len();
        let position = |at: usize| at.checked_sub(golden).map_or(Some(at), |other| Some(golden + moved[other]?));
        let miter = with_points(miter, &Vec::from_iter(machines.iter().filter_map(|machine| machine.moved(position))));

        let ports = sec_formats::ports::input_ports(&old.sides[1].design).len();
        let mut origins = vec![None; miter.circuit.leaves().count()];
        (0..old.sides[0].inputs.len()).for_each(|at| origins[at] = Some(at));
        (0..ports).for_each(|at| origins[miter.sides[1].inputs[at]] = Some(old.sides[1].inputs[at]));
        let [first, old_first] = [&miter, old].map(|miter| miter.circuit.inputs.len());
        (0..golden).for_each(|at| origins[first + at] = Some(old_first + at));
        moved
            .iter()
            .enumerate()
            .filter_map(|(old, new)| Some((old, (*new)?)))
            .for_each(|(old, new)| origins[first + golden + new] = Some(old_first + golden + old));

        let by_name: HashMap<&str, Lit> =
            miter.outputs.iter().map(|output| (output.name.as_str(), output.fails)).collect();
        let fails =
            old.outputs.iter().map(|output| by_name.get(output.name.as_str()).copied().unwrap_or(Lit::FALSE)).collect();
        let first_probe = miter.sides[1].inputs.get(ports).copied().unwrap_or(0);
        Ok((Self { survey, miter, sites, origins, first_probe, fails }, drivers))
    }

    /// Words for the leaves, each with its values: the failing `patterns`, and others near them that fail or pass.
    fn trials(&self, patterns: &[usize]) -> Vec<(Vec<u64>, Patterns)> {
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
    fn neighbours(&self, point: usize, pattern: usize) -> Vec<(Vec<u64>, Patterns)> {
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

    /// The sites that mend `point` in a few of its failing trials. One pass tries 64.
    fn mending(&self, point: usize, trials: &[(Vec<u64>, Patterns)]) -> Vec<usize> {
        let (circuit, fails) = (&self.miter.circuit, self.fails[point]);
        let is_read = circuit.graph.cone([fails]);
        let mut sites: Vec<usize> =
            (0..self.sites.len()).filter(|site| is_read[circuit.inputs[self.first_probe + site].index()]).collect();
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

    fn effect(&self, site: usize, trials: &[(Vec<u64>, Patterns)]) -> Effect {
        let revised = &self.miter.sides[1];
        let inputs =
            revised.design.detail.names.bits[self.sites[site].inputs.clone()].iter().filter(|&&lit| lit != Lit::NONE);
        let inputs: Vec<Lit> = inputs.filter_map(|&lit| revised.image.get(lit)).collect();
        let (mut has_failed, mut mends, mut unexplained) =
            (vec![false; self.fails.len()], vec![true; self.fails.len()], 0);
        // For each value of the inputs, whether the site must stay as it is, and whether it must be inverted.
        let mut needs: HashMap<usize, [bool; 2]> = HashMap::new();
        let mut inverted = Inverted::new(&self.miter.circuit.graph, self.miter.circuit.inputs[self.first_probe + site]);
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
                let value = inputs.iter().fold(0, |value, &input| 2 * value + (before.of(input) >> lane & 1) as usize);
                needs.entry(value).or_default()[(failed >> lane & 1) as usize] = true;
            }
        }
        mends.iter_mut().zip(has_failed).for_each(|(mends, has_failed)| *mends &= has_failed);
        Effect { site, mends, unexplained, conflicts: needs.values().filter(|need| **need == [true; 2]).count() }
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
