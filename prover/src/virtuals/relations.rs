//! Virtual signals that say that a few latches have one of the codes that they can reach.

use std::collections::BTreeSet;
use std::sync::Arc;

use sec_formats::Lit;

use crate::model::codes::has_code;
use crate::model::partners::Encoding;
use crate::model::system::System;

#[derive(Clone)]
pub struct Relation {
    /// The state of each column of the codes, where the system has one.
    pub columns: Vec<Option<Lit>>,
    pub codes: Arc<Vec<Vec<bool>>>,
}

impl Relation {
    pub fn mapped(&self, map: impl Fn(Lit) -> Option<Lit>) -> Self {
        Self { columns: self.columns.iter().map(|column| map((*column)?)).collect(), codes: Arc::clone(&self.codes) }
    }

    /// The columns that are latches of `system`, with their codes in order.
    pub fn within(&self, system: &System) -> Encoding {
        let positions = system.positions_of(&Vec::from_iter(self.columns.iter().map(|column| Vec::from_iter(*column))));
        let (kept, latches): (Vec<usize>, Vec<usize>) =
            positions.iter().enumerate().filter_map(|(column, at)| Some((column, *at.first()?))).unzip();
        let codes: BTreeSet<Vec<bool>> =
            self.codes.iter().map(|code| kept.iter().map(|&column| code[column]).collect()).collect();
        Encoding { latches, codes: Vec::from_iter(codes).into() }
    }
}

/// A sweep finds the signal constant, if it is, and then assumes it like any other equality.
pub fn add_relations(system: &mut System, relations: &[Relation]) {
    for relation in relations {
        let Encoding { latches, codes } = relation.within(system);
        let columns = Vec::from_iter(latches.into_iter().map(|at| Some(system.circuit.latches[at].lit)));
        has_code(&mut system.circuit.graph, &columns, codes.iter());
    }
}
