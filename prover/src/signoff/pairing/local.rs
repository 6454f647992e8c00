//! Pairs the registers at their compare points, with no run from reset, and reasons in time only about the few that
//! do not pair.
//!
//! Those are grouped into machines: a recoded state register with its one-hot copy, or a ROM's address with the
//! data register that synthesis has put behind it. With all paired registers cut free, the solver lists the codes that
//! each machine can reach. The guess stands if no point then fails in random patterns.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::{Lit, Miter, Partner};

use super::Guess;
use super::codes::{Abstraction, Codes};
use crate::model::names;
use crate::model::partners::{Partners, latch_of};
use crate::signoff::Pairing;
use crate::tuning::local::{MOST_LONE, MOST_VECTOR_BITS, MOST_WIDENINGS};
use crate::{Control, points};

/// The positions in the miter of the latches of one machine.
type Machine = BTreeSet<usize>;

struct Grouping<'a> {
    miter: &'a Miter,
    partners: &'a Partners,
    golden: usize,
    /// The latches of each vector of either design, and for each latch the position of its vector.
    vectors: Vec<Vec<usize>>,
    vector_of: Vec<usize>,
    /// For each revised latch, a golden one whose partner it is.
    owners: BTreeMap<usize, usize>,
}

/// `bare` is the miter of the `question` without any assumption about x.
pub fn guess(question: &Miter, bare: &Miter, control: &Control) -> Option<Guess> {
    let partners = points::mapping::find(bare, &Default::default());
    let miter = Pairing { partners: partners.clone(), ..Pairing::default() }.miter(question);
    let grouping = Grouping::new(&miter, &partners);
    let mut machines = grouping.machines()?;
    for _ in 0..MOST_WIDENINGS {
        let abstraction = Abstraction::new(&miter, &machines);
        let codes = abstraction.reachable_codes(control);
        let failing = codes.as_ref().ok().map(|codes| abstraction.failing(codes));
        control.log(|| {
            format!(
                "local: machines of {:?} registers have {:?} codes, and {:?} points fail",
                Vec::from_iter(machines.iter().map(Machine::len)),
                codes.as_ref().map(|codes| Vec::from_iter(codes.iter().map(Codes::len))),
                failing.as_ref().map(Vec::len)
            )
        });
        match (codes, failing) {
            (Ok(codes), Some(failing)) if failing.is_empty() => return Some(grouping.settled(&machines, codes)),
            (Ok(codes), Some(failing)) => grouping.widen(&mut machines, &codes, &failing)?,
            (Err(endless), _) => grouping.narrow(&mut machines, endless)?,
            _ => return None,
        }
    }
    None
}

/// Whether the columns `others` of a machine's codes decide the rest.
fn is_function(codes: &Codes, others: std::ops::Range<usize>) -> bool {
    BTreeSet::from_iter(codes.iter().map(|code| &code[others.clone()])).len() == codes.len()
}

impl<'a> Grouping<'a> {
    fn new(miter: &'a Miter, partners: &'a Partners) -> Self {
        let (vectors, golden) = (names::registers(miter), miter.sides[0].design.circuit.latches.len());
        let mut vector_of = vec![0; vectors.iter().map(Vec::len).sum()];
        vectors.iter().enumerate().for_each(|(vector, bits)| bits.iter().for_each(|&at| vector_of[at] = vector));
        let owners = partners.iter().filter_map(|(&at, partner)| Some((golden + latch_of(partner)?, at))).collect();
        Self { miter, partners, golden, vectors, vector_of, owners }
    }

    fn is_lone(&self, at: usize) -> bool {
        !self.partners.contains_key(&at) && !self.owners.contains_key(&at)
    }

    /// The golden vector of the latch at `position`, with its partners.
    fn with_partners(&self, position: usize) -> Machine {
        let bits = &self.vectors[self.vector_of[position]];
        let partners = bits.iter().filter_map(|at| Some(self.golden + latch_of(self.partners.get(at)?)?));
        bits.iter().copied().chain(partners).collect()
    }

    /// The inputs and latches that the next states of `latches` read. A revised latch stands as its golden partner.
    fn support(&self, latches: impl IntoIterator<Item = usize>) -> BTreeSet<Lit> {
        let circuit = &self.miter.circuit;
        let own_next = |at: usize| match at < self.golden {
            true => self.miter.sides[0].image.of(self.miter.sides[0].design.circuit.latches[at].next),
            false => circuit.latches[at].next,
        };
        let is_read = circuit.graph.cone(latches.into_iter().map(own_next));
        let latches = (0..self.vector_of.len()).filter(|&at| is_read[circuit.latches[at].lit.index()]);
        let latches = latches.map(|at| circuit.latches[self.owners.get(&at).copied().unwrap_or(at)].lit);
        circuit.inputs.iter().copied().filter(|input| is_read[input.index()]).chain(latches).collect()
    }

    /// The first machines: lone latches go with the golden vector of their name, or else with those that they read.
    fn machines(&self) -> Option<Vec<Machine>> {
        let lone: Vec<usize> = (0..self.vector_of.len()).filter(|&at| self.is_lone(at)).collect();
        (lone.len() <= MOST_LONE).then_some(())?;
        let (stems, mut machines, mut unnamed) = (names::vector_keys(self.miter), Vec::new(), Vec::new());
        let namesakes: BTreeMap<&String, usize> = (0..self.golden).map(|at| (&stems[at], at)).collect();
        for &at in &lone {
            let namesake =
                namesakes.get(&stems[at]).filter(|&&own| self.vectors[self.vector_of[own]].len() <= MOST_VECTOR_BITS);
            match namesake {
                Some(&own) if at >= self.golden => {
                    join(&mut machines, self.with_partners(own).into_iter().chain([at]).collect())
                }
                _ if at >= self.golden => unnamed.push(at),
                _ => {}
            }
        }
        for &at in &unnamed {
            let support = self.support([at]);
            let is_read = |other: &usize| support.contains(&self.miter.circuit.latches[*other].lit);
            let siblings =
                unnamed.iter().copied().filter(|other| is_read(other) || self.vector_of[*other] == self.vector_of[at]);
            join(&mut machines, siblings.chain([at]).collect());
        }
        Some(machines)
    }

    /// Gives each machine whose revised latches do not follow from its golden ones the vector that is most like it.
    /// If all do, the shortest vector with a failing point becomes a machine.
    fn widen(&self, machines: &mut Vec<Machine>, codes: &[Codes], failing: &[Option<usize>]) -> Option<()> {
        let is_explained =
            |(machine, codes): &(&Machine, &Codes)| is_function(codes, 0..machine.range(..self.golden).count());
        let unexplained: Vec<Machine> =
            machines.iter().zip(codes).filter(|entry| !is_explained(entry)).map(|entry| entry.0.clone()).collect();
        for machine in &unexplained {
            join(machines, machine.union(&self.with_partners(self.likest(machine, failing)?)).copied().collect());
        }
        if unexplained.is_empty() {
            let support = self.support(failing.iter().flatten().copied());
            let is_new = |at: &usize| !machines.iter().any(|machine| machine.contains(at));
            let is_read_lone = |&at: &usize| {
                self.is_lone(at) && (failing.contains(&None) || support.contains(&self.miter.circuit.latches[at].lit))
            };
            let lone: Vec<usize> = (0..self.golden).filter(is_read_lone).filter(is_new).collect();
            let shortest = failing
                .iter()
                .flatten()
                .copied()
                .filter(is_new)
                .min_by_key(|&at| self.vectors[self.vector_of[at]].len());
            let added = if lone.is_empty() { vec![shortest?] } else { lone };
            for at in added {
                let is_short = self.vectors[self.vector_of[at]].len() <= MOST_VECTOR_BITS;
                join(
                    machines,
                    if is_short { self.with_partners(at) } else { self.is_lone(at).then(|| Machine::from([at]))? },
                );
            }
        }
        Some(())
    }

    /// A machine without a golden latch has nothing to keep its codes few, and gets the vector that is most like it.
    fn narrow(&self, machines: &mut Vec<Machine>, endless: usize) -> Option<()> {
        let machine =
            Some(machines[endless].clone()).filter(|machine| machine.range(..self.golden).next().is_none())?;
        join(machines, machine.union(&self.with_partners(self.likest(&machine, &[])?)).copied().collect());
        Some(())
    }

    /// A latch of the short golden vector outside `machine` whose logic reads most nearly what that does.
    fn likest(&self, machine: &Machine, failing: &[Option<usize>]) -> Option<usize> {
        let own = self.support(machine.range(self.golden..).copied());
        let is_shared = |lit: &&Lit| !machine.iter().any(|&at| self.miter.circuit.latches[at].lit == **lit);
        let own: BTreeSet<Lit> = own.iter().filter(is_shared).copied().collect();
        let is_candidate =
            |bits: &&Vec<usize>| bits[0] < self.golden && bits.len() <= MOST_VECTOR_BITS && !machine.contains(&bits[0]);
        let likeness = |bits: &&Vec<usize>| {
            let other = self.support(bits.iter().copied());
            let percent = 100 * own.intersection(&other).count() / own.union(&other).count().max(1);
            let is_odd = bits.iter().any(|&at| self.is_lone(at) || failing.contains(&Some(at)));
            (percent, is_odd, bits.len())
        };
        self.vectors.iter().filter(is_candidate).max_by_key(likeness).map(|bits| bits[0])
    }

    /// A machine whose named pairs all agree keeps them. Any other starts as x, since its codes differ at power-up.
    fn settled(&self, machines: &[Machine], codes: Vec<Codes>) -> Guess {
        let mut guess = Guess { likely: self.partners.clone(), fallbacks: self.partners.clone(), ..Guess::default() };
        guess.pairing.partners = self.partners.clone();
        for (machine, codes) in machines.iter().zip(codes) {
            let latches: Vec<usize> = machine.iter().copied().collect();
            let value = |code: &Vec<bool>, at: usize| latches.binary_search(&at).ok().map(|column| code[column]);
            let agrees = |&at: &usize| match self.partners.get(&at) {
                Some(&Partner::Latch(other, inverted)) => codes
                    .iter()
                    .all(|code| value(code, at).map(|own| own ^ inverted) == value(code, self.golden + other)),
                other => other.is_some(),
            };
            if !machine.range(..self.golden).all(agrees) {
                machine.iter().for_each(|at| _ = guess.pairing.partners.remove(at));
                guess.machines.extend(machine);
            }
            guess.control.extend(machine);
            guess.relations.push((latches, codes.into_iter().collect()));
        }
        guess
    }
}

/// Adds `new`, as one machine with all those that it shares a latch with.
fn join(machines: &mut Vec<Machine>, mut new: Machine) {
    machines.retain(|machine| {
        let is_apart = machine.is_disjoint(&new);
        new.extend(machine.iter().filter(|_| !is_apart));
        is_apart
    });
    machines.push(new);
}
