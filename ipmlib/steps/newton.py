"""The Newton step and its decrement: from the Hessian, from a factor of it, and for an LP."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ipmlib.arrays import Array, Matrix, diagonal_matrix, is_sparse, norm
from ipmlib.functions.base import Function
from ipmlib.functions.elementary import Quadratic
from ipmlib.steps.gram import dual_norm, gram_factor, gram_solve
from ipmlib.steps.kkt import KKTSolver, solve_whole

Direction = Callable[[Function, Array], tuple[Array, float]]

LONG_STEP = 1e6  # times 1 + |x|: a longer step is trusted only if its slope bears it out
LONGEST_STEP = 1e30  # and the line search cannot shorten a longer one than this


def newton_step(
    f: Function, x: Array, A: Matrix, solve: KKTSolver = solve_whole
) -> tuple[Array, float]:
    """Return the Newton step of f at x that has A dx = 0, and the decrement."""
    H = f.hessian(x)
    dx, _ = solve(H, A, f.gradient(x), np.zeros(A.shape[0]))
    return dx, np.sqrt(abs(dx @ (H @ dx)))  # rounding can make a tiny square negative


def square_root_step(f: Function, x: Array, N: Array | None = None) -> tuple[Array, float]:
    """Return the Newton step of f within the range of N, and the decrement."""
    B, g = f.hessian_factor(x), f.gradient(x)  # the Hessian is B'B
    if N is None:  # there are no equations, and every direction is allowed
        N = np.eye(x.size)
    R = gram_factor(B @ N)
    return -N @ gram_solve(R, N.T @ g), dual_norm(R, N.T @ g)


def lp_newton_step(A: Array, b: Array, c: Array, t: float, x: Array) -> tuple[Array, float]:
    """Return the Newton step of t c'x - sum(log(b - A x)), and the decrement."""
    s = b - A @ x
    g = t * c + A.T @ (1 / s)
    R = gram_factor(A / s[:, None])  # the Hessian is B'B with B = S^-1 A
    return -gram_solve(R, g), dual_norm(R, g)


def lp_dual_point(A: Array, b: Array, t: float, x: Array, dx: Array) -> Array:
    """Return the z with A'z + c = 0 that the Newton step dx at x gives."""
    s = b - A @ x
    w = A @ dx / s
    return (1 + w) / (t * s)


def regularised(f: Function, x: Array, g: Array) -> Function:
    """Return f with enough curvature added at x to turn the gradient g into a step of 1 + |x|."""
    delta = norm(g) / (1 + norm(x)) or 1.0
    if not np.isfinite(delta * x).all():
        raise np.linalg.LinAlgError("the gradient has overflowed")
    P = diagonal_matrix(np.full(x.size, delta), is_sparse(f.hessian(x)))
    return f + Quadratic(P, -delta * x)


def with_fallback(direction: Direction) -> Direction:
    """Return a rule that gives a descent step also where the Hessian is singular."""

    def step(f: Function, x: Array) -> tuple[Array, float]:
        with suppress(np.linalg.LinAlgError):
            dx, lam = direction(f, x)
            length = norm(dx) / (1 + norm(x))
            # A Hessian that only rounding keeps from being singular gives a long, erratic step.
            if length <= LONG_STEP or (
                length <= LONGEST_STEP and f.gradient(x) @ dx < -(lam**2) / 2
            ):
                return dx, lam
        return direction(regularised(f, x, f.gradient(x)), x)

    return step
