//! The preprocessor, structural Verilog, RTL, and the rewriting of RTL for Yosys in format 2.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = sec_fuzz::sources(bytes, include_bytes!("../../examples/signoff/cells.lib"));
    sec_fuzz::read_against_itself(&sources, None, &Default::default());
    let _ = sec_formats::read::rehearse(&mut sources);
});
