"""How far the Lagrangian can fall below its value at a point. Weak duality needs its minimum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipmlib.arrays import Array, Index, Matrix, dense, diagonal_matrix, is_sparse, largest
from ipmlib.barriers.inequalities import Inequalities
from ipmlib.functions.base import Function
from ipmlib.functions.elementary import Linear
from ipmlib.steps.kkt import solve_dense_or_sparse

MOST_STEPS = 50  # a function that is still falling then is taken to fall for ever
MOST_HALVINGS = 100  # of a step, which along a flat direction is very long
MOST_PROBES = 200  # along the steepest axes, since each costs a gradient
PIECES = np.arange(200) / 200  # of a step, each of which gains at most what its first slope does
PROBE_SHARE = 1e-3  # of the decrease that is allowed, spent on showing that the slopes turn
REGULARISATION = 1e-13  # of the Hessian's diagonal, so that a flat direction gets a very long step
SPREAD = 1e-14  # the share of the largest term that the equations' multipliers spread as rounding


@dataclass(frozen=True)
class Lagrangian:
    """The convex function f_0(x) + z'f(x) - y'A x, for fixed z.

    Only the multipliers of the `independent` rows of A are ever changed. An entry of the gradient
    counts as zero if it is the fraction `tolerance` of its own terms.
    """

    objective: Function
    inequalities: Inequalities
    z: Array
    A: Matrix
    independent: Index
    tolerance: float

    def gradient(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the gradient, and the size up to which each of its entries counts as zero."""
        g, J, A = self.objective.gradient(x), self.inequalities.jacobian(x), self.A
        terms = np.abs(g) + abs(J).T @ np.abs(self.z) + abs(A).T @ np.abs(y)
        spread = SPREAD * largest(terms) * (abs(A).T @ np.ones(y.size) > 0)
        return g + J.T @ self.z - A.T @ y, self.tolerance * terms + spread

    def hessian(self, x: Array) -> Matrix:
        """Return the Hessian, which is sparse if only a sparse objective curves."""
        H, C = self.objective.hessian(x), self.inequalities.curvature(x, self.z)
        return dense(H) + C.T @ C if C.shape[0] else H

    def decrease(self, x: Array, y: Array, allowed: float) -> float:
        """Return how far the function can fall from x, or inf if that may be more than allowed.

        A small gradient or decrement is no evidence: a function can fall slowly for ever, or turn
        a sharp corner. So we walk downhill until the slope is seen to turn. By convexity, no step
        gains more than its first slope promises.
        """
        total, is_linear = 0.0, isinstance(self.objective, Linear) and self.inequalities.is_linear
        for _ in range(MOST_STEPS):
            r, zero = self.gradient(x, y)
            if (np.abs(r) <= zero).all():
                return total
            if is_linear or not np.isfinite(r).all():
                break
            try:
                dx, dy = self._newton_step(x, np.where(np.abs(r) <= zero, 0.0, r))
            except np.linalg.LinAlgError:
                break
            y = y + dy
            if self._turns_everywhere(x, y, dx, PROBE_SHARE * allowed):
                return total + PROBE_SHARE * allowed
            slope = self._slope(x, y, dx)
            lengths = 0.5 ** np.arange(MOST_HALVINGS)
            alpha = next((a for a in lengths if self._slope(x + a * dx, y, dx) <= -slope / 2), 0.0)
            if total - alpha * slope / 3 < allowed < total - alpha * slope:
                # The first slope promises twice what a Newton step gains, and here that matters.
                slope = sum(self._slope(x + k * alpha * dx, y, dx) for k in PIECES) / PIECES.size
            x, total = x + alpha * dx, total - alpha * slope
            if not (alpha and 0 < total <= allowed):
                break
        return np.inf

    def _newton_step(self, x: Array, r: Array) -> tuple[Array, Array]:
        H = self.hessian(x)
        flat = np.where(r, np.abs(r), 1) / (1 + np.abs(x))
        shift = REGULARISATION * np.where(H.diagonal() > 0, H.diagonal(), flat)
        rows, dy = self.independent, np.zeros(self.A.shape[0])
        H = H + diagonal_matrix(shift, is_sparse(H))
        dx, dy[rows] = solve_dense_or_sparse(H, self.A[rows], r, np.zeros(rows.size))
        return dx, dy

    def _turns_everywhere(self, x: Array, y: Array, dx: Array, gain: float) -> bool:
        """Probe along Newton's step, and along the axes: a sharp corner hides from the step."""
        r, zero = self.gradient(x, y)
        loose = np.flatnonzero(np.abs(r) > zero)
        steepest = loose[np.argsort(-np.abs(r[loose]))[:MOST_PROBES]]
        axes = (np.where(np.arange(x.size) == j, -r, 0.0) for j in steepest)
        return self._turns(x, y, dx, gain) and all(self._turns(x, y, v, gain) for v in axes)

    def _turns(self, x: Array, y: Array, v: Array, gain: float) -> bool:
        """Tell whether the descent along v ends before it can have achieved this gain."""
        slope = self._slope(x, y, v)
        # Nearer points are tried too, since f need not be convex beyond the feasible set.
        gains = gain * 1e-2 ** np.arange(8)
        return slope >= 0 or any(self._slope(x - k / slope * v, y, v) >= 0 for k in gains)

    def _slope(self, x: Array, y: Array, v: Array) -> float:
        """Return the slope along v, which is infinite outside the domain."""
        try:
            if not np.isfinite(self.objective.value(x) + self.inequalities.slack(x).sum()):
                return np.inf
            r, zero = self.gradient(x, y)
        except (ArithmeticError, ValueError):  # Python's own functions raise outside theirs
            return np.inf
        return float(np.where(np.abs(r) <= zero, 0.0, r) @ v)
