//! Shrinks an obligation by merging the two sides of each equality and hashing what follows.
//!
//! Given equalities are merged first. That changes no value where they hold, and the part of each
//! that merging does not already imply stays behind as a *fact*.
//!
//! Claims are merged afterwards, in topological order, and each leaves a *goal*. Suppose that the
//! givens hold and some claim fails, and take the first node at which a merged claim fails. All
//! earlier merges are true, so that node's goal compares true values and fails. The facts were built
//! before any claim was merged, so they hold. Hence if the facts imply every goal, the claims hold.

use sec_circuit::{Graph, Image, Lit, Node, Patterns};
use sec_kernel::Equality;

pub struct Reduced {
    pub graph: Graph,
    /// For each node of `graph`, the node of the source that it was made for.
    pub makers: Vec<Lit>,
    /// Each with the node of the source at which it was left.
    pub facts: Vec<(Node, Equality)>,
    pub goals: Vec<(Node, Equality)>,
    /// What each node of the source was made as, before anything replaced it.
    pub built: Image,
    /// Equalities of the source that follow from the givens, and came to light too late to be merged. Each
    /// with its position among the facts.
    pub implied: Vec<(usize, Equality)>,
    /// How the givens were merged, and how the claims.
    pub passes: [Pass; 2],
}

/// What a proof needs to know of one pass over the source.
#[derive(Default)]
pub struct Pass {
    /// Empty unless they were asked for.
    pub steps: Vec<Step>,
    /// The positions of the equalities that have joined two classes, and of those that contradict the others.
    pub joining: Vec<usize>,
    pub contradictory: Vec<usize>,
    /// The size of the reduced graph after the pass.
    pub size: usize,
}

pub struct Step {
    pub node: Node,
    /// What it has been built as, before any merge of that; `None` if it needed no building.
    pub made: Option<Lit>,
    pub leader: Option<Lit>,
    /// Whether a fact or goal has been left.
    pub is_left: bool,
}

impl Reduced {
    /// `also` are signals to build along with the givens and along with the claims.
    pub fn new(
        source: &Graph,
        given: &[Equality],
        claims: &[Equality],
        also: &[Vec<Lit>; 2],
        keeps_steps: bool,
    ) -> Self {
        let (graph, makers) = (Graph::with_capacity(source.size() / 2), vec![Lit::FALSE]);
        let mut merger =
            Merger { source, graph, built: Image::new(source), image: Image::new(source), makers, keeps_steps };
        let (facts, first) = merger.merge(given, &also[0], true);
        let in_source = |lit: Lit| merger.makers[lit.index()] ^ lit.is_negated();
        let late = facts.iter().enumerate().filter(|(_, (node, [own, _]))| in_source(*own).node() != *node);
        let implied = late.map(|(at, (_, sides))| (at, sides.map(in_source))).collect();
        let (goals, second) = merger.merge(claims, &also[1], false);
        let Merger { graph, makers, built, .. } = merger;
        Self { graph, makers, facts, goals, built, implied, passes: [first, second] }
    }

    /// Whether `gate` was there when the goal at the source's `node` was left. A later one rests on that goal.
    pub fn precedes(&self, gate: Node, node: Node) -> bool {
        gate.index() < self.passes[0].size || self.makers[gate.index()].node() <= node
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
    makers: Vec<Lit>,
    keeps_steps: bool,
}

impl Merger<'_> {
    /// Builds the cones of `equalities`, replacing each node by the earliest that is to equal it.
    /// Returns the pairs that differ although they should be equal.
    fn merge(&mut self, equalities: &[Equality], also: &[Lit], are_given: bool) -> (Vec<(Node, Equality)>, Pass) {
        let (mut left, mut pass) = (Vec::new(), Pass::default());
        let roots = equalities.iter().flatten().chain(also).copied();
        let (last, needed) = (roots.clone().max().unwrap_or_default().index(), self.source.cone(roots));
        let leaders = leaders(last + 1, equalities, &mut pass.joining);
        for node in self.source.nodes().take(last).filter(|node| needed[node.index()]) {
            let leader = Some(leaders[node.index()]).filter(|&leader| leader != node.lit());
            let target = leader.map(|leader| self.image.of(leader));
            // A leaf that is given to equal something needs no variable of its own.
            let (own, made) = self.build(node, target.filter(|_| are_given && self.source.fanins(node).is_none()));
            let target = target.unwrap_or(own);
            left.extend((own != target).then_some((node, [own, target])));
            self.image.set(node.lit(), target);
            if self.keeps_steps && (made.is_some() || leader.is_some()) {
                pass.steps.push(Step { node, made, leader, is_left: own != target });
            }
        }
        // Only equalities that contradict each other, such as x ≡ y and x ≡ ¬y, still differ here.
        for (at, sides) in equalities.iter().map(|sides| sides.map(|lit| self.image.of(lit))).enumerate() {
            if sides[0] != sides[1] {
                left.push((Node::new(self.source.size()), sides));
                pass.contradictory.push(at);
            }
        }
        pass.size = self.graph.size();
        (left, pass)
    }

    /// The image of `node` before its own merge, and what it has been made as if that has happened now.
    #[inline]
    fn build(&mut self, node: Node, ready: Option<Lit>) -> (Lit, Option<Lit>) {
        let made = match (self.image.get(node.lit()), ready, self.source.fanins(node)) {
            (Some(image), ..) => return (image, None),
            (_, Some(ready), _) => {
                self.built.set(node.lit(), ready);
                return (ready, None);
            }
            (.., Some([a, b])) => self.graph.and(self.image.of(a), self.image.of(b)),
            _ => self.graph.leaf(),
        };
        let built = match self.makers.get(made.index()) {
            // The gate is there already, and goes wherever its maker has been merged to.
            Some(&maker) => self.image.of(maker) ^ made.is_negated(),
            None => {
                self.makers.push(node.lit());
                made
            }
        };
        self.built.set(node.lit(), built);
        (built, Some(made))
    }
}

/// For the first `nodes` nodes, the earliest literal that `equalities` make equal to it: a union-find with signs.
/// `joining` gets the positions of those that join two classes.
fn leaders(nodes: usize, equalities: &[Equality], joining: &mut Vec<usize>) -> Vec<Lit> {
    let mut parents: Vec<Lit> = (0..nodes).map(|at| Node::new(at).lit()).collect();
    let up = |parents: &[Lit], lit: Lit| parents[lit.index()] ^ lit.is_negated();
    for (at, sides) in equalities.iter().enumerate() {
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
            joining.push(at);
        }
    }
    for at in 0..parents.len() {
        parents[at] = up(&parents, parents[at]);
    }
    parents
}
