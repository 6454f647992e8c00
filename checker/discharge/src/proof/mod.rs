//! Turns a decision into lemmas of the kernel, over the variables of the plain encoding.
//!
//! A node of a reduced graph stands for the node of the source that it was made for. Each merge and each
//! hashed gate becomes two clauses, the solvers' proofs are renamed into those terms, and every lemma of a
//! case also holds the negation of the case.

mod lemmas;
mod merges;
mod outbox;
mod replay;

pub use lemmas::{Lemmas, Link};
pub use merges::{Merges, behind_implied};
pub use outbox::{Chunk, Origin, Outbox, Recorder};
pub use replay::Replay;
