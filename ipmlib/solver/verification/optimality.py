"""The test of optimality, in the user's own units: chapter 17's listing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array
from ipmlib.solver.general_form import GeneralForm

DELTA = 1e-6  # the share of a sum's terms that counts: at the tolerance 1e-8, 45 rounding units


class Errors(NamedTuple):
    """The objective at a point, its absolute gap, and its three relative errors."""

    objective: float
    gap: float
    primal_residual: float
    dual_residual: float
    relative_gap: float

    @property
    def worst(self) -> float:
        """The largest of the relative errors; inf if one is NaN."""
        relative = self.primal_residual, self.dual_residual, self.relative_gap
        return max(relative) if sum(relative) < np.inf else np.inf


def optimality_test(
    problem: GeneralForm, x: Array, y: Array, z: Array, delta: float
) -> tuple[float, float, float, float, float]:
    """Return the objective, the gap, and the primal, dual and gap errors."""

    def norm(v: Array) -> float:
        return np.abs(v).max(initial=0)

    c, Ax, Qx = problem.c, problem.A @ x, problem.curvature(x)
    objective = float(c @ x + x @ Qx / 2) + problem.constant
    violation = problem.violations(Ax).max(initial=0)
    r_d = c + Qx - problem.At @ y - z
    products = problem.products(Ax, x, y, z)
    # With x'r_d they add up to the difference of the two objectives.
    gap = max(abs(products.sum() + x @ r_d), products.clip(min=0).sum())

    slopes = problem.gradient_terms(x)  # |c| + |Q| |x|
    terms_p = problem.row_terms(x)  # |A| |x|
    terms_d = slopes + problem.column_terms(y)  # and |A|' |y|
    terms_g = slopes @ np.abs(x) + np.abs(problem.sides(y)) @ np.abs(y)
    primal = violation / (1 + norm(Ax) + delta * norm(terms_p))
    dual = norm(r_d) / (1 + max(norm(c), norm(Qx)) + delta * norm(terms_d))
    return objective, gap, primal, dual, gap / (1 + abs(objective) + delta * terms_g)


def errors(problem: GeneralForm, x: Array, y: Array, z: Array) -> Errors:
    """Measure a point that is within its bounds, with multipliers of the right signs."""
    return Errors(*map(float, optimality_test(problem, x, y, z, DELTA)))
