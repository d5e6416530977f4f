"""The checker, the proofs and the annealers. Every result of ours is confirmed by the checker."""

from collections.abc import Iterator
from pathlib import Path

from .common import SEEDS, Bench, Row, Word, duration

COURSE_CUTS = {2: 1, 4: 3, 6: 6, 11: 25, 12: 35, 16: 150}


def cut(bench: Bench, netlist: Path, balance: str, *flags: Word) -> int:
    found: int = bench.json("partition", netlist, "--balance", balance, "-o", "out", *flags)["cut"]
    assert bench.json("check", "partition", netlist, "out", "--balance", balance)["cut"] == found
    return found


def tools(bench: Bench) -> Iterator[Row]:
    """Checking and drawing large inputs."""
    netlist = bench.corpus / "hmetis" / "ibm14.hgr"
    cut(bench, netlist, "ub:2")
    ours, words = bench.hyperfine(
        [
            [bench.binary, "check", "partition", netlist, "out", "--balance", "ub:2"],
            ["wc", "-w", netlist, "out"],
        ],
        10,
    )
    yield Row(
        "checking ibm14, beside `wc -w`",
        f"{ours / words:.2f}× ({duration(ours)}, {duration(words)})",
        "2×",
        ours <= 2 * words,
    )
    for files in [
        ["sized/public1.txt", "sized/public1.2way.out"],
        ["sized/two_sizes.nets", "sized/two_sizes.out", "sized/two_sizes.cells"],
        ["dies/public1.txt", "dies/public1.out"],
        ["metis/uk.graph", "metis/uk.part"],
    ]:
        paths = [bench.corpus / name for name in files]
        ours, words = bench.hyperfine(
            [[bench.binary, "check", "partition", *paths[:2]], ["wc", "-w", *paths]], 40
        )
        measured = f"{ours / words:.2f}× ({duration(ours)}, {duration(words)})"
        yield Row(f"checking {files[0]}, beside `wc -w`", measured, "2×", ours <= 2 * words)
    ibm01: list[Word] = [bench.corpus / "hmetis" / name for name in ("ibm01.hgr", "ibm01.ub2.part.2")]
    for name, arguments in [("aes", bench.design("aes")), ("ibm01", ibm01)]:
        for picture in ("picture.svg", "picture.png"):
            (wall,) = bench.hyperfine([[bench.binary, "draw", *arguments, "-o", picture]], 3, rounds=1)
            size = (bench.scratch / picture).stat().st_size
            yield Row(
                f"drawing {name} as {picture[-3:].upper()}",
                f"{duration(wall)}, {size // 1000} kB",
                "2 s, 2 MB",
                wall < 2 and size < 2e6,
            )


def cp_sat(netlist: Path) -> tuple[int, float]:
    """The minimum bisection of a counted netlist by OR-Tools with one worker, and the time of the solve alone."""
    from ortools.sat.python import cp_model

    (cells, *_), *nets = (
        [int(word) for word in line.split()] for line in netlist.read_text().splitlines() if line.strip()
    )
    model = cp_model.CpModel()
    sides = [model.new_bool_var(f"side{cell}") for cell in range(cells)]
    cuts = [model.new_bool_var(f"cut{net}") for net in range(len(nets))]
    for is_cut, (_, first, *others) in zip(cuts, nets, strict=True):
        for other in others:
            model.add(sides[first] == sides[other]).only_enforce_if(~is_cut)
    model.add_linear_constraint(sum(sides), cells // 2, (cells + 1) // 2)
    model.add(sides[0] == 0)
    model.minimize(sum(cuts))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value), solver.wall_time


def exact(bench: Bench) -> Iterator[Row]:
    """Proving the ten counted optima, beside OR-Tools CP-SAT with one worker."""
    ours, theirs = 0.0, 0.0
    for netlist in sorted((bench.corpus / "counted").iterdir()):
        optimum, seconds = cp_sat(netlist)
        summary, wall = bench.measured("partition", netlist, "-o", "out", "--method", "exact")
        assert (summary["cut"], summary["optimal"]) == (optimum, True), netlist
        ours, theirs = ours + wall, theirs + seconds
    yield Row(
        "ten whole processes, against ten solves",
        f"{ours / theirs:.3f}× ({duration(ours)}, {duration(theirs)})",
        "0.2×",
        ours <= theirs / 5,
    )


def anneal(bench: Bench) -> Iterator[Row]:
    """The annealers in 1 s, the worst of five seeds."""
    cases = [(bench.corpus / "bench" / "s27.bench", method, 4) for method in ("anneal", "anneal-penalty")]
    cases += [
        (bench.corpus / "pairs" / f"bench_{number}.net", "anneal", target)
        for number, target in COURSE_CUTS.items()
    ]
    for netlist, method, target in cases:
        worst = max(cut(bench, netlist, "exact", "--method", method, "--seed", seed) for seed in SEEDS)
        yield Row(f"{method} on {netlist.name}", str(worst), str(target), worst <= target)
