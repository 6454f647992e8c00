//! The sign-off benchmark, which is here since it needs Yosys. It checks what is reported, and no time.

use sec_tests::shell::Shell;

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn signoff_jobs_give_a_table() {
    let results = Shell::default().expect(
        "sec-bench examples/signoff --signoff --copies timer 2> log && cat signoff-results.md",
        0,
        &[],
    );
    assert_eq!(results.matches("| timer |").count(), 3);
    let summary = results.lines().find(|line| line.contains("decided of 1")).unwrap();
    assert_eq!(summary.split('|').nth(4), Some(" 1 "));
}
