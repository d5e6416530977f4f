"""Running and timing pdlab."""

import json
import os
import shlex
import statistics
import subprocess
import time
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

    def measured(self, *words: Word) -> tuple[Any, float, int]:
        """The JSON of a call, with the wall time and the peak memory in bytes of its process."""
        command = [str(self.binary), *map(str, words), "--json"]
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=self.scratch, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - start
            assert status == 0 and process.stdout, command
            return json.load(process.stdout), wall, usage.ru_maxrss * 1024

    def hyperfine(self, commands: list[list[Word]], runs: int, *flags: Word, rounds: int = 5) -> list[float]:
        """The median time of each command. They take turns, so that a slow spell hits all."""
        report = self.scratch / "hyperfine.json"
        lines = [shlex.join(map(str, command)) for command in commands]
        call = [
            "hyperfine",
            "--shell=none",
            "--warmup=2",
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
