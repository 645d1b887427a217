"""The universal barrier of a polygon."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_matrix, dense
from ipmlib.barriers.base import FactoredBarrier


class Universal(FactoredBarrier):
    """The logarithm of the area of the polar set of a polygon, with theta = 2.

    Parameters
    ----------
    points : array_like, shape (k, 2)
        The polygon is their convex hull.
    """

    n, theta = 2, 2

    def __init__(self, points: ArrayLike) -> None:
        from scipy.spatial import ConvexHull, QhullError

        given = dense(as_matrix("points", points, 2))
        try:
            self.corners = given[ConvexHull(given).vertices]  # anticlockwise
        except (QhullError, ValueError):
            raise ValueError("points must include three that are not on a line") from None
        edges = np.roll(self.corners, -1, axis=0) - self.corners
        self.A = edges[:, ::-1] * [1, -1]
        self.b = (self.A * self.corners).sum(axis=1)

    def polar(self, x: Array) -> Array:
        """Return the corners a_i / s_i of the polar set at x, in order."""
        return np.asarray(self.A / (self.b - self.A @ x)[:, None])

    def _triangles(self, x: Array) -> tuple[Array, Array, Array]:
        """Return two corners and the area of each triangle between the origin and an edge."""
        d = self.polar(x)
        e = np.roll(d, -1, axis=0)
        return d, e, (d[:, 0] * e[:, 1] - d[:, 1] * e[:, 0]) / 2

    def contains(self, x: Array) -> bool:
        return bool((self.A @ x < self.b).all())

    def value(self, x: Array) -> float:
        return float(np.log(self._triangles(x)[2].sum())) if self.contains(x) else np.inf

    def gradient(self, x: Array) -> Array:
        d, e, areas = self._triangles(x)
        return np.asarray(areas @ (d + e) / areas.sum())

    def hessian_factor(self, x: Array) -> Array:
        # The log of each area is a barrier of two walls, and the whole is their log-sum-exp.
        d, e, areas = self._triangles(x)
        roots = np.sqrt(areas / areas.sum())[:, None]
        return np.vstack([roots * d, roots * e, roots * (d + e - self.gradient(x))])
