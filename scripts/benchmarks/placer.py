"""The placer against its targets. Every result is confirmed by the checker."""

import statistics
from collections.abc import Iterator

from .common import SEEDS, Bench, Row, Word, duration
from .designs import median_hpwl, place, time_to_reach

# Input, HPWL to reach, and budget in seconds.
TARGETS = [
    ("s1196", 5_599_210, 0.005),
    ("s1196_scrambled", 5_599_210, 0.01),
    ("gcd", 15_329_660, 0.01),
    ("aes", 763_576_310, 0.12),
    ("aes", 763_324_880, 4),
    ("d2", 1055, 0.02),
    ("d3", 925, 0.016),
    ("t1", 1972, 0.051),
    ("t2", 5091, 0.078),
    ("t3", 10919, 0.265),
]
BEST_KNOWN = {"d0": 34, "d1": 62, "d2": 920, "d3": 794, "t1": 1716, "t2": 3628, "t3": 9820}


def quality(bench: Bench) -> Iterator[Row]:
    """HPWL within a budget, median of five seeds."""
    for name, target, budget in TARGETS:
        hpwl = median_hpwl(bench, bench.design(name), budget)
        yield Row(f"{name} in {duration(budget)}", f"{hpwl:,}", f"{target:,}", hpwl <= target)
    for name, target in BEST_KNOWN.items():
        hpwl = median_hpwl(bench, bench.design(name), 5)
        yield Row(f"{name} in 5 s", f"{hpwl:,}", f"{target:,} (best known)", hpwl <= target)


def score(bench: Bench) -> Iterator[Row]:
    """`--goal score` beside `cat` copying the LEF and the DEF into a new file."""
    for name, most in [("s1196", 3), ("aes", 10)]:
        design = bench.design(name)
        call: list[Word] = ["place", *design, "-o", "out", "--goal", "score"]
        summary = bench.json(*call)
        ours, cat = bench.hyperfine(
            [[bench.binary, *call], ["cat", design[2], design[0]]],
            40,
            "--output=./printed",
            "--prepare=rm -f out printed",
        )
        measured = f"{ours / cat:.2f}× ({duration(ours)}, {duration(cat)}), gaining {summary['initial_hpwl'] - summary['hpwl']:,}"
        yield Row(
            name, measured, f"{most}×", ours <= most * cat and summary["hpwl"] < summary["initial_hpwl"]
        )


def deadline(bench: Bench) -> Iterator[Row]:
    """Runs whose process ends within the budget."""
    long_runs = 100 if bench.full else 0
    for name, budget, runs in [
        ("s1196_scrambled", 0.02, 100),
        ("t3", 0.02, 100),
        ("aes", 0.05, 100),
        ("aes_scrambled", 0.2, 100),
        ("aes", 1, long_runs or 20),
        ("aes_scrambled", 10, long_runs or 3),
    ]:
        walls = [
            bench.measured("place", *bench.design(name), "-o", "out", "--time", f"{budget}s", "--seed", seed)[
                1
            ]
            for seed in range(runs)
        ]
        within = sum(wall <= budget for wall in walls)
        yield Row(
            f"{name} in {duration(budget)}",
            f"{within} of {runs}, the longest {duration(max(walls))}",
            "99%",
            within >= 0.99 * runs,
        )


def textbook(bench: Bench) -> Iterator[Row]:
    """How much sooner tuned reaches the HPWL that textbook ends with, given up to 60 s."""
    for name, seeds in [("s1196_scrambled", 5), ("aes_scrambled", 1)]:
        runs = [
            place(bench, bench.design(name), "--method", "textbook", "--time", "60s", "--seed", seed)
            for seed in SEEDS[:seeds]
        ]
        hpwl, slow = statistics.median_low(run[0] for run in runs), statistics.median(run[1] for run in runs)
        fast = time_to_reach(bench, bench.design(name), hpwl, slow / 500, 1.2)
        yield Row(
            f"{name} to {hpwl:,}",
            f"{slow / fast:.0f}× ({duration(fast)}, {duration(slow)})",
            "20×",
            slow >= 20 * fast,
        )


def threads(bench: Bench) -> Iterator[Row]:
    """How much sooner two threads reach the HPWL that one reaches in 2 s."""
    hpwl = median_hpwl(bench, bench.design("aes_scrambled"), 2, "--threads", 1)
    budget = time_to_reach(bench, bench.design("aes_scrambled"), hpwl, 1, 1.07, "--threads", 2)
    yield Row(f"aes_scrambled to {hpwl:,}", f"{2 / budget:.2f}×", "1.6×", 2 / budget >= 1.6)


def scale(bench: Bench) -> Iterator[Row]:
    """Generated, scrambled designs of 100,000 and 1,000,000 cells."""
    per_cell = []
    for cells in (100_000, 1_000_000):
        bench.run("init", "swap", cells, "--cells", cells, "--seed", 1, "--no-measure")
        call: list[Word] = [
            "place",
            f"{cells}/cases/cells{cells}.def",
            "--lef",
            f"{cells}/cases/cells.lef",
            "-o",
            f"{cells}/out",
        ]
        summary, wall = bench.measured(*call, "--time", f"{cells / 100_000}s")
        memory = bench.peak_memory(*call, "--time", f"{cells / 100_000}s")
        gain = 1 - summary["hpwl"] / summary["initial_hpwl"]
        measured = f"{duration(wall)}, {memory >> 20} MiB, HPWL down {gain:.1%}"
        yield Row(
            f"{cells:,} cells in {cells // 100_000} s",
            measured,
            "in time, under 1 GiB",
            wall <= cells / 100_000 and memory < 1 << 30 and gain > 0,
        )
        fresh = f"--prepare=rm -f {cells}/out"
        efforts: list[list[Word]] = [
            [bench.binary, *call, "--threads", 2, "--moves", moves] for moves in (1, 200 * cells)
        ]
        per_cell.append(
            [figure / cells for figure in [*bench.hyperfine(efforts, 2, fresh, rounds=1), memory]]
        )
    figures = [
        "time per cell to read, set up and write",
        "time per cell with 200 moves each",
        "memory per cell",
    ]
    for what, small, large in zip(figures, *per_cell, strict=True):
        yield Row(what, f"{large / small:.2f}×", "1.5×", large <= 1.5 * small)
