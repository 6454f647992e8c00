//! Reads suspected invariants: equalities and clauses over named signals, as docs/engines.md describes.

use std::collections::{HashMap, HashSet};

use sec_formats::text::{content_lines, decode, nearest, quoted};
use sec_formats::{Error, Lit, Miter, Result, Role};

/// The hints as clauses over the miter's literals.
pub fn parse(bytes: &[u8], miter: &Miter) -> Result<Vec<Vec<Lit>>> {
    let (names, mut clauses) = (Names::new(miter), Vec::new());
    for (line, content) in content_lines(&decode(bytes)?) {
        let signals = |separator: char| -> Result<Vec<Lit>> {
            content
                .split(separator)
                .map(|term| names.signal(term.trim()).map_err(|error| error.at_line(line)))
                .collect()
        };
        if content.contains('=') {
            let equal = signals('=')?;
            clauses.extend(equal[1..].iter().flat_map(|&other| [vec![equal[0], !other], vec![!equal[0], other]]));
        } else {
            clauses.push(signals('|')?);
        }
    }
    Ok(clauses)
}

struct Names<'a> {
    miter: &'a Miter,
    /// Each name with and without its design's label; `None` if it stands for several signals.
    signals: HashMap<String, Option<Lit>>,
}

impl<'a> Names<'a> {
    fn new(miter: &'a Miter) -> Self {
        let mut signals = HashMap::new();
        for side in &miter.sides {
            let circuit = &side.design.circuit;
            let latches: Vec<Lit> = circuit.latches.iter().map(|latch| latch.lit).collect();
            let lists = [
                (Role::Input, 'i', &circuit.inputs),
                (Role::Latch, 'l', &latches),
                (Role::Output, 'o', &circuit.outputs),
                (Role::Bad, 'b', &circuit.bad),
            ];
            let mut named: Vec<(String, Lit)> = side.design.nets().collect();
            // A register and the output that shows it are one signal to the user, even behind an asynchronous reset.
            let registers: HashSet<String> = (0..latches.len()).map(|at| circuit.name(Role::Latch, at)).collect();
            for (role, letter, lits) in lists {
                named.extend(
                    (0..)
                        .zip(lits)
                        .flat_map(|(at, &lit)| [(circuit.name(role, at), lit), (format!("@{letter}{at}"), lit)]),
                );
            }
            named.retain(|(name, lit)| !registers.contains(name) || circuit.graph.fanins(lit.node()).is_none());
            for (name, lit) in named {
                let lit = Some(side.image.of(lit));
                for key in [format!("{}:{name}", side.label), name] {
                    signals.entry(key).and_modify(|known| *known = lit.filter(|_| *known == lit)).or_insert(lit);
                }
            }
        }
        signals.extend([("0".into(), Some(Lit::FALSE)), ("1".into(), Some(Lit::TRUE))]);
        Self { miter, signals }
    }

    fn signal(&self, term: &str) -> Result<Lit> {
        let name = term.trim_start_matches('!').trim_start();
        let negated = term[..term.len() - name.len()].matches('!').count() % 2 == 1;
        let by_literal = || {
            let (label, code) = name.split_once('@')?;
            let side = self.miter.sides.iter().find(|side| {
                label.strip_suffix(':') == Some(side.label) || (label.is_empty() && side.label == "model")
            })?;
            Some(side.image.of(side.design.file_literal(code.parse().ok()?)?))
        };
        match self.signals.get(name).copied().or_else(|| by_literal().map(Some)) {
            Some(Some(lit)) => Ok(lit ^ negated),
            Some(None) => Err(Error::new(format!("{} names several signals", quoted(name)))
                .with_help("put `golden:` or `revised:` before it, or name a latch by position, as in `golden:@l3`")),
            None => {
                let error = Error::new(format!("there is no signal {}", quoted(name)));
                let mut known: Vec<&str> = self.signals.keys().map(String::as_str).collect();
                known.sort_unstable();
                Err(nearest(name, known)
                    .map_or(error.clone(), |near| error.with_help(format!("did you mean {}?", quoted(near)))))
            }
        }
    }
}
