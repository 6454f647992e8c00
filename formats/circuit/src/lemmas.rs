//! Lemmas about the words of one circuit. The prover finds them, the miter applies them, and the kernel checks them.

use crate::{Equality, Lit, Node};

/// What a word-level operator computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The sum.
    Add,
    /// The first operand less the second.
    Subtract,
    /// The product.
    Multiply,
}

/// What a front end says of an operator that it has made gates of: `result` is the low bits of the operation.
/// All three words have one width, and start with their least significant bit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operator {
    /// What it computes.
    pub operation: Operation,
    /// Of what.
    pub operands: [Vec<Lit>; 2],
    /// Its outputs.
    pub result: Vec<Lit>,
}

/// Signals that are equal whatever values the nodes of `cut` have. A solver shows that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// The nodes whose gates are left out.
    pub cut: Vec<Node>,
    /// The pairs.
    pub equalities: Vec<Equality>,
}

/// Turns a polynomial into one with the same value, modulo 2 to the width of its lemma.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// Replaces a gate by its function of the nodes of a cut.
    Expand(Node, Vec<Node>),
    /// Replaces the first side of an equality by the second: that of the window at the first position, at the second.
    Replace(usize, usize),
    /// Replaces a multiple of the word of an earlier lemma by that multiple of its polynomial.
    WriteOut(Multiple),
}

/// The word of a lemma times ±2^`shift` and some nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Multiple {
    /// The position of the lemma.
    pub lemma: usize,
    /// Whether its word is read in two's complement.
    pub is_signed: bool,
    /// The sign of the multiple.
    pub is_negative: bool,
    /// Its power of two.
    pub shift: usize,
    /// Its nodes.
    pub factors: Vec<Node>,
}

/// Says that a word equals a polynomial, modulo 2 to its width.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lemma {
    /// The result of the circuit's operator at this position is that operation.
    Operator(usize),
    /// The word is what the steps make of it.
    Value(Vec<Lit>, Vec<Step>),
    /// The steps make 0 of the difference of two words, which are therefore equal bit by bit.
    Equal([Vec<Lit>; 2], Vec<Step>),
}
