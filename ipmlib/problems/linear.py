"""The two forms of a linear program."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, Matrix, as_count, as_system, as_vector
from ipmlib.barriers.inequalities import LinearInequalities, Nonnegative
from ipmlib.functions.elementary import Linear
from ipmlib.problems.base import Problem
from ipmlib.problems.program import Equalities, Program


@dataclass(frozen=True, eq=False, init=False, repr=False)
class _LinearProgram(Problem):
    c: Array
    A: Matrix
    b: Array

    def __init__(self, c: ArrayLike, A: Matrix, b: ArrayLike) -> None:
        c = as_vector("c", c)
        A, b = as_system("A b", A, b, as_count("the length of c", c.size))
        self._store(c=c, A=A, b=b)

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.c.size


class InequalityLP(_LinearProgram):
    """Minimise ``c @ x`` subject to ``A @ x <= b``.

    Parameters
    ----------
    c : array_like, shape (n,)
    A : array_like or sparse, shape (m, n)
    b : array_like, shape (m,)

    Examples
    --------
    >>> InequalityLP([1, 1], [[-1, 0], [0, -1]], [0, 0])
    InequalityLP: minimise c'x subject to Ax <= b, with n = 2 and m = 2
    """

    @property
    def m(self) -> int:
        """The number of inequalities."""
        return self.b.size

    def slack(self, x: ArrayLike) -> Array:
        """Return ``b - A @ x``."""
        return np.asarray(self.b - self.A @ np.asarray(x))

    def _as_program(self) -> Program:
        return Program(Linear(self.c), LinearInequalities(self.A, self.b), Equalities.none(self.n))

    def __repr__(self) -> str:
        return f"InequalityLP: minimise c'x subject to Ax <= b, with n = {self.n} and m = {self.m}"


class StandardLP(_LinearProgram):
    """Minimise ``c @ x`` subject to ``A @ x = b`` and ``x >= 0``.

    Parameters
    ----------
    c : array_like, shape (n,)
    A : array_like or sparse, shape (p, n)
    b : array_like, shape (p,)
    """

    @property
    def p(self) -> int:
        """The number of equalities."""
        return self.b.size

    def _as_program(self) -> Program:
        return Program(Linear(self.c), Nonnegative(self.n), Equalities(self.A, self.b))

    def __repr__(self) -> str:
        return (
            f"StandardLP: minimise c'x subject to Ax = b, x >= 0, "
            f"with n = {self.n} and p = {self.p}"
        )
