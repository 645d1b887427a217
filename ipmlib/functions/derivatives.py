"""Testing a function's derivatives, and its convexity, against its own values.

A difference quotient may be wrong because its step is too long or too short, and the function's
own scale is unknown. So steps of all lengths are tried, and a fault is reported only where several
in a row tell the same story.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import ROUNDING, Array, Matrix, Seed, as_vector, largest
from ipmlib.functions.base import Function, as_function
from ipmlib.functions.curvature import is_positive_semidefinite
from ipmlib.functions.custom import curves_down, not_convex_at

STEPS = 3.7 ** np.arange(10, -27, -1)  # times 1 + |x|; with powers of two, rounding would repeat
SURVEY = np.geomspace(1e-3, 1e3, 35)  # the steps at which a second valley is looked for
DIRECTIONS = 3  # a wrong derivative shows along almost any one
SAME = 1e-5  # the relative distance that rounding leaves between two good estimates
DIFFERENT = 1e-3  # and the least one from the claimed derivative that is called a fault
WITNESSES = 3  # steps in a row must show the same error, as rounding's would vary
STEADY = 1e-2  # the relative change within which two errors are the same
NOISE = 1e3 * ROUNDING  # the relative error that a long sum may have


def check_derivatives(f: Function, x: ArrayLike, seed: Seed = 0) -> None:
    """Test a function's gradient, Hessian and convexity along random lines through a point.

    The methods do this themselves for a function of your own, at the two ends of a run. Passing
    is evidence, and not a proof.

    Parameters
    ----------
    f : Function
    x : array_like
        A point of the domain. One without symmetry, and not a minimiser, shows the most.
    seed : int or Generator

    Raises
    ------
    ValueError
        If the gradient or the Hessian is wrong, or f is not convex. The message says which.

    Examples
    --------
    >>> from ipmlib import CustomFunction
    >>> slip = CustomFunction(1, lambda x: x[0] ** 2, lambda x: x, lambda x: np.eye(1))
    >>> check_derivatives(slip, [3])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: gradient of f does not match its values: ...
    """
    point = as_vector("x", x, as_function("f", f).n)
    if not np.isfinite(f.value(point)):
        raise ValueError("x must be a point of the domain of f: give one where f is finite")
    if fault := fault_of("f", f, point, seed=seed):
        raise ValueError(fault)


def fault_of(
    name: str, f: Function, x: Array, inside: Callable[[Array], bool] | None = None, seed: Seed = 0
) -> str:
    """Say what is wrong with f, if anything. Only the points `inside` are looked at."""
    rng, where = np.random.default_rng(seed), f"x = {np.array2string(x, precision=4, threshold=8)}"
    with np.errstate(all="ignore"):
        H = _hessian(f, x)
        if not (np.isfinite(f.gradient(x)).all() and np.isfinite(H.sum())):
            return ""  # an overflow, which the method will report
        if not is_positive_semidefinite((H + H.T) / 2) and curves_down(f, x):
            return not_convex_at(name, x)
        directions = (1 + np.abs(x)) * rng.standard_normal((DIRECTIONS, f.n))
        lines = [_Line(f, x, v, inside) for v in directions]
        # A wrong gradient fails the later tests too, so it is looked for first.
        tests = _Line.wrong_gradient, _Line.wrong_hessian, _Line.not_convex
        faults = filter(None, (test(line) for test in tests for line in lines))
        return next(faults, "").format(name=name, where=where)


def _hessian(f: Function, x: Array) -> Matrix:
    H = f.hessian(x)
    return np.asarray(H, dtype=float) if isinstance(H, list | tuple) else H


class _Line:
    """A function on the line through x in the direction v."""

    def __init__(
        self, f: Function, x: Array, v: Array, inside: Callable[[Array], bool] | None
    ) -> None:
        self.f, self.x, self.v = f, x, v
        self.inside = inside or (lambda _: True)
        self.value, self.gradient = f.value(x), np.asarray(f.gradient(x))
        self.slope = float(self.gradient @ v)
        self.rises = {h: self._rise(h) for h in (*STEPS, *-STEPS)}
        self.steps = [h for h in STEPS if np.isfinite(self.rises[h] + self.rises[-h])]

    def _rise(self, h: float) -> float:
        """Return the change in f over the step h, or NaN if that leaves the region of interest."""
        point = self.x + h * self.v
        try:
            rise = self.f.value(point) - self.value if self.inside(point) else np.nan
        except (ArithmeticError, ValueError):  # Python's own functions raise where NumPy's overflow
            return np.nan
        return rise if np.isfinite(rise) else np.nan

    def wrong_gradient(self) -> str:
        """The slope must lie between the difference quotients on the two sides, or near them."""
        run: list[float] = []
        fault = ""
        for h in self.steps:
            left, right = sorted([-self.rises[-h] / h, self.rises[h] / h])
            estimate = (left + right) / 2
            error = self.slope - estimate
            if abs(error) <= DIFFERENT * abs(self.slope) and estimate:
                return ""
            noise = NOISE * (abs(self.value) + np.abs(self.gradient) @ np.abs(self.x)) / h
            if left - noise <= self.slope <= right + noise or not (left and right):
                run = []
                continue
            run = [*run, error] if run and abs(error / run[-1] - 1) < STEADY else [error]
            if len(run) == WITNESSES:
                fault = (
                    "gradient of {name} does not match its values: at {where} it gives the slope "
                    f"{self.slope:.6g} along a line, and differences give {estimate:.6g}"
                )
        return fault

    def wrong_hessian(self) -> str:
        """Differences of the gradient must approach the Hessian, or its mean over the step."""
        f, x, v = self.f, self.x, self.v
        claimed, fault = _hessian(f, x) @ v, ""
        run: list[Array] = []
        for h in (h for h in self.steps if h < 1):
            ends = x - h * v, x + h * v
            estimate = np.subtract(f.gradient(ends[1]), f.gradient(ends[0])) / (2 * h)
            noise = NOISE * largest(self.gradient) / h
            if _distance(estimate, claimed) <= DIFFERENT:
                return ""
            mean = (_hessian(f, ends[0]) @ v + _hessian(f, ends[1]) @ v) / 2
            if _distance(estimate, mean) <= DIFFERENT or noise > SAME * largest(estimate):
                run = []
                continue
            run = [*run, estimate] if run and _distance(estimate, run[-1]) < SAME else [estimate]
            if len(run) >= WITNESSES and estimate.any():
                fault = (
                    "hessian of {name} does not match its gradient: at {where} it gives the second "
                    f"derivative {claimed @ v:.6g} along a line, and differences {estimate @ v:.6g}"
                )
        return fault

    def not_convex(self) -> str:
        """Going away from x, the function may not climb a hill and come well down it again.

        A mere flattening is let pass: guards such as log(p + 1e-15) cause it, far from any run.
        """
        for side in (1, -1):
            hill = 0.0
            for h in side * SURVEY:
                rise = self._rise(h)
                if rise < hill / 2 and hill > DIFFERENT * abs(self.value):
                    beyond = np.array2string(self.x + h * self.v, precision=4, threshold=8)
                    return (
                        "{name} is not convex: it rises and falls again between {where} and "
                        f"{beyond}; if that is outside its domain, its value there must be inf"
                    )
                hill = float(np.fmax(hill, rise))
        return ""


def _distance(a: Array, b: Array) -> float:
    return largest(a - b) / max(largest(a), largest(b), np.finfo(float).tiny)
