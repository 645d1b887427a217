"""The one form in which the solver holds a problem: the user's data, in the user's units."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.solver.conic.cones.base import Cone

Bounds = tuple[Array, Array]  # lower and upper


class Candidate(NamedTuple):
    """Values of the variables, and multipliers of the rows and of the variables' bounds."""

    x: Array
    y: Array
    z: Array


@dataclass(frozen=True, eq=False)
class GeneralForm:
    """Minimise x'Qx / 2 + c'x + constant, with A x between the `rows` and x between the `columns`.

    If there is a `cone`, it takes the last rows, and for them A x minus the lower bound must lie
    in it. The variables are then free, the equations come first, and no other row has an upper
    bound.
    """

    c: Array
    A: Matrix
    rows: Bounds
    columns: Bounds
    Q: Matrix = None
    constant: float = 0.0
    cone: Cone | None = None

    @cached_property
    def has_objective(self) -> bool:
        """Whether any feasible point could be better than another."""
        return self.Q is not None or bool(self.c.any())

    @cached_property
    def linear(self) -> int:
        """The number of rows before the cone's."""
        return int(self.A.shape[0] - (self.cone.owners.size if self.cone else 0))

    @cached_property
    def owners(self) -> Index:
        """For each row, the number of its constraint. A curved cone has several rows."""
        single = np.arange(self.linear)
        return np.concatenate([single, self.linear + self.cone.owners]) if self.cone else single

    @cached_property
    def At(self) -> Matrix:
        """The transpose of A."""
        return self.A.T

    @cached_property
    def _magnitudes(self) -> tuple[Matrix, Matrix, Matrix]:
        return (A := abs(self.A)), A.T, None if self.Q is None else abs(self.Q)

    def curvature(self, x: Array) -> Array:
        """Return Q x."""
        return np.zeros(x.size) if self.Q is None else np.asarray(self.Q @ x)

    def row_terms(self, x: Array) -> Array:
        """Return |A| |x|."""
        return np.asarray(self._magnitudes[0] @ np.abs(x))

    def column_terms(self, y: Array) -> Array:
        """Return |A|' |y|."""
        return np.asarray(self._magnitudes[1] @ np.abs(y))

    def gradient_terms(self, x: Array) -> Array:
        """Return |c| + |Q| |x|."""
        return np.abs(self.c) + (0.0 if self.Q is None else self._magnitudes[2] @ np.abs(x))

    def sides(self, y: Array) -> Array:
        """Return the bound that each multiplier of a row belongs to."""
        sides = own_bounds(y, *self.rows)
        sides[self.linear :] = self.rows[0][self.linear :]
        return sides

    def violations(self, Ax: Array, sizes: Array | None = None) -> Array:
        """Return how far each constraint is from holding, over its size. Inside it is negative."""
        (lower, upper), k = self.rows, self.linear
        sizes = np.ones(Ax.size) if sizes is None else sizes
        linear = (np.maximum(lower - Ax, Ax - upper) / sizes)[:k]
        if not self.cone:
            return linear
        if not np.isfinite(Ax).all():
            return np.full(self.owners[-1] + 1, np.inf)
        return np.concatenate([linear, self.cone.miss((Ax - lower)[k:], sizes[k:])])

    def products(self, Ax: Array, x: Array, y: Array, z: Array) -> Array:
        """Return the slack times the multiplier, for each constraint and each bound."""
        by_row = np.bincount(self.owners, y * (Ax - self.sides(y)))
        return np.concatenate([by_row, z * (x - own_bounds(z, *self.columns))])

    def signed(self, y: Array) -> Array:
        """Return multipliers of the rows without those that have no bound to belong to."""
        k = self.linear
        return np.concatenate([_signed(y, *self.rows)[:k], y[k:]])

    def tidy(self, candidate: Candidate) -> Candidate:
        """Move x into its bounds, and give the multipliers signs that their bounds allow."""
        x, y, z = candidate
        if not self.has_objective:  # any feasible point is optimal, with no multipliers at all
            y, z = np.zeros(y.size), np.zeros(z.size)
        return Candidate(x.clip(*self.columns), self.signed(y), _signed(z, *self.columns))

    def origin(self) -> Candidate:
        """Return the point within the variables' bounds that is nearest to zero."""
        m, n = self.A.shape
        return Candidate(np.zeros(n).clip(*self.columns), np.zeros(m), np.zeros(n))

    def without_objective(self) -> GeneralForm:
        """Return the problem of finding any feasible point."""
        return replace(self, c=np.zeros(self.c.size), Q=None, constant=0.0)

    def directions(self) -> GeneralForm:
        """Return the constraints on a direction that keeps a point feasible, with Q d = 0."""
        zeros = np.zeros(self.c.size)
        cone = GeneralForm(zeros, self.A, _through_zero(*self.rows), _through_zero(*self.columns))
        cone = replace(cone, cone=self.cone)
        return cone if self.Q is None else cone.with_equations(self.Q, zeros)

    def with_equations(self, M: Matrix, b: Array) -> GeneralForm:
        """Return the problem with the further rows M x = b."""
        lower, upper = (np.concatenate([b, bounds]) for bounds in self.rows)
        A = sp.vstack([sp.csr_array(M), self.A], format="csr")
        return replace(self, A=A, rows=(lower, upper))

    def admitting(self, x: Array) -> GeneralForm:
        """Return the problem with each linear row moved just so far that x satisfies it."""
        Ax = self.A @ x
        shift = Ax - Ax.clip(*self.rows)
        shift[self.linear :] = 0
        return replace(self, rows=(self.rows[0] + shift, self.rows[1] + shift))


def own_bounds(multipliers: Array, lower: Array, upper: Array) -> Array:
    """Return the bound that each multiplier belongs to, and zero for a zero multiplier."""
    return np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0.0))


def _signed(multipliers: Array, lower: Array, upper: Array) -> Array:
    """Zero the multipliers of infinite bounds: plus needs a lower bound, and minus an upper."""
    return np.where(np.isfinite(np.where(multipliers > 0, lower, upper)), multipliers, 0.0)


def _through_zero(lower: Array, upper: Array) -> Bounds:
    return np.where(np.isfinite(lower), 0, lower), np.where(np.isfinite(upper), 0, upper)
