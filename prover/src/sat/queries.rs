//! The solver and a real load for it, for `benches/solvers.rs`. No part of the public interface.

use sec_formats::{Graph, Lit};

use crate::model::normal::Normal;
use crate::model::system::System;
pub use crate::sat::{Answer, Frame, Solver};
use crate::sim::hunt::guess_classes;
use crate::sweep::speculation::{Speculation, Start};
use crate::{Control, Question};

/// The graph of a sweep's first round, and the pairs that it asks about. `None` if simulation finds a difference.
pub fn first_round(question: &Question) -> Option<(Graph, Vec<[Lit; 2]>)> {
    let (compared, _) = crate::input::compared(&question.miter, |_| true);
    let system = System::root(Normal::new(&compared, false).root).part(|_| true);
    let classes =
        guess_classes(&system.circuit, crate::tuning::portfolio::SIMULATION_PATIENCE, 0, &Control::default()).ok()?;
    let speculation = Speculation::new(&system.circuit, &classes, Start::Anywhere, 2);
    let goals = speculation.goals.iter().map(|&goal| speculation.sides(goal)).collect();
    Some((speculation.graph, goals))
}
