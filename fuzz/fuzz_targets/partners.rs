//! The prover's pairing of latches, as the checker applies it.

#![no_main]

use sec_formats::{Assumptions, Design, Init, Miter};

const DESIGN: &[u8] = b"aag 5 1 3 1 1\n2\n4 2 4\n6 10 6\n8 6 1\n8\n10 4 7\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (design, mut assumptions) = (Design::parse("design", DESIGN).unwrap(), Assumptions::default());
    assumptions.init = Init::Matched;
    if let Ok(miter) =
        assumptions.read_partners(bytes).and_then(|()| Miter::new(vec![design.clone(), design], &assumptions))
    {
        assert!(miter.circuit.reset_order().is_ok());
    }
});
