//! A student's archive, or a class's, through a grading that runs no program.
#![no_main]

use pdlab::{GradeOptions, Lab};
use pdlab_fuzz::saved;

const LAB: &[u8] =
    b"version = 1\nname = 'F'\nproblem = 'partition'\nblocks = 3\ncase = [{ name = 'a', input = 'a.hgr' }]";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    saved("a.hgr", b"1 3\n1 2\n");
    let lab = Lab::read(saved("lab.toml", LAB)).unwrap();
    let archive = saved("archive", bytes);
    let mut options = GradeOptions::new(archive.with_file_name("results"));
    options.single = bytes.len().is_multiple_of(2);
    options.jobs = Some(1);
    let _ = pdlab::grade(&lab, &archive, &options);
    let _ = std::fs::remove_dir_all(&options.out);
});
