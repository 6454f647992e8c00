//! What the targets for Verilog, Liberty and RTLIL share.

use sec_formats::memories::Model;
use sec_formats::read::{self, Elaboration, Elaborator, File, Sources, VerilogReader};
use sec_formats::{Assumptions, Design, Miter, Result, aiger};

/// A design of one source, which may include itself as `self.v`, and one library.
pub fn sources(verilog: &[u8], liberty: &[u8]) -> Sources {
    let file = |name: &str, bytes: &[u8]| File { name: name.into(), bytes: bytes.to_vec().into() };
    let mut sources = Sources::default();
    (sources.files, sources.sources, sources.libraries) =
        (vec![file("self.v", verilog), file("cells.lib", liberty)], vec![0], vec![1]);
    sources.includes.push(sec_formats::manifest::Include { by: 0, name: "self.v".into(), file: 0 });
    sources.parameters.insert("W".into(), "3".into());
    sources
}

/// Reads the design twice, as the checker does. The miter of the two must survive being written and read again.
pub fn read_against_itself(sources: &Sources, elaboration: Option<Elaboration>, assumptions: &Assumptions) {
    let mut reader = VerilogReader::default();
    let elaborator =
        elaboration.as_ref().map_or(Elaborator::Own(&|| false), |stored| Elaborator::Stored(Some(stored), None));
    let mut read = || reader.read(&mut sources.clone(), elaborator, assumptions)?.0.resolve(assumptions.given());
    let Ok(readings) = read().and_then(|golden| Ok(vec![golden, read()?])) else { return };
    let Ok(miter) = read::designs(readings, assumptions).and_then(|designs| Miter::new(designs, assumptions)) else {
        return;
    };
    let written = aiger::to_binary(&miter.circuit);
    assert_eq!(aiger::to_binary(&Design::parse("miter", &written).unwrap().circuit), written);
}

/// RTL whose large memories have that `model`.
pub fn design(verilog: &[u8], model: Model) -> Result<Design> {
    let (mut reader, mut sources, assumptions) =
        (VerilogReader::default(), sources(verilog, b""), Assumptions::default());
    (reader.memories, sources.libraries) = (model, Vec::new());
    let (parsed, _) = reader.read(&mut sources, Elaborator::Own(&|| false), &assumptions)?;
    Ok(read::designs(vec![parsed.resolve(assumptions.given())?], &assumptions)?.remove(0))
}
