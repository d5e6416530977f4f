"""The placer beside an earlier build of it, on designs that had no part in tuning."""

import os
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from . import designs
from .common import SEEDS, Bench, Row, Word, duration
from .designs import Design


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


def held_out(every: list[Design]) -> list[Design]:
    return [design for design in every if design.name in designs.HELD_OUT]


def mean_row(what: str, comparisons: list[Comparison], most: float) -> Row:
    mean = statistics.geometric_mean(comparison.ratio() for comparison in comparisons)
    return Row(f"{what}, geometric mean", f"{mean:.2f}×", f"{most}×", mean <= most)


def against_earlier(bench: Bench) -> Iterator[Row]:
    """HPWL² × runtime over that of the binary in PDLAB_EARLIER, and HPWL within short budgets."""
    if "PDLAB_EARLIER" not in os.environ or "PDLAB_OPENROAD" not in os.environ:
        return
    earlier = replace(bench, binary=Path(os.environ["PDLAB_EARLIER"]).resolve())
    when_placed = []
    when_scrambled = []
    both = zip(held_out(designs.placed(bench)), held_out(designs.scrambled(bench)), strict=True)
    for placed, scrambled in both:
        when_placed.append(compare(bench, earlier, placed.words, rounds=30))
        yield Row(f"{placed.name}, placed", when_placed[-1].text(placed.yardstick))

        budget = 2 * when_placed[-1].earlier.seconds
        ratio = designs.median_hpwl(bench, scrambled.words, budget) / scrambled.yardstick
        yield Row(f"{placed.name}, scrambled, in {duration(budget)}", f"{ratio:.2f}×", "2×", ratio <= 2)
        ratio = designs.median_hpwl(bench, scrambled.words, 1) / scrambled.yardstick
        yield Row(f"{placed.name}, scrambled, in 1 s", f"{ratio:.3f}×", "1.04×", ratio <= 1.04)

        when_scrambled.append(compare(bench, earlier, scrambled.words, rounds=7))
        yield Row(f"{placed.name}, scrambled", when_scrambled[-1].text(scrambled.yardstick))
        memory = [build.peak_memory("place", *scrambled.words, "-o", "out") for build in (earlier, bench)]
        yield Row(f"{placed.name}, memory", f"{memory[1] / memory[0]:.2f}×", "1×", memory[1] <= memory[0])
    yield mean_row("placed", when_placed, 0.65)
    yield mean_row("scrambled", when_scrambled, 0.5)

    for name in ["s1196", "s1196_scrambled", "gcd"]:
        small = compare(bench, earlier, bench.design(name), rounds=100)
        yield Row(name, small.text(small.earlier.hpwl), "1×", small.ratio() <= 1)
