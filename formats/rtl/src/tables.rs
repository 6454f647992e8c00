//! User-defined primitives (IEEE 1800 clause 29), for inputs that are 0 or 1.
//!
//! A sequential table is an automaton, whose input vector changes in one place at a time. A vector in which only one
//! state is possible loads that state. Of all other changes, one edge of one input may alter the state: the clock's.

use std::rc::Rc;

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::lower::truth_table::{self, Entry};
use sec_netlist::{Bit, Clock, PRIMITIVE, Storage, Wiring};
use sec_slang::tree::{Expression, Strengths, Table};

use crate::module::Builder;

/// What a table does. The lowest bit of a vector is the first input.
pub struct Behaviour {
    /// For each vector, what it loads; `Any` if it loads nothing.
    loads: Vec<Entry>,
    /// An input, whether its active edge is the rising one, and the next state for each state and vector.
    clock: Option<(usize, bool, Vec<Entry>)>,
    /// The inputs whose changes make the output x, such as a notifier or a supply.
    steady: Vec<usize>,
}

/// One entry of a row.
#[derive(Clone, Copy)]
enum Test {
    Level(char),
    Edge(char, char),
}

struct Row {
    tests: Vec<Test>,
    state: char,
    output: char,
}

/// The change of one input that leads to a vector.
#[derive(Clone, Copy)]
struct Arrival {
    vector: usize,
    input: usize,
}

/// Which of 0, 1 and x the state can be.
type States = [bool; 3];

struct Automaton {
    rows: Vec<Row>,
    inputs: usize,
}

fn fits(symbol: char, level: bool) -> bool {
    matches!((symbol, level), ('?' | 'b', _) | ('0', false) | ('1', true))
}

fn parse_tests(text: &str) -> Vec<Test> {
    let (mut symbols, mut tests) = (text.chars(), Vec::new());
    while let Some(symbol) = symbols.next() {
        tests.push(match symbol {
            '(' => {
                let pair: Vec<char> = symbols.by_ref().take_while(|&symbol| symbol != ')').chain(['x'; 2]).collect();
                Test::Edge(pair[0], pair[1])
            }
            'r' | 'p' => Test::Edge('0', '1'),
            'f' | 'n' => Test::Edge('1', '0'),
            '*' => Test::Edge('?', '?'),
            _ => Test::Level(symbol),
        });
    }
    tests
}

impl Arrival {
    fn origin(self) -> usize {
        self.vector ^ 1 << self.input
    }

    fn is_rising(self) -> bool {
        self.vector >> self.input & 1 == 1
    }
}

impl Automaton {
    fn new(table: &Table) -> Self {
        let row = |(tests, state, output): &(String, char, char)| Row {
            tests: parse_tests(tests),
            state: *state,
            output: *output,
        };
        Self { rows: table.rows.iter().map(row).collect(), inputs: table.inputs }
    }

    /// The outcome of the first row that matches: of those for an edge of `changed`, or of those without an edge.
    fn lookup(&self, vector: usize, changed: Option<usize>, state: bool) -> Option<Entry> {
        let matches = |row: &&Row| {
            let holds = |(at, test): (usize, &Test)| match (*test, vector >> at & 1 == 1) {
                (Test::Level(symbol), level) => changed != Some(at) && fits(symbol, level),
                (Test::Edge(from, to), level) => changed == Some(at) && fits(from, !level) && fits(to, level),
            };
            fits(row.state, state) && row.tests.iter().enumerate().all(holds)
        };
        Some(match self.rows.iter().find(matches)?.output {
            '-' => Entry::Level(state),
            digit @ ('0' | '1') => Entry::Level(digit == '1'),
            _ => Entry::Unknown,
        })
    }

    /// A row for levels wins over one for an edge, and without either the state is x.
    fn next(&self, Arrival { vector, input }: Arrival, state: bool) -> Entry {
        self.lookup(vector, None, state).or_else(|| self.lookup(vector, Some(input), state)).unwrap_or(Entry::Unknown)
    }

    fn is_steady(&self, input: usize) -> bool {
        let is_lost = |vector: usize, input: usize| {
            [false, true].map(|state| self.next(Arrival { vector, input }, state)) == [Entry::Unknown; 2]
        };
        let by_edge = |&vector: &usize| self.lookup(vector, None, false).or(self.lookup(vector, None, true)).is_none();
        let vectors = || (0..1 << self.inputs).filter(by_edge);
        vectors().all(|vector| is_lost(vector, input))
            && vectors().any(|vector| (0..self.inputs).any(|other| !is_lost(vector, other)))
    }

    /// For each vector, the states in which one of `arrivals` can end. At power-up any is possible, but where some
    /// arrival decides the state.
    fn possible_states(&self, arrivals: &[(Arrival, [Entry; 2])]) -> Vec<States> {
        let mut possible = vec![[true, true, false]; 1 << self.inputs];
        arrivals
            .iter()
            .filter(|(_, next)| next[0] == next[1])
            .for_each(|(arrival, _)| possible[arrival.vector] = [false; 3]);
        loop {
            let before = possible.clone();
            for (arrival, next) in arrivals {
                for state in (0..2).filter(|&state| next[0] == next[1] || can_be(before[arrival.origin()], state)) {
                    possible[arrival.vector][if let Entry::Level(level) = next[state] { level.into() } else { 2 }] =
                        true;
                }
            }
            if possible == before {
                return possible;
            }
        }
    }

    fn sequential(&self) -> std::result::Result<Behaviour, &'static str> {
        let (steady, moving): (Vec<usize>, Vec<usize>) = (0..self.inputs).partition(|&input| self.is_steady(input));
        let all = (0..1 << self.inputs).flat_map(|vector| moving.iter().map(move |&input| Arrival { vector, input }));
        let arrivals: Vec<_> =
            all.map(|arrival| (arrival, [false, true].map(|state| self.next(arrival, state)))).collect();
        let possible = self.possible_states(&arrivals);
        let loads: Vec<Entry> = possible.iter().map(|&states| only(states)).collect();
        let mut clock = None;
        for (arrival, next) in arrivals.iter().filter(|(arrival, _)| loads[arrival.vector] == Entry::Any) {
            let alters =
                |state: usize| can_be(possible[arrival.origin()], state) && next[state] != Entry::Level(state == 1);
            let edge = (arrival.input, arrival.is_rising());
            if (alters(0) || alters(1)) && (*clock.get_or_insert(edge) != edge || loads[arrival.origin()] != Entry::Any)
            {
                return Err("changes its state, or makes it x, on several kinds of edge");
            }
        }
        let data = |(input, is_rising): (usize, bool)| {
            let entry = |row: usize| {
                let vector = ((row % loads.len()) & !(1 << input)) | (usize::from(is_rising) << input);
                if loads[vector] == Entry::Any {
                    self.next(Arrival { vector, input }, row >= loads.len())
                } else {
                    Entry::Any
                }
            };
            (input, is_rising, (0..2 * loads.len()).map(entry).collect())
        };
        Ok(Behaviour { clock: clock.map(data), loads, steady })
    }
}

/// An x stands for both levels.
fn can_be(states: States, level: usize) -> bool {
    states[level] || states[2]
}

fn only(states: States) -> Entry {
    match states {
        [true, false, false] => Entry::Level(false),
        [false, true, false] => Entry::Level(true),
        [false, false, true] => Entry::Unknown,
        _ => Entry::Any,
    }
}

fn behaviour(table: &Table) -> Result<Behaviour> {
    let refuse = |why: &str| Error::new(format!("the primitive {} {why}, which is not supported", quoted(&table.name)));
    if table.inputs >= limits::TABLE_COLUMNS {
        return Err(refuse(&format!("has {} inputs or more", limits::TABLE_COLUMNS)));
    }
    let automaton = Automaton::new(table);
    if table.is_sequential {
        return automaton.sequential().map_err(refuse);
    }
    let loads = (0..1 << table.inputs).map(|vector| automaton.lookup(vector, None, false).unwrap_or(Entry::Unknown));
    Ok(Behaviour { loads: loads.collect(), clock: None, steady: Vec::new() })
}

impl<'a> Builder<'a, '_> {
    pub fn add_table(
        &mut self,
        name: &str,
        table: &'a Table,
        terminals: &'a [Expression],
        strengths: Strengths,
    ) -> Result<()> {
        let (outputs, inputs) = self.terminals(terminals)?;
        let value = match self.reader.tables.entry(table).or_insert_with(|| behaviour(table).map(Rc::new)).clone() {
            Err(error) => self.refused(1, error)[0],
            Ok(_) if inputs.len() != table.inputs => {
                return Err(Error::new("the terminals of this primitive do not fit it"));
            }
            Ok(behaviour) if table.is_sequential => self.add_state(name, table, &behaviour, &inputs),
            Ok(behaviour) => truth_table::build(self.logic(), &inputs, &behaviour.loads),
        };
        let value = self.driven(vec![value])[0];
        outputs.into_iter().for_each(|net| self.drive(net, value, strengths));
        Ok(())
    }

    fn add_state(&mut self, name: &str, table: &Table, behaviour: &Behaviour, inputs: &[Bit]) -> Bit {
        let (line, module) = (self.line, &mut self.module);
        let logic = &mut module.logic;
        let state = logic.nets(1);
        let is_loading: Vec<Entry> = behaviour.loads.iter().map(|&entry| Entry::Level(entry != Entry::Any)).collect();
        let [load, value] = [&is_loading, &behaviour.loads].map(|table| truth_table::build(logic, inputs, table));
        let mut storage = Storage::latch(load, if load == Bit::FALSE { Bit::FALSE } else { value });
        if let Some((input, is_rising, next)) = &behaviour.clock {
            storage.clock = Clock::Rising(inputs[*input] ^ !is_rising);
            storage.data = truth_table::build(logic, &[inputs, &[state]].concat(), next);
        }
        for &input in &behaviour.steady {
            let net = logic.nets(1);
            logic.assign(net, inputs[input], line);
            module.wirings.push((net, Wiring::Steady, line));
        }
        let initial = table.initial.to_digit(2).map(|digit| digit == 1);
        let output = module.add_register(format!("{name} {PRIMITIVE}"), storage, initial, line);
        module.logic.drive(state, output, line);
        output
    }
}
