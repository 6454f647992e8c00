//! The archive and its manifest. Input that starts like a manifest is wrapped in an archive, to get past tar's checksum.

#![no_main]

use sec_formats::Bundle;

fn archive(manifest: &[u8]) -> Vec<u8> {
    let mut header = [0; 512];
    header[..13].copy_from_slice(b"manifest.yaml");
    header[124..135].copy_from_slice(format!("{:011o}", manifest.len()).as_bytes());
    header[148..156].fill(b' ');
    let checksum: u32 = header.iter().copied().map(u32::from).sum();
    header[148..155].copy_from_slice(format!("{checksum:06o}\0").as_bytes());
    [&header[..], manifest, &vec![0; 1024 + manifest.len().next_multiple_of(512) - manifest.len()]].concat()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let bytes = if bytes.starts_with(b"format") { archive(bytes) } else { bytes.to_vec() };
    if let Ok(bundle) = Bundle::read_unverified(&bytes[..]) {
        let _ = sec_check::check_bundle(&bundle, &Default::default()).to_string();
        let _ = sec_transform::transform(bundle, &Default::default());
    }
});
