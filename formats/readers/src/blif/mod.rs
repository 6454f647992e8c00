//! Reads BLIF: a module for each model.

pub mod parse;

use self::parse::{Item, Model, Trigger};
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Bit, Clock, Direction, Kind, Line, Logic, Module, NamedNets, Storage};

/// The cell by which Yosys marks a value that the source leaves open.
const UNDEFINED: &str = "$anyseq";

/// The modules, and notes for the user.
pub fn read(text: &str) -> Result<(Vec<Module>, Vec<String>)> {
    let file = parse::file(text)?;
    let defined: foldhash::HashSet<&str> = file.models.iter().map(|model| model.name).collect();
    Ok((file.models.iter().map(|model| module(model, &defined)).collect::<Result<_>>()?, file.notes))
}

fn module<'a>(model: &Model<'a>, defined: &foldhash::HashSet<&str>) -> Result<Module> {
    let (mut nets, line) = (NamedNets::new(model.name, model.line as Line), model.line as Line);
    let inputs: foldhash::HashSet<&str> = model.inputs.iter().copied().collect();
    for name in model.inputs.iter().chain(model.clocks.iter().filter(|clock| !inputs.contains(*clock))) {
        nets.add_port(name, Direction::Input, line)?;
    }
    model.outputs.iter().try_for_each(|name| nets.add_port(name, Direction::Output, line))?;
    for (line, item) in &model.items {
        add(&mut nets, item, defined, *line as Line).map_err(|error| error.at_line(*line))?;
    }
    Ok(Module { kind: if model.black_box { Kind::BlackBox } else { Kind::Module }, ..nets.module })
}

fn add<'a>(nets: &mut NamedNets<'a>, item: &Item<'a>, defined: &foldhash::HashSet<&str>, line: Line) -> Result<()> {
    let (output, source) = match *item {
        Item::Cover { ref inputs, output, ref cubes, negated } => {
            let inputs: Vec<Bit> = inputs.iter().map(|name| nets.net(name, line)).collect();
            nets.module.logic.reserve((inputs.len() + 1) * cubes.len())?;
            (output, cover(&mut nets.module.logic, &inputs, cubes) ^ negated)
        }
        Item::Latch { input, output, reset, trigger } => {
            let data = nets.net(input, line);
            let storage = match trigger {
                Trigger::Implicit => Storage::flip_flop(Clock::Implicit, data),
                Trigger::Edge(clock, falling) => {
                    Storage::flip_flop(Clock::Rising(nets.net(clock, line) ^ falling), data)
                }
                Trigger::Level(enable, low) => Storage::latch(nets.net(enable, line) ^ low, data),
            };
            (output, nets.module.add_register(output.into(), storage, reset, line))
        }
        Item::Instance { model: UNDEFINED, ref pins } if pins.len() == 1 => (pins[0].1, nets.module.logic.x()),
        Item::Instance { model, .. } if !defined.contains(model) => {
            return Err(Error::new(format!("{} is a black box: nothing says what it computes", quoted(model))));
        }
        Item::Instance { model, ref pins } => {
            for (port, name) in pins {
                let net = nets.net(name, line);
                nets.module.add_pin(Some((*port).into()), &[net], false);
            }
            let name = format!("{model}_{}", nets.module.instances.len());
            nets.module.add_instance(model.into(), &name, "", line);
            return Ok(());
        }
    };
    nets.drive(output, source, line)
}

/// The union of `cubes` over `0`, `1` and `-`.
fn cover(logic: &mut Logic, inputs: &[Bit], cubes: &[&str]) -> Bit {
    cubes.iter().fold(Bit::FALSE, |sum, cube| {
        let cared = cube.bytes().zip(inputs).filter(|&(value, _)| value != b'-');
        let product = logic.all(cared.map(|(value, &bit)| bit ^ (value == b'0')));
        logic.or(sum, product)
    })
}
