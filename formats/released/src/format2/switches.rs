//! The `if` and `case` statements of a process, as multiplexers.

use std::collections::BTreeMap;

use crate::format2::process::{Case, Label, Switch};
use sec_base::Result;
use sec_netlist::lower::arithmetic::pick;
use sec_netlist::{Bit, Gate, Line, Logic, Word};

/// The labels that are looked at to learn whether they cover every value. Past that, a latch is made.
const MOST_COVER_STEPS: usize = 1 << 22;

/// The widest signal whose `case` may be taken as a table.
const MOST_TABLE_BITS: usize = 12;

/// What becomes of `full_case`, `parallel_case`, `unique` and `priority`.
#[derive(Default)]
pub struct Pragmas {
    /// Whether a broken promise gives x, as in synthesis. Else they are ignored, as in simulation.
    pub give_x: bool,
    /// The switches whose promise might be broken.
    pub lines: Vec<Line>,
}

/// The value of each net that some statements assign.
pub type Values = BTreeMap<Bit, Bit>;

/// The values that the statements around the present one have assigned.
pub type Outer = foldhash::HashMap<Bit, Bit>;

/// What `case` assigns. It leaves `outer` as it finds it.
pub fn evaluate(logic: &mut Logic, case: &Case, outer: &mut Outer, pragmas: &mut Pragmas) -> Result<Values> {
    let (mut values, mut overridden) = (Values::new(), Vec::new());
    let mut newest: Values = case.assignments.iter().copied().collect();
    for switch in &case.switches {
        overridden.extend(newest.iter().map(|(&net, &value)| (net, outer.insert(net, value))));
        values.extend(newest);
        newest = choose(logic, switch, outer, pragmas).map_err(|error| error.at(switch.line))?;
    }
    for (net, before) in overridden.into_iter().rev() {
        match before {
            Some(value) => outer.insert(net, value),
            None => outer.remove(&net),
        };
    }
    values.extend(newest);
    Ok(values)
}

fn choose(logic: &mut Logic, switch: &Switch, outer: &mut Outer, pragmas: &mut Pragmas) -> Result<Values> {
    let labelled = switch.cases.iter().position(|case| case.labels.is_empty()).unwrap_or(switch.cases.len());
    let (cases, default) = (&switch.cases[..labelled], switch.cases.get(labelled));
    let mut branches = Vec::new();
    for case in cases {
        logic.reserve(2 * case.labels.len() * (switch.signal.len() + 1))?;
        branches.push((matches(logic, switch, case), evaluate(logic, case, outer, pragmas)?));
    }
    let is_covered = covers_all(logic, switch, cases);
    let is_complete = is_covered || default.is_some_and(|case| case.is_written);
    let broken = broken_promise(logic, switch, &branches, is_complete);
    // The default is left out where it cannot be taken, so that it makes no latch.
    let needs_default = !is_covered && (is_complete || !switch.is_full || !pragmas.give_x);
    let mut values = match default {
        _ if !needs_default => branches.pop().map(|(_, last)| last).unwrap_or_default(),
        Some(default) => evaluate(logic, default, outer, pragmas)?,
        None => Values::new(),
    };
    match dense_table(logic, switch, &cases[..branches.len()]) {
        Some((selects, table)) => values = decision_tree(logic, &selects, &table, &branches, values, outer)?,
        None => priority_chain(logic, branches, &mut values, outer)?,
    }
    if broken != Bit::FALSE {
        pragmas.lines.push(switch.line);
        for value in values.values_mut().filter(|_| pragmas.give_x) {
            let undefined = logic.x();
            *value = logic.mux(broken, undefined, *value);
        }
    }
    Ok(values)
}

/// Puts `branches` before `values`, so that the first whose condition holds wins.
fn priority_chain(logic: &mut Logic, branches: Vec<(Bit, Values)>, values: &mut Values, outer: &Outer) -> Result<()> {
    // A net that has no value on one side is a temporary, which nothing reads there.
    for (condition, branch) in branches.into_iter().rev() {
        logic.reserve(values.len() + branch.len())?;
        for (net, value) in values.iter_mut().filter(|(net, _)| !branch.contains_key(net)) {
            *value = outer.get(net).map_or(*value, |&kept| logic.mux(condition, kept, *value));
        }
        for (net, value) in branch {
            let otherwise = values.get(&net).or_else(|| outer.get(&net)).copied();
            values.insert(net, otherwise.map_or(value, |otherwise| logic.mux(condition, value, otherwise)));
        }
    }
    Ok(())
}

/// For a switch whose constant labels name a good part of its signal's values, as a table does: the bits
/// of the signal that vary, and for each of their values the first case that matches.
fn dense_table(logic: &Logic, switch: &Switch, cases: &[Case]) -> Option<(Word, Vec<Option<usize>>)> {
    let labels: Vec<(usize, &Label)> =
        cases.iter().enumerate().flat_map(|(at, case)| case.labels.iter().map(move |l| (at, l))).collect();
    let varying: Vec<usize> = (0..switch.signal.len()).filter(|&at| !switch.signal[at].is_constant()).collect();
    let is_dense = (2..=MOST_TABLE_BITS).contains(&varying.len()) && 1 << varying.len() <= 2 * labels.len();
    let is_plain = |&bit: &Bit| !matches!(logic.gate(bit), Gate::X | Gate::Z);
    if !is_dense
        || !switch.signal.iter().all(is_plain)
        || !labels.iter().flat_map(|l| l.1).flatten().all(|bit| bit.is_constant())
    {
        return None;
    }
    let mut signal = switch.signal.clone();
    let first_match = |value: usize| {
        varying.iter().enumerate().for_each(|(rank, &at)| signal[at] = (value >> rank & 1 == 1).into());
        let fits =
            |label: &Label| label.iter().zip(&signal).all(|(wanted, bit)| wanted.is_none_or(|wanted| wanted == *bit));
        labels.iter().find(|label| fits(label.1)).map(|label| label.0)
    };
    let table = (0..1 << varying.len()).map(first_match).collect();
    Some((varying.into_iter().map(|at| switch.signal[at]).collect(), table))
}

/// The same as a priority chain, with far fewer gates.
fn decision_tree(
    logic: &mut Logic,
    selects: &[Bit],
    table: &[Option<usize>],
    branches: &[(Bit, Values)],
    default: Values,
    outer: &Outer,
) -> Result<Values> {
    let mut values: Values =
        branches.iter().flat_map(|(_, values)| values).chain(&default).map(|(&net, &value)| (net, value)).collect();
    logic.reserve(values.len().saturating_mul(table.len()))?;
    for (net, value) in &mut values {
        let entry =
            |case: &Option<usize>| case.map_or(&default, |at| &branches[at].1).get(net).or_else(|| outer.get(net));
        let words = table.iter().map(|case| vec![*entry(case).unwrap_or(value)]).collect();
        *value = pick(logic, words, selects, &[*value])[0];
    }
    Ok(values)
}

/// Whether a label of `case` matches. An x or z in a label matches no signal.
pub fn matches(logic: &mut Logic, switch: &Switch, case: &Case) -> Bit {
    let mut any = Bit::FALSE;
    for label in &case.labels {
        let mut same = Bit::TRUE;
        for (&signal, wanted) in switch.signal.iter().zip(label).filter_map(|(bit, label)| Some((bit, (*label)?))) {
            let equal = match (logic.gate(signal), logic.gate(wanted)) {
                (Gate::X, Gate::X) | (Gate::Z, Gate::Z) => Bit::TRUE,
                (Gate::X | Gate::Z, _) | (_, Gate::X | Gate::Z) => Bit::FALSE,
                _ => !logic.xor(signal, wanted),
            };
            same = logic.and(same, equal);
        }
        any = logic.or(any, same);
    }
    any
}

/// Where a full switch has no match, or a parallel one has several.
fn broken_promise(logic: &mut Logic, switch: &Switch, branches: &[(Bit, Values)], is_complete: bool) -> Bit {
    let (may_miss, may_overlap) = (switch.is_full && !is_complete, switch.is_parallel && !are_distinct(switch));
    let (mut some, mut several) = (Bit::FALSE, Bit::FALSE);
    for &(condition, _) in branches.iter().filter(|_| may_miss || may_overlap) {
        let again = logic.and(some, condition);
        (some, several) = (logic.or(some, condition), logic.or(several, again));
    }
    logic.any([may_miss.then_some(!some), may_overlap.then_some(several)].into_iter().flatten())
}

/// Whether the labels are constants that differ.
fn are_distinct(switch: &Switch) -> bool {
    let mut labels: Vec<&Label> = switch.cases.iter().flat_map(|case| &case.labels).collect();
    labels.sort_unstable();
    labels.is_sorted_by(|a, b| a < b) && labels.into_iter().flatten().all(|bit| bit.is_some_and(Bit::is_constant))
}

/// Whether the constant labels match every value of the signal.
fn covers_all(logic: &Logic, switch: &Switch, cases: &[Case]) -> bool {
    let is_constant = |label: &&Label| label.iter().flatten().all(|bit| bit.is_constant());
    let labels: Vec<&Label> = cases.iter().flat_map(|case| &case.labels).filter(is_constant).collect();
    let (mut open, mut steps) = (vec![(0, labels)], 0);
    while let Some((at, labels)) = open.pop() {
        steps += labels.len();
        if labels.is_empty() || steps > MOST_COVER_STEPS {
            return false;
        }
        let Some(&signal) = switch.signal.get(at) else { continue };
        let is_tested = labels.iter().any(|label| label[at].is_some());
        if is_tested && matches!(logic.gate(signal), Gate::X | Gate::Z) {
            return false;
        }
        let values: &[Bit] = match signal {
            _ if signal.is_constant() || !is_tested => &[signal],
            _ => &[Bit::FALSE, Bit::TRUE],
        };
        for &value in values {
            open.push((at + 1, labels.iter().copied().filter(|l| l[at].is_none_or(|bit| bit == value)).collect()));
        }
    }
    true
}
