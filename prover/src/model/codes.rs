//! The signal that says that a state machine has one of its codes.

use std::collections::BTreeSet;

use sec_formats::{Graph, Lit};

/// Whether the `columns` have one of the `codes`. A column without a signal may have either value.
pub fn has_code<'a>(graph: &mut Graph, columns: &[Option<Lit>], codes: impl IntoIterator<Item = &'a Vec<bool>>) -> Lit {
    let present =
        |code: &Vec<bool>| columns.iter().zip(code).filter_map(|(column, &bit)| column.map(|_| bit)).collect();
    let codes: BTreeSet<Vec<bool>> = codes.into_iter().map(present).collect();
    let signals: Vec<Lit> = columns.iter().flatten().copied().collect();
    decision_tree(graph, &signals, &Vec::from_iter(codes.iter().map(Vec::as_slice)))
}

/// The `codes` are in order.
fn decision_tree(graph: &mut Graph, signals: &[Lit], codes: &[&[bool]]) -> Lit {
    let Some((&first, others)) = signals.split_first().filter(|_| !codes.is_empty()) else {
        return (!codes.is_empty()).into();
    };
    let (low, high) = codes.split_at(codes.partition_point(|code| !code[0]));
    let [low, high] =
        [low, high].map(|codes| decision_tree(graph, others, &Vec::from_iter(codes.iter().map(|code| &code[1..]))));
    graph.select(first, high, low)
}
