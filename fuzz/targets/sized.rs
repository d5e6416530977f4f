//! A netlist with sized cells.
#![no_main]

use pdlab::NetlistFormat::Sized;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pdlab_fuzz::netlist(bytes, Some(Sized));
});
