//! A portfolio: runs methods in turns, on any number of threads, until one of them has an answer.
//!
//! Effort is counted in solver ticks, never in time, so one thread always takes the same way. More
//! threads keep the methods' shares: each takes the turn that is due next, in a method of its own or
//! together with others in a sweep.

use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::Search;
use crate::support::parallel::{lock, on_threads};
use crate::sweep::{Halt, Sweep};

pub enum Turn<'a> {
    Proved,
    /// A method with twice the handicap gets half the ticks.
    Paused {
        ticks: u64,
        handicap: u64,
    },
    /// The method's turns go to this sweep. It is advanced again when that has ended.
    Sweep {
        sweep: Arc<Sweep<'a>>,
        handicap: u64,
    },
    /// Its next attempt should wait this many turns.
    Waiting {
        turns: u64,
    },
    /// It has nothing to try until another method is `Waiting`.
    Dormant,
    /// It has nothing left to try.
    Retired,
}

pub trait Method<'a>: Send {
    /// Goes on for about `ticks`. The error is a counterexample for the root system, or a stop.
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt>;
}

pub type BoxedMethod<'a> = Box<dyn Method<'a> + 'a>;

struct Entry<'a> {
    name: crate::Method,
    has_started: bool,
    /// `None` while a thread advances it, and once it has retired.
    method: Option<BoxedMethod<'a>>,
    sweep: Option<Arc<Sweep<'a>>>,
    /// The method with the lowest of these goes next. A turn adds its ticks times the handicap.
    due: u64,
    handicap: u64,
    spent: u64,
    /// The ticks that have been granted to the threads now in it.
    granted: u64,
    /// Its sweep has just ended, which may be the answer.
    is_urgent: bool,
    is_dormant: bool,
}

pub struct Portfolio<'a> {
    /// The ticks in the shortest turn.
    turn: u64,
    entries: Vec<Entry<'a>>,
    result: Option<Result<bool, Halt>>,
}

enum Job<'a> {
    Advance(BoxedMethod<'a>),
    Sweep(Arc<Sweep<'a>>),
}

impl<'a> Portfolio<'a> {
    pub fn new(turn: u64) -> Self {
        Self { turn, entries: Vec::new(), result: None }
    }

    /// Adds a method that starts after the others have had this many turns.
    pub fn enter(&mut self, name: crate::Method, turns: u64, method: BoxedMethod<'a>) {
        let due = turns * self.turn;
        self.entries.push(Entry {
            name,
            has_started: false,
            method: Some(method),
            sweep: None,
            due,
            handicap: 1,
            spent: 0,
            granted: 0,
            is_urgent: false,
            is_dormant: false,
        });
    }

    /// Whether some method finds a proof within about `limit` ticks.
    pub fn run(self, search: &Search, limit: u64) -> Result<bool, Halt> {
        let (race, has_news) = (Mutex::new(self), Condvar::new());
        on_threads(search.options.threads, || {
            let _exit = Exit { search, race: &race, has_news: &has_news };
            Self::take_turns(&race, &has_news, search, limit);
        });
        search.control.set_recalled(false);
        lock(&race).result.take().unwrap_or(Err(Halt::Stopped))
    }

    fn take_turns(shared: &Mutex<Self>, has_news: &Condvar, search: &Search, limit: u64) {
        let (mut race, mut crowded) = (lock(shared), None);
        while race.result.is_none() && !search.control.is_interrupted() {
            let Some((at, job, ticks)) = race.next_job(crowded.take()) else {
                // Only disabling methods can leave none that has anything to try.
                if race.entries.iter().all(|entry| entry.granted == 0) {
                    search.control.give_up("the end of the methods that are enabled");
                    return;
                }
                race = has_news.wait(race).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let (name, has_started) =
                (race.entries[at].name, std::mem::replace(&mut race.entries[at].has_started, true));
            drop(race);
            search.control.log_if(!has_started, name, "starts");
            match job {
                Job::Advance(mut method) => {
                    let turn = method.advance(search, ticks);
                    search.control.log_if(
                        matches!(turn, Ok(Turn::Waiting { .. })),
                        name,
                        "goes on to its next attempt",
                    );
                    search.control.log_if(matches!(turn, Ok(Turn::Proved)), name, "has a proof");
                    search.control.log_if(matches!(turn, Err(Halt::Counterexample(_))), name, "has a counterexample");
                    race = lock(shared);
                    race.advanced(at, method, turn);
                }
                Job::Sweep(sweep) => {
                    search.control.phase(sweep.phase());
                    let shift = sweep.work(ticks);
                    crowded = shift.was_idle.then_some(at);
                    race = lock(shared);
                    race.entries[at].swept(&sweep, shift.ticks);
                }
            }
            race.entries[at].granted -= ticks;
            let is_spent = race.entries.iter().map(|entry| entry.spent).sum::<u64>() >= limit;
            if is_spent && !race.entries.iter().any(|entry| entry.is_urgent) {
                race.result.get_or_insert(Ok(false));
            }
            has_news.notify_all();
        }
    }

    /// The entry that is due, what to do for it, and for how many ticks. `crowded` is the last choice.
    fn next_job(&mut self, crowded: Option<usize>) -> Option<(usize, Job<'a>, u64)> {
        let available =
            self.entries.iter_mut().enumerate().filter(|(_, entry)| entry.method.is_some() && !entry.is_dormant);
        let (at, entry) = available.min_by_key(|(at, entry)| {
            (
                !entry.is_urgent,
                crowded == Some(*at),
                entry.due.saturating_add(entry.granted.saturating_mul(entry.handicap)),
            )
        })?;
        let job = match &entry.sweep {
            Some(sweep) => Job::Sweep(Arc::clone(sweep)),
            None => Job::Advance(entry.method.take()?),
        };
        let ticks = self.turn.max(entry.spent / 4);
        entry.granted += ticks;
        Some((at, job, ticks))
    }

    fn advanced(&mut self, at: usize, method: BoxedMethod<'a>, turn: Result<Turn<'a>, Halt>) {
        let entry = &mut self.entries[at];
        entry.is_urgent = false;
        match turn {
            Ok(Turn::Paused { ticks, handicap }) => {
                entry.handicap = handicap;
                entry.charge(ticks.max(self.turn), handicap);
            }
            Ok(Turn::Sweep { sweep, handicap }) => (entry.sweep, entry.handicap) = (Some(sweep), handicap),
            Ok(Turn::Waiting { turns }) => {
                let now = entry.due;
                entry.due = now.saturating_add(turns * self.turn);
                for woken in self.entries.iter_mut().filter(|entry| entry.is_dormant) {
                    (woken.is_dormant, woken.due) = (false, woken.due.max(now));
                }
            }
            Ok(Turn::Dormant) => entry.is_dormant = true,
            Ok(Turn::Retired) => return,
            // A thread that has been called back stops; the result is the caller's to give.
            Err(Halt::Stopped) => {}
            // The first answer stands, and counts even if the race has just run out of ticks.
            _ if !matches!(self.result, None | Some(Ok(false))) => {}
            Ok(Turn::Proved) => self.result = Some(Ok(true)),
            Err(halt) => self.result = Some(Err(halt)),
        }
        self.entries[at].method = Some(method);
    }
}

impl<'a> Entry<'a> {
    fn charge(&mut self, ticks: u64, handicap: u64) {
        self.spent += ticks;
        self.due = self.due.saturating_add(ticks.saturating_mul(handicap));
    }

    fn swept(&mut self, sweep: &Arc<Sweep<'a>>, ticks: u64) {
        let ending = sweep.ending();
        // A failure makes room for the method's next attempt, which is not to pay for it.
        self.charge(ticks, if matches!(ending, Some(Err(_))) { 1 } else { self.handicap });
        if ending.is_some() && self.sweep.as_ref().is_some_and(|current| Arc::ptr_eq(current, sweep)) {
            (self.sweep, self.is_urgent) = (None, true);
        }
    }
}

/// The first thread to leave a race calls the others back, even if it leaves by a panic.
struct Exit<'r, 'a> {
    search: &'r Search<'r>,
    race: &'r Mutex<Portfolio<'a>>,
    has_news: &'r Condvar,
}

impl Drop for Exit<'_, '_> {
    fn drop(&mut self) {
        // With the lock, no thread is between its last look at the signal and its wait.
        let _race = lock(self.race);
        self.search.control.set_recalled(true);
        self.has_news.notify_all();
    }
}
