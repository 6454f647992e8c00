//! The prover's pairing of latches, as the checker applies it.

#![no_main]

use sec_formats::{Assumptions, Design, Init, Miter};

const DESIGN: &[u8] = b"aag 5 1 3 1 1\n2\n4 2 4\n6 10 6\n8 6 1\n8\n10 4 7\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (design, mut assumptions) = (Design::parse("design", DESIGN).unwrap(), Assumptions::default());
    assumptions.init = Init::Matched;
    let mut choices = sec_formats::Choices::default();
    if let Ok(miter) = choices
        .read_partners(bytes)
        .and_then(|()| Miter::with_choices(vec![design.clone(), design], &assumptions, choices))
    {
        assert!(miter.circuit.reset_order().is_ok());
    }
});
