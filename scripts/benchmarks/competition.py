"""The placer beside an earlier build of it."""

import os
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from . import designs
from .common import SEEDS, Bench, Row, Word, duration
from .designs import Design

LARGE_CELLS = 25_000


@dataclass
class Result:
    hpwl: float
    seconds: float

    def score(self) -> float:
        return self.hpwl**2 * self.seconds


@dataclass
class Comparison:
    earlier: Result
    present: Result

    def ratio(self) -> float:
        return self.present.score() / self.earlier.score()

    def text(self, yardstick: float) -> str:
        results = [self.present, self.earlier]
        present, earlier = (f"{each.hpwl / yardstick:.2f}× in {duration(each.seconds)}" for each in results)
        return f"{self.ratio():.2f}× ({present}, against {earlier})"


def compare(bench: Bench, earlier: Bench, words: list[Word], rounds: int) -> Comparison:
    """`--goal score` of both builds: the median HPWL of five seeds, and the median time."""
    builds = [earlier, bench]
    calls: list[list[Word]] = [
        [build.binary, "place", *words, "-o", "out", "--goal=score"] for build in builds
    ]
    times = bench.hyperfine(calls, 3, "--prepare=rm -f out", rounds=rounds)
    results = []
    for build, seconds in zip(builds, times, strict=True):
        runs = [designs.place(build, words, "--goal=score", "--seed", seed) for seed in SEEDS]
        results.append(Result(statistics.median(hpwl for hpwl, _ in runs), seconds))
    return Comparison(*results)


def cells_of(design: Design) -> int:
    found = re.search(rb"COMPONENTS (\d+)", Path(str(design.words[0])).read_bytes())
    return int(found[1]) if found else 0


def mean_row(what: str, comparisons: list[Comparison], most: float) -> Row:
    mean = statistics.geometric_mean(comparison.ratio() for comparison in comparisons)
    return Row(f"{what}, geometric mean", f"{mean:.2f}×", f"{most}×", mean <= most)


def against_earlier(bench: Bench) -> Iterator[Row]:
    """HPWL² × runtime over that of the binary in PDLAB_EARLIER, HPWL within budgets, and the time to check."""
    if "PDLAB_EARLIER" not in os.environ or "PDLAB_OPENROAD" not in os.environ:
        return
    earlier = replace(bench, binary=Path(os.environ["PDLAB_EARLIER"]).resolve())
    when_placed = []
    when_scrambled = []
    for placed, scrambled in zip(designs.placed(bench), designs.scrambled(bench), strict=True):
        cells = cells_of(placed)
        rounds = max(2, 200_000 // cells)
        of_placed = compare(bench, earlier, placed.words, rounds)
        yield Row(f"{placed.name}, {cells:,} cells, placed", of_placed.text(placed.yardstick))
        of_scrambled = compare(bench, earlier, scrambled.words, max(1, rounds // 3))
        yield Row(f"{placed.name}, scrambled", of_scrambled.text(scrambled.yardstick))
        if cells > LARGE_CELLS:
            when_placed.append(of_placed)
            when_scrambled.append(of_scrambled)

        budgets = {3 * of_placed.earlier.seconds: 1.5, 1.0: 1.05 if cells <= 80_000 else 1.2}
        for budget, most in (budgets | {10.0: 1.02} if bench.full else budgets).items():
            ratio = designs.median_hpwl(bench, scrambled.words, budget) / scrambled.yardstick
            yield Row(
                f"{placed.name}, scrambled, in {duration(budget)}", f"{ratio:.3f}×", f"{most}×", ratio <= most
            )

        check: list[Word] = ["check", "placement", *placed.words, scrambled.words[0]]
        before, now = bench.hyperfine([[earlier.binary, *check], [bench.binary, *check]], 2, rounds=rounds)
        yield Row(
            f"{placed.name}, checked", f"{now / before:.2f}× of {duration(before)}", "0.5×", now <= before / 2
        )
    yield mean_row(f"placed, over {LARGE_CELLS:,} cells", when_placed, 0.7)
    yield mean_row(f"scrambled, over {LARGE_CELLS:,} cells", when_scrambled, 0.5)

    for name in ["s1196", "s1196_scrambled", "gcd"]:
        small = compare(bench, earlier, bench.design(name), rounds=100)
        yield Row(name, small.text(small.earlier.hpwl), "1×", small.ratio() <= 1)
