//! Move logs. Whatever log fits must lead to a circuit whose retiming invariant the checker accepts.

#![no_main]

use sec_check::{Outcome, check_bundle};

const DESIGN: (&str, &[u8]) =
    ("design", b"aag 9 2 3 2 4\n2\n4\n6 12\n8 15 1\n10 6\n16\n19\n12 2 7\n14 4 6\n16 8 11\n18 10 1\n");

libfuzzer_sys::fuzz_target!(|log: &[u8]| {
    let Ok(retimed) = sec_transform::retime(DESIGN, ("log", log)) else { return };
    let bundle = sec_transform::from_retiming(DESIGN, ("retimed", &retimed), ("log", log), &Default::default());
    if let Ok(bundle) = bundle {
        assert_eq!(check_bundle(&bundle, &Default::default()).verdict, Outcome::Equivalent);
    }
});
