//! What a bundle says that Yosys made of the module `t`, and all lowering passes.

#![no_main]

use sec_formats::read::Elaboration;
use sec_formats::{Assumptions, Init};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut sources, mut assumptions) =
        (sec_fuzz::sources(b"module t; reg r; endmodule", b"library(l){}"), Assumptions::default());
    (sources.top, sources.edition) = (Some("t".into()), sec_formats::Edition::Format2);
    if bytes.len() % 2 == 0 {
        (assumptions.init, assumptions.undefined_is_dont_care) = (Init::X, true);
    }
    sec_fuzz::read_against_itself(
        &sources,
        Some(Elaboration { rtlil: bytes.to_vec(), ..Elaboration::default() }),
        &assumptions,
    );
});
