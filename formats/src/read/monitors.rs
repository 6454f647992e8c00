//! Reads `--assume`, `--assume-file` and `--compare` as RTL, and finds the ports that each reads.

use std::fmt::Write;

use sec_design::{Monitor, Need, Reading, Watched, input_ports};
use sec_netlist::{Bounds, Direction, Wire};
use sec_readers::verilog::lexer::{Kind, Lexer};
use sec_readers::{File, Sources};

use super::{Elaborator, Rereading, VerilogReader};
use crate::ports::bus_of;
use crate::text::quoted;
use crate::{Assumptions, Bundle, Design, Error, Result, Role};

/// A port that a monitor may read.
struct Signal {
    name: String,
    bounds: Bounds,
    is_signed: bool,
    /// The least significant first.
    bits: Vec<Watched>,
}

/// Gives the golden design the monitors of the bundle's assumptions.
pub fn attach(designs: &mut [Design], bundle: &Bundle, how: Rereading) -> Result<()> {
    let (assumptions, files) = (&bundle.manifest.assumptions, &bundle.manifest.monitors);
    if assumptions.properties.is_empty() && assumptions.conditions.is_empty() && files.is_empty() {
        return Ok(());
    }
    if designs.len() != 2 || assumptions.compare_points {
        return Err(Error::new("--assume, --assume-file and --compare need two designs, and no --compare-points"));
    }
    let reader = Reader { designs, signals: signals(designs), how };
    let mut monitors = Vec::new();
    for property in &assumptions.properties {
        monitors.push(reader.of_text(format!("--assume {}", quoted(property)), property, "")?);
    }
    for file in files {
        let sources = super::stored(bundle, file, None)?.0;
        monitors.push(reader.of_sources(format!("--assume-file {}", sources.name()), sources)?);
    }
    for (_, condition) in &assumptions.conditions {
        let monitor = reader.of_text(format!("the condition {}", quoted(condition)), condition, "|")?;
        monitors.push(Monitor { is_condition: true, ..monitor });
    }
    designs[0].detail.monitors = monitors.into();
    Ok(())
}

/// Reads the module of an `--assume-file`. Afterwards `sources` name their top and hold all that they include.
pub fn read_monitor(sources: &mut Sources, is_stopped: &(dyn Fn() -> bool + Sync)) -> Result<Reading> {
    // An x in a monitor is free, and its ties are those of the ports that it reads.
    let mut own = Assumptions::default();
    own.assumes_sources = true;
    VerilogReader::default().read(sources, Elaborator::Own(is_stopped), &own)?.0.resolve(own.given())
}

/// The golden ports, and the inputs that only the revised design has.
fn signals(designs: &[Design]) -> Vec<Signal> {
    let mut signals: Vec<Signal> = Vec::new();
    let inputs = |side: usize| {
        let named =
            move |position| (designs[side].circuit.name(Role::Input, position), Watched::Input { side, position });
        Vec::from_iter(input_ports(&designs[side]).map(named))
    };
    let outputs = (0..designs[0].circuit.outputs.len())
        .map(|at| (designs[0].circuit.name(Role::Output, at), Watched::Output(at)));
    for (design, bits) in [(&designs[0], inputs(0)), (&designs[0], outputs.collect()), (&designs[1], inputs(1))] {
        let watched: std::collections::HashMap<&str, Watched> =
            bits.iter().map(|(name, bit)| (&**name, *bit)).collect();
        for (name, bounds, is_signed) in vectors(design, &bits) {
            let bit = |offset: usize| watched.get(&*bounds.bit_name(&name, offset)).copied();
            let bits = (0..bounds.width()).map(bit).collect::<Option<Vec<_>>>();
            let is_new = signals.iter().all(|known| known.name != name);
            signals.extend(bits.filter(|_| is_new).map(|bits| Signal { name, bounds, is_signed, bits }));
        }
    }
    signals
}

/// The ports as they are declared. In a file that declares none, `name[0]` to `name[N]` among `bits` are a vector.
fn vectors(design: &Design, bits: &[(String, Watched)]) -> Vec<(String, Bounds, bool)> {
    let mut vectors = Vec::new();
    for port in &design.detail.ports {
        let wires = if port.elements.is_empty() { std::slice::from_ref(&port.wire) } else { &port.elements[..] };
        vectors.extend(wires.iter().map(|Wire { name, bounds, .. }| (name.to_string(), *bounds, port.is_signed)));
    }
    let mut widths = std::collections::BTreeMap::new();
    bits.iter().for_each(|(name, _)| *widths.entry(bus_of(name)).or_insert(0) += 1);
    vectors
        .extend(widths.into_iter().map(|(bus, width)| (bus.to_owned(), Bounds { left: width - 1, right: 0 }, false)));
    vectors
}

/// Fails unless `text` stays inside the brackets that are put around it.
fn check_is_enclosed(text: &str) -> Result<()> {
    let (mut lexer, mut depth) = (Lexer::new(text), 0usize);
    let tokens = std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != Kind::End);
    let mut symbols = tokens.filter(|token| token.kind != Kind::Escaped).flat_map(|token| token.text.chars());
    let is_inside = symbols.all(|symbol| match symbol {
        '(' | ')' => depth.checked_add_signed(if symbol == '(' { 1 } else { -1 }).map(|inner| depth = inner).is_some(),
        other => other != ';',
    });
    let has_hidden = text.contains(['`', '"']) || text.contains("//") || text.contains("/*");
    if is_inside && depth == 0 && !has_hidden {
        return Ok(());
    }
    Err(Error::new("expected one property or expression, with balanced brackets and no `;`, comment, string or macro"))
}

struct Reader<'a> {
    designs: &'a [Design],
    signals: Vec<Signal>,
    how: Rereading<'a>,
}

impl Reader<'_> {
    /// The monitor of the property that `operator` makes of `text`.
    fn of_text(&self, name: String, text: &str, operator: &str) -> Result<Monitor> {
        check_is_enclosed(text).map_err(|error| error.in_file(&name))?;
        let mut source = String::from("`default_nettype none\nmodule monitor(");
        let is_named =
            |signal: &&Signal| text.contains(&signal.name) && signal.name.chars().all(|c| c.is_ascii_graphic());
        for (at, Signal { name, bounds, is_signed, .. }) in self.signals.iter().filter(is_named).enumerate() {
            let (comma, sign) = (if at > 0 { ", " } else { "" }, if *is_signed { "signed " } else { "" });
            let _ = write!(source, "{comma}input wire {sign}[{}:{}] \\{name} ", bounds.left, bounds.right);
        }
        let [open, close] = if operator.is_empty() { [""; 2] } else { ["(", ")"] };
        let _ = write!(source, "); assume property ({operator}{open}{text} {close}); endmodule");
        let mut sources = Sources::default();
        (sources.files, sources.sources) =
            (vec![File { name: name.clone(), bytes: source.into_bytes().into() }], vec![0]);
        self.of_sources(name.clone(), sources)
            .map_err(|error| self.with_suggestion(error.without_place()).in_file(name))
    }

    /// slang suggests only the names that it has been told.
    fn with_suggestion(&self, error: Error) -> Error {
        let cause = error.to_string();
        let name = cause.split_once("undeclared identifier '").and_then(|(_, rest)| rest.split('\'').next());
        name.map_or(error, |name| self.no_such_port(name))
    }

    fn no_such_port(&self, name: &str) -> Error {
        let known: Vec<String> = self.signals.iter().map(|signal| signal.name.clone()).collect();
        Error::unknown("there is no input and no golden output", name, &known)
    }

    fn of_sources(&self, name: String, mut sources: Sources) -> Result<Monitor> {
        let reading = read_monitor(&mut sources, self.how.is_stopped)?;
        let read = || {
            if reading.design().circuit.constraints.is_empty() {
                return Err(Error::new("this module has no `assume`"));
            }
            let reads = self.watched(reading.design())?;
            Ok(Monitor { design: self.timed(reading, &reads)?, name, reads, is_condition: false })
        };
        read().map_err(|error| error.in_file(sources.name()))
    }

    /// Each input of a monitor is the port of its name, from left to right.
    fn watched(&self, monitor: &Design) -> Result<Vec<Watched>> {
        let mut reads = Vec::new();
        for port in monitor.detail.ports.iter().filter(|port| port.direction != Direction::Output) {
            for Wire { name, bounds, .. } in
                if port.elements.is_empty() { std::slice::from_ref(&port.wire) } else { &port.elements }
            {
                let signal =
                    self.signals.iter().find(|signal| signal.name == **name).ok_or_else(|| self.no_such_port(name))?;
                if signal.bits.len() != bounds.width() {
                    let (name, own, other) = (quoted(name), bounds.width(), signal.bits.len());
                    return Err(Error::new(format!("{name} has {own} bits here, and {other} in the design")));
                }
                reads.extend(&signal.bits);
            }
        }
        Ok(reads)
    }

    /// The monitor with the step of the designs.
    fn timed(&self, monitor: Reading, reads: &[Watched]) -> Result<Design> {
        let is_clock = |at: usize, is_it: &dyn Fn(&Design, usize) -> bool| matches!(reads[at], Watched::Input { side, position } if is_it(&self.designs[side], position));
        if self.designs[0].detail.clocks.is_some() {
            let (clocks, ticks) = (monitor.clock_inputs(), |design: &Design, at| {
                design.detail.clocks.iter().flatten().any(|&clock| clock == at)
            });
            if clocks.iter().all(|&at| is_clock(at, &ticks)) {
                return monitor
                    .timed(Some(&clocks))
                    .map_err(|error| error.with_help("start the property with its clock, as in `@(posedge clk)`"));
            }
        } else if let Need::Cycle(clock) = monitor.need() {
            let edge = self.designs.iter().find_map(|design| design.clock).map(|clock| clock.falling);
            let ticks = |design: &Design, at| design.clock.is_none_or(|clock| clock.input == at);
            if clock.is_none_or(|clock| edge.is_none_or(|edge| edge == clock.falling) && is_clock(clock.input, &ticks))
            {
                return monitor.timed(None);
            }
        }
        Err(Error::new("it steps on a clock or an edge on which the designs do not"))
    }
}
