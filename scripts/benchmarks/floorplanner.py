"""The floorplanner, beside the best legal results in students' public repositories."""

import math
import statistics
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass

from .common import SEEDS, Bench, Row, Word, duration


@dataclass
class Case:
    file: str
    dead_space: float | None
    best_of_students: float


CASES = [
    Case("ami33.block", None, 644621.5),
    Case("ami49.block", None, 19516735),
    Case("hp.block", None, 5011222.5),
    Case("xerox.block", None, 10460832.75),
    Case("n100.hardblocks", 0.15, 201294),
    Case("n100.hardblocks", 0.1, 202430),
    Case("n300.hardblocks", 0.15, 488750),
    Case("n300.hardblocks", 0.1, 505299),
    Case("public1.txt", 0.15, 287713),
]


@dataclass
class Run:
    ratio: float
    wall_s: float


def run(bench: Bench, case: Case, seconds: int, seed: int) -> Run:
    """The ratio is infinite if there is no legal floorplan."""
    blocks = bench.corpus / "floorplan" / case.file
    rules: list[Word] = [] if case.dead_space is None else [f"--dead-space={case.dead_space}"]
    budget = [f"--time={seconds}s", f"--seed={seed}", "--threads=2"]
    try:
        _, wall_s = bench.measured("floorplan", blocks, "-o", "out", *rules, *budget)
    except subprocess.CalledProcessError:
        return Run(math.inf, seconds)
    cost = bench.json("check", "floorplan", blocks, "out", *rules)["cost"]
    return Run(cost / case.best_of_students, wall_s)


def students(bench: Bench) -> Iterator[Row]:
    """The floorplanner's cost over the best student's."""
    for case in CASES:
        name = case.file if case.dead_space is None else f"{case.file} at {case.dead_space:.0%}"
        short = [run(bench, case, 1, seed) for seed in SEEDS]
        worst = max(one.ratio for one in short)
        longest = duration(max(one.wall_s for one in short))
        yield Row(f"{name} in 1 s, the worst seed", f"{worst:.3f}×, within {longest}", "1.1×", worst <= 1.1)
        median = statistics.median(run(bench, case, 10, seed).ratio for seed in SEEDS)
        yield Row(f"{name} in 10 s", f"{median:.3f}×", "1×", median <= 1)
