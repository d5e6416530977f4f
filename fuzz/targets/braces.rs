//! A netlist in braces, then after a `|` its cells file, and after another its fix file.
#![no_main]

use pdlab::{Netlist, NetlistFormat};
use pdlab_fuzz::{solve_and_check, source};

fn read(bytes: &[u8]) -> Option<()> {
    let mut files = bytes.splitn(3, |&byte| byte == b'|').map(source);
    let nets = files.next()??;
    let mut netlist =
        Netlist::parse_with_cells(&nets, files.next().flatten().as_ref(), Some(NetlistFormat::Braces))
            .ok()?;
    if let Some(fix_file) = files.next().flatten() {
        netlist.fix_cells(&fix_file).ok()?;
    }
    solve_and_check(&netlist)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes);
});
