//! A new partition lab.

use std::path::Path;

use clap::Args;
use pdlab_basics::{Error, Random, Result};
use pdlab_problems::partition::{Netlist, NetlistFormat, cells_beside};
use pdlab_problems::reading::Source;
use serde::Deserialize;

use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, Thresholds};
use crate::problem::{flag_value, wiring};

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[StarterFile { name: "partitioner.c", text: include_str!("starter.c") }],
    draft,
    flags: Options::augment_args,
    fill_in_thresholds: Thresholds::fill_in_baseline_award,
    verdict_of_starter: |_| Some("ok"),
};

const SIZES: Sizes = Sizes { small: 40, large: 600, secret: 120 };
/// A part of `settings.toml`.
const STARTER_BUILD: &str = "cc -O2 -o partitioner partitioner.c -lm";

#[derive(Args, Deserialize)]
#[group(skip)]
struct Options {
    #[command(flatten)]
    #[serde(flatten)]
    rules: super::Rules,
    /// Keep netlists as they are, for programs that read their format; the default is to convert them to hMETIS
    #[arg(long, requires = "input")]
    #[serde(default)]
    keep_format: bool,
}

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    let Options { rules, keep_format } = request.keys.rules()?;
    let blocks = rules.for_checker().blocks;
    let title = if blocks == 2 { "Bisection" } else { "Partitioning" };
    let mut draft = Draft { title, ..Draft::default() };
    let mut balance = rules.balance;
    for path in &request.inputs {
        let netlist = Netlist::read(path, rules.format)?;
        // Unless a rule is asked for, that of the first netlist holds for the lab.
        let lab_rule = *balance.get_or_insert(netlist.balance(None));
        let rule = if keep_format { netlist.balance(rules.balance) } else { lab_rule };
        netlist.admits(blocks, rule)?;
        if keep_format {
            let mut case = kept(path, &netlist, &mut draft)?;
            if rule != lab_rule {
                case.keys += &format!("balance = \"{rule}\"\n");
            }
            draft.cases.push(case);
        } else {
            draft.cases.push(converted(path, &netlist)?);
        }
    }
    if draft.cases.is_empty() {
        draft.cases = request.generated_cases(SIZES, "hgr", |_, cells| netlist(cells, random));
        for case in &draft.cases {
            let generated = Source::from_bytes(&case.input.name, &case.input.content[..])?;
            Netlist::parse(&generated, Some(NetlistFormat::Hmetis))?
                .admits(blocks, balance.unwrap_or_default())?;
        }
    }
    draft.settings = include_str!("settings.toml")
        .replace("@balance@", &balance.unwrap_or_default().to_string())
        .replace("@objective@", &format!("{:<14}", format!("{:?}", flag_value(rules.objective))))
        .replace("@blocks@", &blocks.to_string());
    if blocks != 2 {
        draft.settings = draft.settings.replace("{output}", "{output} {blocks}");
    }
    if draft.is_without_starter {
        let files = if draft.common_files.is_empty() { "{input}" } else { "{input} {cells}" };
        draft.settings = draft.settings.replace(STARTER_BUILD, "make").replace("{input}", files);
    }
    Ok(draft)
}

/// In the one format that the starter reads.
fn converted(path: &Path, netlist: &Netlist) -> Result<NewCase> {
    if let Some(constraint) = netlist.extra_constraint() {
        return Err(Error::in_file(
            path.display(),
            format!("has {constraint}, which hMETIS cannot say; pass --keep-format"),
        ));
    }
    let mut input = NewFile::copy_of(path)?;
    if netlist.format != NetlistFormat::Hmetis {
        input.content = netlist.to_hmetis().into_bytes();
    }
    input.name = Path::new(&input.name).with_extension("hgr").display().to_string();
    Ok(NewCase::of(input))
}

/// As it is, for programs that were written for the course's own format.
fn kept(path: &Path, netlist: &Netlist, draft: &mut Draft) -> Result<NewCase> {
    let mut case = NewCase::of(NewFile::copy_of(path)?);
    case.keys = format!("format = \"{}\"\n", netlist.format);
    if let Some(cells) = cells_beside(path, &Source::read(path)?) {
        let cells = NewFile::copy_of(&cells)?;
        case.keys += &format!("cells = \"cases/{}\"\n", cells.name);
        draft.common_files.push(cells);
    }
    draft.is_without_starter |= netlist.format != NetlistFormat::Hmetis;
    Ok(case)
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
