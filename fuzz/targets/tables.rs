//! The netlists that are tables of numbers, and telling formats apart.
#![no_main]

use pdlab::NetlistFormat::{Counted, Hmetis, Pairs};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [None, Some(Counted), Some(Pairs), Some(Hmetis)] {
        pdlab_fuzz::netlist(bytes, format);
    }
});
