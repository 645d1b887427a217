"""The predictor-corrector method of Mizuno, Todd and Ye."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number, norm
from ipmlib.methods.support.drive import drive_pair
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Iterate, Result
from ipmlib.steps.primal_dual import primal_dual_step


def mty_iterates(A: Array, x: Array, y: Array, z: Array, eps: float) -> Iterator[Iterate]:
    """Solve the LP from a pair whose products are within a quarter of their mean."""
    yield Iterate(x, y=y, z=z)
    while x @ z > eps:
        dx, dy, dz = primal_dual_step(A, x, z, -x * z)
        nu = np.mean(x * z)
        e, q = x * z / nu - 1, dx * dz / nu
        room = 1 / 4 - e @ e
        w = (e @ q + np.sqrt((e @ q) ** 2 + room * (q @ q))) / room  # |e + q/w| = 1/2
        alpha = min(2 / (1 + np.sqrt(1 + 4 * w)), 1 - eps / float(2 * x @ z))
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz
        yield Iterate(x, y=y, z=z, alpha=alpha, kind="predictor")

        dx, dy, dz = primal_dual_step(A, x, z, np.mean(x * z) - x * z)
        x, y, z = x + dx, y + dy, z + dz
        yield Iterate(x, y=y, z=z, alpha=1.0, kind="corrector")


def mizuno_todd_ye(
    problem: StandardLP,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by steps towards the optimum, each followed by one step back to the path.

    Parameters
    ----------
    problem : StandardLP
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    y0 : array_like, optional
        With ``A.T @ y0 < c``, and such that the products x_i z_i are within a quarter of their
        mean in the Euclidean norm. Without it, centering from `x0` finds such a pair.
    eps : float
        A bound on the duality gap.
    max_steps : int

    Returns
    -------
    Result

    Examples
    --------
    >>> mizuno_todd_ye(StandardLP([1, 2], [[1, 1]], [1])).x.round(4)
    array([1., 0.])
    """
    eps = as_number("eps", eps, 0)

    def listing(A: Array, x: Array, y: Array, z: Array) -> Iterator[Iterate]:
        if y0 is not None and norm(x * z / (x * z).mean() - 1) > 1 / 4:
            raise ValueError("y0 and x0 are too far from the central path; leave y0 out")
        return mty_iterates(A, x, y, z, eps)

    return drive_pair(problem, x0, y0, listing, eps, max_steps)
