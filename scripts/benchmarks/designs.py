"""The designs and grids that the placer is measured on."""

import os
import statistics
import tomllib
from dataclasses import dataclass
from pathlib import Path

from .common import SEEDS, Bench, Word

NANGATE = "test/Nangate45/Nangate45.lef"
# In a checkout of The-OpenROAD-Project/OpenROAD: the DEF and the LEF. The last two had no part in tuning.
OPENROAD = {
    "aes_asap7": ("src/psm/test/asap7_data/aes_place.def", "test/asap7/asap7sc7p5t_28_R_1x_220121a.lef"),
    "aes_bterms": ("src/psm/test/Nangate45_data/aes_bterms.def", NANGATE),
    "dynamic_node": ("src/gpl/test/medium01.defok", NANGATE),
    "ibex": ("src/dpl/test/ibex_core_replace.def", NANGATE),
    "uart_sky130": ("src/grt/test/overlapping_edges.def", "test/sky130hd/sky130_fd_sc_hd_merged.lef"),
}


@dataclass
class Design:
    name: str
    words: list[Word]
    """The arguments that name it."""
    yardstick: int
    """The HPWL before it was scrambled, or the optimum."""


def placed(bench: Bench) -> list[Design]:
    """The corpus's large design, and OpenROAD's if PDLAB_OPENROAD names a checkout."""
    named = {"aes": bench.design("aes")}
    if checkout := os.environ.get("PDLAB_OPENROAD"):
        for name, (design, library) in OPENROAD.items():
            named[name] = [Path(checkout, design).resolve(), "--lef", Path(checkout, library).resolve()]
    return [
        Design(name, words, bench.json("check", "placement", *words)["hpwl"]) for name, words in named.items()
    ]


def scrambled(bench: Bench) -> list[Design]:
    designs = placed(bench)
    for design in designs[1:]:
        bench.run("scramble", design.words[0], "--seed", 1, "-o", f"{design.name}.def")
        design.words[0] = bench.scratch / f"{design.name}.def"
    designs[0].words = bench.design("aes_scrambled")
    return designs


def generated_grid(bench: Bench, cells: int, *flags: Word) -> Design:
    """Its yardstick is 0 unless the flags ask for a known optimum."""
    folder = bench.scratch / f"grid-{cells}-{len(flags)}"
    if not folder.exists():
        bench.run("init", "grid", folder, "--cells", cells, "--seed", 1, "--no-measure", *flags)
    case = tomllib.loads((folder / "lab.toml").read_text())["case"][0]
    return Design(f"generated, {cells:,} cells", [folder / case["input"]], case.get("best_known", 0))


def with_known_optimum(bench: Bench) -> list[Design]:
    generated = [generated_grid(bench, cells, "--known-optimum") for cells in (10_000, 25_000)]
    return [Design("known_optimum", bench.design("known_optimum"), 25_695), *generated]


def place(bench: Bench, design: list[Word], *flags: Word) -> tuple[int, float]:
    """The HPWL, confirmed by the checker, and the process's wall time."""
    (bench.scratch / "out").unlink(missing_ok=True)
    summary, wall = bench.measured("place", *design, "-o", "out", *flags)
    assert bench.json("check", "placement", *design, "out")["hpwl"] == summary["hpwl"]
    return summary["hpwl"], wall


def by_seed(bench: Bench, design: list[Word], budget: float, *flags: Word) -> list[tuple[int, float]]:
    return [place(bench, design, "--time", f"{budget:.6f}s", "--seed", seed, *flags) for seed in SEEDS]


def median_hpwl(bench: Bench, design: list[Word], budget: float, *flags: Word) -> int:
    return statistics.median_low(hpwl for hpwl, _ in by_seed(bench, design, budget, *flags))


def time_to_reach(
    bench: Bench, design: list[Word], hpwl: int, budget: float, step: float, *flags: Word
) -> float:
    """The first budget, going up in steps, whose median reaches this HPWL."""
    while budget < 60 and median_hpwl(bench, design, budget, *flags) > hpwl:
        budget *= step
    return budget
