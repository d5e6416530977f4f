"""Whether a change has cost speed: the same work, done by this build and by an earlier one."""

import os
from collections.abc import Iterator
from pathlib import Path

from .common import Bench, Row, Word, duration

MOST_SLOWDOWN = 1.03
# Each binary runs each piece of work for about this long.
SECONDS = 10


def pieces_of_work(bench: Bench) -> dict[str, list[Word]]:
    def place(design: str, *flags: Word) -> list[Word]:
        return ["place", *bench.design(design), "-o", "out", *flags]

    def partition(netlist: str, *flags: Word) -> list[Word]:
        return ["partition", bench.corpus / netlist, "-o", "out", "--threads=1", *flags]

    return {
        "place aes": place("aes", "--moves=8000000", "--threads=1"),
        "place aes_scrambled": place("aes_scrambled", "--moves=8000000", "--threads=1"),
        "place aes_scrambled, two threads": place("aes_scrambled", "--moves=8000000", "--threads=2"),
        "place the grid ibm01": place("ibm01", "--moves=6000000", "--threads=1"),
        "place d2, textbook": place("d2", "--method=textbook"),
        "partition ibm02, multilevel": partition("hmetis/ibm02.hgr", "--balance=ub:2", "--moves=100000"),
        "partition cm162a, exact": partition("counted/cm162a.txt", "--method=exact"),
        "partition bench_12, anneal": partition("pairs/bench_12.net", "--method=anneal"),
        "read aes": ["check", "placement", *bench.design("aes")],
        "read ibm01": [
            "check",
            "partition",
            bench.corpus / "hmetis/ibm01.hgr",
            bench.corpus / "hmetis/ibm01.ub2.part.2",
            "--balance=ub:2",
        ],
    }


def compare(bench: Bench) -> Iterator[Row]:
    """Time for equal work, against the binary that PDLAB_EARLIER names."""
    if "PDLAB_EARLIER" not in os.environ:
        return
    earlier = Path(os.environ["PDLAB_EARLIER"]).resolve()
    for what, words in pieces_of_work(bench).items():
        commands: list[list[Word]] = [[earlier, *words], [bench.binary, *words]]
        once = bench.hyperfine(commands, runs=2, rounds=1)[0]
        rounds = min(200, max(5, round(SECONDS / once / 2)))
        before, now = bench.hyperfine(commands, runs=2, rounds=rounds)
        measured = f"{now / before:.3f}× of {duration(before)}"
        yield Row(what, measured, f"{MOST_SLOWDOWN}×", now <= before * MOST_SLOWDOWN)
