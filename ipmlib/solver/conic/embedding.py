"""The Newton equations of the self-dual embedding at one iterate.

A step is written as a multiple t of the iterate itself, which changes tau, plus the rest. The
data then enters the column and the row of t only through the residuals, where nothing cancels.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, largest
from ipmlib.solver.conic.linear_system import LinearSystem
from ipmlib.solver.conic.scaled_form import ConeForm, ConePoint
from ipmlib.solver.linalg.refinement import refine

ACCURACY = 1e-3  # a step's error may be this fraction of the residual, or of the scaled point
AFFINE_ACCURACY = 0.1  # the affine step is only a guide, but must not be nonsense
SMALLEST_ERROR = 1e-14  # what rounding leaves of a residual, if the scaled point is near one
TERM_ROUNDING = 1e-15  # and of its terms, if they are large
MOST_ROUNDS = 20  # of refinement, one for each direction that regularisation spoils


class Direction(NamedTuple):
    """A step in the scaled variables: u for s and v for z. Those of tau and kappa are relative."""

    u: Array
    v: Array
    tau: float
    kappa: float
    rest: Array
    residual_reduction: float


class Embedding:
    """The residuals of a point, and the linearised equations that remove a fraction of them."""

    inaccuracy = 0.0  # the last refined direction's error, over the error that was wanted

    def __init__(self, form: ConeForm, point: ConePoint) -> None:
        self.form, self.point, self.cone = form, point, form.cone
        x, s, y, z, tau, kappa = point
        self.cone.scale(s, z)
        self.Qx = np.zeros(form.n) if form.Q is None else form.Q @ x
        self.constraint_gradient = form.Gt @ z - form.At @ y
        self.dual = self.Qx + tau * form.c + self.constraint_gradient
        self.primal, self.slack = form.A @ x - tau * form.b, form.G @ x + s - tau * form.h
        self.products = float(s @ z) + tau * kappa
        self.nu = self.mean = self.products / (form.cone.theta + 1)  # `mean` in a released chapter

    def factor(self, system: LinearSystem) -> None:
        """Factorise, and find the response to t."""
        system.factor()
        self.system, self.lam, first = system, self.cone.lam, system.first
        self.residuals = np.concatenate([self.dual, self.primal, self.cone.scale_slack(self.slack)])
        self.row, self.column = self.residuals.copy(), self.residuals.copy()
        self.row[first:] *= -1
        self.column[first:] -= 2 * self.lam
        multipliers = np.abs(np.concatenate([self.point.y, self.point.z]))
        self.dual_rounding = TERM_ROUNDING * (self.form.magnitudes @ multipliers)
        self.response = system.solve(self.column)
        self.pivot = self.products + float(self.row @ self.response)

    def affine(self) -> Direction:
        """Return the direction that aims at no residuals and no gap."""
        return self._direction(1.0, -self.lam, -1.0, AFFINE_ACCURACY)

    def corrected(self, sigma: float, affine: Direction | None) -> Direction:
        """Return the direction that aims at sigma times both, allowing for the second order."""
        target, product = sigma * self.nu, self.point.tau * self.point.kappa
        u, v, dtau, dkappa = affine[:4] if affine else (0 * self.lam, 0 * self.lam, 0.0, 0.0)
        d_tau = target / product - 1 - dtau * dkappa
        return self._direction(1 - sigma, self.cone.target(target, u, v), d_tau, ACCURACY)

    def _direction(
        self, residual_reduction: float, d: Array, d_tau: float, accuracy: float
    ) -> Direction:
        first, product = self.system.first, self.point.tau * self.point.kappa
        f = np.append(
            -residual_reduction * self.residuals,
            -(self.lam @ d) - d_tau * product - residual_reduction * self.products,
        )
        f[first:-1] -= d
        solution = self._refined(f, accuracy)
        t = float(solution[-1])
        v = solution[first:-1] + t * self.lam
        return Direction(d - v, v, t, d_tau - t, solution[:-1], residual_reduction)

    def _solve(self, f: Array) -> Array:
        u = self.system.solve(f[:-1])
        t = (self.row @ u - f[-1]) / self.pivot
        return np.append(u - t * self.response, t)

    def _refined(self, f: Array, accuracy: float) -> Array:
        """Remove the error of regularisation and rounding."""
        n, first, end = self.form.n, self.system.first, self.system.first + self.system.k
        x, _, y, _, tau, _ = self.point
        # An error in a residual adds its product with x or y to the gap.
        harmless = accuracy * self.products / (tau + np.abs(x).sum() + np.abs(y).sum())
        floor = max(SMALLEST_ERROR * tau, harmless)
        wanted = np.empty(end + 1)  # each row is divided by the error that it may have
        wanted[:n] = max(floor, accuracy * largest(self.dual)) + self.dual_rounding
        wanted[n:first] = max(floor, accuracy * max(largest(self.primal), largest(self.slack)))
        wanted[first:end], wanted[end] = accuracy * np.sqrt(self.nu), accuracy * self.products

        def times_K(u: Array) -> Array:
            top = self.system.times(u[:-1]) + u[-1] * self.column[:end]
            return np.append(top, self.row @ u[:-1] - self.products * u[-1]) / wanted

        def solve(scaled: Array) -> Array:
            r = np.zeros(f.size)
            r[:end], r[-1] = scaled[:end] * wanted[:end], scaled[end] * wanted[end]
            return self._solve(r)

        solution, residual = refine(
            times_K, solve, np.append(f[:end], f[-1]) / wanted, self._solve(f), MOST_ROUNDS
        )
        self.inaccuracy = largest(residual)
        return solution

    def longest_step(self, direction: Direction) -> float:
        """Return the largest length up to one that stays in the cones."""
        own = 1 / max(1, -direction.tau, -direction.kappa)
        return min(own, self.cone.longest_step(direction.u, direction.v))

    def unscaled(self, direction: Direction) -> ConePoint:
        """Return a direction in the variables of the problem."""
        (x, s, y, z, tau, kappa), t = self.point, direction.tau
        dx, dy, v = np.split(direction.rest, [self.form.n, self.system.first])
        ds = t * s - (direction.residual_reduction + t) * self.slack - self.form.G @ dx
        dz = self.cone.unscale_multiplier(v) + t * z
        return ConePoint(dx + t * x, ds, dy + t * y, dz, t * tau, direction.kappa * kappa)
