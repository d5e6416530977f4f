"""What the pictures in the feedback add to a grading."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from .common import Bench, Row, duration

STUDENTS = 300
ROUNDS = 7
MOST_SLOWDOWN = 1.2
MOST_PAGE_BYTES = 1_000_000
LAB = """version = 1
name = "Large"
problem = "swap"
case = [{{ name = "aes", input = "{input}", lef = ["{lef}"] }}]
"""


def make_class(bench: Bench, folder: Path) -> None:
    """Finished outputs, all different. Nothing has to run, so the pictures have their largest share."""
    design, _, lef = bench.design("aes_scrambled")
    (folder / "lab").mkdir(parents=True)
    (folder / "lab" / "lab.toml").write_text(LAB.format(input=design, lef=lef))
    for number in range(STUDENTS):
        student = folder / "class" / f"seed-{number}"
        student.mkdir(parents=True)
        bench.run(
            "place", design, "--lef", lef, "-o", student / "aes.def", "--moves=200000", f"--seed={number}"
        )


def grading_time(binary: Path, folder: Path) -> float:
    shutil.rmtree(folder / "results", ignore_errors=True)
    start = time.perf_counter()
    subprocess.run([binary, "grade", "lab", "class"], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def pictures(bench: Bench) -> Iterator[Row]:
    """A class of 300 on a large design, against the binary that PDLAB_EARLIER names."""
    if "PDLAB_EARLIER" not in os.environ:
        return
    folder = bench.scratch / "feedback"
    make_class(bench, folder)
    binaries = [Path(os.environ["PDLAB_EARLIER"]).resolve(), bench.binary]
    rounds = [[grading_time(binary, folder) for binary in binaries] for _ in range(ROUNDS)]
    # Other work on the host only ever slows a run.
    before, now = (min(times) for times in zip(*rounds, strict=True))
    measured = f"{now / before:.2f}× of {duration(before)}"
    yield Row("the time to grade", measured, f"{MOST_SLOWDOWN}×", now <= MOST_SLOWDOWN * before)
    largest = max(page.stat().st_size for page in (folder / "results" / "feedback").glob("*.html"))
    yield Row("the largest page", f"{largest / 1000:.0f} kB", "1 MB", largest < MOST_PAGE_BYTES)
    shutil.rmtree(folder)
