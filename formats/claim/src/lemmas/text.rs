//! Lemmas as the lines of `lemmas.txt`. docs/formats.md has the syntax.

use std::io::Write;

use sec_base::text::{content_lines, decode, quoted};
use sec_base::{Error, Result};
use sec_circuit::{Lit, Node};

use super::{Lemma, Lemmas, Multiple, Step, Window};

impl Lemmas {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut lemmas = Self::default();
        for (line, content) in content_lines(&decode(bytes)?) {
            let malformed = || Error::new(format!("expected a line of a lemma, found {}", quoted(content)));
            lemmas.read_line(content).ok_or_else(|| malformed().at_line(line))?;
        }
        Ok(lemmas)
    }

    fn read_line(&mut self, content: &str) -> Option<()> {
        let mut words = content.split_ascii_whitespace();
        let keyword = words.next()?;
        let numbers: Vec<u32> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let lits = |codes: &[u32]| codes.iter().copied().map(Lit::from_code).collect::<Vec<_>>();
        match (keyword, &numbers[..]) {
            ("design", &[side]) => self.side = side as usize,
            ("and", &[a, b]) => self.gates.push([a, b].map(Lit::from_code)),
            ("window", cut) => self.windows.push(Window { cut: nodes(cut)?, equalities: Vec::new() }),
            ("same", &[a, b]) => self.windows.last_mut()?.equalities.push([a, b].map(Lit::from_code)),
            ("operator", &[at]) => self.lemmas.push(Lemma::Operator(at as usize)),
            ("value", word) => self.lemmas.push(Lemma::Value(lits(word), Vec::new())),
            ("equal", words) if words.len() % 2 == 0 => {
                let (old, new) = words.split_at(words.len() / 2);
                self.lemmas.push(Lemma::Equal([lits(old), lits(new)], Vec::new()));
            }
            _ => {
                let (Lemma::Value(_, steps) | Lemma::Equal(_, steps)) = self.lemmas.last_mut()? else { return None };
                steps.push(read_step(keyword, &numbers)?);
            }
        }
        Some(())
    }

    pub fn write(&self) -> Vec<u8> {
        let mut text = Text(Vec::new());
        text.line("design", &[self.side], []);
        self.gates.iter().for_each(|&fanins| text.line("and", &[], fanins));
        for Window { cut, equalities } in &self.windows {
            text.line("window", &[], cut.iter().map(|node| node.lit()));
            equalities.iter().for_each(|&sides| text.line("same", &[], sides));
        }
        for lemma in &self.lemmas {
            match lemma {
                Lemma::Operator(at) => text.line("operator", &[*at], []),
                Lemma::Value(word, _) => text.line("value", &[], word.iter().copied()),
                Lemma::Equal(words, _) => text.line("equal", &[], words.concat()),
            }
            if let Lemma::Value(_, steps) | Lemma::Equal(_, steps) = lemma {
                steps.iter().for_each(|step| text.step(step));
            }
        }
        text.0
    }
}

/// A node is written as its plain literal, and is never the constant.
fn nodes(codes: &[u32]) -> Option<Vec<Node>> {
    codes.iter().map(|&code| (code > 0 && code % 2 == 0).then(|| Lit::from_code(code).node())).collect()
}

fn read_step(keyword: &str, numbers: &[u32]) -> Option<Step> {
    Some(match (keyword, numbers) {
        ("expand", [node, cut @ ..]) => Step::Expand(nodes(&[*node])?[0], nodes(cut)?),
        ("replace", &[window, equality]) => Step::Replace(window as usize, equality as usize),
        ("write", &[lemma, signed @ (0 | 1), negative @ (0 | 1), shift, ref factors @ ..]) => {
            Step::WriteOut(Multiple {
                lemma: lemma as usize,
                is_signed: signed == 1,
                is_negative: negative == 1,
                shift: shift as usize,
                factors: nodes(factors)?,
            })
        }
        _ => return None,
    })
}

struct Text(Vec<u8>);

impl Text {
    fn line(&mut self, keyword: &str, numbers: &[usize], lits: impl IntoIterator<Item = Lit>) {
        self.0.extend(keyword.as_bytes());
        for number in numbers.iter().copied().chain(lits.into_iter().map(|lit| lit.code() as usize)) {
            // Writing to a vector cannot fail.
            _ = write!(self.0, " {number}");
        }
        self.0.push(b'\n');
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Expand(node, cut) => self.line("expand", &[], [node].into_iter().chain(cut).map(|node| node.lit())),
            Step::Replace(window, equality) => self.line("replace", &[*window, *equality], []),
            Step::WriteOut(Multiple { lemma, is_signed, is_negative, shift, factors }) => {
                let numbers = [*lemma, (*is_signed).into(), (*is_negative).into(), *shift];
                self.line("write", &numbers, factors.iter().map(|node| node.lit()));
            }
        }
    }
}
