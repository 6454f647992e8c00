//! Pairing ports, ties and initial states, each applied by the checker itself.

use sec_tests::shell::Shell;

const GOLDEN: &str =
    "INPUT(data)\nINPUT(mask)\nOUTPUT(kept)\nOUTPUT(copy)\nn = NOT(mask)\nkept = AND(data, n)\ncopy = BUF(data)\n";

#[test]
fn ports_pair_by_name_unless_told_otherwise() {
    let shell = Shell::default();
    shell.write("g", GOLDEN).write(
        "r",
        "INPUT(mask)\nINPUT(data)\nOUTPUT(copy)\nOUTPUT(kept)\nn = NOT(data)\nkept = NOR(mask, n)\ncopy = NOT(n)\n",
    );
    shell.pipeline("g r", 0, &["ports pair by name"]);
    shell.pipeline("g r --match position", 1, &["ports pair by position"]);
    shell.write("unnamed", "aag 3 2 0 2 1\n2\n4\n6\n2\n6 2 5\n").pipeline("g unnamed", 0, &["ports pair by position"]);
    shell.expect("sec-prove g unnamed --match name -o out", 2, &["not all of them have one"]);
    shell.write("wider", "aag 4 3 0 2 1\n2\n4\n8\n6\n2\n6 2 5\n").expect(
        "sec-prove g wider -o out",
        2,
        &["2 inputs and the revised one 3"],
    );
}

#[test]
fn names_without_a_partner_are_listed_with_suggestions() {
    let shell = Shell::default();
    shell.write("g", GOLDEN).write("r", GOLDEN.replace("kept", "kept_o").replace("mask", "msk"));
    shell.expect(
        "sec-prove g r -o out",
        2,
        &["g and r", "`kept` (did you mean `kept_o`?)", "`mask` (did you mean `msk`?)"],
    );
    shell.write("names", "# golden revised\nkept kept_o\nmask  msk\n").pipeline(
        "g r --rename names",
        0,
        &["`mask` is renamed to revised `msk`"],
    );
    shell.write("names", "kept kept_x\n").expect(
        "sec-prove g r --rename names -o out",
        2,
        &["nothing to rename called `kept_x`"],
    );
    shell.write("names", "\nkept\n").expect("sec-prove g r --rename names -o out", 2, &["names: line 2"]);
    shell.write("g", "INPUT(a[0])\nOUTPUT(y)\ny = NOT(a[0])").write("r", "INPUT(b[0])\nOUTPUT(y)\ny = NOT(b[0])");
    shell.write("names", "a b").pipeline("g r --rename names", 0, &[]);
}

#[test]
fn a_lone_input_is_free_until_it_is_tied() {
    let shell = Shell::default();
    shell.write("g", GOLDEN).write("r", format!("INPUT(scan)\n{}", GOLDEN.replace("BUF(data)", "OR(data, scan)")));
    shell.pipeline("g r", 1, &["only the revised design has are free: `scan`"]);
    shell.pipeline("g r --tie scan=0", 0, &["input `scan` is tied to 0"]);
    shell.pipeline("g r --tie scan=1", 1, &[]);
    shell.expect("sec-prove g r --tie scann=0 -o out", 2, &["did you mean `scan`"]);
    // Taking the assumption out of the manifest takes the proof with it.
    shell.expect("sec-prove g r --tie scan=0 | sec-transform | tar x; sed -i.old '/scan: false/d' manifest.yaml; tar c manifest.yaml *.aig moves.txt golden revised | sec-check", 4, &[]);
}

#[test]
fn uninitialised_latches_are_named_only_where_they_matter() {
    let shell = Shell::default();
    let design = "INPUT(d)\nOUTPUT(y)\nOUTPUT(z)\nfirst = DFF(d)\ny = DFF(first)\nz = BUF(d)\n";
    shell.write("g", design).pipeline("g g", 1, &["golden:y", "revised:y", "--init zero", "--init same-name"]);
    shell.pipeline("g g --init zero", 0, &["start at 0"]);
    shell.pipeline("g g --init same-name", 0, &["namesakes"]);
    shell.write("r", design.replace("first", "other")).pipeline(
        "g r --init same-name",
        1,
        &["golden:first", "revised:other"],
    );
    shell.write("names", "first other").pipeline("g r --init same-name --rename names", 0, &[]);
    let text = shell.write("r", design.replace("BUF", "NOT")).pipeline("g r", 1, &["differ: z"]);
    assert!(!text.contains("uninitialised"), "{text}");
}

#[test]
fn the_edge_of_a_clock_counts() {
    let shell = Shell::default();
    let design = ".inputs d clk\n.outputs q\n.latch d q re clk 0\n.end\n";
    shell.write("g", design).write("r", design.replace(" re ", " fe ")).pipeline("g r", 1, &["in step"]);
    shell.write("r", design.replace(" re ", " ah ")).pipeline("g r", 1, &["in step"]);
    shell.write("g", design.replace(" re clk ", " ")).expect(
        "sec-prove g r -o out",
        2,
        &["g: line 3", "names no clock"],
    );
}

#[test]
fn names_that_look_like_a_mapping_or_repeat_do_no_harm() {
    let design = "aag 3 1 2 1 0\n2\n4 2\n6 4\n6\ni0 a = 6\nl0 = 2\nl1 = 2\no0 y\nc\nMAPPING 1\n0 2\n";
    Shell::default().write("g", design).pipeline("g g", 0, &[]);
}
