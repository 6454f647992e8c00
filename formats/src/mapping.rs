//! Which signals a witness circuit shares with its model, by Certifaiger's three conventions.

use std::collections::HashMap;

use crate::text::quoted;
use crate::{Design, Error, Lit, Result, Role};

/// Pairs of a witness literal and the model literal that it stands for.
/// Only a one-to-one mapping between inputs and latches is accepted: any other can hide behaviour.
pub fn shared(model: &Design, witness: &Design) -> Result<Vec<(Lit, Lit)>> {
    let Some(stated) = from_comment(witness)?.or_else(|| from_symbols(witness)) else {
        let (model, witness) = (&model.circuit, &witness.circuit);
        let latches = witness.latches.iter().zip(&model.latches).map(|(w, m)| (w.lit, m.lit));
        return Ok(witness.inputs.iter().copied().zip(model.inputs.iter().copied()).chain(latches).collect());
    };
    let mut pairs = Vec::new();
    let (mut to_model, mut to_witness) = (HashMap::new(), HashMap::new());
    for (witness_code, model_code) in stated {
        let subject = format!("the mapping of witness literal {witness_code} to model literal {model_code}");
        let (Some(w), Some(m)) = (witness.file_literal(witness_code), model.file_literal(model_code)) else {
            return Err(Error::rejected(format!("{subject} names a literal that does not exist")));
        };
        if w.is_constant() || m.is_constant() {
            return Err(Error::rejected(format!("{subject} ties a signal to a constant, which can hide behaviour")));
        }
        if witness.circuit.graph.fanins(w.node()).is_some() || model.circuit.graph.fanins(m.node()).is_some() {
            return Err(Error::new(format!(
                "{subject} involves a gate, and whether that hides behaviour cannot be judged"
            )));
        }
        let (w, m) = (w.node().lit(), m ^ w.is_negated());
        match (to_model.insert(w, m), to_witness.insert(m.node(), w)) {
            (None, None) => pairs.push((w, m)),
            (Some(earlier), _) if earlier == m => {}
            _ => return Err(Error::rejected(format!("{subject} ties two signals together, which can hide behaviour"))),
        }
    }
    Ok(pairs)
}

fn from_comment(witness: &Design) -> Result<Option<Vec<(u32, u32)>>> {
    let mut lines = witness.circuit.comments.iter().map(|line| line.trim()).filter(|line| !line.is_empty());
    let Some(count) = lines.find_map(|line| line.strip_prefix("MAPPING").filter(|rest| rest.starts_with([' ', '\t'])))
    else {
        return Ok(None);
    };
    let malformed =
        |line: &str| Error::new(format!("the MAPPING comment is malformed or cut short at {}", quoted(line)));
    let count = leading_number(count).ok_or_else(|| malformed(count))?;
    let pair = |_| {
        let line = lines.next().unwrap_or("");
        let mut codes = line.split_whitespace().map(leading_number);
        codes.next().flatten().zip(codes.next().flatten()).ok_or_else(|| malformed(line))
    };
    (0..count).map(pair).collect::<Result<_>>().map(Some)
}

fn from_symbols(witness: &Design) -> Option<Vec<(u32, u32)>> {
    let (circuit, variables) = (&witness.circuit, witness.file_variables());
    let pair = |(&(role, at), name): (&(Role, usize), &String)| {
        let leaf = match role {
            Role::Input => circuit.inputs[at],
            Role::Latch => circuit.latches[at].lit,
            _ => return None,
        };
        Some((2 * variables[leaf.index()], leading_number(name.split_once('=')?.1)?))
    };
    Some(circuit.names.iter().filter_map(pair).collect::<Vec<_>>()).filter(|pairs| !pairs.is_empty())
}

fn leading_number(text: &str) -> Option<u32> {
    text.trim_start().split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
