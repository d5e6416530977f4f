//! A DEF file, as an input and as a solution.
#![no_main]

use pdlab_fuzz::{DEF, LEF, placement};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    placement(bytes, &[LEF], DEF);
    placement(DEF, &[LEF], bytes);
});
