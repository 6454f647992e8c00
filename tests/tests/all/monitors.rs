//! The monitors of random properties, against IEEE 1800's own definition on random traces.

use std::ops::ControlFlow::{Break, Continue};

use fastrand::Rng;
use sec_formats::{Assumptions, Trace};
use sec_prove::{Question, Source};

const STEPS: usize = 10;
/// No property here reaches further.
const HORIZON: usize = 40;
const DESIGN: &str = "INPUT(a)\nINPUT(b)\nINPUT(off)\nOUTPUT(y)\ny = AND(a, b, off)\n";

/// The inputs of each cycle. What `$past` shows before the first is 0 here.
type Run = [[bool; 3]];

/// An expression's value, from the inputs of this cycle and the last.
type Value = fn(&[bool; 3], &[bool; 3]) -> bool;

const BOOLEANS: [(&str, Value); 9] = [
    ("a", |now, _| now[0]),
    ("!b", |now, _| !now[1]),
    ("(a || b)", |now, _| now[0] || now[1]),
    ("!y", |now, _| now.contains(&false)),
    ("$onehot({a, b})", |now, _| now[0] != now[1]),
    ("$past(b)", |_, past| past[1]),
    ("$stable({a, b})", |now, past| now[..2] == past[..2]),
    ("$rose(a)", |now, past| now[0] && !past[0]),
    ("!$fell({a, b})", |now, past| now[1] || !past[1]),
];

enum Sequence {
    Holds(usize),
    Then(Box<Sequence>, [usize; 2], Box<Sequence>),
    Repeat(Box<Sequence>, [usize; 2]),
}

impl Sequence {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let (part, least) = (|rng: &mut Rng| Box::new(Self::random(rng, depth - 1)), rng.usize(..2));
        match if depth == 0 { 0 } else { rng.u8(..4) } {
            0 => Self::Holds(rng.usize(..BOOLEANS.len())),
            1 => Self::Repeat(part(rng), [1 + least, 2]),
            _ => Self::Then(part(rng), [least, least + rng.usize(..3)], part(rng)),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Holds(at) => BOOLEANS[*at].0.into(),
            Self::Then(first, [least, most], second) => {
                format!("({} ##[{least}:{most}] {})", first.text(), second.text())
            }
            Self::Repeat(body, [least, most]) => format!("(({})[*{least}:{most}])", body.text()),
        }
    }

    /// Whether it matches from `first` to `last` exactly. After the run, every Boolean is `future`.
    fn matches(&self, run: &Run, future: bool, first: usize, last: usize) -> bool {
        match self {
            Self::Holds(_) if first != last => false,
            Self::Holds(at) => run.get(first).map_or(future, |now| {
                BOOLEANS[*at].1(now, first.checked_sub(1).map_or(&[false; 3], |before| &run[before]))
            }),
            Self::Then(head, [least, most], tail) => (first..=last).any(|end| {
                head.matches(run, future, first, end)
                    && (end + least..=last.min(end + most)).any(|start| tail.matches(run, future, start, last))
            }),
            Self::Repeat(body, [least, _]) => {
                let twice =
                    |end: usize| body.matches(run, future, first, end) && body.matches(run, future, end + 1, last);
                *least == 1 && body.matches(run, future, first, last) || (first..last).any(twice)
            }
        }
    }
}

/// Causes, each with whether a cycle lies before what follows, and the last effect.
struct Property(Vec<(Sequence, bool)>, Sequence);

impl Property {
    fn holds_weakly(&self, causes: usize, run: &Run, start: usize) -> bool {
        match self.0.get(causes) {
            None => (start..start + HORIZON).any(|last| self.1.matches(run, true, start, last)),
            Some((cause, is_next)) => (start..run.len()).all(|end| {
                !cause.matches(run, false, start, end)
                    || self.holds_weakly(causes + 1, run, end + usize::from(*is_next))
            }),
        }
    }
}

#[test]
fn a_monitor_fails_in_the_cycle_in_which_its_property_does() {
    let mut endings = [0; STEPS + 1];
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let causes = (0..rng.usize(..3)).map(|_| (Sequence::random(&mut rng, 1), rng.bool())).collect();
        let (property, disables) = (Property(causes, Sequence::random(&mut rng, 2)), rng.bool());
        let causes: String = property
            .0
            .iter()
            .map(|(cause, is_next)| format!("{} {} ", cause.text(), if *is_next { "|=>" } else { "|->" }))
            .collect();
        let text = format!("{}{causes}{}", if disables { "disable iff (off) " } else { "" }, property.1.text());
        let mut assumptions = Assumptions::default();
        assumptions.properties = vec![text.clone()];
        let design = Source::Netlist("design.bench".into(), DESIGN.into());
        let question =
            Question::new(vec![design.clone(), design], &assumptions).unwrap_or_else(|error| panic!("{text}: {error}"));
        let circuit = &question.miter().circuit;
        for _ in 0..20 {
            let run: Vec<[bool; 3]> =
                (0..STEPS).map(|_| [rng.u8(..4) > 0, rng.u8(..3) == 0, rng.u8(..5) == 0]).collect();
            let is_broken = |now: &usize| {
                let counts = |start: &usize| !disables || run[*start..=*now].iter().all(|inputs| !inputs[2]);
                (0..=*now).filter(counts).any(|start| !property.holds_weakly(0, &run[..=*now], start))
            };
            let trace = Trace {
                initial: vec![false; circuit.latches.len()],
                inputs: run.iter().map(Vec::from).collect(),
                ..Trace::default()
            };
            let stops = trace.replay(circuit, |step, values| {
                if circuit.constraints.iter().all(|&holds| values.first(holds)) { Continue(()) } else { Break(step) }
            });
            assert_eq!(stops, (0..STEPS).find(is_broken), "{text} on {run:?}");
            endings[stops.unwrap_or(STEPS)] += 1;
        }
    }
    assert!(endings.iter().all(|&count| count > 0), "{endings:?}");
}
