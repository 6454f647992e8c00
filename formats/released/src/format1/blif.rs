//! Expands the first model of a BLIF file into one set of nets.

use std::collections::{HashMap, HashSet};

use super::nets::{Driver, Function, Net, Nets};
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_circuit::topological;
use sec_readers::blif::parse::{Item, Model, Trigger};

/// The cell by which Yosys marks a value that the source leaves open.
const UNDEFINED: &str = "$anyseq";
const TRI_STATE: &str = "$tribuf";

/// One use of a model.
struct Scope<'a> {
    model: &'a Model<'a>,
    prefix: String,
    nets: HashMap<&'a str, Net>,
}

impl<'a> Scope<'a> {
    fn net(&mut self, nets: &mut Nets, name: &'a str, line: usize) -> Net {
        *self.nets.entry(name).or_insert_with(|| nets.add(format!("{}{name}", self.prefix), line))
    }
}

pub fn flatten<'a>(models: &'a [Model<'a>]) -> Result<Nets<'a>> {
    let top =
        models.first().filter(|top| !top.black_box).ok_or_else(|| Error::new("the file has no model").at_line(1))?;
    let by_name = checked_hierarchy(models)?;
    let mut nets = Nets::default();
    let mut scope = Scope { model: top, prefix: String::new(), nets: HashMap::new() };
    let inputs: HashSet<&str> = top.inputs.iter().copied().collect();
    for name in top.inputs.iter().chain(top.clocks.iter().filter(|clock| !inputs.contains(*clock))) {
        let net = scope.net(&mut nets, name, top.line);
        nets.drive(net, Driver::Input, top.line)?;
    }
    nets.outputs = top.outputs.iter().map(|name| scope.net(&mut nets, name, top.line)).collect();
    let mut waiting = vec![scope];
    while let Some(mut scope) = waiting.pop() {
        let mut children = Vec::new();
        for &(line, ref item) in &scope.model.items {
            let prefix = scope.prefix.clone();
            let mut net = |name: &&'a str| scope.net(&mut nets, name, line);
            let (output, driver) = match item {
                Item::Cover { inputs, output, cubes, negated } => {
                    let inputs = inputs.iter().map(&mut net).collect();
                    (net(output), Driver::Gate { function: Function::Cover(cubes), negated: *negated, inputs })
                }
                Item::Latch { input, output, reset, trigger } => {
                    let clock = match *trigger {
                        Trigger::Implicit => None,
                        Trigger::Edge(name, falling) => Some((net(&name), falling)),
                        Trigger::Level(..) => return Err(Error::new("a latch is level-sensitive").at_line(line)),
                    };
                    (net(output), Driver::Latch { next: net(input), reset: *reset, clock })
                }
                Item::Instance { model: UNDEFINED, pins } if pins.len() == 1 => (net(&pins[0].1), Driver::Undefined),
                Item::Instance { model, pins } => {
                    let model = instantiated(models, &by_name, model, pins).map_err(|error| error.at_line(line))?;
                    let prefix = format!("{prefix}{}_{}.", model.name, children.len());
                    children.push(Scope {
                        model,
                        prefix,
                        nets: pins.iter().map(|(port, name)| (*port, net(name))).collect(),
                    });
                    continue;
                }
            };
            nets.drive(output, driver, line)?;
        }
        waiting.extend(children.into_iter().rev());
    }
    Ok(nets)
}

/// The model that an instance names, if it has a function and these ports.
fn instantiated<'a>(
    models: &'a [Model<'a>],
    by_name: &HashMap<&str, usize>,
    name: &str,
    pins: &[(&str, &str)],
) -> Result<&'a Model<'a>> {
    if name == TRI_STATE {
        let net = pins.iter().find(|pin| pin.0.starts_with('Y')).map_or("", |pin| pin.1);
        return Err(Error::new(format!("net {} has a tri-state driver, which is not supported", quoted(net))));
    }
    let black_box = || Error::new(format!("{} is a black box: nothing says what it computes", quoted(name)));
    let model = by_name.get(name).map(|&at| &models[at]).filter(|model| !model.black_box).ok_or_else(black_box)?;
    let mut unconnected: HashSet<&str> =
        [&model.inputs, &model.outputs, &model.clocks].into_iter().flatten().copied().collect();
    match pins.iter().find(|(port, _)| !unconnected.remove(port)) {
        Some((port, _)) => {
            Err(Error::new(format!("{} is no port of {}, or is connected twice", quoted(port), quoted(name))))
        }
        None => Ok(model),
    }
}

/// The models by name, once it is known that flattening ends and fits the limits.
fn checked_hierarchy<'a>(models: &'a [Model<'a>]) -> Result<HashMap<&'a str, usize>> {
    let refuse =
        |model: &Model, why: &str| Error::new(format!("model {} {why}", quoted(model.name))).at_line(model.line);
    let mut by_name = HashMap::new();
    for (position, model) in models.iter().enumerate() {
        if by_name.insert(model.name, position).is_some() {
            return Err(refuse(model, "is defined twice"));
        }
    }
    let child = |(_, item): &(usize, Item)| match item {
        Item::Instance { model, .. } => by_name.get(model).copied(),
        _ => None,
    };
    let children: Vec<Vec<usize>> = models.iter().map(|model| model.items.iter().filter_map(child).collect()).collect();
    let sorted = topological(models.len(), [0], |model, k| children[model].get(k).copied())
        .map_err(|model| refuse(&models[model], "contains itself"))?;
    // For each model, the pins and the bytes of names that it flattens to.
    let mut sizes = vec![(0usize, 0usize); models.len()];
    for position in sorted {
        let model = &models[position];
        let (mut pins, mut bytes) = (1 + model.inputs.len() + model.outputs.len(), 0);
        for (_, item) in &model.items {
            let (names, rows) = match item {
                Item::Cover { inputs, output, cubes, .. } => ([inputs, &[*output][..]].concat(), cubes.len()),
                Item::Latch { input, output, .. } => (vec![*input, *output], 0),
                Item::Instance { pins, .. } => (pins.iter().map(|pin| pin.1).collect(), 0),
            };
            pins += names.len() + rows;
            bytes += names.iter().map(|name| name.len()).sum::<usize>();
        }
        for &child in &children[position] {
            pins += sizes[child].0;
            bytes = bytes.saturating_add(sizes[child].1 + sizes[child].0 * (models[child].name.len() + 3));
        }
        if pins > limits::NODES || bytes as u64 > limits::FILE_BYTES {
            return Err(refuse(model, "flattens to more than the limit on nets and names"));
        }
        sizes[position] = (pins, bytes);
    }
    Ok(by_name)
}
