//! All tests that span crates, as one program so that they link once.

mod arithmetic;
mod audit_trail;
mod benchmark;
mod blocks;
mod bundles;
mod cells;
mod claims;
mod docs;
mod engines;
mod environment;
mod evidence;
mod farm;
mod forgeries;
mod formats;
mod ghdl;
mod hostile;
mod icarus;
mod lemmas;
mod liveness;
mod lowering;
mod mappings;
mod memories;
mod methods;
mod monitors;
mod mutants;
mod pipeline;
mod points;
mod ports;
mod proofs;
mod properties;
mod random_rtl;
mod readers;
mod reuse;
mod rtl;
mod runner;
mod shards;
mod signoff;
mod signoff_properties;
mod stand_ins;
mod sweeps;
mod undoing;
mod verilog;

use sec_check::{Outcome, Report};
use sec_formats::{Assumptions, Bundle, Circuit, aiger};
use sec_prove::{Control, Question, Source, Statistics};

fn question(designs: &[&Circuit]) -> Question {
    question_assuming(designs, &Assumptions::default())
}

fn question_assuming(designs: &[&Circuit], assumptions: &Assumptions) -> Question {
    let source = |design: &&Circuit| Source::Netlist("design.aig".into(), aiger::to_binary(design));
    Question::new(designs.iter().map(source).collect(), assumptions).unwrap()
}

fn prove(question: &Question, options: &sec_prove::Options) -> (Bundle, Statistics) {
    let control = Control::default();
    let bundle = sec_prove::prove(question, options, &control);
    (sec_transform::transform(bundle, &Default::default()).unwrap(), control.statistics())
}

fn check(bundle: &Bundle) -> Report {
    sec_check::check_bundle(bundle, &Default::default())
}

fn check_files(model: impl AsRef<[u8]>, evidence: impl AsRef<[u8]>) -> Report {
    sec_check::check_evidence(("model", model.as_ref()), ("evidence", evidence.as_ref()), &Default::default())
}

fn outcome(safe: bool) -> Outcome {
    if safe { Outcome::Equivalent } else { Outcome::Different }
}
