//! Derives each step of a reduction: that a node of the source equals the one that stands for its image.

use foldhash::HashMap;
use sec_circuit::{Graph, Lit, Node};
use sec_kernel::{Clause, Equality};

use super::lemmas::{Lemmas, Link};
use crate::reduce::{Reduced, Step};

/// For each node, a literal that it equals, and the link to that.
struct Equals(Vec<(Lit, Link)>);

impl Equals {
    fn new(graph: &Graph) -> Self {
        Self((0..graph.size()).map(|at| (Node::new(at).lit(), Link::NONE)).collect())
    }

    fn of(&self, lit: Lit) -> (Lit, Link) {
        with_sign_of(lit, self.0[lit.index()])
    }
}

/// Turns what a node equals into what its literal `lit` equals, and back.
fn with_sign_of(lit: Lit, (other, link): (Lit, Link)) -> (Lit, Link) {
    (other ^ lit.is_negated(), link.turned_if(lit.is_negated()))
}

pub struct Merges<'a> {
    source: &'a Graph,
    reduced: &'a Reduced,
    /// The literal that stands for each node's image.
    images: Equals,
    /// For each node of the reduced graph, the links that the fan-ins of its maker had when it was made.
    fanins: Vec<[Link; 2]>,
    /// For the facts, and then the goals so far.
    links: Vec<Link>,
    /// The claims that have left a goal of their own, and the position of that in `links`.
    contradictory: HashMap<usize, usize>,
}

impl<'a> Merges<'a> {
    /// Derives what the reduction has done before it came to the claims: at the nodes for which `is_needed`
    /// holds, which must include all that they rest on. `links` are those of `given`.
    pub fn of_givens(
        (source, reduced): (&'a Graph, &'a Reduced),
        (given, links): (&[Equality], &[Link]),
        is_needed: impl Fn(Node) -> bool,
        lemmas: &mut Lemmas,
    ) -> Self {
        let (images, fanins) = (Equals::new(source), vec![[Link::NONE; 2]; reduced.graph.size()]);
        let mut this = Self { source, reduced, images, fanins, links: Vec::new(), contradictory: Default::default() };
        let pass = &reduced.passes[0];
        let leaders = Leaders::new(source, given, links, &pass.joining, lemmas);
        for step in &pass.steps {
            let fact = if is_needed(step.node) { this.merge_given(step, &leaders, lemmas) } else { Link::NONE };
            this.links.extend(step.is_left.then_some(fact));
        }
        for &at in &pass.contradictory {
            let [(first, to_first), (second, to_second)] = given[at].map(|side| this.images.of(side));
            let part = lemmas.joined([given[at][0], second], [links[at], to_second]);
            this.links.push(lemmas.joined([first, second], [to_first.turned_if(true), part]));
        }
        this
    }

    /// Returns the link for the fact that it leaves, if any.
    fn merge_given(&mut self, step: &Step, leaders: &Leaders, lemmas: &mut Lemmas) -> Link {
        self.build(step, lemmas);
        let (node, Some(leader)) = (step.node.lit(), step.leader) else { return Link::NONE };
        let ((own, to_own), (target, to_target)) = (self.images.of(node), self.images.of(leader));
        if own == target {
            return Link::NONE;
        }
        let link = lemmas.joined([node, target], [leaders.of(node).1, to_target]);
        self.images.0[node.index()] = (target, link);
        if step.is_left { lemmas.joined([own, target], [to_own.turned_if(true), link]) } else { Link::NONE }
    }

    /// Derives the rest. `prove` gives the link for the next goal, or `None` if there is no proof of it.
    pub fn add_claims(
        &mut self,
        lemmas: &mut Lemmas,
        mut prove: impl FnMut(&Self, &mut Lemmas) -> Option<Link>,
    ) -> Option<()> {
        let pass = &self.reduced.passes[1];
        for step in &pass.steps {
            self.build(step, lemmas);
            let Some(leader) = step.leader.filter(|_| step.is_left) else { continue };
            let (goal, target) = (prove(self, lemmas)?, self.images.of(leader).0);
            self.links.push(goal);
            let link = lemmas.joined([step.node.lit(), target], [self.images.of(step.node.lit()).1, goal]);
            self.images.0[step.node.index()] = (target, link);
        }
        for &claim in &pass.contradictory {
            let goal = prove(self, lemmas)?;
            self.contradictory.insert(claim, self.links.len());
            self.links.push(goal);
        }
        Some(())
    }

    /// Links that lead from one side of the claim at `position` to the other.
    pub fn path(&self, position: usize, [first, second]: Equality) -> [Link; 3] {
        let between = self.contradictory.get(&position).map_or(Link::NONE, |&at| self.links[at]);
        [self.images.of(first).1, between, self.images.of(second).1.turned_if(true)]
    }

    /// For the fact or goal at `position`, taken as one list.
    pub fn link(&self, position: usize) -> Link {
        self.links[position]
    }

    /// The sides of the goal that has no link yet.
    pub fn next_goal(&self) -> Equality {
        self.reduced.goals[self.links.len() - self.reduced.facts.len()].1.map(|side| self.in_source(side))
    }

    /// The literal of the source that stands for one of the reduced graph.
    pub fn in_source(&self, lit: Lit) -> Lit {
        self.reduced.makers[lit.index()] ^ lit.is_negated()
    }

    /// Hints that lead from a gate of the reduced graph to its fan-ins.
    pub fn downwards(&self, gate: Node) -> [Option<Clause>; 4] {
        let (maker, [a, b]) = (self.in_source(gate.lit()).node(), self.fanins[gate.index()]);
        [Some(Clause::Gate(maker, 0)), Some(Clause::Gate(maker, 1)), a.forth, b.forth]
    }

    /// Hints that lead from its fan-ins to the gate.
    pub fn upwards(&self, gate: Node) -> [Option<Clause>; 3] {
        let (maker, [a, b]) = (self.in_source(gate.lit()).node(), self.fanins[gate.index()]);
        [a.back, b.back, Some(Clause::Gate(maker, 2))]
    }

    /// Derives that a gate equals what hashing or simplifying has made of it.
    fn build(&mut self, &Step { node, made, .. }: &Step, lemmas: &mut Lemmas) {
        let (Some(made), Some(fanins)) = (made, self.source.fanins(node)) else { return };
        let ([(first, a), (second, b)], maker) = (fanins.map(|fanin| self.images.of(fanin)), self.in_source(made));
        if maker == node.lit() {
            self.fanins[made.index()] = [a, b];
            return;
        }
        if let Some(side) = [first, second].iter().position(|&fanin| fanin == Lit::FALSE) {
            // The other fan-in plays no part.
            let hints = [Some(Clause::Gate(node, side as u8)), [a, b][side].forth];
            let forth = lemmas.implication(node.lit(), Lit::FALSE, hints);
            self.images.0[node.index()] = (Lit::FALSE, Link { forth, back: None });
            return;
        }
        let is_simplified = maker.is_constant() || maker == first || maker == second;
        let ([up_a, up_b, up], [down_a, down_b, on_a, on_b]) =
            if is_simplified { Default::default() } else { (self.upwards(made.node()), self.downwards(made.node())) };
        let ((target, link), own) = (self.images.of(maker), |part: u8| Some(Clause::Gate(node, part)));
        let forth = [own(0), own(1), a.forth, b.forth, up_a, up_b, up, link.forth];
        let back = [link.back, down_a, down_b, on_a, on_b, a.back, b.back, own(2)];
        let (forth, back) =
            (lemmas.implication(node.lit(), target, forth), lemmas.implication(target, node.lit(), back));
        self.images.0[node.index()] = (target, Link { forth, back });
    }
}

/// For each node of `source`, whether the facts that `reduced` has found to be implied rest on its step.
pub fn behind_implied(source: &Graph, reduced: &Reduced, given: &[Equality]) -> Vec<bool> {
    let (mut is_needed, pass) = (vec![false; source.size()], &reduced.passes[0]);
    let nodes =
        reduced.implied.iter().map(|&(fact, _)| reduced.facts[fact].0).filter(|node| node.index() < source.size());
    let contradicting = pass.contradictory.iter().flat_map(|&at| given[at]).map(Lit::node);
    nodes.chain(contradicting).for_each(|node| is_needed[node.index()] = true);
    for step in pass.steps.iter().rev() {
        if is_needed[step.node.index()] {
            let maker = step.made.map(|made| reduced.makers[made.index()]);
            let causes = source.fanins(step.node).into_iter().flatten().chain(maker).chain(step.leader);
            causes.for_each(|cause| is_needed[cause.index()] = true);
        }
    }
    is_needed
}

/// For the nodes that `given` make equal to another, the earliest such and the link to it.
struct Leaders {
    /// For each node, its position in `equals`. Most nodes are in no equality, and share the empty first one.
    places: Vec<u32>,
    equals: Vec<Option<(Lit, Link)>>,
}

impl Leaders {
    /// The equalities at the positions `joining` form a forest.
    fn new(graph: &Graph, given: &[Equality], links: &[Link], joining: &[usize], lemmas: &mut Lemmas) -> Self {
        let mut ends: Vec<(Node, u32, u8)> = joining
            .iter()
            .flat_map(|&at| [0, 1].map(|side| (given[at][usize::from(side)].node(), at as u32, side)))
            .collect();
        ends.sort_unstable_by_key(|end| end.0);
        let mut leaders = Self { places: vec![0; graph.size()], equals: vec![None; ends.len() + 1] };
        // A node's place is one past its first end.
        for (at, end) in ends.iter().enumerate().rev() {
            leaders.places[end.0.index()] = at as u32 + 1;
        }
        let mut waiting = Vec::new();
        for &(root, ..) in &ends {
            waiting.extend(leaders.reach(root.lit(), || (root.lit(), Link::NONE)));
            while let Some(node) = waiting.pop() {
                for &(_, at, side) in ends[leaders.place(node) - 1..].iter().take_while(|end| end.0 == node) {
                    let (at, side) = (at as usize, usize::from(side));
                    let (other, (leader, onwards)) = (given[at][1 - side], leaders.of(given[at][side]));
                    let path = [links[at].turned_if(side == 0), onwards];
                    waiting.extend(leaders.reach(other, || (leader, lemmas.joined([other, leader], path))));
                }
            }
        }
        leaders
    }

    /// Gives `lit` its leader, and returns its node, unless it has one.
    fn reach(&mut self, lit: Lit, leader: impl FnOnce() -> (Lit, Link)) -> Option<Node> {
        let place = self.place(lit.node());
        self.equals[place].is_none().then(|| {
            self.equals[place] = Some(with_sign_of(lit, leader()));
            lit.node()
        })
    }

    fn place(&self, node: Node) -> usize {
        self.places[node.index()] as usize
    }

    fn of(&self, lit: Lit) -> (Lit, Link) {
        self.equals[self.place(lit.node())].map_or((lit, Link::NONE), |equal| with_sign_of(lit, equal))
    }
}
