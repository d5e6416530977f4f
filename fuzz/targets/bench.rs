//! An ISCAS circuit, under both models.
#![no_main]

use pdlab::NetlistFormat::{Bench, BenchNet};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [Bench, BenchNet] {
        pdlab_fuzz::netlist(bytes, Some(format));
    }
});
