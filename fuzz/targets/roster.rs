//! A roster, a gradebook or a grading worksheet, through the export that reads it.
#![no_main]

const RESULTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/v1/results");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let sheet = pdlab_fuzz::saved("sheet", bytes);
    let flags = [["csv", "--roster"], ["canvas", "--roster"], ["moodle", "--worksheet"]];
    let [format, flag] = flags[bytes.len() % flags.len()];
    let _ = pdlab::cli::call(&["export", RESULTS, "--format", format, flag, &sheet.to_string_lossy()]);
});
