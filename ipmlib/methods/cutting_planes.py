"""Two methods that know the set only through a separation oracle."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import ROUNDING, Array, as_number, as_vector, norm
from ipmlib.methods.support.run import Budget, Trace, conclude
from ipmlib.results import Breakdown, Iterate, Result, Status

Oracle = Callable[[Array], Any]

THINNEST = 100 * ROUNDING  # a thinner region, relative to its place, may have lost the solution
NEAR_THE_EDGE = 0.99  # of the first radius: an answer so far out may be held back by the region
WIDER = 10.0  # times that radius, for the region in which a better point is then sought


def cutting_plane_iterates(
    c: Array, separate: Oracle, region: Region, eps: float
) -> Iterator[Iterate]:
    """Minimise c'x. The oracle separate(x) returns None if x is feasible, or else a."""
    best, alpha = np.inf, 0.0
    while True:
        x = region.centre
        a, kind = separate(x), "infeasible"
        if a is None:
            a, kind = c, "feasible"
            best = min(best, float(c @ x))
        gap = best - region.least(c)
        yield Iterate(x, alpha=alpha, gap=gap, kind=kind)
        if gap <= eps:
            return
        region, alpha = region.cut(a), 1.0


class EllipsoidRegion:
    """The points centre + L u with |u| <= 1."""

    def __init__(self, centre: Array, L: Array) -> None:
        self.centre, self.L = centre, L

    def least(self, c: Array) -> float:
        """Return the least value of c'x on the region."""
        return float(c @ self.centre - np.linalg.norm(self.L.T @ c))

    def cut(self, a: Array) -> EllipsoidRegion:
        """Return the smallest ellipsoid around the half where a'(x - centre) <= 0."""
        n, normal = a.size, self.L.T @ a  # the cut's normal, where the region is a ball
        u = normal / np.linalg.norm(normal)
        axis = self.L @ u  # from the centre to the point where a'x is greatest
        along = n / (n + 1)
        across = n / np.sqrt(n**2 - 1) if n > 1 else along
        L = across * self.L + (along - across) * np.outer(axis, u)
        return EllipsoidRegion(self.centre - axis / (n + 1), L)


class PolygonRegion:
    """A convex polygon, by its corners in order."""

    def __init__(self, corners: Array) -> None:
        p = corners - corners[0]  # a fan of triangles from the first corner
        areas = (p[:-1, 0] * p[1:, 1] - p[:-1, 1] * p[1:, 0]) / 2
        centroids = (p[:-1] + p[1:]) / 3
        self.corners = corners
        self.centre = corners[0] + areas @ centroids / areas.sum()

    def least(self, c: Array) -> float:
        """Return the least value of c'x on the region."""
        return float((self.corners @ c).min())

    def cut(self, a: Array) -> PolygonRegion:
        """Return the part where a'(x - centre) <= 0."""
        p, h = self.corners, (self.corners - self.centre) @ a
        kept = []
        for i in range(len(p)):
            if h[i - 1] * h[i] < 0:  # the edge from p[i - 1] to p[i] crosses the cut
                kept.append(p[i] + (p[i - 1] - p[i]) * h[i] / (h[i] - h[i - 1]))
            if h[i] <= 0:
                kept.append(p[i])
        return PolygonRegion(np.array(kept))


class _Resolvable:
    """A region that refuses a cut once it is too thin for rounding."""

    def __init__(self, region: EllipsoidRegion | PolygonRegion) -> None:
        self.region, self.centre, self.least = region, region.centre, region.least
        if not np.isfinite(region.centre).all():
            raise Breakdown("the region has shrunk to rounding error")

    def cut(self, a: Array) -> _Resolvable:
        sizes = np.abs(self.centre)
        if isinstance(self.region, EllipsoidRegion):
            sizes += np.abs(self.region.L).sum(axis=1)
        if not a @ self.centre - self.least(a) > THINNEST * np.abs(a) @ sizes:
            raise Breakdown("the region has shrunk to rounding error: the set may be flat")
        return _Resolvable(self.region.cut(a))


Region = EllipsoidRegion | PolygonRegion | _Resolvable


def ellipsoid_method(
    c: ArrayLike,
    separate: Oracle,
    x0: ArrayLike,
    radius: float,
    *,
    eps: float = 1e-6,
    max_steps: int = 100_000,
) -> Result:
    """Minimise c'x over a convex set by the ellipsoid method.

    Parameters
    ----------
    c : array_like, shape (n,)
    separate : callable
        Given x, returns None if x is in the set, and otherwise a nonzero vector a such that
        ``a @ (y - x) <= 0`` for every y in the set.
    x0 : array_like, shape (n,)
    radius : float
        The ball of this radius around `x0` must contain the set, or at least a solution and a
        part of the set around it that has volume.
    eps : float
        A bound on `objective` minus the optimum, provided that it does. If the best point is
        at the ball's edge, a larger ball is searched too, and must hold nothing better.
    max_steps : int

    Returns
    -------
    Result
        Its `newton_steps` counts cuts.

    Examples
    --------
    >>> disc = lambda x: None if x @ x <= 1 else x
    >>> round(ellipsoid_method([3, 4], disc, [0, 0], radius=2).objective, 5)
    -5.0
    """
    centre = as_vector("x0", x0)

    def ball(radius: float) -> Region:
        return _Resolvable(EllipsoidRegion(centre, radius * np.eye(centre.size)))

    return _solve(as_vector("c", c, centre.size), separate, ball, radius, eps, max_steps)


def centre_of_gravity_method(
    c: ArrayLike,
    separate: Oracle,
    x0: ArrayLike,
    radius: float,
    *,
    eps: float = 1e-6,
    max_steps: int = 1000,
) -> Result:
    """Minimise c'x over a convex set in the plane, by cuts through the centre of gravity.

    The arguments and the result are those of `ellipsoid_method`. The first region is the
    square around that method's ball.
    """
    reason = "since this method works in the plane"
    centre = as_vector("x0", x0, 2, reason)

    def square(radius: float) -> Region:
        corners = centre + radius * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        return _Resolvable(PolygonRegion(corners))

    return _solve(as_vector("c", c, 2, reason), separate, square, radius, eps, max_steps)


def _solve(
    c: Array,
    separate: Oracle,
    region: Callable[[float], Region],
    radius: float,
    eps: float,
    max_steps: int,
) -> Result:
    """Run in the region of this radius, and make sure that its edge did not decide the answer."""
    first = region(as_number("radius", radius, 0))
    result = _run(c, separate, first, eps, max_steps)
    if result.status != Status.OPTIMAL or norm(result.x - first.centre) < NEAR_THE_EDGE * radius:
        return result
    wider = _run(c, separate, region(WIDER * radius), eps, max_steps)
    if not wider.objective < result.objective - eps:
        return result
    message = "there are better points outside the first region; give a larger radius"
    return replace(result, status=Status.NUMERICAL_TROUBLE, message=message, gap=np.inf)


def _run(c: Array, separate: Oracle, region: Region, eps: float, max_steps: int) -> Result:
    if not callable(separate):
        raise ValueError(f"separate must be a function of x, not {type(separate).__name__}")
    eps = as_number("eps", eps, 0)

    def checked(x: Array) -> Array | None:
        a = separate(x)
        return None if a is None else as_vector("separate(x)", a, c.size)

    def best(trace: Trace) -> Iterate:
        feasible = [iterate.x for iterate in trace if iterate.kind == "feasible"]
        x = min(feasible, key=lambda x: float(c @ x), default=region.centre)
        return Iterate(x, gap=trace[-1].gap)

    iterates = cutting_plane_iterates(c, checked, region, eps)
    result = conclude(
        (replace(iterate, gap=max(0.0, iterate.gap)) for iterate in iterates),
        region.centre,
        lambda x: float(c @ x),
        Budget(max_steps),
        verified=best,  # the region is the proof
        success="no point left is better by eps",
        best=best,
    )
    if result.gap < np.inf:
        return result
    if result.status == Status.NUMERICAL_TROUBLE:
        message = "no feasible point was found in the first region"
        result = replace(result, status=Status.NO_INTERIOR, message=message)
    return replace(result, objective=np.inf)
