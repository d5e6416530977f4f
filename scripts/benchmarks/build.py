"""How long a new user waits for the README's two commands."""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from .common import Bench, Row, duration

# For each of the two commands, the most time that it may take, as a share of the earlier commit's.
TARGETS = [1.5, 1.0]


def time_in_clean_clone(bench: Bench, commit: str) -> list[float]:
    """The wall time of each command. Downloading the crates is left out."""
    clone = bench.scratch / f"clone-{commit}"
    subprocess.run(["git", "clone", "--quiet", Path.cwd(), clone], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=clone, check=True)
    commands = re.findall(r"(?m)^cargo (?:run .* grade |test)[^#\n]*", (clone / "README.md").read_text())
    times = []
    for command in commands:
        start = time.perf_counter()
        subprocess.run(command.split(), cwd=clone, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return times


def first_commands(bench: Bench) -> Iterator[Row]:
    """The README's two commands in a clean clone, against the commit that PDLAB_EARLIER_COMMIT names."""
    if "PDLAB_EARLIER_COMMIT" not in os.environ:
        return
    earlier = time_in_clean_clone(bench, os.environ["PDLAB_EARLIER_COMMIT"])
    present = time_in_clean_clone(bench, "HEAD")
    for index, what in enumerate(["grading the example class", "the tests"]):
        ratio = present[index] / earlier[index]
        measured = f"{ratio:.2f}× ({duration(present[index])}, {duration(earlier[index])})"
        yield Row(what, measured, f"{TARGETS[index]}×", ratio <= TARGETS[index])
