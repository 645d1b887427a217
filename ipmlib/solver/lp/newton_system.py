"""The Newton equations at one iterate: one factorisation, and any number of directions."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, largest
from ipmlib.solver.linalg.kkt_forms import KKTForm
from ipmlib.solver.linalg.refinement import refine
from ipmlib.solver.lp.scaled_form import Point, ScaledForm

ACCURACY = 1e-3  # a step's error may be this fraction of the residual, or of the mean product
SMALLEST_ERROR = 1e-12  # what rounding leaves of a residual, if the scaled point is near one
SIDE_ROUNDING = 1e-15  # and of the right side, if that is large


class NewtonSystem:
    """The residuals of a point, and the linearised equations that remove a fraction of them."""

    tau = 1.0
    same_lengths, can_jam = False, True
    inaccuracy = 0.0  # the last refined direction's error, over the error that was wanted

    def __init__(self, form: ScaledForm, point: Point) -> None:
        self.form, self.point, k = form, point, form.d.size
        x, y, (b, c, d) = point.x, point.y, (self.tau * v for v in (form.b, form.c, form.d))
        self.s, self.z = point.s[:k], point.z[:k]
        self.Qx = 0.0 if form.Q is None else form.Q @ x
        self.primal = b - form.A @ x
        self.bounds = form.E(x) - d - self.s
        self.constraint_gradient = form.At @ y + form.Et(self.z)
        self.dual = self.constraint_gradient - c - self.Qx
        self.primal_size, self.dual_size = largest(self.primal), largest(self.dual)
        self.nu = float(point.s.dot(point.z)) / max(point.s.size, 1)
        self.same_lengths |= form.Q is not None

    def at(self, point: Point) -> NewtonSystem:
        """Return the system at the next point."""
        return type(self)(self.form, point)

    def factor(self, factors: KKTForm, regularisation: float) -> None:
        """Factorise what is left when the slacks and their multipliers are eliminated."""
        form, self.factors = self.form, factors
        self.ratios = self.z / self.s
        self.w = form.gather(self.ratios)
        factors.factor(self.w, regularisation)

    def direction(self, residual_reduction: float, d: Array, refined: bool = False) -> Point:
        """Return the step that removes this fraction of the residuals, and changes s z by d."""
        form, u, bounds = self.form, d / self.s, residual_reduction * self.bounds
        a, b = (
            residual_reduction * self.dual + form.Et(u - self.ratios * bounds),
            residual_reduction * self.primal,
        )
        dx, dy = self.factors.solve(a, b)
        if refined:
            dx, dy = self._refined(a, b, dx, dy)
        ds = form.E(dx) + bounds
        return Point(dx, ds, dy, u - self.ratios * ds)

    def _refined(self, a: Array, b: Array, dx: Array, dy: Array) -> tuple[Array, Array]:
        """Remove the error of regularisation and rounding."""
        form, n = self.form, self.form.n
        floor = max(SMALLEST_ERROR * self.tau, ACCURACY * self.nu / 4)
        allowed = max(floor, ACCURACY * self.primal_size)
        if self.factors.meets_first_block:
            self.inaccuracy = largest(b - form.A @ dx) / allowed
            if self.inaccuracy <= 1:
                return dx, dy
        wanted = np.full(n + b.size, allowed)  # each row is divided by the error that it may have
        wanted[:n] = max(floor, ACCURACY * self.dual_size) + SIDE_ROUNDING * np.abs(a)

        def times_K(u: Array) -> Array:
            top = self.w * u[:n] - form.At @ u[n:]
            if form.Q is not None:
                top += form.Q @ u[:n]
            return np.asarray(np.concatenate([top, form.A @ u[:n]]) / wanted)

        def solve(scaled: Array) -> Array:
            r = scaled * wanted
            return np.concatenate(self.factors.solve(r[:n], r[n:]))

        f, rough = np.concatenate([a, b]) / wanted, np.concatenate([dx, dy])
        u, residual = refine(times_K, solve, f, rough, self.factors.rounds)
        self.inaccuracy = largest(residual)
        # An error that will not even halve is a tiny contradiction, and chasing it only inflates y.
        if self.inaccuracy > 1 and self.inaccuracy > largest(f - times_K(rough)) / 2:
            return dx, dy
        return u[:n], u[n:]

    @staticmethod
    def residual_reduction(sigma: float) -> float:
        """Return the fraction of the residuals to remove while aiming at sigma nu."""
        return 1.0
