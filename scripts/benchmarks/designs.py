"""The designs and grids that the placer is measured on."""

import bz2
import os
import statistics
import subprocess
import tomllib
from dataclasses import dataclass
from pathlib import Path

from .common import SEEDS, Bench, Word

# Files of The-OpenROAD-Project/OpenROAD by their git ids, since some are only in its history.
NANGATE = "72699f9db09a9ba42cb62881095e1270e34124a3"  # test/Nangate45/Nangate45.lef
FAKE_RAM = "8854b5159702958d6bbe55f63683d4190ed415f6"  # test/Nangate45/fakeram45_64x32.lef
ASAP7 = "cc35768717ebf246c68cdb14b53b2bb474235148"  # test/asap7/asap7sc7p5t_28_R_1x_220121a.lef
SKY130 = "916fb0d66d3fb873989dc5bdd8341952efe44746"  # test/sky130hd/sky130_fd_sc_hd_merged.lef
# The DEF and its LEFs.
USED_IN_TUNING = {
    "aes_asap7": ["cb5b18b6334a73880580bccd7bfc3e94774016c7", ASAP7],  # aes_place.def
    "aes_bterms": ["91527ca10d29cc1a762df3d043bec9f4481c9254", NANGATE],  # aes_bterms.def
    "aes_physyn": ["7e773f26d31fd436ce05add8c78de2c7503da2fd", NANGATE],  # OpenPhySyn's aes.def
    "dynamic_node": ["b94eebd005b2f0359e83075b17b5ef296065b8a3", NANGATE],  # medium01.defok
    "tiny_rocket": ["1c8ba3b64ca31d9d71aa6d1b6e8e98b83a7174b8", NANGATE, FAKE_RAM],  # tinyRocket.def
}
HELD_OUT = {
    "aes_cts": ["06f0522e621109663ca9de8cc04d97f7da3289e8", NANGATE],  # TritonCTS's aes.def
    "aes_replace": ["1be9f8fed157dd6279b4aa1fdda8747da3983fd3", NANGATE],  # aes_cipher_top_60.def
    "ibex": ["31e9cc61f7bdfa612164a1bc27fb5cc31bdc1eb8", NANGATE],  # ibex_core_replace.def
    "uart": ["0446a07eb79f44a89bc01c083e2cbebd29029db2", SKY130],  # overlapping_edges.def
}

# Of ASU-VDA-Lab/2024_ICCAD_Contest_Gate_Sizing_Benchmark, each with the LEF files that it needs beside the cells'.
LARGE: dict[str, list[str]] = {
    "NV_NVDLA_partition_m": [],
    "NV_NVDLA_partition_p": [],
    "hidden3": ["sram_asap7_64x256_1rw.lef"],
}


@dataclass
class Design:
    name: str
    words: list[Word]
    """The arguments that name it."""
    yardstick: int
    """The HPWL before it was scrambled, or the optimum."""


def from_openroad(bench: Bench, git_id: str) -> Path:
    file = bench.scratch / git_id
    call = ["git", "-C", os.environ["PDLAB_OPENROAD"], "cat-file", "blob", git_id]
    file.write_bytes(subprocess.check_output(call))
    return file


def from_iccad(bench: Bench, path: str) -> Path:
    content = subprocess.check_output(["git", "-C", os.environ["PDLAB_ICCAD"], "show", f"HEAD:{path}"])
    file = bench.scratch / f"original-{Path(path).name.removesuffix('.bz2')}"
    file.write_bytes(bz2.decompress(content) if path.endswith(".bz2") else content)
    return file


def placed(bench: Bench) -> list[Design]:
    """The corpus's large design, and those of the clones that PDLAB_OPENROAD and PDLAB_ICCAD name."""
    named = {"aes": bench.design("aes")}
    if "PDLAB_OPENROAD" in os.environ:
        for name, (design, *libraries) in (USED_IN_TUNING | HELD_OUT).items():
            named[name] = [from_openroad(bench, design)]
            for library in libraries:
                named[name] += ["--lef", from_openroad(bench, library)]
    if "PDLAB_ICCAD" in os.environ:
        for name, macros in LARGE.items():
            named[name] = [from_iccad(bench, f"design/{name}/{name}.def.bz2"), "--nets=signal"]
            for library in ["asap7sc7p5t_27_R_1x_201211.lef", *macros]:
                named[name] += ["--lef", from_iccad(bench, f"platform/ASAP7/lef/{library}")]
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
