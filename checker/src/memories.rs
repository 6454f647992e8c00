//! What each model of the large memories can show. docs/trust.md has the argument.

use sec_formats::memories::Model;
use sec_formats::miter::MEMORY_PORT;
use sec_formats::text::{listed, quoted};
use sec_formats::{Error, Miter, Result, Trace};

/// Fails unless a proof for the miter holds of the designs.
pub fn allow_proof(miter: &Miter) -> Result<()> {
    match miter.choices.memories.model {
        Model::Log { .. } => Err(Error::rejected("a log of a memory's last writes proves nothing")),
        _ => Ok(()),
    }
}

/// A partial proof that leaves a port open has not shown that the designs read the same words.
pub fn has_open_ports(miter: &Miter, is_proved: impl Fn(usize) -> bool) -> bool {
    miter.outputs.iter().enumerate().any(|(at, output)| output.name.ends_with(MEMORY_PORT) && !is_proved(at))
}

/// Fails unless a run of the miter that is as long as `trace` is one of the designs.
pub fn allow_trace(miter: &Miter, trace: &Trace) -> Result<()> {
    match miter.choices.memories.model {
        Model::Bits => Ok(()),
        Model::Ports { .. } => Err(Error::rejected("a difference does not count while memories are only their ports")),
        Model::Log { steps, .. } if trace.inputs.len() <= steps => Ok(()),
        Model::Log { .. } => Err(Error::rejected("the trace is longer than the log of the memories' writes")),
    }
}

pub fn note(miter: &Miter) -> Option<String> {
    match miter.choices.memories.model {
        Model::Bits => None,
        Model::Ports { .. } => {
            let names = listed(miter.sides[0].design.memories().iter().map(|memory| quoted(&memory.name)));
            Some(format!(
                "these memories are compared at their ports, and miter.aig does not hold their words: {names}"
            ))
        }
        Model::Log { .. } => Some("in this run, a word of a large revised memory that has no value yet is 0".into()),
    }
}
