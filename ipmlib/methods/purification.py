"""From a feasible point to a vertex that costs no more, in exact fractions."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ipmlib.arrays import Array, as_vector, dense
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.model import Model

Exact = NDArray[Any]  # of fractions

SIMPLE = 10**6  # a float that is the nearest to a fraction with no larger denominator means that
NEARLY_FEASIBLE = 1e-6  # of the largest term in A x: the most that the repair of x may change it


def pivot(T: Exact, i: int, j: int) -> Exact:
    """Combine the rows of T so that column j becomes the unit vector for row i."""
    row = T[i] / T[i, j]
    T = T - np.outer(T[:, j], row)
    T[i] = row
    return T


def purification_iterates(A: Exact, c: Exact, x: Exact) -> Iterator[Exact]:
    """Walk from a feasible x to a vertex. All entries are fractions."""
    T, basis = A, dict[int, int]()  # column basis[i] of T is the unit vector for row i
    yield x
    for j in range(len(x)):
        while x[j] > 0 and j not in basis.values():
            rows = [i for i in range(len(T)) if i not in basis and T[i, j] != 0]
            if rows:  # column j is independent of the earlier ones
                T, basis[rows[0]] = pivot(T, rows[0], j), j
                continue
            d = 0 * x
            d[j], d[list(basis.values())] = -1, T[list(basis), j]
            if c @ d > 0:
                d = -d
            if min(d) >= 0:
                raise ValueError("problem is unbounded, and has no cheapest vertex")
            x = x + min(x[d < 0] / -d[d < 0]) * d
            basis = {i: k for i, k in basis.items() if x[k] > 0}
            yield x


def purify(problem: StandardLP | InequalityLP | Model, x: ArrayLike) -> Exact:
    """Return a vertex of an LP that costs no more than the feasible point x, in exact fractions.

    If x is nearer to optimal than any other vertex is, the answer is an exact solution. The
    fractions grow long, so this suits problems with up to about a hundred variables.

    Parameters
    ----------
    problem : StandardLP, InequalityLP or Model
        An entry such as 0.1 or 1/3 is taken as the simple fraction that it stands for.
    x : array_like
        It may miss the constraints by rounding errors, which are repaired first.

    Returns
    -------
    ndarray of fractions.Fraction

    Raises
    ------
    ValueError
        If x is not feasible, the set has no vertex, or a move finds the problem unbounded.

    Examples
    --------
    >>> print(*purify(StandardLP([1, 1, 2], [[3, 2, 1]], [1]), [0.2, 0.1, 0.2]))
    1/3 0 0
    """
    if isinstance(problem, Model):
        as_vector("x", x, problem.n)
        return _through_slacks(*map(as_fractions, (*_inequalities(problem), x)))
    program = as_program(problem, StandardLP, InequalityLP)
    as_vector("x", x, problem.n)
    A, b, c, point = map(as_fractions, (dense(problem.A), problem.b, problem.c, x))
    if isinstance(problem, InequalityLP):
        return _through_slacks(A, b, c, point)
    rows = program.equalities.independent
    # With b = 0 the only vertex is the origin, and a point near it has no size of its own.
    least = 0 if any(b) else np.max(abs(A), initial=1)
    start = _repaired(A[rows], b[rows], point, np.max(abs(A) @ abs(point) + abs(b), initial=least))
    if any(abs(A @ start - b) > NEARLY_FEASIBLE * (abs(A) @ start + abs(b))):
        raise ValueError("x is not feasible, and nor is any point: the equations contradict")
    return list(purification_iterates(A[rows], c, start))[-1]


def as_fractions(values: ArrayLike) -> Exact:
    """Return an array of the fractions that these numbers stand for."""

    def exact(value: Any) -> Fraction:
        if isinstance(value, Fraction):
            return value
        binary, decimal = Fraction(float(value)), Fraction(repr(float(value)))
        readings = binary.limit_denominator(SIMPLE), decimal, binary
        return min((r for r in readings if float(r) == value), key=lambda r: r.denominator)

    array = np.asarray(values, dtype=object)
    return np.array([exact(value) for value in array.flat], dtype=object).reshape(array.shape)


def _inequalities(model: Model) -> tuple[Array, Array, Array]:
    """Return A, b and c with a row of A x <= b for each finite bound of a linear model."""
    if model.Q is not None:
        raise ValueError("problem must be an LP: a QP need not have its optimum at a vertex")
    rows = np.r_[dense(model.A), np.eye(model.n)]
    b = np.r_[model.row_upper, model.upper, -model.row_lower, -model.lower]
    if (b == -np.inf).any():
        raise ValueError("x is not feasible, and nor is any point: a bound excludes every number")
    return np.r_[rows, -rows][b < np.inf], b[b < np.inf], -model.c if model.maximise else model.c


def _repaired(A: Exact, b: Exact, x: Exact, size: Fraction) -> Exact:
    """Make A x = b and x >= 0 hold exactly, by changing the largest terms that can do it."""
    new, held = np.maximum(x, 0 * x), set[int]()
    weights = np.array([max(abs(column), default=0) or 1 for column in A.T])
    while True:
        T, basis, change = np.c_[A, b - A @ new], dict[int, int](), 0 * x
        for j in (j for j in np.argsort(-weights * new, kind="stable") if j not in held):
            if rows := [i for i in range(len(T)) if i not in basis and T[i, j] != 0]:
                T, basis[rows[0]] = pivot(T, rows[0], j), j
        change[list(basis.values())] = T[list(basis), -1]
        new = new + change
        if min(new) >= 0:
            break
        held |= set(np.flatnonzero(new < 0))
        new = np.maximum(new, 0 * x)
    if any(A @ new != b) or max(weights * abs(new - x)) > NEARLY_FEASIBLE * size:
        raise ValueError("x is not feasible, nor within rounding of a feasible point")
    return np.asarray(new)


def _through_slacks(A: Exact, b: Exact, c: Exact, x: Exact) -> Exact:
    """Eliminate x from A x + s = b, purify the slacks, and recover x from them."""
    (m, n), basis = A.shape, list[int]()
    T = np.block([[A, as_fractions(np.eye(m)), b[:, None]], [c, as_fractions(np.zeros(m + 1))]])
    for j in range(n):
        rows = [i for i in range(m) if i not in basis and T[i, j] != 0]
        if not rows:
            raise ValueError("problem has no vertex: the columns of A are dependent")
        T, basis = pivot(T, rows[0], j), [*basis, rows[0]]
    N, s = np.delete(T[:m], basis, axis=0), b - A @ x
    start = _repaired(N[:, n:-1], N[:, -1], s, max(abs(b) + abs(A) @ abs(x)))
    s = list(purification_iterates(N[:, n:-1], T[-1, n:-1], start))[-1]
    return np.asarray(T[basis, -1] - T[basis, n:-1] @ s)
