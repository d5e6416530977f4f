"""The multilevel partitioner beside Mt-KaHyPar, the records and students. The checker confirms every cut."""

import functools
import os
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .common import SEEDS, Bench, Row, Word, duration

THREE_SEEDS = SEEDS[:3]
# The least cut under ub:2 among the solution files of TILOS-AI-Institute/HypergraphPartitioning.
TUNED_ON = {
    "ibm01": 201,
    "ibm02": 325,
    "ibm03": 952,
    "ibm05": 1707,
    "ibm06": 963,
    "ibm08": 1140,
    "ibm09": 620,
    "ibm10": 1254,
    "ibm13": 831,
    "ibm14": 1842,
    "neuron": 243,
    "sparcT1_core": 974,
    "stereo_vision": 169,
}
HELD_OUT = {
    "ibm04": 579,
    "ibm07": 881,
    "ibm11": 1051,
    "ibm12": 1920,
    "cholesky_mc": 282,
    "SLAM_spheric": 1061,
}
PUBLISHED = TUNED_ON | HELD_OUT
# Without --full, these are split into more blocks.
FOR_MORE_BLOCKS = ["ibm01", "ibm03", "ibm09", "neuron", "ibm04", "ibm07", "ibm11", "cholesky_mc"]
STUDENTS = {
    "fm/input_1.dat": 1173,
    "fm/input_2.dat": 2019,
    "sized/one_size.nets": 17,
    "sized/two_sizes.nets": 222,
    "sized/small.txt": 1,
    "sized/public1.txt": 565,
    "dies/public1.txt": 232,
}


@dataclass
class Task:
    netlist: Path
    balance: str | None = None
    epsilon: float = 0.0
    """The same rule, as Mt-KaHyPar states it."""
    blocks: int = 2
    objective: str = "cut"


@dataclass
class Result:
    cost: int
    seconds: float


def circuits(bench: Bench) -> dict[str, Path]:
    """Those of the corpus, and the others if PDLAB_TILOS names a checkout."""
    folders = [bench.corpus / "hmetis"]
    if checkout := os.environ.get("PDLAB_TILOS"):
        folders += [
            Path(checkout, "benchmark", f"{suite}_benchmark").resolve() for suite in ("ISPD", "Titan23")
        ]
    paths = [folder / f"{name}.hgr" for name in PUBLISHED for folder in folders]
    return {path.stem: path for path in paths if path.exists()}


def label(name: str) -> str:
    return f"{name} (held out)" if name in HELD_OUT else name


def ours(bench: Bench, task: Task, seconds: float, seed: int) -> Result:
    rules: list[Word] = ["--blocks", task.blocks, "--objective", task.objective]
    rules += ["--balance", task.balance] if task.balance else []
    budget: list[Word] = ["--time", f"{seconds}s", "--threads", 2, "--seed", seed]
    summary, wall = bench.measured("partition", task.netlist, "-o", "out", *rules, *budget)
    assert (
        bench.json("check", "partition", task.netlist, "out", *rules)[task.objective]
        == summary[task.objective]
    )
    return Result(summary[task.objective], wall)


@functools.cache
def library() -> Any:
    import mtkahypar

    return mtkahypar.initialize(2, False)


def theirs(task: Task, seed: int) -> Result:
    """The default preset, reading included."""
    import mtkahypar

    is_cut = task.objective == "cut"
    context = library().context_from_preset(mtkahypar.PresetType.DEFAULT)
    objective = mtkahypar.Objective.CUT if is_cut else mtkahypar.Objective.KM1
    context.set_partitioning_parameters(task.blocks, task.epsilon, objective)
    context.logging = False
    mtkahypar.set_seed(seed)
    start = time.perf_counter()
    found = library().hypergraph_from_file(str(task.netlist), context).partition(context)
    return Result(found.cut() if is_cut else found.km1(), time.perf_counter() - start)


def median(results: list[Result]) -> Result:
    costs = [result.cost for result in results]
    return Result(statistics.median_low(costs), statistics.median(result.seconds for result in results))


def peer(bench: Bench) -> Iterator[Row]:
    """Bisections under ub:2 in half and in a quarter of Mt-KaHyPar's time, over its cut."""
    halves, quarters, times = [], [], []
    for name, netlist in circuits(bench).items():
        task = Task(netlist, "ub:2", 0.04)
        other = median([theirs(task, seed) for seed in THREE_SEEDS])
        half = median([ours(bench, task, other.seconds / 2, seed) for seed in THREE_SEEDS])
        quarter = median([ours(bench, task, other.seconds / 4, seed) for seed in THREE_SEEDS])
        halves.append(half.cost / other.cost)
        quarters.append(quarter.cost / other.cost)
        times += [2 * half.seconds / other.seconds, 4 * quarter.seconds / other.seconds]
        yield Row(
            f"{label(name)}: {other.cost} in {duration(other.seconds)}",
            f"{halves[-1]:.3f}×, {quarters[-1]:.2f}×",
            "1.05×, 2×",
            halves[-1] <= 1.05 and quarters[-1] <= 2,
        )
    mean = statistics.geometric_mean(halves)
    yield Row("geometric mean", f"{mean:.3f}×, {statistics.geometric_mean(quarters):.2f}×", "1×", mean < 1)
    yield Row("the longest median time, over its budget", f"{max(times):.2f}×", "1×", max(times) <= 1)


def published(bench: Bench) -> Iterator[Row]:
    """Bisections under ub:2 in 10 s, over the best published cuts."""
    for name, netlist in circuits(bench).items():
        found = median([ours(bench, Task(netlist, "ub:2"), 10, seed) for seed in THREE_SEEDS]).cost
        best = PUBLISHED[name]
        yield Row(f"{label(name)}: {best}", f"{found}, {found / best:.3f}×", "1.02×", found <= 1.02 * best)


def blocks(bench: Bench) -> Iterator[Row]:
    """More blocks under eps:0.03 in Mt-KaHyPar's time, over its cost."""
    netlists = {name: path for name, path in circuits(bench).items() if bench.full or name in FOR_MORE_BLOCKS}
    for count, objective in [(3, "cut"), (4, "cut"), (8, "cut"), (8, "connectivity")]:
        ratios = {}
        for name, netlist in netlists.items():
            task = Task(netlist, "eps:0.03", 0.03, count, objective)
            other = median([theirs(task, seed) for seed in THREE_SEEDS])
            ratios[name] = (
                median([ours(bench, task, other.seconds, seed) for seed in THREE_SEEDS]).cost / other.cost
            )
        each = ", ".join(f"{name} {ratio:.2f}×" for name, ratio in ratios.items())
        yield Row(f"{count} blocks, {objective}", each, "1×", max(ratios.values()) <= 1)
        mean = statistics.geometric_mean(ratios.values())
        yield Row("geometric mean", f"{mean:.3f}×", "1×", mean <= 1)


def students(bench: Bench) -> Iterator[Row]:
    """Course cases under their own rules in 1 s, beside the best student's cut that the corpus has."""
    for name, best in STUDENTS.items():
        found = median([ours(bench, Task(bench.corpus / name), 1, seed) for seed in THREE_SEEDS]).cost
        yield Row(name, str(found), str(best), found <= best)


def deadline(bench: Bench) -> Iterator[Row]:
    """How many runs end within their budget."""
    for name, count, seconds, runs in [
        ("ibm01", 2, 0.02, 100),
        ("neuron", 2, 0.2, 50),
        ("ibm14", 2, 0.5, 20),
        ("ibm14", 8, 1.0, 20),
    ]:
        task = Task(bench.corpus / "hmetis" / f"{name}.hgr", "eps:0.03", blocks=count)
        times = [ours(bench, task, seconds, seed).seconds for seed in range(runs)]
        in_time = sum(wall <= seconds for wall in times)
        yield Row(
            f"{name}, {count} blocks, {duration(seconds)}",
            f"{in_time} of {runs}; the longest {duration(max(times))}",
            "95%",
            in_time >= 0.95 * runs,
        )
