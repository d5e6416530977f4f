"""Whether timing noise moves grades."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .common import Bench, Row

GRADINGS = int(os.environ.get("PDLAB_GRADINGS", "50"))
COPIES = 20
PLACER = Path("submissions/swap/annealing")
# It places the design so many times over, with the same result, so that its work can be set exactly.
WRAPPER = """
#include <sys/wait.h>
#include <unistd.h>
#define main place
#include "annealing.c"
#undef main
int main(int argc, char **argv) {
    for (int round = 0; round < ROUNDS; round++) {
        if (fork() == 0) return place(argc, argv);
        wait(0);
    }
}
"""


def make_class(bench: Bench) -> Path:
    """The lab that `init` writes, with copies of the example annealer that are compiled beforehand."""
    lab = bench.scratch / "noise"
    shutil.rmtree(lab, ignore_errors=True)
    bench.run("init", "swap", lab, "--cells", 150, "--seed", 1)
    settings = re.sub(r"(?m)^(build|min_gain) = .*\n", "", (lab / "lab.toml").read_text())
    (lab / "lab.toml").write_text(settings)
    for name, rounds in [*((f"copy-{number}", 5) for number in range(COPIES)), ("slower", 6)]:
        folder = lab / "class" / name
        shutil.copytree(PLACER, folder)
        (folder / "placer.c").rename(folder / "annealing.c")
        (folder / "placer.c").write_text(f"/* {name} */\n#define ROUNDS {rounds}\n{WRAPPER}")
        subprocess.run(["cc", "-O2", "-o", "placer", "placer.c", "-lm"], cwd=folder, check=True)
    return lab


def timed_grading(bench: Bench, lab: Path, extra_time: int) -> tuple[Any, float]:
    settings = (lab / "lab.toml").read_text().replace("[run]", f"[run]\nextra_time = {extra_time}")
    (lab / "variant.toml").write_text(settings)
    shutil.rmtree(lab / "results", ignore_errors=True)
    start = time.perf_counter()
    results = bench.json("grade", lab / "variant.toml", lab / "class", "--out", lab / "results")
    return results, time.perf_counter() - start


def quiet(bench: Bench) -> Iterator[Row]:
    """Twenty annealers that differ in a comment, and one that does 20% more work."""
    lab = make_class(bench)
    alike = below = unannounced = 0
    with_extra_runs, without = [], []
    for number in range(GRADINGS):
        results, wall = timed_grading(bench, lab, extra_time=1)
        with_extra_runs.append(wall)
        if number % 20 == 0:
            without.append(timed_grading(bench, lab, extra_time=0)[1])
        graded = {submission["id"]: submission for submission in results["submissions"]}
        slower = graded.pop("slower")
        points = [copy["points"] or copy["provisional_points"] for copy in graded.values()]
        are_alike = max(points) - min(points) <= 1
        alike += are_alike
        below += all(slower["rank"] > copy["rank"] for copy in graded.values())
        best_cases = [copy["points_within_noise"]["most"] for copy in graded.values()]
        unannounced += min(best_cases) < max(points) - 1
    yield Row("the copies' points are within 1", f"{alike} of {GRADINGS}", "98%", alike >= 0.98 * GRADINGS)
    yield Row("the slower one ranks below them", f"{below} of {GRADINGS}", "96%", below >= 0.96 * GRADINGS)
    yield Row("a copy loses points beyond its noise", f"{unannounced} of {GRADINGS}", "0", unannounced == 0)
    growth = sum(with_extra_runs) / len(with_extra_runs) / (sum(without) / len(without))
    yield Row("grading time, against no extra runs", f"{growth:.2f}×")
