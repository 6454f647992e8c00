//! The program documents itself. Having this test also makes `cargo test` build the program for `tests/`.

#[test]
fn help_man_page_and_completions_are_printed() {
    for (flags, expected) in
        [(&["--help"][..], "Examples:"), (&["--man"], ".TH sec-run"), (&["--completions", "bash"], "--junit")]
    {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_sec-run")).args(flags).output().unwrap();
        assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains(expected), "{flags:?}");
    }
}
