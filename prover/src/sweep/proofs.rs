//! Keeps the proof of a goal from round to round, for as long as refinement leaves its premises alone.
//!
//! Read each node of a speculation as the true value of the site that made it. A gate then states
//! something true about the circuit, provided that each of its fan-ins equals the maker of the node
//! that stands for it. So a proof carries over if those sites still share their literals.

use sec_formats::{Circuit, Image, Lit, Node};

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
    with_readers(circuit, &moved)
}

/// The sites that have `moved`, and the gates that read one.
fn with_readers(circuit: &Circuit, moved: &[bool]) -> Vec<bool> {
    let mut broken = moved.to_vec();
    for (broken, moved) in broken.chunks_mut(circuit.graph.size()).zip(moved.chunks(circuit.graph.size())) {
        for node in circuit.graph.nodes() {
            broken[node.index()] |=
                circuit.graph.fanins(node).is_some_and(|[a, b]| moved[a.index()] || moved[b.index()]);
        }
    }
    broken
}

/// For each node, whether a proof that uses it in the last cycle of the `step` may not hold in a `cycle` of the `base`.
fn broken_in_base(circuit: &Circuit, step: &Speculation, base: &Speculation, cycle: usize) -> Vec<bool> {
    let width = circuit.graph.size();
    let (old, new) = (&step.sites[(step.cycles - 1) * width..], &base.sites[cycle * width..]);
    let mut images = Image::new(&step.graph);
    let mut parted = |was: Lit, now: Lit| {
        let first = images.get(was).unwrap_or(now);
        images.set(was, first);
        first != now
    };
    let moved = old.iter().zip(new).map(|(old, new)| parted(old[0], new[0]) | parted(old[1], new[1]));
    with_readers(circuit, &Vec::from_iter(moved))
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

    /// Those of the `step` that look at its last cycle alone, for each cycle of the `base`. Where registers have no
    /// initial value, the base would else repeat nearly all of the step.
    pub fn for_base(&self, circuit: &Circuit, step: &Speculation, base: &Speculation) -> Self {
        let is_timeless = |proof: &&Proof| proof.sites().all(|&site| step.cycle(site) + 1 == step.cycles);
        let mut carried = Vec::new();
        for cycle in 0..base.cycles {
            let broken = broken_in_base(circuit, step, base, cycle);
            let moved = |&site: &Site| base.site(cycle, step.node(site));
            let is_open = |proof: &&Proof| matches!(base.sides(moved(&proof.goal)), [a, b] if a != b);
            let holds = |proof: &&Proof| !proof.sites().any(|&site| broken[step.node(site).index()]);
            carried.extend(self.0.iter().filter(is_open).filter(is_timeless).filter(holds).map(|proof| Proof {
                goal: moved(&proof.goal),
                gates: proof.gates.iter().map(moved).collect(),
                facts: Vec::new(),
            }));
        }
        Self(carried)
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
