//! A netlist for two dies.
#![no_main]

use pdlab::NetlistFormat::Dies;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pdlab_fuzz::netlist(bytes, Some(Dies));
});
