//! An FM-course netlist.
#![no_main]

use pdlab::NetlistFormat::Fm;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pdlab_fuzz::netlist(bytes, Some(Fm));
});
