//! Runs the programs as a user does: from bash, in a scratch folder that has a copy of `examples/`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Shell(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    /// Standard output, then standard error.
    pub text: String,
}

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

impl Default for Shell {
    fn default() -> Self {
        let shell = Self(tempfile::tempdir().expect("a scratch folder"));
        let copied = Command::new("cp").arg("-R").arg(repository("examples")).arg(shell.0.path()).status();
        assert!(copied.is_ok_and(|status| status.success()));
        shell
    }
}

impl Shell {
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.0.path().join(name), content).expect("a scratch file");
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn run(&self, script: &str) -> Ran {
        let test = std::env::current_exe().expect("the test's path");
        let programs = test.ancestors().nth(2).expect("the profile's folder");
        assert!(programs.join("sec-check").exists(), "the programs are built by `cargo test` for the whole workspace");
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap_or_default());
        let mut bash = Command::new("bash");
        let output = bash
            .args(["-c", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(Stdio::null())
            .output()
            .expect("bash");
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(!text.contains("panicked"), "{script}\n{text}");
        Ran { status: output.status.code().unwrap_or(-1), text }
    }

    /// Runs `script`, which must end with `status` and print each of `expected`.
    #[track_caller]
    pub fn expect(&self, script: &str, status: i32, expected: &[&str]) -> String {
        let ran = self.run(script);
        assert_eq!(ran.status, status, "{script}\n{}", ran.text);
        for part in expected {
            assert!(ran.text.contains(part), "{script}\nlacks `{part}`:\n{}", ran.text);
        }
        ran.text
    }

    /// Like `expect`, for the whole pipeline with these arguments to the prover.
    #[track_caller]
    pub fn pipeline(&self, arguments: &str, status: i32, expected: &[&str]) -> String {
        self.expect(&format!("sec-prove {arguments} | sec-transform | sec-check"), status, expected)
    }
}
