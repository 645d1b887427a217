"""The last exercise of the workbook: a solver that reads MPS files, judged against `solve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ipmlib.examples import bakery_mps
from ipmlib.exercises.grade import Grade
from ipmlib.exercises.running import COLUMN, UNWRITTEN, attempt
from ipmlib.problems.model import Model
from ipmlib.readers import read

ACCURACY = 1e-5
COLUMNS = "Has each upper bound a row? Is x shifted by its lower bound, and back at the end?"
ROWS = "Check the signs of the slacks, and that a shift of x shifts the right side too."
ENDLESS = (
    "No tolerance is ever met by a NaN: see that no infinite bound has got into b. Rounding too"
    " can keep the residuals above a tolerance, so stop after fifty iterations in any case."
)


def _random_file(m: int, n: int, kinds: str, bounded: bool, seed: int) -> str:
    """Return an LP with a strictly feasible point on both sides, and rows of these kinds."""
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((m, n)), rng.uniform(1, 2, n)
    rows = [kinds[i % len(kinds)] for i in range(m)]
    sides = np.array([{"E": 0, "L": 1, "G": -1}[kind] for kind in rows])
    y = np.where(sides, -sides, rng.standard_normal(m)) * rng.uniform(0.5, 1, m)
    b, c = A @ x + sides * rng.uniform(0.5, 1, m), A.T @ y + rng.uniform(0.1, 1, n)
    lines = ["NAME RANDOM", "ROWS", " N COST", *(f" {kind} R{i}" for i, kind in enumerate(rows))]
    lines.append("COLUMNS")
    for j in range(n):
        lines += [f" X{j} COST {c[j]}", *(f" X{j} R{i} {A[i, j]}" for i in range(m))]
    lines += ["RHS", *(f" B R{i} {b[i]}" for i in range(m)), "BOUNDS"]
    for j in range(n) if bounded else ():
        lines += [f" LO LIMITS X{j} {x[j] - 2}", f" UP LIMITS X{j} {x[j] + 0.5}"][: 1 + j % 2]
    return "\n".join([*lines, "ENDATA", ""])


def _files() -> Iterator[tuple[str, str]]:
    """Yield files that each ask for one thing more."""
    yield "equations.mps", _random_file(5, 12, "E", False, 0)
    yield "inequalities.mps", _random_file(9, 8, "LGE", False, 1)
    yield "bounds.mps", _random_file(8, 15, "ELG", True, 2)
    yield "bakery.mps", bakery_mps()
    yield "larger.mps", _random_file(40, 90, "ELG", True, 3)


def _fault(model: Model, answer: Any) -> tuple[str, str] | None:
    from ipmlib.solver.solve import solve

    if answer is None or answer is Ellipsis:
        return "your function returns nothing.", UNWRITTEN
    try:
        x = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        return "your function must return x alone, as an array.", ""
    if x.shape != model.c.shape:
        shapes = f"your x has the shape {x.shape}, and should have {model.c.shape}."
        if x.size > model.c.size:
            return shapes, "Return the file's own variables, without your slacks."
        return shapes, COLUMN * (x.size == model.c.size)
    if not np.isfinite(x).all():
        return "your x has a NaN or inf.", "Keep infinite bounds out of the right side."
    columns, rows = (model.lower, model.upper), (model.row_lower, model.row_upper)
    for kind, values, (lower, upper), hint in (
        ("column", x, columns, COLUMNS),
        ("row", model.A @ x, rows, ROWS),
    ):
        excess = np.maximum(lower - values, values - upper) / (1 + abs(values))
        if excess[k := excess.argmax()] > ACCURACY:
            bounds = f"[{lower[k]:.6g}, {upper[k]:.6g}]"
            return f"{kind} {k} is {values[k]:.6g}, and should be in {bounds}.", hint
    found, best = model.c @ x + model.constant, solve(model).objective
    if abs(found - best) > ACCURACY * (1 + abs(best)):
        hint = "This file maximises: see model.maximise." * model.maximise
        return f"your objective is {found:.7g}, and solve finds {best:.7g}.", hint
    return None


@dataclass(frozen=True)
class OwnSolver:
    """The answer takes the name of a file, and returns its solution."""

    number: tuple[int, int] = (17, 3)

    def grade(self, label: str, function: Callable[..., Any], seconds: float) -> Grade:
        """Try an answer on each file, up to the first that it does not solve."""
        files = dict(_files())
        with TemporaryDirectory() as folder:
            for name, text in files.items():
                (path := Path(folder, name)).write_text(text, "utf-8")
                model = read(path)
                assert isinstance(model, Model)
                answer, mishap = attempt(partial(function, str(path)), seconds)
                if mishap and "still running" in mishap.message:
                    mishap = mishap._replace(hint=ENDLESS)
                if fault := mishap or _fault(model, answer):
                    return Grade(label, False, f"On {name}, {fault[0]}", fault[1])
        return Grade(label, True, f"Your solver agrees with solve on all {len(files)} files.")
