//! Virtual signals that say that a few latches have one of the codes that they can reach.

use std::collections::BTreeSet;
use std::sync::Arc;

use sec_formats::{Graph, Lit};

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
}

/// A sweep finds the signal constant, if it is, and then assumes it like any other equality.
pub fn add_relations(system: &mut System, relations: &[Relation]) {
    for Relation { columns, codes } in relations {
        let positions = system.positions_of(&Vec::from_iter(columns.iter().map(|column| Vec::from_iter(*column))));
        let kept: Vec<(usize, Lit)> = positions
            .iter()
            .enumerate()
            .filter_map(|(column, at)| Some((column, system.circuit.latches[*at.first()?].lit)))
            .collect();
        let codes: BTreeSet<Vec<bool>> =
            codes.iter().map(|code| kept.iter().map(|&(column, _)| code[column]).collect()).collect();
        let latches: Vec<Lit> = kept.into_iter().map(|(_, latch)| latch).collect();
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
