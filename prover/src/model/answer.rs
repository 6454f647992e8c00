//! What a search comes to.

use sec_formats::Trace;

use crate::retime::Retimed;

pub enum Answer {
    /// For all outputs, unless the search has been stopped.
    Proved(Box<Proof>),
    /// The trace is for the original miter.
    Unsafe(Trace),
    Unknown,
}

pub struct Proof {
    pub retimed: Retimed,
    /// For the retimed miter.
    pub witness: Vec<u8>,
    /// The positions of the outputs that it proves, in order.
    pub outputs: Vec<usize>,
}
