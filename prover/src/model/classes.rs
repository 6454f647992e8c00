//! Classes of signals that are, or are suspected to be, equal or opposite in every reachable state.

use sec_formats::{Graph, Lit, Node};

use crate::sim::Block;
use crate::sim::block::vectorised;
use crate::support::random::WordMap;

/// Two literals with one value. "`x` holds" is `[x, Lit::TRUE]`.
pub type Equality = [Lit; 2];

/// A class is led by its earliest node; the constant leads the constant signals.
#[derive(Clone)]
pub struct Classes {
    leaders: Vec<Lit>,
    /// The nodes that lead no class, in order.
    members: Vec<Node>,
}

/// A member whose values differ from its leader's, with a hash of where they do.
pub type Misfit = (Node, Lit, u64);

impl Classes {
    /// Every node in a class of its own.
    pub fn discrete(graph: &Graph) -> Self {
        Self { leaders: (0..graph.size()).map(|at| Node::new(at).lit()).collect(), members: Vec::new() }
    }

    /// The classes that one cycle of simulation cannot tell apart.
    pub fn guess(graph: &Graph, values: &[Block]) -> Self {
        let mut classes = Self {
            leaders: values.iter().map(|value| value.lane(0).into()).collect(),
            members: graph.nodes().collect(),
        };
        classes.refine(values);
        classes
    }

    /// The classes in which each of `members` follows its leader, which must be earlier and follow none.
    pub fn of(graph: &Graph, members: impl IntoIterator<Item = (Node, Lit)>) -> Self {
        let mut classes = Self::discrete(graph);
        members.into_iter().for_each(|(member, leader)| classes.leaders[member.index()] = leader);
        classes.members = graph.nodes().filter(|node| classes.is_member(*node)).collect();
        classes
    }

    /// The classes that `equalities` make. One that contradicts those before it is left out.
    pub fn joining(graph: &Graph, equalities: impl Iterator<Item = Equality>) -> Self {
        let mut classes = Self::discrete(graph);
        for sides in equalities {
            let [a, b] = sides.map(|side| classes.root(side));
            if a.node() != b.node() {
                classes.leaders[a.max(b).index()] = a.min(b) ^ a.max(b).is_negated();
            }
        }
        graph.nodes().for_each(|node| classes.leaders[node.index()] = classes.root(node.lit()));
        classes.members = graph.nodes().filter(|node| classes.is_member(*node)).collect();
        classes
    }

    /// The end of the chain of leaders from `lit`, while classes are being joined. It halves the chain.
    fn root(&mut self, mut lit: Lit) -> Lit {
        while self.is_member(lit.node()) {
            self.leaders[lit.index()] = self.leader(self.leaders[lit.index()]);
            lit = self.leader(lit);
        }
        lit
    }

    /// The literal of the leader that equals `lit`.
    #[inline]
    pub fn leader(&self, lit: Lit) -> Lit {
        self.leaders[lit.index()] ^ lit.is_negated()
    }

    #[inline]
    pub fn is_member(&self, node: Node) -> bool {
        self.leaders[node.index()] != node.lit()
    }

    pub fn members(&self) -> &[Node] {
        &self.members
    }

    pub fn equalities(&self) -> impl Iterator<Item = Equality> {
        self.members.iter().map(|member| [member.lit(), self.leader(member.lit())])
    }

    /// Whether all of `lits` are in the class of 0.
    pub fn are_false(&self, lits: &[Lit]) -> bool {
        lits.iter().all(|&lit| self.leader(lit) == Lit::FALSE)
    }

    /// Splits the classes by the values of one cycle. Returns how many members changed their leader.
    pub fn refine(&mut self, values: &[Block]) -> usize {
        self.split(&self.misfits(values))
    }

    /// The first half of `refine`, which needs no exclusive access.
    pub fn misfits(&self, values: &[Block]) -> Vec<Misfit> {
        let mut misfits = Vec::new();
        find_misfits(&self.members, &self.leaders, values, &mut misfits);
        misfits
    }

    /// Gives the members of a class that differ from its leader in the same way a class of their own.
    /// Those that have changed their leader since they were found stay as they are.
    pub fn split(&mut self, misfits: &[Misfit]) -> usize {
        let mut founders: WordMap<(Node, u64), Lit> =
            WordMap::with_capacity_and_hasher(misfits.len(), Default::default());
        for &(member, leader, difference) in misfits {
            if self.leaders[member.index()] == leader {
                let founder =
                    *founders.entry((leader.node(), difference)).or_insert(member.lit() ^ leader.is_negated());
                self.leaders[member.index()] = founder ^ leader.is_negated();
            }
        }
        if !founders.is_empty() {
            self.members.retain(|member| self.leaders[member.index()] != member.lit());
        }
        misfits.len()
    }

    /// Takes each of `nodes` out of its class.
    pub fn dismiss(&mut self, nodes: impl IntoIterator<Item = Node>) {
        nodes.into_iter().for_each(|node| self.leaders[node.index()] = node.lit());
        self.members.retain(|member| self.leaders[member.index()] != member.lit());
    }
}

vectorised! {
    fn find_misfits(members: &[Node], leaders: &[Lit], values: &[Block], misfits: &mut Vec<Misfit>) {
        for &member in members {
            let leader = leaders[member.index()];
            let difference = values[member.index()] ^ Block::of(values, leader);
            if !difference.is_zero() {
                misfits.push((member, leader, difference.hash()));
            }
        }
    }
}
