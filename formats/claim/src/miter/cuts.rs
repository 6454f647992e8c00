//! `--cut`: two nets of one name are compared, and their readers get one free value.
//!
//! That only adds runs. In the one where each free value is that of the revised net, both designs run as they are
//! for as long as the nets agree. Until outputs are compared, the readers keep the nets' own values.

use std::collections::{BTreeMap, HashMap};

use sec_base::{Error, Result};
use sec_circuit::{Graph, Image, Lit, Node};
use sec_design::Design;
use sec_netlist::lower::cuts::CUT;

use super::ports::{Compared, bus_of};
use super::{Miter, Side};
use crate::Assumptions;

impl Miter {
    /// The comparisons of the cut nets, each with the input that its readers get.
    pub(super) fn add_cuts(&mut self) -> Result<Vec<(Compared, Lit)>> {
        let assumptions = &self.assumptions;
        if assumptions.cuts.is_empty() || assumptions.compare_points {
            return Ok(Vec::new());
        }
        if assumptions.longest_latency() > 0 || self.choices.replaces_words() {
            return Err(Error::new("--cut cannot go with --latency, or with lemmas about words"));
        }
        let pairs = cut_nets([0, 1].map(|side| &self.sides[side].design), assumptions)?;
        let cut = |(name, nets): (String, [Lit; 2])| {
            let name = format!("{name} {CUT}");
            (Compared::new(name.clone(), &nets), self.add_input(name))
        };
        Ok(pairs.into_iter().map(cut).collect())
    }

    /// The same question with no net cut. Only its runs are runs of the designs.
    #[doc(hidden)]
    pub fn uncut(&self) -> Result<std::borrow::Cow<'_, Self>> {
        if self.assumptions.cuts.is_empty() || self.assumptions.compare_points {
            return Ok(std::borrow::Cow::Borrowed(self));
        }
        let assumptions = Assumptions { cuts: Vec::new(), ..self.assumptions.clone() };
        let designs = self.sides.iter().map(|side| side.design.clone()).collect();
        Self::with_choices(designs, &assumptions, self.choices.clone()).map(std::borrow::Cow::Owned)
    }
}

fn cut_nets([golden, revised]: [&Design; 2], assumptions: &Assumptions) -> Result<BTreeMap<String, [Lit; 2]>> {
    let others: HashMap<String, Lit> = revised.nets().collect();
    let both = |(name, net): (String, Lit)| Some((name.clone(), [net, *others.get(&assumptions.renamed(&name))?]));
    let mut shared: BTreeMap<String, [Lit; 2]> = golden.nets().filter_map(both).collect();
    let fits = |name: &str, cut: &str| name == cut || bus_of(name) == cut;
    if let Some(idle) = assumptions.cuts.iter().find(|cut| !shared.keys().any(|name| fits(name, cut))) {
        let known: Vec<String> = shared.keys().map(|name| bus_of(name).to_owned()).collect();
        return Err(Error::unknown("the designs do not both have, and read, a net to cut called", idle, &known));
    }
    shared.retain(|name, _| assumptions.cuts.iter().any(|cut| fits(name, cut)));
    Ok(shared)
}

/// Copies the gates of a design whose leaves have their images. The image of a cut net stays its own value.
pub fn copy_cut(graph: &mut Graph, side: &mut Side, cuts: impl Iterator<Item = (Lit, Lit)>, is_compared: Lit) {
    let (source, image) = (&side.design.circuit.graph, &mut side.image);
    let free: HashMap<Node, Lit> = cuts.map(|(net, free)| (net.node(), free ^ net.is_negated())).collect();
    let mut as_read = Image::new(source);
    for node in source.nodes() {
        let own = match source.fanins(node) {
            Some([a, b]) => graph.and(as_read.of(a), as_read.of(b)),
            None => image.get(node.lit()).unwrap_or(Lit::FALSE),
        };
        image.set(node.lit(), own);
        as_read.set(node.lit(), free.get(&node).map_or(own, |&free| graph.select(is_compared, free, own)));
    }
}
