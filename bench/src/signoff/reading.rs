//! Reads one Verilog design as the programs do, and makes a netlist that is ten times another.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use sec_formats::read::{self, Elaborator, File, Files, Sources, VerilogReader, Yosys};
use sec_formats::{Assumptions, Design, Error, Result, Role, files, text};

use super::jobs::Job;
use crate::COPIES;

pub fn design(files: &[PathBuf], liberty: Option<&Path>, top: &str) -> Result<Design> {
    let libraries = liberty.into_iter().map(File::open).collect::<Result<Vec<_>>>()?;
    let mut sources = Sources::open(Files::new(files)?, &libraries)?;
    sources.top = Some(top.into());
    let (yosys, assumptions) = (Yosys { program: None, is_stopped: &|| false }, Assumptions::default());
    let (reading, _) = VerilogReader::default().read(&mut sources, Elaborator::Run(yosys), &assumptions)?;
    Ok(read::designs(vec![reading], &assumptions)?.remove(0))
}

/// Each port's name and width.
fn buses(bits: impl Iterator<Item = String>) -> Vec<(String, usize)> {
    let names: Vec<String> = bits.map(|bit| bit.split('[').next().unwrap_or_default().to_owned()).collect();
    names.chunk_by(|a, b| a == b).map(|bus| (bus[0].clone(), bus.len())).collect()
}

/// Renamed copies of the job's flat netlist, under a top of its name. They share their inputs.
pub fn copies(job: &Job) -> Result<String> {
    let design = design(std::slice::from_ref(&job.netlist), Some(&job.liberty), &job.top)?;
    let (circuit, bytes) = (&design.circuit, files::read(&job.netlist)?);
    let (netlist, header) = (text::decode(&bytes)?, format!("module {}", job.top));
    if netlist.matches("endmodule").count() != 1 || !netlist.contains(&header) {
        return Err(Error::new("only a flat netlist can be copied").in_file(job.netlist.display()));
    }
    let names = |role: Role, count: usize| (0..count).map(move |at| circuit.name(role, at));
    let is_port = |(name, _): &(String, usize)| design.detail.ports.iter().any(|port| *port.wire.name == **name);
    let inputs: Vec<_> = buses(names(Role::Input, circuit.inputs.len())).into_iter().filter(is_port).collect();
    let outputs = buses(names(Role::Output, circuit.outputs.len()));
    let declare = |direction: &str, name: &str, width: usize| format!("{direction} [{}:0] \\{name} ", width - 1);
    let mut ports: Vec<String> = inputs.iter().map(|(name, width)| declare("input", name, *width)).collect();
    let (mut modules, mut instances) = (String::new(), String::new());
    for copy in 0..COPIES {
        modules += &netlist.replacen(&header, &format!("{header}_{copy}"), 1);
        ports.extend(outputs.iter().map(|(name, width)| declare("output", &format!("{name}.{copy}"), *width)));
        let shared = inputs.iter().map(|(name, _)| format!(".\\{name} (\\{name} )"));
        let own = outputs.iter().map(|(name, _)| format!(".\\{name} (\\{name}.{copy} )"));
        let pins = shared.chain(own).collect::<Vec<_>>().join(", ");
        let _ = writeln!(instances, "{}_{copy} copy_{copy} ({pins});", job.top);
    }
    Ok(format!("{modules}\n{header}({});\n{instances}endmodule\n", ports.join(", ")))
}
