//! A Liberty `statetable`, as a flip-flop or a latch for each of its internal nodes.
//!
//! The first row that matches counts, and where none does the next state is x.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::lower::truth_table::{self, Entry};
use sec_netlist::{Bit, Clock, Logic, Storage};

/// What one entry of a row asks of its column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Any,
    Level(bool),
    /// Whether the edge is a rising one, and whether it must or must not occur.
    Edge(bool, bool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Level(bool),
    Keep,
    Unknown,
    /// This row says nothing of this node.
    Unspecified,
}

struct Row {
    /// The inputs, then the nodes.
    tests: Vec<Test>,
    next: Vec<Next>,
}

pub struct Table {
    rows: Vec<Row>,
    inputs: usize,
}

impl Table {
    pub fn parse(text: &str, inputs: usize, nodes: usize) -> Result<Self> {
        if inputs + nodes > limits::TABLE_COLUMNS {
            return Err(Error::new(format!("its statetable passes the limit of {} columns", limits::TABLE_COLUMNS)));
        }
        let mut rows = Vec::new();
        for line in text.split(',').filter(|line| !line.trim().is_empty()) {
            let malformed = || Error::new(format!("its statetable has the malformed row {}", quoted(line.trim())));
            let fields: Vec<Vec<&str>> = line.split(':').map(|field| field.split_whitespace().collect()).collect();
            if !fields.iter().map(Vec::len).eq([inputs, nodes, nodes]) {
                return Err(malformed());
            }
            // `L/H` stands for two rows.
            for half in 0..2 {
                let test = |entry: &&str| parse_test(entry.split('/').nth(half).unwrap_or(entry));
                let next = |entry: &&str| parse_next(entry.split('/').nth(half).unwrap_or(entry));
                let tests: Option<_> = fields[0].iter().chain(&fields[1]).map(test).collect();
                let row = tests.zip(fields[2].iter().map(next).collect()).map(|(tests, next)| Row { tests, next });
                rows.push(row.ok_or_else(malformed)?);
            }
            let doubled = |field: &[&str]| field.iter().filter(|entry| entry.contains('/')).count();
            if doubled(&fields[2]) > 0 && doubled(&fields[0]) + doubled(&fields[1]) == 0 {
                return Err(malformed());
            }
        }
        Ok(Self { rows, inputs })
    }

    /// How `node` changes, given the signal of each column.
    pub fn storage(&self, logic: &mut Logic, columns: &[Bit], node: usize) -> Result<Storage> {
        let rows: Vec<&Row> = self.rows.iter().filter(|row| row.next[node] != Next::Unspecified).collect();
        let edge = |(column, test): (usize, &Test)| {
            if let Test::Edge(rising, _) = *test { Some((column, rising)) } else { None }
        };
        let changing = rows.iter().filter(|row| row.next[node] != Next::Keep);
        let mut edges: Vec<(usize, bool)> =
            changing.flat_map(|row| row.tests.iter().enumerate().filter_map(edge)).collect();
        edges.dedup();
        let own = self.inputs + node;
        // The next state for each value of the columns, with or without the edge.
        let outcomes = |edge: Option<(usize, bool)>| -> Vec<Next> {
            let outcome = |values: usize| {
                let value =
                    |column: usize| edge.filter(|edge| edge.0 == column).map_or(values >> column & 1 == 1, |e| e.1);
                let holds = |(column, test): (usize, &Test)| match *test {
                    Test::Any => true,
                    Test::Level(level) => value(column) == level,
                    Test::Edge(rising, occurs) => (edge == Some((column, rising))) == occurs,
                };
                rows.iter()
                    .find(|row| row.tests.iter().enumerate().all(holds))
                    .map_or(Next::Unknown, |row| row.next[node])
            };
            (0..1 << columns.len()).map(outcome).collect()
        };
        let steady = with_keeps(outcomes(None), own);
        let load =
            function(logic, columns, &steady.iter().map(|&next| Next::Level(next != Next::Keep)).collect::<Vec<_>>());
        let storage = Storage::latch(load, function(logic, columns, &steady));
        let (column, rising) = match edges[..] {
            [] => return Ok(storage),
            [edge] => edge,
            _ => return Err(Error::new("its statetable changes a node on several edges, which is not supported")),
        };
        let kept =
            |(values, next): (usize, Next)| if next == Next::Keep { Next::Level(values >> own & 1 == 1) } else { next };
        let data = function(
            logic,
            columns,
            &outcomes(Some((column, rising))).into_iter().enumerate().map(kept).collect::<Vec<_>>(),
        );
        Ok(Storage { clock: Clock::Rising(columns[column] ^ !rising), data, ..storage })
    }
}

fn parse_test(entry: &str) -> Option<Test> {
    Some(match entry {
        "-" => Test::Any,
        "L" | "H" => Test::Level(entry == "H"),
        "R" | "F" | "~R" | "~F" => Test::Edge(entry.ends_with('R'), !entry.starts_with('~')),
        _ => return None,
    })
}

fn parse_next(entry: &str) -> Option<Next> {
    Some(match entry {
        "-" => Next::Unspecified,
        "L" | "H" => Next::Level(entry == "H"),
        "N" => Next::Keep,
        "X" => Next::Unknown,
        _ => return None,
    })
}

/// `outcomes`, with `Keep` wherever the node in column `own` stays as it is for both of its values.
fn with_keeps(outcomes: Vec<Next>, own: usize) -> Vec<Next> {
    let stays = |values: usize| [Next::Keep, Next::Level(values >> own & 1 == 1)].contains(&outcomes[values]);
    let outcome = |values: usize| match outcomes[values] {
        _ if stays(values) && stays(values ^ 1 << own) => Next::Keep,
        Next::Keep => Next::Level(values >> own & 1 == 1),
        next => next,
    };
    (0..outcomes.len()).map(outcome).collect()
}

/// The logic of a table of next states. Where that says `Keep`, any value will do.
fn function(logic: &mut Logic, columns: &[Bit], table: &[Next]) -> Bit {
    let entry = |&next: &Next| match next {
        Next::Level(level) => Entry::Level(level),
        Next::Keep => Entry::Any,
        Next::Unknown | Next::Unspecified => Entry::Unknown,
    };
    truth_table::build(logic, columns, &table.iter().map(entry).collect::<Vec<_>>())
}
