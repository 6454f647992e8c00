//! The and-inverter graph: a flat vector of nodes in topological order, with structural hashing.

use crate::{Lit, Node};

/// Leaves and two-input AND gates. A gate always comes after its fan-ins.
#[derive(Clone, Debug)]
pub struct Graph {
    /// Both entries are `Lit::NONE` for a leaf and for the constant.
    fanins: Vec<[Lit; 2]>,
    /// For each literal, the first gate made by `and` that has it as its later fan-in, or 0.
    /// That fan-in is mostly a recent node, so this is in the cache where `table` is not.
    /// It grows only when `and` needs it to, so a graph that is only read has none.
    first_readers: Vec<u32>,
    /// Open addressing over the other gates made by `and`; 0 is an empty slot. The length is a power of two.
    table: Vec<u32>,
    hashed: usize,
}

impl Default for Graph {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Graph {
    /// A graph that holds only the constant, with room for `nodes` more.
    pub fn with_capacity(nodes: usize) -> Self {
        let mut fanins = Vec::with_capacity(nodes + 1);
        fanins.push([Lit::NONE; 2]);
        Self { fanins, first_readers: Vec::new(), table: vec![0; (nodes / 3).max(16).next_power_of_two()], hashed: 0 }
    }

    /// A copy at a third of the cost, for reading: a gate that is added to it shares none of these.
    #[doc(hidden)]
    pub fn verbatim(&self) -> Self {
        Self { fanins: self.fanins.clone(), ..Self::default() }
    }

    /// Makes room for `nodes` more leaves and verbatim gates.
    #[doc(hidden)]
    pub fn reserve(&mut self, nodes: usize) {
        self.fanins.reserve(nodes);
    }

    /// The number of nodes, the constant included.
    #[inline]
    pub fn size(&self) -> usize {
        self.fanins.len()
    }

    /// Every node but the constant, in topological order.
    #[inline]
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + Clone + use<> {
        (1..self.size()).map(Node::new)
    }

    /// The fan-ins of a gate; `None` for a leaf or the constant.
    #[inline]
    pub fn fanins(&self, node: Node) -> Option<[Lit; 2]> {
        let fanins = self.fanins[node.index()];
        (fanins[0] != Lit::NONE).then_some(fanins)
    }

    /// Adds a leaf: an input or a latch output.
    #[inline]
    pub fn leaf(&mut self) -> Lit {
        self.push([Lit::NONE; 2])
    }

    /// Adds a gate as it is, so that a file's netlist survives reading. It is never shared.
    #[inline]
    #[doc(hidden)]
    pub fn verbatim_and(&mut self, a: Lit, b: Lit) -> Lit {
        assert!(a.max(b).index() < self.size(), "a gate must come after its fan-ins");
        self.push([a, b])
    }

    #[inline]
    fn push(&mut self, fanins: [Lit; 2]) -> Lit {
        // Beyond this a literal's code would wrap around and name another node.
        assert!(self.size() < i32::MAX as usize, "a graph holds fewer than 2^31 nodes");
        self.fanins.push(fanins);
        Node::new(self.size() - 1).lit()
    }

    /// `a ∧ b`, simplified and shared with an equal gate if there is one.
    #[inline]
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.max(b), a.min(b));
        if b == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if b == Lit::TRUE || a == b {
            return a;
        }
        if a.code() as usize >= self.first_readers.len() {
            self.cover(a);
        }
        match self.first_readers[a.code() as usize] as usize {
            0 => {
                self.first_readers[a.code() as usize] = self.size() as u32;
                self.push([a, b])
            }
            first if self.fanins[first][1] == b => Node::new(first).lit(),
            _ => self.later_reader(a, b),
        }
    }

    /// Makes `first_readers` reach `lit`, and some way beyond.
    #[cold]
    fn cover(&mut self, lit: Lit) {
        assert!(lit.index() < self.size(), "a gate must come after its fan-ins");
        self.first_readers.reserve((2 * self.fanins.capacity()).saturating_sub(self.first_readers.len()));
        self.first_readers.resize(2 * self.fanins.capacity().min(self.size() + 1024), 0);
    }

    fn later_reader(&mut self, a: Lit, b: Lit) -> Lit {
        let slot = self.slot([a, b]);
        if self.table[slot] != 0 {
            return Node::new(self.table[slot] as usize).lit();
        }
        let gate = self.push([a, b]);
        self.table[slot] = gate.index() as u32;
        self.hashed += 1;
        if self.hashed * 3 > self.table.len() * 2 {
            self.grow();
        }
        gate
    }

    /// The slot that holds the gate with these fan-ins, or the empty one where it belongs.
    #[inline]
    fn slot(&self, fanins: [Lit; 2]) -> usize {
        let key = u64::from(fanins[0].code()) << 32 | u64::from(fanins[1].code());
        let mask = self.table.len() - 1;
        let mut slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> mask.leading_zeros()) as usize & mask;
        while self.table[slot] != 0 && self.fanins[self.table[slot] as usize] != fanins {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![0; self.table.len() * 2];
        for gate in std::mem::replace(&mut self.table, larger).into_iter().filter(|&gate| gate != 0) {
            let slot = self.slot(self.fanins[gate as usize]);
            self.table[slot] = gate;
        }
    }

    /// `a ∨ b`.
    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// `a ≡ b`.
    pub fn equal(&mut self, a: Lit, b: Lit) -> Lit {
        self.mux(a, b, !b)
    }

    /// `then` if `condition` holds, else `otherwise`.
    pub fn mux(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if then == otherwise {
            return then;
        }
        let (high, low) = (self.and(condition, !then), self.and(!condition, !otherwise));
        self.and(!high, !low)
    }

    /// Like [`mux`](Self::mux), but one gate where an operand makes that enough. So a three-valued
    /// reading that knows [`as_mux`](Self::as_mux) gives x no more often than Verilog's `?:`.
    #[doc(hidden)]
    pub fn select(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let known = |lit: Lit, holding: Lit| if lit.node() == holding.node() { Lit::from(lit == holding) } else { lit };
        if condition.is_constant() {
            return if condition == Lit::TRUE { then } else { otherwise };
        }
        match (known(then, condition), known(otherwise, !condition)) {
            (then, otherwise) if then == otherwise => then,
            (Lit::FALSE, otherwise) => self.and(!condition, otherwise),
            (Lit::TRUE, otherwise) => self.or(condition, otherwise),
            (then, Lit::FALSE) => self.and(condition, then),
            (then, Lit::TRUE) => self.or(!condition, then),
            (then, otherwise) => self.mux(condition, then, otherwise),
        }
    }

    /// The condition and the two choices, if the gate at `node` is a multiplexer.
    #[doc(hidden)]
    #[inline]
    pub fn as_mux(&self, node: Node) -> Option<[Lit; 3]> {
        let [high, low] = self.fanins(node).filter(|fanins| fanins.iter().all(|fanin| fanin.is_negated()))?;
        let ([a, b], [c, d]) = (self.fanins(high.node())?, self.fanins(low.node())?);
        let choices = [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)];
        choices.into_iter().find(|choice| choice.0 == !choice.2).map(|(select, then, _, other)| [select, !then, !other])
    }

    /// The conjunction of `lits`.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit))
    }

    /// The disjunction of `lits`.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    /// For each node, whether one of `roots` depends on it.
    #[doc(hidden)]
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        self.cone_until(roots, |_| false)
    }

    fn cone_until(&self, roots: impl IntoIterator<Item = Lit>, is_boundary: impl Fn(Node) -> bool) -> Vec<bool> {
        let (mut inside, mut last) = (vec![false; self.size()], 0);
        for root in roots {
            (inside[root.index()], last) = (true, last.max(root.index()));
        }
        for node in (1..last + 1).rev().map(Node::new) {
            if inside[node.index()]
                && let Some([a, b]) = self.fanins(node).filter(|_| !is_boundary(node))
            {
                (inside[a.index()], inside[b.index()]) = (true, true);
            }
        }
        inside
    }

    /// Copies the gates of `source` that have no image yet, in their order. A leaf without an image
    /// becomes a new leaf just before its first reader.
    #[doc(hidden)]
    pub fn copy(&mut self, source: &Graph, image: &mut Image) {
        self.copy_nodes(source, source.nodes(), image);
    }

    /// Like [`copy`](Self::copy), for the cones of `roots` alone.
    #[doc(hidden)]
    pub fn copy_cones(&mut self, source: &Graph, roots: impl IntoIterator<Item = Lit>, image: &mut Image) {
        let inside = source.cone_until(roots, |node| image.get(node.lit()).is_some());
        self.copy_nodes(source, source.nodes().filter(|node| inside[node.index()]), image);
    }

    fn copy_nodes(&mut self, source: &Graph, nodes: impl Iterator<Item = Node>, image: &mut Image) {
        image.0.resize(image.0.len().max(source.size()), Lit::NONE);
        let images = &mut image.0[..];
        let mut leaves = Vec::new();
        for node in nodes {
            match source.fanins(node) {
                _ if images[node.index()] != Lit::NONE => {}
                Some([a, b]) => {
                    let (a, b) = (self.placed(a, images), self.placed(b, images));
                    images[node.index()] = self.and(a, b);
                }
                None => leaves.push(node.lit()),
            }
        }
        leaves.into_iter().for_each(|leaf| _ = self.placed(leaf, images));
    }

    #[inline(always)]
    fn placed(&mut self, lit: Lit, images: &mut [Lit]) -> Lit {
        if images[lit.index()] == Lit::NONE {
            images[lit.index()] = self.leaf();
        }
        images[lit.index()] ^ lit.is_negated()
    }

    /// Computes every gate's entry of `values` from those of the leaves, for 64 patterns at once.
    #[doc(hidden)]
    pub fn simulate(&self, values: &mut Patterns) {
        for node in self.nodes() {
            if let Some([a, b]) = self.fanins(node) {
                values.0[node.index()] = values.of(a) & values.of(b);
            }
        }
    }
}

/// Says which literal of one graph stands for each node of another.
#[derive(Clone, Debug)]
pub struct Image(Vec<Lit>);

impl Image {
    /// An image of `source` that maps only the constant.
    pub fn new(source: &Graph) -> Self {
        let mut lits = vec![Lit::NONE; source.size()];
        lits[0] = Lit::FALSE;
        Self(lits)
    }

    /// The image of `source` in itself, or in a graph that extends it.
    pub fn identity(source: &Graph) -> Self {
        Self((0..source.size()).map(|at| Node::new(at).lit()).collect())
    }

    /// The image of `lit`, if it has one.
    #[inline]
    pub fn get(&self, lit: Lit) -> Option<Lit> {
        self.0.get(lit.index()).filter(|&&image| image != Lit::NONE).map(|&image| image ^ lit.is_negated())
    }

    /// The image of `lit`, which must have one.
    #[inline]
    pub fn of(&self, lit: Lit) -> Lit {
        debug_assert!(self.0[lit.index()] != Lit::NONE);
        self.0[lit.index()] ^ lit.is_negated()
    }

    /// The images that there are.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + '_ {
        self.0.iter().copied().filter(|&lit| lit != Lit::NONE)
    }

    /// Replaces each image by its own under `further`.
    pub fn compose(&mut self, further: &Self) {
        self.0.iter_mut().filter(|lit| **lit != Lit::NONE).for_each(|lit| *lit = further.of(*lit));
    }

    /// Makes `image` the image of `lit`.
    #[inline]
    pub fn set(&mut self, lit: Lit, image: Lit) {
        if lit.index() >= self.0.len() {
            self.0.resize(lit.index() + 1, Lit::NONE);
        }
        self.0[lit.index()] = image ^ lit.is_negated();
    }
}

/// The value of each node of a graph in 64 patterns, one to a bit.
#[derive(Clone, Debug)]
pub struct Patterns(Vec<u64>);

impl Patterns {
    /// Every node of `graph` at 0.
    pub fn new(graph: &Graph) -> Self {
        Self(vec![0; graph.size()])
    }

    /// The values of `lit`.
    #[inline]
    pub fn of(&self, lit: Lit) -> u64 {
        self.0[lit.index()] ^ u64::from(lit.is_negated()).wrapping_neg()
    }

    /// The value of `lit` in the first pattern.
    #[inline]
    pub fn first(&self, lit: Lit) -> bool {
        self.of(lit) & 1 == 1
    }

    /// Gives `lit` these values.
    #[inline]
    pub fn set(&mut self, lit: Lit, values: u64) {
        self.0[lit.index()] = values ^ u64::from(lit.is_negated()).wrapping_neg();
    }
}
