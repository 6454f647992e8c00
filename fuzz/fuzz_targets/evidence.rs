//! Witness circuits with their mappings and guides, traces and ABC invariants. The model is unsafe, so nothing may prove it.

#![no_main]

use sec_check::{Options, Outcome, check_evidence};

const UNSAFE: &[u8] = b"aag 5 1 3 0 1 1\n2\n4 2\n6 4 1\n8 8 8\n10\n10 4 6\nl0 a\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let report = check_evidence(("model", UNSAFE), ("evidence", bytes), &Options::default());
    assert_ne!(report.verdict, Outcome::Equivalent, "{report}");
});
