"""Every command at a usual size, and at ten times that."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .common import Bench, Row, duration

MOST_TIME = 20
MOST_MEMORY = 12
PROBE = """import resource as r, subprocess as s, sys
s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL)
used = r.getrusage(r.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)"""
RING_LAB = """version = 1
name = "Ring"
problem = "partition"
case = [{ name = "ring", input = "ring.hgr" }]
run = { command = "./run {input} {output}", repeats = 1 }
claims = { cost = "cut" }
"""
ANSWER = '#!/bin/sh\necho 0 0 1 1 >"$2"\n'

Calls = dict[str, str]


@dataclass
class Usage:
    cpu_s: float
    memory_kib: int


def usage(bench: Bench, folder: Path, call: str) -> Usage:
    """A child inherits its parent's peak, so the call is made from a fresh, small Python."""
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", PROBE, bench.binary, *call.split()], cwd=folder
    )
    cpu_s, memory_kib = printed.split()
    return Usage(float(cpu_s), int(memory_kib))


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def designs(_: Path, scale: int) -> Calls:
    """20,000 cells"""
    cells = 20_000 * scale
    design = f"lab/cases/cells{cells}.def"
    lef = "--lef lab/cases/cells.lef"
    return {
        "init swap": f"init swap lab --cells {cells} --seed 1 --no-measure",
        "scramble": f"scramble {design} -o mixed.def",
        "place": f"place {design} {lef} -o out.def --moves {100 * cells}",
        "place --gif": f"place {design} {lef} -o out.def --moves {100 * cells} --gif out.gif",
        "check placement": f"check placement {design} out.def {lef}",
        "draw a design": f"draw {design} out.def {lef} -o out.png",
        "pack": "pack lab -o pack.zip",
    }


def netlists(_: Path, scale: int) -> Calls:
    """10,000 cells"""
    cells = 10_000 * scale
    netlist = f"lab/cases/cells{cells}.hgr"
    return {
        "init partition": f"init partition lab --cells {cells} --seed 1 --no-measure",
        "partition": f"partition {netlist} -o out.part --moves {10 * cells}",
        "check partition": f"check partition {netlist} out.part",
        "draw a partition": f"draw {netlist} out.part -o out.png",
    }


def floorplans(_: Path, scale: int) -> Calls:
    """300 blocks"""
    blocks = 300 * scale
    problem = f"lab/cases/cells{blocks}.block"
    return {
        "init floorplan": f"init floorplan lab --cells {blocks} --seed 1 --no-measure",
        "floorplan": f"floorplan {problem} -o out.txt --moves {2000 * blocks}",
        "check floorplan": f"check floorplan {problem} out.txt",
        "draw a floorplan": f"draw {problem} out.txt -o out.png",
    }


def ring_lab(folder: Path) -> None:
    write(folder / "lab/lab.toml", RING_LAB)
    write(folder / "lab/ring.hgr", "4 4\n1 2\n2 3\n3 4\n4 1\n")


def classes(folder: Path, scale: int) -> Calls:
    """100 students"""
    ring_lab(folder)
    worksheet = "Identifier,Full name,Status,Grade,Maximum Grade,Feedback comments\n"
    for number in range(100 * scale):
        name = "Net " + "".join(chr(ord("a") + int(digit)) for digit in str(number))
        file = "run" if number % 10 else "misnamed.sh"
        write(
            folder / f"class/{name}_{number}_assignsubmission_file/{file}", f'{ANSWER}cat "$1" # {number}\n'
        )
        worksheet += f"Participant {number},{name},Submitted,,100,\n"
    write(folder / "sheet.csv", worksheet)
    return {
        "grade": "grade lab class",
        "grade again": "grade lab class",
        "export": "export results -o grades.csv",
        "export for Moodle": "export results --format moodle --worksheet sheet.csv -o upload.csv",
        "export the feedback": "export results --format moodle-feedback -o feedback.zip",
        "unpack": "unpack lab class -o work",
        "rescue": "rescue lab class",
    }


def logs(folder: Path, scale: int) -> Calls:
    """ten logs of 700 kB"""
    ring_lab(folder)
    for number in range(10):
        progress = f"yes 'pass {number} has moved 17 of 100 cells' | head -n {20_000 * scale}\n"
        write(folder / f"class/{number}/run", f"{ANSWER}{progress}echo cut 2\n")
    return {"grade with long logs": "grade lab class", "grade those again": "grade lab class"}


WORK: list[Callable[[Path, int], Calls]] = [designs, netlists, floorplans, classes, logs]


def tenfold(bench: Bench) -> Iterator[Row]:
    """The CPU time and the memory of each command at ten times a usual size."""
    for prepare in WORK:
        measured = []
        for scale in (1, 10):
            folder = bench.scratch / "growth"
            folder.mkdir()
            measured.append(
                {what: usage(bench, folder, call) for what, call in prepare(folder, scale).items()}
            )
            shutil.rmtree(folder)
        for what, usual in measured[0].items():
            large = measured[1][what]
            time = large.cpu_s / usual.cpu_s
            memory = large.memory_kib / usual.memory_kib
            yield Row(
                f"{what}, {prepare.__doc__}",
                f"{duration(usual.cpu_s)}; then {time:.1f}× the time and {memory:.1f}× the memory",
                f"{MOST_TIME}×, {MOST_MEMORY}×",
                time <= MOST_TIME and memory <= MOST_MEMORY,
            )
