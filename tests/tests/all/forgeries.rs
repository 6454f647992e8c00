//! A bundle is about exactly the user's files, and no manifest makes the checker accept more than it prints.

use sec_check::Outcome;
use sec_formats::manifest::{Elaboration, Reader, Verilog};
use sec_formats::{Assumptions, Bundle, Choices, Init, Lit, Partner, Verdict, aiger};
use sec_tests::shell::{Shell, repository};

use crate::check;

fn bundle(shell: &Shell, arguments: &str) -> Bundle {
    shell.expect(&format!("sec-prove {arguments} | sec-transform -o done.tar"), 0, &[]);
    Bundle::read(&shell.read("done.tar")[..]).unwrap()
}

fn store(shell: &Shell, bundle: &Bundle) {
    let mut bytes = Vec::new();
    bundle.write(&mut bytes).unwrap();
    shell.write("forged.tar", bytes);
}

#[test]
fn included_files_lists_and_libraries_are_pinned() {
    let shell = Shell::default();
    shell.expect("mkdir rtl inc; cp examples/signoff/cells.lib .", 0, &[]);
    shell.write("inc/outer.vh", "`include \"cell.vh\"\n").write("inc/cell.vh", "`define CELL INV\n");
    shell.write("rtl/r.v", "`include \"outer.vh\"\nmodule t(input a, output y); `CELL u(.A(a), .Y(y)); endmodule");
    shell.write("g.v", "module t(input a, output y); not (y, a); endmodule").write("r.f", "+define+A=1\nrtl/r.v\n");
    let honest = bundle(&shell, "g.v r.f -I $PWD/inc --liberty cells.lib");
    assert!(!String::from_utf8_lossy(&shell.read("done.tar")).contains(shell.run("pwd").text.trim()));
    let check = |flags: &str, status: i32, expected: &str| {
        shell.expect(&format!("sec-check done.tar {flags}"), status, &[expected])
    };
    check("--golden g.v --revised rtl/r.v --liberty cells.lib", 0, "`A=1`");
    check("--revised r.f", 0, "equivalent");
    check("--liberty examples/verilog/cells.lib", 4, "Liberty");

    let mut forged = honest.clone();
    forged.manifest.inputs[1].verilog.as_mut().unwrap().defines.clear();
    store(&shell, &forged);
    shell.expect("sec-check forged.tar --revised r.f", 4, &["macros of your list"]);

    shell.write("r.f", "rtl/r.v\n");
    check("--revised r.f", 4, "file list");
    shell.write("inc/cell.vh", "`define CELL BUF\n");
    check("--revised rtl/r.v", 4, "cell.vh");
    shell.write("inc/cell.vh", "`define CELL INV\n").write("rtl/outer.vh", "`define CELL BUF\n");
    check("--revised rtl/r.v", 4, "rtl/outer.vh");
    shell.expect("rm rtl/outer.vh; mv inc moved", 0, &[]);
    check("--revised rtl/r.v", 4, "not found");
    check("--revised rtl/r.v -I moved", 0, "equivalent");
}

#[test]
fn a_circuit_is_never_taken_on_the_manifest_s_word() {
    let shell = Shell::default();
    shell.write("old.tar", std::fs::read(repository("tests/fixtures/format-1/retimed.tar")).unwrap());
    shell.expect("sec-transform old.tar -o finished.tar", 0, &[]);
    let mut forged = Bundle::read(&shell.read("finished.tar")[..]).unwrap();
    forged.insert("revised/buggy.v", shell.read("examples/mac_buggy.aag"));
    forged.manifest.inputs[1].yosys =
        Some(Elaboration { sources: vec!["revised/buggy.v".into()], ..Elaboration::default() });
    store(&shell, &forged);
    shell.expect("sec-check forged.tar --revised examples/mac_buggy.aag", 4, &["calls this Verilog"]);
    shell.write("g.v", "module t(input a, output y); assign y = ~a; endmodule");
    let honest = bundle(&shell, "g.v g.v");
    for (content, status, expected) in [
        ("aag 1 1 0 1 0\n2\n2\n", 2, "expected a Verilog module"),
        ("module t(input a, output y); buf (y, a); endmodule", 4, "do not fit the sources"),
        ("module t(input a, output y); assign y = a | a; endmodule", 4, "is not the miter"),
    ] {
        let mut forged = honest.clone();
        forged.insert("revised/g.v", content.as_bytes().to_vec());
        store(shell.write("mine.v", content), &forged);
        shell.expect("sec-check forged.tar --revised mine.v", status, &[expected]);
    }
    let mut forged = honest;
    forged.manifest.inputs[1].verilog =
        Some(Verilog { reader: Reader::Structural, ..forged.manifest.inputs[1].verilog.clone().unwrap() });
    assert_eq!(check(&forged).verdict, Outcome::Rejected);
}

/// A latch that toggles with the input, and one that never moves. Neither has an initial value.
const TOGGLING: &str = "aag 5 1 1 1 3\n2\n4 11 4\n4\n6 2 5\n8 3 4\n10 7 9\ni0 d\no0 y\n";
const STUCK: &str = "aag 2 1 1 1 0\n2\n4 4 4\n4\ni0 d\no0 y\n";

/// A bundle under `--init matched` with these edits and the miter that they give, whose evidence is that miter itself.
fn claiming(
    designs: [&str; 2],
    edit: impl FnOnce(&mut Assumptions, &mut Choices),
    property: impl FnOnce(&mut sec_formats::Miter),
) -> Bundle {
    let mut assumptions = Assumptions::default();
    assumptions.init = Init::Matched;
    let mut choices = Choices::default();
    edit(&mut assumptions, &mut choices);
    let mut bundle = Bundle::new(assumptions.clone());
    ["golden", "revised"]
        .into_iter()
        .zip(designs)
        .for_each(|(label, text)| _ = bundle.insert_design(label, "d.aag", text.into()));
    let parsed = designs.map(|text| sec_formats::Design::parse("d.aag", text.as_bytes()).unwrap());
    if let Ok(mut miter) = sec_formats::Miter::with_choices(parsed.to_vec(), &assumptions, choices) {
        bundle.set_miter(&miter);
        property(&mut miter);
        bundle.insert("witness.aig", aiger::to_binary(&miter.circuit));
    }
    bundle.manifest.verdict = Verdict::Equivalent;
    bundle
}

#[test]
fn x_for_ever_does_not_pass_for_agreement() {
    let stays_unknown = |miter: &mut sec_formats::Miter| miter.circuit.bad = vec![!miter.rails[0].1];
    let mut forged = claiming([TOGGLING, STUCK], |_, _| (), stays_unknown);
    let report = check(&forged);
    assert!(report.obligations.len() == 5 && report.failure.is_none(), "{report}");
    assert!(report.verdict == Outcome::Undecided && report.reason.unwrap().contains("x for ever: l0"));
    forged.insert("known.wit", b"1\nb0\n001\n1\n0\n.\n".to_vec());
    assert_eq!(check(&forged).verdict, Outcome::Undecided);
    // This run starts as if the latch were known.
    forged.insert("known.wit", b"1\nb0\n000\n1\n.\n".to_vec());
    assert_eq!(check(&forged).verdict, Outcome::Rejected);
    let shadowed = |_: &mut Assumptions, chosen: &mut Choices| {
        (chosen.partners, chosen.start_unknown) = ([(0, Partner::Latch(0, false))].into(), [0].into());
    };
    assert_eq!(check(&claiming([TOGGLING, STUCK], shadowed, stays_unknown)).verdict, Outcome::Undecided);
}

#[test]
fn no_pairing_proves_a_false_claim_or_refutes_a_true_one() {
    for partner in [
        Partner::Constant(false),
        Partner::Constant(true),
        Partner::Latch(0, false),
        Partner::Latch(0, true),
        Partner::Latch(7, true),
    ] {
        for ahead in [[].into(), [0].into()] {
            let choices = Choices { partners: [(0, partner)].into(), ahead, ..Choices::default() };
            let pair = |_: &mut Assumptions, chosen: &mut Choices| chosen.clone_from(&choices);
            assert_eq!(check(&claiming([TOGGLING, STUCK], pair, |_| ())).verdict, Outcome::Rejected);
        }
    }
    let pair = |_: &mut Assumptions, chosen: &mut Choices| chosen.partners = [(0, Partner::Constant(false))].into();
    let mut forged = claiming([TOGGLING, TOGGLING], pair, |_| ());
    forged.insert("trace.wit", b"1\nb0\n01\n1\n1\n.\n".to_vec());
    forged.manifest.verdict = Verdict::Different;
    assert!(check(&forged).reason.unwrap().contains("powers up otherwise"));
}

#[test]
fn a_gate_for_a_partner_reads_only_latches_and_proves_no_false_claim() {
    // The revised design's literals are the constants, its input and its latch. The gate is the next.
    let with_gate = |fanins: [u32; 2]| {
        move |_: &mut Assumptions, chosen: &mut Choices| {
            chosen.partners = [(0, Partner::Signal(Lit::from_code(6)))].into();
            chosen.partner_gates = vec![fanins.map(Lit::from_code)];
        }
    };
    let stuck = STUCK.replace("\n4\ni0", "\n5\ni0");
    for fanins in (0..8).flat_map(|a| (0..8).map(move |b| [a, b])) {
        let (mut assumptions, mut choices) = (Assumptions::default(), Choices::default());
        assumptions.init = Init::Matched;
        with_gate(fanins)(&mut assumptions, &mut choices);
        let designs = [STUCK, &stuck].map(|text| sec_formats::Design::parse("d.aag", text.as_bytes()).unwrap());
        let is_allowed = fanins.iter().all(|code| [0, 1, 4, 5].contains(code));
        assert_eq!(
            sec_formats::Miter::with_choices(designs.to_vec(), &assumptions, choices).is_ok(),
            is_allowed,
            "{fanins:?}"
        );
        if is_allowed {
            let is_inverse = matches!(fanins, [5, 5 | 1] | [1, 5]);
            let verdict = check(&claiming([STUCK, &stuck], with_gate(fanins), |_| ())).verdict;
            assert_eq!(verdict, if is_inverse { Outcome::Equivalent } else { Outcome::Rejected }, "{fanins:?}");
            assert_eq!(check(&claiming([TOGGLING, STUCK], with_gate(fanins), |_| ())).verdict, Outcome::Rejected);
        }
    }
}

#[test]
fn assumptions_that_leave_nothing_to_compare_are_refused() {
    type Edit = fn(&mut Assumptions);
    let edits: [(Edit, &str); 5] = [
        (|assumed| assumed.ignored = vec!["*".into()], "leaves none"),
        (
            |assumed| (assumed.resets, assumed.reset_cycles) = ([("d".into(), true)].into(), Some(usize::MAX)),
            "a reset lasts",
        ),
        (
            |assumed| (assumed.resets, assumed.ties) = ([("d".into(), true)].into(), [("d".into(), true)].into()),
            "cannot be a reset",
        ),
        (|assumed| assumed.reset_cycles = Some(9), "needs a --reset"),
        (|assumed| assumed.latency = usize::MAX, "a latency is at most"),
    ];
    for (edit, expected) in edits {
        let report = check(&claiming(
            [TOGGLING, STUCK],
            |assumed, _| {
                assumed.init = Init::Free;
                edit(assumed)
            },
            |_| (),
        ));
        assert!(report.verdict == Outcome::Error && report.reason.as_ref().unwrap().contains(expected), "{report}");
    }
}

#[test]
fn every_assumption_is_bound_to_the_proof_and_printed() {
    let shell = Shell::default();
    let designs = "examples/signoff/timer_netlist.v examples/signoff/timer_scan.v --liberty examples/signoff/cells.lib";
    let honest = bundle(&shell, &format!("--infer {designs} --tie scan_en=0 --ignore scan_out --reset-cycles 2"));
    let printed = check(&honest).assumptions.join("\n");
    for part in
        ["`scan_en` is tied to 0", "`rst_n` is 0 in the first 2 cycles", "--init matched", "dont-care", "scan_out"]
    {
        assert!(printed.contains(part), "{printed}");
    }
    let edits: [fn(&mut Assumptions); 4] = [
        |assumed| assumed.ties.clear(),
        |assumed| assumed.reset_cycles = None,
        |assumed| (assumed.resets, assumed.reset_cycles) = Default::default(),
        |assumed| assumed.init = Init::Free,
    ];
    for edit in edits {
        let mut forged = honest.clone();
        edit(&mut forged.manifest.assumptions);
        assert_eq!(check(&forged).verdict, Outcome::Rejected);
    }
    let mut forged = honest;
    forged.manifest.format = 1;
    store(&shell, &forged);
    shell.expect("sec-check forged.tar", 2, &["fields that format 1 does not"]);
}
