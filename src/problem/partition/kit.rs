//! A new partition lab.

use std::path::Path;

use crate::error::Result;
use crate::formats::netlist::{Netlist, NetlistFormat};
use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile};
use crate::problem::wiring;
use crate::random::Random;

pub const KIT: Kit = Kit {
    title: "Bisection",
    handout: include_str!("handout.md"),
    starter: &[StarterFile { name: "partitioner.c", text: include_str!("starter.c") }],
    draft,
};

const SIZES: Sizes = Sizes { small: 40, large: 600, secret: 120 };

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let mut cases = Vec::new();
    let mut balance = request.balance;
    for path in &request.inputs {
        let mut input = NewFile::copy_of(path)?;
        let netlist = Netlist::read(path, request.format)?;
        // Unless a rule is asked for, that of the first netlist holds for the lab.
        balance = Some(netlist.balance(balance));
        // The handout and the starter describe one format, so every case is given in it.
        if netlist.format != NetlistFormat::Hmetis {
            input.content = netlist.to_hmetis().into_bytes();
        }
        input.name = Path::new(&input.name).with_extension("hgr").display().to_string();
        cases.push(NewCase::of(input));
    }
    if cases.is_empty() {
        cases = request.generated_cases(SIZES, "hgr", |_, cells| netlist(cells, random));
    }
    let settings =
        include_str!("settings.toml").replace("@balance@", &balance.unwrap_or_default().to_string());
    Ok(Draft { settings, cases, ..Draft::default() })
}

/// A netlist in hMETIS format, where cells count from 1.
fn netlist(cells: usize, random: &mut Random) -> String {
    let nets = wiring::nets(cells, random);
    let mut text = format!("{} {cells}\n", nets.len());
    for net in nets {
        let members: Vec<String> = net.iter().map(|cell| (cell + 1).to_string()).collect();
        text += &format!("{}\n", members.join(" "));
    }
    text
}
