"""Long steps from a start that satisfies neither set of equations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ipmlib.arrays import Array, as_number
from ipmlib.methods.long_step import wide_length
from ipmlib.methods.support.restarts import drive_with_restarts
from ipmlib.methods.support.run import Budget
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Iterate, Result
from ipmlib.steps.kkt import solve_by_null_space


def infeasible_path_iterates(
    A: Array,
    b: Array,
    c: Array,
    x: Array,
    y: Array,
    z: Array,
    eps: float,
    gamma: float = 1e-3,
    sigma: float = 0.1,
    tolerance: float = 1e-9,
) -> Iterator[Iterate]:
    """Solve the LP from positive x and z with no product below gamma times the mean."""
    alpha, nu_0, r_p0, r_d0 = 0.0, np.mean(x * z), b - A @ x, c - A.T @ y - z
    while True:
        r_p, r_d = b - A @ x, c - A.T @ y - z
        residual = np.abs(np.r_[r_p, r_d]).max()
        yield Iterate(x, y=y, z=z, alpha=alpha, residual=residual)
        if x @ z <= eps and residual <= tolerance:
            return
        nu = np.mean(x * z)
        kept = sigma * nu / (2 * nu_0)  # the share of the first residuals to aim at
        r_p, r_d, d = r_p - kept * r_p0, r_d - kept * r_d0, sigma * nu - x * z
        dx, dy = solve_by_null_space(np.diag(np.sqrt(z / x)), A, r_d - d / x, -r_p)
        dz = (d - z * dx) / x
        # The new mean is nu times 1 - alpha + alpha (sigma + alpha q).
        q = np.mean(dx * dz) / nu
        longest = 1 / max(1, -2 * q / sigma, q / (3 / 4 - sigma))
        alpha = min(longest, wide_length(x, z, dx, dz, gamma, sigma))
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz


def infeasible_path_following(
    problem: StandardLP,
    *,
    eps: float = 1e-6,
    gamma: float = 1e-3,
    sigma: float = 0.1,
    zeta: float | None = None,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by long steps from x = z = zeta. It needs no interior point.

    Parameters
    ----------
    problem : StandardLP
    eps : float
        A bound on the duality gap. The equations hold to 1e-9 of their terms.
    gamma : float
        No product x_i z_i falls below this share of their mean.
    sigma : float
        Each step aims at this share of the mean. It is at most 1/2.
    zeta : float, optional
        A guess at the largest entry of an optimal x and z; by default from the data. If a run
        proves it too small, the method looks for a certificate, and else starts from a larger one.
    max_steps : int

    Returns
    -------
    Result
        Its trace is that of the last start. Only the last iterate need be feasible.

    Examples
    --------
    >>> infeasible_path_following(StandardLP([1, 2, 1], [[1, 1, 0], [0, 0, 1]], [1, 0])).x.round(4)
    array([1., 0., 0.])
    >>> infeasible_path_following(StandardLP([1, 2], [[1, 1]], [-1])).status
    'infeasible'
    """
    as_program(problem, StandardLP)
    budget = Budget(max_steps)
    eps, gamma = as_number("eps", eps, 0), as_number("gamma", gamma, 0, 1)
    if as_number("sigma", sigma, 0) > 1 / 2:
        raise ValueError(f"sigma must be at most 1/2, but is {sigma}")
    first = None if zeta is None else as_number("zeta", zeta, 0)
    return drive_with_restarts(infeasible_path_iterates, problem, first, eps, gamma, sigma, budget)
