//! Takes the solvers' steps into the kernel's proof, goal by goal.

use foldhash::HashMap;
use sec_kernel::Clause;

use super::lemmas::{Lemmas, Link};
use super::merges::Merges;
use super::outbox::{Chunk, Event, Origin};

pub struct Replay<Chunks> {
    chunks: Chunks,
    chunk: Chunk,
    /// How many of the chunk's events, literals and hints have been taken.
    taken: [usize; 3],
    /// For each solver, the lemma for each of its clauses.
    solvers: Vec<HashMap<i64, Clause>>,
}

impl<Chunks: Iterator<Item = Chunk>> Replay<Chunks> {
    pub fn new(chunks: Chunks, threads: usize) -> Self {
        Self { chunks, chunk: Chunk::default(), taken: [0; 3], solvers: vec![HashMap::default(); 2 * threads] }
    }

    /// The link for the next goal, unless it has not been proved.
    pub fn next_goal(&mut self, merges: &Merges, lemmas: &mut Lemmas) -> Option<Link> {
        let ([first, second], mut link) = (merges.next_goal(), Link::NONE);
        loop {
            match self.next_event()? {
                (_, Event::Aborted) => return None,
                (_, Event::GoalProved) => return Some(link),
                (solver, Event::Concluded { is_back, hints }) => {
                    let ids = take(&self.chunk.hints, &mut self.taken[2], hints);
                    let hints = ids.iter().map(|id| self.solvers[solver].get(id).copied());
                    match is_back {
                        false => link.forth = lemmas.implication(first, second, hints),
                        true => link.back = lemmas.implication(second, first, hints),
                    }
                }
                (solver, event) => self.follow(solver, event, merges, lemmas),
            }
        }
    }

    fn next_event(&mut self) -> Option<(usize, Event)> {
        while self.taken[0] == self.chunk.events.len() {
            (self.chunk, self.taken) = (self.chunks.next()?, [0; 3]);
        }
        Some(take(&self.chunk.events, &mut self.taken[0], 1)[0])
    }

    /// Does to the lemmas what a solver has done to its clauses.
    fn follow(&mut self, solver: usize, event: Event, merges: &Merges, lemmas: &mut Lemmas) {
        let (clauses, [_, taken_literals, taken_hints]) = (&mut self.solvers[solver], &mut self.taken);
        let mut literals =
            |count: u32| take(&self.chunk.literals, taken_literals, count).iter().map(|&lit| merges.in_source(lit));
        let (id, lemma) = match event {
            Event::Original { id, literals: count, origin } => match origin {
                Origin::Constant => (id, lemmas.derive(literals(count), [])),
                Origin::Gate(gate) if count == 2 => (id, lemmas.derive(literals(count), merges.downwards(gate))),
                Origin::Gate(gate) => (id, lemmas.derive(literals(count), merges.upwards(gate))),
                Origin::Equality(at) => {
                    (id, lemmas.derive(literals(count), [merges.link(at).forth, merges.link(at).back]))
                }
            },
            Event::Derived { id, literals: count, hints } => {
                let hints = take(&self.chunk.hints, taken_hints, hints).iter().map(|id| clauses.get(id).copied());
                (id, lemmas.derive(literals(count), hints))
            }
            Event::Deleted(id) => return clauses.remove(&id).into_iter().for_each(|lemma| lemmas.release(lemma)),
            _ => return release_all(clauses, lemmas),
        };
        clauses.extend(lemma.map(|lemma| (id, lemma)));
    }

    /// Releases the solvers' lemmas, and any thread that waits to be heard.
    pub fn finish(mut self, lemmas: &mut Lemmas) {
        self.solvers.iter_mut().for_each(|clauses| release_all(clauses, lemmas));
    }
}

fn release_all(clauses: &mut HashMap<i64, Clause>, lemmas: &mut Lemmas) {
    clauses.drain().for_each(|(_, lemma)| lemmas.release(lemma));
}

fn take<'a, T>(list: &'a [T], taken: &mut usize, count: u32) -> &'a [T] {
    *taken += count as usize;
    &list[*taken - count as usize..*taken]
}
