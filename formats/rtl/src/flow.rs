//! The values of all variables along the path that is being run, and how paths part and meet again.
//!
//! Each bit of a variable is a *slot*. A path's writes are journalled, so that the next path can start from the same
//! values. Where paths meet, each slot that one has changed gets a multiplexer. A `break`, `continue`, `return` or
//! `disable` ends its path at once, and hands its values to the place that it jumps to.

use sec_netlist::lower::arithmetic::pick;
use sec_netlist::{Bit, Logic};

pub type Slot = usize;

/// The slots whose values are not those of an earlier moment, in order.
pub type Changes = Vec<(Slot, Bit)>;

/// A place at which paths meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The end of an `if`, a `case` or a conditional operator.
    Choice,
    LoopEnd,
    TurnEnd,
    BlockEnd(usize),
    RoutineEnd(usize),
}

struct Fork {
    goal: Goal,
    /// The length of the journal when the paths parted.
    mark: usize,
    /// The paths that have arrived. The first whose condition holds is the one that was taken.
    arms: Vec<(Bit, Changes)>,
    /// When the present path is taken, if the fork is reached.
    guard: Bit,
}

/// An arm that is being run.
pub struct Arm {
    condition: Bit,
    mark: usize,
    guard: Bit,
}

/// How the arms of a choice are told apart.
pub enum Merge<'a> {
    /// By the first condition that holds.
    InOrder,
    /// At most one holds.
    Exclusive,
    /// For each value of these bits, the position of the arm, or none for the last path.
    Table(&'a [Bit], &'a [Option<usize>]),
}

#[derive(Default)]
pub struct Flow {
    pub values: Vec<Bit>,
    /// Slots, and the values that they had.
    journal: Vec<(Slot, Bit)>,
    forks: Vec<Fork>,
    /// The present path has jumped away.
    pub has_left: bool,
}

impl Flow {
    /// Adds slots, and returns the first. They count as having had these values all along.
    pub fn add(&mut self, values: impl IntoIterator<Item = Bit>) -> Slot {
        let first = self.values.len();
        self.values.extend(values);
        first
    }

    pub fn set(&mut self, slot: Slot, value: Bit) {
        let old = std::mem::replace(&mut self.values[slot], value);
        self.journal.extend((old != value).then_some((slot, old)));
    }

    /// What the process has changed so far.
    pub fn changes(&self) -> Changes {
        self.changes_since(0)
    }

    /// The function or task that is being run.
    pub fn routine(&self) -> Option<usize> {
        self.forks
            .iter()
            .rev()
            .find_map(|fork| if let Goal::RoutineEnd(routine) = fork.goal { Some(routine) } else { None })
    }

    /// Ends a process: returns what it has changed, and takes that back.
    pub fn finish(&mut self) -> Changes {
        let changes = self.changes_since(0);
        self.undo(0);
        changes
    }

    /// Each slot that was written since `mark`, with the value that it had then.
    fn first_writes(&self, mark: usize) -> Changes {
        let mut writes = self.journal[mark..].to_vec();
        writes.sort_by_key(|&(slot, _)| slot);
        writes.dedup_by_key(|&mut (slot, _)| slot);
        writes
    }

    fn changes_since(&self, mark: usize) -> Changes {
        let changed = self.first_writes(mark).into_iter().filter(|&(slot, old)| self.values[slot] != old);
        changed.map(|(slot, _)| (slot, self.values[slot])).collect()
    }

    fn undo(&mut self, mark: usize) {
        for (slot, old) in self.journal.drain(mark..).rev() {
            self.values[slot] = old;
        }
    }

    /// Keeps the journal of the innermost fork from growing with each turn of a loop. `kept` is its length after the last time.
    pub fn compact(&mut self, kept: &mut usize) {
        let mark = self.forks.last().map_or(0, |fork| fork.mark);
        if self.journal.len() - mark > 2 * *kept + 256 {
            let writes = self.first_writes(mark);
            *kept = writes.len();
            self.journal.truncate(mark);
            self.journal.extend(writes);
        }
    }

    pub fn open(&mut self, goal: Goal) {
        self.forks.push(Fork { goal, mark: self.journal.len(), arms: Vec::new(), guard: Bit::TRUE });
    }

    fn innermost(&mut self) -> &mut Fork {
        self.forks.last_mut().expect("a fork is open")
    }

    /// The paths that have arrived at the innermost fork.
    pub fn arrivals(&self) -> usize {
        self.forks.last().map_or(0, |fork| fork.arms.len())
    }

    /// Starts an arm of the innermost choice.
    pub fn enter(&mut self, logic: &mut Logic, condition: Bit) -> Arm {
        let arm = Arm { condition, mark: self.journal.len(), guard: self.innermost().guard };
        self.innermost().guard = logic.and(arm.guard, condition);
        arm
    }

    /// Ends that arm, and goes on with the path that does not take it. Returns its position, unless it has jumped away.
    pub fn leave(&mut self, logic: &mut Logic, arm: Arm) -> Option<usize> {
        let mark = self.innermost().mark;
        let changes = (!std::mem::take(&mut self.has_left)).then(|| self.changes_since(mark));
        self.undo(arm.mark);
        let fork = self.innermost();
        // A jump wins over all that comes later, so the later paths need not rule it out.
        fork.guard = arm.guard;
        fork.arms.push((arm.condition, changes?));
        fork.guard = logic.and(arm.guard, !arm.condition);
        Some(fork.arms.len() - 1)
    }

    /// Jumps to the innermost of the goals that fit, where `condition` holds. Says whether there is one.
    pub fn jump(&mut self, logic: &mut Logic, condition: Bit, fits: impl Fn(Goal) -> bool) -> bool {
        let within = |fork: &Fork| fits(fork.goal) || matches!(fork.goal, Goal::RoutineEnd(_));
        let Some(at) = self.forks.iter().rposition(within).filter(|&at| fits(self.forks[at].goal)) else {
            return false;
        };
        let is_taken = logic.all(self.forks[at + 1..].iter().map(|fork| fork.guard).chain([condition]));
        let changes = self.changes_since(self.forks[at].mark);
        let fork = &mut self.forks[at];
        fork.arms.push((is_taken, changes));
        fork.guard = logic.and(fork.guard, !is_taken);
        self.has_left |= condition == Bit::TRUE;
        true
    }

    /// Lets the paths of the innermost fork meet. Returns the slots that got a multiplexer.
    pub fn close(&mut self, logic: &mut Logic, merge: Merge) -> Vec<Slot> {
        let Fork { mark, mut arms, .. } = self.forks.pop().expect("a fork is open");
        if arms.is_empty() {
            return Vec::new();
        }
        let last = match std::mem::take(&mut self.has_left) {
            true => arms.pop().map(|(_, changes)| changes).unwrap_or_default(),
            false => self.changes_since(mark),
        };
        self.undo(mark);
        let merged = match merge {
            Merge::Table(selects, table) => self.tabulated(logic, selects, table, &arms, &last),
            _ => self.chained(logic, &arms, &last, matches!(merge, Merge::Exclusive)),
        };
        merged.iter().for_each(|&(slot, value)| self.set(slot, value));
        merged.into_iter().map(|(slot, _)| slot).collect()
    }

    /// The gates that closing the innermost fork can take.
    pub fn cost_of_closing(&self, is_exclusive: bool) -> usize {
        let arms = self.forks.last().map_or(&[][..], |fork| &fork.arms);
        let own: usize = arms.iter().map(|(_, changes)| changes.len()).sum();
        if is_exclusive || arms.len() < 2 { own } else { slots_of(arms, &[]).len().saturating_mul(arms.len()) }
    }

    /// What `slot` is on the path with these `changes`.
    fn value_on(&self, changes: &Changes, slot: Slot) -> Bit {
        changes.binary_search_by_key(&slot, |&(slot, _)| slot).map_or(self.values[slot], |at| changes[at].1)
    }

    fn chained(&self, logic: &mut Logic, arms: &[(Bit, Changes)], last: &Changes, is_exclusive: bool) -> Changes {
        let mut merged: Changes =
            slots_of(arms, last).into_iter().map(|slot| (slot, self.value_on(last, slot))).collect();
        for (condition, changes) in arms.iter().rev() {
            // Where no two arms hold at once, one need not shield a slot from the others.
            let touched =
                if is_exclusive { slots_of(&[], &[&changes[..], last].concat()) } else { slots_of(&[], &merged) };
            let mut at = 0;
            for slot in touched {
                at += merged[at..].partition_point(|&(other, _)| other < slot);
                merged[at].1 = logic.mux(*condition, self.value_on(changes, slot), merged[at].1);
            }
        }
        merged
    }

    /// The same as a chain, with far fewer gates.
    fn tabulated(
        &self,
        logic: &mut Logic,
        selects: &[Bit],
        table: &[Option<usize>],
        arms: &[(Bit, Changes)],
        last: &Changes,
    ) -> Changes {
        let slots = slots_of(arms, last);
        let row = |changes: &Changes| slots.iter().map(|&slot| self.value_on(changes, slot)).collect::<Vec<_>>();
        let rows = table.iter().map(|arm| row(arm.and_then(|at| arms.get(at)).map_or(last, |(_, changes)| changes)));
        let values = pick(logic, rows.collect(), selects, &row(last));
        slots.into_iter().zip(values).collect()
    }
}

/// The slots that some path has changed, in order.
fn slots_of(arms: &[(Bit, Changes)], last: &[(Slot, Bit)]) -> Vec<Slot> {
    let mut slots: Vec<Slot> =
        arms.iter().flat_map(|(_, changes)| changes).chain(last).map(|&(slot, _)| slot).collect();
    slots.sort();
    slots.dedup();
    slots
}
