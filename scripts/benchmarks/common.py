"""Running and timing pdlab."""

import json
import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Word = str | int | Path
SEEDS = range(1, 6)


@dataclass
class Row:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass
class Bench:
    binary: Path
    corpus: Path
    scratch: Path
    full: bool

    def run(self, *words: Word) -> str:
        return subprocess.run(
            [self.binary, *map(str, words)], cwd=self.scratch, check=True, capture_output=True, text=True
        ).stdout

    def json(self, *words: Word) -> Any:
        return json.loads(self.run(*words, "--json"))

    def measured(self, *words: Word) -> tuple[Any, float]:
        """The JSON of a call, and the wall time of its process."""
        start = time.perf_counter()
        return self.json(*words), time.perf_counter() - start

    def peak_memory(self, *words: Word) -> int:
        """In bytes. A child inherits its parent's peak, so the call is made from a fresh, small Python."""
        script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        printed = subprocess.check_output(
            [sys.executable, "-c", script, self.binary, *map(str, words)], cwd=self.scratch
        )
        return int(printed.split()[-1]) * 1024

    def hyperfine(self, commands: list[list[Word]], runs: int, *flags: Word, rounds: int = 5) -> list[float]:
        """The median time of each command. They take turns, so that a slow spell hits all."""
        report = self.scratch / "hyperfine.json"
        lines = [shlex.join(map(str, command)) for command in commands]
        call = [
            "hyperfine",
            "--shell=none",
            f"--runs={runs}",
            f"--export-json={report}",
            *map(str, flags),
            *lines,
        ]
        times: list[list[float]] = [[] for _ in commands]
        for _ in range(rounds):
            subprocess.run(call, cwd=self.scratch, check=True, capture_output=True)
            for kept, result in zip(times, json.loads(report.read_text())["results"], strict=True):
                kept.extend(result["times"])
        return [statistics.median(kept) for kept in times]

    @contextmanager
    def silence(self) -> Iterator[None]:
        """Keeps what a native library prints out of the tables."""
        kept = os.dup(1)
        with open(self.scratch / "peer.log", "w") as log:
            os.dup2(log.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)

    def design(self, name: str) -> list[Word]:
        """The arguments that name a design of the corpus, or a grid."""
        grid = self.corpus / "grid" / f"{name}.txt"
        library = "s1196.lef" if name.startswith("s1196") else "Nangate45.lef"
        return (
            [grid]
            if grid.exists()
            else [self.corpus / "lefdef" / f"{name}.def", "--lef", self.corpus / "lefdef" / library]
        )


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
