//! Audit trails.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(trail) = sec_check::record::read(bytes, None) {
        assert!(trail.unfinished.len() <= bytes.len());
    }
});
