//! Virtual signals: gates that drive nothing, added so that equalities can say what the invariant needs.

mod exclusions;
mod future;
mod minterms;
mod partners;
mod past;
mod relations;
mod writes;

pub use exclusions::add_exclusions;
pub use future::{add_future, register_depth};
pub use minterms::{Recoded, add_minterms};
pub use partners::{PartnerGates, add_partner_gates};
pub use past::add_past;
pub use relations::{Relation, add_relations};
pub use writes::add_write_guards;
