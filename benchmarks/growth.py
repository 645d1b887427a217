"""Time and memory on large problems, reading included, each run in a process of its own.

Ten times the size of a banded LP, or of a chain of second-order cones, may cost 15 times as much,
and qap15 3 minutes and 2 GB.
Memory is read from /proc, so this needs Linux.
"""

from __future__ import annotations

import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from collection import entries

import ipmlib
from ipmlib.examples import banded_model

LOADED_ON_FIRST_USE = ("ipmlib.solver.solve", "ipmlib.readers.mps", "ipmlib.readers.cbf")


def write_banded(path: Path, n: int) -> None:
    """Write the banded LP with n variables as a free MPS file."""
    model = banded_model(n)
    A, spans = model.A.tocsc(), model.row_upper - model.row_lower
    lines = ["NAME banded", "ROWS", " N cost", *(f" E r{i}" for i in range(model.m)), "COLUMNS"]
    for j in range(n):
        lines.append(f" x{j} cost {model.c[j]}")
        column = range(A.indptr[j], A.indptr[j + 1])
        lines += [f" x{j} r{A.indices[k]} {A.data[k]}" for k in column]
    lines += ["RHS", *(f" rhs r{i} {value}" for i, value in enumerate(model.row_lower))]
    lines += ["RANGES", *(f" span r{i} {span}" for i, span in enumerate(spans) if span)]
    lines += ["BOUNDS", *(f" UP box x{j} {value}" for j, value in enumerate(model.upper))]
    path.write_text("\n".join([*lines, "ENDATA\n"]))


def write_chain(path: Path, n: int) -> None:
    """Write, as CBF, the shortest path in the plane that visits n discs in order: 2 n - 1 cones."""
    centres = np.random.default_rng(0).standard_normal((n, 2))
    entries, sides = [], []  # the variables are each point's two coordinates, and its next leg
    for k, j in np.ndindex(n, 2):
        entries.append(f"{3 * k + 1 + j} {3 * k + j} 1")
        sides += [f"{3 * k + 1 + j} {-centres[k, j]}", f"{3 * k} 0.5"][: 2 - j]
        if k < n - 1:
            row = 3 * (n + k)
            entries += [f"{row + 1 + j} {3 * k + j} 1", f"{row + 1 + j} {3 * k + 3 + j} -1"]
            entries += [f"{row} {3 * k + 2} 1"][j:]
    lines = ["VER", 3, "OBJSENSE", "MIN", "VAR", f"{3 * n - 1} 1", f"F {3 * n - 1}"]
    lines += ["CON", f"{6 * n - 3} {2 * n - 1}", *["Q 3"] * (2 * n - 1)]
    lines += ["OBJACOORD", n - 1, *(f"{3 * k + 2} 1" for k in range(n - 1))]
    lines += ["ACOORD", len(entries), *entries, "BCOORD", len(sides), *sides]
    path.write_text("\n".join(map(str, lines)))


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


def _run(path: Path) -> tuple[float, float, float]:
    for name in LOADED_ON_FIRST_USE:  # a fixed cost would flatter the ratios
        import_module(name)
    before, start = _megabytes("VmRSS"), time.perf_counter()
    solution = ipmlib.solve(ipmlib.read(path))
    if solution.status != "optimal":
        raise RuntimeError(f"{path.name}: {solution.message}")
    return time.perf_counter() - start, _megabytes("VmHWM") - before, _megabytes("VmHWM")


def measure(path: Path, repeats: int) -> tuple[float, float, float]:
    """Return the quickest run's seconds, megabytes above those of the imports, and megabytes."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        seconds, added, peak = min(pool.map(_run, [path] * repeats))
    print(f"{path.name}: {seconds:.2f} s, {peak:.0f} MB, of which {added:.0f} MB for the problem")
    return seconds, added, peak


def main() -> int:
    """Print the figures, and return 1 if a limit is exceeded."""
    ratios = []
    for name, write, n in (
        ("banded{}.mps", write_banded, 10_000),
        ("chain{}.cbf", write_chain, 5000),
    ):
        runs = []
        with TemporaryDirectory() as folder:
            for size in (n, 10 * n):
                write(path := Path(folder, name.format(size)), size)
                runs.append(measure(path, repeats=3))
        time_ratio, memory_ratio = (runs[1][k] / runs[0][k] for k in (0, 1))
        print(
            f"Ten times the size: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory."
        )
        ratios += [time_ratio, memory_ratio]
    dense = [measure(entry.path, 1) for entry in entries("netlib") if entry.name == "qap15"]
    return int(max(ratios) > 15 or any(seconds > 180 or peak > 2000 for seconds, _, peak in dense))


if __name__ == "__main__":
    sys.exit(main())
