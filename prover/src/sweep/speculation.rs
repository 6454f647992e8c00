//! Speculative reduction: some cycles of a circuit, built as if every suspected equality held.

use sec_formats::{Circuit, Graph, Latch, Lit, Node};

use crate::model::classes::{Classes, Equality};

/// How the first cycle begins, and which cycles are to be proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// In an initial state. The equalities are goals in every cycle.
    Reset,
    /// In any state. The equalities are facts in every cycle but the last, where they are goals.
    Anywhere,
}

/// A node of the circuit in one cycle: the cycle times the circuit's size, plus the node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site(pub u32);

impl Site {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// If the facts imply every goal, the equalities hold where they are goals. For where one fails, take
/// the first that does: all merges before it are true, so its goal compares true values, and fails too.
pub struct Speculation {
    pub graph: Graph,
    /// For each site: what its fan-ins make of it, and what its readers get. They differ at facts and goals.
    pub sites: Vec<Equality>,
    /// For each node of `graph`, the site that made it.
    pub makers: Vec<Site>,
    pub facts: Vec<Site>,
    pub goals: Vec<Site>,
    /// Pairs of a node and a node whose equality has been used to replace it.
    pub borrowed: Vec<(Node, Node)>,
    pub start: Start,
    pub cycles: usize,
    width: usize,
}

impl Speculation {
    pub fn new(circuit: &Circuit, classes: &Classes, start: Start, cycles: usize) -> Self {
        let width = circuit.graph.size();
        let capacity = cycles * (width - classes.members().len() / 2);
        let (mut graph, mut sites) = (Graph::with_capacity(capacity), Vec::with_capacity(cycles * width));
        // For each node of `graph`, what its maker was merged into; later sites that hash to it go there too.
        let (mut makers, mut merged) = (vec![Site(0)], vec![Lit::FALSE]);
        let (mut facts, mut goals, mut borrowed, positions) =
            (Vec::new(), Vec::new(), Vec::new(), circuit.latch_positions());
        for cycle in 0..cycles {
            let offset = cycle * width;
            let differing = if start == Start::Anywhere && cycle + 1 < cycles { &mut facts } else { &mut goals };
            sites.push([Lit::FALSE; 2]);
            for node in circuit.graph.nodes() {
                let read = |offset: usize, lit: Lit| sites[offset + lit.index()][1] ^ lit.is_negated();
                let leader = classes.is_member(node).then(|| read(offset, classes.leader(node.lit())));
                let latch = || positions[node.index()].map(|at| circuit.latches[at as usize]);
                let built = match circuit.graph.fanins(node) {
                    Some([a, b]) => {
                        let gate = graph.and(read(offset, a), read(offset, b));
                        let built = merged.get(gate.index()).map_or(gate, |&merged| merged ^ gate.is_negated());
                        if built != gate {
                            borrowed.push((node, Node::new(makers[gate.index()].index() % width)));
                        }
                        built
                    }
                    None => match latch() {
                        Some(Latch { next, .. }) if cycle > 0 => read(offset - width, next),
                        Some(Latch { reset, .. }) if start == Start::Reset && reset.is_constant() => reset,
                        Some(_) if start == Start::Anywhere => leader.unwrap_or_else(|| graph.leaf()),
                        _ => graph.leaf(),
                    },
                };
                let (site, image) = (Site(sites.len() as u32), leader.unwrap_or(built));
                if graph.size() > makers.len() {
                    makers.push(site);
                    merged.push(image);
                }
                if built != image {
                    differing.push(site);
                }
                sites.push([built, image]);
            }
        }
        Self { graph, sites, makers, facts, goals, borrowed, start, cycles, width }
    }

    /// The number of nodes of `graph` that the earlier cycles have made.
    pub fn size_before_last_cycle(&self) -> usize {
        self.makers.partition_point(|&site| self.cycle(site) + 1 < self.cycles)
    }

    pub fn site(&self, cycle: usize, node: Node) -> Site {
        Site((cycle * self.width + node.index()) as u32)
    }

    pub fn node(&self, site: Site) -> Node {
        Node::new(site.index() % self.width)
    }

    pub fn cycle(&self, site: Site) -> usize {
        site.index() / self.width
    }

    /// The site of `node` in the cycle before the last, if there is a fact about it.
    pub fn last_fact(&self, node: Node) -> Option<Site> {
        let site = self.site(self.cycles.checked_sub(2)?, node);
        self.facts.binary_search_by_key(&site.0, |fact| fact.0).ok().map(|at| self.facts[at])
    }

    /// What the readers of `lit` get in `cycle`.
    #[inline]
    pub fn image(&self, cycle: usize, lit: Lit) -> Lit {
        self.sites[cycle * self.width + lit.index()][1] ^ lit.is_negated()
    }

    /// The two literals that a fact or goal says are equal.
    #[inline]
    pub fn sides(&self, site: Site) -> Equality {
        self.sites[site.index()]
    }
}
