"""Potential reduction: moving both points together, or one at a time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_choice, as_number
from ipmlib.methods.support.drive import drive_pair
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Iterate, Result
from ipmlib.steps.primal_dual import primal_dual_step


def potential(x: Array, z: Array, rho: float) -> float:
    """Return psi(x, z)."""
    return float((x.size + rho) * np.log(x @ z) - np.log(x * z).sum())


def exact_length(x: Array, z: Array, dx: Array, dz: Array, rho: float, eps: float) -> float:
    """Return the step length that minimises psi, or one that reaches the gap eps/2."""
    longest = 1 / max((-dx / x).max(), (-dz / z).max())
    # A step alpha multiplies the gap by 1 - alpha rho / (n + rho).
    to_half_eps = (1 - eps / float(2 * x @ z)) * (x.size + rho) / rho
    if to_half_eps < longest:
        return to_half_eps

    # psi need not be convex along the line, so look everywhere, and then zoom in.
    lengths = longest * (1 - np.geomspace(1, 1e-12, 100))  # to 12 digits of the wall
    for _ in range(5):
        v = (x + np.outer(lengths, dx)) * (z + np.outer(lengths, dz))
        psi = (x.size + rho) * np.log(v.sum(axis=1)) - np.log(v).sum(axis=1)
        k = np.clip(psi.argmin(), 1, len(lengths) - 2)
        lengths = np.linspace(lengths[k - 1], lengths[k + 1], 41)
    return float(lengths[20])


def potential_reduction_iterates(
    A: Array,
    x: Array,
    y: Array,
    z: Array,
    rho: float,
    eps: float,
    exact: bool = False,
    kappa: float = 0.4,
) -> Iterator[Iterate]:
    """Solve the LP from any interior pair."""
    yield Iterate(x, y=y, z=z)
    while x @ z > eps:
        v = x * z
        d = v.sum() / (x.size + rho) - v
        dx, dy, dz = primal_dual_step(A, x, z, d)
        if exact:
            alpha = exact_length(x, z, dx, dz, rho, eps)
        else:
            alpha = kappa * np.sqrt(v.min()) / np.linalg.norm(d / np.sqrt(v))
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz
        yield Iterate(x, y=y, z=z, alpha=alpha)


def alternating_iterates(
    A: Array, x: Array, y: Array, z: Array, rho: float, eps: float
) -> Iterator[Iterate]:
    """Solve the LP from any interior pair, moving one side at a time."""
    yield Iterate(x, y=y, z=z)
    while x @ z > eps:
        t = (x.size + rho) / (x @ z)
        g = t * x * z - 1
        dx, dy, _ = primal_dual_step(A, x, 1 / x, g)
        p, w = dx / x, -dy  # g = p + X A'w, and A X p = 0
        length = float(np.linalg.norm(p))
        if length >= 0.4:
            x = x * (1 - p / (4 * length))
            yield Iterate(x, y=y, z=z, alpha=1 / (4 * length), kind="primal")
        else:
            y, z = y + w / t, (1 + p) / (t * x)
            yield Iterate(x, y=y, z=z, alpha=1.0, kind="dual")


def potential_reduction(
    problem: StandardLP,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    rho: float | None = None,
    step: str = "guaranteed",
    kappa: float = 0.4,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by primal-dual steps that lower the potential psi.

    Parameters
    ----------
    problem : StandardLP
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    y0 : array_like, optional
        Any vector with ``A.T @ y0 < c``. Without it, centering from `x0` finds one.
    eps : float
        A bound on the duality gap.
    rho : float, optional
        The weight of the gap in psi: at least sqrt(n), which is the default.
    step : {"guaranteed", "exact"}
        The step length of the proof, or the one that minimises psi along the direction.
    kappa : float
        The largest relative change that the guaranteed step allows; less than 1.
    max_steps : int

    Returns
    -------
    Result

    Examples
    --------
    >>> lp = StandardLP([1, 2], [[1, 1]], [1])
    >>> potential_reduction(lp, rho=10, step="exact").x.round(4)
    array([1., 0.])
    """
    eps = as_number("eps", eps, 0)
    listing = partial(
        potential_reduction_iterates,
        rho=_as_rho(problem, rho),
        eps=eps,
        exact=as_choice("step", step, ["guaranteed", "exact"]) == "exact",
        kappa=as_number("kappa", kappa, 0, 1),
    )
    return drive_pair(problem, x0, y0, listing, eps, max_steps)


def alternating_potential_reduction(
    problem: StandardLP,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    rho: float | None = None,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by lowering psi through the primal point while that pays, and else the dual.

    Parameters
    ----------
    problem, x0, y0, eps, rho, max_steps
        As in `potential_reduction`.

    Returns
    -------
    Result
        Each step in the trace has the `kind` "primal" or "dual".

    Examples
    --------
    >>> alternating_potential_reduction(StandardLP([1, 2], [[1, 1]], [1])).x.round(4)
    array([1., 0.])
    """
    eps = as_number("eps", eps, 0)
    listing = partial(alternating_iterates, rho=_as_rho(problem, rho), eps=eps)
    return drive_pair(problem, x0, y0, listing, eps, max_steps)


def _as_rho(problem: StandardLP, rho: float | None) -> float:
    least = float(np.sqrt(as_program(problem, StandardLP).n))
    if rho is not None and as_number("rho", rho) < least * (1 - 1e-12):
        raise ValueError(f"rho must be at least sqrt(n) = {least:.6g}, not {rho!r}")
    return least if rho is None else float(rho)
