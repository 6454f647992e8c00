//! The question itself: one circuit whose bad signal is set where two designs differ.

use std::collections::HashMap;

use crate::ports::{self, input_ports, unknown};
use crate::text::{listed, quoted};
use crate::{Assumptions, Circuit, Design, Error, Graph, Image, Init, Latch, Lit, Match, Result, Role};

/// Two designs side by side on the same inputs, or one safety model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Miter {
    /// Golden inputs, then those that only the revised design has; golden latches, then revised ones;
    /// the constraints of both; one bad signal. It has no names, and is numbered as its AIGER file is.
    pub circuit: Circuit,
    /// What the user should know about the ports and the files.
    pub notes: Vec<String>,
    /// The assumptions in force, with the pairing decided.
    pub assumptions: Assumptions,
    #[doc(hidden)]
    pub sides: Vec<Side>,
    #[doc(hidden)]
    pub outputs: Vec<Comparison>,
}

/// One design and its copy in the miter.
#[derive(Clone, Debug)]
pub struct Side {
    /// `golden`, `revised` or `model`.
    pub label: &'static str,
    pub design: Design,
    pub image: Image,
    /// For each input of the design, its position among the miter's.
    pub inputs: Vec<usize>,
}

/// One pair of outputs, or one property of a model, as signals of the miter.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub name: String,
    /// The signal on each side.
    pub values: Vec<Lit>,
    pub fails: Lit,
}

impl Miter {
    /// The miter of a golden and a revised design, or of one safety model.
    pub fn new(designs: Vec<Design>, assumptions: &Assumptions) -> Result<Self> {
        let mut assumptions = assumptions.clone();
        let mut positions: Vec<Vec<usize>> =
            designs.iter().map(|design| (0..design.circuit.inputs.len()).collect()).collect();
        let mut input_count = positions.first().map_or(0, Vec::len);
        let (labels, compared): (&[&str], Vec<(String, Vec<Lit>)>) = match &designs[..] {
            [model] => (&["model"], properties(model, &assumptions)?),
            [golden, revised] => {
                ports::check_renames([golden, revised], &assumptions)?;
                let pairing = ports::pair(golden, revised, &assumptions)?;
                assumptions.matching = Some(pairing.matching);
                for (at, position) in positions[1].iter_mut().enumerate() {
                    *position = pairing.inputs.get(at).copied().flatten().unwrap_or(input_count);
                    input_count += usize::from(*position == input_count);
                }
                (&["golden", "revised"], pairing.outputs.into_iter().map(|(name, g, r)| (name, vec![g, r])).collect())
            }
            _ => return Err(Error::new("expected two designs or one model")),
        };
        let mut circuit =
            Circuit::new(Graph::with_capacity(designs.iter().map(|design| design.circuit.graph.size()).sum()));
        circuit.inputs = (0..input_count).map(|_| circuit.graph.leaf()).collect();
        let side = |((design, inputs), &label): ((Design, _), _)| Side {
            label,
            image: Image::new(&design.circuit.graph),
            design,
            inputs,
        };
        let sides = designs.into_iter().zip(positions).zip(labels).map(side).collect();
        let mut miter = Self { circuit, notes: Vec::new(), assumptions, sides, outputs: Vec::new() };
        if !miter.assumptions.renames.is_empty()
            && miter.assumptions.matching != Some(Match::Name)
            && miter.assumptions.init != Init::SameName
        {
            return Err(Error::new("renames have no effect, since nothing is paired by name"));
        }
        miter.check_clocks()?;
        let values = miter.input_values()?;
        miter.instantiate(&values);
        miter.initialise()?;
        miter.compare(compared);
        miter.take_notes(&values);
        Ok(miter)
    }

    /// What each of the miter's inputs feeds into the designs: itself, or the value that it is tied to.
    fn input_values(&self) -> Result<Vec<Lit>> {
        let mut values = self.circuit.inputs.clone();
        for side in self.sides.iter().filter(|_| self.assumptions.undefined_is_zero) {
            side.inputs[input_ports(&side.design).end..].iter().for_each(|&at| values[at] = Lit::FALSE);
        }
        let ports = || {
            self.sides.iter().flat_map(|side| {
                input_ports(&side.design).map(|at| (side.design.circuit.name(Role::Input, at), side.inputs[at]))
            })
        };
        for (tied, &value) in &self.assumptions.ties {
            let matches: Vec<usize> = ports().filter(|(name, _)| name == tied).map(|(_, at)| at).collect();
            if matches.is_empty() {
                return Err(unknown("there is no input", tied, &ports().map(|(name, _)| name).collect::<Vec<_>>()));
            }
            if matches.iter().any(|&at| values[at] == Lit::from(!value)) {
                return Err(Error::new(format!("input {} is tied to both 0 and 1", quoted(tied))));
            }
            matches.into_iter().for_each(|at| values[at] = value.into());
        }
        Ok(values)
    }

    fn instantiate(&mut self, input_values: &[Lit]) {
        let circuit = &mut self.circuit;
        for Side { design, image, inputs, .. } in &mut self.sides {
            design.circuit.inputs.iter().zip(inputs).for_each(|(&input, at)| image.set(input, input_values[*at]));
            design.circuit.latches.iter().for_each(|latch| image.set(latch.lit, circuit.graph.leaf()));
        }
        for Side { design, image, .. } in &mut self.sides {
            circuit.graph.copy(&design.circuit.graph, image);
            circuit.latches.extend(design.circuit.latches.iter().map(|latch| latch.mapped(image)));
            circuit.constraints.extend(design.circuit.constraints.iter().map(|&lit| image.of(lit)));
        }
    }

    fn initialise(&mut self) -> Result<()> {
        // Simplifying a cyclic reset could make it look like "uninitialised", so ask the designs.
        for Side { label, design, .. } in &self.sides {
            if let Err(at) = design.circuit.reset_order() {
                let name = quoted(&design.circuit.name(Role::Latch, at));
                return Err(Error::new(format!("the reset of {label} latch {name} depends on itself")));
            }
        }
        match (self.assumptions.init, &self.sides[..]) {
            (Init::Free, _) => {}
            (Init::Zero, _) => {
                let free = self.circuit.latches.iter_mut().filter(|latch| latch.is_uninitialised());
                free.for_each(|latch| latch.reset = Lit::FALSE);
            }
            (Init::SameName, [golden, revised]) => {
                let (first, second) = self.circuit.latches.split_at_mut(golden.design.circuit.latches.len());
                start_namesakes_equal([&golden.design, &revised.design], [first, second], &self.assumptions)?;
                self.circuit.reset_order().map_err(|_| Error::new("--init same-name makes the resets cyclic"))?;
            }
            (Init::SameName, _) => return Err(Error::new("--init same-name needs two designs")),
        }
        Ok(())
    }

    fn compare(&mut self, compared: Vec<(String, Vec<Lit>)>) {
        let graph = &mut self.circuit.graph;
        for (name, signals) in compared {
            let values: Vec<Lit> = signals.iter().zip(&self.sides).map(|(&lit, side)| side.image.of(lit)).collect();
            let fails = values.get(1).map_or(values[0], |&revised| !graph.equal(values[0], revised));
            self.outputs.push(Comparison { name, values, fails });
        }
        self.circuit.bad = vec![graph.any(self.outputs.iter().map(|output| output.fails))];
    }

    fn check_clocks(&self) -> Result<()> {
        let clock = |side: &Side| side.design.clock.map(|clock| (side.inputs[clock.input], clock.falling));
        let describe = |(input, falling): (usize, bool)| {
            format!("the {} edge of {}", if falling { "falling" } else { "rising" }, quoted(&self.input_name(input)))
        };
        match self.sides.iter().filter_map(clock).collect::<Vec<_>>()[..] {
            [golden, revised] if golden != revised => Err(Error::new(format!(
                "the golden design steps on {} and the revised one on {}: several clocks and mixed clock edges are not supported",
                describe(golden),
                describe(revised)
            ))),
            [(input, _), ..] if self.assumptions.ties.contains_key(&self.input_name(input)) => {
                Err(Error::new(format!("the clock {} cannot be tied", quoted(&self.input_name(input)))))
            }
            _ => Ok(()),
        }
    }

    fn take_notes(&mut self, input_values: &[Lit]) {
        let mut users = vec![0; input_values.len()];
        self.sides.iter().flat_map(|side| &side.inputs).for_each(|&at| users[at] += 1);
        for Side { label, design, inputs, .. } in &self.sides {
            self.notes.extend(design.notes.iter().map(|note| format!("{label}: {note}")));
            let is_lone = |&at: &usize| users[inputs[at]] < self.sides.len() && !input_values[inputs[at]].is_constant();
            let lone =
                listed(input_ports(design).filter(is_lone).map(|at| quoted(&design.circuit.name(Role::Input, at))));
            if !lone.is_empty() {
                self.notes.push(format!("inputs that only the {label} design has are free: {lone}"));
            }
        }
    }

    /// The name of the miter's input at `position`.
    #[doc(hidden)]
    pub fn input_name(&self, position: usize) -> String {
        let find = |side: &Side| {
            let at = if side.inputs.get(position) == Some(&position) {
                position
            } else {
                side.inputs.iter().position(|&at| at == position)?
            };
            Some(side.design.circuit.name(Role::Input, at))
        };
        self.sides.iter().find_map(find).unwrap_or_default()
    }

    /// The names of the miter's latches, such as `golden:count[0]`.
    #[doc(hidden)]
    pub fn latch_names(&self) -> impl Iterator<Item = String> + '_ {
        self.sides.iter().flat_map(move |Side { label, design, .. }| {
            let names = (0..design.circuit.latches.len()).map(|at| design.circuit.name(Role::Latch, at));
            names.map(move |name| if self.sides.len() == 1 { name } else { format!("{label}:{name}") })
        })
    }
}

fn properties(model: &Design, assumptions: &Assumptions) -> Result<Vec<(String, Vec<Lit>)>> {
    let circuit = &model.circuit;
    if circuit.properties().is_empty() {
        return Err(Error::new("the model has no bad signal and no output, so there is nothing to prove"));
    }
    if assumptions.matching.is_some() {
        return Err(Error::new("--match needs two designs"));
    }
    let role = if circuit.bad.is_empty() { Role::Output } else { Role::Bad };
    Ok(circuit.properties().iter().enumerate().map(|(at, &lit)| (circuit.name(role, at), vec![lit])).collect())
}

/// Where one of two latches with the same name is uninitialised, resets it to the other.
fn start_namesakes_equal(designs: [&Design; 2], latches: [&mut [Latch]; 2], assumptions: &Assumptions) -> Result<()> {
    let mut by_name: HashMap<String, [Vec<usize>; 2]> = HashMap::new();
    for (side, design) in designs.into_iter().enumerate() {
        for (&(_, at), name) in design.circuit.names.range((Role::Latch, 0)..(Role::Output, 0)) {
            by_name.entry(if side == 0 { assumptions.renamed(name) } else { name.clone() }).or_default()[side].push(at);
        }
    }
    let [golden, revised] = latches;
    let mut paired = false;
    // Latches that share a name within one design pair in their order, as ports do.
    for (&g, &r) in by_name.values().flat_map(|[first, second]| first.iter().zip(second)) {
        paired = true;
        if revised[r].is_uninitialised() {
            revised[r].reset = if golden[g].reset.is_constant() { golden[g].reset } else { golden[g].lit };
        } else if golden[g].is_uninitialised() {
            golden[g].reset = if revised[r].reset.is_constant() { revised[r].reset } else { revised[r].lit };
        }
    }
    if paired || golden.is_empty() || revised.is_empty() {
        return Ok(());
    }
    Err(Error::new("--init same-name finds no latch name that both designs have")
        .with_help("pair latches in a --rename file"))
}
