//! Proves that a word of one design equals a copy of the other design's gates for it.
//!
//! The copy reads the design's own signals, wherever one has the same values in simulation. So the lemma holds
//! whether those signals are equal or not, and it is left to the engines to prove that they are.

use std::collections::BTreeSet;

use sec_formats::lemmas::{Operator, Subject};
use sec_formats::{Graph, Image, Lit, Miter, Node};

use super::Budget;
use super::final_adder::{self, Column, Windows, full_adder};
use super::operators::{Operators, nodes_of};
use super::polynomial::Weight;
use super::proofs::{Derivation, Fact, Proofs};
use super::rewriting::rewrite;
use super::samples::{Samples, Signature};
use super::signals::{Signals, near};
use super::vanishing::{self, Vanishing};
use crate::model::system::reading;
use crate::support::random::WordMap;
use crate::tuning::algebra::{CANCELLING_WORK, FIRST_STOP, MOST_REFUTED, NODES_PER_OPERAND, TOP_LEVELS, TRIED_SIGNALS};

/// The lemmas about one design, and what they are found with.
pub struct Algebra<'a, 'b> {
    pub miter: &'a Miter,
    pub side: usize,
    pub proofs: Proofs,
    pub operators: Operators,
    pub budget: &'a mut Budget<'b>,
}

/// The low bits of a word, from which the others follow.
pub struct Target {
    /// The position of the lemma for those bits.
    pub lemma: usize,
    pub word: Vec<Lit>,
    /// The lemma for the whole word, and whether that repeats the sign.
    whole: (usize, bool),
}

/// Brings a signal of a design among the gates of the lemmas.
type Place<'a> = &'a mut dyn FnMut(&mut Graph, Lit) -> Option<Lit>;

/// Gates of the other design among those of the lemmas.
struct Copy<'a> {
    other: &'a Signals<'a>,
    /// The own signal that stands in for any with the same values, by their key, with the first of those values.
    stand_ins: WordMap<u64, (Lit, u64)>,
    image: Image,
    /// The own nodes that it reads.
    operands: BTreeSet<Node>,
}

impl Copy<'_> {
    /// `None` if `lit` depends on an input or a register that has no stand-in.
    fn place(&mut self, graph: &mut Graph, lit: Lit) -> Option<Lit> {
        let mut waiting = vec![(lit.node(), false)];
        while let Some((node, is_ready)) = waiting.pop() {
            let fanins = self.other.graph.fanins(node);
            if let Some([a, b]) = fanins.filter(|_| is_ready) {
                self.image.set(node.lit(), graph.and(self.image.of(a), self.image.of(b)));
            } else if self.image.get(node.lit()).is_none() {
                let values = self.other.of(node.lit());
                match self.stand_ins.get(&values.key()).filter(|_| fanins.is_none() || !values.is_constant()) {
                    Some(&(own, first)) => {
                        self.image.set(node.lit(), own ^ (first != values.0[0]));
                        self.operands.insert(own.node());
                    }
                    None => waiting.extend([(node, true), (fanins?[0].node(), false), (fanins?[1].node(), false)]),
                }
            }
        }
        self.image.get(lit)
    }
}

impl<'b> Algebra<'_, 'b> {
    /// The fewest low bits that give the first `used` of the word of `lemma`, but at least `least`.
    pub fn target(&mut self, lemma: usize, used: usize, least: usize) -> Option<Target> {
        let fact = &self.proofs.facts[lemma];
        let sign = |width: usize| [false, true].into_iter().find(|&is_signed| fact.value.fits(width, is_signed));
        let widths: Vec<usize> = (least.max(1)..used).collect();
        let width = widths.get(widths.partition_point(|&width| sign(width + 1).is_none())..).unwrap_or(&[]);
        // A weight of half the modulus would be read as negative, so some widths fail although a narrower one fits.
        for &width in width.iter().take(4).chain([&used]) {
            let low = self.proofs.add_low_bits(lemma, width, false)?;
            let Fact { word, value } = &self.proofs.facts[low];
            let is_signed = [false, true].into_iter().find(|&is_signed| width == used || value.fits(width, is_signed));
            if let Some(is_signed) =
                is_signed.filter(|&is_signed| width == used || self.extension(lemma, low, is_signed, used).is_some())
            {
                return Some(Target { lemma: low, word: word.clone(), whole: (lemma, is_signed) });
            }
        }
        None
    }

    /// The first `used` bits of the word of `whole`, those of `low` extended, and the steps that show them equal.
    fn extension(&self, whole: usize, low: usize, is_signed: bool, used: usize) -> Option<([Vec<Lit>; 2], Derivation)> {
        let (word, mut extended) =
            (self.proofs.facts[whole].word[..used].to_vec(), self.proofs.facts[low].word.clone());
        extended.resize(used, if is_signed { *extended.last()? } else { Lit::FALSE });
        let mut derivation = Derivation::of_difference(&word, &extended);
        self.proofs.write_out_multiple(&mut derivation, (whole, false), &[], Weight::ONE)?;
        self.proofs.write_out_multiple(&mut derivation, (low, is_signed), &[], -Weight::ONE)?;
        (derivation.polynomial.len() == 0).then_some(([word, extended], derivation))
    }

    /// The target less `other`, with the target written out.
    pub fn difference(&self, target: &Target, other: &[Lit]) -> Option<Derivation> {
        let mut derivation = Derivation::of_difference(&target.word, other);
        self.proofs.write_out_multiple(&mut derivation, (target.lemma, false), &[], Weight::ONE)?;
        Some(derivation)
    }

    /// Brings the `derivation` of that difference to 0, and adds the lemmas. `other` reads the `operands`.
    pub fn conclude(
        &mut self,
        target: &Target,
        other: &[Lit],
        mut derivation: Derivation,
        operands: &BTreeSet<Node>,
        samples: Option<&Samples>,
    ) -> Option<()> {
        self.proofs.can_replace(&target.word, other).then_some(())?;
        let own = self.proofs.facts[target.lemma].value.variables();
        let is_above = reading(&self.proofs.graph, own.iter().map(|node| node.lit()));
        let is_operand = |node: Node| {
            operands.contains(&node) || own.binary_search(&node).is_ok() || is_above.get(node.index()) == Some(&false)
        };
        self.rewrite(&mut derivation, &is_operand, samples)?;
        if derivation.polynomial.len() > 0 {
            self.budget
                .control
                .log(|| format!("algebra: {} terms are left at the operands", derivation.polynomial.len()));
            self.meet(&mut derivation, operands, samples)?;
        }
        self.proofs.add_equal([&target.word, other], derivation)?;
        let (whole, is_signed) = target.whole;
        let is_read = |lit: &Lit| lit.index() < self.proofs.own_nodes;
        let used = self.proofs.facts[whole].word.iter().rposition(is_read)? + 1;
        if let Some(([word, extended], derivation)) =
            self.extension(whole, target.lemma, is_signed, used).filter(|_| used > target.word.len())
        {
            self.proofs.add_equal([&word, &extended], derivation);
        }
        Some(())
    }

    /// Goes on where the two sides of a difference have not stopped at the same signals.
    fn meet(
        &mut self,
        derivation: &mut Derivation,
        operands: &BTreeSet<Node>,
        samples: Option<&Samples>,
    ) -> Option<()> {
        if let Some(cancelled) = self.cancelled(derivation) {
            *derivation = cancelled;
            return Some(());
        }
        if vanishing::remainder(&mut self.proofs, derivation, self.budget).is_some() {
            return Some(());
        }
        let (own_nodes, own) = (self.proofs.own_nodes, self.operators.producers(derivation.polynomial.variables()));
        let results: BTreeSet<Node> =
            own.iter().flat_map(|&at| &self.operators.all[at].result).map(|lit| lit.node()).collect();
        self.rewrite(
            derivation,
            &|node| node.index() < own_nodes && (operands.contains(&node) || results.contains(&node)),
            samples,
        )?;
        for inner in own {
            let lemma = self.operators.value(inner, &mut self.proofs, &|_| true, self.budget);
            lemma.and_then(|lemma| self.proofs.write_out(derivation, lemma));
        }
        let left = derivation.polynomial.variables();
        let around = near(&self.proofs.graph, left.iter().map(|node| node.lit()), NODES_PER_OPERAND * left.len());
        let around = BTreeSet::from_iter(around);
        self.rewrite(derivation, &|node| !around.contains(&node), samples)
    }

    /// `derivation` brought to 0, if it only needs the few gates by which some of its signals follow from the others.
    fn cancelled(&mut self, derivation: &Derivation) -> Option<Derivation> {
        let (graph, mut derivation) = (&self.proofs.graph, derivation.clone());
        let is_above = reading(graph, derivation.polynomial.variables().into_iter().map(Node::lit));
        let is_lowest = |node: Node| !graph.fanins(node).into_iter().flatten().any(|fanin| is_above[fanin.index()]);
        let spared = self.budget.work.saturating_sub(CANCELLING_WORK);
        self.budget.work -= spared;
        rewrite(graph, &mut derivation, &is_lowest, i32::MAX, self.budget);
        self.budget.work += spared;
        (derivation.polynomial.len() == 0).then_some(derivation)
    }

    /// Without `samples` nothing is known to vanish.
    fn rewrite(
        &mut self,
        derivation: &mut Derivation,
        is_operand: &dyn Fn(Node) -> bool,
        samples: Option<&Samples>,
    ) -> Option<()> {
        let mut vanishing = samples.map(|samples| Vanishing::new(samples, self.budget));
        let mut most_growth = if vanishing.is_some() { FIRST_STOP } else { i32::MAX };
        while !rewrite(&self.proofs.graph, derivation, is_operand, most_growth, self.budget)? {
            let before = derivation.polynomial.len();
            vanishing.as_mut()?.simplify(&mut self.proofs, derivation, is_operand, self.budget)?;
            if derivation.polynomial.len() + before / 25 >= before {
                most_growth = most_growth.saturating_add(most_growth / 2);
            }
        }
        Some(())
    }

    /// The values of the target's bits. Those without gates follow from its polynomial.
    fn values_of(&self, target: &Target, samples: &Samples) -> Option<Vec<Signature>> {
        let is_own = |node: Node| node.index() < self.proofs.own_nodes;
        if target.word.iter().all(|lit| is_own(lit.node())) {
            return Some(target.word.iter().map(|&lit| samples.of(lit)).collect());
        }
        let mut total = vec![Signature::ZERO; target.word.len()];
        for term in self.proofs.facts[target.lemma].value.terms() {
            term.factors.iter().all(|&node| is_own(node)).then_some(())?;
            let product = term
                .factors
                .iter()
                .fold(Signature::ZERO.inverted_if(true), |all, node| all.and(&samples.of(node.lit())));
            let mut carry = Signature::ZERO;
            for (column, bit) in total.iter_mut().enumerate().skip(term.weight.trailing_zeros() as usize) {
                let added = if (term.weight >> column as u32) & 1i128 == 1 { product } else { Signature::ZERO };
                (*bit, carry) = (bit.xor(&added).xor(&carry), Signature::majority([bit, &added, &carry]));
            }
        }
        Some(total)
    }

    fn copy<'c>(&self, target: &Target, samples: &Samples, other: &'c Signals<'c>) -> Copy<'c> {
        let circuit = &self.miter.sides[self.side].design.circuit;
        let is_own = |node: &Node| node.index() < self.proofs.own_nodes;
        let mut operands: Vec<Node> =
            self.proofs.facts[target.lemma].value.variables().into_iter().filter(is_own).collect();
        let first = operands.len();
        for inner in self.operators.producers(operands.clone()) {
            operands.extend(nodes_of(&self.operators.all[inner]).into_iter().filter(is_own));
        }
        let around = near(&circuit.graph, operands.iter().map(|node| node.lit()), NODES_PER_OPERAND * operands.len());
        let deeper = around.into_iter().skip(first).filter(|node| !samples.of(node.lit()).is_rare());
        let mut stand_ins = WordMap::default();
        let operands = [Lit::FALSE].into_iter().chain(operands[..first].iter().map(|node| node.lit()));
        for lit in operands.chain(circuit.leaves()).chain(deeper.map(Node::lit)) {
            let values = samples.of(lit);
            stand_ins.entry(values.key()).or_insert((lit, values.0[0]));
        }
        Copy { other, stand_ins, image: Image::new(other.graph), operands: BTreeSet::new() }
    }

    /// Gives the target the gates of the `other` design.
    pub fn prove_copy(&mut self, target: &Target, samples: &Samples, other: &Signals) -> Option<()> {
        let (values, mut copy) = (self.values_of(target, samples)?, self.copy(target, samples, other));
        self.budget.spend(copy.stand_ins.len() as u64 + self.proofs.graph.size() as u64 / 16)?;
        if let Some((word, derivation)) = self.by_operators(target, &values, &mut copy)
            && self.conclude(target, &word, derivation, &copy.operands, Some(samples)).is_some()
        {
            return Some(());
        }
        let (word, window) = self.final_adder(&values, other, &mut |graph, lit| copy.place(graph, lit))?;
        let mut derivation = self.difference(target, &word)?;
        self.proofs.replace(&mut derivation, window);
        self.conclude(target, &word, derivation, &copy.operands, Some(samples))
    }

    /// Where the other design has operators too, and one of them has the target's `values`: its result and the difference.
    fn by_operators(
        &mut self,
        target: &Target,
        values: &[Signature],
        copy: &mut Copy,
    ) -> Option<(Vec<Lit>, Derivation)> {
        let design = &self.miter.sides[1 - self.side].design;
        (!design.detail.names.sums.is_empty()).then_some(())?;
        let (operators, size) = (Subject::new(design).operators, design.circuit.graph.size());
        let has_values = |(lit, values): (&Lit, &Signature)| lit.index() < size && copy.other.of(*lit) == *values;
        let fits = |operator: &Operator| {
            operator.result.iter().zip(values).filter(|&pair| has_values(pair)).count() == values.len()
        };
        let at = operators.iter().rposition(fits)?;
        let result = operators[at].result[..values.len()].iter();
        let word: Vec<Lit> = result.map(|&lit| copy.place(&mut self.proofs.graph, lit)).collect::<Option<_>>()?;
        let copied = |Operator { operation, operands, result }: Operator| {
            let placed = |word: &[Lit]| word.iter().map_while(|&lit| copy.image.get(lit)).collect::<Vec<_>>();
            Operator { operation, operands: operands.each_ref().map(|word| placed(word)), result: placed(&result) }
        };
        let mut copies = Operators::new(operators.into_iter().map(copied).collect(), false);
        let is_merged = |operator: &Operator| {
            operator.result.iter().any(|lit| !lit.is_constant() && !copy.operands.contains(&lit.node()))
        };
        let lemma = copies.value(at, &mut self.proofs, &is_merged, self.budget)?;
        let mut derivation = self.difference(target, &word)?;
        self.proofs.write_out_multiple(&mut derivation, (lemma, false), &[], -Weight::ONE)?;
        Some((word, derivation))
    }

    /// A word with these `values` that has a clean adder for its equal, and the window that says so.
    fn final_adder(&mut self, values: &[Signature], signals: &Signals, place: Place) -> Option<(Vec<Lit>, usize)> {
        let columns = final_adder::find(signals, values, self.budget)?;
        let mut best = self.through_adder(&columns, values, signals, place, MOST_REFUTED);
        // Near the top, signals are alike because carries are rare or the word cannot overflow, and an early one may
        // fit that the adder does not read. With free values at the early ones, only the gates above them count.
        let bits: Option<Vec<Lit>> = values.iter().map(|bit| signals.all(bit).next_back()).collect();
        for levels in TOP_LEVELS {
            let most_refuted = best.as_ref().map_or(Some(MOST_REFUTED), |(refuted, _)| refuted.checked_sub(1));
            let Some((bits, most_refuted)) = bits.as_ref().zip(most_refuted) else { break };
            let above = signals.above(final_adder::early_signals(&columns, levels, signals), bits);
            let values: Vec<Signature> = bits.iter().map(|&bit| above.of(bit)).collect();
            let is_whole = |later: &Vec<Column>| 4 * final_adder::added(later) >= 3 * final_adder::added(&columns);
            let Some(later) = final_adder::find(&above, &values, self.budget).filter(is_whole) else { continue };
            best = self.through_adder(&later, &values, &above, place, most_refuted).or(best);
        }
        // Rewriting gets through some adders as they are.
        let plain = || {
            let word = bits?.into_iter().map(|bit| place(&mut self.proofs.graph, bit)).collect::<Option<_>>()?;
            Some((word, self.proofs.add_window(Default::default())))
        };
        best.map(|(_, found)| found).or_else(plain)
    }

    /// A word with these `values` that is the total of `columns`, and the window that says so. It has the design's own
    /// signals as far as a solver shows them right. It comes with the number of bits for which none is.
    fn through_adder(
        &mut self,
        columns: &[Column],
        values: &[Signature],
        signals: &Signals,
        place: Place,
        most_refuted: usize,
    ) -> Option<(usize, (Vec<Lit>, usize))> {
        let graph = &mut self.proofs.graph;
        let read: Vec<Lit> =
            columns.iter().flat_map(Column::signals).map(|lit| place(graph, lit)).collect::<Option<_>>()?;
        let mut windows = Windows::new(graph, read, self.budget);
        let (mut word, mut carry, mut carry_values, mut refuted) = (Vec::new(), Lit::FALSE, Signature::ZERO, 0);
        for (column, values) in columns.iter().zip(values) {
            if let Some(carry_in) = column.carry {
                (carry, carry_values) = (place(graph, carry_in)?, signals.of(carry_in));
            }
            let [a, b] = [place(graph, column.bits[0])?, place(graph, column.bits[1])?];
            let inputs = [a, if column.has_parity { !graph.equal(a, b) } else { b }];
            let (sum, next) = full_adder(graph, [inputs[0], inputs[1], carry]);
            let mut own = |graph: &mut Graph, values: &Signature, rippled: Lit| {
                let candidates: Vec<Lit> =
                    signals.all(values).rev().take(TRIED_SIGNALS).filter(|_| !values.is_constant()).collect();
                let candidates: Vec<Lit> = candidates.into_iter().filter_map(|lit| place(graph, lit)).collect();
                let is_equal =
                    |&(may_deepen, lit): &(bool, Lit)| windows.prove(graph, [lit, rippled], may_deepen, self.budget);
                [false, true]
                    .into_iter()
                    .flat_map(|deep| candidates.iter().map(move |&lit| (deep, lit)))
                    .find(is_equal)
                    .map(|found| found.1)
            };
            let bit = own(graph, values, sum).or_else(|| {
                refuted += usize::from(!values.is_constant() && signals.all(values).next().is_some());
                let own_carry = own(graph, &carry_values, carry)?;
                Some(full_adder(graph, [inputs[0], inputs[1], own_carry]).0)
            });
            (refuted <= most_refuted).then_some(())?;
            word.push(bit.filter(|&bit| windows.prove(graph, [bit, sum], false, self.budget)).unwrap_or(sum));
            (carry, carry_values) = (next, column.carry_out(&carry_values, signals));
        }
        let added = final_adder::added(columns);
        self.budget.control.log(|| {
            format!("algebra: the final adder has {added} of {} columns, and differs in {refuted} bits", word.len())
        });
        Some((refuted, (word, self.proofs.add_window(windows.finish()))))
    }

    /// The position of a lemma for a `word` that the design has only gates for.
    pub fn value_of_gates(&mut self, word: &[Lit], samples: &Samples, own: &Signals) -> Option<usize> {
        let values: Vec<Signature> = word.iter().map(|&lit| own.of(lit)).collect();
        let (_, window) = self.final_adder(&values, own, &mut |_, lit| Some(lit))?;
        let mut derivation = Derivation::of_word(word);
        self.proofs.replace(&mut derivation, window);
        self.rewrite(
            &mut derivation,
            &|node| own.graph.size() > node.index() && own.graph.fanins(node).is_none(),
            Some(samples),
        )?;
        Some(self.proofs.add_value(word, derivation))
    }
}
