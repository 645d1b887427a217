"""Drawing two-dimensional problems: the feasible set, the central path and level curves."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, dense, norm, row_norms
from ipmlib.functions.base import Function
from ipmlib.methods.central_path import analytic_centre, central_path, start_of
from ipmlib.methods.support.start import natural_t
from ipmlib.plots.controls import Point
from ipmlib.plots.marks import circle, curve, grid, plane, region
from ipmlib.plots.style import PATH
from ipmlib.problems.base import Problem, as_program
from ipmlib.problems.linear import InequalityLP


def corners(lp: InequalityLP) -> Array:
    """Return the corners of a feasible polygon, anticlockwise; none if it is empty."""
    lengths = row_norms(dense(lp.A))
    A, b = dense(lp.A), lp.b
    found: list[Array] = []
    for pair in map(list, combinations(range(lp.m), 2)):
        if abs(np.linalg.det(A[pair])) > 1e-12 * lengths[pair].prod():
            x = np.linalg.solve(A[pair], b[pair]).astype(float) + 0.0  # and so never -0
            noise = 1e-12 * norm(x)
            if (A @ x - b <= noise * lengths).all() and all(
                norm(x - other) > noise for other in found
            ):
                found.append(x)
    if not found:
        return np.zeros((0, 2))
    offsets = found - np.mean(found, axis=0)
    return np.array(found)[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]


def _is_bounded(lp: InequalityLP) -> bool:
    """Tell whether every half-plane holds the normal of some wall."""
    angles = np.sort([np.arctan2(a[1], a[0]) for a in dense(lp.A) if a.any()])
    return bool(angles.size and np.diff(angles, append=angles[0] + 2 * np.pi).max() < np.pi - 1e-12)


def polygon(ax: Axes, lp: InequalityLP, *, margin: float = 0.45, numbered: bool = False) -> None:
    """Draw the feasible polygon of an LP and fit the axes to it; optionally number its walls.

    An unbounded one is shaded up to the edge of a view that has room around its corners.
    """
    if lp.n != 2:
        raise ValueError(f"lp must have two variables to be drawn, but has {lp.n}")
    points = corners(lp)
    if not len(points):
        raise ValueError("lp has no corner to draw: its feasible set is empty or holds a line")
    room = 0.0 if _is_bounded(lp) else float(np.ptp(points, axis=0).max()) / 2 or 1.0
    low, high = points.min(axis=0) - room - margin, points.max(axis=0) + room + margin
    plane(ax, (low[0], high[0]), (low[1], high[1]))
    if room:  # close the polygon with walls that are out of sight
        walls = np.vstack([dense(lp.A), np.eye(2), -np.eye(2)])
        points = corners(InequalityLP(lp.c, walls, np.r_[lp.b, high + room, room - low]))
    region(ax, points)
    for i, (a, b) in enumerate(zip(dense(lp.A), lp.b, strict=True) if numbered else []):
        if len(ends := points[np.abs(points @ a - b) <= 1e-9 * norm(a) * norm(points)]) == 2:
            x, y = ends.mean(axis=0) + 0.22 * a / norm(a)
            ax.text(x, y, str(i + 1), ha="center", va="center", fontsize=9, clip_on=True)


def path(ax: Axes, problem: Problem, label: str | None = "central path") -> None:
    """Draw the central path of a problem with a bounded feasible set."""
    program = as_program(problem)
    # At this t the objective begins to matter, whatever its units and those of x.
    t = natural_t(program, _roomy_point(problem), eps=1e-100)
    curve(ax, central_path(problem, t * np.geomspace(1e-3, 1e4, 70)).x, PATH, label, lw=2)


def _roomy_point(problem: Problem) -> Array:
    try:
        return analytic_centre(problem)
    except ValueError:  # the set is unbounded, and may have a path all the same
        return start_of(as_program(problem), "central path")


def level_curve(
    f: Callable[[Array], Array],
    inner: Array,
    level: float,
    reach: float = 10,
    count: int = 120,
    halvings: int = 22,
) -> Array:
    """Return the closed curve on which a quasiconvex f equals `level`, around a point below it.

    The function takes many points as rows, and may give NaN outside its domain. The curve is
    found by bisection along `count` rays of length `reach`.
    """
    directions = circle(count)
    low, high = np.zeros((count, 1)), np.full((count, 1), float(reach))
    with np.errstate(all="ignore"):
        for _ in range(halvings):
            middle = (low + high) / 2
            below = (f(inner + middle * directions) <= level)[:, None]
            low, high = np.where(below, middle, low), np.where(below, high, middle)
    points = inner + low * directions
    return np.vstack([points, points[:1]])


def boundary(phi: Function, inner: Array) -> Array:
    """Return the boundary of the bounded domain of a barrier, given a point inside it."""

    def outside(points: Array) -> Array:
        return np.array([phi.value(x) == np.inf for x in points], dtype=float)

    return level_curve(outside, inner, 0.5, count=240, halvings=13)


def decrement_curve(lp: InequalityLP, t: float, level: float) -> Array:
    """Return the curve around x*(t) on which the Newton decrement equals `level`."""
    A = dense(lp.A)

    def decrements(points: Array) -> Array:
        s = lp.b - points @ A.T
        B = A / s[:, :, None]
        g = t * lp.c + B.sum(axis=1)
        # In the plane g'H^-1 g has a closed form, which is far quicker than a solve at each point.
        p, q = B[:, :, 0], B[:, :, 1]
        squares = ((g[:, :1] * q - g[:, 1:] * p) ** 2).sum(axis=1)
        determinant = (p * p).sum(axis=1) * (q * q).sum(axis=1) - (p * q).sum(axis=1) ** 2
        return np.where(s.min(axis=1) > 0, np.sqrt(squares / determinant), np.inf)

    return level_curve(
        decrements, central_path(lp, t).x[0], level, reach=float(np.ptp(corners(lp)))
    )


def point_in(
    lp: InequalityLP,
    start: ArrayLike,
    spacing: float = 0.3,
    label: str = "x",
    *,
    extra: ArrayLike = (),
    panel: int = 0,
) -> Point:
    """Return a control with which the reader picks a point inside the polygon of an LP.

    Without a kernel it offers a grid with this `spacing`, and the rows of `extra`.
    """
    points = corners(lp)
    low, high = points.min(axis=0) + spacing / 3, points.max(axis=0)

    def inside(x: Array) -> bool:
        return bool(lp.slack(x).min() > 0.01)

    offered = [*grid((low[0], high[0]), (low[1], high[1]), spacing), *np.reshape(extra, (-1, 2))]
    return Point(label, np.array([x for x in offered if inside(x)]), start, inside, panel)
