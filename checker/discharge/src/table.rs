//! Decides a goal that rests on few signals by its truth table, in less time than a solver takes to load the gates.

use sec_circuit::{Graph, Lit, Node};
use sec_kernel::Equality;

/// The inputs whose values vary within one page of a table.
const PAGE_INPUTS: usize = 9;

type Page = [u64; 1 << (PAGE_INPUTS - 6)];

pub struct Table<'a> {
    graph: &'a Graph,
    /// The constant, the gates and then the inputs of the current table.
    columns: Vec<Node>,
    /// For each node, its position in `columns`, if it is there.
    positions: Vec<u32>,
    pages: Vec<Page>,
}

impl<'a> Table<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, columns: Vec::new(), positions: vec![0; graph.size()], pages: Vec::new() }
    }

    /// Whether the table shows that `gates` and `facts` imply the `goals`, with at most `most_work` pages times columns.
    /// Every other signal is a free input.
    pub fn proves(&mut self, gates: &[Node], facts: &[Equality], goals: &[Equality], most_work: usize) -> bool {
        debug_assert!(gates.is_sorted_by(|a, b| a < b));
        self.columns.clear();
        [Node::new(0)].iter().chain(gates).for_each(|node| _ = self.column(node.lit()));
        let graph = self.graph;
        let fanins = gates.iter().map(|&gate| graph.fanins(gate).expect("only gates are defined"));
        let mut in_columns = |lits: [Lit; 2]| lits.map(|lit| self.column(lit));
        let fanins: Vec<[Lit; 2]> = fanins.map(&mut in_columns).collect();
        let facts: Vec<Equality> = facts.iter().copied().map(&mut in_columns).collect();
        let goals: Vec<Equality> = goals.iter().copied().map(in_columns).collect();
        let first_input = 1 + gates.len();
        let doublings = (self.columns.len() - first_input).saturating_sub(PAGE_INPUTS);
        if doublings > most_work.ilog2() as usize || self.columns.len() << doublings > most_work {
            return false;
        }
        self.pages.resize(self.columns.len(), Page::default());
        (0..1 << doublings).all(|number| {
            (0..).zip(&mut self.pages[first_input..]).for_each(|(input, page)| *page = input_page(input, number));
            self.holds_on_page(&fanins, &facts, &goals)
        })
    }

    /// `lit` with its column in place of its node.
    fn column(&mut self, lit: Lit) -> Lit {
        let position = &mut self.positions[lit.index()];
        if self.columns.get(*position as usize) != Some(&lit.node()) {
            *position = self.columns.len() as u32;
            self.columns.push(lit.node());
        }
        Node::new(*position as usize).lit() ^ lit.is_negated()
    }

    fn holds_on_page(&mut self, fanins: &[[Lit; 2]], facts: &[Equality], goals: &[Equality]) -> bool {
        for (gate, &sides) in (1..).zip(fanins) {
            self.pages[gate] = self.combined(sides, |a, b| a & b);
        }
        let mut failing = Page::default();
        for &goal in goals {
            failing.iter_mut().zip(self.combined(goal, |a, b| a ^ b)).for_each(|(rows, differing)| *rows |= differing);
        }
        for &fact in facts {
            failing.iter_mut().zip(self.combined(fact, |a, b| a ^ b)).for_each(|(rows, excluded)| *rows &= !excluded);
        }
        failing == Page::default()
    }

    #[inline]
    fn combined(&self, lits: [Lit; 2], operator: impl Fn(u64, u64) -> u64) -> Page {
        let [(a, flip_a), (b, flip_b)] = lits.map(|lit| (&self.pages[lit.index()], filled(lit.is_negated())));
        std::array::from_fn(|word| operator(a[word] ^ flip_a, b[word] ^ flip_b))
    }
}

/// In row r, the input at position i has bit i of r.
fn input_page(input: usize, number: usize) -> Page {
    std::array::from_fn(|word| match input.checked_sub(6) {
        None => !(u64::MAX / ((1 << (1 << input)) + 1)),
        Some(bit) => filled((number << (PAGE_INPUTS - 6) | word) >> bit & 1 == 1),
    })
}

fn filled(value: bool) -> u64 {
    u64::from(value).wrapping_neg()
}
