//! Reads the revised design again, with a probe behind each instance that inverts its output.

use std::collections::{HashMap, HashSet};

use sec_formats::netlist::lower::flatten::{Flat, Leaf};
use sec_formats::netlist::{Bit, Gate, Signal};
use sec_formats::read::VerilogReader;
use sec_formats::{Bundle, Choices, Design, Error, Lit, Miter, Partner, Result};

use crate::Control;
use crate::model::partners::Encoding;
use crate::points::machines::with_points;
use crate::points::survey::Survey;
use crate::points::{parse, with_assumptions};

/// One output of an instance.
pub struct Site {
    pub name: String,
    pub place: String,
    /// Where the design's names hold the values of the instance's inputs.
    pub inputs: std::ops::Range<usize>,
}

/// The miter with the probes, and how it lies to the one that was surveyed.
pub struct Probed<'a> {
    pub survey: &'a Survey<'a>,
    pub miter: Miter,
    pub sites: Vec<Site>,
    /// For each leaf, the position of the same leaf in the surveyed miter. A probe has none.
    pub origins: Vec<Option<usize>>,
    /// The position of the first probe among the leaves.
    pub first_probe: usize,
    /// For each of the surveyed outputs, the signal that says that it fails.
    pub fails: Vec<Lit>,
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
    pub fn new(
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

    pub fn probe(&self, site: usize) -> Lit {
        self.miter.circuit.inputs[self.first_probe + site]
    }

    /// The signals that the instance of `site` reads.
    pub fn inputs(&self, site: usize) -> Vec<Lit> {
        let revised = &self.miter.sides[1];
        let bits = &revised.design.detail.names.bits[self.sites[site].inputs.clone()];
        bits.iter().filter(|&&lit| lit != Lit::NONE).filter_map(|&lit| revised.image.get(lit)).collect()
    }
}
