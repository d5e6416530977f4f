//! A lab.toml, with its commands, times, balance rules and patterns.
#![no_main]

use pdlab::Lab;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pdlab_fuzz::source(bytes).map(|source| Lab::parse(&source, "."));
});
