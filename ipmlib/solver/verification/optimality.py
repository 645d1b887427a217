"""The test of optimality, in the user's own units: chapter 17's listing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, largest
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


def errors(problem: GeneralForm, x: Array, y: Array, z: Array) -> Errors:
    """Measure a point that is within its bounds, with multipliers of the right signs."""
    c, Ax, Qx = problem.c, problem.A @ x, problem.curvature(x)
    objective = float(c @ x + x @ Qx / 2) + problem.constant
    violation = problem.violations(Ax).max(initial=0)
    r_d = c + Qx - problem.At @ y - z
    products = problem.products(Ax, x, y, z)  # of each slack and its multiplier
    gap = float(max(abs(products.sum() + x @ r_d), products.clip(min=0).sum()))

    slopes = problem.gradient_terms(x)  # |c| + |Q| |x|
    terms_p = problem.row_terms(x)  # |A| |x|
    terms_d = slopes + problem.column_terms(y)  # and |A|' |y|
    terms_g = slopes @ np.abs(x) + np.abs(problem.sides(y)) @ np.abs(y)
    return Errors(
        objective,
        gap,
        float(violation / (1 + largest(Ax) + DELTA * largest(terms_p))),
        largest(r_d) / (1 + max(largest(c), largest(Qx)) + DELTA * largest(terms_d)),
        float(gap / (1 + abs(objective) + DELTA * terms_g)),
    )
