//! File lists, in a folder that holds the list itself and one source.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = std::env::temp_dir().join(format!("sec-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).and_then(|()| std::env::set_current_dir(&folder)).unwrap();
    std::fs::write("a.v", "").and_then(|()| std::fs::write("list.f", bytes)).unwrap();
    let _ = sec_formats::read::Files::new(&["list.f".into()]);
});
