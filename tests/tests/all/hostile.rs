//! Input that is meant to exhaust or mislead.

use std::fmt::Write;

use sec_advice::retiming::{Move, Netlist};
use sec_formats::{Bundle, Design};
use sec_tests::shell::Shell;

use crate::formats::gzip;

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Design::parse("file", bytes.as_ref()).unwrap_err().to_string()
}

fn manifest_refusal(text: &str) -> String {
    let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    header.set_size(text.len() as u64);
    archive.append_data(&mut header, "manifest.yaml", text.as_bytes()).unwrap();
    Bundle::read(&archive.into_inner().unwrap()[..]).unwrap_err().to_string()
}

#[test]
fn promises_are_not_believed() {
    assert!(refusal("aig 4000000000 0 0 0 4000000000\n").contains("the limit is"));
    assert!(refusal("aig 100000000 100000000 0 0 0\n").contains("the limit is"));
    assert!(refusal("aag 99999999999999999999 0 0 0 0\n").contains("past the limit"));
    assert!(refusal("aig 100000000 0 0 0 100000000\n").contains("more than the file holds"));
    assert!(refusal("aag 0 0 0 4000000000 0\n").contains("more than the file holds"));
    assert!(Design::parse("file", b"aag 2000000000 1 0 1 0\n4000000000\n4000000001\n").is_ok());
    let mut header = tar::Header::new_gnu();
    header.set_path("witness.aig").unwrap();
    header.set_size(1 << 50);
    header.set_cksum();
    assert!(Bundle::read(&header.as_bytes()[..]).unwrap_err().to_string().contains("past the limit"));
}

#[test]
fn bombs_are_refused() {
    assert!(refusal(gzip(&vec![b'\n'; 1 << 20]).repeat(10_000 / 100)).contains("grows past the limit"));
    let levels: String =
        (0..60).map(|at| format!(".model m{at}\n.subckt m{0}\n.subckt m{0}\n.end\n", at + 1)).collect();
    assert!(refusal(format!("{levels}.model m60\n.end\n")).contains("flattens to more than"));
    let laughs: String = (1..30).map(|at| format!("a{at}: &a{at} [*a{0}, *a{0}, *a{0}]\n", at - 1)).collect();
    assert!(manifest_refusal(&format!("a0: &a0 lol\n{laughs}")).contains("limit"));
    for long in ["x".repeat(100_000), format!("0x{}1", "0".repeat(100_000))] {
        let message = manifest_refusal(&format!("format: 1\nstage: &a {long}\ninputs: [{}]", "*a,".repeat(100_000)));
        assert!(message.contains("limit"), "{}", &message[..100]);
    }
    assert!(manifest_refusal(&"[".repeat(1_000_000)).contains("nested collections"));
}

#[test]
fn a_chain_of_a_million_gates_works() {
    const GATES: usize = 1_000_000;
    // Last gate first, so that the reader has to sort them all.
    let mut text = format!("aag {} 2 1 1 {GATES}\n2\n4\n6 {}\n6\n", GATES + 3, 2 * (GATES + 3));
    (4..GATES + 4)
        .rev()
        .for_each(|gate| writeln!(text, "{} {} {}", 2 * gate, 2 * gate - 1, 2 + 2 * (gate % 2)).unwrap());
    Shell::default().write("chain", text).pipeline("chain chain", 0, &["equivalent"]);
}

#[test]
fn names_stay_text() {
    let shell = Shell::default();
    let name = "x\u{1b}[2J\u{202e}: &a *a {\"'\u{85}--- #";
    let design = |output: &str| format!("aag 1 1 0 1 0\n2\n{output}\ni0 {name}\no0 {name}\n");
    shell.write("g", design("2")).write("r\n---\nsha256: x", design("3")).write("tie", format!("{name}=1"));
    let text = shell.expect("sec-prove g r?---* --tie \"$(cat tie)\" -o out; sec-check out --record trail --vcd wave; sec-check g r?---* --record trail; sec-check --verify-record trail", 0, &["records: 2", "\\u{1b}[2J"]);
    assert!(!text.contains(['\u{1b}', '\u{202e}', '\u{85}']) && !shell.read("wave").contains(&0x1b));
    let json: serde_json::Value = serde_json::from_str(&shell.run("sec-check out --json").text).unwrap();
    let trail = String::from_utf8(shell.read("trail")).unwrap();
    let record: serde_json::Value = serde_yaml_ng::from_str(trail.split("\n---\n").next().unwrap()).unwrap();
    assert!([json, record].iter().all(|report| report["counterexample"]["outputs"][0] == name));
}

#[test]
fn fuzzing_found_a_trail_that_ends_in_two_carriage_returns() {
    let trail = sec_check::record::read(&b"---\nformat: 1\nx\r\r\n"[..], None).unwrap();
    assert_eq!((trail.hashes.len(), &trail.unfinished[..]), (0, &b"---\nformat: 1\nx\r\n"[..]));
}

#[test]
fn fuzzing_found_an_inverted_latch_that_moves_on() {
    let design = Design::parse("design", b"aag 3 1 1 1 1\n2\n4 2\n6\n6 4 1\n").unwrap();
    let mut netlist = Netlist::new(&design.circuit, design.file_variables());
    [Move::Inverter { latch: 2, new: 4 }, Move::ForwardGate { gate: 3, new: 5 }]
        .iter()
        .for_each(|step| _ = netlist.apply(step).unwrap());
    let (retimed, image) = netlist.circuit();
    let old = design.circuit.latches[0].lit;
    assert_eq!((image.get(old), image.get(!old)), (None, None));
    assert_eq!(sec_formats::aiger::to_ascii(&retimed), b"aag 2 1 1 1 0\n2\n4 2\n4\n");
}
