"""The table of iterations that the command line and `linprog` print."""

from __future__ import annotations

from typing import TextIO

from ipmlib.solver.solution import Progress

HEADING = (
    f"{'iter':>4} {'objective':>17} {'primal':>8} {'dual':>8} {'gap':>8} {'step':>6} {'time':>8}"
)


def print_progress(progress: Progress, file: TextIO | None = None) -> None:
    """Print one row, under a heading where a stage begins."""
    p = progress
    if p.stage == "result":  # an earlier iterate, or a polished one
        print("The point returned:", file=file)
    elif not p.step:
        print(f"Starting afresh: {p.stage}" if p.iteration else HEADING, file=file)
    errors = (p.primal_residual, p.dual_residual, p.relative_gap)
    columns = " ".join(f"{error:>8.1e}".replace("nan", "  -") for error in errors)
    row = f"{p.iteration:>4} {p.objective:>17.9e} {columns} {p.step:>6.3f} {p.seconds:>7.2f}s"
    print(row, file=file, flush=True)
