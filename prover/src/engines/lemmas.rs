//! Lemmas that IC3 finds before the race, for the sweeps to build on.
//!
//! A recoded state machine corresponds to its original only while that takes no x, as it would where a
//! `parallel_case` does not hold. Why it never does lies in the control logic alone, which is IC3's strength.

use sec_formats::{Circuit, Lit};

use super::plain::negated;
use crate::Method;
use crate::ic3::{Blocking, Cube, Ic3, Transition};
use crate::model::advice::Advice;
use crate::model::normal::Normal;
use crate::support::control::Control;
use crate::tuning::portfolio::LEMMA_TICKS;

/// Adds a bad signal to the root system that is set unless the lemmas hold. They thus become signals that
/// every sweep finds constant.
pub fn strengthen(Normal { root, image, .. }: &mut Normal, advice: &Advice, control: &Control) {
    let takes_unknown = |latches: &Vec<[Lit; 2]>| {
        let each: Vec<Lit> =
            latches.iter().map(|&[x, railed]| root.graph.and(image.of(x), !image.of(railed))).collect();
        let any = root.graph.any(each);
        root.graph.and(any, image.of(advice.is_compared))
    };
    let suspects: Vec<Lit> = advice.unknowns.iter().map(takes_unknown).filter(|lit| !lit.is_constant()).collect();
    if let Some(cubes) = (!suspects.is_empty() && control.tries(Method::Lemmas))
        .then(|| unreachable_cubes(root, suspects, control))
        .flatten()
    {
        let clauses: Vec<Lit> = cubes.iter().map(|cube| root.graph.any(negated(cube))).collect();
        root.bad.push(!root.graph.all(clauses));
    }
}

/// An inductive set of cubes that rules out those of `suspects` that no run sets.
fn unreachable_cubes(root: &Circuit, mut suspects: Vec<Lit>, control: &Control) -> Option<Vec<Cube>> {
    control.phase("ic3");
    let mut ic3 = Ic3::new(Transition::plain(root, []), control);
    ic3.tick_limit = LEMMA_TICKS;
    let mut blocked = 0;
    while !suspects.is_empty() {
        let Some(&suspect) = suspects.get(blocked) else {
            if let Some(frame) = ic3.propagate() {
                return Some(ic3.cubes(frame).cloned().collect());
            }
            blocked = 0;
            continue;
        };
        match ic3.block(&[suspect], &mut { usize::MAX }) {
            Blocking::Blocked => blocked += 1,
            Blocking::Reached(_) => _ = suspects.remove(blocked),
            Blocking::CutOff(_) | Blocking::Paused => return None,
        }
    }
    None
}
