//! Bundles that have been tampered with, and those of released format versions.

use sec_check::Outcome;
use sec_formats::{Bundle, aiger};
use sec_tests::shell::{Shell, repository};

use crate::check;

fn finished() -> (Shell, Bundle) {
    let shell = Shell::default();
    shell.expect("sec-prove examples/mac.aag examples/mac_retimed.aag | sec-transform -o done.tar", 0, &[]);
    let bundle = Bundle::read(&shell.read("done.tar")[..]).unwrap();
    (shell, bundle)
}

#[test]
fn a_swapped_design_is_rejected_even_with_all_hashes_mended() {
    let (shell, mut bundle) = finished();
    bundle.insert("revised/mac_retimed.aag", shell.read("examples/mac_buggy.aag"));
    assert!(check(&bundle).reason.unwrap().contains("miter.aig is not the miter"));
    bundle.insert("miter.aig", aiger::to_binary(&bundle.miter().unwrap().circuit));
    let report = check(&bundle);
    assert!(report.verdict == Outcome::Rejected && report.failure.is_some());
}

#[test]
fn a_harmless_miter_with_its_own_proof_is_rejected() {
    let (_, mut bundle) = finished();
    ["miter.aig", "witness.aig"].iter().for_each(|name| bundle.insert(name, b"aig 0 0 0 0 0 1\n0\n".to_vec()));
    assert_eq!(check(&bundle).verdict, Outcome::Rejected);
}

#[test]
fn the_transformer_notices_a_log_that_leads_elsewhere() {
    let shell = Shell::default();
    shell.expect("sec-prove examples/mac.aag examples/mac_retimed.aag --retime forward -o proof.tar", 0, &[]);
    let mut bundle = Bundle::read(&shell.read("proof.tar")[..]).unwrap();
    bundle.insert("moves.txt", Vec::new());
    assert!(sec_transform::transform(bundle, &Default::default()).unwrap_err().is_rejection());
}

#[test]
fn members_must_be_exactly_those_of_the_manifest() {
    let (shell, _) = finished();
    for (script, status, expected) in [
        ("tar c .", 0, "equivalent"),
        ("echo >> golden/mac.aag; tar c *", 4, "SHA-256 hash of `golden/mac.aag`"),
        ("touch extra; tar c *", 4, "does not list the member `extra`"),
        ("rm witness.aig; tar c *", 4, "no member `witness.aig`"),
        ("tar cf ../twice.tar *; tar rf ../twice.tar miter.aig; cat ../twice.tar", 4, "twice"),
        ("ln -s miter.aig link; tar c *", 2, "not a plain file"),
        ("tar cP * ../done.tar", 2, "relative name"),
        ("sed -i.old 's/^format: 3/format: 4/' manifest.yaml; rm *.old; tar c *", 2, "format version 4"),
        ("cat ../done.tar ../done.tar", 2, "more data after the end"),
    ] {
        shell.expect(
            &format!(
                "rm -rf x; mkdir x; cd x; tar xf ../done.tar; ({script}) > ../edited.tar; sec-check ../edited.tar"
            ),
            status,
            &[expected],
        );
        assert_eq!(shell.run("sec-transform edited.tar -o out").status, status, "{script}");
    }
}

#[test]
fn a_bundle_that_is_cut_anywhere_is_refused() {
    let whole = finished().0.read("done.tar");
    for length in (0..whole.len()).step_by(128) {
        assert!(!Bundle::read(&whole[..length]).unwrap_err().is_rejection(), "{length}");
    }
}

/// These files were written by the first release, and must never be made again.
#[test]
fn format_1_still_opens() {
    let shell = Shell::default();
    for (name, status, expected) in [
        ("retimed", 0, "verdict:    equivalent"),
        ("finished", 0, "namesakes"),
        ("verilog", 0, "prove it again"),
        ("leaf-first", 4, "misread"),
        ("different", 1, "differ: overflow"),
        ("undecided", 3, "the time limit"),
    ] {
        shell.write("old.tar", std::fs::read(repository(&format!("tests/fixtures/format-1/{name}.tar"))).unwrap());
        shell.expect("sec-transform old.tar | sec-check", status, &[expected]);
    }
    shell.write("audit.yaml", std::fs::read(repository("tests/fixtures/format-1/audit.yaml")).unwrap());
    shell.expect("sec-check old.tar --record audit.yaml; sec-check --verify-record audit.yaml", 0, &["records: 5"]);
}

/// These files were written by the first release of format 2, and must never be made again.
#[test]
fn format_2_still_opens() {
    let shell = Shell::default();
    for (name, status, expected) in [
        ("retimed", 0, "verdict:    equivalent"),
        ("hierarchy", 0, "namesakes"),
        ("signoff", 0, "--init matched"),
        ("operators", 0, "a checked run makes every golden register known"),
        ("slang", 0, "whose reading through Yosys can be wrong, and the bundle's maker is trusted"),
        ("clocks", 0, "the clocks"),
        ("different", 1, "differ: tick"),
        ("undecided", 3, "without a partner"),
    ] {
        shell
            .write("old.tar.gz", std::fs::read(repository(&format!("tests/fixtures/format-2/{name}.tar.gz"))).unwrap());
        shell.expect("sec-transform old.tar.gz | sec-check", status, &[expected]);
    }
}

#[test]
fn bundles_of_format_3_open_whole() {
    let shell = Shell::default();
    for (name, status, expected) in [
        ("signoff", 0, "may also pulse between two edges"),
        ("environment", 0, "only runs count that meet `stall |-> !valid`"),
        ("points", 3, "compare points fail"),
        ("different", 1, "differ: tick"),
        ("vhdl", 3, "GHDL"),
        ("lemmas", 0, "Certifaiger covers only the rest"),
        ("memories", 0, "compared at their ports"),
        ("block", 0, "only the modules of the instance"),
    ] {
        shell
            .write("old.tar.gz", std::fs::read(repository(&format!("tests/fixtures/format-3/{name}.tar.gz"))).unwrap());
        shell.expect("sec-transform old.tar.gz | sec-check", status, &[expected]);
    }
}
