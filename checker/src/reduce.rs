//! Shrinks an obligation by merging the two sides of each equality and hashing what follows.
//!
//! Given equalities are merged first. That changes no value where they hold, and the part of each
//! that merging does not already imply stays behind as a *fact*.
//!
//! Claims are merged afterwards, in topological order, and each leaves a *goal*. Suppose that the
//! givens hold and some claim fails, and take the first node at which a merged claim fails. All
//! earlier merges are true, so that node's goal compares true values and fails. The facts were built
//! before any claim was merged, so they hold. Hence if the facts imply every goal, the claims hold.

use sec_formats::{Graph, Image, Lit, Node, Patterns};

use crate::conjuncts::Equality;

pub struct Reduced {
    pub graph: Graph,
    pub facts: Vec<Equality>,
    pub goals: Vec<Equality>,
    /// Each node of the source as it was before any claim replaced it.
    unclaimed: Image,
}

impl Reduced {
    pub fn new(source: &Graph, given: &[Equality], claims: &[Equality]) -> Self {
        let mut merger = Merger {
            source,
            graph: Graph::with_capacity(source.size() / 2),
            image: Image::new(source),
            merged: vec![Lit::FALSE],
        };
        let facts = merger.merge(given, &mut Image::new(source));
        let mut unclaimed = merger.image.clone();
        let goals = merger.merge(claims, &mut unclaimed);
        Self { graph: merger.graph, facts, goals, unclaimed }
    }

    /// The values of `source` that go with values of the reduced graph's leaves.
    pub fn source_values(&self, source: &Graph, mut reduced: Patterns) -> Patterns {
        self.graph.simulate(&mut reduced);
        let mut values = Patterns::new(source);
        for lit in source.nodes().map(Node::lit) {
            values.set(lit, self.unclaimed.get(lit).map_or(0, |image| reduced.of(image)));
        }
        source.simulate(&mut values);
        values
    }
}

struct Merger<'a> {
    source: &'a Graph,
    graph: Graph,
    image: Image,
    /// For each node of `graph`, what it was replaced by when it was made; itself if by nothing.
    merged: Vec<Lit>,
}

impl Merger<'_> {
    /// Builds the cones of `equalities`, replacing each node by the earliest that is to equal it.
    /// Returns the pairs that differ although they should be equal; `before` gets each node unreplaced.
    fn merge(&mut self, equalities: &[Equality], before: &mut Image) -> Vec<Equality> {
        let leaders = leaders(self.source, equalities);
        let needed = self.source.cone(equalities.iter().flatten().copied());
        let mut left = Vec::new();
        for node in self.source.nodes().filter(|node| needed[node.index()]) {
            let built = self.image.get(node.lit()).unwrap_or_else(|| self.build(node));
            let leader = leaders[node.index()];
            let target = if leader == node.lit() { built } else { self.image.of(leader) };
            if built != target {
                left.push([built, target]);
            }
            if self.graph.size() > self.merged.len() {
                self.merged.push(target);
            }
            before.set(node.lit(), built);
            self.image.set(node.lit(), target);
        }
        // Only equalities that contradict each other, such as x ≡ y and x ≡ ¬y, still differ here.
        left.extend(equalities.iter().map(|sides| sides.map(|lit| self.image.of(lit))).filter(|[a, b]| a != b));
        left
    }

    fn build(&mut self, node: Node) -> Lit {
        let Some([a, b]) = self.source.fanins(node) else { return self.graph.leaf() };
        let gate = self.graph.and(self.image.of(a), self.image.of(b));
        self.merged.get(gate.index()).map_or(gate, |&merged| merged ^ gate.is_negated())
    }
}

/// For each node, the earliest literal that `equalities` make equal to it: a union-find with signs.
fn leaders(graph: &Graph, equalities: &[Equality]) -> Vec<Lit> {
    let mut parents: Vec<Lit> = (0..graph.size()).map(|at| Node::new(at).lit()).collect();
    let up = |parents: &[Lit], lit: Lit| parents[lit.index()] ^ lit.is_negated();
    for sides in equalities {
        let [a, b] = sides.map(|mut lit| {
            while up(&parents, lit) != lit {
                parents[lit.index()] = up(&parents, parents[lit.index()]);
                lit = up(&parents, lit);
            }
            lit
        });
        let (early, late) = (a.min(b), a.max(b));
        if early.node() != late.node() {
            parents[late.index()] = early ^ late.is_negated();
        }
    }
    for at in 0..parents.len() {
        parents[at] = up(&parents, parents[at]);
    }
    parents
}
