//! The clauses, given and learned, in one arena, with two watched literals each.

use sec_formats::Lit;

use super::Frame;
use super::derivations::Antecedent;

/// A given clause. They are numbered from 0 in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseId(pub u32);

/// A clause to look at when a literal becomes false, unless `blocker` is true.
#[derive(Clone, Copy)]
pub struct Watch {
    pub place: u32,
    pub blocker: Lit,
}

// A clause is these header words and then its literals, of which the first two are watched.
const LENGTH: usize = 0;
const FRAME: usize = 1;
/// The id of a given clause, or the glue of a learned one, and the flags below.
const TAG: usize = 2;
/// What stands for it in a derivation.
const ANTECEDENT: usize = 3;
pub const HEADER: usize = 4;

const LEARNED: u32 = 1 << 31;
const REMOVED: u32 = 1 << 30;
/// It has been useful since the last reduction.
const USED: u32 = 1 << 29;
const DEMOTED_GLUE: u32 = 3;

#[derive(Default)]
pub struct Clauses {
    /// Header words are stored as literal codes, so that a clause's literals are a plain slice.
    pub arena: Vec<Lit>,
    /// For each literal, the position of its list in `lists` plus one, or 0. Most literals have none.
    list_of: Vec<u32>,
    lists: Vec<(Lit, Vec<Watch>)>,
    lists_in_use: usize,
    /// The place of each given clause.
    places: Vec<u32>,
    /// The given clauses before this one count as learned.
    demoted: usize,
    units: Vec<u32>,
    /// While a query has a clause of its own: its switch, and the learned clauses that depend on it.
    pub switch: Option<Lit>,
    switched: Vec<u32>,
    pub learned_count: usize,
    pub reductions: usize,
    removed_words: usize,
}

impl Clauses {
    pub fn fit(&mut self, size: usize) {
        self.list_of.resize(2 * size, 0);
    }

    pub fn clear(&mut self) {
        self.unwatch_all();
        self.arena.clear();
        self.places.clear();
        (self.learned_count, self.reductions, self.removed_words, self.demoted) = (0, 0, 0, 0);
    }

    fn unwatch_all(&mut self) {
        for (lit, list) in &mut self.lists[..std::mem::take(&mut self.lists_in_use)] {
            self.list_of[lit.code() as usize] = 0;
            list.clear();
        }
        self.units.clear();
    }

    #[inline]
    fn word(&self, place: u32, field: usize) -> u32 {
        self.arena[place as usize + field].code()
    }

    fn flag(&mut self, place: u32, flag: u32) {
        self.arena[place as usize + TAG] = Lit::from_code(self.word(place, TAG) | flag);
    }

    #[inline]
    pub fn lits(&self, place: u32) -> &[Lit] {
        &self.arena[place as usize + HEADER..][..self.word(place, LENGTH) as usize]
    }

    #[inline]
    pub fn lits_mut(&mut self, place: u32) -> &mut [Lit] {
        let length = self.word(place, LENGTH) as usize;
        &mut self.arena[place as usize + HEADER..][..length]
    }

    #[inline]
    pub fn counts_in(&self, place: u32, frame: Frame) -> bool {
        self.word(place, FRAME) >= frame.0
    }

    #[inline]
    pub fn is_removed(&self, place: u32) -> bool {
        self.word(place, TAG) & REMOVED != 0
    }

    #[inline]
    pub fn is_learned(&self, place: u32) -> bool {
        self.word(place, TAG) & LEARNED != 0
    }

    /// Notes that a clause has been used, and returns what stands for it.
    #[inline]
    pub fn mark_used(&mut self, place: u32) -> Antecedent {
        self.flag(place, USED);
        Antecedent(self.word(place, ANTECEDENT))
    }

    /// The watches of `lit`, if it has ever had any.
    #[inline]
    pub fn watches(&mut self, lit: Lit) -> Option<&mut Vec<Watch>> {
        Some(&mut self.lists[self.list_of[lit.code() as usize].checked_sub(1)? as usize].1)
    }

    #[inline]
    pub fn watch(&mut self, lit: Lit, watch: Watch) {
        if let Some(list) = self.watches(lit) {
            return list.push(watch);
        }
        if self.lists_in_use == self.lists.len() {
            self.lists.push((lit, Vec::new()));
        }
        self.lists[self.lists_in_use].0 = lit;
        self.lists[self.lists_in_use].1.push(watch);
        self.lists_in_use += 1;
        self.list_of[lit.code() as usize] = self.lists_in_use as u32;
    }

    fn push(&mut self, lits: &[Lit], frame: Frame, tag: u32, antecedent: Antecedent) -> u32 {
        let place = self.arena.len() as u32;
        self.arena.extend([lits.len() as u32, frame.0, tag, antecedent.0].map(Lit::from_code));
        self.arena.extend(lits);
        if let [first, second, ..] = *lits {
            self.watch(first, Watch { place, blocker: second });
            self.watch(second, Watch { place, blocker: first });
        } else {
            self.units.push(place);
        }
        place
    }

    pub fn add_given(&mut self, lits: &[Lit], frame: Frame) -> (ClauseId, u32) {
        let id = self.places.len() as u32;
        let place = self.push(lits, frame, id, Antecedent::given(ClauseId(id)));
        self.places.push(place);
        (ClauseId(id), place)
    }

    pub fn add_learned(&mut self, lits: &[Lit], frame: Frame, glue: u32, derivation: Antecedent) -> u32 {
        let place = self.push(lits, frame, LEARNED | USED | glue, derivation);
        self.learned_count += 1;
        if self.switch.is_some_and(|switch| lits.contains(&!switch)) {
            self.switched.push(place);
        }
        place
    }

    /// The given clauses of one literal that count in `frame`. A learned one would drag its cone into every query.
    pub fn units(&self, frame: Frame) -> impl Iterator<Item = u32> {
        self.units
            .iter()
            .copied()
            .filter(move |&place| self.word(place, TAG) & (LEARNED | REMOVED) == 0 && self.counts_in(place, frame))
    }

    /// Makes learned clauses of the given ones so far.
    pub fn demote_given(&mut self) {
        for at in std::mem::replace(&mut self.demoted, self.places.len())..self.places.len() {
            self.arena[self.places[at] as usize + TAG] = Lit::from_code(LEARNED | DEMOTED_GLUE);
            self.learned_count += 1;
        }
        self.units.clear();
    }

    pub fn set_frame(&mut self, id: ClauseId, frame: Frame) {
        self.arena[self.places[id.0 as usize] as usize + FRAME] = Lit::from_code(frame.0);
    }

    pub fn remove(&mut self, id: ClauseId) {
        self.remove_at(self.places[id.0 as usize]);
    }

    fn remove_at(&mut self, place: u32) {
        self.flag(place, REMOVED);
        self.removed_words += HEADER + self.word(place, LENGTH) as usize;
        self.learned_count -= usize::from(self.is_learned(place));
    }

    /// Removes the newest given clause, which holds the switch, and all that was learned from it.
    pub fn remove_switched(&mut self, id: ClauseId) {
        self.remove(id);
        self.places.pop();
        while let Some(place) = self.switched.pop() {
            self.remove_at(place);
        }
        self.switch = None;
    }

    fn live(&self) -> impl Iterator<Item = u32> {
        let after = |&place: &u32| Some(place + HEADER as u32 + self.word(place, LENGTH));
        let inside = |place: &u32| (*place as usize) < self.arena.len();
        std::iter::successors(Some(0).filter(inside), move |place| after(place).filter(inside))
            .filter(|&place| !self.is_removed(place))
    }

    pub fn is_wasteful(&self) -> bool {
        self.removed_words > 10_000 && 2 * self.removed_words > self.arena.len()
    }

    /// Removes the less promising half of the learned clauses. `compact` must follow.
    pub fn reduce(&mut self) {
        let glue = |place: u32| self.word(place, TAG) & !(LEARNED | USED);
        let mut learned: Vec<u32> = self.live().filter(|&place| self.is_learned(place)).collect();
        let is_idle = |place: u32| glue(place) > 2 && (self.word(place, TAG) & USED == 0 || glue(place) > 6);
        learned.sort_by_key(|&place| (is_idle(place), glue(place), self.word(place, LENGTH), !place));
        for &place in &learned {
            self.arena[place as usize + TAG] = Lit::from_code(self.word(place, TAG) & !USED);
        }
        learned[learned.len() / 2..].iter().for_each(|&place| self.remove_at(place));
        self.reductions += 1;
    }

    /// Closes the gaps that removed clauses have left. Every place changes.
    pub fn compact(&mut self) {
        let live: Vec<u32> = self.live().collect();
        let old = Self { arena: std::mem::take(&mut self.arena), ..Self::default() };
        self.unwatch_all();
        self.switched.clear();
        self.removed_words = 0;
        for place in live {
            let (lits, tag) = (old.lits(place), old.word(place, TAG));
            let moved = self.push(lits, Frame(old.word(place, FRAME)), tag, Antecedent(old.word(place, ANTECEDENT)));
            if tag & LEARNED == 0 {
                self.places[(tag & !USED) as usize] = moved;
            } else if self.switch.is_some_and(|switch| lits.contains(&!switch)) {
                self.switched.push(moved);
            }
        }
    }
}
