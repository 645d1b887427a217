"""Write the reference.csv of each folder of problem files that is named, from the peers' answers.

The peers run at tighter tolerances than in the benchmarks. A file that exists is left alone.
"""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from collection import name_of
from record import VERDICTS
from rivals import Answer, by_clarabel, by_csdp, by_highs, by_piqp, cones_by_clarabel

import ipmlib
from ipmlib.readers.text import read_lines

TIGHT = 1e-10


def answers(path: Path) -> Iterator[Answer]:
    """Ask the peers that suit a problem, the most accurate first."""
    if ".dat-s" in path.suffixes:
        with TemporaryDirectory() as folder:
            (plain := Path(folder, "problem.dat-s")).write_text("\n".join(read_lines(path)) + "\n")
            yield by_csdp(plain)
        return
    problem = ipmlib.read(path)
    if isinstance(problem, ipmlib.ConeProblem):
        yield cones_by_clarabel(problem)
    elif problem.Q is None:
        yield by_highs(problem, run_crossover="on")
        yield by_highs(problem, solver="simplex", presolve="off")
    else:
        yield by_piqp(problem, eps_abs=TIGHT, eps_rel=TIGHT, max_iter=1000)
        yield by_piqp(problem)
        yield by_clarabel(problem)


def write_reference(folder: Path) -> None:
    """Write a row for each problem on which a peer reaches a verdict."""
    rows = [("name", "status", "objective")]
    for path in sorted(folder.iterdir()):
        if found := next((a for a in answers(path) if a.status in VERDICTS), None):
            value = f"{found.objective:.12g}" if found.status == "optimal" else ""
            rows.append((name_of(path), found.status, value))
        else:
            print(f"{path} is left out: no peer reached a verdict", file=sys.stderr)
    with (folder / "reference.csv").open("x", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:] or sys.exit(f"usage: {sys.argv[0]} FOLDER...")):
        if (folder / "reference.csv").exists():
            print(f"{folder} has its reference.csv already", file=sys.stderr)
        else:
            write_reference(folder)
