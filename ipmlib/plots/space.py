"""Drawings in three dimensions, which the reader can turn."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from ipmlib.plots.marks import curve
from ipmlib.plots.style import INK, PAPER

AZIMUTH, ELEVATION = 0.5, 0.35  # the first view, in radians; scene.js starts from the same


class Space:
    """Axes that show a ball in three dimensions. Dragging turns it, with or without a kernel.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    centre : array_like, shape (3,)
    radius : float
        All points within this distance of the centre stay in view. The third axis is upright.
    """

    def __init__(self, ax: Axes, centre: ArrayLike, radius: float) -> None:
        self._ax, self._centre, self._radius = ax, np.asarray(centre), radius
        ax.set(xlim=(-1, 1), ylim=(-1, 1), aspect="equal")
        ax.set_axis_off()

    def _projected(self, points: ArrayLike) -> tuple[Any, str]:
        """Return the points as first seen, and their coordinates as the browser needs them."""
        x, y, z = scaled = (np.atleast_2d(points) - self._centre).T / self._radius
        across = x * np.cos(AZIMUTH) - y * np.sin(AZIMUTH)
        depth = x * np.sin(AZIMUTH) + y * np.cos(AZIMUTH)
        up = z * np.cos(ELEVATION) + depth * np.sin(ELEVATION)
        return np.c_[across, up], "xyz " + " ".join(f"{v:.3f}" for v in scaled.T.ravel())

    def curve(self, points: ArrayLike, color: str, **style: Any) -> None:
        """Draw a line through the rows of `points`."""
        flat, name = self._projected(points)
        curve(self._ax, flat, color, gid=name, **style)

    def face(self, corners: ArrayLike, color: str, alpha: float = 0.1) -> None:
        """Shade a flat polygon."""
        flat, name = self._projected(corners)
        self._ax.add_artist(Polygon(flat, fc=(color, alpha), lw=0, gid=name))

    def dot(self, point: ArrayLike, color: str, size: float = 5) -> None:
        """Mark a point."""
        self.curve(point, color, ls="", marker="o", ms=size, zorder=4)

    def text(self, point: ArrayLike, text: str, color: str = INK) -> None:
        """Write a text that is centred on a point."""
        ((x, y),), name = self._projected(point)
        written = self._ax.text(x, y, text, c=color, ha="center", va="center", gid=name, zorder=5)
        written.set_bbox({"fc": PAPER, "lw": 0, "pad": 1, "alpha": 0.8})  # edges may pass behind it
