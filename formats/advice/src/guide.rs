//! Comments by which a witness tells a checker how to go about the inductive step.
//! None of it is believed: a wrong guide costs time and never the verdict. docs/formats.md has the syntax.

use sec_formats::{Circuit, Design, Graph, Image, Lit, Node, aiger, topological};

/// Splitting on more would let a witness multiply the checker's work.
const MOST_SPLITS: usize = 64;
const MOST_RESETS: usize = 4;

/// A node of the witness in cycle 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timed {
    pub node: Node,
    pub cycle: usize,
}

/// What a later run, or a join, needs to know of how the prover has made a witness.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The cycles of its induction.
    pub depth: usize,
    /// How many of the latches after the miter's are the root system's, and so the same in each of its witnesses.
    pub root_latches: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Guide {
    pub layout: Option<Layout>,
    /// Literals of cycle 0 to split into cases on.
    pub split: Vec<Lit>,
    /// More such literals, which are taken with every combination of values in each of those cases.
    pub resets: Vec<Lit>,
    /// Gates that were latches when the invariant was found.
    pub states: Vec<Lit>,
    /// For a node whose equality is to be proved in cycle 1, the nodes whose definitions suffice.
    pub premises: Vec<(Node, Vec<Timed>)>,
}

impl Guide {
    /// The guide in a witness's comments. What is malformed is passed over.
    pub fn read(witness: &Design) -> Self {
        let mut guide = Self::default();
        for (keyword, rest) in witness.circuit.comments.iter().filter_map(|line| line.split_once(' ')) {
            let mut numbers = rest.split_ascii_whitespace().map_while(|word| word.parse::<u32>().ok());
            match keyword {
                "SPLIT" => {
                    guide.split = numbers.filter_map(|code| witness.file_literal(code)).take(MOST_SPLITS).collect()
                }
                "RESETS" => {
                    guide.resets = numbers.filter_map(|code| witness.file_literal(code)).take(MOST_RESETS).collect()
                }
                "LAYOUT" => {
                    let layout =
                        |(depth, latches): (u32, u32)| Layout { depth: depth as usize, root_latches: latches as usize };
                    guide.layout = numbers.next().zip(numbers.next()).map(layout);
                }
                "STATES" => guide.states.extend(numbers.filter_map(|code| witness.file_literal(code))),
                "PREMISES" => {
                    let Some(goal) = numbers.next().and_then(|code| witness.file_literal(code)) else { continue };
                    let codes = numbers.scan(0u32, |code, gap| code.checked_add(gap).inspect(|&sum| *code = sum));
                    let timed = codes.filter_map(|code| {
                        Some(Timed { node: witness.file_literal(code)?.node(), cycle: code as usize % 2 })
                    });
                    guide.premises.push((goal.node(), timed.collect()));
                }
                _ => {}
            }
        }
        guide
    }

    /// The signals that the premises name.
    pub fn mentioned(&self) -> impl Iterator<Item = Lit> + '_ {
        self.premises.iter().flat_map(|(_, used)| used).map(|timed| timed.node.lit())
    }

    /// The guide for a copy of its circuit, without what the copy lacks, and without its layout.
    pub fn mapped(&self, image: &Image) -> Self {
        let lits = |lits: &[Lit]| lits.iter().filter_map(|&lit| image.get(lit)).collect();
        let node = |node: Node| image.get(node.lit()).map(Lit::node);
        let timed = |timed: &Timed| Some(Timed { node: node(timed.node)?, ..*timed });
        let premises = self
            .premises
            .iter()
            .filter_map(|(goal, used)| Some((node(*goal)?, used.iter().filter_map(timed).collect())));
        let [split, resets, states] = [&self.split, &self.resets, &self.states].map(|list| lits(list));
        Self { layout: None, split, resets, states, premises: premises.collect() }
    }

    /// `witness` as binary AIGER with this guide. Unused gates are left out, and the rest come as near to
    /// `order` as their fan-ins allow, since a checker merges each node into the earliest that it equals.
    pub fn write(&self, witness: &Circuit, order: impl IntoIterator<Item = Lit>) -> Vec<u8> {
        let source = &witness.graph;
        let used = source.cone(witness.roots().chain(self.mentioned()));
        let wanted = order.into_iter().chain(source.nodes().map(Node::lit)).map(Lit::index).filter(|&at| used[at]);
        let sorted = topological(source.size(), wanted, |at, k| Some(source.fanins(Node::new(at))?.get(k)?.index()));
        let (mut graph, mut image) = (Graph::default(), Image::new(source));
        graph.reserve(source.size());
        witness.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
        for node in sorted.expect("a graph has no cycle").into_iter().map(Node::new) {
            if let Some([a, b]) = source.fanins(node) {
                image.set(node.lit(), graph.verbatim_and(image.of(a), image.of(b)));
            }
        }
        // The copy is numbered as its file will be.
        let mut file = witness.mapped(graph, &image);
        file.comments = Self { layout: self.layout, ..self.mapped(&image) }.comments();
        aiger::to_binary(&file)
    }

    fn comments(&self) -> Vec<String> {
        let line = |keyword: &str, numbers: &mut dyn Iterator<Item = u32>| {
            let mut line = keyword.to_owned();
            numbers.for_each(|number| line.extend([" ", itoa::Buffer::new().format(number)]));
            line
        };
        let lists = [("SPLIT", &self.split), ("RESETS", &self.resets), ("STATES", &self.states)];
        let lists = lists.into_iter().filter(|(_, lits)| !lits.is_empty());
        let mut lines: Vec<String> =
            lists.map(|(keyword, lits)| line(keyword, &mut lits.iter().map(|lit| lit.code()))).collect();
        lines.extend(self.layout.map(|Layout { depth, root_latches }| format!("LAYOUT {depth} {root_latches}")));
        for (goal, used) in &self.premises {
            let mut codes: Vec<u32> = used.iter().map(|timed| timed.node.lit().code() + timed.cycle as u32).collect();
            codes.sort_unstable();
            let gaps = codes.iter().scan(0, |last, &code| Some(code - std::mem::replace(last, code)));
            lines.push(line("PREMISES", &mut [goal.lit().code()].into_iter().chain(gaps)));
        }
        lines
    }
}
