//! A new custom lab: global routing, with a checker and a staff program in C.

use pdlab_basics::{Error, Random, Result};

use crate::problem::kit::{Draft, Kit, NewFile, Request, Sizes, StarterFile, Thresholds};

const READER: &str = include_str!("routing.h");

pub const KIT: Kit = Kit {
    handout: include_str!("handout.md"),
    starter: &[
        StarterFile { name: "router.c", text: include_str!("starter.c") },
        StarterFile { name: "routing.h", text: READER },
    ],
    draft,
    flags: std::convert::identity,
    fill_in_thresholds: |settings, _| settings.to_owned(),
    verdict_of_starter,
};

const SIZES: Sizes = Sizes { small: 100, large: 4000, secret: 1500 };
/// In tiles, along each axis.
const LONGEST_REACH: usize = 9;
/// The capacity over the mean number of wires on an edge. With this, L shapes overflow and detours help.
const SPARE_CAPACITY: f64 = 1.3;

/// The files of one case.
struct Routing {
    problem: String,
    solution: String,
}

fn draft(request: &Request, random: &mut Random) -> Result<Draft> {
    if !request.inputs.is_empty() {
        return Err(Error::invalid("a new custom lab has generated cases; name your own in its lab.toml"));
    }
    let file = |name: &str, text: &str| NewFile { name: name.to_owned(), content: text.into() };
    let mut other_files = vec![
        file("PROBLEM.md", include_str!("statement.md")),
        file("checker/checker.c", include_str!("checker.c")),
        file("checker/routing.h", READER),
        file("staff/router.c", include_str!("staff.c")),
        file("staff/routing.h", READER),
    ];
    let mut cases = request.generated_cases(SIZES, "txt", |name, nets| {
        let routing = generate(nets, random);
        other_files.push(file(&format!("solutions/{name}.out"), &routing.solution));
        routing.problem
    });
    for case in &mut cases {
        case.keys = format!("solution = \"solutions/{}.out\"\n", case.name);
    }
    Ok(Draft {
        title: "Global routing",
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

/// The known solution routes each net as an L shape.
fn generate(count: usize, random: &mut Random) -> Routing {
    let side = count.isqrt().max(4);
    let mut nets = String::new();
    let mut solution = String::new();
    let mut wirelength = 0;
    for number in 0..count {
        let [from, to] = pins(side, random);
        nets += &format!("{} {} {} {}\n", from[0], from[1], to[0], to[1]);
        let steps = |axis: usize, up: &str, down: &str| {
            if from[axis] < to[axis] { up } else { down }.repeat(from[axis].abs_diff(to[axis]))
        };
        let route = steps(0, "R", "L") + &steps(1, "U", "D");
        wirelength += route.len();
        solution += &format!("{number} {route}\n");
    }
    let edges = 2 * side * (side - 1);
    let capacity = (SPARE_CAPACITY * wirelength as f64 / edges as f64).ceil();
    Routing { problem: format!("{side} {side} {capacity} {count}\n{nets}"), solution }
}

/// Two different tiles that are near each other.
fn pins(side: usize, random: &mut Random) -> [[usize; 2]; 2] {
    loop {
        let from = [random.below(side), random.below(side)];
        let to = from.map(|at| (at + random.below(2 * LONGEST_REACH + 1)).wrapping_sub(LONGEST_REACH));
        if to != from && to.iter().all(|&at| at < side) {
            return [from, to];
        }
    }
}
