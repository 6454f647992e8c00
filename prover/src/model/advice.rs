//! What the pairing of latches tells the engines.

use sec_formats::{Image, Lit};

use crate::virtuals::{PartnerGates, Recoded, Relation};

/// What random patterns say of the compare points, where every latch has a partner or belongs to a recoded machine.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Points {
    #[default]
    Untried,
    Passing,
    Failing,
}

/// What the pairing of latches has found out.
#[derive(Clone, Default)]
pub struct Advice {
    /// Latches that their logic alone seems to keep equal or opposite.
    pub pairs: Vec<Vec<Lit>>,
    /// Each revised latch with the golden ones that are its partners, and each golden latch with a constant for one.
    pub partners: Vec<Vec<Lit>>,
    /// The partners that are gates, if there are any: once for each copy of the latches.
    pub gates: Vec<PartnerGates>,
    /// Some golden latches seem to have moved forwards, over gates that the golden design lacks.
    pub has_moved_forwards: bool,
    /// The pairing is of the steady state. The registers that retiming has made agree with the others only a step
    /// after those, so the induction needs two cycles and the warm-up a step more.
    pub is_steady: bool,
    pub points: Points,
    /// The designs may correspond only after some steps.
    pub warms_up: bool,
    pub recoded: Vec<Recoded>,
    pub relations: Vec<Relation>,
    /// Those of them that speak of the steps after a warm-up.
    pub lasting_relations: Vec<Relation>,
    /// For each latch of those, the signals of the miter that say that it takes an x, and that its rail does.
    pub unknowns: Vec<Vec<[Lit; 2]>>,
    /// The signal of the miter that says that the reset is over.
    pub is_compared: Lit,
    /// Each latch of the miter, where the system has it.
    pub latches: Vec<Option<Lit>>,
    /// The rails, if the signals of the designs correspond whether they are x or not.
    pub idle_rails: Vec<Lit>,
}

impl Advice {
    /// The advice for a system that has a copy of the latches for each of `images`, where they have one.
    pub fn copied(&self, images: &[Image]) -> Self {
        let copy = |image: &Image, lits: &[Lit]| lits.iter().filter_map(|&lit| image.get(lit)).collect();
        let copies = |images: &[Image], groups: &[Vec<Lit>]| {
            images.iter().flat_map(|image| groups.iter().map(move |group| copy(image, group))).collect()
        };
        let recoded =
            images.iter().flat_map(|image| self.recoded.iter().map(move |r| r.mapped(|lits| copy(image, lits))));
        // The early stages of a warm-up are bounded, so nothing needs to be assumed about them.
        let partners = copies(&images[images.len() - 1..], &self.partners);
        let gates = images.iter().flat_map(|image| self.gates.iter().map(|gates| gates.mapped(|lit| image.get(lit))));
        let (gates, recoded) = (gates.collect(), recoded.collect());
        let relations =
            images.iter().flat_map(|image| self.relations.iter().map(|relation| relation.mapped(|lit| image.get(lit))));
        let lasting = self.lasting_relations.iter().map(|it| it.mapped(|lit| images[images.len() - 1].get(lit)));
        Self {
            relations: relations.collect(),
            lasting_relations: lasting.collect(),
            pairs: copies(images, &self.pairs),
            partners,
            gates,
            recoded,
            has_moved_forwards: self.has_moved_forwards,
            is_steady: self.is_steady,
            points: self.points,
            latches: self.latches.iter().map(|&latch| images[images.len() - 1].get(latch?)).collect(),
            idle_rails: copy(&images[images.len() - 1], &self.idle_rails),
            ..Self::default()
        }
    }
}
