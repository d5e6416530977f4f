//! A partition, of netlists that name their cells in each way.
#![no_main]

use pdlab::{Netlist, PartitionRules, check_partition};
use pdlab_fuzz::source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(solution) = source(bytes) else { return };
    for netlist in ["4\n1\n1 2\n", "0.5 NET n c1 c2 c3 ;", "INPUT(a)\nx = NOT(a)\n"] {
        let netlist = Netlist::parse(&source(netlist.as_bytes()).unwrap(), None).unwrap();
        let report = check_partition(&netlist, &solution, PartitionRules::default()).unwrap();
        assert!(!report.legal || report.blocks.iter().sum::<u64>() == netlist.cells() as u64);
    }
});
