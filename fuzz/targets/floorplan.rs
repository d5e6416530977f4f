//! The files of a floorplanning problem and a solution, with `|` between them.
#![no_main]

use pdlab::{FloorplanInput, FloorplanOptions, check_floorplan, floorplan};
use pdlab_fuzz::source;

fn solve_and_check(bytes: &[u8]) -> Option<()> {
    let mut files = bytes.split(|&byte| byte == b'|').map(source);
    let solution = files.next()??;
    let blocks = files.next()??;
    let nets = files.next().flatten();
    let terminals = files.next().flatten();
    let input = FloorplanInput::parse(&blocks, nets.as_ref(), terminals.as_ref()).ok()?;
    let mut options = FloorplanOptions::default();
    options.limits.moves = Some(5000);
    check_floorplan(&input, &solution, options.rules).ok()?;
    let result = floorplan(&input, &options).ok()?;
    let written = source(result.to_text(&input).as_bytes())?;
    let report = check_floorplan(&input, &written, options.rules).unwrap();
    assert!(report.legal, "{:?}", report.violations);
    assert_eq!(report.hpwl, Some(result.hpwl));
    Some(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    solve_and_check(bytes);
});
