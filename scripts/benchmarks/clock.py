"""Whether the runtime that is scored is true, for five kinds of program, on an idle and on a busy machine."""

import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .common import Bench, Row
from .harness import grade, steps_for
from .noise import COPIES, GRADINGS

SECONDS = 0.06
PROGRAM = r"""
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
void *quarter(void *state) {
    for (long step = 0; step < STEPS / 4; step++) state = (void *)((size_t)state * 6364136223846793005UL + ((size_t)state >> 29));
    void *volatile kept = state;
    return kept;
}
double now(void) { struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec + t.tv_nsec / 1e9; }
int main(int argc, char **argv) {
    BODY;
    FILE *out = fopen(argv[2], "w");
    fputs("0\n1\n", out);
    return fclose(out);
}
"""
FOUR_TIMES = "for (int i = 0; i < 4; i++)"
KINDS = {
    "fixed work": f"{FOUR_TIMES} quarter(argv + i)",
    "by the clock": f"for (double start = now(); now() - start < {SECONDS};)",
    "sleeps": f"usleep({SECONDS * 0.75e6:.0f}); quarter(argv)",
    "forks": f"signal(SIGCHLD, SIG_IGN); {FOUR_TIMES} if (!fork()) _exit(!quarter(argv)); wait(0)",
    "threads": f"pthread_t t[4]; {FOUR_TIMES} pthread_create(t + i, 0, quarter, argv); {FOUR_TIMES} pthread_join(t[i], 0)",
}
# It computes and streams through memory, for and after 50 ms to 1 s at random.
BURSTS = """
import hashlib, random, time
block = bytes(8 << 20)
while True:
    until = time.monotonic() + random.uniform(0.05, 1)
    while time.monotonic() < until:
        hashlib.md5(bytearray(block))
    time.sleep(random.uniform(0.05, 1))
"""
STEADY = "while True: pass"
STEADY_PROCESSES_PER_CORE = 2


def programs(bench: Bench) -> dict[str, Path]:
    steps = steps_for(bench, SECONDS)
    binaries = {kind: bench.scratch / kind.replace(" ", "-") for kind in KINDS}
    for kind, binary in binaries.items():
        call = ["cc", "-O2", "-pthread", f"-DSTEPS={steps}L", "-xc", "-", "-o", str(binary)]
        subprocess.run(call, input=PROGRAM.replace("BODY", KINDS[kind]), text=True, check=True)
    return binaries


@contextmanager
def other_work(script: str, processes: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(processes):
            # A session of its own gets its own share of the cores, as another user's work does.
            process = subprocess.Popen([sys.executable, "-c", script], start_new_session=True)
            stack.enter_context(process)
            stack.callback(process.kill)
        yield


def by_id(bench: Bench, binaries: dict[str, Path], extra_time: int = 0) -> dict[str, Any]:
    results, _ = grade(bench, binaries, extra_time=extra_time)
    return {submission["id"]: submission for submission in results["submissions"]}


def runtimes(gradings: list[dict[str, Any]], kind: str) -> list[float]:
    return [grading[kind]["cases"][0]["runtime_s"] for grading in gradings]


def on_one_core(bench: Bench, binary: Path) -> float:
    """As pdlab does: the shortest of three runs."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        return min(bench.hyperfine([[binary, "-", "out"]], 1, rounds=1)[0] for _ in range(3))
    finally:
        os.sched_setaffinity(0, cores)


def idle(bench: Bench) -> Iterator[Row]:
    """The scored time of each kind of program, beside hyperfine's."""
    binaries = programs(bench)
    gradings = []
    direct: dict[str, list[float]] = {kind: [] for kind in KINDS}
    for number in range(GRADINGS):
        gradings.append(by_id(bench, binaries))
        for kind in KINDS if number % 3 == 0 else ():
            direct[kind].append(on_one_core(bench, binaries[kind]))
    for kind in KINDS:
        excess = statistics.median(runtimes(gradings, kind)) / statistics.median(direct[kind]) - 1
        yield Row(f"{kind}, beside hyperfine", f"{excess:+.1%}", "3%", abs(excess) <= 0.03)
    held = sum(any(one["holds"] for one in grading.values()) for grading in gradings)
    yield Row("gradings with a hold", f"{held} of {GRADINGS}", "0", held == 0)


def bursts(bench: Bench) -> Iterator[Row]:
    """Twenty equal programs, of each kind in turn, while a second process computes for half of the time."""
    binaries = list(programs(bench).values())
    alike = free = 0
    with other_work(BURSTS, 1):
        for number in range(GRADINGS):
            copies = {f"copy-{copy}": binaries[number % len(binaries)] for copy in range(COPIES)}
            graded = by_id(bench, copies, extra_time=1).values()
            points = [one["provisional_points"] if one["holds"] else one["points"] for one in graded]
            alike += max(points) - min(points) <= 1
            free += not any(one["holds"] for one in graded)
    yield Row("the copies' points are within 1", f"{alike} of {GRADINGS}", "98%", alike >= 0.98 * GRADINGS)
    yield Row("gradings without a hold", f"{free} of {GRADINGS}", "90%", free >= 0.9 * GRADINGS)


def loaded(bench: Bench) -> Iterator[Row]:
    """Each kind of program, while other processes keep every core busy."""
    binaries = programs(bench)
    when_idle = [by_id(bench, binaries) for _ in range(5)]
    with other_work(STEADY, STEADY_PROCESSES_PER_CORE * len(os.sched_getaffinity(0))):
        gradings = [by_id(bench, binaries) for _ in range(5)]
    for kind in KINDS:
        held = sum(grading[kind]["cases"][0].get("disturbed", False) for grading in gradings)
        ratio = min(runtimes(gradings, kind)) / min(runtimes(when_idle, kind))
        measured = f"held in {held} of {len(gradings)}, at least {ratio:.2f}× the idle time"
        yield Row(kind, measured, "all, 1×", held == len(gradings) and ratio >= 1)
