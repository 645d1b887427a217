"""The evidence for "optimal", measured on the problem as the user gave it.

Each error is divided by the terms from which it was computed, so that units cancel. In those
terms a variable or a multiplier counts only as far as the data makes it large: see `Scale`. The
residuals must also pass the usual test, in the user's own units.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import ROUNDING, Array, Matrix, largest
from ipmlib.problems.model import Model
from ipmlib.solver.scaling import sizes_of
from ipmlib.solver.units import Units

# Any number is allowed its rounding errors. At the tolerance 1e-8 these shares of it come to about
# 500 rounding units for the result of a linear solve, and 10 for a plain sum.
SOLVE_SHARE, SUM_SHARE = 1e-5, 2e-7
RUNAWAY = 1e3  # times what the data forces: the objective at a larger x gets no such allowance


class Candidate(NamedTuple):
    """Values of the variables, and multipliers of the rows and of the variables' bounds."""

    x: Array
    y: Array
    z: Array


class Quality(NamedTuple):
    """The objective at a candidate, its absolute gap, and its three relative errors."""

    objective: float
    gap: float
    primal_residual: float
    dual_residual: float
    relative_gap: float

    @property
    def error(self) -> float:
        """The largest of the relative errors; inf if one is NaN."""
        errors = self.primal_residual, self.dual_residual, self.relative_gap
        return max(errors) if sum(errors) < np.inf else np.inf


class Scale(NamedTuple):
    """How large the entries of a vector are taken to be, in the units that make them comparable.

    An entry counts for no less than `least`, or a row whose terms all vanish at the solution could
    never pass. It counts for no more than `most`, or a huge point could excuse any violation.
    """

    units: Array | float
    least: float
    most: float

    def floor(self) -> float:
        return max(self.least, SOLVE_SHARE * self.most)

    def sizes(self, v: Array) -> Array:
        sizes = np.abs(v) + self.floor() * self.units
        return np.clip(self.most * self.units, SOLVE_SHARE * sizes, sizes)


def signed(multipliers: Array, lower: Array, upper: Array) -> Array:
    """Zero the multipliers of infinite bounds: plus needs a lower bound, and minus an upper."""
    return np.where(np.isfinite(np.where(multipliers > 0, lower, upper)), multipliers, 0.0)


def own_bounds(multipliers: Array, lower: Array, upper: Array) -> Array:
    """Return the bound that each multiplier belongs to, and zero for a zero multiplier."""
    return np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0.0))


class Verifier:
    """Measures candidates against a model, as a minimisation."""

    def __init__(self, model: Model, ignore_objective: bool = False) -> None:
        self.sign = -1.0 if model.maximise else 1.0
        weight = 0.0 if ignore_objective else self.sign
        self.model, self.A, self.At, self.magnitudes = model, model.A, model.A.T, abs(model.A)
        self.c, self.constant = weight * model.c, weight * model.constant
        self.Q: Matrix = None if model.Q is None or ignore_objective else weight * model.Q
        self.has_objective = self.Q is not None or bool(self.c.any())
        self.rows, self.columns = (model.row_lower, model.row_upper), (model.lower, model.upper)
        self.units = Units(model)
        self.magnitudes_t = self.magnitudes.T
        self._row_sums = self.magnitudes @ np.ones(model.n)
        self._column_sums = self.magnitudes_t @ np.ones(model.m)
        self._Q_magnitudes: Matrix = None if self.Q is None else abs(self.Q)

    def curvature(self, x: Array) -> Array:
        """Return Q x."""
        return np.zeros(x.size) if self.Q is None else np.asarray(self.Q @ x)

    def _curvature_terms(self, sizes: Array) -> Array:
        return np.zeros(sizes.size) if self.Q is None else np.asarray(self._Q_magnitudes @ sizes)

    def tidy(self, candidate: Candidate) -> Candidate:
        """Move x into its bounds, and give the multipliers signs that their bounds allow."""
        x, y, z = candidate
        if not self.has_objective:  # any feasible point is optimal, with no multipliers at all
            y, z = np.zeros(y.size), np.zeros(z.size)
        return Candidate(x.clip(*self.columns), signed(y, *self.rows), signed(z, *self.columns))

    def quality(self, candidate: Candidate) -> Quality:
        """Measure a tidy candidate."""
        (x, y, z), C = candidate, self.units.columns
        Ax, Qx = self.A @ x, self.curvature(x)
        value = float((self.c + Qx / 2) @ x)
        objective = value + self.constant

        slack = self._largest_slack(x, Ax)
        length = min(self.units.forced, slack)
        x_scale = Scale(C, min(self.units.least, length), length)
        violations = Ax - Ax.clip(*self.rows)
        primal = largest_ratio(violations, self.magnitudes @ x_scale.sizes(x))
        # Along a chain of rows our units can drift until they excuse anything. The user's cannot.
        primal = max(primal, largest(violations / (1 + self._row_sums * largest(x))))
        if not self.has_objective:
            return Quality(objective, 0.0, primal, 0.0, 0.0)

        gradient, Aty = self.c + Qx, self.At @ y
        curvatures = self._curvature_terms(np.abs(x) + x_scale.floor() * C)
        noise = SOLVE_SHARE * curvatures
        slopes = np.abs(gradient) + noise
        least = float(sizes_of(C * slopes).min(initial=np.inf))
        # A cost counts only as far as the rows balance it, and they leave an unused penalty alone.
        most = max(least, largest(C * np.minimum(slopes, np.abs(Aty) + noise)))
        y_scale = Scale(self.units.rows, least, most)
        dual_terms = slopes + self.magnitudes_t @ y_scale.sizes(y) + y_scale.floor() / C
        residuals = gradient - Aty - z
        given_terms = 1 + np.abs(self.c) + curvatures + self._column_sums * largest(y)
        dual = max(largest_ratio(residuals, dual_terms), largest(residuals / given_terms))

        gap, terms = self._gap(candidate, value, Ax, Qx)
        # A constant must not make the objective look large, and an optimum of zero needs a floor.
        modest = np.minimum(self._modest(x), slack * C)
        floor = x_scale.floor() * y_scale.floor() + np.abs(gradient) @ modest
        size = min(abs(value), abs(objective)) + SOLVE_SHARE * floor + SUM_SHARE * terms
        return Quality(objective, gap, primal, dual, float(gap / size))

    def _gap(self, candidate: Candidate, value: float, Ax: Array, Qx: Array) -> tuple[float, float]:
        """Return the gap, and the terms whose rounding errors it may contain."""
        x, y, z = candidate
        b, bounds = own_bounds(y, *self.rows), own_bounds(z, *self.columns)
        difference = abs(value - float(y @ b + z @ bounds - x @ Qx / 2))
        modest = self._modest(x)
        excess, weights = np.abs(x) - modest, self.magnitudes_t @ np.abs(y)
        terms = abs(value) + np.abs(y) @ np.abs(b) + np.abs(z) @ np.abs(bounds)
        terms += (weights + self._curvature_terms(modest)) @ modest
        # A point that has run away is allowed its rounding errors only while they leave the
        # objective a few digits. Beyond that they could hide anything, and count against it.
        runaway = (np.abs(self.c) + weights + self._curvature_terms(excess)) @ excess
        if ROUNDING * runaway <= SOLVE_SHARE * abs(value):
            terms += runaway / 10
        else:
            difference += ROUNDING * runaway
        return max(difference, self._products(candidate, Ax)), terms

    def _products(self, candidate: Candidate, Ax: Array) -> float:
        """Return the sum of the complementary products, in which no errors can cancel."""
        x, y, z = candidate
        by_row = np.abs(y) @ np.abs(Ax - own_bounds(y, *self.rows))
        return float(by_row + np.abs(z) @ np.abs(x - own_bounds(z, *self.columns)))

    def _modest(self, x: Array) -> Array:
        return np.minimum(np.abs(x), RUNAWAY * self.units.forced * self.units.columns)

    def has_run_away(self, x: Array) -> bool:
        """Tell whether x is so large that its rounding errors could hide a contradiction."""
        is_forced = np.clip(0, *self.rows).any() or np.clip(0, *self.columns).any()
        factor = 1 / SOLVE_SHARE if self.Q is None else RUNAWAY  # Q x has rounding errors too
        return bool(is_forced and largest(x / self.units.columns) > factor * self.units.forced)

    def is_doubtful(self, candidate: Candidate, quality: Quality, tolerance: float) -> bool:
        """Tell whether errors above rounding may look small only because the origin is far away.

        So they may if a residual exceeds the tolerance in the user's own units, or the gap does
        beside the objective, or beside the objective's change over the largest slack at x.
        With no objective to draw it there, a point that has run away is always in doubt.
        """
        (x, y, z), R, C = candidate, self.units.rows, self.units.columns
        if not self.has_objective and self.has_run_away(x):
            return True
        Ax, gradient = self.A @ x, self.c + self.curvature(x)
        errors = np.concatenate([Ax - Ax.clip(*self.rows), gradient - self.At @ y - z])
        # Rounding spreads from the largest entries, but one that has run away must excuse nothing.
        u, v = np.maximum(np.abs(x), largest(self._modest(x) / C) * C), largest(y / R) * R
        dual_terms = np.abs(self.c) + self._curvature_terms(u) + self.magnitudes_t @ v
        terms = np.concatenate([self.magnitudes @ u, dual_terms])
        if (np.abs(errors) > tolerance * np.maximum(1, SUM_SHARE * terms)).any():
            return True
        if quality.gap > tolerance * (1 + abs(quality.objective) + SUM_SHARE * abs(self.constant)):
            return True
        moves = self._largest_slack(x, Ax) * C
        change = (np.abs(gradient) + self._curvature_terms(moves)) @ moves
        noise = SUM_SHARE * (np.abs(y) @ terms[: y.size] + np.abs(z) @ u)
        return bool(self._products(candidate, Ax) > tolerance * (change + noise))

    def is_clear_proof(self, y: Array, tolerance: float) -> bool:
        """Tell whether a Farkas vector's value of 1 is beyond the tolerance, in either sense.

        If not, the model may be a feasible one whose data was rounded, as 1/3 is to ten digits.
        """
        sizes = np.minimum(1, np.abs(own_bounds(y, *self.rows)))
        return bool(tolerance * np.abs(y) @ sizes < 1)

    def _largest_slack(self, x: Array, Ax: Array) -> float:
        """Return the largest slack at x: a length that does not depend on the origin."""
        units, size = self.units, largest(x / self.units.columns)
        smallest = min(units.least, units.forced)
        if size <= SOLVE_SHARE * smallest:
            return smallest  # x is the origin, and has no length of its own
        by_row = largest(units.rows * _near_slacks(Ax, *self.rows))
        by_column = largest(_near_slacks(x, *self.columns) / units.columns)
        return max(by_row, by_column, SOLVE_SHARE * size)


def _near_slacks(values: Array, lower: Array, upper: Array) -> Array:
    """Return the distances to the bounds, but none to a bound far beyond the origin."""
    slacks = np.minimum(values - lower, upper - values).clip(min=0)
    return np.where(slacks <= 2 * np.abs(values), slacks, 0.0)


def largest_ratio(errors: Array, terms: Array) -> float:
    return largest(np.where(errors == 0, 0.0, errors / terms))
