"""The grader's timing: how true, how cheap, how fair, and how it grows."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .common import Bench, Row, Word, duration

# A fixed amount of work, so that it suffers from a noisy machine as a placer would.
PROGRAM = r"""
#include <stdio.h>
int main(int argc, char **argv) {
    unsigned long state = argc;
    for (long step = 0; step < STEPS; step++) state = state * 6364136223846793005UL + (state >> 29);
    FILE *out = fopen(argv[2], "w");
    fputs(state == 42 ? "1\n0\n" : "0\n1\n", out);
    return fclose(out);
}
"""
LAB = """
version = 1
name = "Timing"
problem = "partition"
case = [{ name = "pair", input = "pair.hgr" }]
run = { command = "./run {input} {output}", extra_time = 0 }
score = { time_power = 1 }
"""


def program(bench: Bench, steps: int) -> Path:
    binary = bench.scratch / f"work-{steps}"
    subprocess.run(
        ["cc", "-O2", f"-DSTEPS={steps}L", "-xc", "-", "-o", binary], input=PROGRAM, text=True, check=True
    )
    return binary


def steps_for(bench: Bench, seconds: float) -> int:
    probe = 20_000_000
    (wall,) = bench.hyperfine([[program(bench, probe), "-", "out"]], 5, rounds=1)
    return int(probe * seconds / wall)


def grade(bench: Bench, programs: dict[str, Path], *flags: Word, extra_time: int = 0) -> tuple[Any, float]:
    """The results of a fresh grading, and its wall time."""
    folder = bench.scratch / "grading"
    shutil.rmtree(folder, ignore_errors=True)
    for name, binary in programs.items():
        (folder / "class" / name).mkdir(parents=True)
        shutil.copy(binary, folder / "class" / name / "run")
        # Identical submissions would share their runs.
        (folder / "class" / name / "name.txt").write_text(name)
    (folder / "lab.toml").write_text(LAB.replace("extra_time = 0", f"extra_time = {extra_time}"))
    (folder / "pair.hgr").write_text("1 2\n1 2\n")
    start = time.perf_counter()
    results = bench.json("grade", folder, folder / "class", "--out", folder / "results", *flags)
    return results, time.perf_counter() - start


def timing(bench: Bench) -> Iterator[Row]:
    """The time that the harness adds."""
    idle = program(bench, 0)
    results, wall = grade(
        bench, {f"copy-{number}": idle for number in range(20)}, "--repeats", 20, "--jobs", 1
    )
    repeats = [
        repeat["wall_s"]
        for graded in [*results["submissions"], results["reference"]]
        for repeat in graded["cases"][0]["repeats"]
    ]
    added = (wall - sum(repeats)) / len(repeats)
    yield Row("added to each run, reports included", duration(added), "10 ms", added <= 0.01)


def class_size(bench: Bench) -> Iterator[Row]:
    """The cost of a large class."""
    idle = program(bench, 0)
    small, large, again = (
        grade(bench, {f"copy-{number}": idle for number in range(size)}, "--repeats", 1)[1]
        for size in (200, 2000, 200)
    )
    small = (small + again) / 2
    yield Row(
        "2,000 submissions against 200",
        f"{large / small:.1f}× ({duration(large)}, {duration(small)})",
        "12×",
        large <= 12 * small,
    )
