//! The benchmark on the paper's examples. It checks what is reported, and no time.

#[test]
fn a_folder_of_pairs_gives_a_table_and_a_plot() {
    let output = tempfile::tempdir().unwrap();
    let mut bench = std::process::Command::new(env!("CARGO_BIN_EXE_sec-bench"));
    bench.args(["../examples/paper", "--threads", "2", "--copies", "cases/loop", "--output"]).arg(output.path());
    assert!(bench.output().unwrap().status.success());
    let read = |name| std::fs::read_to_string(output.path().join(name)).unwrap();
    assert!(read("results.md").contains("| cases | 3 | 3 |") && read("results.md").contains("| cases × 10/loop |"));
    assert!(read("cactus.svg").contains("sec-prove, sec-transform and sec-check"));
}

#[test]
fn signoff_jobs_give_a_table() {
    if std::env::var_os("CI").is_none() && std::process::Command::new("yosys").arg("-V").output().is_err() {
        return;
    }
    let output = tempfile::tempdir().unwrap();
    let mut bench = std::process::Command::new(env!("CARGO_BIN_EXE_sec-bench"));
    bench.args(["../examples/signoff", "--signoff", "--copies", "timer", "--output"]).arg(output.path());
    assert!(bench.output().unwrap().status.success());
    let results = std::fs::read_to_string(output.path().join("signoff-results.md")).unwrap();
    assert_eq!(results.matches("| timer |").count(), 2);
    let summary = results.lines().find(|line| line.contains("decided of 1")).unwrap();
    assert_eq!(summary.split('|').nth(4), Some(" 1 "));
}
