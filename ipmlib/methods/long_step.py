"""Long steps in the wide neighbourhood."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number
from ipmlib.methods.support.drive import drive_pair
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Iterate, Result
from ipmlib.steps.primal_dual import primal_dual_step

LARGEST_GAMMA = 0.8  # the pair that centering finds has each product above this share of the mean


def wide_length(x: Array, z: Array, dx: Array, dz: Array, gamma: float, sigma: float) -> float:
    """Return the longest step up to one that stays in the wide neighbourhood."""
    nu = np.mean(x * z)
    # A product exceeds gamma times the mean by (1 - alpha) a + alpha b + alpha^2 q.
    a, b = x * z - gamma * nu, sigma * (1 - gamma) * nu
    q = dx * dz - gamma * np.mean(dx * dz)
    a, q = a[b + q < 0], q[b + q < 0]  # only these fall short before alpha = 1
    roots = (b - a + np.sqrt((b - a) ** 2 - 4 * a * q)) / (-2 * q)
    return float(roots.min(initial=1))


def long_step_iterates(
    A: Array, x: Array, y: Array, z: Array, eps: float, gamma: float = 1e-3, sigma: float = 0.1
) -> Iterator[Iterate]:
    """Solve the LP from a pair with no product below gamma times the mean."""
    yield Iterate(x, y=y, z=z)
    while x @ z > eps:
        dx, dy, dz = primal_dual_step(A, x, z, sigma * np.mean(x * z) - x * z)
        alpha = wide_length(x, z, dx, dz, gamma, sigma)
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz
        yield Iterate(x, y=y, z=z, alpha=alpha)


def long_step(
    problem: StandardLP,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    gamma: float = 1e-3,
    sigma: float = 0.1,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by primal-dual steps that go as far as the wide neighbourhood allows.

    Parameters
    ----------
    problem : StandardLP
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    y0 : array_like, optional
        With ``A.T @ y0 < c``, and such that the pair is in the neighbourhood. Without it,
        centering from `x0` finds such a pair.
    eps : float
        A bound on the duality gap.
    gamma : float
        No product x_i z_i falls below this share of their mean. It is between 0 and 0.8.
    sigma : float
        Each step aims at this share of the mean. It is between 0 and 1.
    max_steps : int

    Returns
    -------
    Result

    Examples
    --------
    >>> long_step(StandardLP([1, 2], [[1, 1]], [1])).x.round(4)
    array([1., 0.])
    """
    eps, sigma = as_number("eps", eps, 0), as_number("sigma", sigma, 0, 1)
    gamma = as_number("gamma", gamma, 0, LARGEST_GAMMA)

    def listing(A: Array, x: Array, y: Array, z: Array) -> Iterator[Iterate]:
        if y0 is not None and (x * z).min() < gamma * (x * z).mean():
            raise ValueError("y0 and x0 have a product below gamma times the mean; leave y0 out")
        return long_step_iterates(A, x, y, z, eps, gamma, sigma)

    return drive_pair(problem, x0, y0, listing, eps, max_steps)
