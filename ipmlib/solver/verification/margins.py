"""What each row and column may miss by, in the solver's units. This only tightens the test.

The test of `optimality` is too kind where the user's numbers are tiny, where one huge number
stands beside small ones, and far from the origin.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import ROUNDING, Array, largest
from ipmlib.solver.general_form import Candidate, GeneralForm
from ipmlib.solver.scaling import sizes_of, typical_size
from ipmlib.solver.units import Units
from ipmlib.solver.verification.optimality import DELTA

# A large side may be only a distant origin. So it excuses a violation up to one size, and casts
# doubt on a contradiction up to another. In between there is no verdict.
EXCUSING_SIDE = 1e3  # so at the usual tolerance no side excuses a violation of over 1e-5
DOUBTING_SIDE = 1e4  # larger, so that no problem has both a feasible point and a certificate
LEAST_SHARE = 1e-5  # of the largest side or cost: a smaller one may be noise, and sets no floor
RUNAWAY = 10  # times the size that the data forces: a larger point's rounding excuses no more
ZERO = 1e-12  # a gap that will do for any objective, since that may be zero


class Scale(NamedTuple):
    """A unit for each row, or each column, with the least and the most of the data in them."""

    units: Array
    least: float
    most: float

    def margins(self, data: Array, ceiling: float = EXCUSING_SIDE) -> Array:
        """Return 1 + |data|, with a smaller unit if all the data is small, up to the ceiling."""
        return (np.minimum(1, self.most * self.units) + np.abs(data)).clip(max=ceiling)

    def sizes(self, data: Array, terms: Array, size: float) -> Array:
        """Return what to divide residuals by, if they come from a vector of this scaled size."""
        floor = max(self.least, LEAST_SHARE * self.most) * self.units
        rounding = DELTA * (terms + np.abs(data) + size * self.units)
        return np.minimum(floor + terms + DELTA * np.abs(data), self.margins(data) + rounding)


class Margins:
    """Judges points and certificates by one set of margins, so that no problem has both."""

    def __init__(self, problem: GeneralForm, units: Units, tolerance: float) -> None:
        self.problem, self.units, self.tolerance = problem, units, tolerance
        R, C, k = units.rows, units.columns, problem.linear
        row_units = 1 / R
        if problem.cone:  # whose rows share a factor, though their entries may differ in size
            row_units[k:] = problem.row_terms(C)[k:]
        (a, b), (lower, upper) = problem.rows, problem.columns
        sides = sizes_of(R * a, R * b, lower / C, upper / C)
        self.primal = Scale(row_units, float(sides.min(initial=units.least_size)), units.least_size)
        curvatures = 0 * C if problem.Q is None else units.least_size * C * C * problem.Q.diagonal()
        costs = sizes_of(C * problem.c, curvatures)
        self.dual = Scale(1 / C, float(costs.min(initial=largest(costs))), largest(costs))
        typical_side = (
            min(units.least_size, typical_size(sides)) if sides.size else units.least_size
        )
        self.least_objective = ZERO / tolerance * min(1, typical_side * typical_size(costs))

    def error(self, candidate: Candidate, objective: float) -> float:
        """Return the largest error of a candidate, with each residual over its own size."""
        problem, x = self.problem, candidate.x
        Ax, size = problem.A @ x, largest(x / self.units.columns)
        sizes = self.primal.sizes(self._nearest_sides(Ax), problem.row_terms(x), size)
        primal = float(problem.violations(Ax, sizes).max(initial=0))
        if not problem.has_objective:
            return primal
        return max(
            primal, self._dual_error(candidate, x), self._gap_error(candidate, Ax, objective)
        )

    def _dual_error(self, candidate: Candidate, trusted: Array) -> float:
        problem, (x, y, z) = self.problem, candidate
        gradient = problem.c + problem.curvature(x)
        terms = problem.gradient_terms(trusted) + problem.column_terms(y)
        sizes = self.dual.sizes(gradient, terms, largest(y / self.units.rows))
        hidden = ROUNDING * (problem.gradient_terms(x) - problem.gradient_terms(trusted))
        return largest((np.abs(gradient - problem.At @ y - z) + hidden) / sizes)

    def _gap_error(self, candidate: Candidate, Ax: Array, objective: float) -> float:
        problem, (x, y, z), R, C = self.problem, candidate, self.units.rows, self.units.columns
        gradient, rounding = (
            problem.c + problem.curvature(x),
            self.tolerance * DELTA * np.abs(self._trusted(x)),
        )
        # The gap is the products and x'r. Rounding may hide so much of the first, and a distant
        # origin fills the second with it. Either is forgiven only at a moderate point.
        hidden = ROUNDING * problem.column_terms(y) @ np.abs(x)
        products = np.abs(problem.products(Ax, x, y, z)).sum()
        gap = products + abs(x @ (gradient - problem.At @ y - z))
        gap = max(
            products - hidden, gap + hidden - problem.gradient_terms(self._trusted(x)) @ rounding
        )
        y = np.minimum(np.abs(y), RUNAWAY * largest(C * gradient) * R)
        gap -= (np.abs(gradient) + problem.column_terms(y)) @ rounding
        # A constant must not make the objective look large.
        value = min(abs(objective), abs(objective - problem.constant))
        return float(gap / (value + self.least_objective))

    def _trusted(self, x: Array) -> Array:
        """Return x with each entry cut down to the size that the data can explain."""
        most = RUNAWAY * self.primal.most * self.units.columns
        return x.clip(-most, most)

    def is_dual_feasible(self, candidate: Candidate) -> bool:
        """Tell whether the multipliers are within the margins, and so rule out a clear ray."""
        return self._dual_error(candidate, self._trusted(candidate.x)) <= self.tolerance

    def could_hide_a_slope(self, x: Array) -> bool:
        """Tell whether x is so large that the rounding of Q x exceeds the tolerance's root."""
        terms = self.problem.gradient_terms(x) - self.problem.gradient_terms(self._trusted(x))
        return bool((ROUNDING * terms > np.sqrt(self.tolerance) * self.dual.margins(0 * x)).any())

    def is_feasible(self, x: Array) -> bool:
        """Tell whether x is within the margins, even if rounding has hidden some violation."""
        problem, Ax = self.problem, self.problem.A @ x
        sides, terms = self._nearest_sides(Ax), problem.row_terms(x)
        trusted = self._trusted(x)
        rounding = (
            problem.row_terms(trusted) + largest(trusted / self.units.columns) * self.primal.units
        )
        sizes = self.primal.margins(sides) + DELTA * rounding
        hidden = np.zeros(problem.owners[-1] + 1 if terms.size else 0)
        np.maximum.at(hidden, problem.owners, np.where(terms > 0, ROUNDING / 2 * terms / sizes, 0))
        violations = problem.violations(Ax, sizes)
        worst = np.maximum(violations, violations.clip(max=0) + hidden)
        return bool((worst <= self.tolerance).all())

    def is_clear_contradiction(self, y: Array) -> bool:
        """Tell whether a Farkas vector, of value 1, rules out every point within the margins.

        If not, the problem may be a feasible one whose data was rounded, as 1/3 is to ten digits.
        """
        margins = self.primal.margins(self.problem.sides(y), DOUBTING_SIDE)
        return bool(self.tolerance * np.abs(y) @ margins < 1)

    def is_clear_ray(self, d: Array) -> bool:
        """Tell likewise whether a ray, of slope -1, rules out all multipliers within them."""
        c = self.problem.c
        return bool(self.tolerance * np.abs(d) @ self.dual.sizes(c, np.abs(c), 0.0) < 1)

    def _nearest_sides(self, Ax: Array) -> Array:
        lower, upper = self.problem.rows
        sides = np.where(Ax - lower <= upper - Ax, lower, upper)
        return np.where(np.isfinite(sides), sides, 0.0)
