//! `sec-run`, on this machine and on a real Slurm.

use sec_tests::shell::Shell;
use sec_tests::slurm::Slurm;

const PROJECT: &str = r#"
defaults: --infer --liberty examples/signoff/cells.lib
jobs:
  - name: timer
    flags: [examples/signoff/timer.v, net.v, --timeout, 60]
  - name: "<script>$(touch ran) & %j"
    flags: examples/signoff/timer.v 'bad net.v'
    expect: different
"#;

fn project() -> Shell {
    let shell = Shell::default();
    let netlists =
        "cp examples/signoff/timer_netlist.v net.v; sed 's/.A(n9), .B(n7)/.A(n9), .B(tick)/' net.v > 'bad net.v'";
    shell.write("chip.yaml", PROJECT).expect(netlists, 0, &[]);
    shell
}

#[test]
fn only_what_has_changed_is_proved_again_and_all_is_checked() {
    let shell = project();
    assert!(!shell.expect("cd /; sec-run $OLDPWD/chip.yaml", 0, &["2 of 2 jobs"]).contains("reused"));
    assert_eq!(shell.expect("sec-run chip.yaml", 0, &[]).matches("reused and checked").count(), 2);
    let changed = shell.expect(
        "cp 'bad net.v' net.v; sec-run chip.yaml --junit j.xml",
        1,
        &["timer: different, but equivalent was expected"],
    );
    assert_eq!(changed.matches("reused").count(), 1);
    shell.expect("sec-check --verify-record chip.run/audit.yaml", 0, &["records: 6"]);
    shell.expect("cat j.xml", 0, &[r#"tests="2" failures="1" errors="0""#, "&lt;script&gt;$(touch ran) &amp;"]);
    let page = shell.expect(
        "cat chip.run/report.html; ! test -e ran",
        0,
        &["Counterexample", "golden tick", "suspects: ", "rst_n"],
    );
    assert!(!page.contains("<script"));
}

#[test]
fn a_bundle_of_another_question_or_a_broken_one_is_not_reused() {
    let shell = project();
    shell.expect("sec-run chip.yaml", 0, &[]);
    shell.expect("cp chip.run/jobs/timer/proof.tar good.tar; cp good.tar chip.run/jobs/_*/proof.tar; echo > chip.run/jobs/timer/proof.tar", 0, &[]);
    assert!(!shell.expect("sec-run chip.yaml", 0, &[]).contains("reused"));
    shell.expect("rm net.v; sec-run chip.yaml", 1, &["timer: no verdict (sec-prove has failed: net.v"]);
}

#[test]
fn a_bad_project_file_is_refused_with_its_cause() {
    for (text, expected) in [
        ("jobs:\n  - name: a\n    flag: x\n", "line 3"),
        ("jobs: [{name: a, flags: x}, {name: a, flags: y}]", "two jobs are called `a`"),
        ("jobs: [{name: a, flags: x -o y}]", "cannot have the flag -o"),
        ("jobs: [{name: a, flags: \"'x\"}]", "a quote is not closed"),
        ("jobs: [{name: a, flags: x --latency 1, hierarchical: true}]", "with the flag --latency"),
        ("jobs: []", "no job"),
    ] {
        Shell::default().write("p.yaml", text).expect("sec-run p.yaml", 2, &["p.yaml", expected]);
    }
}

#[test]
fn a_scheduler_s_failure_is_no_verdict() {
    let shell = project();
    shell.expect("sec-run chip.yaml && mkdir bin", 0, &[]);
    shell.write("bin/sbatch", "#!/bin/sh\necho 'no such partition' >&2; exit 1\n");
    shell.expect(
        "chmod +x bin/sbatch; PATH=$PWD/bin:$PATH sec-run chip.yaml --slurm",
        1,
        &["no verdict", "no such partition", "0 of 2"],
    );
    let farm = sec_tests::shell::repository("scripts/sec-farm");
    shell.expect(
        &format!("PATH=$PWD/bin:$PATH {} --wait run 2 examples/mac.aag examples/mac_retimed.aag", farm.display()),
        2,
        &["sbatch has failed"],
    );
}

#[test]
#[cfg_attr(lacks = "slurm", ignore = "needs Slurm and munge")]
fn on_slurm() {
    let shell = project();
    let _slurm = Slurm::start(&shell);
    shell.expect(
        &format!("{}sec-run chip.yaml --slurm -o 'out %j' && ! test -e ran", Slurm::PRELUDE),
        0,
        &["2 of 2 jobs"],
    );
    shell.expect("sec-check --verify-record out*/audit.yaml", 0, &["records: 2"]);
}
