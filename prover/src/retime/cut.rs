//! Minimum cuts in a network whose finite capacities are all 1.

const UNBOUNDED: u32 = u32::MAX / 2;
const END: u32 = u32::MAX;

/// Arcs come in pairs: the reverse of arc `n` is `n ^ 1`.
struct Arc {
    to: u32,
    capacity: u32,
    next: u32,
}

pub struct Network {
    first: Vec<u32>,
    arcs: Vec<Arc>,
    pub source: usize,
    pub sink: usize,
}

impl Network {
    /// A network of the vertices `0..vertices`, a source and a sink.
    pub fn new(vertices: usize) -> Self {
        Self { first: vec![END; vertices + 2], arcs: Vec::new(), source: vertices, sink: vertices + 1 }
    }

    fn add(&mut self, from: usize, to: usize, capacity: u32) {
        for (from, to, capacity) in [(from, to, capacity), (to, from, 0)] {
            let next = std::mem::replace(&mut self.first[from], self.arcs.len() as u32);
            self.arcs.push(Arc { to: to as u32, capacity, next });
        }
    }

    /// An arc that costs 1 to cut.
    pub fn unit(&mut self, from: usize, to: usize) {
        self.add(from, to, 1);
    }

    /// An arc that is never cut: if `from` is on the source's side, so is `to`.
    pub fn unbounded(&mut self, from: usize, to: usize) {
        self.add(from, to, UNBOUNDED);
    }

    /// The source's side of the minimum cut that is nearest to it. Every path to the sink must have a unit arc.
    pub fn source_side(mut self, is_interrupted: impl Fn() -> bool) -> Option<Vec<bool>> {
        while !is_interrupted() {
            // One depth-first search finds many paths, since it never returns to a vertex.
            let (mut reached, mut untried, mut augmented) = (vec![false; self.first.len()], self.first.clone(), false);
            let mut path: Vec<usize> = Vec::new();
            reached[self.source] = true;
            loop {
                let at = path.last().map_or(self.source, |&arc| self.arcs[arc].to as usize);
                if at == self.sink {
                    for arc in path.drain(..) {
                        self.arcs[arc].capacity -= 1;
                        self.arcs[arc ^ 1].capacity += 1;
                    }
                    (reached[at], augmented) = (false, true);
                } else if let Some(arc) = self.arcs.get(untried[at] as usize) {
                    if arc.capacity > 0 && !std::mem::replace(&mut reached[arc.to as usize], true) {
                        path.push(untried[at] as usize);
                    }
                    untried[at] = arc.next;
                } else if path.pop().is_none() {
                    break;
                }
            }
            if !augmented {
                return Some(reached);
            }
        }
        None
    }
}
