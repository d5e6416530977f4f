//! A LEF file.
#![no_main]

use pdlab_fuzz::{DEF, placement};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    placement(DEF, &[bytes], bytes);
});
