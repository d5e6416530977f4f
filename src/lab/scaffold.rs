//! A new lab: its `lab.toml`, cases, a starter submission and a handout.

use std::fs;
use std::path::{Path, PathBuf};

use super::kit::{Kit, kit};
use super::{Lab, ProblemKind};
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;
use crate::formats::netlist::{Netlist, NetlistFormat};
use crate::formats::placement::PlacementInput;
use crate::formats::source::{Source, read_unpacked};
use crate::model::balance::Balance;
use crate::problem::netlists;
use crate::problem::swap::generator;
use crate::problem::swap::scramble::scramble;
use crate::random::Random;

pub struct Request {
    pub problem: ProblemKind,
    /// The instructor's own designs or netlists. Without any, cases are generated.
    pub inputs: Vec<PathBuf>,
    pub lefs: Vec<PathBuf>,
    /// The size of each generated case.
    pub cells: Vec<usize>,
    /// The share of a design's cells to shuffle.
    pub scramble: f64,
    pub balance: Option<Balance>,
    pub format: Option<NetlistFormat>,
    pub seed: u64,
}

struct NewCase {
    name: String,
    file: String,
    content: Vec<u8>,
    hidden: bool,
}

/// A file's name without `.gz`, in the characters that a case's name may have.
fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name: String = name
        .trim_end_matches(".gz")
        .chars()
        .map(|c| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' })
        .collect();
    if name.starts_with(char::is_alphanumeric) { name } else { format!("case{name}") }
}

fn generated(request: &Request, kit: &Kit, random: &mut Random) -> Vec<NewCase> {
    let named: Vec<(String, usize)> = match &request.cells[..] {
        [] => ["small", "large", "secret"].map(String::from).into_iter().zip(kit.sizes).collect(),
        sizes => sizes.iter().map(|&cells| (format!("cells{cells}"), cells)).collect(),
    };
    let case = |(name, cells): (String, usize)| {
        let content = match request.problem {
            ProblemKind::Swap => generator::design(&name, cells, random),
            ProblemKind::Grid => netlists::grid(cells, random),
            ProblemKind::Partition => netlists::hmetis(cells, random),
        };
        NewCase {
            file: format!("{name}.{}", kit.extension),
            hidden: name == "secret",
            name,
            content: content.into_bytes(),
        }
    };
    named.into_iter().map(case).collect()
}

/// The instructor's files, which must be readable as this kind of problem.
fn adopted(request: &Request) -> Result<Vec<NewCase>> {
    let mut cases = Vec::new();
    for path in &request.inputs {
        let (mut content, mut file) = (read_unpacked(path)?, plain_name(path));
        if request.problem == ProblemKind::Partition {
            let netlist = Netlist::read(path, request.format)?;
            if netlist.format != NetlistFormat::Hmetis {
                // The handout and the starter describe one format, so every case is given in it.
                content = netlist.to_hmetis().into_bytes();
            }
            file = Path::new(&file).with_extension("hgr").display().to_string();
        } else if matches!(
            PlacementInput::read(path, &request.lefs)?.kind,
            crate::formats::placement::Kind::Grid(_)
        ) != (request.problem == ProblemKind::Grid)
        {
            return Err(Error::in_file(path.display(), "is not an input for this kind of lab"));
        }
        let name = file.rsplit_once('.').map_or(&file[..], |(stem, _)| stem).to_owned();
        if request.problem == ProblemKind::Swap && request.scramble > 0.0 {
            cases.push(NewCase { name: name.clone(), file, content: content.clone(), hidden: false });
            cases.push(NewCase {
                file: format!("{name}-secret.def"),
                name: format!("{name}-secret"),
                content,
                hidden: true,
            });
        } else {
            cases.push(NewCase { name, file, content, hidden: false });
        }
    }
    Ok(cases)
}

/// Writes a lab into `folder`, which must be new or empty, and returns the files' names.
pub fn create(folder: &Path, request: &Request) -> Result<Vec<String>> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::in_file(folder.display(), "is not empty; a new lab needs a new folder"));
    }
    let (kit, mut random, is_swap) =
        (kit(request.problem), Random::new(request.seed), request.problem == ProblemKind::Swap);
    if !request.lefs.is_empty() && (request.inputs.is_empty() || !is_swap) {
        return Err(Error::invalid("--lef goes with the --input of a swap lab"));
    }
    let cases =
        if request.inputs.is_empty() { generated(request, &kit, &mut random) } else { adopted(request)? };
    let mut files: Vec<(String, Vec<u8>)> = Vec::new();
    if is_swap {
        // One library, so that a program always gets three arguments.
        let libraries = request.lefs.iter().map(Source::read).collect::<Result<Vec<_>>>()?;
        let joined = libraries
            .iter()
            .map(|lef| lef.text().trim_end().trim_end_matches("END LIBRARY").to_owned() + "\n")
            .collect::<String>()
            + "END LIBRARY\n";
        files.push((
            "cases/cells.lef".to_owned(),
            if libraries.is_empty() { generator::library() } else { joined }.into_bytes(),
        ));
    }
    let stated = request
        .inputs
        .first()
        .filter(|_| request.problem == ProblemKind::Partition)
        .map(|path| Netlist::read(path, request.format))
        .transpose()?;
    let balance =
        stated.map_or(request.balance.unwrap_or_default(), |netlist| netlist.balance(request.balance));
    let mut settings =
        [include_str!("templates/head.toml"), kit.settings, include_str!("templates/tail.toml")].concat();
    for NewCase { name, file, mut content, hidden } in cases {
        if is_swap {
            content = scramble(&Source::from_bytes(&*file, content)?, request.scramble, random.bits())?.0;
        }
        settings += &format!("\n[[case]]\nname = \"{name}\"\ninput = \"cases/{file}\"\n");
        settings += if is_swap { "lef = [\"cases/cells.lef\"]\n" } else { "" };
        settings += if hidden {
            "hidden = true                    # students see only verdict and score\n"
        } else {
            ""
        };
        files.push((format!("cases/{file}"), content));
    }
    let settings = settings.replace("@title@", kit.title).replace("@balance@", &balance.to_string());
    let lab =
        Lab::parse(&Source::from_bytes(folder.join("lab.toml").display().to_string(), &*settings)?, folder)?;
    files.push(("lab.toml".to_owned(), settings.into_bytes()));
    files.extend(
        kit.starter
            .iter()
            .map(|(name, text)| (format!("submissions/starter/{name}"), text.as_bytes().to_vec())),
    );
    for (name, content) in &files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder)).at(&path)?;
        atomic::write(&path, content)?;
    }
    atomic::write(&folder.join("HANDOUT.md"), super::handout::handout(&lab, &lab.load_cases()?))?;
    Ok(files.into_iter().map(|(name, _)| name).chain(["HANDOUT.md".to_owned()]).collect())
}
