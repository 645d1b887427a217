"""Functions of the user's own, which may turn out not to be convex."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import (
    Array,
    Matrix,
    as_count,
    as_system,
    as_vector,
    dense,
    is_sparse,
    largest,
)
from ipmlib.functions.base import Function, Recession
from ipmlib.functions.curvature import (
    CONVEXITY_TOLERANCE,
    NotConvex,
    square_root,
)

LARGEST_EXAMINED = 2000  # variables, for a dense eigenvalue problem


class CustomFunction(Function):
    """A convex function of your own, from three callables. `check_derivatives` tests them.

    Parameters
    ----------
    n : int
        The number of variables.
    value, gradient, hessian : callable
        Each takes a vector. Outside the domain `value` returns inf or NaN. The Hessian may be
        sparse.
    domain : (G, h), optional
        The domain, if it is the polyhedron ``G @ x < h``.
    point : array_like, optional
        A point of the domain, if that is restricted in some other way.

    Examples
    --------
    >>> f = CustomFunction(1, lambda x: np.cosh(x[0]), np.sinh, lambda x: np.diag(np.cosh(x)))
    >>> f.value(np.zeros(1))
    1.0
    """

    def __init__(
        self,
        n: int,
        value: Callable[[Array], Any],
        gradient: Callable[[Array], Any],
        hessian: Callable[[Array], Any],
        *,
        domain: tuple[Matrix, ArrayLike] | None = None,
        point: ArrayLike | None = None,
    ) -> None:
        self.n = as_count("n", n)
        for name, given in (("value", value), ("gradient", gradient), ("hessian", hessian)):
            if not callable(given):
                raise ValueError(f"{name} must be a function of x, not {type(given).__name__}")
        self._value, self._gradient, self._hessian = value, gradient, hessian
        if domain is not None:
            self.domain = as_system("domain[0] domain[1]", *domain, n)
        if point is not None:
            self.point = as_vector("point", point, n)
            if self.value(self.point) == np.inf:
                raise ValueError("point is outside the domain: value(point) must be finite")

    def value(self, x: Array) -> float:
        if self.domain is not None and not (self.domain[0] @ x < self.domain[1]).all():
            return np.inf
        with np.errstate(all="ignore"):
            value = float(_shaped("value", self._value(x), ()))
        return value if np.isfinite(value) else np.inf

    def gradient(self, x: Array) -> Array:
        return np.asarray(_shaped("gradient", self._gradient(x), (self.n,)))

    def hessian(self, x: Array) -> Matrix:
        return _shaped("hessian", self._hessian(x), (self.n, self.n))


class Named(Function):
    """A function of the user's own, with the name by which to report it if it is not convex."""

    def __init__(self, name: str, f: Function) -> None:
        self.name, self.f = name, f
        self.n, self.domain, self.point = f.n, f.domain, f.point

    def value(self, x: Array) -> float:
        return self.f.value(x)

    def gradient(self, x: Array) -> Array:
        return self.f.gradient(x)

    def hessian(self, x: Array) -> Matrix:
        return self.f.hessian(x)

    def hessian_factor(self, x: Array) -> Matrix:
        try:
            return dense(self.f.hessian_factor(x))
        except NotConvex:
            if curves_down(self.f, x):
                raise ValueError(not_convex_at(self.name, x)) from None
        return square_root(dense(self.f.hessian(x)), tolerance=np.inf)

    def change(self, x: Array, v: Array) -> float:
        return self.f.change(x, v)

    def recession(self) -> Recession | None:
        return self.f.recession()


def curves_down(f: Function, x: Array) -> bool:
    """Tell whether the gradients bear out a negative eigenvalue, which may be only rounding."""
    if f.n > LARGEST_EXAMINED:
        return True
    v = np.linalg.eigh(dense(f.hessian(x)))[1][:, 0] * (1 + largest(x))
    for h in 0.1 ** np.arange(1, 13):
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            if np.isfinite(f.value(x - h * v) + f.value(x + h * v)):
                before, after = np.asarray(f.gradient(x - h * v)), np.asarray(f.gradient(x + h * v))
                if (after - before) @ v < -CONVEXITY_TOLERANCE * np.abs(before) @ np.abs(v):
                    return True
    return False


def not_convex_at(name: str, x: Array) -> str:
    """Return the message for a Hessian that is not positive semidefinite."""
    point = np.array2string(x, precision=4, threshold=8)
    return f"hessian of {name} has a negative eigenvalue at x = {point}: {name} must be convex"


def _shaped(name: str, returned: Any, shape: tuple[int, ...]) -> Matrix:
    array: Matrix = returned if is_sparse(returned) else np.asarray(returned, dtype=float)
    if array.shape == shape:
        return array
    if np.prod(array.shape) == np.prod(shape) == 1:
        return array.reshape(shape)
    raise ValueError(f"{name} must return shape {shape}, but returned {array.shape}")
