//! Nodes and literals of an and-inverter graph.

use std::fmt;
use std::ops::{BitXor, Not};

/// A position in a [`Graph`](crate::Graph). Node 0 is the constant false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    /// The node at `index`.
    #[inline]
    pub const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The node's position, for use as an index into per-node tables.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The node's positive literal.
    #[inline]
    pub const fn lit(self) -> Lit {
        Lit(self.0 << 1)
    }
}

/// A node or its negation, coded as in AIGER. `!lit` negates; `lit ^ flag` negates if `flag` is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The constant 0.
    pub const FALSE: Self = Self(0);
    /// The constant 1.
    pub const TRUE: Self = Self(1);
    /// Stands for "no literal" in dense tables; it belongs to no graph.
    #[doc(hidden)]
    pub const NONE: Self = Self(u32::MAX);

    /// The literal with this AIGER code: twice the node, plus one if negated.
    #[inline]
    pub const fn from_code(code: u32) -> Self {
        Self(code)
    }

    /// The AIGER code.
    #[inline]
    pub const fn code(self) -> u32 {
        self.0
    }

    /// The literal's node.
    #[inline]
    pub const fn node(self) -> Node {
        Node(self.0 >> 1)
    }

    /// The index of the literal's node.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether the literal is the negation of its node.
    #[inline]
    pub const fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Whether the literal is 0 or 1.
    #[inline]
    pub const fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl From<bool> for Lit {
    #[inline]
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;

    #[inline]
    fn bitxor(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl fmt::Display for Lit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
