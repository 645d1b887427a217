"""The functions from which the book's examples are built."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import (
    Array,
    Matrix,
    as_count,
    as_matrix,
    as_number,
    as_vector,
    dense,
    diagonal_matrix,
)
from ipmlib.functions.base import Function, Recession
from ipmlib.functions.curvature import (
    as_symmetric,
    convexity_tolerance,
    is_positive_semidefinite,
    square_root,
)


class Linear(Function):
    """The function ``c @ x + constant``.

    Parameters
    ----------
    c : array_like, shape (n,)
    constant : float, optional
    """

    def __init__(self, c: ArrayLike, constant: float = 0.0) -> None:
        self.c = as_vector("c", c)
        self.constant = as_number("constant", constant)
        self.n = as_count("the length of c", self.c.size)

    def value(self, x: Array) -> float:
        return float(self.c @ x) + self.constant

    def gradient(self, x: Array) -> Array:
        return self.c

    def hessian(self, x: Array) -> Array:
        return np.zeros((self.n, self.n))

    def hessian_factor(self, x: Array) -> Array:
        return np.zeros((0, self.n))

    def change(self, x: Array, v: Array) -> float:
        return float(self.c @ v)

    def recession(self) -> Recession:
        return Recession(np.zeros((0, self.n)), self.c[None, :])


class Quadratic(Function):
    """The function ``x @ P @ x / 2 + q @ x + constant``.

    Parameters
    ----------
    P : array_like or sparse, shape (n, n)
        Symmetric and positive semidefinite, but for rounding.
    q : array_like, shape (n,), optional
    constant : float, optional
    """

    def __init__(self, P: Matrix, q: ArrayLike | None = None, constant: float = 0.0) -> None:
        self.P = as_symmetric("P", P)
        self.n = self.P.shape[0]
        if not is_positive_semidefinite(self.P, convexity_tolerance(P)):
            raise ValueError("P must be positive semidefinite, or the function is not convex")
        self.q = as_vector("q", np.zeros(self.n) if q is None else q, self.n)
        self.constant = as_number("constant", constant)

    @cached_property
    def _root(self) -> Array:
        return square_root(dense(self.P), tolerance=np.inf)  # it has been found convex

    def value(self, x: Array) -> float:
        return float((self.P @ x / 2 + self.q) @ x) + self.constant

    def gradient(self, x: Array) -> Array:
        return np.asarray(self.P @ x + self.q)

    def hessian(self, x: Array) -> Matrix:
        return self.P

    def hessian_factor(self, x: Array) -> Array:
        return self._root

    def change(self, x: Array, v: Array) -> float:
        return float(self.gradient(x + v / 2) @ v)

    def recession(self) -> Recession:
        return Recession(dense(self.P), self.q[None, :])


class LogSumExp(Function):
    """The function ``log(sum(exp(A @ x + b)))``, from which geometric programs are made.

    Parameters
    ----------
    A : array_like, shape (k, n)
    b : array_like, shape (k,), optional
    """

    def __init__(self, A: ArrayLike, b: ArrayLike | None = None) -> None:
        self.A = dense(as_matrix("A", A))
        terms = as_count("the number of rows of A", self.A.shape[0])
        self.n = as_count("the number of columns of A", self.A.shape[1])
        self.b = as_vector("b", np.zeros(terms) if b is None else b, terms, "one for each row of A")

    def _weights(self, x: Array) -> Array:
        return np.asarray(np.exp(self.A @ x + self.b - self.value(x)))

    def value(self, x: Array) -> float:
        return float(np.logaddexp.reduce(self.A @ x + self.b))

    def gradient(self, x: Array) -> Array:
        return self._weights(x) @ self.A

    def hessian(self, x: Array) -> Array:
        B = self.hessian_factor(x)
        return B.T @ B

    def hessian_factor(self, x: Array) -> Array:
        p = self._weights(x)
        return np.asarray(np.sqrt(p)[:, None] * (self.A - p @ self.A))

    def recession(self) -> Recession:
        return Recession(np.zeros((0, self.n)), self.A)


class NegativeEntropy(Function):
    """The function ``sum(x * log(x)) + constant`` on x > 0.

    Parameters
    ----------
    n : int
    constant : float, optional
    """

    def __init__(self, n: int, constant: float = 0.0) -> None:
        self.n = as_count("n", n)
        self.constant = as_number("constant", constant)
        self.domain = (diagonal_matrix(-np.ones(n), sparse=True), np.zeros(n))

    def value(self, x: Array) -> float:
        return float(x @ np.log(x)) + self.constant if np.min(x) > 0 else np.inf

    def gradient(self, x: Array) -> Array:
        return np.log(x) + 1

    def hessian(self, x: Array) -> Matrix:
        return diagonal_matrix(np.divide(1, x), sparse=True)

    def hessian_factor(self, x: Array) -> Array:
        return np.diag(1 / np.sqrt(x))

    def recession(self) -> Recession:
        return Recession(np.eye(self.n), np.zeros((1, self.n)))


BUILT_IN = (Linear, Quadratic, LogSumExp, NegativeEntropy)
