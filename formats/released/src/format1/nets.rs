//! Turns named nets and their drivers, as BLIF and BENCH describe them, into a circuit.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_circuit::{Graph, Latch, Lit, Role, topological};
use sec_design::Clock;
use sec_design::Design;

/// A position in [`Nets`].
pub type Net = usize;

/// What a gate computes from its inputs.
#[derive(Clone, Copy)]
pub enum Function<'a> {
    And,
    Or,
    Xor,
    /// The union of cubes over `0`, `1` and `-`.
    Cover(&'a [&'a str]),
}

pub enum Driver<'a> {
    Input,
    /// A value that the source leaves open, chosen anew in each cycle.
    Undefined,
    /// `clock` is a net, and whether the latch steps on its falling edge.
    Latch {
        next: Net,
        reset: Option<bool>,
        clock: Option<(Net, bool)>,
    },
    Gate {
        function: Function<'a>,
        negated: bool,
        inputs: Vec<Net>,
    },
}

struct Entry<'a> {
    name: String,
    /// The driver's line, or that of the first mention while there is no driver.
    line: usize,
    driver: Option<Driver<'a>>,
}

#[derive(Default)]
pub struct Nets<'a> {
    entries: Vec<Entry<'a>>,
    /// The nets that no gate drives, in the file's order.
    sources: Vec<Net>,
    pub outputs: Vec<Net>,
}

impl<'a> Nets<'a> {
    pub fn add(&mut self, name: String, line: usize) -> Net {
        self.entries.push(Entry { name, line, driver: None });
        self.entries.len() - 1
    }

    pub fn drive(&mut self, net: Net, driver: Driver<'a>, line: usize) -> Result<()> {
        let entry = &mut self.entries[net];
        if entry.driver.is_some() {
            let cause = format!("net {} is driven here and in line {}", quoted(&entry.name), entry.line);
            return Err(Error::new(cause).at_line(line));
        }
        if !matches!(driver, Driver::Gate { .. }) {
            self.sources.push(net);
        }
        (entry.driver, entry.line) = (Some(driver), line);
        Ok(())
    }

    fn error(&self, net: Net, cause: &str) -> Error {
        Error::new(cause.replacen("{}", &quoted(&self.entries[net].name), 1)).at_line(self.entries[net].line)
    }

    fn sources(&self, wanted: fn(&Driver) -> bool) -> Vec<Net> {
        self.sources.iter().copied().filter(|&net| self.entries[net].driver.as_ref().is_some_and(wanted)).collect()
    }

    pub fn finish(self) -> Result<Design> {
        let ports = self.sources(|driver| matches!(driver, Driver::Input));
        let undefined = self.sources(|driver| matches!(driver, Driver::Undefined));
        let latches: Vec<_> = (self.sources.iter())
            .filter_map(|&net| match self.entries[net].driver {
                Some(Driver::Latch { next, reset, clock }) => Some((net, next, reset, clock)),
                _ => None,
            })
            .collect();
        let mut design = Design::default();
        design.undefined = undefined.len();
        let circuit = &mut design.circuit;
        let mut lits = vec![Lit::NONE; self.entries.len()];
        for net in ports.iter().chain(&undefined).copied().chain(latches.iter().map(|latch| latch.0)) {
            lits[net] = circuit.graph.leaf();
        }
        let read = latches.iter().flat_map(|&(_, next, _, clock)| [next, clock.map_or(next, |(net, _)| net)]);
        self.build_gates(self.outputs.iter().copied().chain(read), &mut circuit.graph, &mut lits)?;
        circuit.inputs = ports.iter().chain(&undefined).map(|&net| lits[net]).collect();
        circuit.outputs = self.outputs.iter().map(|&net| lits[net]).collect();
        for &(net, next, reset, _) in &latches {
            circuit.latches.push(Latch { lit: lits[net], next: lits[next], reset: reset.map_or(lits[net], Lit::from) });
        }
        let latch_nets = latches.iter().map(|latch| latch.0).collect();
        let lists = [
            (Role::Input, [ports.clone(), undefined].concat()),
            (Role::Latch, latch_nets),
            (Role::Output, self.outputs.clone()),
        ];
        for (role, nets) in lists {
            let named =
                nets.iter().enumerate().map(|(position, &net)| ((role, position), self.entries[net].name.clone()));
            circuit.names.extend(named);
        }
        let clocked = latches.iter().filter_map(|&(net, _, _, clock)| Some((net, clock?)));
        design.clock = self.one_clock(clocked, &ports, &lits, &design)?;
        Ok(design)
    }

    fn build_gates(&self, roots: impl Iterator<Item = Net>, graph: &mut Graph, lits: &mut [Lit]) -> Result<()> {
        let input = |net: Net, k: usize| match &self.entries[net].driver {
            Some(Driver::Gate { inputs, .. }) => inputs.get(k).copied(),
            _ => None,
        };
        let sorted = topological(self.entries.len(), roots, input)
            .map_err(|net| self.error(net, "net {} is on a combinational cycle"))?;
        for net in sorted {
            let driver = self.entries[net].driver.as_ref().ok_or_else(|| self.error(net, "nothing drives net {}"))?;
            if let Driver::Gate { function, negated, inputs } = driver {
                let inputs: Vec<Lit> = inputs.iter().map(|&input| lits[input]).collect();
                lits[net] = function.build(graph, &inputs) ^ *negated;
            }
            if graph.size() > limits::NODES {
                return Err(
                    self.error(net, &format!("at net {{}} the circuit passes the limit of {} nodes", limits::NODES))
                );
            }
        }
        Ok(())
    }

    /// The clock of all latches that name one. Anything that one step per cycle would misrepresent is refused.
    fn one_clock(
        &self,
        clocked: impl Iterator<Item = (Net, (Net, bool))>,
        ports: &[Net],
        lits: &[Lit],
        design: &Design,
    ) -> Result<Option<Clock>> {
        let mut found: Option<Clock> = None;
        for (latch, (net, falling)) in clocked {
            let refuse = |why: String| Err(self.error(latch, &format!("latch {{}} {why}")));
            let name = quoted(&self.entries[net].name);
            // The ports are the graph's first leaves.
            let Some(input) = lits[net].index().checked_sub(1).filter(|&input| input < ports.len()) else {
                return refuse(format!(
                    "is clocked by {name}, which is no input: gated and derived clocks are not supported"
                ));
            };
            let clock = Clock { input, falling: falling ^ lits[net].is_negated() };
            let first = *found.get_or_insert(clock);
            if first.input != input {
                let other = quoted(&self.entries[ports[first.input]].name);
                return refuse(format!("is clocked by {name} and others by {other}: several clocks are not supported"));
            }
            if first != clock {
                return refuse(format!(
                    "steps on the other edge of {name} than others: mixed clock edges are not supported"
                ));
            }
        }
        let circuit = &design.circuit;
        let data = circuit.latches.iter().map(|latch| latch.next);
        match found {
            Some(Clock { input, .. }) if circuit.graph.cone(data)[circuit.inputs[input].index()] => {
                Err(self.error(ports[input], "the clock {} also feeds a latch's data, which is not supported"))
            }
            _ => Ok(found),
        }
    }
}

impl Function<'_> {
    fn build(self, graph: &mut Graph, inputs: &[Lit]) -> Lit {
        let inputs = inputs.iter().copied();
        match self {
            Self::And => graph.all(inputs),
            Self::Or => graph.any(inputs),
            Self::Xor => inputs.fold(Lit::FALSE, |sum, lit| !graph.equal(sum, lit)),
            Self::Cover(cubes) => cubes.iter().fold(Lit::FALSE, |sum, cube| {
                let cared = cube.bytes().zip(inputs.clone()).filter(|&(value, _)| value != b'-');
                let product = graph.all(cared.map(|(value, lit)| lit ^ (value == b'0')));
                graph.or(sum, product)
            }),
        }
    }
}
