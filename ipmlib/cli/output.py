"""A solution as JSON and as CSV."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.model import Model
from ipmlib.solver.solution import Solution

Row = tuple[str, str, Any, Any]


def summary(solution: Solution) -> dict[str, Any]:
    """Return the main fields, with None for the numbers that JSON cannot hold."""
    names = "objective", "primal_residual", "dual_residual", "relative_gap", "seconds"
    numbers = {name: float(getattr(solution, name)) for name in names}
    return {
        "status": str(solution.status),
        "message": solution.message,
        "iterations": solution.iterations,
    } | {name: value if math.isfinite(value) else None for name, value in numbers.items()}


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return "'" + name if name.startswith(("=", "+", "-", "@", "'", "\t", "\r")) else name


def write_solution(path: Path, problem: Model | ConeProblem, solution: Solution) -> None:
    """Write a CSV file with the columns kind, name, value and multiplier."""
    if isinstance(problem, Model):
        names, rest = problem.column_names, _rows(problem, solution)
        multipliers = solution.z
    else:
        names, rest = tuple(f"x{j + 1}" for j in range(problem.n)), _blocks(problem, solution)
        multipliers = None
    rows: list[Row] = [("status", solution.status, solution.objective, "")]
    rows += _table("column", names, solution.x, multipliers)
    rows += rest
    if solution.ray is not None:
        rows += _table("ray", names, solution.ray, None)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("kind", "name", "value", "multiplier"), *rows])


def _table(kind: str, names: Any, values: Any, multipliers: Any) -> Iterator[Row]:
    for i, name in enumerate(names):
        yield (
            kind,
            as_text(name),
            float(values[i]),
            "" if multipliers is None else float(multipliers[i]),
        )


def _rows(model: Model, solution: Solution) -> Iterator[Row]:
    return _table("row", model.row_names, model.A @ solution.x, solution.y)


def _blocks(problem: ConeProblem, solution: Solution) -> Iterator[Row]:
    """List the equations, and the upper triangle of each block's slack and multiplier."""
    equations = [f"equation{i + 1}" for i in range(problem.b.size)]
    yield from _table("row", equations, problem.A @ solution.x, solution.y)
    multipliers = None if solution.z is None else problem.unpack(solution.z)
    for k, slack in enumerate(problem.slacks(solution.x)):
        places = np.triu_indices(len(slack)) if slack.ndim == 2 else (np.arange(slack.size),)
        names = [
            f"block{k + 1}[{i + 1},{j + 1}]" for i, j in zip(places[0], places[-1], strict=True)
        ]
        entries = None if multipliers is None else multipliers[k][places]
        yield from _table("entry", names, slack[places], entries)
