//! A new custom lab: fixed-outline floorplanning, with a checker and a staff program in C.

use pdlab_core::error::{Error, Result};
use pdlab_core::random::Random;

use crate::problem::kit::{Draft, Kit, NewCase, NewFile, Request, Sizes, StarterFile, Thresholds};
use crate::problem::wiring;

const READER: &str = include_str!("floorplan.h");

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[
        StarterFile { name: "floorplanner.c", text: include_str!("starter.c") },
        StarterFile { name: "floorplan.h", text: READER },
    ],
    draft,
    own_flags: &[],
    fill_in_thresholds: |settings, _| settings.to_owned(),
    verdict_of_starter,
};

const SIZES: Sizes = Sizes { small: 15, large: 60, secret: 35 };
/// The checker compares every two blocks.
const MAX_BLOCKS: usize = 5000;
const SHORTEST_SIDE: usize = 10;
const LONGEST_SIDE: usize = 60;

struct Block {
    width: usize,
    height: usize,
}

/// The files of one case.
struct Floorplan {
    blocks: String,
    nets: String,
    solution: String,
}

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    if !request.inputs.is_empty() {
        return Err(Error::invalid("a new custom lab has generated cases; name your own in its lab.toml"));
    }
    if request.cells.iter().any(|&blocks| blocks > MAX_BLOCKS) {
        return Err(Error::invalid(format!("a floorplan has up to {MAX_BLOCKS} blocks")));
    }
    let file = |name: &str, text: &str| NewFile { name: name.to_owned(), content: text.into() };
    let mut other_files = vec![
        file("PROBLEM.md", include_str!("statement.md")),
        file("checker/checker.c", include_str!("checker.c")),
        file("checker/floorplan.h", READER),
        file("staff/floorplanner.c", include_str!("staff.c")),
        file("staff/floorplan.h", READER),
    ];
    let mut cases = request.generated_cases(SIZES, "blocks", |name, blocks| {
        let floorplan = generate(blocks, random);
        other_files.push(file(&format!("cases/{name}.nets"), &floorplan.nets));
        other_files.push(file(&format!("solutions/{name}.out"), &floorplan.solution));
        floorplan.blocks
    });
    for NewCase { name, file_keys, .. } in &mut cases {
        *file_keys = format!(
            "files = {{ blocks = \"cases/{name}.blocks\", nets = \"cases/{name}.nets\" }}\n\
             solution = \"solutions/{name}.out\"\n"
        );
    }
    Ok(Draft {
        title: "Fixed-outline floorplanning",
        settings: include_str!("settings.toml").to_owned(),
        cases,
        other_files,
        ..Draft::default()
    })
}

/// A case's baseline is its gate. Without one, every legal result passes.
fn verdict_of_starter(thresholds: &Thresholds) -> Option<&'static str> {
    if thresholds.baselines.is_empty() { Some("ok") } else { thresholds.verdict_at_gate() }
}

/// The outline is made to hold the blocks in shelves, in their order. That is the known solution, and the starter's.
fn generate(count: usize, random: &mut Random) -> Floorplan {
    let mut side = || SHORTEST_SIDE + random.below(LONGEST_SIDE - SHORTEST_SIDE + 1);
    let blocks: Vec<Block> = (0..count).map(|_| Block { width: side(), height: side() }).collect();
    let area: usize = blocks.iter().map(|block| block.width * block.height).sum();
    let outline_width = (area * 3 / 2).isqrt().max(LONGEST_SIDE);

    let mut sizes = String::new();
    let mut solution = String::new();
    let mut x = 0;
    let mut shelf_y = 0;
    let mut top = 0;
    for (index, block) in blocks.iter().enumerate() {
        if x + block.width > outline_width {
            x = 0;
            shelf_y = top;
        }
        sizes += &format!("{} {}\n", block.width, block.height);
        solution += &format!("{index} {x} {shelf_y} 0\n");
        x += block.width;
        top = top.max(shelf_y + block.height);
    }
    let mut nets = format!("{count}\n");
    for net in wiring::nets(count, random) {
        let members: Vec<String> = net.iter().map(u32::to_string).collect();
        nets += &format!("{} {}\n", net.len(), members.join(" "));
    }
    Floorplan { blocks: format!("{count} {outline_width} {top}\n{sizes}"), nets, solution }
}
