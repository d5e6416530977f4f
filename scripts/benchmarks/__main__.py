"""Runs sections of the benchmark, and prints each as a Markdown table."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import (
    budgets,
    build,
    clock,
    competition,
    earlier,
    feedback,
    floorplanner,
    growth,
    harness,
    multilevel,
    noise,
    partitioner,
    peers,
    placer,
)
from .common import Bench, Row

SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "quality": placer.quality,
    "score": placer.score,
    "competition": competition.against_earlier,
    "deadline": placer.deadline,
    "textbook": placer.textbook,
    "threads": placer.threads,
    "scale": placer.scale,
    "scrambled": budgets.recovery,
    "budgets": budgets.sweep,
    "coloquinte": peers.large_grids,
    "plain": peers.plain,
    "tools": partitioner.tools,
    "exact": partitioner.exact,
    "anneal": partitioner.anneal,
    "peer": multilevel.peer,
    "published": multilevel.published,
    "blocks": multilevel.blocks,
    "students": multilevel.students,
    "punctual": multilevel.deadline,
    "floorplan": floorplanner.students,
    "timing": harness.timing,
    "ties": noise.quiet,
    "idle": clock.idle,
    "bursts": clock.bursts,
    "loaded": clock.loaded,
    "class": harness.class_size,
    "growth": growth.tenfold,
    "feedback": feedback.pictures,
    "earlier": earlier.compare,
    "build": build.first_commands,
}


def main() -> None:
    about = "\n".join(f"  {name:10} {section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench", epilog=f"sections:\n{about}", formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--full", action="store_true", help="all runs and designs at the long budgets too")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}")
    if "PDLAB_CORPUS" not in os.environ:
        parser.error("PDLAB_CORPUS must name the folder of real designs")

    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            Path("target/release/pdlab").resolve(),
            Path(os.environ["PDLAB_CORPUS"]).resolve(),
            Path(scratch),
            arguments.full,
        )
        print(bench.run("doctor").splitlines()[0])
        for name in arguments.sections or SECTIONS:
            print(
                f"\n{name}: {SECTIONS[name].__doc__}\n\n| What | Measured | Target | Met |\n|---|---|---|---|",
                flush=True,
            )
            for row in SECTIONS[name](bench):
                missed += row.met is False
                verdict = {True: "yes", False: "**no**", None: ""}[row.met]
                print(f"| {row.what} | {row.measured} | {row.target} | {verdict} |", flush=True)
    sys.exit(1 if missed else 0)


main()
