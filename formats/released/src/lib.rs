//! Reads the designs in bundles of released formats as the releases that wrote them did. What is here may not
//! change its results: the checker compares the miter byte for byte.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

pub mod format1;
pub mod format2;
