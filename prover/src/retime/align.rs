//! Most-forward retiming, cut short: gates that it would make twins move only until they are.
//!
//! Most-forward retiming gives every retiming of a design the same shape, so the twins can be found
//! on its skeleton, before any move. Twins then stop as far short of it as they all can, so the witness
//! stays as small as the difference between the two designs.

use sec_formats::{Circuit, Lit, Node};

use super::skeleton::{Edge, Skeleton};
use super::unlogged::{Ahead, initial_values};
use crate::support::control::Control;
use crate::support::random::{WordMap, combine, mix};
use crate::tuning::retiming::MOST_PASSES;

pub enum Alignment {
    /// All outputs have one shape in both designs, and this retiming aligns them.
    Found(Aligned),
    /// Near their outputs the designs look like retimings of each other.
    Similar,
    Unlike,
}

pub struct Aligned {
    /// For each node, how many latches are to pass it.
    pub lags: Vec<i32>,
    shapes: Shapes,
}

impl Aligned {
    /// A number that is the same for the latches that should be twins, and 0 for those that no source feeds.
    pub fn shape(&self, held: Ahead) -> u64 {
        let Edge { source, latches } = self.shapes.behind_front(held);
        (latches as u64) << 32 | self.shapes.leader(source.node()) as u64
    }
}

pub fn align(miter: &Circuit, outputs: &[[Lit; 2]], control: &Control) -> Alignment {
    let mut skeleton = Skeleton::new(miter, outputs.iter().flatten().copied());
    // This order is topological in the most-forward circuit.
    skeleton.gates.sort_by_key(|(gate, _)| skeleton.lags[gate.index()]);
    let shapes = match colours(miter, &skeleton, outputs, control) {
        Ok(colours) => Shapes::new(skeleton, &colours),
        Err(misfit) => return misfit,
    };
    // How far short of the front each leader's class stops. By that order, none in it has a smaller lag.
    let mut slack = shapes.skeleton.lags.clone();
    shapes.pass_clashes(&shapes.nearest_clashes(miter), &mut slack);
    shapes.make_legal(&mut slack);
    let mut lags = shapes.skeleton.lags.clone();
    shapes.skeleton.gates.iter().for_each(|(gate, _)| lags[gate.index()] -= slack[shapes.leader(*gate)]);
    Alignment::Found(Aligned { lags, shapes })
}

/// Colour refinement: two nodes get one colour if they have one shape in the most-forward circuit.
fn colours(
    miter: &Circuit,
    skeleton: &Skeleton,
    outputs: &[[Lit; 2]],
    control: &Control,
) -> Result<Vec<u64>, Alignment> {
    let size = skeleton.lags.len();
    let salt = |edge: Edge, lag: i32| {
        let is_negated = edge.source.is_negated() && !edge.source.is_constant();
        (skeleton.latches_left(edge, lag) as u32) << 1 | u32::from(is_negated)
    };
    let salted = |colour: u64, salt: u32| colour ^ u64::from(salt + 1).wrapping_mul(mix(1));
    // After the nodes' colours come those that edges with latches read, which are the last pass's.
    let mut colours = vec![0; size];
    miter.inputs.iter().for_each(|input| colours[input.index()] = mix(input.code().into()));
    let (mut delayed, mut places) = (Vec::new(), vec![0; size]);
    let mut place = |edge: Edge, lag: i32| {
        let source = edge.source.index();
        if skeleton.latches_left(edge, lag) == 0 {
            return source as u32;
        }
        if places[source] == 0 {
            places[source] = (size + delayed.len()) as u32;
            delayed.push(source);
        }
        places[source]
    };
    let pins: Vec<(Node, [u32; 2], [u32; 2])> = (skeleton.gates.iter())
        .map(|&(gate, edges)| {
            let lag = skeleton.lags[gate.index()];
            (gate, edges.map(|edge| place(edge, lag)), edges.map(|edge| salt(edge, lag)))
        })
        .collect();
    delayed.iter().for_each(|&source| colours.push(colours[source]));
    let (mut distinct, mut count, mut is_similar) = (WordMap::default(), 0, false);
    for _ in (0..MOST_PASSES).take_while(|_| !control.is_interrupted()) {
        for &(gate, places, salts) in &pins {
            let [a, b] = [0, 1].map(|pin| salted(colours[places[pin] as usize], salts[pin]));
            colours[gate.index()] = combine(a.max(b), a.min(b));
        }
        let colour = |edge: Edge| salted(colours[edge.source.index()], salt(edge, 0));
        let matching =
            outputs.iter().map(|pair| pair.map(|lit| colour(skeleton.edge(lit)))).filter(|[a, b]| a == b).count();
        is_similar |= 2 * matching > outputs.len();
        if matching < outputs.len() {
            break;
        }
        distinct.clear();
        for (place, &source) in (size..).zip(&delayed) {
            colours[place] = colours[source];
            distinct.insert(colours[source], ());
        }
        if std::mem::replace(&mut count, distinct.len()) == distinct.len() {
            return Ok(colours);
        }
    }
    Err(if is_similar { Alignment::Similar } else { Alignment::Unlike })
}

/// The classes of nodes that most-forward retiming would make twins. The *front* is where it puts the gates.
struct Shapes {
    skeleton: Skeleton,
    /// For each node, the first of its class.
    leaders: Vec<u32>,
}

impl Shapes {
    fn new(skeleton: Skeleton, colours: &[u64]) -> Self {
        let mut leaders: Vec<u32> = (0..skeleton.lags.len() as u32).collect();
        let mut firsts: WordMap<u64, u32> = WordMap::with_capacity_and_hasher(leaders.len() / 2, Default::default());
        for gate in skeleton.gates.iter().map(|(gate, _)| gate.index()) {
            leaders[gate] = *firsts.entry(colours[gate]).or_insert(gate as u32);
        }
        Self { skeleton, leaders }
    }

    fn leader(&self, node: Node) -> usize {
        self.leaders[node.index()] as usize
    }

    /// A value as that of a source at the front, so many cycles ago.
    fn behind_front(&self, Ahead { node, cycles }: Ahead) -> Edge {
        let edge = self.skeleton.edge(node.lit());
        Edge { latches: self.skeleton.latches_left(edge, cycles), ..edge }
    }

    /// For each leader, the least distance behind the front at which its class does not agree on an initial value.
    /// A tool that has moved latches backwards has chosen theirs, so they agree only once those have passed again.
    fn nearest_clashes(&self, miter: &Circuit) -> Vec<i32> {
        let (mut nearest, mut seen) = (vec![i32::MAX; self.leaders.len()], vec![[0u32; 2]; self.leaders.len()]);
        for (held, value) in initial_values(miter, &self.skeleton.lags) {
            let Edge { source, latches } = self.behind_front(held);
            let (leader, bit) = (self.leader(source.node()), 1u32.checked_shl(latches as u32).unwrap_or(0));
            seen[leader][usize::from(value ^ source.is_negated())] |= bit;
            if seen[leader][0] & seen[leader][1] & bit != 0 && !source.is_constant() {
                nearest[leader] = nearest[leader].min(latches);
            }
        }
        nearest
    }

    /// Takes from each leader's `slack` until no gate reads a latch with a clash, as far as the front allows.
    fn pass_clashes(&self, clashes: &[i32], slack: &mut [i32]) {
        if clashes.iter().any(|&nearest| nearest < i32::MAX) {
            for (reader, source, latches) in self.pins() {
                lower(&mut slack[reader], (clashes[source] - latches - 1).max(0));
            }
        }
    }

    /// Takes from `slack` until no gate runs ahead of what it reads, which holds then even if colours have collided.
    fn make_legal(&self, slack: &mut [i32]) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (reader, source, latches) in self.pins() {
                let most = slack[reader] + latches;
                has_changed |= lower(&mut slack[source], most);
            }
        }
    }

    /// For each pin, from the last gate back: the leaders of its gate and of its source, and its latches at the front.
    fn pins(&self) -> impl Iterator<Item = (usize, usize, i32)> + '_ {
        self.skeleton.gates.iter().rev().flat_map(|&(gate, edges)| {
            let latches = |edge: Edge| self.skeleton.latches_left(edge, self.skeleton.lags[gate.index()]);
            edges.map(|edge| (self.leader(gate), self.leader(edge.source.node()), latches(edge)))
        })
    }
}

/// Whether `value` was more than `most`.
fn lower(value: &mut i32, most: i32) -> bool {
    let was_more = *value > most;
    *value = most.min(*value);
    was_more
}
