//! Signal correspondence by k-induction, which wins most races: sweeps that prove all bad signals at once, or fail.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::candidates::{Extra, Form};
use super::methods::ended;
use super::portfolio::{Method, Turn};
use crate::model::advice::Advice;
use crate::support::control::Control;
use crate::sweep::{Aim, Halt, Sweep};
use crate::tuning::handicap;
use crate::tuning::portfolio::{ALIGNED, CONFLICTS, DEEPEST, MOST_UNROLLED};

/// A depth of induction, and the virtual signals for it.
type Attempt = (usize, Extra);

/// Virtual signals come before deeper induction, whose witness is larger.
const DEEPENING: [Attempt; 9] = [
    (1, Extra::Combinational),
    (1, Extra::Nothing),
    (1, Extra::Retimed),
    (2, Extra::Nothing),
    (3, Extra::Nothing),
    (4, Extra::Nothing),
    (6, Extra::Nothing),
    (8, Extra::Nothing),
    (DEEPEST, Extra::Nothing),
];
/// With no pairing and no retiming, a second cycle mostly does what virtual signals would, and they are slow to fail.
const UNADVISED: [Attempt; 8] = {
    let [_, one, virtuals, two, three, four, six, eight, deepest] = DEEPENING;
    [one, two, virtuals, three, four, six, eight, deepest]
};
/// Past a reset, each cycle doubles the cases of the check.
const SHALLOW: [Attempt; 4] = {
    let [_, one, virtuals, two, three, ..] = DEEPENING;
    [one, virtuals, two, three]
};
const EXCLUDING: [Attempt; 2] = [(2, Extra::Exclusions), (4, Extra::Exclusions)];

/// An attempt that cannot succeed mostly fails in its first rounds, so one that lasts is worth most of the effort.
pub struct SignalCorrespondence<'a> {
    source: Form<'a>,
    control: &'a Control,
    sweep: Option<Arc<Sweep<'a>>>,
    /// The running attempt, and those to follow.
    attempts: &'static [Attempt],
    conflicts: u64,
}

impl<'a> SignalCorrespondence<'a> {
    /// Tries ever deeper induction.
    pub fn deepening(source: Form<'a>, control: &'a Control) -> Self {
        Self { source, control, sweep: None, attempts: &DEEPENING[1..], conflicts: CONFLICTS }
    }

    /// The same for a system that is retimed past a reset.
    pub fn shallow(source: Form<'a>, control: &'a Control) -> Self {
        Self { attempts: &SHALLOW, ..Self::deepening(source, control) }
    }

    /// Deepening, from the attempt that the pairing suggests: designs with paired latches may differ only in their
    /// logic, and latches that have moved forwards need virtual signals.
    pub fn advised(source: Form<'a>, search: &Search<'a>) -> Self {
        let likeliest = match search.advice {
            Advice { is_steady: true, .. } => (2, Extra::Nothing),
            Advice { has_moved_forwards: true, .. } => (1, Extra::Retimed),
            Advice { ref pairs, .. } if !pairs.is_empty() => (1, Extra::Combinational),
            _ => return Self { attempts: &UNADVISED, ..Self::deepening(source, search.control) },
        };
        let first = DEEPENING.iter().position(|&attempt| attempt == likeliest).unwrap_or(0);
        Self { attempts: &DEEPENING[first..], ..Self::deepening(source, search.control) }
    }

    /// Tries with exclusions between latches. Most of them are false and slow to refute, so this
    /// waits until deepening has failed at first, and runs beside it.
    pub fn excluding(source: Form<'a>, control: &'a Control) -> Self {
        Self { attempts: &EXCLUDING, ..Self::deepening(source, control) }
    }
}

impl<'a> Method<'a> for SignalCorrespondence<'a> {
    fn advance(&mut self, search: &Search, _: u64) -> Result<Turn<'a>, Halt> {
        let Some(&(depth, extra)) = self.attempts.first() else { return Ok(Turn::Retired) };
        if extra == Extra::Exclusions && self.source.made().is_none_or(|bare| bare.failed_depth.load(Relaxed) < depth) {
            return Ok(Turn::Dormant);
        }
        let bare = self.source.candidates(search)?;
        if depth > 2 && depth * bare.system.circuit.graph.size() > MOST_UNROLLED {
            return Ok(Turn::Retired);
        }
        // Few partners mean that the designs run cycles apart, which no virtual signal mends.
        let misfit = if bare.matched >= ALIGNED { 1 } else { handicap::MISFIT };
        let Some(candidates) = (if misfit == 1 || matches!(extra, Extra::Nothing | Extra::Combinational) {
            bare.with(extra, search)?
        } else {
            None
        }) else {
            self.attempts = &self.attempts[1..];
            return Ok(Turn::Waiting { turns: 0 });
        };
        search.control.phase("sweep");
        let Some((sweep, ending)) = ended(&mut self.sweep) else {
            let is_paired = !search.advice.pairs.is_empty();
            let doubt = match self.source {
                Form::Plain(_) if depth > 2 => handicap::UNLIKELY,
                Form::Forward(plain, _) if is_paired && candidates.matched < plain.matched + ALIGNED / 2 => {
                    handicap::UNLIKELY
                }
                _ if extra == Extra::Exclusions => handicap::EXCLUSIONS,
                // Where retiming gains no partners, it only makes the witness larger.
                Form::Forward(plain, _) if depth == 1 && candidates.matched < plain.matched + ALIGNED / 2 => {
                    handicap::UNLIKELY
                }
                _ => 1,
            };
            let aim = Aim::Inductive { depth, all_or_nothing: true };
            let sweep = self.sweep.insert(candidates.sweep(aim, self.conflicts, self.control)).clone();
            if matches!(self.source, Form::Forward(plain, _) if plain.system.outputs.len() > candidates.system.outputs.len())
            {
                sweep.note_easy_outputs();
            }
            return Ok(Turn::Sweep { sweep, handicap: depth as u64 * misfit * doubt });
        };
        match ending {
            Ok(()) => {
                search.invariant().add_induction(&candidates.system, &sweep.induction());
                Ok(Turn::Proved)
            }
            Err(Halt::NotInductive) => {
                self.conflicts *= if sweep.has_dismissed() { 4 } else { 1 };
                self.attempts = &self.attempts[1..];
                bare.failed_depth.fetch_max(depth, Relaxed);
                let wait = if matches!(self.source, Form::Plain(_)) { 5 } else { 3 };
                Ok(Turn::Waiting {
                    turns: if (depth, extra) == DEEPENING[1] && misfit == 1 { 6 } else { depth as u64 * misfit * wait },
                })
            }
            Err(Halt::Stuck(is_hard)) => {
                let mut of_root = vec![false; search.root.bad.len()];
                candidates.system.outputs.iter().zip(is_hard).for_each(|(&output, is_hard)| of_root[output] = is_hard);
                Err(Halt::Stuck(of_root))
            }
            Err(halt) => Err(search.lift(&candidates.system, halt)),
        }
    }
}
