"""The evidence for "optimal" in a cone problem, by the rules that `certificates` has for an LP.

A cone can only be scaled as a whole, so its entries may share their terms: see `Cone.miss`.
"""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, largest
from ipmlib.solver.certificates import (
    RUNAWAY,
    SOLVE_SHARE,
    SUM_SHARE,
    Quality,
    Scale,
    largest_ratio,
)
from ipmlib.solver.conic.embedding import Embedding
from ipmlib.solver.conic.form import ConeForm
from ipmlib.solver.scaling import sizes_of

NEAR = 20  # times the tolerance: from this gap on, the errors are measured in earnest


class Evidence:
    """Measures iterates against a form, in whose units the data forces a length of about one."""

    def __init__(self, form: ConeForm, tolerance: float) -> None:
        self.form, self.tolerance = form, tolerance
        self.A, self.G = abs(form.A), abs(form.G)
        self.At, self.Gt, self.Q = self.A.T, self.G.T, None if form.Q is None else abs(form.Q)

    def _value_and_gap(self, system: Embedding) -> tuple[float, float]:
        x, s, _, z, tau, _ = system.point
        return float((self.form.c + system.Qx / (2 * tau)) @ x) / tau, float(s @ z) / tau**2

    def is_near(self, system: Embedding) -> bool:
        """Tell whether the end may be near, so that it is worth measuring in earnest."""
        value, gap = self._value_and_gap(system)
        return gap <= NEAR * self.tolerance * (1 + abs(value)) or not self.form.has_objective

    def estimate(self, system: Embedding) -> tuple[Quality, bool]:
        """Estimate the errors cheaply. An estimate is always in doubt."""
        form, (x, *_, tau, _), (value, gap) = self.form, system.point, self._value_and_gap(system)
        primal = max(largest(system.primal), largest(system.slack)) / (tau + largest(x))
        dual = largest(system.dual) / (tau * (1 + largest(form.c)))
        return self._quality(value, gap, primal, dual, gap / (1 + abs(value))), True

    def _quality(self, value: float, gap: float, *errors: float) -> Quality:
        unit = self.form.value_unit
        return Quality(unit * (value + self.form.constant), unit * gap, *errors)

    def measure(self, system: Embedding) -> tuple[Quality, bool]:
        """Return the errors, and whether they may look small only because the origin is far."""
        form, cone, tau = self.form, self.form.cone, system.point.tau
        x, s, y, z = (part / tau for part in system.point[:4])
        Gx, Qx, size = form.G @ x, system.Qx / tau, largest(x)
        value, slack = float((form.c + Qx / 2) @ x), form.h - Gx
        # The largest slack, but for distant ones, is a length that does not depend on the origin.
        slacks = np.abs(slack)
        room = max(largest(slacks[slacks <= 2 * cone.pooled(np.abs(Gx))]), SOLVE_SHARE * size)
        smallest = min(form.least, form.forced)
        room = room if size > SOLVE_SHARE * smallest else smallest
        x_scale = Scale(1.0, min(smallest, room), min(form.forced, room))
        primal, is_doubtful = self._primal_error(x, slack, system.primal / tau, x_scale)
        if not form.has_objective:
            return self._quality(value, 0.0, primal, 0.0, 0.0), is_doubtful

        noise = 0.0 if self.Q is None else SOLVE_SHARE * (self.Q @ (np.abs(x) + x_scale.floor()))
        slopes = np.abs(form.c + Qx) + noise
        least = float(sizes_of(slopes).min(initial=np.inf))
        balanced = np.minimum(slopes, np.abs(system.constraint_gradient) / tau + noise)
        y_scale = Scale(1.0, least, max(least, largest(balanced)))
        weights = self.At @ y_scale.sizes(y) + self.Gt @ y_scale.sizes(z)
        dual = largest_ratio(system.dual / tau, slopes + weights + y_scale.floor())

        gap = max(abs(value + x @ Qx / 2 + form.h @ z - form.b @ y), abs(slack @ z), s @ z)
        modest = np.minimum(np.abs(x), RUNAWAY * form.forced)
        terms = abs(value) + np.abs(y) @ np.abs(form.b) + np.abs(z) @ np.abs(form.h)
        terms += (self.At @ np.abs(y) + self.Gt @ np.abs(z)) @ modest
        terms += 0.0 if self.Q is None else modest @ (self.Q @ modest)
        floor = x_scale.floor() * y_scale.floor() + slopes @ np.minimum(modest, room)
        size = min(abs(value), abs(value + form.constant)) + SOLVE_SHARE * floor + SUM_SHARE * terms
        is_doubtful |= s @ z > self.tolerance * (room * slopes.sum() + SUM_SHARE * terms)
        return self._quality(value, float(gap), primal, dual, float(gap / size)), bool(is_doubtful)

    def _primal_error(
        self, x: Array, slack: Array, residual: Array, scale: Scale
    ) -> tuple[float, bool]:
        form, u = self.form, scale.sizes(x)
        terms = np.concatenate([self.A @ u, self.G @ u + SOLVE_SHARE * np.abs(form.h)])
        # Along an asymptote the violation falls as x grows, though no point may be feasible.
        growth = max(1, SOLVE_SHARE * largest(x) / form.forced)
        outside = growth * self._outside(slack, terms[form.p :])
        error = max(largest_ratio(residual, terms[: form.p]), outside)
        # A violation is also in doubt while it is above the tolerance in the user's own units.
        is_doubtful = error * largest(terms * form.row_units) > self.tolerance
        if is_doubtful and error <= self.tolerance:
            rounding = SUM_SHARE * np.concatenate([self.A @ np.abs(x), self.G @ np.abs(x)])
            terms = np.maximum(1 / form.row_units, rounding)
            misses = largest_ratio(residual, terms[: form.p]), self._outside(slack, terms[form.p :])
            is_doubtful = max(misses) > self.tolerance
        return error, is_doubtful

    def _outside(self, s: Array, terms: Array) -> float:
        """Return how far s is outside the cone, relative to its terms."""
        if not np.isfinite(s).all():
            return np.inf
        return max(0.0, float(self.form.cone.miss(s, terms).max()))
