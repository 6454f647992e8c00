//! Which signals a witness circuit shares with its model, by Certifaiger's three conventions.

use foldhash::HashMap;

use crate::text::quoted;
use crate::{Design, Error, Lit, Result, Role};

/// Pairs of a witness literal and the model literal that it stands for, whatever they are.
pub fn stated(model: &Design, witness: &Design) -> Result<Vec<(Lit, Lit)>> {
    let Some(codes) = from_comment(witness, "MAPPING")?.or_else(|| from_symbols(witness, '=')) else {
        let (model, witness) = (&model.circuit, &witness.circuit);
        let latches = witness.latches.iter().zip(&model.latches).map(|(w, m)| (w.lit, m.lit));
        return Ok(witness.inputs.iter().copied().zip(model.inputs.iter().copied()).chain(latches).collect());
    };
    let missing = |codes| Error::rejected(format!("{} names a literal that does not exist", subject(codes)));
    let pair = |(w, m): (u32, u32)| witness.file_literal(w).zip(model.file_literal(m)).ok_or_else(|| missing((w, m)));
    codes.into_iter().map(pair).collect()
}

/// Pairs of witness literals: its liveness signals read the first, in the second cycle, in place of the second.
pub fn interventions(witness: &Design) -> Result<Vec<(Lit, Lit)>> {
    if witness.circuit.liveness.signals().next().is_none() {
        return Ok(Vec::new());
    }
    let Some(codes) = from_comment(witness, "INTERVENTION")?.or_else(|| from_symbols(witness, '<')) else {
        return Ok(witness.circuit.latches.iter().map(|latch| (latch.lit, latch.next)).collect());
    };
    let pair = |(source, replaced): (u32, u32)| {
        let missing =
            || Error::rejected(format!("the intervention {source} {replaced} names a literal that does not exist"));
        witness.file_literal(source).zip(witness.file_literal(replaced)).ok_or_else(missing)
    };
    codes.into_iter().map(pair).collect()
}

fn subject((in_witness, in_model): (u32, u32)) -> String {
    format!("the mapping of witness literal {in_witness} to model literal {in_model}")
}

/// The [`stated`] pairs, if they are one to one between inputs and latches. Any others can hide behaviour.
pub fn shared(model: &Design, witness: &Design) -> Result<Vec<(Lit, Lit)>> {
    let mut pairs = Vec::new();
    let (mut to_model, mut to_witness) = (HashMap::default(), HashMap::default());
    let code = |design: &Design, lit: Lit| 2 * design.file_variables()[lit.index()] + u32::from(lit.is_negated());
    for (w, m) in stated(model, witness)? {
        let subject = || subject((code(witness, w), code(model, m)));
        if w.is_constant() || m.is_constant() {
            return Err(Error::rejected(format!(
                "{} ties a signal to a constant, which can hide behaviour",
                subject()
            )));
        }
        if witness.circuit.graph.fanins(w.node()).is_some() || model.circuit.graph.fanins(m.node()).is_some() {
            return Err(Error::new(format!(
                "{} involves a gate, and that it hides no behaviour cannot be shown",
                subject()
            )));
        }
        let (w, m) = (w.node().lit(), m ^ w.is_negated());
        match (to_model.insert(w, m), to_witness.insert(m.node(), w)) {
            (None, None) => pairs.push((w, m)),
            (Some(earlier), _) if earlier == m => {}
            _ => {
                return Err(Error::rejected(format!(
                    "{} ties two signals together, which can hide behaviour",
                    subject()
                )));
            }
        }
    }
    Ok(pairs)
}

fn from_comment(witness: &Design, keyword: &str) -> Result<Option<Vec<(u32, u32)>>> {
    let mut lines = witness.circuit.comments.iter().map(|line| line.trim()).filter(|line| !line.is_empty());
    let Some(count) = lines.find_map(|line| line.strip_prefix(keyword).filter(|rest| rest.starts_with([' ', '\t'])))
    else {
        return Ok(None);
    };
    let malformed =
        |line: &str| Error::new(format!("the {keyword} comment is malformed or cut short at {}", quoted(line)));
    let count = leading_number(count).ok_or_else(|| malformed(count))?;
    let pair = |_| {
        let line = lines.next().unwrap_or("");
        let mut codes = line.split_whitespace().map(leading_number);
        codes.next().flatten().zip(codes.next().flatten()).ok_or_else(|| malformed(line))
    };
    (0..count).map(pair).collect::<Result<_>>().map(Some)
}

fn from_symbols(witness: &Design, mark: char) -> Option<Vec<(u32, u32)>> {
    let (circuit, variables) = (&witness.circuit, witness.file_variables());
    let pair = |(&(role, at), name): (&(Role, usize), &String)| {
        let leaf = match role {
            Role::Input => circuit.inputs[at],
            Role::Latch => circuit.latches[at].lit,
            _ => return None,
        };
        Some((2 * variables[leaf.index()], leading_number(name.split_once(mark)?.1)?))
    };
    Some(circuit.names.iter().filter_map(pair).collect::<Vec<_>>()).filter(|pairs| !pairs.is_empty())
}

fn leading_number(text: &str) -> Option<u32> {
    text.trim_start().split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
