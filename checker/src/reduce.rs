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
    /// Each with the node of the source at which it was left.
    pub facts: Vec<(Node, Equality)>,
    pub goals: Vec<(Node, Equality)>,
    /// What each node of the source was made as, before anything replaced it.
    pub built: Image,
    /// Equalities of the source that follow from the givens, and came to light too late to be merged.
    pub implied: Vec<Equality>,
}

impl Reduced {
    /// `also` are signals to build along with the givens and along with the claims.
    pub fn new(source: &Graph, given: &[Equality], claims: &[Equality], also: &[Vec<Lit>; 2]) -> Self {
        let (graph, makers) = (Graph::with_capacity(source.size() / 2), vec![Lit::FALSE]);
        let mut merger = Merger { source, graph, built: Image::new(source), image: Image::new(source), makers };
        let facts = merger.merge(given, &also[0], true);
        let in_source = |lit: Lit| merger.makers[lit.index()] ^ lit.is_negated();
        let late = facts.iter().filter(|(node, [own, _])| in_source(*own).node() != *node);
        let implied = late.map(|(_, sides)| sides.map(in_source)).collect();
        let goals = merger.merge(claims, &also[1], false);
        Self { graph: merger.graph, facts, goals, built: merger.built, implied }
    }

    /// The values of `source` that go with values of the reduced graph's leaves.
    pub fn source_values(&self, source: &Graph, mut reduced: Patterns) -> Patterns {
        self.graph.simulate(&mut reduced);
        let mut values = Patterns::new(source);
        for lit in source.nodes().map(Node::lit) {
            values.set(lit, self.built.get(lit).map_or(0, |image| reduced.of(image)));
        }
        source.simulate(&mut values);
        values
    }
}

struct Merger<'a> {
    source: &'a Graph,
    graph: Graph,
    built: Image,
    image: Image,
    /// For each node of `graph`, the node of the source that it was made for.
    makers: Vec<Lit>,
}

impl Merger<'_> {
    /// Builds the cones of `equalities`, replacing each node by the earliest that is to equal it.
    /// Returns the pairs that differ although they should be equal.
    fn merge(&mut self, equalities: &[Equality], also: &[Lit], are_given: bool) -> Vec<(Node, Equality)> {
        let leaders = leaders(self.source, equalities);
        let needed = self.source.cone(equalities.iter().flatten().chain(also).copied());
        let mut left = Vec::new();
        for node in self.source.nodes().filter(|node| needed[node.index()]) {
            let leader =
                Some(leaders[node.index()]).filter(|&leader| leader != node.lit()).map(|leader| self.image.of(leader));
            let own = self.image.get(node.lit()).unwrap_or_else(|| {
                // A leaf that is given to equal something needs no variable of its own.
                let built = leader
                    .filter(|_| are_given && self.source.fanins(node).is_none())
                    .unwrap_or_else(|| self.build(node));
                self.built.set(node.lit(), built);
                built
            });
            let target = leader.unwrap_or(own);
            if own != target {
                left.push((node, [own, target]));
            }
            self.image.set(node.lit(), target);
        }
        // Only equalities that contradict each other, such as x ≡ y and x ≡ ¬y, still differ here.
        let images = equalities.iter().map(|sides| sides.map(|lit| self.image.of(lit)));
        left.extend(images.filter(|[a, b]| a != b).map(|sides| (Node::new(self.source.size()), sides)));
        left
    }

    fn build(&mut self, node: Node) -> Lit {
        let made = match self.source.fanins(node) {
            Some([a, b]) => self.graph.and(self.image.of(a), self.image.of(b)),
            None => self.graph.leaf(),
        };
        match self.makers.get(made.index()) {
            // The gate is there already, and goes wherever its maker has been merged to.
            Some(&maker) => self.image.of(maker) ^ made.is_negated(),
            None => {
                self.makers.push(node.lit());
                made
            }
        }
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
