//! The readers: AIGER against a second reader, BLIF and BENCH against truth tables, and encodings.

use std::io::Write;

use fastrand::Rng;
use sec_formats::{Circuit, Design, Lit, Role, aiger};
use sec_tests::exhaustive::Cycle;
use sec_tests::random;

fn read(text: impl AsRef<[u8]>) -> Circuit {
    Design::parse("file", text.as_ref()).unwrap().circuit
}

fn truth_tables(text: &str) -> Vec<String> {
    let circuit = read(text);
    let table = |&output: &Lit| {
        (0..1 << circuit.inputs.len())
            .map(|inputs| if Cycle::new(&circuit, 0, inputs).value(output) { '1' } else { '0' })
            .collect()
    };
    circuit.outputs.iter().map(table).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn aiger_survives_both_forms() {
    for seed in 0..200 {
        let mut circuit = random::model(&mut Rng::with_seed(seed), 5, 200);
        circuit.names.insert((Role::Latch, 1), "two words".into());
        circuit.comments = vec!["a comment".into(), String::new(), "c".into()];
        let (ascii, binary) = (aiger::to_ascii(&circuit), aiger::to_binary(&circuit));
        assert_eq!(aiger::to_binary(&read(&ascii)), binary);
        assert_eq!(aiger::to_ascii(&read(&binary)), ascii);
    }
}

#[test]
fn a_second_reader_sees_the_same_gates() {
    for seed in 0..50 {
        let mut circuit = random::design(&mut Rng::with_seed(seed), 4, 30);
        circuit.latches.iter_mut().for_each(|latch| latch.reset = Lit::FALSE);
        let text = aiger::to_ascii(&circuit);
        let (ours, mut gates) = (Design::parse("file", &text).unwrap(), 0);
        let lit = |theirs: ::aiger::Literal| ours.file_literal(theirs.0 as u32).unwrap();
        for record in ::aiger::Reader::from_reader(&text[..]).unwrap().records() {
            match record.unwrap() {
                ::aiger::Aiger::AndGate { output, inputs } => {
                    gates += 1;
                    assert_eq!(ours.circuit.graph.fanins(lit(output).node()), Some(inputs.map(lit)));
                }
                ::aiger::Aiger::Latch { output, input } => {
                    assert!(
                        ours.circuit.latches.iter().any(|latch| (latch.lit, latch.next) == (lit(output), lit(input)))
                    )
                }
                _ => {}
            }
        }
        assert_eq!(gates + 1 + circuit.leaves().count(), circuit.graph.size());
    }
}

#[test]
fn ascii_gates_may_come_in_any_order_with_gaps() {
    assert_eq!(truth_tables("aag 90 2 0 1 3\n80\n4\n7\n6 21 31\n30 81 4\n20 80 5\n"), ["0110"]);
}

#[test]
fn blif_covers_constants_and_hierarchy() {
    let text = ".model top # comment\n.inputs a \\\n b\n.outputs or nand one zero xor\n.wire_load_slope 0.1\n.default_input_arrival 1 1\n\
        .names a b or\n1- 1\n-1 1\n.names a b nand\n11 0\n.names one\n1\n.names zero\n.subckt half p=a q=b s=xor\n.end\n\
        .model half\n.inputs p q\n.outputs s\n.subckt andn x=p y=q z=t\n.subckt andn x=q y=p z=u\n.names t u s\n00 0\n.end\n\
        .model andn\n.inputs x y\n.outputs z\n.names x y z\n10 1\n.end\n";
    assert_eq!(truth_tables(text), ["0111", "1110", "1111", "0000", "0110"]);
}

#[test]
fn blif_latches_in_all_forms() {
    let circuit = read(
        ".inputs d clk\n.outputs a\n.latch d a\n.latch d b 1\n.latch d c re clk\n.latch d e re clk 0\n.latch d f re NIL 2\n.latch d g 3\n.end\n",
    );
    let resets: Vec<_> =
        circuit.latches.iter().map(|latch| latch.reset.is_constant().then_some(latch.reset == Lit::TRUE)).collect();
    assert_eq!(resets, [None, Some(true), None, Some(false), None, None]);
}

#[test]
fn bench_gates() {
    let gates =
        ["AND(a, b)", "nand(a,b)", "Or(a, b)", "NOR(a, b)", "XOR(a, b, b)", "XNOR(a, b)", "NOT(a)", "BUFF(b)", "vdd"];
    let lines: String =
        gates.iter().enumerate().map(|(at, gate)| format!("OUTPUT(y{at})\ny{at} = {gate} # comment\n")).collect();
    assert_eq!(
        truth_tables(&format!("input(a)\nINPUT( b )\n{lines}")),
        ["0001", "1110", "0111", "1000", "0101", "1001", "1010", "0011", "1111"]
    );
}

#[test]
fn every_way_to_save_a_text_gives_the_same_circuit() {
    let files = [
        "aag 3 1 1 1 1\n2\n4 6 1\n7\n6 2 5\ni0 größe\n",
        ".model m\n.inputs größe\n.outputs y\n.names größe \\\n y\n0 1\n.end\n",
        "INPUT(größe)\nOUTPUT(y)\ny = DFF(größe)\n",
    ];
    for text in files {
        let utf16 = |text: String, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let saved = [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \t\n").replace("y \t", "y\n").into_bytes(),
            format!("\u{feff}{text}").into_bytes(),
            text.trim_end().into(),
            text.chars().map(|letter| letter as u8).collect(),
            utf16(format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
            utf16(format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(text.into(), u16::to_le_bytes),
            gzip(text.as_bytes()),
        ];
        saved
            .iter()
            .for_each(|bytes| assert_eq!(aiger::to_ascii(&read(bytes)), aiger::to_ascii(&read(text)), "{bytes:?}"));
    }
    let binary = aiger::to_binary(&read(files[0]));
    assert_eq!(aiger::to_binary(&read(gzip(&binary))), binary);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        (&b""[..], "file: the file is empty"),
        (b"\n\nhello", "line 3: `hello` does not start"),
        (b"aag 1 1 0 1\n2\n2\n", "line 1: expected the header's counts"),
        (b"aag 1 1 0 1 0\n2\n4\n", "line 3: literal 4 is out of range"),
        (b"aag 2 2 0 0 0\n2\n2\n", "line 3: literal 2 is defined twice"),
        (b"aag 1 1 0 0 0\n3\n", "line 2: literal 3 cannot be defined"),
        (b"aag 3 1 0 1 2\n2\n4\n4 6 2\n6 4 2\n", "line 4: gate 4 is on a combinational cycle"),
        (b"aag 1 1 0 0 0\n2\ni1 name\n", "line 3: the symbol `i1` names something"),
        (b"aag 1 1 0 0 0\n2\n4 2 2\n", "line 3: expected a symbol"),
        (b"aig 2 1 0 1 1\n4\n\x02\x82", "byte 17: the file ends in the middle"),
        (b"aig 2 1 0 1 1\n4\n\x05\x00", "byte 17: a fan-in of gate 4 is out of range"),
        (b"aig 2 1 0 1 1\n4\n\x00\x00", "a fan-in of gate 4 is out of range"),
        (b".inputs a\n.outputs y\n.names a y\n1 1\n0 0\n", "line 5: a cover mixes"),
        (b".inputs a\n.outputs y\n.names a y\n11 1\n", "line 4: expected 1 of"),
        (b".outputs y\n.names x y\n1 1\n", "line 2: nothing drives net `x`"),
        (b".outputs y\n.names y\n.names y\n", "line 3: net `y` is driven here and in line 2"),
        (b".model m\n.subckt m\n.end\n", "line 1: module `m` contains itself"),
        (b".outputs y\n.subckt ram q=y\n", "line 2: `ram` is a black box"),
        (b".inputs d c\n.outputs q\n.latch d q ah c\n", "line 3: latch `q` is level-sensitive"),
        (b".inputs d c e\n.latch d p re c\n.latch d q re e\n", "line 3: register `q` has another clock"),
        (
            b".inputs d c\n.names c n\n0 1\n.latch d p re c\n.latch d q re n\n",
            "line 5: register `q` has another clock or edge",
        ),
        (b".inputs c\n.latch c q re c\n", "the clock `c` also feeds"),
        (b"INPUT(a)\ny = MAJ(a, a, a)\n", "line 2: there is no gate `MAJ`"),
        (b"OUTPUT(y)\ny = NOT(y)\n", "line 2: net `y` is on a combinational cycle"),
    ] {
        let message = Design::parse("file", text).unwrap_err().to_string();
        assert!(message.starts_with("file: ") && message.contains(expected), "{message}");
    }
}
