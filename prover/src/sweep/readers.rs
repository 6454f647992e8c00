//! What it takes to follow a change through a graph: each node's readers, and a worklist in topological order.

use sec_formats::{Graph, Lit, Node};

use super::speculation::Speculation;

/// For each node, the gates that read it and the facts that mention it.
pub struct Readers {
    starts: Vec<u32>,
    entries: Vec<Reader>,
}

#[derive(Clone, Copy)]
pub struct Reader {
    /// A gate's index, or the graph's size plus a fact's position.
    pub index: u32,
    /// The other literal that it reads.
    pub other: Lit,
}

impl Readers {
    pub fn new(speculation: &Speculation) -> Self {
        let graph = &speculation.graph;
        let gates = graph.nodes().filter_map(|node| Some((node.index(), graph.fanins(node)?)));
        let all = gates.chain((graph.size()..).zip(speculation.facts.iter().map(|&fact| speculation.sides(fact))));
        let mut starts = vec![0u32; graph.size() + 1];
        all.clone().for_each(|(_, read)| read.into_iter().for_each(|lit| starts[lit.index()] += 1));
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![Reader { index: 0, other: Lit::FALSE }; total as usize];
        all.for_each(|(reader, [a, b])| {
            for (lit, other) in [(a, b), (b, a)] {
                starts[lit.index()] -= 1;
                entries[starts[lit.index()] as usize] = Reader { index: reader as u32, other };
            }
        });
        Self { starts, entries }
    }

    #[inline]
    pub fn of(&self, node: Node) -> &[Reader] {
        &self.entries[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}

/// A set of nodes that gives up the earliest first.
pub struct Worklist {
    /// One node to a bit, and one of those words to a bit, which is set unless the word is 0.
    words: Vec<u64>,
    groups: Vec<u64>,
    /// The groups before this one are 0.
    first_group: usize,
}

impl Worklist {
    pub fn new(graph: &Graph) -> Self {
        Self { words: vec![0; graph.size() / 64 + 1], groups: vec![0; graph.size() / 4096 + 1], first_group: 0 }
    }

    /// It takes no branch, as the condition is mostly unpredictable.
    #[inline]
    pub fn insert_if(&mut self, node: Node, condition: bool) {
        let at = node.index();
        self.words[at / 64] |= u64::from(condition) << (at % 64);
        self.groups[at / 4096] |= u64::from(condition) << (at / 64 % 64);
        self.first_group = self.first_group.min(at / 4096);
    }

    #[inline]
    pub fn pop_first_before(&mut self, end: usize) -> Option<Node> {
        while *self.groups.get(self.first_group)? == 0 {
            self.first_group += 1;
        }
        let word = 64 * self.first_group + self.groups[self.first_group].trailing_zeros() as usize;
        let first = Some(64 * word + self.words[word].trailing_zeros() as usize).filter(|&first| first < end)?;
        self.words[word] &= self.words[word] - 1;
        self.groups[self.first_group] &= !(u64::from(self.words[word] == 0) << (word % 64));
        Some(Node::new(first))
    }

    pub fn clear(&mut self) {
        while self.pop_first_before(usize::MAX).is_some() {}
    }
}
