//! Pairs the inputs and outputs of two designs.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

pub use sec_design::{input_ports, undefined_inputs};

use super::Pin;
use crate::{Assumptions, Match};
use sec_base::text::{fits_pattern, listed, nearest, quoted};
use sec_base::{Edition, Error, Result};
use sec_circuit::{Lit, Role};
use sec_design::Design;
use sec_netlist::{Direction, Port};

/// Something that the designs must agree in.
pub struct Compared {
    pub name: String,
    /// In each design.
    pub signals: Vec<Lit>,
    /// A signal of the miter: they need agree only while it is set.
    pub when: Lit,
    /// The conditions of `--compare`, each with its position. With any, they need agree only while one holds.
    pub conditions: Vec<(usize, Lit)>,
    /// If it is a pin of a register: the position of the golden one, and which pin.
    pub pin: Option<(usize, Pin)>,
}

impl Compared {
    pub fn new(name: String, signals: &[Lit]) -> Self {
        Self { name, signals: signals.to_vec(), when: Lit::TRUE, conditions: Vec::new(), pin: None }
    }
}

pub struct Pairing {
    pub matching: Match,
    /// For each input of the revised design, the golden one that it is.
    pub inputs: Vec<Option<usize>>,
    pub outputs: Vec<Compared>,
    /// The outputs of either design that `--ignore` leaves out.
    pub ignored: Vec<String>,
}

/// For each input of each design, its position among the miter's. `partners` are those of a [`Pairing`].
pub fn positions(designs: &[&Design], partners: &[Option<usize>]) -> Vec<Vec<usize>> {
    let mut fresh = 0..;
    let mut of_design = |(side, design): (usize, &&Design)| {
        let partner = |at: usize| partners.get(at).copied().flatten().filter(|_| side == 1);
        (0..design.circuit.inputs.len()).filter_map(|at| partner(at).or_else(|| fresh.next())).collect()
    };
    designs.iter().enumerate().map(&mut of_design).collect()
}

/// The same for designs whose ports have not been paired yet.
pub fn input_positions(designs: &[&Design], assumptions: &Assumptions) -> Result<Vec<Vec<usize>>> {
    let partners =
        if let [golden, revised] = designs { pair(golden, revised, assumptions)?.inputs } else { Vec::new() };
    Ok(positions(designs, &partners))
}

/// What the revised design calls the bits of the golden one's ports.
pub struct Translation<'a> {
    assumptions: &'a Assumptions,
    /// The bits of ports that have one name and one width, and other indices. They pair from left to right, as a
    /// parent module connects them.
    aligned: HashMap<String, String>,
    /// Those ports.
    ports: Vec<&'a str>,
}

impl<'a> Translation<'a> {
    pub fn new([golden, revised]: [&'a Design; 2], assumptions: &'a Assumptions) -> Self {
        let mut translation = Self { assumptions, aligned: HashMap::new(), ports: Vec::new() };
        let others: HashMap<&str, &Port> = revised.detail.ports.iter().map(|port| (&*port.wire.name, port)).collect();
        for port in golden.detail.ports.iter().filter(|_| golden.detail.edition >= Edition::Format3) {
            let (width, known) = (port.wire.bounds.width(), translation.aligned.len());
            let other = others.get(&*assumptions.renamed(&port.wire.name));
            let Some(other) = other.filter(|other| other.wire.bounds.width() == width) else { continue };
            let bits = (0..width).map(|offset| (port.bit_name(offset), other.bit_name(offset)));
            let is_moved = |(own, other): &(String, String)| {
                !assumptions.renames.contains_key(own) && assumptions.renamed(own) != *other
            };
            translation.aligned.extend(bits.filter(is_moved));
            translation.ports.extend((translation.aligned.len() > known).then_some(&*port.wire.name));
        }
        translation
    }

    pub fn of(&self, name: &str) -> String {
        self.aligned.get(name).cloned().unwrap_or_else(|| self.assumptions.renamed(name))
    }

    pub fn note(&self) -> Option<String> {
        let names = listed(self.ports.iter().map(|name| quoted(name)));
        (!names.is_empty()).then(|| {
            format!("ports whose bits have other indices in the revised design pair from left to right: {names}")
        })
    }
}

/// An output or a bad signal.
#[derive(Clone)]
struct Observed {
    name: String,
    value: Lit,
    drives: Lit,
    /// Whether it is pulled to 0, and to 1.
    pulls: [Lit; 2],
    /// Nothing drives or assigns it.
    is_open: bool,
    /// It is an input of a black box, and no port.
    is_pin: bool,
}

/// The signals that can be compared: outputs, then bad signals.
fn observed(design: &Design) -> Vec<Observed> {
    let circuit = &design.circuit;
    let outputs = &circuit.outputs[..circuit.outputs.len() - design.detail.memory_pins];
    let lists = [(Role::Output, outputs), (Role::Bad, &circuit.bad[..])];
    let all =
        lists.into_iter().flat_map(|(role, lits)| (0..).zip(lits).map(move |(at, &lit)| (circuit.name(role, at), lit)));
    let drives = design.detail.drives.iter().copied().chain(std::iter::repeat(Lit::TRUE));
    let (detail, ports) = (&design.detail, own_ports(design, Direction::Input));
    let observed = |(at, ((name, value), drives))| {
        let pulls = detail.pulls.iter().find(|pad| pad.0 == at).map_or([Lit::FALSE; 2], |pad| pad.1);
        Observed {
            name,
            value,
            drives,
            pulls,
            is_open: detail.open_outputs.binary_search(&at).is_ok(),
            is_pin: at >= ports,
        }
    };
    all.zip(drives).enumerate().map(observed).collect()
}

/// How many of the inputs or of the outputs are the top's ports, with `other` as the direction that does not count.
/// The pins of black boxes follow them.
fn own_ports(design: &Design, other: Direction) -> usize {
    let ports = design.detail.ports.iter().filter(|port| port.direction != other);
    let has_boxes = design.detail.edition >= Edition::Format3 && !design.detail.top.is_empty();
    if has_boxes { ports.map(|port| port.wire.bounds.width()).sum() } else { usize::MAX }
}

fn names_all_ports(design: &Design) -> bool {
    let counts = [Role::Output, Role::Bad].map(|role| (role, design.circuit.count(role)));
    let lists = [(Role::Input, input_ports(design).end)].into_iter().chain(counts);
    lists
        .flat_map(|(role, count)| (0..count).map(move |at| (role, at)))
        .all(|port| design.circuit.names.contains_key(&port))
}

/// Removes the outputs that `--ignore` names, and returns their names. The name of a bus covers its bits.
fn ignore(outputs: &mut [Vec<Observed>; 2], translation: &Translation) -> Result<Vec<String>> {
    let assumptions = translation.assumptions;
    let fits = |name: &str, pattern: &str| fits_pattern(name, pattern) || fits_pattern(bus_of(name), pattern);
    let names = || outputs.iter().flatten().map(|output| output.name.clone());
    if let Some(idle) = assumptions.ignored.iter().find(|pattern| !names().any(|name| fits(&name, pattern))) {
        return Err(Error::unknown("there is no output to ignore called", idle, &names().collect::<Vec<_>>()));
    }
    let is_named = |name: &String| assumptions.ignored.iter().any(|pattern| fits(name, pattern));
    let renamed = outputs[0].iter().filter(|output| is_named(&output.name)).map(|output| translation.of(&output.name));
    let mut gone: BTreeSet<String> = renamed.collect();
    gone.extend(outputs[1].iter().map(|output| output.name.clone()).filter(is_named));
    outputs[0].retain(|output| gone.is_empty() || !gone.contains(&translation.of(&output.name)));
    outputs[1].retain(|output| !gone.contains(&output.name));
    Ok(gone.into_iter().collect())
}

/// Removes each `inout` that only one design has and never drives, such as a supply.
fn drop_idle_pads(designs: [&Design; 2], outputs: &mut [Vec<Observed>; 2], translation: &Translation) {
    if outputs.iter().flatten().all(|output| output.drives != Lit::FALSE) {
        return;
    }
    let name = |side: usize, output: &Observed| {
        if side == 0 { translation.of(&output.name) } else { output.name.clone() }
    };
    let names: [HashSet<String>; 2] =
        [0, 1].map(|side| outputs[side].iter().map(|output| name(side, output)).collect());
    for side in 0..2 {
        let design = designs[side];
        let inputs: HashSet<String> = input_ports(design).map(|at| design.circuit.name(Role::Input, at)).collect();
        let is_pad = |output: &Observed| design.detail.edition < Edition::Format3 || inputs.contains(&output.name);
        let is_idle =
            |output: &Observed| output.drives == Lit::FALSE && output.pulls == [Lit::FALSE; 2] && is_pad(output);
        outputs[side].retain(|output| !is_idle(output) || names[1 - side].contains(&name(side, output)));
    }
}

pub fn pair(golden: &Design, revised: &Design, assumptions: &Assumptions) -> Result<Pairing> {
    let named = names_all_ports(golden) && names_all_ports(revised);
    let matching = assumptions.matching.unwrap_or(if named { Match::Name } else { Match::Position });
    let mut observed = [golden, revised].map(observed);
    let translation = Translation::new([golden, revised], assumptions);
    let ignored = ignore(&mut observed, &translation)?;
    let (inputs, outputs) = if matching == Match::Position {
        by_position([golden, revised], &observed, &translation)?
    } else if named {
        drop_idle_pads([golden, revised], &mut observed, &translation);
        by_name([golden, revised], &observed, &translation)?
    } else {
        return Err(Error::new("ports cannot pair by name, since not all of them have one"));
    };
    if outputs.is_empty() {
        let why = if ignored.is_empty() { "" } else { ": --ignore leaves none" };
        return Err(Error::new(format!("the designs have no outputs to compare{why}")));
    }
    let mut pairs: Vec<(usize, usize)> = outputs.into_iter().flatten().zip(0..).collect();
    pairs.sort_unstable();
    let naming = usize::from(names_all_ports(revised) && !names_all_ports(golden));
    let mut outputs = Vec::new();
    for pair in pairs.into_iter().map(|(g, r)| [&observed[0][g], &observed[1][r]]) {
        outputs.push(Compared::new(pair[naming].name.clone(), &pair.map(|output| output.value)));
        // An output that the golden design leaves open is x, and so is whether it drives.
        let is_free =
            pair[0].is_open && assumptions.undefined_is_dont_care && golden.detail.edition >= Edition::Format3;
        let aspects = [
            (DRIVEN, pair.map(|output| output.drives), Lit::TRUE),
            ("(pulled down)", pair.map(|output| output.pulls[0]), Lit::FALSE),
            ("(pulled up)", pair.map(|output| output.pulls[1]), Lit::FALSE),
        ];
        for (aspect, signals, _) in
            aspects.into_iter().filter(|(_, signals, usual)| !is_free && *signals != [*usual; 2])
        {
            outputs.push(Compared::new(format!("{} {aspect}", pair[naming].name), &signals));
        }
    }
    Ok(Pairing { matching, inputs, outputs, ignored })
}

/// Follows the name of a three-state output, for whether it drives.
pub const DRIVEN: &str = "(driven)";

type Partners = Vec<Option<usize>>;

/// For each revised input and output, the golden one. The pins of black boxes still pair by their names, which hold
/// the module and its parameters.
fn by_position(
    designs: [&Design; 2],
    observed: &[Vec<Observed>; 2],
    translation: &Translation,
) -> Result<(Partners, Partners)> {
    let inputs = designs.map(|design| own_ports(design, Direction::Output).min(input_ports(design).len()));
    let outputs = observed.each_ref().map(|outputs| outputs.partition_point(|output| !output.is_pin));
    same_count("outputs", outputs[0], outputs[1])?;
    if translation.assumptions.matching.is_none() {
        same_count("inputs", inputs[0], inputs[1]).map_err(|error| {
            error.with_help("not all ports have names; --match position pairs the first and leaves the rest free")
        })?;
    }
    let input_pins = |side: usize| {
        input_ports(designs[side]).skip(inputs[side]).map(|at| designs[side].circuit.name(Role::Input, at)).collect()
    };
    let output_pins = |side: usize| observed[side][outputs[side]..].iter().map(|pin| pin.name.clone()).collect();
    let pins = [[0, 1].map(input_pins), [0, 1].map(output_pins)].map(|names| ByName::new(names, translation, true));
    if pins[1].lone.iter().any(|lone| !lone.is_empty()) {
        return Err(Error::new(format!(
            "some pins of black boxes have no partner. {}",
            pins[1].describe("pins").join(" ")
        )));
    }
    let joined = |[golden, revised]: [usize; 2], pins: &ByName| {
        let ports = (0..revised).map(|at| (at < golden).then_some(at));
        ports.chain(pins.partners.iter().map(|pin| pin.map(|at| golden + at))).collect()
    };
    Ok((joined(inputs, &pins[0]), joined(outputs, &pins[1])))
}

/// The same by name.
fn by_name(
    designs: [&Design; 2],
    observed: &[Vec<Observed>; 2],
    translation: &Translation,
) -> Result<(Partners, Partners)> {
    let input_names = |design: &Design| input_ports(design).map(|at| design.circuit.name(Role::Input, at)).collect();
    let output_names = |outputs: &Vec<Observed>| outputs.iter().map(|output| output.name.clone()).collect();
    let pairs_lone_bits = designs[0].detail.edition > Edition::Format1;
    let inputs = ByName::new(designs.map(input_names), translation, pairs_lone_bits);
    let outputs = ByName::new(observed.each_ref().map(output_names), translation, pairs_lone_bits);
    // A lone input is free, but one whose name is nearly that of another lone one is likely a slip.
    let untied = |name: &&String| !translation.assumptions.ties.contains_key(*name);
    let near = |name: &String| nearest(name, inputs.lone[1].iter().filter(untied).take(1000).map(String::as_str));
    let slip = inputs.lone[0].iter().filter(untied).take(1000).any(|name| near(name).is_some());
    if slip || outputs.lone.iter().any(|lone| !lone.is_empty()) {
        let lists = [inputs.describe("inputs"), outputs.describe("outputs")].concat();
        let added = outputs.lone[1].first().filter(|_| outputs.lone[0].is_empty());
        let ignore =
            added.map_or(String::new(), |name| format!("; if they are for test, pass --ignore {}", bus_of(name)));
        return Err(Error::new(format!("some ports have no partner. {}", lists.join(" ")))
            .with_help(format!("pair them in a --rename file, or pass --match position{ignore}")));
    }
    Ok((inputs.partners, outputs.partners))
}

/// Whether `pattern` names an output or its bus. It then also names whether that drives.
pub fn fits_port(output: &str, pattern: &str) -> bool {
    let name = output.split(" (").next().unwrap_or(output);
    !output.ends_with(sec_netlist::lower::cuts::CUT)
        && (fits_pattern(name, pattern) || fits_pattern(bus_of(name), pattern))
}

/// `name` without its last index.
pub fn bus_of(name: &str) -> &str {
    name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(name, |(bus, _)| bus)
}

/// A note on the buses that the two designs declare in opposite directions. Up to format 2 they pair by their indices.
pub fn reversed_buses(golden: &Design, revised: &Design) -> Option<String> {
    let bounds: HashMap<&str, _> =
        revised.detail.ports.iter().map(|port| (&*port.wire.name, port.wire.bounds)).collect();
    let is_reversed = |wire: &&sec_netlist::Wire| {
        bounds.get(&*wire.name).is_some_and(|other| *other != wire.bounds && other.left == wire.bounds.right)
    };
    let names =
        listed(golden.detail.ports.iter().map(|port| &port.wire).filter(is_reversed).map(|wire| quoted(&wire.name)));
    (!names.is_empty()).then(|| {
        format!("buses that run the other way in the revised design have bits of one name at opposite ends: {names}")
    })
}

fn same_count(what: &str, golden: usize, revised: usize) -> Result<()> {
    if golden == revised {
        return Ok(());
    }
    Err(Error::new(format!("the golden design has {golden} {what} and the revised one {revised}")))
}

/// Two lists of names, paired. Ports that share a name within one design pair in their order.
struct ByName {
    /// For each revised name, the position of the golden one.
    partners: Vec<Option<usize>>,
    /// The golden and the revised names without a partner.
    lone: [Vec<String>; 2],
}

impl ByName {
    fn new([golden, revised]: [Vec<String>; 2], translation: &Translation, pairs_lone_bits: bool) -> Self {
        let mut waiting: HashMap<String, VecDeque<usize>> = HashMap::new();
        for (position, name) in golden.iter().enumerate() {
            waiting.entry(translation.of(name)).or_default().push_back(position);
        }
        let mut partners: Vec<_> = revised.iter().map(|name| waiting.get_mut(name)?.pop_front()).collect();
        if pairs_lone_bits && partners.contains(&None) {
            let renamed: Vec<String> = golden.iter().map(|name| translation.of(name)).collect();
            let [golden_bits, revised_bits] = [&renamed, &revised].map(|names| only_bits(names));
            for (bus, at) in revised_bits {
                let other = golden_bits.get(bus).filter(|&&other| renamed[other] == bus || revised[at] == bus);
                partners[at] = partners[at].or(other.copied());
            }
        }
        let paired: HashSet<usize> = partners.iter().flatten().copied().collect();
        let lone_golden = (0..).zip(golden).filter(|(at, _)| !paired.contains(at)).map(|(_, name)| name).collect();
        let lone_revised = partners.iter().zip(revised).filter(|(to, _)| to.is_none()).map(|(_, name)| name).collect();
        Self { partners, lone: [lone_golden, lone_revised] }
    }

    fn describe(&self, what: &str) -> Vec<String> {
        let describe_side = |(side, label): (usize, &str)| {
            let others = || self.lone[1 - side].iter().map(String::as_str);
            let names =
                self.lone[side].iter().enumerate().map(|(at, name)| match (at < 12).then(|| nearest(name, others())) {
                    Some(Some(near)) => format!("{} (did you mean {}?)", quoted(name), quoted(near)),
                    _ => quoted(name),
                });
            (!self.lone[side].is_empty()).then(|| format!("{label} {what}: {}.", listed(names)))
        };
        ["Golden", "Revised"].into_iter().enumerate().filter_map(describe_side).collect()
    }
}

/// For each bus that has one bit, and each port that is no bus: its position.
fn only_bits(names: &[String]) -> HashMap<&str, usize> {
    let mut positions: HashMap<&str, Option<usize>> = HashMap::new();
    for (at, name) in names.iter().enumerate() {
        positions.entry(bus_of(name)).and_modify(|only| *only = None).or_insert(Some(at));
    }
    positions.into_iter().filter_map(|(bus, only)| Some((bus, only?))).collect()
}

/// A rename that names nothing is a slip, and would else pass unseen.
pub fn check_renames(designs: [&Design; 2], assumptions: &Assumptions) -> Result<()> {
    let wanted: [Vec<&String>; 2] = [assumptions.renames.keys().collect(), assumptions.renames.values().collect()];
    for ((design, label), wanted) in designs.into_iter().zip(["golden", "revised"]).zip(wanted) {
        let aliases = if wanted.is_empty() { Vec::new() } else { design.latch_aliases().concat() };
        let names =
            design.circuit.names.values().chain(aliases.iter().map(|alias| &alias.0)).filter(|_| !wanted.is_empty());
        let known: HashSet<&str> =
            names.clone().flat_map(|name| [name.as_str(), name.rsplit_once('[').map_or("", |bit| bit.0)]).collect();
        if let Some(missing) = wanted.iter().find(|name| !known.contains(name.as_str())) {
            return Err(Error::unknown(
                &format!("the {label} design has nothing to rename called"),
                missing,
                &names.cloned().collect::<Vec<_>>(),
            ));
        }
    }
    Ok(())
}
