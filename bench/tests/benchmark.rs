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
fn large_designs_give_a_table() {
    let output = tempfile::tempdir().unwrap();
    let mut bench = std::process::Command::new(env!("CARGO_BIN_EXE_sec-bench"));
    bench.args(["../examples/paper", "--large", "--copies", "cases/loop", "--output"]).arg(output.path());
    assert!(bench.output().unwrap().status.success());
    let results = std::fs::read_to_string(output.path().join("large-results.md")).unwrap();
    assert!(results.contains("| 3 blocks |") && results.contains("| cases/loop chained × 10 |"));
}

#[test]
fn words_give_a_table() {
    let output = tempfile::tempdir().unwrap();
    let mut bench = std::process::Command::new(env!("CARGO_BIN_EXE_sec-bench"));
    bench.args(["../examples/paper", "--words", "--output"]).arg(output.path());
    assert!(bench.output().unwrap().status.success());
    let results = std::fs::read_to_string(output.path().join("word-results.md")).unwrap();
    assert!(results.contains("| cases/loop |") && results.contains("| 8192 | 81920 |"));
}
