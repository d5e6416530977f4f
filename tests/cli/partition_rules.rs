//! The multilevel partitioner under every rule that the checker knows, on seeded random netlists.

use pdlab::{
    Netlist, NetlistFormat, Objective, Partition, PartitionOptions, PartitionRules, SolutionFormat, Source,
    check_partition, partition,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

const FORMS: [SolutionFormat; 7] = {
    use SolutionFormat::{Blocks, Dies, Fm, Groups, Letters, Lists, Named};
    [Blocks, Dies, Fm, Groups, Letters, Lists, Named]
};

fn source(text: impl Into<Vec<u8>>) -> Source {
    Source::from_bytes("file", text).unwrap()
}

fn one_of<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

/// The cells of each net, from 1. They lie within `reach` of each other on a ring.
fn nets(random: &mut Random, cells: usize, reach: usize) -> Vec<Vec<usize>> {
    let mut net = |first: usize| {
        let size = one_of(random, &[2, 2, 3, 4, 9]);
        (0..size).map(|_| (first + random.random_range(0..reach)) % cells + 1).collect()
    };
    (0..2 * cells).map(&mut net).collect()
}

fn joined(cells: &[usize], prefix: &str, gap: &str) -> String {
    cells.iter().map(|cell| format!("{prefix}{cell}{gap}")).collect()
}

fn hmetis(random: &mut Random, cells: usize, nets: &[Vec<usize>]) -> Netlist {
    let weights = one_of(random, &[&[1][..], &[1, 2, 3], &[0, 1, 1, 2, 7]]);
    let mut text = format!("{} {cells} 11\n", nets.len());
    for net in nets {
        text += &format!("{} {}\n", one_of(random, &[1, 1, 3]), joined(net, "", " "));
    }
    for _ in 0..cells {
        text += &format!("{}\n", one_of(random, weights));
    }
    Netlist::parse(&source(text), Some(NetlistFormat::Hmetis)).unwrap()
}

fn two_sizes(random: &mut Random, cells: usize, nets: &[Vec<usize>]) -> Netlist {
    let mut sizes = String::new();
    for cell in 1..=cells {
        sizes += &format!("c{cell} {} {}\n", random.random_range(1..6), random.random_range(1..12));
    }
    let lines = nets
        .iter()
        .enumerate()
        .map(|(number, net)| format!("NET n{number} {{ {}}}\n", joined(net, "c", " ")));
    Netlist::parse_with_cells(&source(lines.collect::<String>()), Some(&source(sizes)), None).unwrap()
}

/// One kind of cell is small on the first die, and the other on the second. At their tightest, the caps
/// leave no room for a split that pays no heed to that.
fn dies(random: &mut Random, cells: usize, nets: &[Vec<usize>]) -> Netlist {
    let mut text = "NumTechs 2\nTech TA 2\nLibCell M0 1 2\nLibCell M1 1 5\n".to_owned();
    text += "Tech TB 2\nLibCell M0 1 7\nLibCell M1 1 3\n";
    let [first, second] = one_of(random, &[[15, 21], [20, 30], [40, 10], [90, 90]]);
    text += &format!("DieSize {cells} 10\nDieA TA {first}\nDieB TB {second}\nNumCells {cells}\n");
    for cell in 1..=cells {
        text += &format!("Cell C{cell} M{}\n", cell % 2);
    }
    text += &format!("NumNets {}\n", nets.len());
    for (number, net) in nets.iter().enumerate() {
        text += &format!("Net N{number} {}\n{}", net.len(), joined(net, "Cell C", "\n"));
    }
    Netlist::parse(&source(text), None).unwrap()
}

fn fix_some(netlist: &mut Netlist, blocks: usize, random: &mut Random) {
    let mut line = |_| {
        if random.random_bool(0.03) {
            format!("{}\n", random.random_range(0..blocks))
        } else {
            "-1\n".to_owned()
        }
    };
    let text: String = (0..netlist.cells()).map(&mut line).collect();
    netlist.fix_cells(&source(text)).unwrap();
}

fn rules(blocks: usize, balance: &str, objective: Objective) -> PartitionRules {
    let mut rules = PartitionRules::default();
    rules.blocks = blocks;
    rules.balance = balance.parse().ok();
    rules.objective = objective;
    rules
}

/// The result, after the checker has agreed with all that it says.
fn checked(netlist: &Netlist, rules: PartitionRules, moves_per_cell: u64, seed: u64) -> Partition {
    let mut options = PartitionOptions::default();
    options.blocks = rules.blocks;
    options.balance = rules.balance;
    options.objective = rules.objective;
    options.limits.moves = Some(moves_per_cell * netlist.cells() as u64);
    options.limits.seed = seed;
    options.limits.threads = Some(1 + seed as usize % 2);
    let found = partition(netlist, &options).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let solution = found.to_text(netlist, Some(FORMS[seed as usize % FORMS.len()]));
    let report = check_partition(netlist, &source(solution), rules).unwrap();
    assert_eq!(report.violations, [], "seed {seed}");
    assert_eq!(report.cut, Some(found.division.cut), "seed {seed}");
    assert_eq!(report.connectivity, Some(found.division.connectivity), "seed {seed}");
    assert_eq!(report.blocks, found.division.weights, "seed {seed}");
    found
}

#[test]
fn every_result_is_legal_under_every_rule() {
    for seed in 0..300 {
        let random = &mut Random::seed_from_u64(seed);
        let blocks = if seed % 4 < 2 { one_of(random, &[2, 3, 4, 5, 8]) } else { 2 };
        let most_per_block = one_of(random, &[30, 200]);
        let cells = blocks * random.random_range(20..most_per_block);
        let reach = one_of(random, &[10, 10, cells]);
        let nets = nets(random, cells, reach);
        let (mut netlist, balances) = match seed % 4 {
            2 => {
                (two_sizes(random, cells, &nets), &["diff:0.1", "ratio:0.02", "eps:0.1", "ub:5", "exact"][..])
            }
            3 => (dies(random, cells, &nets), &["any"][..]),
            _ => (
                hmetis(random, cells, &nets),
                &["exact", "ub:2", "eps:0.03", "ratio:0.1", "range:9..9999"][..],
            ),
        };
        if random.random_bool(0.4) {
            fix_some(&mut netlist, blocks, random);
        }
        let objective = one_of(random, &[Objective::Cut, Objective::Connectivity]);
        let rules = rules(blocks, one_of(random, balances), objective);
        checked(&netlist, rules, one_of(random, &[0, 1, 5, 30, 30]), seed);
    }
}

/// A ring of groups. Each is a mesh of cells, with one net to the next group.
fn ring_of_groups(groups: usize, side: usize) -> Netlist {
    let size = side * side;
    let cells = groups * size;
    // The cells are numbered so that their order tells nothing.
    let number = |cell: usize| cell * 7919 % cells + 1;
    let mut nets = Vec::new();
    for cell in 0..cells {
        let first = cell - cell % size;
        for step in [1, side] {
            nets.push(format!("{} {}\n", number(cell), number(first + (cell + step) % size)));
        }
        if cell == first {
            nets.push(format!("{} {}\n", number(cell), number((cell + size + 1) % cells)));
        }
    }
    Netlist::parse(&source(format!("{} {cells}\n{}", nets.len(), nets.concat())), Some(NetlistFormat::Hmetis))
        .unwrap()
}

#[test]
fn planted_blocks_are_found() {
    for (blocks, side) in [(2, 60), (3, 12), (4, 40), (7, 10), (8, 10), (30, 5)] {
        for (seed, balance) in (0..).zip(["exact", "eps:0.03"]) {
            let found =
                checked(&ring_of_groups(blocks, side), rules(blocks, balance, Objective::Cut), 40, seed);
            assert_eq!(found.division.cut, blocks as u64, "{blocks} blocks under {balance}");
        }
    }
}

#[test]
fn very_many_blocks_are_legal_and_far_from_random() {
    let netlist = ring_of_groups(100, 5);
    for (seed, balance) in (3..).zip(["exact", "eps:0.1"]) {
        let found = checked(&netlist, rules(100, balance, Objective::Connectivity), 20, seed);
        assert!(found.division.cut < found.initial.cut / 5, "{} under {balance}", found.division.cut);
    }
}

#[test]
fn the_objective_decides_between_one_net_in_three_blocks_and_more_nets_in_two() {
    // With the pairs 1 2, 3 4 and 5 6 the first net touches three blocks. Taking two pairs apart avoids that.
    let text = "4 6 1\n10 1 3 5\n3 1 2\n3 3 4\n30 5 6\n";
    let netlist = Netlist::parse(&source(text), Some(NetlistFormat::Hmetis)).unwrap();
    let costs = |objective| {
        let division = checked(&netlist, rules(3, "exact", objective), 1000, 0).division;
        [division.cut, division.connectivity]
    };
    assert_eq!(costs(Objective::Cut), [10, 20]);
    assert_eq!(costs(Objective::Connectivity), [16, 16]);
}
