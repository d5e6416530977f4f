//! The solvers and the checkers, held against each other and against brute force on seeded random inputs.

use pdlab::{
    Goal, HpwlModel, NetSet, Netlist, NetlistFormat, PartitionMethod, PartitionOptions, PartitionRules,
    PinModel, PlaceMethod, PlaceOptions, PlacementInput, Source, check_partition, check_placement, partition,
    place,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

fn source(text: impl Into<Vec<u8>>) -> Source {
    Source::from_bytes("file", text).unwrap()
}

const ORIENTATIONS: [&str; 8] = ["N", "FS", "E", "S", "W", "FN", "FE", "FW"];

#[derive(Clone, PartialEq)]
struct Component {
    master: &'static str,
    status: &'static str,
    at: [i32; 2],
    orientation: &'static str,
}

/// A design with stacked cells, negative coordinates, large nets, and nets that hold two pins of one cell.
#[derive(Clone)]
struct Design {
    components: Vec<Component>,
    nets: Vec<Vec<(usize, &'static str)>>,
}

impl Design {
    fn random(random: &mut Random) -> Self {
        let (count, kinds, span) = (
            random.random_range(2..40),
            random.random_range(1..=8),
            [3, 50, 50_000][random.random_range(0..3)],
        );
        let component = |_| Component {
            master: ["INV", "NAND"][random.random_range(0..2)],
            status: if random.random_bool(0.85) { "PLACED" } else { "FIXED" },
            at: [0; 2].map(|_| 1001 * random.random_range(-span..span)),
            orientation: ORIENTATIONS[random.random_range(0..kinds)],
        };
        let components = (0..count).map(component).collect();
        let net = |_| {
            (0..[1, 2, 2, 3, 5, 20][random.random_range(0..6)])
                .map(|_| (random.random_range(0..count), ["A", "Y"][random.random_range(0..2)]))
                .collect()
        };
        Self { components, nets: (0..2 * count).map(net).collect() }
    }

    fn text(&self) -> String {
        let mut def = format!("UNITS DISTANCE MICRONS 1001 ;\nCOMPONENTS {} ;\n", self.components.len());
        for (index, Component { master, status, at: [x, y], orientation }) in
            self.components.iter().enumerate()
        {
            def += &format!("- u{index} {master} + {status} ( {x} {y} ) {orientation} ;\n");
        }
        def += "END COMPONENTS\nPINS 1 ;\n- p + NET n0 + FIXED ( 7 9 ) N ;\nEND PINS\nSPECIALNETS 1 ;\n- VDD ( * VDD ) ;\nEND SPECIALNETS\n";
        def += &format!("NETS {} ;\n", self.nets.len());
        for (index, net) in self.nets.iter().enumerate() {
            def += &format!(
                "- n{index} {};\n",
                net.iter().map(|(cell, pin)| format!("( u{cell} {pin} ) ")).collect::<String>()
            );
        }
        def + "END NETS\nEND DESIGN\n"
    }

    fn input(&self) -> PlacementInput {
        PlacementInput::parse(source(self.text()), &[source(include_str!("../data/cells.lef"))]).unwrap()
    }
}

/// Places with options that vary by seed, and compares all figures with the checker's.
fn place_and_check(input: &PlacementInput, seed: u64) -> (usize, Option<usize>) {
    let mut options = PlaceOptions::default();
    options.model = HpwlModel {
        pins: [PinModel::Center, PinModel::Geometry][seed as usize % 2],
        nets: [NetSet::All, NetSet::Signal][seed as usize / 2 % 2],
    };
    (options.method, options.goal) = [
        (PlaceMethod::Tuned, Goal::Hpwl),
        (PlaceMethod::Textbook, Goal::Hpwl),
        (PlaceMethod::Tuned, Goal::Score),
    ][seed as usize % 3];
    (options.limits.moves, options.limits.seed) =
        (Some(if seed.is_multiple_of(21) { 150_000 } else { 3000 }), seed);
    options.limits.threads = Some(2);
    let placement = place(input, &options).unwrap();
    let report = check_placement(input, Some(&source(placement.to_bytes())), options.model);
    assert_eq!((&report.violations[..], report.hpwl), (&[][..], Some(placement.hpwl)), "seed {seed}");
    assert!(placement.hpwl <= placement.initial_hpwl, "seed {seed}");
    assert!(report.swaps.is_none() || report.initial_hpwl == placement.initial_hpwl, "seed {seed}");
    (placement.swaps().len(), report.swaps)
}

#[test]
fn every_placement_is_legal_and_costs_what_the_checker_says() {
    for seed in 0..300 {
        let (swaps, checked) =
            place_and_check(&Design::random(&mut Random::seed_from_u64(seed)).input(), seed);
        assert_eq!(Some(swaps), checked, "seed {seed}");
    }
}

#[test]
fn every_grid_placement_is_legal_and_costs_what_the_checker_says() {
    for seed in 0..200 {
        let random = &mut Random::seed_from_u64(seed);
        let (rows, columns) = (random.random_range(1..8), random.random_range(1..8));
        let (cells, nets) = (random.random_range(1..=rows * columns), random.random_range(0..30));
        let mut text = format!("{cells} {nets} {rows} {columns}\n");
        for _ in 0..nets {
            let size = random.random_range(0..9);
            text += &format!(
                "{size} {}\n",
                (0..size).map(|_| format!("{} ", random.random_range(0..cells))).collect::<String>()
            );
        }
        place_and_check(&PlacementInput::parse(source(text), &[]).unwrap(), seed);
    }
}

#[test]
fn a_single_edit_is_legal_exactly_if_it_is_a_swap_within_a_class() {
    let mut legal_edits = 0;
    for seed in 0..1500 {
        let random = &mut Random::seed_from_u64(seed);
        let design = Design::random(random);
        let (mut edited, [a, b]) =
            (design.clone(), [0; 2].map(|_| random.random_range(0..design.components.len())));
        let (cell, other) = (&design.components[a], &design.components[b]);
        let mut is_legal = false;
        match seed % 8 {
            0 => edited.components[a].at[random.random_range(0..2)] += 1,
            1 => (edited.components[a].at, is_legal) = (other.at, cell.at == other.at),
            2 => edited.components[a].master = if cell.master == "INV" { "NAND" } else { "INV" },
            3 => edited.components[a].status = if cell.status == "PLACED" { "FIXED" } else { "PLACED" },
            4 => {
                (edited.components[a].orientation, is_legal) =
                    (other.orientation, cell.orientation == other.orientation)
            }
            5 => edited.nets[a].retain(|pin| *pin != design.nets[a][0]),
            6 => drop(edited.components.pop()),
            _ => {
                (edited.components[a].at, edited.components[b].at) = (other.at, cell.at);
                is_legal = cell.at == other.at
                    || (cell.status == "PLACED" && *cell == Component { at: cell.at, ..other.clone() });
            }
        }
        legal_edits += usize::from(is_legal);
        assert_eq!(
            check_placement(&design.input(), Some(&source(edited.text())), HpwlModel::default()).legal,
            is_legal,
            "seed {seed}"
        );
    }
    assert!(legal_edits > 50);
}

/// A weight and cells.
type Net = (u64, Vec<usize>);

/// The nets, the weights of the cells, and both as a netlist.
fn hypergraph(random: &mut Random, cells: usize, weighted: bool) -> (Vec<Net>, Vec<u64>, Netlist) {
    let weight = |random: &mut Random| {
        let most = if weighted { [3, 29][random.random_range(0..2)] } else { 1 };
        random.random_range(1..=most)
    };
    let net = |random: &mut Random| {
        (
            weight(random),
            (0..[2, 2, 3, 4, 7][random.random_range(0..5)]).map(|_| random.random_range(0..cells)).collect(),
        )
    };
    let nets: Vec<Net> = (0..random.random_range(1..3 * cells)).map(|_| net(random)).collect();
    let weights: Vec<u64> = (0..cells).map(|_| weight(random)).collect();
    let mut text = format!("{} {cells} 11\n", nets.len());
    text.extend(nets.iter().map(|(weight, cells)| {
        format!("{weight} {}\n", cells.iter().map(|cell| format!("{} ", cell + 1)).collect::<String>())
    }));
    text.extend(weights.iter().map(|weight| format!("{weight}\n")));
    (nets, weights, Netlist::parse(&source(text), Some(NetlistFormat::Hmetis)).unwrap())
}

fn options(seed: u64, method: PartitionMethod, moves: u64) -> (PartitionOptions, PartitionRules) {
    let (mut options, mut rules) = (PartitionOptions::default(), PartitionRules::default());
    rules.balance = ["exact", "ub:10", "eps:0.2", "ratio:0.05", "ub:50"][seed as usize % 5].parse().ok();
    (options.method, options.balance) = (method, rules.balance);
    (options.limits.moves, options.limits.seed, options.limits.threads) = (Some(moves), seed, Some(2));
    (options, rules)
}

/// The checker's bounds for a block, asked with cells of weight 1. They cross if it allows no weight.
fn allowed_weights(total: u64, rules: PartitionRules) -> [u64; 2] {
    let netlist = Netlist::parse(&source(format!("1 {total}\n1 2\n")), Some(NetlistFormat::Hmetis)).unwrap();
    check_partition(&netlist, &source("0\n"), rules).map_or([1, 0], |report| report.allowed)
}

#[test]
fn exact_agrees_with_brute_force() {
    let mut impossible = 0;
    for seed in 0..500 {
        let random = &mut Random::seed_from_u64(seed);
        let cells = random.random_range(2..14);
        let (nets, weights, netlist) = hypergraph(random, cells, seed % 2 == 1);
        let (options, rules) = options(seed, PartitionMethod::Exact, 10_000_000);
        let [min, max] = allowed_weights(weights.iter().sum(), rules);
        let side = |mask: usize, cell: usize| mask >> cell & 1;
        let fits = |mask: &usize| {
            (0..2).all(|block| {
                (min..=max).contains(
                    &(0..cells).filter(|&cell| side(*mask, cell) == block).map(|cell| weights[cell]).sum(),
                )
            })
        };
        let cut = |mask| {
            nets.iter()
                .filter(|(_, cells)| cells.iter().any(|&cell| side(mask, cell) != side(mask, cells[0])))
                .map(|(weight, _)| weight)
                .sum::<u64>()
        };
        let best = (1..1 << (cells - 1)).filter(fits).map(cut).min();
        assert_eq!(
            partition(&netlist, &options).ok().map(|found| (found.best.cut, found.optimal)),
            best.map(|best| (best, true)),
            "seed {seed}"
        );
        // A proof that is cut short still has a true bound.
        let hasty = partition(&netlist, &self::options(seed, PartitionMethod::Exact, seed % 7 * 40).0).ok();
        assert!(hasty.map(|found| found.lower_bound) <= best, "seed {seed}");
        let is_rule_refused = check_partition(&netlist, &source("0\n"), rules).is_err();
        assert!(!is_rule_refused || best.is_none(), "seed {seed}");
        impossible += usize::from(best.is_none());
    }
    assert!((1..100).contains(&impossible));
}

#[test]
fn every_partition_is_legal_and_cuts_what_the_checker_says() {
    use PartitionMethod::{Anneal, AnnealPenalty, Auto, Exact, Multilevel};
    for seed in 0..100 {
        let random = &mut Random::seed_from_u64(seed);
        let cells = random.random_range(30..[60, 700][seed as usize % 2]);
        let (.., netlist) = hypergraph(random, cells, seed % 3 == 0);
        let (options, rules) =
            options(seed / 5, [Auto, Anneal, AnnealPenalty, Exact, Multilevel][seed as usize % 5], 4000);
        let found = partition(&netlist, &options).unwrap();
        let report = check_partition(&netlist, &source(found.to_text(&netlist, None)), rules).unwrap();
        assert_eq!(
            (&report.violations[..], report.cut, &report.blocks[..]),
            (&[][..], Some(found.best.cut), &found.best.blocks[..]),
            "seed {seed}"
        );
        assert!(found.lower_bound <= found.best.cut && found.best.cut <= found.initial.cut, "seed {seed}");
    }
}
