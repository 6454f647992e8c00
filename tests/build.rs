//! Tells the tests which tools are missing, so that those which need one show as ignored.

use std::path::{Path, PathBuf};

/// The name for `cfg(lacks = ...)`, and what must be on PATH for it.
const TOOLS: [(&str, &[&str]); 10] = [
    ("yosys", &["yosys"]),
    ("icarus", &["iverilog"]),
    ("verilator", &["verilator"]),
    ("ghdl", &["ghdl"]),
    ("abc", &["berkeley-abc"]),
    ("parallel", &["parallel"]),
    ("openssh", &["ssh-keygen"]),
    ("script", &["script"]),
    ("lrat-trim", &["lrat-trim"]),
    ("slurm", &["sbatch", "slurmctld", "slurmd", "munged"]),
];
const OSU018: &str = "/usr/share/qflow/tech/osu018";

fn main() {
    let path = std::env::var_os("PATH").unwrap_or_default();
    // Cargo puts folders of its own first, which change with every build.
    let is_cargo_s =
        |folder: &PathBuf| std::env::var_os("OUT_DIR").is_some_and(|out| Path::new(&out).starts_with(folder));
    let folders: Vec<PathBuf> =
        std::env::split_paths(&path).filter(|folder| folder.is_dir() && !is_cargo_s(folder)).collect();
    println!("cargo::rerun-if-env-changed=PATH\ncargo::rerun-if-env-changed=CI");
    println!("cargo::rustc-check-cfg=cfg(lacks, values(any()))");
    folders.iter().for_each(|folder| println!("cargo::rerun-if-changed={}", folder.display()));
    let is_there = |program: &&str| folders.iter().any(|folder| folder.join(program).is_file());
    let missing = TOOLS.iter().filter(|(_, programs)| !programs.iter().all(is_there)).map(|tool| tool.0);
    for tool in missing.chain((!Path::new(OSU018).is_dir()).then_some("osu018")) {
        // No distribution has a package of lrat-trim.
        assert!(std::env::var_os("CI").is_none() || tool == "lrat-trim", "CI must have {tool}");
        println!("cargo::rustc-cfg=lacks=\"{tool}\"");
    }
}
