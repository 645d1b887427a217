"""Figures and widgets. This is the only part of ipmlib that needs the ``plots`` extra."""

try:
    from ipmlib.plots.figure import Figure
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"ipmlib.plots needs {error.name}: in the top folder of the book's source, run "
        'pip install ".[plots]"',
        name=error.name,
    ) from error

from ipmlib.plots.controls import Choice, Corners, Direction, Point, Slider
from ipmlib.plots.drawing import (
    boundary,
    corners,
    decrement_curve,
    level_curve,
    path,
    point_in,
    polygon,
)
from ipmlib.plots.history import convergence
from ipmlib.plots.listing import source
from ipmlib.plots.marks import (
    arrow,
    circle,
    contours,
    curve,
    dots,
    ellipse,
    follow,
    grid,
    iterates,
    line,
    plane,
    region,
)
from ipmlib.plots.runs import plot
from ipmlib.plots.space import Space
from ipmlib.plots.style import BOUND, DIKIN, DUAL, GREY, INK, ITERATES, PATH
from ipmlib.plots.tables import Table
from ipmlib.plots.tightness import show

__all__ = [
    "BOUND",
    "DIKIN",
    "DUAL",
    "GREY",
    "INK",
    "ITERATES",
    "PATH",
    "Choice",
    "Corners",
    "Direction",
    "Figure",
    "Point",
    "Slider",
    "Space",
    "Table",
    "arrow",
    "boundary",
    "circle",
    "contours",
    "convergence",
    "corners",
    "curve",
    "decrement_curve",
    "dots",
    "ellipse",
    "follow",
    "grid",
    "iterates",
    "level_curve",
    "line",
    "path",
    "plane",
    "plot",
    "point_in",
    "polygon",
    "region",
    "show",
    "source",
]
