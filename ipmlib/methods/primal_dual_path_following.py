"""Primal-dual path following with full steps."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number, norm
from ipmlib.methods.support.drive import drive_pair
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Iterate, Result
from ipmlib.steps.primal_dual import primal_dual_step


def primal_dual_path_iterates(
    A: Array, x: Array, y: Array, z: Array, eps: float, sigma: float | None = None
) -> Iterator[Iterate]:
    """Solve the LP from an interior pair in the neighbourhood."""
    n = x.size
    if sigma is None:
        sigma = 1 - 1 / (3 * np.sqrt(n))
    yield Iterate(x, y=y, z=z)
    while x @ z > eps:
        nu = x @ z / n
        dx, dy, dz = primal_dual_step(A, x, z, sigma * nu - x * z)
        x, y, z = x + dx, y + dy, z + dz
        yield Iterate(x, y=y, z=z, alpha=1.0)


def primal_dual_path_following(
    problem: StandardLP,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    sigma: float | None = None,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by full primal-dual Newton steps, each aiming at sigma times the mean product.

    Parameters
    ----------
    problem : StandardLP
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    y0 : array_like, optional
        With ``A.T @ y0 < c``, and such that the products x_i z_i are within a third of their
        mean in the Euclidean norm. Without it, centering from `x0` finds such a pair.
    eps : float
        A bound on the duality gap.
    sigma : float, optional
        By default 1 - 1/(3 sqrt(n)). A smaller one has no guarantee.
    max_steps : int

    Returns
    -------
    Result

    Examples
    --------
    >>> result = primal_dual_path_following(StandardLP([1, 2], [[1, 1]], [1]))
    >>> result.x.round(4), result.y.round(4)
    (array([1., 0.]), array([1.]))
    """
    eps = as_number("eps", eps, 0)
    sigma = None if sigma is None else as_number("sigma", sigma, 0, 1)

    def listing(A: Array, x: Array, y: Array, z: Array) -> Iterator[Iterate]:
        if y0 is not None and norm(x * z / (x * z).mean() - 1) > 1 / 3:
            raise ValueError("y0 and x0 are too far from the central path; leave y0 out")
        return primal_dual_path_iterates(A, x, y, z, eps, sigma)

    return drive_pair(problem, x0, y0, listing, eps, max_steps)
