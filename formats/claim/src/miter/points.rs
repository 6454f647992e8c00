//! The claim of `--compare-points`: all points have equal functions of the inputs and the paired registers.
//!
//! No register changes, and each has any value. The readers of a golden one that has a partner read the partner, and
//! its pins are compared with the partner's. One without a partner is thus a free input of its own side.

use sec_base::text::{listed, quoted};
use sec_base::{Error, Result};
use sec_circuit::{Latch, Lit, Role};
use sec_netlist::lower::cuts::CUT;
use sec_netlist::{Clock, Storage};

use super::ports::Compared;
use super::{Miter, Side};
use crate::Partner;

/// What is compared of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    /// With its edge.
    Clock,
    /// With its enable, while nothing loads the register.
    Data,
    /// An asynchronous set or reset, or the enable of a latch.
    Load,
    /// What is loaded then.
    Value,
    Initial,
}

/// The signal whose rising edge makes a register take its data, or 0.
fn edge(storage: &Storage) -> Lit {
    match storage.clock {
        Clock::Rising(clock) if !clock.is_constant() => clock,
        Clock::Implicit => Lit::TRUE,
        _ => Lit::FALSE,
    }
}

impl Miter {
    /// Gives the leaves of the registers their images. It is called once each has a leaf of its own.
    pub(super) fn share_partners(&mut self) -> Result<()> {
        let [golden, revised] = &mut self.sides[..] else {
            return Err(Error::new("--compare-points needs two designs"));
        };
        if self.assumptions.longest_latency() > 0 || !self.assumptions.resets.is_empty() {
            return Err(Error::new("--compare-points has no model of time, so it takes no --latency and no --reset"));
        }
        for (&at, &partner) in &self.choices.partners {
            let value = match partner {
                Partner::Constant(value) => Some(value.into()),
                Partner::Latch(other, inverted) => {
                    revised.design.circuit.latches.get(other).map(|other| revised.image.of(other.lit) ^ inverted)
                }
                Partner::Signal(_) => None,
            };
            let pair = golden.design.circuit.latches.get(at).zip(value);
            let (latch, value) = pair.ok_or_else(|| {
                Error::rejected(format!("the pairing of golden register {at} names none that is there"))
            })?;
            golden.image.set(latch.lit, value);
        }
        // A design without a step still has the leaves that nothing reads.
        for Side { design, image, .. } in [golden, revised] {
            let unread = design
                .circuit
                .graph
                .nodes()
                .filter(|&node| design.circuit.graph.fanins(node).is_none() && image.get(node.lit()).is_none());
            Vec::from_iter(unread).into_iter().for_each(|node| image.set(node.lit(), Lit::FALSE));
        }
        Ok(())
    }

    /// Has every register keep any value. `leaves` are their own, in order.
    pub(super) fn freeze_registers(&mut self, leaves: Vec<Lit>) {
        self.circuit.latches = leaves.into_iter().map(|lit| Latch { lit, next: lit, reset: lit }).collect();
    }

    /// The pins of the paired registers.
    pub(super) fn register_points(&mut self) -> Vec<Compared> {
        let (mut points, mut lost) = (Vec::new(), Vec::new());
        let [golden, revised] = [0, 1].map(|side| &self.sides[side].design);
        for (&at, &partner) in &self.choices.partners {
            let (own, start, name) =
                (golden.detail.pins[at], golden.circuit.latches[at].reset, golden.circuit.name(Role::Latch, at));
            // A constant is a register that takes that constant whenever the golden one takes anything.
            let (other, other_start, loads) = match partner {
                Partner::Latch(other, inverted) => {
                    let pins = revised.detail.pins[other];
                    let other_start = revised.circuit.latches[other].reset ^ inverted;
                    (
                        Storage { data: pins.data ^ inverted, value: pins.value ^ inverted, ..pins },
                        other_start,
                        self.sides[1].image.of(pins.load),
                    )
                }
                _ => {
                    let value = Lit::from(partner == Partner::Constant(true));
                    (Storage { data: value, value, ..own }, value, self.sides[0].image.of(own.load))
                }
            };
            let (is_paired, ticks) = (matches!(partner, Partner::Latch(..)), edge(&own) != Lit::FALSE);
            let pins = [
                (Pin::Clock, "clock", [edge(&own), edge(&other)], is_paired.into()),
                (Pin::Data, "data", [own.data, other.data], if ticks { !loads } else { Lit::FALSE }),
                (Pin::Load, if ticks { "set or reset" } else { "enable" }, [own.load, other.load], is_paired.into()),
                (Pin::Value, if ticks { "set or reset value" } else { "data" }, [own.value, other.value], loads),
                (
                    Pin::Initial,
                    "initial value",
                    [start, other_start],
                    (start.is_constant() && other_start.is_constant()).into(),
                ),
            ];
            let matters = |(_, _, [own, other], when): &(Pin, &str, [Lit; 2], Lit)| {
                *when != Lit::FALSE && !(own.is_constant() && own == other)
            };
            for (pin, word, signals, when) in pins.into_iter().filter(matters) {
                let name = if name.ends_with(CUT) { name.clone() } else { format!("{name} ({word})") };
                points.push(Compared { when, pin: Some((at, pin)), ..Compared::new(name, &signals) });
            }
            lost.extend((start.is_constant() && !other_start.is_constant()).then(|| quoted(&name)));
        }
        if !lost.is_empty() {
            let names = listed(lost);
            self.warnings.push(format!("these golden registers have an initial value that their partners lack, which is no compare point: {names}"));
        }
        points
    }
}
