//! `assume`, as a signal that says whether the run has kept to it so far.
//!
//! Each property is bounded. So it is evaluated as IEEE 1800 defines it, once for each attempt that can still be
//! open, on the values that its expressions had in those cycles. An attempt fails only when no future can mend it.

use std::collections::BTreeMap;

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::lower::arithmetic::equal;
use sec_netlist::{BROKEN, Bit, Bounds, Clock, STARTED, Storage, Word};
use sec_slang::tree::{self, Assumption, Cycles, Expression, Property, Sequence};

use crate::flow::Slot;
use crate::module::Builder;
use crate::unsupported;
use crate::variables::Role;

/// For each cycle in which a sequence may end, whether it does. Cycle 0 is this one, and earlier ones are negative.
type Ends = BTreeMap<i64, Bit>;

/// The values of the expressions of one property: now, a cycle ago, and so on.
type Histories = BTreeMap<*const Expression, Word>;

/// The first and the last of `cycles`.
fn bounds(Cycles(least, most): Cycles) -> Result<(i64, i64)> {
    let most = most.ok_or_else(|| unsupported("a range that ends with `$`, as `[*]` and `[+]` do,"))?;
    Ok((least.into(), most.into()))
}

/// The most cycles from the start of `sequence` to its end.
fn sequence_span(sequence: &Sequence) -> Result<i64> {
    let span = match sequence {
        Sequence::Holds(_) => 0,
        Sequence::Chain(links) => {
            links.iter().map(|(delay, link)| Ok(bounds(*delay)?.1 + sequence_span(link)?)).sum::<Result<i64>>()?
        }
        Sequence::Repeat(Cycles(0, _), _) => return Err(unsupported("a repetition that may be empty")),
        Sequence::Repeat(count, body) => bounds(*count)?.1 * (sequence_span(body)? + 1) - 1,
        Sequence::Unsupported(what) => return Err(unsupported(what)),
    };
    within_limit(span)
}

fn property_span(property: &Property) -> Result<i64> {
    match property {
        Property::Sequence(sequence) => sequence_span(sequence),
        Property::Implication(cause, gap, effect) => within_limit(sequence_span(cause)? + gap + property_span(effect)?),
    }
}

fn within_limit(span: i64) -> Result<i64> {
    let limit = limits::PROPERTY_CYCLES;
    if span <= limit { Ok(span) } else { Err(Error::new(format!("a property spans at most {limit} cycles"))) }
}

impl<'a> Builder<'a, '_> {
    /// An `assume property` that stands by itself.
    pub fn add_assumption(&mut self, Assumption { clock, disable, property }: &'a Assumption) -> Result<()> {
        let clock = clock.as_ref().map_or(Ok(Clock::Implicit), |event| self.clock_of(event))?;
        self.run.sampling = Some(clock);
        let is_disabled = disable.as_ref().map_or(Ok(Bit::FALSE), |disable| self.logical(disable))?;
        let (mut has_started, mut holds, mut histories) = (!is_disabled, Bit::TRUE, Histories::new());
        for age in 0..=property_span(property)? {
            if age > 0 {
                // `disable iff` is asynchronous.
                let storage = Storage { load: is_disabled, ..Storage::flip_flop(clock, has_started) };
                has_started = self.add_monitor_register(STARTED, storage, Some(false));
            }
            let may_pass = self.may_pass(property, -age, &mut histories)?;
            let is_fine = self.logic().or(!has_started, may_pass);
            holds = self.logic().and(holds, is_fine);
        }
        if clock != Clock::Implicit {
            holds = !self.add_monitor_register(BROKEN, Storage::flip_flop(clock, !holds), Some(false));
        }
        self.module.assumptions.push(holds);
        Ok(())
    }

    fn clock_of(&mut self, event: &'a tree::Event) -> Result<Clock> {
        if event.only_if.is_some() || !matches!(event.edge, tree::Edge::PosEdge | tree::Edge::NegEdge) {
            return Err(Error::new("the clock of a property must be `posedge` or `negedge` of one signal"));
        }
        let signal = self.value(&event.signal)?.first().copied().ok_or_else(|| unsupported("an edge of this"))?;
        Ok(Clock::Rising(signal ^ (event.edge == tree::Edge::NegEdge)))
    }

    fn add_monitor_register(&mut self, kind: &str, storage: Storage, initial: Option<bool>) -> Bit {
        let name = format!("assume {} {kind}", self.module.registers.len());
        self.module.add_register(name, storage, initial, self.line)
    }

    /// Whether the attempt that starts in the cycle `start` has not failed yet.
    fn may_pass(&mut self, property: &'a Property, start: i64, histories: &mut Histories) -> Result<Bit> {
        let from_start = Ends::from([(start, Bit::TRUE)]);
        match property {
            Property::Sequence(sequence) => {
                let ends = self.ends(sequence, from_start, Bit::TRUE, histories)?;
                Ok(self.logic().any(ends.into_values()))
            }
            Property::Implication(cause, gap, effect) => {
                let mut passes = Bit::TRUE;
                for (end, matches) in self.ends(cause, from_start, Bit::FALSE, histories)? {
                    let follows = self.may_pass(effect, end + gap, histories)?;
                    let is_fine = self.logic().or(!matches, follows);
                    passes = self.logic().and(passes, is_fine);
                }
                Ok(passes)
            }
        }
    }

    /// Where `sequence` ends if it starts at `starts`. In the cycles to come, every expression is `future`.
    fn ends(&mut self, sequence: &'a Sequence, starts: Ends, future: Bit, histories: &mut Histories) -> Result<Ends> {
        match sequence {
            Sequence::Holds(expression) => {
                let mut ends = Ends::new();
                for (cycle, starts) in starts {
                    let holds = if cycle > 0 { future } else { self.sampled(expression, -cycle as usize, histories)? };
                    let matches = self.logic().and(starts, holds);
                    ends.extend((matches != Bit::FALSE).then_some((cycle, matches)));
                }
                Ok(ends)
            }
            Sequence::Chain(links) => links.iter().try_fold(starts, |before, (delay, link)| {
                let starts = self.delayed(&before, bounds(*delay)?)?;
                self.ends(link, starts, future, histories)
            }),
            Sequence::Repeat(count, body) => {
                let ((least, most), mut starts, mut all) = (bounds(*count)?, starts, Ends::new());
                for turn in 1..=most {
                    let ends = self.ends(body, starts, future, histories)?;
                    for (&cycle, &matches) in ends.iter().filter(|_| turn >= least) {
                        self.add_end(&mut all, cycle, matches);
                    }
                    starts = self.delayed(&ends, (1, 1))?;
                }
                Ok(all)
            }
            Sequence::Unsupported(what) => Err(unsupported(what)),
        }
    }

    fn delayed(&mut self, ends: &Ends, (least, most): (i64, i64)) -> Result<Ends> {
        let mut later = Ends::new();
        self.nested(ends.len() * (most - least + 1) as usize, |_| Ok(()))?;
        for (&cycle, &matches) in ends {
            // All cycles to come are alike.
            (least..=most).for_each(|delay| self.add_end(&mut later, (cycle + delay).min(1), matches));
        }
        Ok(later)
    }

    fn add_end(&mut self, ends: &mut Ends, cycle: i64, matches: Bit) {
        let known = ends.entry(cycle).or_insert(Bit::FALSE);
        *known = self.logic().or(*known, matches);
    }

    /// Whether `expression` was true `age` cycles ago.
    fn sampled(&mut self, expression: &'a Expression, age: usize, histories: &mut Histories) -> Result<Bit> {
        let history = histories.entry(expression).or_default();
        while history.len() <= age {
            history.push(match history.last() {
                None => self.logical(expression)?,
                Some(&newer) => {
                    let storage = Storage::flip_flop(self.run.sampling.unwrap_or(Clock::Implicit), newer);
                    self.add_monitor_register("(sampled)", storage, Some(false))
                }
            });
        }
        Ok(history[age])
    }

    /// `$past` and its kin. Before the first cycle a signal may have had any value.
    pub fn sampled_value(&mut self, name: &str, arguments: &'a [Expression]) -> Result<Word> {
        let (Some(clock), [operand, count @ ..]) = (self.run.sampling, arguments) else {
            return Err(unsupported(&quoted(name)));
        };
        let cycles = match (name, count) {
            (_, []) => 1,
            ("$past", [count]) => self.integer(count)?.unwrap_or(0),
            _ => return Err(unsupported(&format!("{} with a gate or a clock of its own", quoted(name)))),
        };
        if !(1..=limits::PROPERTY_CYCLES.into()).contains(&cycles) {
            return Err(Error::new(format!("`$past` looks back 1 to {} cycles", limits::PROPERTY_CYCLES)));
        }
        let mut now = self.value(operand)?;
        now.truncate(if matches!(name, "$rose" | "$fell") { 1 } else { now.len() });
        self.reserve(now.len() * cycles as usize)?;
        let mut past = now.clone();
        for _ in 0..cycles {
            for bit in &mut past {
                *bit = self.add_monitor_register("(past)", Storage::flip_flop(clock, *bit), None);
            }
        }
        let logic = self.logic();
        Ok(match name {
            "$past" => past,
            "$rose" => vec![logic.and(now[0], !past[0])],
            "$fell" => vec![logic.and(!now[0], past[0])],
            _ => vec![equal(logic, &now, &past) ^ (name == "$changed")],
        })
    }

    /// An `assume` among statements counts on the paths that reach it.
    pub fn assume_here(&mut self, condition: &'a Expression) -> Result<()> {
        if self.run.is_initial {
            return Err(unsupported("`assume` in an `initial` block"));
        }
        self.run.sampling = if let [edge] = self.run.block.edges[..] { Some(Clock::Rising(edge.signal)) } else { None };
        let holds = self.logical(condition)?;
        self.run.sampling = None;
        let is_broken = self.add_slots(Role::Scratch, vec![Bit::FALSE]);
        self.flow.set(is_broken, !holds);
        self.run.assumptions.push(is_broken);
        Ok(())
    }

    /// The variable that says whether one of `slots` is set at the end of a run, and its new value.
    pub fn broken_assumptions(&mut self, slots: &[Slot]) -> (Bit, Bit) {
        let is_broken = self.module.logic.any(slots.iter().map(|&slot| self.flow.values[slot]));
        let name = format!("assume in block {} {BROKEN}", self.run.number);
        let variable = self.module.add_wire(&name, Bounds::SCALAR, self.line).first;
        self.module.initial.push((variable, Bit::FALSE, self.line));
        self.module.assumptions.push(!variable);
        (variable, is_broken)
    }
}
