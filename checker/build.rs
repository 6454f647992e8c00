//! Links the command to a static C++ library where the compiler has one: loading the shared one takes a
//! quarter of a small check, and a farm's machines may lack it.

use std::env;
use std::path::PathBuf;
use std::process::Command;

const ARCHIVE: &str = "libstdc++.a";

fn main() {
    println!("cargo:rerun-if-env-changed=CXX");
    println!("cargo:rerun-if-changed=build.rs");
    let is_native =
        env::var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu") && env::var("HOST") == Ok(target));
    // The linker looks in this folder first, and finds no shared library beside the archive.
    if let Some(folder) = env::var_os("OUT_DIR").map(PathBuf::from).filter(|_| is_native)
        && archive().is_some_and(|archive| std::fs::copy(archive, folder.join(ARCHIVE)).is_ok())
    {
        println!("cargo:rustc-link-arg-bins=-L{}", folder.display());
    }
}

fn archive() -> Option<PathBuf> {
    let compiler = env::var_os("CXX").unwrap_or_else(|| "c++".into());
    let answer = Command::new(compiler).arg(format!("-print-file-name={ARCHIVE}")).output().ok()?;
    Some(PathBuf::from(String::from_utf8(answer.stdout).ok()?.trim_end())).filter(|path| path.is_absolute())
}
