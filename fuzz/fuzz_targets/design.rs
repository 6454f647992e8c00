//! AIGER, BLIF and BENCH in any encoding. What is read must survive being written and read again.

#![no_main]

use sec_formats::{Assumptions, Design, Miter, aiger};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(design) = Design::parse("design", bytes) else { return };
    if design.circuit.inputs.len() < 1000 {
        let Ok(miter) = Miter::new(vec![design.clone(), design], &Assumptions::default()) else { return };
        let written = aiger::to_binary(&miter.circuit);
        assert_eq!(aiger::to_binary(&Design::parse("miter", &written).unwrap().circuit), written);
    }
});
