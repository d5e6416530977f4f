//! A METIS graph.
#![no_main]

use pdlab::NetlistFormat::Metis;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pdlab_fuzz::netlist(bytes, Some(Metis));
});
