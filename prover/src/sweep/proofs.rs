//! Keeps the proof of a goal from round to round, for as long as refinement leaves its premises alone.
//!
//! Read each node of a speculation as the true value of the site that made it. A gate then states
//! something true about the circuit, provided that each of its fan-ins equals the maker of the node
//! that stands for it. So a proof carries over if those sites still share their literals.

use sec_formats::{Circuit, Lit, Node};

use super::speculation::{Site, Speculation};

pub struct Proof {
    pub goal: Site,
    pub gates: Vec<Site>,
    pub facts: Vec<Site>,
}

impl Proof {
    /// The goal and the premises.
    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        [&self.goal].into_iter().chain(&self.gates).chain(&self.facts)
    }
}

/// For each site of `old`, whether a proof that uses it may not hold in `new`.
pub fn broken(circuit: &Circuit, old: &Speculation, new: &Speculation) -> Vec<bool> {
    let parted = |site: usize, slot: usize| {
        let was: Lit = old.sites[site][slot];
        let maker = old.makers[was.index()].index();
        // A site that is merged at once has made only what it built.
        let made = if old.sites[maker][1].node() == was.node() { slot } else { 0 };
        new.sites[site][slot] != new.sites[maker][made] ^ was.is_negated()
    };
    let moved: Vec<bool> = (0..old.sites.len()).map(|site| parted(site, 0) || parted(site, 1)).collect();
    let mut broken = moved.clone();
    for (broken, moved) in broken.chunks_mut(circuit.graph.size()).zip(moved.chunks(circuit.graph.size())) {
        for node in circuit.graph.nodes() {
            broken[node.index()] |=
                circuit.graph.fanins(node).is_some_and(|[a, b]| moved[a.index()] || moved[b.index()]);
        }
    }
    broken
}

#[derive(Default)]
pub struct Proofs(Vec<Proof>);

impl Proofs {
    pub fn push(&mut self, proof: Proof) {
        self.0.push(proof);
    }

    pub fn append(&mut self, other: &mut Self) {
        self.0.append(&mut other.0);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Proof> {
        self.0.iter()
    }

    /// Drops the proofs that use a site which is [`broken`].
    pub fn drop_broken(&mut self, broken: &[bool]) {
        self.0.retain(|proof| !proof.sites().any(|site| broken[site.index()]));
    }

    /// For each site of `speculation`, whether it has a proof.
    pub fn proved(&self, speculation: &Speculation) -> Vec<bool> {
        let mut proved = vec![false; speculation.sites.len()];
        self.0.iter().for_each(|proof| proved[proof.goal.index()] = true);
        proved
    }

    /// Pairs of a node and a node whose equality its proof has used, other than by reading it. Sorted.
    pub fn supports(&self, speculation: &Speculation) -> Vec<(Node, Node)> {
        let used = self
            .0
            .iter()
            .flat_map(|proof| proof.facts.iter().map(|&fact| (speculation.node(proof.goal), speculation.node(fact))));
        let mut supports: Vec<(Node, Node)> = used.chain(speculation.borrowed.iter().copied()).collect();
        supports.sort_unstable();
        supports
    }
}
