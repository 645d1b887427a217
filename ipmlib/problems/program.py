"""The one form in which the teaching methods see every problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ipmlib.arrays import Array, Index, Matrix, dense, require_dense, row_norms
from ipmlib.barriers.inequalities import Inequalities
from ipmlib.functions.base import Function
from ipmlib.functions.elementary import Linear
from ipmlib.triangular import back_substitute, forward_substitute

RANK_TOLERANCE = 1e-12  # the distance of a unit row from the others' span that rounding can make


def independent_rows(A: Array) -> Index:
    """Return the numbers of a largest set of independent rows, given rows of length one."""
    if not A.size or np.linalg.matrix_rank(A, RANK_TOLERANCE) == len(A):
        return np.arange(len(A))
    # Gram and Schmidt's method: take the row that is farthest from the span of those taken.
    rest, taken = A.copy(), []
    for _ in range(min(A.shape)):
        distances = np.linalg.norm(rest, axis=1)
        if distances[k := distances.argmax()] <= RANK_TOLERANCE:
            break
        taken.append(k)
        q = rest[k] / distances[k]
        rest -= np.outer(rest @ q, q)
    return np.sort(np.array(taken, int))


class Equalities:
    """The constraints A x = b, factorised once. The rows need not be independent.

    Attributes
    ----------
    rank : int
    independent : ndarray
        The numbers of a largest set of independent rows, in order.
    """

    def __init__(self, A: Matrix, b: Array) -> None:
        self.A, self.b = dense(A), b
        self.lengths = row_norms(self.A)
        rows = self.A / self.lengths[:, None]
        self.independent = independent_rows(rows)
        self.rank = self.independent.size
        if self.rank:
            self._Q, self._R = np.linalg.qr(rows[self.independent].T)

    @classmethod
    def none(cls, n: int) -> Equalities:
        """Return the empty set of equations in n variables."""
        return cls(np.zeros((0, n)), np.zeros(0))

    @cached_property
    def null_basis(self) -> Array:
        """Orthonormal columns that span the null space of A.

        They are those of `solve_by_null_space`. If a run goes far out along one basis and comes
        back along another, their rounding errors do not cancel, and A x = b is lost.
        """
        if not self.rank:
            require_dense(self.A.shape[1], self.A.shape[1])
            return np.eye(self.A.shape[1])
        return np.asarray(np.linalg.qr(self.A[self.independent].T, "complete")[0][:, self.rank :])

    def residual(self, x: Array) -> Array:
        """Return A x - b."""
        return self.A @ x - self.b

    def project(self, x: Array) -> Array:
        """Return the point nearest to x that satisfies a largest independent set of rows."""
        return x - self.preimage(self.residual(x))

    def preimage(self, r: Array) -> Array:
        """Return the shortest v for which those rows of A v = r hold."""
        if not self.rank:
            return np.zeros(self.A.shape[1])
        scaled = (r / self.lengths)[self.independent]
        return np.asarray(self._Q @ forward_substitute(self._R.T, scaled))

    def multipliers(self, g: Array) -> Array:
        """Return a y that minimises the norm of g - A' y."""
        y = np.zeros(self.b.size)
        if self.rank:
            y[self.independent] = back_substitute(self._R, self._Q.T @ g)
        return y / self.lengths


@dataclass(frozen=True)
class Program:
    """Minimise `objective` subject to `inequalities` and `equalities`.

    Attributes
    ----------
    domains : Inequalities or None
        The inequalities, last in the list, that describe the domains of the functions.
    restricted : tuple of Function
        The functions whose domain is known only through a point of it.
    functions : dict
        The user's functions, by the names under which they were given.
    """

    objective: Function
    inequalities: Inequalities
    equalities: Equalities
    domains: Inequalities | None = None
    restricted: tuple[Function, ...] = ()
    functions: dict[str, Function] = field(default_factory=dict)

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.objective.n

    @property
    def is_linear(self) -> bool:
        """Whether the objective and every slack are affine in x."""
        return isinstance(self.objective, Linear) and self.inequalities.is_linear

    def is_interior(self, x: Array) -> bool:
        """Tell whether x is in the objective's domain and meets the inequalities strictly."""
        return self.inequalities.value(x) < np.inf and self.objective.value(x) < np.inf
