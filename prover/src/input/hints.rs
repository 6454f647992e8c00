//! Reads suspected invariants over named signals and words, as docs/engines.md describes.

use std::collections::{HashMap, HashSet};

use sec_formats::text::{content_lines, decode, nearest, quoted};
use sec_formats::{Error, Lit, Miter, Result, Role};

/// One line, in the miter's literals.
pub struct Hint {
    pub line: usize,
    pub text: String,
    pub clauses: Vec<Vec<Lit>>,
    /// If it says that two words are equal, their bits.
    pub word: Vec<[Lit; 2]>,
}

pub fn parse(bytes: &[u8], miter: &Miter) -> Result<Vec<Hint>> {
    let (names, text) = (Names::new(miter), decode(bytes)?);
    content_lines(&text).map(|(line, text)| names.hint(line, text).map_err(|error| error.at_line(line))).collect()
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

    fn hint(&self, line: usize, text: &str) -> Result<Hint> {
        let (condition, claim) =
            text.split_once("->").map_or((None, text), |(condition, claim)| (Some(condition), claim));
        let unless = condition.into_iter().flat_map(|terms| terms.split('&')).filter(|term| !term.is_empty());
        let unless: Vec<Lit> = unless.map(|term| Ok(!self.signal(term.trim())?)).collect::<Result<_>>()?;
        let mut hint = Hint { line, text: text.to_owned(), clauses: Vec::new(), word: Vec::new() };
        if !claim.contains('=') {
            hint.clauses.push(claim.split('|').map(|term| self.signal(term.trim())).collect::<Result<_>>()?);
        } else {
            let words =
                claim.replace("==", "=").split('=').map(|term| self.word(term.trim())).collect::<Result<Vec<_>>>()?;
            if let Some(other) = words.iter().find(|word| word.len() != words[0].len()) {
                return Err(Error::new(format!(
                    "a word of {} bits cannot equal one of {}",
                    words[0].len(),
                    other.len()
                )));
            }
            hint.word = words[1..].iter().flat_map(|other| words[0].iter().zip(other).map(|(&a, &b)| [a, b])).collect();
            hint.clauses = hint.word.iter().flat_map(|&[a, b]| [vec![a, !b], vec![!a, b]]).collect();
        }
        hint.clauses.iter_mut().for_each(|clause| clause.extend(&unless));
        Ok(hint)
    }

    /// One signal, or the bits of a vector from its lowest index.
    fn word(&self, term: &str) -> Result<Vec<Lit>> {
        self.signal(term).map(|bit| vec![bit]).or_else(|error| {
            let name = term.trim_start_matches('!').trim_start();
            let index =
                |known: &String| known.strip_prefix(name)?.strip_prefix('[')?.strip_suffix(']')?.parse::<i64>().ok();
            let indices: std::collections::BTreeSet<i64> = self.signals.keys().filter_map(index).collect();
            if indices.is_empty() {
                Err(error)
            } else {
                indices.iter().map(|index| self.signal(&format!("{term}[{index}]"))).collect()
            }
        })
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
            Some(None) => Err(Error::new(format!("{} names several signals", quoted(name))).with_help(
                "put `golden:` or `revised:` before it, or name a register by position, as in `golden:@l3`",
            )),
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
