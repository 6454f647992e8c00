//! Lemmas by which words of one design get other gates with the same values. docs/trust.md has the argument.
//!
//! The miter applies them unchecked. A verdict holds only once the kernel has checked them.

mod text;

pub use sec_circuit::lemmas::{Lemma, Multiple, Operation, Operator, Step, Window};
use sec_circuit::{Graph, Lit, Node};
use sec_design::Design;
use sec_netlist::sums::{Digit, Sum};

/// The member of a bundle that holds them.
pub const LEMMAS: &str = "lemmas.txt";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lemmas {
    /// The position of the design.
    pub side: usize,
    /// They are numbered on from the last node of the design's [`Subject`].
    pub gates: Vec<[Lit; 2]>,
    pub windows: Vec<Window>,
    pub lemmas: Vec<Lemma>,
}

/// What lemmas speak of: the gates of a design, then a leaf for each bit of an operator that has no gates because
/// nothing reads it, then the lemmas' own gates.
pub struct Subject {
    pub graph: Graph,
    pub operators: Vec<Operator>,
}

impl Subject {
    pub fn new(design: &Design) -> Self {
        let mut graph = design.circuit.graph.clone();
        let first_unread = graph.size();
        let mut place = |digit: Digit| match digit {
            Digit::Signal(lit) => lit,
            Digit::Unused(lit) => {
                while graph.size() <= first_unread + lit.index() {
                    graph.leaf();
                }
                Node::new(first_unread + lit.index()).lit() ^ lit.is_negated()
            }
        };
        let operator = |sum: &Sum| Operator {
            operation: sum.operation,
            operands: [0, 1].map(|at| sum.operand(at).into_iter().map(&mut place).collect()),
            result: sum.result.iter().copied().map(&mut place).collect(),
        };
        let operators = design.detail.names.sums.iter().map(operator).collect();
        Self { graph, operators }
    }
}

impl Lemmas {
    /// The subject with the lemmas' gates, unless they name a node that it lacks.
    pub fn subject(&self, design: &Design) -> Option<Subject> {
        let mut subject = Subject::new(design);
        for &[a, b] in &self.gates {
            (a.max(b).index() < subject.graph.size()).then(|| subject.graph.verbatim_and(a, b))?;
        }
        let mut fits = true;
        self.clone().for_each_signal(|lit| fits &= lit.index() < subject.graph.size());
        fits.then_some(subject)
    }

    /// The pairs of words that the lemmas say are equal.
    pub fn equal_words(&self) -> impl Iterator<Item = &[Vec<Lit>; 2]> {
        self.lemmas.iter().filter_map(|lemma| if let Lemma::Equal(words, _) = lemma { Some(words) } else { None })
    }

    /// Visits all that the windows and the lemmas name.
    pub fn for_each_signal(&mut self, mut visit: impl FnMut(&mut Lit)) {
        let mut nodes: Vec<&mut Node> = Vec::new();
        for Window { cut, equalities } in &mut self.windows {
            equalities.iter_mut().flatten().for_each(&mut visit);
            nodes.extend(cut);
        }
        for lemma in &mut self.lemmas {
            let (words, steps) = match lemma {
                Lemma::Operator(_) => continue,
                Lemma::Value(word, steps) => (std::slice::from_mut(word), steps),
                Lemma::Equal(words, steps) => (&mut words[..], steps),
            };
            words.iter_mut().flatten().for_each(&mut visit);
            for step in steps {
                match step {
                    Step::Expand(node, cut) => nodes.extend(cut.iter_mut().chain([node])),
                    Step::Replace(..) => {}
                    Step::WriteOut(multiple) => nodes.extend(&mut multiple.factors),
                }
            }
        }
        for node in nodes {
            let mut lit = node.lit();
            visit(&mut lit);
            *node = lit.node();
        }
    }
}
