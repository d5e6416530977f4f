"""The placer beside Coloquinte and beside a plain annealer, which are run here too."""

import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from . import designs
from .common import Bench, Row, Word, duration
from .designs import Design

SPEED_UP = 20
COLOQUINTE_EFFORT = 3
# The plain annealer's moves, temperatures and neighbours, as its own notes advise.
FOR_GRIDS = ["near", "1e7", "0.8", "0.008", "40"]
FOR_DESIGNS = ["near", "2e6", "0.02", "0.002", "8"]


def read_grid(path: Path) -> tuple[int, int, int, list[list[int]]]:
    """Its cells, rows, columns and nets."""
    numbers = map(int, path.read_text().split())
    cells, nets, rows, columns = (next(numbers) for _ in range(4))
    return cells, rows, columns, [[next(numbers) for _ in range(next(numbers))] for _ in range(nets)]


def run_coloquinte(bench: Bench, grid: Design) -> tuple[int, float]:
    """Its HPWL by pdlab's checker, and the seconds of its search alone."""
    import coloquinte

    cells, rows, columns, nets = read_grid(Path(str(grid.words[0])))
    circuit = coloquinte.Circuit(cells)
    circuit.cell_width = [1] * cells
    circuit.cell_height = [1] * cells
    for net in nets:
        circuit.add_net(net, [0] * len(net), [0] * len(net))
    circuit.setup_rows(coloquinte.Rectangle(0, columns, 0, rows), 1, False, False)
    start = time.perf_counter()
    with bench.silence():
        circuit.place(COLOQUINTE_EFFORT)
    seconds = time.perf_counter() - start

    sites = [["--"] * columns for _ in range(rows)]
    for cell, (x, y) in enumerate(zip(circuit.cell_x, circuit.cell_y, strict=True)):
        sites[y][x] = str(cell)
    (bench.scratch / "peer").write_text("".join(" ".join(row) + "\n" for row in sites))
    return bench.json("check", "placement", *grid.words, "peer")["hpwl"], seconds


def large_grids(bench: Bench) -> Iterator[Row]:
    """Large grids beside Coloquinte, and beside their optimum."""
    for grid in [*designs.with_known_optimum(bench), Design("ibm01", bench.design("ibm01"), 0)]:
        theirs, seconds = run_coloquinte(bench, grid)
        ours = designs.median_hpwl(bench, grid.words, seconds / SPEED_UP)
        what = f"{grid.name} in 1/{SPEED_UP} of Coloquinte's {duration(seconds)}"
        yield Row(what, f"{ours / theirs:.3f}× its {theirs:,}", "1×", ours <= theirs)
        if grid.yardstick:
            ratio = designs.median_hpwl(bench, grid.words, 10) / grid.yardstick
            measured = f"{ratio:.3f}× the optimum (Coloquinte: {theirs / grid.yardstick:.3f}×)"
            yield Row(f"{grid.name} in 10 s", measured, "1.05×", ratio <= 1.05)


def grid_for_plain(path: Path) -> str:
    cells, rows, columns, nets = read_grid(path)
    lines = [f"{rows * columns} {len(nets)}"]
    lines += [f"0 {site % columns} {site // columns}" for site in range(rows * columns)]
    lines += [f"{len(net)} " + " ".join(f"{cell} 0 0" for cell in net) for net in nets]
    return "\n".join(lines)


def statements(text: str, section: str) -> list[str]:
    found = re.search(rf"^{section} \d+ ;(.*?)^END {section}", text, re.DOTALL | re.MULTILINE)
    return found[1].split(";")[:-1] if found else []


def design_for_plain(design: Path, libraries: list[Path]) -> str:
    """The nets under NETS, with pins at the centres of their cells."""
    text = design.read_text()
    units = int(re.findall(r"UNITS DISTANCE MICRONS (\d+)", text)[0])
    macros = re.findall(
        r"^MACRO (\S+).*?SIZE\s+(\S+)\s+BY\s+([\d.]+)",
        "".join(library.read_text() for library in libraries),
        re.DOTALL | re.MULTILINE,
    )
    sizes = {
        name: (round(float(width) * units), round(float(height) * units)) for name, width, height in macros
    }
    placement = re.compile(r"(PLACED|FIXED|COVER)\s+\(\s*(\S+)\s+(\S+)\s*\)\s+(\w+)")

    classes: dict[tuple[str, str], int] = {}
    pins: dict[str, str] = {}
    cells: list[str] = []
    for component in statements(text, "COMPONENTS"):
        _, name, master, *_ = component.split()
        status, x, y, orientation = placement.findall(component)[0]
        number = classes.setdefault((master, orientation), len(classes)) if status == "PLACED" else -1
        width, height = sizes[master]
        pins[name] = f"{len(cells)} 0 0"
        cells.append(f"{number} {int(x) + width // 2} {int(y) + height // 2}")
    for pin in statements(text, "PINS"):
        for _, x, y, _ in placement.findall(pin)[:1]:
            pins[f"PIN {pin.split()[1]}"] = f"-1 {x} {y}"

    nets = []
    for net in statements(text, "NETS"):
        ends = re.findall(r"\(\s+(\S+)\s+(\S+)\s+\)", re.split(r"\s\+\s", net)[0])
        names = (f"PIN {pin}" if cell == "PIN" else cell for cell, pin in ends)
        members = [pins[name] for name in names if name in pins]
        nets.append(f"{len(members)} " + " ".join(members))
    return "\n".join([f"{len(cells)} {len(nets)}", *cells, *nets])


def run_plain(bench: Bench, problem: str, schedule: list[str]) -> tuple[int, int, float]:
    """Its first and its best HPWL, and the seconds of its search alone."""
    program = bench.scratch / "plain_annealer"
    if not program.exists():
        subprocess.run(
            ["g++", "-O3", "-o", program, Path(__file__).parents[1] / "plain_annealer.cpp"], check=True
        )
    printed = subprocess.check_output([program, *schedule], input=problem, text=True)
    start, best, seconds = re.findall(r"start (\d+) best (\d+) .* in (\S+) s", printed)[0]
    return int(start), int(best), float(seconds)


def sooner(bench: Bench, name: str, words: list[Word], hpwl: int, seconds: float) -> Row:
    budget = designs.time_to_reach(bench, words, hpwl, seconds / SPEED_UP / 1.25**6, 1.25)
    ours = statistics.median(wall for _, wall in designs.by_seed(bench, words, budget))
    measured = f"{seconds / ours:.1f}× ({duration(ours)}, {duration(seconds)})"
    return Row(f"{name} to {hpwl:,}", measured, f"{SPEED_UP}×", seconds >= SPEED_UP * ours)


def plain(bench: Bench) -> Iterator[Row]:
    """How much sooner the whole process reaches the HPWL that the plain annealer's search ends with."""
    grids = [Design(name, bench.design(name), 0) for name in ("d2", "d3", "t1", "t2", "t3")]
    for grid in [*grids, *(designs.generated_grid(bench, cells) for cells in (150, 500, 2000))]:
        _, best, seconds = run_plain(bench, grid_for_plain(Path(str(grid.words[0]))), FOR_GRIDS)
        yield sooner(bench, grid.name, grid.words, best, seconds)
    small = [Design(name, bench.design(name), 0) for name in ("s1196", "gcd")]
    for design in small + designs.placed(bench):
        problem = design_for_plain(Path(str(design.words[0])), [Path(str(lef)) for lef in design.words[2::2]])
        start, best, seconds = run_plain(bench, problem, FOR_DESIGNS)
        # It leaves out nets that no swap changes, so it is its gain that counts.
        initial = bench.json("check", "placement", *design.words)["hpwl"]
        yield sooner(bench, design.name, design.words, initial - (start - best), seconds)
