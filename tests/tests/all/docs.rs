//! The documents' examples, run word for word.

use sec_tests::shell::{Shell, repository};

/// Runs each `console` block of a page in one folder. A line with `$ ` is a command, and each line after
/// it must be in what the command prints, up to any `…`.
fn follow(page: &str) {
    let (shell, text) = (Shell::default(), std::fs::read_to_string(repository(page)).unwrap());
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<String> =
        blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|step| step.replace("\\\n", "")).collect();
    assert!(!steps.is_empty());
    for step in steps {
        let (command, expected) = step.split_once('\n').unwrap_or((&step, ""));
        let ran = shell.run(command);
        assert!(
            ran.status <= 1 && !ran.text.contains("error:") || expected.contains("error"),
            "{command}\n{}",
            ran.text
        );
        for line in expected.lines().map(|line| line.split('…').next().unwrap().trim()) {
            assert!(ran.text.contains(line), "{command}\nlacks `{line}`:\n{}", ran.text);
        }
    }
}

#[test]
#[cfg_attr(any(lacks = "yosys", lacks = "abc"), ignore = "needs Yosys and ABC")]
fn walk_through() {
    follow("docs/walk-through.md");
}

#[test]
fn environment() {
    follow("docs/environment.md");
}

#[test]
fn compare_points() {
    follow("docs/compare-points.md");
}

#[test]
fn projects() {
    follow("docs/projects.md");
}

#[test]
fn move_log() {
    follow("docs/move-log.md");
}

#[test]
fn large_designs() {
    follow("docs/large-designs.md");
}

#[test]
fn engines() {
    follow("docs/engines.md");
}

#[test]
#[cfg_attr(any(lacks = "parallel", lacks = "openssh"), ignore = "needs GNU parallel and OpenSSH")]
fn audit_trail_and_regression() {
    follow("docs/audit.md");
}
