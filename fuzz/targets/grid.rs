//! A grid netlist, and a placement of a fixed one.
#![no_main]

use pdlab_fuzz::placement;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    placement(bytes, &[], b"0 --");
    placement(b"4 2 2 3\n3 0 1 2\n2 2 3\n", &[], bytes);
});
