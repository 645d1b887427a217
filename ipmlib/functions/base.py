"""The interface of a smooth convex function, and the ways of making new ones from old."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import reduce
from numbers import Real
from operator import add
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import ROUNDING, Array, Matrix, dense, is_sparse, stack_rows
from ipmlib.functions.curvature import square_root

VALUE_ROUNDING = 1e3 * ROUNDING  # the relative error that a long sum may have


class Recession(NamedTuple):
    """How a function behaves far away: along d its slope tends to max(slopes @ d).

    That holds if ``level @ d = 0``. In any other direction the slope grows without bound.
    """

    level: Array
    slopes: Array


class Function(ABC):
    """A twice differentiable convex function on an open convex subset of R^n.

    A subclass sets `n` and defines `value`, `gradient` and `hessian`. Functions can be added, and
    multiplied by positive numbers.

    Attributes
    ----------
    n : int
        The number of variables.
    domain : (G, h) or None
        The domain, if it is the open polyhedron ``G @ x < h``.
    point : ndarray or None
        A point of the domain, if that is neither R^n nor described by `domain`.
    """

    n: int
    domain: tuple[Matrix, Array] | None = None
    point: Array | None = None

    @abstractmethod
    def value(self, x: Array) -> float:
        """Return f(x), which is infinite outside the domain."""

    @abstractmethod
    def gradient(self, x: Array) -> Array:
        """Return the gradient at a point of the domain."""

    @abstractmethod
    def hessian(self, x: Array) -> Matrix:
        """Return the Hessian, dense or sparse, at a point of the domain."""

    def hessian_factor(self, x: Array) -> Matrix:
        """Return a matrix B with ``B.T @ B`` equal to the Hessian."""
        return square_root(dense(self.hessian(x)))

    def change(self, x: Array, v: Array) -> float:
        """Return f(x + v) - f(x), without losing it to cancellation."""
        value = self.value(x)
        difference, noise = self.value(x + v) - value, VALUE_ROUNDING * abs(value)
        if not abs(difference) < noise:
            return difference
        return float(np.clip(np.dot(self.gradient(x + v / 2), v), -noise, noise))

    def recession(self) -> Recession | None:
        """Return the behaviour at infinity, or None if it is not known."""
        return None

    def __add__(self, other: Function) -> Function:
        """Return the sum of two functions."""
        return WeightedSum([(1.0, self), (1.0, as_function("other", other, self.n))])

    def __mul__(self, weight: float) -> Function:
        """Return a positive multiple of the function."""
        if not (isinstance(weight, Real) and float(weight) > 0):
            raise ValueError(f"weight must be a positive number, to keep convexity, not {weight!r}")
        return WeightedSum([(float(weight), self)])

    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on R^{self.n}>"


class WeightedSum(Function):
    """A sum of functions with positive weights, such as t f_0 + phi."""

    def __init__(self, terms: list[tuple[float, Function]]) -> None:
        self.terms, self.n = terms, terms[0][1].n
        if domains := [f.domain for _, f in terms if f.domain is not None]:
            rows, sides = zip(*domains, strict=True)
            self.domain = stack_rows(rows, self.n), np.concatenate(sides)
        if points := [f.point for _, f in terms if f.point is not None]:
            self.point = min(points, key=self.value)

    def _total(self, part: Callable[[Function], float]) -> float:
        # The barrier comes last, and is asked first: the objective need not exist beyond its walls.
        total = 0.0
        for weight, f in reversed(self.terms):
            total += weight * part(f)
            if not total < np.inf:
                return np.inf
        return total

    def value(self, x: Array) -> float:
        return self._total(lambda f: f.value(x))

    def change(self, x: Array, v: Array) -> float:
        return self._total(lambda f: f.change(x, v))

    def gradient(self, x: Array) -> Array:
        return np.asarray(sum(np.multiply(weight, f.gradient(x)) for weight, f in self.terms))

    def hessian(self, x: Array) -> Matrix:
        parts = [(weight, f.hessian(x)) for weight, f in self.terms]
        if all(is_sparse(H) for _, H in parts):
            import scipy.sparse as sp

            return reduce(add, (weight * sp.csr_array(H) for weight, H in parts))
        return reduce(add, (weight * dense(H) for weight, H in parts))

    def hessian_factor(self, x: Array) -> Matrix:
        factors = (np.sqrt(weight) * f.hessian_factor(x) for weight, f in self.terms)
        return stack_rows(factors, self.n)


class Extended(Function):
    """The function (x, u) -> f(x) + e @ u."""

    def __init__(self, f: Function, e: Array) -> None:
        self.f, self.e = f, e
        self.n = f.n + e.size

    def value(self, x: Array) -> float:
        return self.f.value(x[: self.f.n]) + float(self.e @ x[self.f.n :])

    def gradient(self, x: Array) -> Array:
        return np.concatenate([self.f.gradient(x[: self.f.n]), self.e])

    def hessian(self, x: Array) -> Array:
        return np.pad(dense(self.f.hessian(x[: self.f.n])), (0, self.e.size))

    def hessian_factor(self, x: Array) -> Array:
        B = dense(self.f.hessian_factor(x[: self.f.n]))
        return np.hstack([B, np.zeros((len(B), self.e.size))])

    def change(self, x: Array, v: Array) -> float:
        return self.f.change(x[: self.f.n], v[: self.f.n]) + float(self.e @ v[self.f.n :])


def as_function(name: str, f: object, n: int | None = None) -> Function:
    """Return `f` if it is a `Function` of `n` variables."""
    if not isinstance(f, Function):
        raise ValueError(
            f"{name} must be an ipmlib Function, not {type(f).__name__}; "
            "wrap your own callables in CustomFunction"
        )
    if n is not None and f.n != n:
        raise ValueError(f"{name} takes {f.n} variables, where {n} are needed")
    return f
