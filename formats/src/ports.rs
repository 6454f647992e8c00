//! Pairs the inputs and outputs of two designs.

use std::collections::{HashMap, HashSet, VecDeque};

use crate::text::{listed, nearest, quoted};
use crate::{Assumptions, Design, Error, Lit, Match, Result, Role};

pub struct Pairing {
    pub matching: Match,
    /// For each input of the revised design, the golden one that it is.
    pub inputs: Vec<Option<usize>>,
    /// The name, the golden signal and the revised signal of each output.
    pub outputs: Vec<(String, Lit, Lit)>,
}

/// The positions of a design's input ports.
pub fn input_ports(design: &Design) -> std::ops::Range<usize> {
    0..design.circuit.inputs.len() - design.undefined
}

/// The signals that are compared: outputs, then bad signals.
fn observed(design: &Design) -> Vec<(Role, usize, Lit)> {
    let lists = [(Role::Output, &design.circuit.outputs), (Role::Bad, &design.circuit.bad)];
    lists.into_iter().flat_map(|(role, lits)| (0..).zip(lits).map(move |(at, &lit)| (role, at, lit))).collect()
}

fn names_all_ports(design: &Design) -> bool {
    let inputs = input_ports(design).map(|at| (Role::Input, at));
    let mut ports = inputs.chain(observed(design).into_iter().map(|(role, at, _)| (role, at)));
    ports.all(|port| design.circuit.names.contains_key(&port))
}

pub fn pair(golden: &Design, revised: &Design, assumptions: &Assumptions) -> Result<Pairing> {
    let named = names_all_ports(golden) && names_all_ports(revised);
    let matching = assumptions.matching.unwrap_or(if named { Match::Name } else { Match::Position });
    let [golden_outputs, revised_outputs] = [golden, revised].map(observed);
    let output_names = |design: &Design| -> Vec<String> {
        observed(design).iter().map(|&(role, at, _)| design.circuit.name(role, at)).collect()
    };
    let (inputs, outputs) = if matching == Match::Position {
        let [golden_inputs, revised_inputs] = [golden, revised].map(|design| input_ports(design).len());
        same_count("outputs", golden_outputs.len(), revised_outputs.len())?;
        if assumptions.matching.is_none() {
            same_count("inputs", golden_inputs, revised_inputs).map_err(|error| {
                error.with_help("not all ports have names; --match position pairs the first and leaves the rest free")
            })?;
        }
        let inputs = (0..revised_inputs).map(|at| (at < golden_inputs).then_some(at)).collect();
        (inputs, (0..revised_outputs.len()).map(Some).collect())
    } else if named {
        let input_names = |design| input_ports(design).map(|at| design.circuit.name(Role::Input, at)).collect();
        let inputs = ByName::new(input_names(golden), input_names(revised), assumptions);
        let outputs = ByName::new(output_names(golden), output_names(revised), assumptions);
        // A lone input is free, but one whose name is nearly that of another lone one is likely a slip.
        let untied = |name: &&String| !assumptions.ties.contains_key(*name);
        let near = |name: &String| nearest(name, inputs.lone[1].iter().filter(untied).take(1000).map(String::as_str));
        let slip = inputs.lone[0].iter().filter(untied).take(1000).any(|name| near(name).is_some());
        if slip || outputs.lone.iter().any(|lone| !lone.is_empty()) {
            let lists = [inputs.describe("inputs"), outputs.describe("outputs")].concat();
            return Err(Error::new(format!("some ports have no partner. {}", lists.join(" ")))
                .with_help("pair them in a --rename file, or pass --match position"));
        }
        (inputs.partners, outputs.partners)
    } else {
        return Err(Error::new("ports cannot pair by name, since not all of them have one"));
    };
    if outputs.is_empty() {
        return Err(Error::new("the designs have no outputs to compare"));
    }
    let mut pairs: Vec<(usize, usize)> = outputs.into_iter().flatten().zip(0..).collect();
    pairs.sort_unstable();
    let names = output_names(if names_all_ports(revised) && !names_all_ports(golden) { revised } else { golden });
    let outputs =
        pairs.into_iter().map(|(g, r)| (names[g].clone(), golden_outputs[g].2, revised_outputs[r].2)).collect();
    Ok(Pairing { matching, inputs, outputs })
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
    fn new(golden: Vec<String>, revised: Vec<String>, assumptions: &Assumptions) -> Self {
        let mut waiting: HashMap<String, VecDeque<usize>> = HashMap::new();
        for (position, name) in golden.iter().enumerate() {
            waiting.entry(assumptions.renamed(name)).or_default().push_back(position);
        }
        let partners: Vec<_> = revised.iter().map(|name| waiting.get_mut(name)?.pop_front()).collect();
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

/// A rename that names nothing is a slip, and would else pass unseen.
pub fn check_renames(designs: [&Design; 2], assumptions: &Assumptions) -> Result<()> {
    let wanted: [Vec<&String>; 2] = [assumptions.renames.keys().collect(), assumptions.renames.values().collect()];
    for ((design, label), wanted) in designs.into_iter().zip(["golden", "revised"]).zip(wanted) {
        let names = design.circuit.names.values().filter(|_| !wanted.is_empty());
        let known: HashSet<&str> =
            names.clone().flat_map(|name| [name.as_str(), name.rsplit_once('[').map_or("", |bit| bit.0)]).collect();
        if let Some(missing) = wanted.iter().find(|name| !known.contains(name.as_str())) {
            return Err(unknown(
                &format!("the {label} design has nothing to rename called"),
                missing,
                &names.cloned().collect::<Vec<_>>(),
            ));
        }
    }
    Ok(())
}

/// The error for a `name` that is not among the `known`.
pub fn unknown(cause: &str, name: &str, known: &[String]) -> Error {
    let error = Error::new(format!("{cause} {}", quoted(name)));
    match nearest(name, known.iter().map(String::as_str)) {
        Some(near) => error.with_help(format!("did you mean {}?", quoted(near))),
        None => error,
    }
}
