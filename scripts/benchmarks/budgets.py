"""Scrambled designs at every budget."""

import math
import statistics
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from . import designs
from .common import SEEDS, Bench, Row, Word, duration
from .designs import Design

BUDGETS = [0.02 * 1.5**step for step in range(16)]
# Without `--full`, no design goes beyond this budget.
LONG_S = 1.2
PICTURE = Path("docs/images/hpwl-against-time.svg")

Curve = dict[float, list[tuple[int, float]]]


def recovery(bench: Bench) -> Iterator[Row]:
    """Scrambled real designs, against the HPWL that they had."""
    for design in designs.scrambled(bench):
        quick = designs.median_hpwl(bench, design.words, 0.1) / design.yardstick
        yield Row(f"{design.name} in 100 ms", f"{quick:.3f}×", "1.6×", quick <= 1.6)
        ratios = [hpwl / design.yardstick for hpwl, _ in designs.by_seed(bench, design.words, 1)]
        median = statistics.median(ratios)
        measured = f"{median:.3f}×, the worst seed {max(ratios):.3f}×"
        yield Row(f"{design.name} in 1 s", measured, "1.04×", median <= 1.04)


def median_score(runs: list[tuple[int, float]]) -> float:
    return statistics.median(hpwl**2 * wall for hpwl, wall in runs)


def score_runs(bench: Bench, words: list[Word]) -> list[tuple[int, float]]:
    return [designs.place(bench, words, "--goal", "score", "--seed", seed) for seed in SEEDS]


def steadiness(bench: Bench, design: Design, curve: Curve) -> Iterator[Row]:
    medians = {budget: statistics.median(hpwl for hpwl, _ in runs) for budget, runs in curve.items()}
    rise = max(later / earlier for earlier, later in pairwise(medians.values())) - 1
    yield Row(
        f"{design.name}: the largest rise up to {duration(max(curve))}", f"{rise:+.1%}", "2%", rise <= 0.02
    )

    idle = [
        bench.measured("place", *design.words, "-o", "out", "--moves", 1, "--seed", seed) for seed in SEEDS
    ]
    overhead = statistics.median(wall for _, wall in idle)
    start = min(summary["initial_hpwl"] for summary, _ in idle)
    left = designs.median_hpwl(bench, design.words, overhead + 0.01) / start
    what = f"{design.name}: with 10 ms beyond the {duration(overhead)} of reading and writing"
    yield Row(what, f"gains {1 - left:.1%}", "anything", left < 1)


def score(bench: Bench, design: Design, curve: Curve) -> Iterator[Row]:
    best = min(curve, key=lambda budget: median_score(curve[budget]))
    ours = median_score(score_runs(bench, design.words))
    ratio = ours / median_score(designs.by_seed(bench, design.words, best))
    what = f"{design.name}: `--goal score` against the best `--time`, {duration(best)}"
    yield Row(what, f"{ratio:.2f}×", "1.1×", ratio <= 1.1)


def draw(curves: list[tuple[Design, Curve]]) -> None:
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pdlab", "font.family": "sans-serif"})
    figure, axes = pyplot.subplots(figsize=(8, 4.5), layout="constrained")
    for design, curve in curves:
        ratios = [statistics.median(hpwl for hpwl, _ in runs) / design.yardstick for runs in curve.values()]
        axes.loglog(list(curve), ratios, marker=".", label=design.name)
    ticks = [1, 1.2, 1.5, 2, 3, 5, 10]
    axes.set(xlabel="--time in seconds", ylabel="HPWL over the original's, or the optimum", ylim=(1, 16))
    axes.minorticks_off()
    axes.set_yticks(ticks, [f"{tick}×" for tick in ticks])
    axes.set_xticks([0.02, 0.05, 0.1, 0.3, 1], ["0.02", "0.05", "0.1", "0.3", "1"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(PICTURE, metadata={"Date": None, "Creator": None})


def sweep(bench: Bench) -> Iterator[Row]:
    """Budgets from 20 ms up, in steps of 1.5×. Draws HPWL against time."""
    inputs = designs.scrambled(bench)
    inputs.insert(1, designs.with_known_optimum(bench)[0])
    curves = []
    for design in inputs:
        longest = math.inf if bench.full else LONG_S
        curve = {
            budget: designs.by_seed(bench, design.words, budget) for budget in BUDGETS if budget <= longest
        }
        curves.append((design, curve))
        yield from steadiness(bench, design, curve)
        yield from score(bench, design, curve)
    draw(curves)
