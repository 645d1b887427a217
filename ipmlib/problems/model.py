"""A linear or convex quadratic program with any bounds: the problem that `solve` takes."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import (
    Array,
    Matrix,
    as_count,
    as_matrix,
    as_number,
    as_vector,
    entries_of,
    from_entries,
    is_sparse,
)
from ipmlib.functions.curvature import as_symmetric, convexity_tolerance, is_positive_semidefinite

Curved = TypeVar("Curved")
INFINITE_BOUND = 1e20  # files and other solvers write infinity as this or more


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """Minimise ``x @ Q @ x / 2 + c @ x + constant`` subject to bounds on ``A @ x`` and on x.

    Parameters
    ----------
    c : array_like, shape (n,)
    A : array_like or sparse, shape (m, n), optional
    row_lower, row_upper : float or array_like, shape (m,)
        Bounds on ``A @ x``, infinite by default. Equal bounds make an equation.
    lower, upper : float or array_like, shape (n,)
        Bounds on x; by default ``x >= 0``. Any bound of size 1e20 or more counts as infinite.
    Q : array_like or sparse, shape (n, n), optional
        Symmetric and positive semidefinite, but for rounding in its own precision; negative
        semidefinite with `maximise`.
    constant : float
    maximise : bool
    name : str
    row_names, column_names : sequence of str, optional

    Examples
    --------
    >>> Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], upper=[3, np.inf], maximise=True)
    Model: maximise an LP with 2 rows, 2 columns and 4 nonzeros
    """

    c: Array
    A: Matrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    Q: Matrix
    constant: float
    maximise: bool
    name: str
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]

    def __init__(
        self,
        c: ArrayLike,
        A: Matrix = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        Q: Matrix = None,
        constant: float = 0.0,
        maximise: bool = False,
        name: str = "",
        row_names: Iterable[str] = (),
        column_names: Iterable[str] = (),
    ) -> None:
        cost = as_vector("c", c)
        n = as_count("the length of c", cost.size)
        matrix = _as_sparse("A", np.zeros((0, n)) if A is None else A, n)
        m = matrix.shape[0]
        self.__dict__.update(
            c=cost,
            A=matrix,
            row_lower=as_bounds("row_lower", row_lower, m),
            row_upper=as_bounds("row_upper", row_upper, m),
            lower=as_bounds("lower", lower, n),
            upper=as_bounds("upper", upper, n),
            Q=None if Q is None else as_curvature(Q, n, maximise, convexity_tolerance(Q)),
            constant=as_number("constant", constant),
            maximise=bool(maximise),
            name=str(name),
            row_names=_as_names("row_names", row_names, m),
            column_names=_as_names("column_names", column_names, n),
        )

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.c.size

    @property
    def m(self) -> int:
        """The number of rows."""
        return self.row_lower.size

    def objective(self, x: ArrayLike) -> float:
        """Return the objective at x."""
        point = np.asarray(x, dtype=float)
        slope = self.c if self.Q is None else self.c + self.Q @ point / 2
        return float(slope @ point) + self.constant

    def __repr__(self) -> str:
        return (
            f"Model{f' {self.name!r}' * bool(self.name)}: "
            f"{'maximise' if self.maximise else 'minimise'} {'an LP' if self.Q is None else 'a QP'}"
            f" with {self.m} rows, {self.n} columns and {(self.A != 0).sum()} nonzeros"
        )


def as_bounds(name: str, data: Any, size: int) -> Array:
    """Return a read-only vector of bounds, which may be infinite, from one number or many."""
    try:
        bounds = np.array(np.broadcast_to(np.asarray(data, dtype=float), size))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, or a vector of {size} numbers") from None
    if np.isnan(bounds).any():
        raise ValueError(f"{name} has a NaN or a None; write a missing bound as inf or -inf")
    bounds[np.abs(bounds) >= INFINITE_BOUND] *= np.inf
    bounds.flags.writeable = False
    return bounds


def _as_sparse(name: str, data: Matrix, n: int) -> Matrix:
    given = as_matrix(name, data, n)
    matrix = from_entries(*entries_of(given), given.shape, sparse=True)
    (matrix.data if is_sparse(matrix) else matrix).flags.writeable = False
    return matrix


def as_curvature(data: Matrix, n: int, maximise: bool, tolerance: float | None) -> Matrix:
    """Return Q as a sparse matrix, or None if it is zero. With a tolerance, test its convexity."""
    sign = -1.0 if maximise else 1.0
    Q = _as_sparse("Q", as_symmetric("Q", data, n, sign), n)
    if tolerance is not None and not is_positive_semidefinite(sign * Q, tolerance):
        raise ValueError(
            f"Q is not {'negative' if maximise else 'positive'} semidefinite, so the problem is "
            "not convex; if Q was rounded, give more digits, or strengthen its diagonal a little"
        )
    return Q if (Q != 0).sum() else None


def with_curvature(problem: Curved, Q: Matrix) -> Curved:
    """Return the problem with a Q that `as_curvature` has passed, at a tolerance of its own."""
    curved = copy(problem)
    curved.__dict__["Q"] = Q
    return curved


def _as_names(name: str, names: Iterable[str], count: int) -> tuple[str, ...]:
    texts = tuple(map(str, names))
    if texts and len(texts) != count:
        raise ValueError(f"{name} must have {count} entries, but has {len(texts)}")
    return texts
