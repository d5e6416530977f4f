//! Each kind of archive that students hand in, and those that break a limit or cannot be opened.

use std::io::{Cursor, Write};

use serde_json::json;

use crate::support::{BEST, Desk, assert_has, first_case, gzip, holds, outcomes, submission, zip};

fn program() -> Vec<u8> {
    format!("#!/bin/sh\n{BEST}\n").into_bytes()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, name, *content).unwrap();
    }
    tar.into_inner().unwrap()
}

fn xz(content: &[u8]) -> Vec<u8> {
    let mut packer = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

fn bzip2(content: &[u8]) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

fn zstd(content: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(content, ruzstd::encoding::CompressionLevel::Fastest)
}

fn seven_zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut packer = sevenz_rust2::ArchiveWriter::new(Cursor::new(Vec::new())).unwrap();
    for (name, content) in files {
        packer.push_archive_entry(sevenz_rust2::ArchiveEntry::new_file(name), Some(*content)).unwrap();
    }
    packer.finish().unwrap().into_inner()
}

/// A zip of one file, with a field of 16 bits set in both of its headers. `offset` is that in the first.
fn zip_with(offset: usize, value: u8) -> Vec<u8> {
    let mut bytes = zip(&[("run", &program())]);
    let index = bytes.windows(4).position(|sign| sign == b"PK\x01\x02").unwrap();
    bytes[offset] = value;
    bytes[index + offset + 2] = value;
    bytes
}

const FLAGS: usize = 6;
const METHOD: usize = 8;

#[test]
fn every_usual_kind_is_unpacked_alone_in_a_folder_and_within_a_zip() {
    let desk = Desk::with_lab("repeats = 1");
    let files = [("work/run", &program()[..])];
    let tar = tar(&files);
    let (first_half, second_half) = tar.split_at(530);
    let archives = [
        ("7z", seven_zip(&files)),
        ("tar.xz", [xz(first_half), xz(second_half)].concat()),
        ("tar.bz2", [bzip2(first_half), bzip2(second_half)].concat()),
        ("tar.zst", [zstd(first_half), zstd(second_half)].concat()),
        // A short text that is packed by deflate is valid Deflate64 too.
        ("zip", zip_with(METHOD, 9)),
    ];
    for (index, (ending, bytes)) in archives.iter().enumerate() {
        let inner = format!("lab.{ending}");
        desk.write(format!("class/alone{index}.{ending}"), bytes)
            .write(format!("class/folder{index}/{inner}"), bytes);
        desk.write(format!("class/nested{index}.zip"), zip(&[(&inner, bytes)]));
    }
    desk.write("class/single/run.xz", xz(&program()));
    let outcomes = outcomes(&desk.grade());
    assert_eq!(outcomes.len(), 16);
    assert!(outcomes.values().all(|outcome| outcome == "ok 2"), "{outcomes:?}");

    desk.write("download.7z", seven_zip(&[("a/run", &program()), ("b/run", &program())]));
    assert_eq!(desk.json("grade lab download.7z --out other", 0)["submissions"].as_array().unwrap().len(), 2);
}

#[test]
fn an_archive_that_cannot_be_opened_gets_no_grade_and_a_remedy() {
    let desk = Desk::with_lab("repeats = 1");
    let rar = b"Rar!\x1a\x07\x01\x00 and so on";
    desk.write("class/rar.rar", rar).write("class/wrapped/lab.rar", rar);
    desk.write("class/encrypted.zip", zip_with(FLAGS, 1)).write("class/ppmd.zip", zip_with(METHOD, 98));
    desk.write("class/beside_7_901_run", program()).write("class/beside_7_902_report.rar", rar);
    let results = desk.json("grade lab class", 2);
    for id in ["rar", "wrapped", "encrypted", "ppmd"] {
        assert_eq!(submission(&results, id)["points"], json!(null));
        assert_has(&first_case(&results, id)["reason"], "which pdlab cannot open; unpack it");
    }
    assert_eq!(outcomes(&results)["beside_7"], "ok 2");
    assert_has(
        holds(&results, "beside_7"),
        "which_program: it is graded without an archive that pdlab cannot open: report.rar",
    );
}

#[test]
fn every_kind_of_entry_counts_towards_the_limits_and_one_archive_fails_alone() {
    let desk = Desk::with_lab("repeats = 1\nsubmission_limit = '1MiB'");
    let deep: Vec<String> = (0..210).map(|top| format!("{top}/{}x", "a/".repeat(99))).collect();
    let deep: Vec<(&str, &[u8])> = deep.iter().map(|name| (name.as_str(), &b""[..])).collect();
    let zeros = vec![0; 2 << 20];
    let mut long_name = tar::Header::new_gnu();
    long_name.set_entry_type(tar::EntryType::GNULongName);
    long_name.set_size(1 << 33);
    long_name.set_cksum();
    let junk = [gzip(&tar(&[(".git/x", &zeros)])[..512 + zeros.len()]).repeat(30), gzip(&[0; 1024])].concat();
    desk.write("class/folders.zip", zip(&deep)).write("class/junk.tar.gz", junk);
    desk.write("class/name.tar.gz", gzip(&[long_name.as_bytes(), &zeros[..]].concat()));
    desk.write("class/large.7z", seven_zip(&[("run", &zeros)])).write("class/large-2.zst", zstd(&zeros));
    desk.student("plain", BEST);
    let results = desk.grade();
    assert_eq!(outcomes(&results)["plain"], "ok 2");
    let causes = [
        ("folders", "20000 files and folders"),
        ("junk", "entries in all"),
        ("name", "a name of over a megabyte"),
        ("large", "the limit of 1 MiB"),
        ("large-2", "the limit of 1 MiB"),
    ];
    for (id, cause) in causes {
        assert_has(&first_case(&results, id)["reason"], cause);
    }
}

#[test]
fn a_name_that_is_too_long_for_the_disk_fails_nothing() {
    let desk = Desk::with_lab("repeats = 1");
    let long = "報告".repeat(60);
    let deep = format!("{}x", "a-long-folder/".repeat(400));
    let upload = zip(&[("run", &program()), (&format!("{long}.pdf"), b""), (&deep, b"")]);
    desk.write(
        "download.zip",
        zip(&[(&format!("one_7_901_{long}.zip"), &upload), ("two_8_902_run", &program())]),
    );
    assert_eq!(
        json!(outcomes(&desk.json("grade lab download.zip", 0))),
        json!({ "one_7": "ok 2", "two_8": "ok 2" })
    );
}
