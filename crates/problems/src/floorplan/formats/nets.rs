//! The nets of a floorplanning problem.
//!
//! Each net is a line with its number of pins, `NetDegree: 2` or `Net net0 2`.
//! Then comes a line for each pin, `bk1` or `Pin hb1`.

use pdlab_basics::{Result, excerpt};

use super::line::{Line, Promise};
use crate::floorplan::model::BlockNetlist;
use crate::reading::Source;

/// Adds the nets to `netlist`, and returns warnings.
pub fn read<'a>(
    source: &'a Source,
    mut lines: impl Iterator<Item = Line<'a>>,
    netlist: &mut BlockNetlist,
) -> Result<Vec<String>> {
    let first = lines.next().ok_or_else(|| source.error_at_end("the file ends before `NumNets`"))?;
    let net_count = first.promise(&["NumNets"])?.ok_or_else(|| first.unexpected("`NumNets`"))?;
    let mut has_pin_offsets = false;
    while let Some(line) = lines.next() {
        // Courses have edited their nets and left this count as it was, and no program needs it.
        if line.values_after(&["NumPins"]).is_some() {
            continue;
        }
        let degree = degree(line)?;
        for found in 0..degree.count {
            let Some(pin) = lines.next().filter(|&pin| !starts_next_net(pin, netlist)) else {
                return degree.check(found, "pins").map(|()| Vec::new());
            };
            let pin = pin.after("Pin").filter(|_| netlist.names.find(pin.name()).is_none()).unwrap_or(pin);
            let Some(number) = netlist.names.find(pin.name()) else {
                return Err(pin.error(format!("there is no block or terminal `{}`", excerpt(pin.name()))));
            };
            has_pin_offsets |= pin.has_pin_offset();
            netlist.nets.push(number as u32);
        }
        netlist.nets.close();
    }
    net_count.check(netlist.nets.len(), "nets")?;
    let warning =
        format!("{} gives pins an offset, which is ignored: all pins are at the centre", source.name());
    Ok(has_pin_offsets.then_some(warning).into_iter().collect())
}

fn degree(line: Line) -> Result<Promise> {
    if let Some(named) = line.after("Net")
        && let [count] = named.values()[..]
    {
        return Ok(Promise { line, count: line.count(count)? });
    }
    let promise = line.promise(&["NetDegree", "NumDegree"])?;
    promise.ok_or_else(|| line.unexpected("the start of a net, such as `NetDegree: 2`"))
}

fn starts_next_net(line: Line, netlist: &BlockNetlist) -> bool {
    netlist.names.find(line.name()).is_none()
        && line.values_after(&["NetDegree", "NumDegree", "Net"]).is_some()
}
