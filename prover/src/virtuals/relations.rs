//! Virtual signals that say that a few latches have one of the codes that they can reach.

use std::collections::BTreeSet;
use std::sync::Arc;

use sec_formats::{Graph, Lit};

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
        let latches: Vec<Lit> = latches.into_iter().map(|at| system.circuit.latches[at].lit).collect();
        decision_tree(&mut system.circuit.graph, &latches, &Vec::from_iter(codes.iter().map(Vec::as_slice)));
    }
}

/// Whether `latches` have one of `codes`, which are in order.
fn decision_tree(graph: &mut Graph, latches: &[Lit], codes: &[&[bool]]) -> Lit {
    let Some((&first, others)) = latches.split_first().filter(|_| !codes.is_empty()) else {
        return (!codes.is_empty()).into();
    };
    let (low, high) = codes.split_at(codes.partition_point(|code| !code[0]));
    let [low, high] =
        [low, high].map(|codes| decision_tree(graph, others, &Vec::from_iter(codes.iter().map(|code| &code[1..]))));
    graph.select(first, high, low)
}
