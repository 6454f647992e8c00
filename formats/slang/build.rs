//! Compiles the shim against the headers of the slang that `sv-lang-sys` has built.

use std::env;
use std::path::PathBuf;

fn main() {
    let folder = |name: &str| PathBuf::from(env::var_os(name).expect("sv-lang-sys names its headers"));
    let (headers, generated) = (folder("DEP_SLANG_C_INCLUDE"), folder("DEP_SLANG_C_GENERATED"));
    cxx_build::bridge("src/lib.rs")
        .std("c++20")
        .debug(false)
        .warnings(false)
        .file("shim/elaborate.cpp")
        .includes(["shim".into(), headers.join("../external"), headers.join("../../deps/fmt/include")])
        .includes([headers, generated])
        // As in the library, whose classes must have the same layout here.
        .define("SLANG_ASSERT_ENABLED", None)
        .define("SLANG_STATIC_DEFINE", None)
        .define("SLANG_USE_THREADS", "1")
        .compile("sec-slang-shim");
    println!("cargo:rerun-if-changed=shim");
    println!("cargo:rerun-if-changed=src/lib.rs");
}
