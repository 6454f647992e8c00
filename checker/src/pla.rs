//! Turns the invariant that ABC's `pdr -d` writes into a witness circuit, which is then checked like any other.

use std::collections::HashMap;

use sec_formats::text::{content_lines, quoted};
use sec_formats::{Circuit, Error, Latch, Lit, Result, Role};

/// The model with a property that also excludes every cube of the file.
pub fn witness(text: &str, model: &Circuit) -> Result<Circuit> {
    let mut witness = model.clone();
    let mut excluded = model.properties().to_vec();
    let mut columns = model.latches.clone();
    for (line, content) in content_lines(text) {
        let refuse = |cause: String| Err(Error::new(cause).at_line(line));
        match content.split_whitespace().collect::<Vec<_>>()[..] {
            [".ilb", ref names @ ..] => columns = latches(names, model).map_err(|error| error.at_line(line))?,
            [".i" | ".p" | ".ob", _] | [".o", "1"] => {}
            [".e" | ".end"] => {
                (witness.outputs, witness.bad) = (Vec::new(), vec![witness.graph.any(excluded)]);
                // A user's symbol or comment could be mistaken for a mapping.
                (witness.names, witness.comments) = Default::default();
                return Ok(witness);
            }
            [cube, "1"] if cube.len() == columns.len() && cube.bytes().all(|bit| b"01-".contains(&bit)) => {
                // ABC inverts the latches that start at 1, and states the invariant over those.
                let literal = |(bit, latch): (u8, &Latch)| latch.lit ^ (bit == b'0') ^ (latch.reset == Lit::TRUE);
                excluded
                    .push(witness.graph.all(cube.bytes().zip(&columns).filter(|&(bit, _)| bit != b'-').map(literal)));
            }
            _ => {
                return refuse(format!(
                    "expected a cube over {} latches and then 1, found {}",
                    columns.len(),
                    quoted(content)
                ));
            }
        }
    }
    Err(Error::new("the invariant ends without `.e`; is it cut short?").at_line(text.lines().count()))
}

/// ABC calls a latch by its symbol, or else `lo` and its position.
fn latches(names: &[&str], model: &Circuit) -> Result<Vec<Latch>> {
    let named = model.names.iter().filter(|((role, _), _)| *role == Role::Latch);
    let by_name: HashMap<&str, usize> = named.map(|(&(_, at), name)| (name.as_str(), at)).collect();
    let latch = |name: &&str| {
        let position =
            by_name.get(name).copied().or_else(|| name.strip_prefix("lo").or(name.strip_prefix('l'))?.parse().ok());
        let unknown = || Error::rejected(format!("the model has no latch {}", quoted(name)));
        position.and_then(|at| model.latches.get(at).copied()).ok_or_else(unknown)
    };
    names.iter().map(latch).collect()
}
