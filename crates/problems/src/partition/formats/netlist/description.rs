//! Each netlist format and its solution, in words for the handout.

use super::NetlistFormat;

pub fn in_words(format: NetlistFormat) -> &'static str {
    match format {
        NetlistFormat::Hmetis => {
            "A netlist in hMETIS format starts with `nets cells [fmt]`, and each further line lists the cells of one\n\
             net, counted from 1. If `fmt` is 1 or 11, each net starts with its weight; if it is 10 or 11, one line for\n\
             each cell's weight follows. Write one line for each cell, in order, with its block, counted from 0."
        }
        NetlistFormat::Metis => {
            "A graph in METIS format starts with `vertices edges [fmt]`, and line i lists the neighbours of vertex i,\n\
             counted from 1. If `fmt` is 1 or 11, an edge's weight follows each neighbour; if it is 10 or 11, a line starts\n\
             with the vertex's weight. Write one line for each vertex, in order, with its block, counted from 0."
        }
        NetlistFormat::Counted => {
            "A netlist starts with `cells nets`. Each further line is a net: its size, then its cells, counted from 0.\n\
             Write one line for each cell, in order, with its block, counted from 0."
        }
        NetlistFormat::Pairs => {
            "A netlist has the number of cells, the number of nets, and then a pair of cells on each line, counted from 1.\n\
             Write the cut, then one line of cells for each block."
        }
        NetlistFormat::Bench | NetlistFormat::BenchNet => {
            "A netlist is an ISCAS circuit. Its cells are the gates, `SRC` for all inputs and `SNK` for all outputs. Write\n\
             a list such as `['SRC', 'G5']` for each block, with each gate called after its output."
        }
        NetlistFormat::Fm => {
            "A netlist has a balance factor, then each net as `NET name cell... ;`. Write `Cutsize = cut`, then for\n\
             each block `G1 count`, `G2 count` and so on, followed by its cells and `;`."
        }
        NetlistFormat::Braces => {
            "A netlist has each net as `NET name { cell... }`. A `.cells` file gives each cell its size, or its size in\n\
             block A and in block B. Write `cut_size cut`, then `A count` and its cells, one to a line, and the same for `B`."
        }
        NetlistFormat::Sized => {
            "A netlist has `NumCells n` and each `Cell name size`, then `NumNets e` and each `Net name degree` with its\n\
             `Cell name` lines. Write `CutSize cut`, then `GroupA count` and its cells, one to a line, and so on for each block."
        }
        NetlistFormat::Dies => {
            "A netlist has each technology with the width and height of its library cells; the size of the dies; each die's\n\
             technology and the percentage of it that cells may take; the cells; and the nets, each perhaps with a weight\n\
             after its degree. Write `CutSize cut`, then `DieA count` and its cells, one to a line, and the same for `DieB`."
        }
    }
}
