//! The transition system that the engines work on, the forms that it takes, and what is proved about it.

pub mod advice;
pub mod answer;
pub mod classes;
pub mod codes;
mod components;
pub mod diagrams;
pub mod invariant;
pub mod legal;
pub mod names;
pub mod normal;
pub mod partners;
mod pipeline;
pub mod stand_ins;
pub mod system;
pub mod twins;
pub mod unrolling;
pub mod warm_up;
