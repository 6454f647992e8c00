//! Writes an obligation as DIMACS, unreduced, for anyone's solver. It is valid if that is unsatisfiable.

use std::io::{self, Write};

use sec_formats::{Graph, Lit};

use crate::obligations::Obligation;

pub fn write(graph: &Graph, obligation: &Obligation, out: &mut dyn Write) -> io::Result<()> {
    let Obligation { name, given, claims, .. } = obligation;
    let literal = |lit: Lit| (lit.index() as i64 + 1) * if lit.is_negated() { -1 } else { 1 };
    let needed = graph.cone(given.iter().chain(claims).flatten().copied());
    let gates =
        || graph.nodes().filter(|node| needed[node.index()]).filter_map(|node| Some((node.lit(), graph.fanins(node)?)));
    writeln!(out, "c the {name} obligation holds if this formula is unsatisfiable")?;
    writeln!(
        out,
        "p cnf {} {}",
        graph.size() + claims.len(),
        2 + 3 * gates().count() + 2 * (given.len() + claims.len())
    )?;
    writeln!(out, "{} 0", literal(Lit::TRUE))?;
    for (gate, [a, b]) in gates() {
        let [gate, a, b] = [gate, a, b].map(literal);
        writeln!(out, "{} {a} 0\n{} {b} 0\n{gate} {} {} 0", -gate, -gate, -a, -b)?;
    }
    for [a, b] in given.iter().map(|sides| sides.map(literal)) {
        writeln!(out, "{a} {} 0\n{} {b} 0", -b, -a)?;
    }
    // One more variable for each claim says that it fails, and one of them must be true.
    let fails = (graph.size() as i64 + 1..).take(claims.len());
    for (fails, [a, b]) in fails.clone().zip(claims.iter().map(|sides| sides.map(literal))) {
        writeln!(out, "{} {a} {b} 0\n{} {} {} 0", -fails, -fails, -a, -b)?;
    }
    fails.into_iter().try_for_each(|fails| write!(out, "{fails} "))?;
    writeln!(out, "0")
}
