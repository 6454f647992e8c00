//! `case`, `casez`, `casex` and `inside`.

use sec_base::Result;
use sec_netlist::lower::arithmetic::{less, resized};
use sec_netlist::{Bit, Gate, Logic, Word};
use sec_slang::tree::{Case, Expression, Label, Matching, Promise, Shape};

use crate::flow::{Goal, Merge};
use crate::module::Builder;
use crate::unsupported;

/// The labels that are looked at to learn whether they cover every value. Past that, a latch is made.
const MOST_COVER_STEPS: usize = 1 << 22;

/// The widest subject whose `case` may be taken as a table.
const MOST_TABLE_BITS: usize = 12;

/// A label that is a constant: a value for each bit of the subject, or `None` for a wildcard.
type Pattern = Vec<Option<bool>>;

/// What is known of the labels of one `case`.
#[derive(Default)]
struct Patterns {
    /// Each with the position of its arm among those that reach the end.
    known: Vec<(Pattern, Option<usize>)>,
    has_others: bool,
}

impl<'a> Builder<'a, '_> {
    pub fn execute_case(&mut self, case: &'a Case) -> Result<()> {
        let (line, subject) = (self.line, self.subject(&case.subject)?);
        let (mut patterns, mut conditions) = (Patterns::default(), Vec::new());
        self.flow.open(Goal::Choice);
        for (labels, body) in &case.arms {
            let (mut condition, first) = (Bit::FALSE, patterns.known.len());
            for label in labels {
                let matches = self.matches(&subject, label, case.matching, &mut patterns)?;
                condition = self.logic().or(condition, matches);
            }
            conditions.push(condition);
            let arm = self.arm(condition, |builder| builder.execute(body))?;
            patterns.known[first..].iter_mut().for_each(|(_, position)| *position = arm);
            if condition == Bit::TRUE {
                break;
            }
        }
        let is_settled = conditions.last() == Some(&Bit::TRUE);
        let is_covered = !is_settled && patterns.cover(&self.module.logic, &subject);
        match &case.default {
            _ if is_settled => {}
            // The path that takes no arm cannot be, so it must make no latch.
            _ if is_covered => self.flow.has_left = true,
            Some(default) => self.execute(default)?,
            None => {}
        }
        self.line = line;
        let (are_distinct, table) = (patterns.are_distinct(), patterns.table(&self.module.logic, &subject));
        let merge = match &table {
            Some((selects, table)) => Merge::Table(selects, table),
            None if are_distinct => Merge::Exclusive,
            None => Merge::InOrder,
        };
        let is_full = case.promise.is_full && !is_settled && !is_covered && case.default.is_none();
        self.close_promised(
            merge,
            &conditions,
            Promise { is_full, is_parallel: case.promise.is_parallel && !are_distinct },
        )
    }

    pub fn inside(&mut self, subject: &'a Expression, set: &'a [Label]) -> Result<Bit> {
        let (subject, mut is_inside) = (self.subject(subject)?, Bit::FALSE);
        for label in set {
            let matches = self.matches(&subject, label, Matching::Inside, &mut Patterns::default())?;
            is_inside = self.logic().or(is_inside, matches);
        }
        Ok(is_inside)
    }

    fn subject(&mut self, subject: &'a Expression) -> Result<Word> {
        match self.type_of(subject).shape {
            Shape::Packed { .. } | Shape::Text => self.value(subject),
            _ => Err(unsupported("`case` or `inside` on a real or an unpacked value")),
        }
    }

    fn matches(
        &mut self,
        subject: &[Bit],
        label: &'a Label,
        matching: Matching,
        patterns: &mut Patterns,
    ) -> Result<Bit> {
        let value = match label {
            Label::Value(value) => value,
            Label::Range(low, high) => {
                patterns.has_others = true;
                let (is_below, is_above) =
                    (self.beyond(subject, low.as_ref(), false)?, self.beyond(subject, high.as_ref(), true)?);
                return Ok(self.logic().and(!is_below, !is_above));
            }
        };
        // An array in a set stands for all its elements.
        let mut element = self.type_of(value);
        while let Shape::Array { element: inner, .. } = element.shape {
            element = &self.design.types[inner];
        }
        let (bits, mut any) = (self.value(value)?, Bit::FALSE);
        let is_array =
            element.width != self.type_of(value).width || matches!(self.type_of(value).shape, Shape::Array { .. });
        if is_array && element.width != subject.len() {
            return Err(unsupported("an array after `inside` whose elements have another width than the left side"));
        }
        for wanted in if is_array { bits.chunks(element.width.max(1)).collect() } else { vec![&bits[..]] } {
            let width = subject.len().max(wanted.len());
            let [subject, wanted] = [subject, wanted].map(|word| resized(word, width, false));
            let same = same(self.logic(), &subject, &wanted, matching);
            patterns.add(&self.module.logic, &wanted, matching);
            any = self.logic().or(any, same);
        }
        Ok(any)
    }

    /// Whether `subject` lies above `bound`, or below it.
    fn beyond(&mut self, subject: &[Bit], bound: Option<&'a Expression>, is_upper: bool) -> Result<Bit> {
        let Some(bound) = bound else { return Ok(Bit::FALSE) };
        let (value, is_signed) = (self.value(bound)?, self.type_of(bound).is_signed);
        if value.len() != subject.len() {
            return Err(unsupported("a range of strings or reals"));
        }
        let (low, high) = if is_upper { (&value[..], subject) } else { (subject, &value[..]) };
        Ok(less(self.logic(), low, high, is_signed))
    }
}

fn is_wildcard(gate: Gate, matching: Matching) -> bool {
    match matching {
        Matching::Normal => false,
        Matching::WildcardJustZ => gate == Gate::Z,
        Matching::WildcardXOrZ | Matching::Inside => matches!(gate, Gate::X | Gate::Z),
    }
}

/// Whether `subject` matches the label `wanted`. No circuit can tell that a signal is x, so an x matches none.
pub fn same(logic: &mut Logic, subject: &[Bit], wanted: &[Bit], matching: Matching) -> Bit {
    let mut all = Bit::TRUE;
    for (&bit, &wanted) in subject.iter().zip(wanted) {
        let equal = match (logic.gate(bit), logic.gate(wanted)) {
            (_, gate) if is_wildcard(gate, matching) => continue,
            (Gate::X | Gate::Z, _) if matching == Matching::Inside => logic.x(),
            (gate, _) if is_wildcard(gate, matching) => continue,
            (Gate::X, Gate::X) | (Gate::Z, Gate::Z) => continue,
            (Gate::X | Gate::Z, _) | (_, Gate::X) | (Gate::Zero, Gate::Z) => Bit::FALSE,
            (_, Gate::Z) => logic.add(Gate::IsZ(bit)),
            (_, Gate::Net(_) | Gate::Mux(..)) if matching != Matching::Normal => {
                let (floats, differ) = (logic.add(Gate::IsZ(wanted)), logic.xor(bit, wanted));
                logic.or(floats, !differ)
            }
            _ => !logic.xor(bit, wanted),
        };
        all = logic.and(all, equal);
    }
    all
}

impl Patterns {
    fn add(&mut self, logic: &Logic, label: &[Bit], matching: Matching) {
        let digit = |&bit: &Bit| match logic.gate(bit) {
            Gate::Zero => Some(Some(bit == Bit::TRUE)),
            gate => is_wildcard(gate, matching).then_some(None),
        };
        match label.iter().map(digit).collect() {
            Some(pattern) => self.known.push((pattern, None)),
            None => self.has_others = true,
        }
    }

    /// Whether all labels are constants that differ, and have no wildcard.
    fn are_distinct(&self) -> bool {
        let mut patterns: Vec<&Pattern> = self.known.iter().map(|(pattern, _)| pattern).collect();
        patterns.sort_unstable();
        let are_plain = patterns.iter().all(|pattern| !pattern.contains(&None) && pattern.len() == patterns[0].len());
        !self.has_others && are_plain && patterns.is_sorted_by(|a, b| a < b)
    }

    /// Whether the constant labels match every value of `subject`.
    fn cover(&self, logic: &Logic, subject: &[Bit]) -> bool {
        let patterns = self.known.iter().map(|(pattern, _)| pattern).filter(|pattern| pattern.len() == subject.len());
        let (mut open, mut steps) = (vec![(0, patterns.collect::<Vec<_>>())], 0);
        while let Some((at, patterns)) = open.pop() {
            steps += patterns.len();
            if patterns.is_empty() || steps > MOST_COVER_STEPS {
                return false;
            }
            let Some(&bit) = subject.get(at) else { continue };
            let is_tested = patterns.iter().any(|pattern| pattern[at].is_some());
            if is_tested && logic.is_unknown(bit) {
                return false;
            }
            let values: &[bool] = if bit.is_constant() || !is_tested { &[bit == Bit::TRUE] } else { &[false, true] };
            for &value in values {
                open.push((at + 1, patterns.iter().copied().filter(|pattern| pattern[at] != Some(!value)).collect()));
            }
        }
        true
    }

    /// Where constant labels name a good part of the subject's values, as those of a table do: the bits of the
    /// subject that vary, and for each of their values the first arm that matches.
    fn table(&self, logic: &Logic, subject: &[Bit]) -> Option<(Word, Vec<Option<usize>>)> {
        let varying: Vec<usize> = (0..subject.len()).filter(|&at| !subject[at].is_constant()).collect();
        let is_dense = (2..=MOST_TABLE_BITS).contains(&varying.len()) && 1 << varying.len() <= 2 * self.known.len();
        let fits = self.known.iter().all(|(pattern, _)| pattern.len() == subject.len());
        if !is_dense || !fits || self.has_others || subject.iter().any(|&bit| logic.is_unknown(bit)) {
            return None;
        }
        let mut value: Vec<bool> = subject.iter().map(|&bit| bit == Bit::TRUE).collect();
        let first_match = |number: usize| {
            varying.iter().enumerate().for_each(|(rank, &at)| value[at] = number >> rank & 1 == 1);
            let fits = |pattern: &Pattern| pattern.iter().zip(&value).all(|(wanted, &bit)| *wanted != Some(!bit));
            self.known.iter().find(|(pattern, _)| fits(pattern)).and_then(|&(_, arm)| arm)
        };
        let table = (0..1 << varying.len()).map(first_match).collect();
        Some((varying.into_iter().map(|at| subject[at]).collect(), table))
    }
}
