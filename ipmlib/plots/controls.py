"""The controls of a widget. Each lists the values for which the static site holds a frame."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ipmlib.arrays import Array
from ipmlib.plots.marks import arrow, dots
from ipmlib.plots.picture import medium
from ipmlib.plots.style import INK

HANDLE: dict[str, Any] = {"ms": 12, "mfc": "none", "mew": 0.8, "zorder": 5}


class Control:
    """A labelled choice among `values`, shown as `texts`, that begins at the index `start`."""

    kind: str
    panel = 0

    def __init__(self, label: str, values: list[Any], texts: list[str], start: int) -> None:
        if len(values) < 2:
            raise ValueError(f"values must offer at least two settings for {label!r}")
        self.label, self.values, self.texts, self.start = label, values, texts, start

    def describe(self) -> dict[str, Any]:
        """Return what the browser needs to build the control."""
        return {"kind": self.kind, "label": self.label, "texts": self.texts, "start": self.start}

    def mark(self, ax: Axes, value: Any, home: Sequence[float]) -> None:
        """Draw what the reader can take hold of. `home` has the limits that the frame found."""


class Slider(Control):
    """A slider over numbers.

    Parameters
    ----------
    label : str
    values : iterable of float
    start : float, optional
        The slider begins at the nearest value; by default at the first.
    form : str
        The format of the value shown.
    play : bool
        Add a button that runs through the values.
    continuous : bool
        With a kernel, offer the numbers between the values too.
    """

    def __init__(
        self,
        label: str,
        values: Iterable[float],
        start: float | None = None,
        *,
        form: str = "{:.4g}",
        play: bool = False,
        continuous: bool = False,
    ) -> None:
        numbers = np.array(list(values))
        index = 0 if start is None or not numbers.size else int(np.abs(numbers - start).argmin())
        super().__init__(label, numbers.tolist(), [form.format(v) for v in numbers], index)
        self.kind = "player" if play else "slider"
        self.form, self.continuous = form, continuous
        self.interval = 350 if len(numbers) < 50 else 120  # milliseconds a frame, when it plays

    def at(self, position: float) -> Any:
        """Return the value at an index, which may lie between two whole ones."""
        index, share = divmod(round(position, 9), 1)
        low = self.values[int(index)]
        if not share:
            return low
        high = self.values[int(index) + 1]
        # Values that span decades are spaced by ratios, and the others by differences.
        return low * (high / low) ** share if 0 < 2 * low < high else low + share * (high - low)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"interval": self.interval}


class Choice(Control):
    """A menu of names.

    Parameters
    ----------
    label : str
    options : iterable of str
    start : str, optional
    """

    kind = "choice"

    def __init__(self, label: str, options: Iterable[str], start: str | None = None) -> None:
        names = list(options)
        super().__init__(label, names, names, names.index(start) if start else 0)


class Point(Control):
    """A point that the reader picks in the picture, by mouse, touch or arrow keys.

    Parameters
    ----------
    label : str
    candidates : array_like, shape (k, 2)
        Without a kernel, a click goes to the nearest of these.
    start : pair of float
    inside : callable, optional
        With a kernel, any point that this accepts is used exactly.
    panel : int
        The index of the panel to pick it in.
    """

    kind, hint = "point", "Click or drag in the picture"

    def __init__(
        self,
        label: str,
        candidates: ArrayLike,
        start: ArrayLike,
        inside: Callable[[Array], bool] | None = None,
        panel: int = 0,
    ) -> None:
        self.candidates = np.array(candidates, dtype=float)
        self.inside, self.panel = inside, panel
        texts = [self.text(x) for x in self.candidates]
        super().__init__(label, list(self.candidates), texts, self._nearest(start))

    @staticmethod
    def text(x: Array) -> str:
        """Return the coordinates as they are shown."""
        return f"({x[0]:.2f}, {x[1]:.2f})"

    def _nearest(self, x: ArrayLike) -> int:
        return int(np.linalg.norm(self.candidates - np.asarray(x), axis=1).argmin())

    def admit(self, x: Array) -> Array:
        """Return x if it may be used, or else the nearest candidate."""
        return x if self.inside and self.inside(x) else self.candidates[self._nearest(x)]

    def handles(self, value: Any) -> Array:
        """Return the places at which the reader can take hold of this value."""
        return np.array([value])

    def moved(self, value: Any, handle: int, x: Array) -> Any:
        """Return the value after one of its handles has been dragged to x."""
        return self.admit(x)

    def mark(self, ax: Axes, value: Any, home: Sequence[float]) -> None:
        dots(ax, self.handles(value), INK, **HANDLE)

    def describe(self) -> dict[str, Any]:
        points = self.candidates.round(4).tolist()
        hint = self.hint.replace("the picture", "the small picture") if self.panel else self.hint
        return super().describe() | {"points": points, "panel": self.panel, "hint": hint}


class Direction(Point):
    """An arrow that the reader turns by dragging its tip. Its value is the angle in degrees.

    Parameters
    ----------
    label : str
    angles : iterable of float
        Without a kernel, the arrow goes to the nearest of these.
    start : float
    tail : pair of float
    length : float
        Both are in the coordinates of the figure's own view, which needs equal scales.
    panel : int
    """

    kind, hint = "direction", "Drag the arrow"

    def __init__(
        self,
        label: str,
        angles: Iterable[float],
        start: float,
        tail: ArrayLike,
        length: float = 1.0,
        panel: int = 0,
    ) -> None:
        self.tail, self.length, values = np.asarray(tail, dtype=float), length, list(angles)
        tips = [self.handles(angle)[0] for angle in values]
        super().__init__(label, tips, self.handles(start)[0], panel=panel)
        self.values, self.texts = values, [self.text(angle) for angle in values]

    @staticmethod
    def text(x: Any) -> str:
        """Return the angle as it is shown."""
        return Point.text(x) if np.ndim(x) else f"{x:g}°"

    def handles(self, value: Any) -> Array:
        turn = np.radians(value)
        return np.array([self.tail + self.length * np.array([np.cos(turn), np.sin(turn)])])

    def moved(self, value: Any, handle: int, x: Array) -> Any:
        across, up = x - self.tail
        return round(np.degrees(np.arctan2(up, across))) % 360  # so that 45° can be met exactly

    def mark(self, ax: Axes, value: Any, home: Sequence[float]) -> None:
        # The arrow keeps its place in the picture when the view moves.
        left, right, bottom, _ = ax.axis()
        ends = np.array([self.tail, *self.handles(value)]) - home[::2]
        tail, tip = ends * (right - left) / (home[1] - home[0]) + (left, bottom)
        arrow(ax, tail, tip - tail, INK, self.label)
        dots(ax, tip, INK, **HANDLE)


class Corners(Choice):
    """A menu of convex polygons. Its value is an array of corners, which a kernel lets one drag.

    Parameters
    ----------
    label : str
    shapes : mapping from str to array_like of shape (k, 2)
        The corners of each polygon, anticlockwise. A drag that would dent it is refused, and
        the widget says so.
    """

    refusal = "That corner cannot go there: the polygon must stay convex."

    def __init__(self, label: str, shapes: Mapping[str, ArrayLike]) -> None:
        super().__init__(label, shapes)
        self.values = [np.array(corners, dtype=float) for corners in shapes.values()]
        for name, corners in zip(shapes, self.values, strict=True):
            if not self._is_convex(corners):
                raise ValueError(f"shapes must be convex and anticlockwise, but {name!r} is not")

    @staticmethod
    def _is_convex(corners: Array) -> bool:
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
            return False
        edges = (np.roll(corners, -1, axis=0) - corners) @ np.array([1, 1j])
        turns = np.angle(np.roll(edges, -1) * edges.conj())
        return bool(0.01 < turns.min() <= turns.max() < np.pi - 0.01 and turns.sum() < 3 * np.pi)

    def handles(self, value: Array) -> Array:
        """Return the places at which the reader can take hold of the polygon."""
        return value

    def moved(self, value: Array, handle: int, x: Array) -> Array:
        """Return the corners after one of them has been dragged to x."""
        corners = value.copy()
        corners[handle] = x
        return corners if self._is_convex(corners) else value

    def mark(self, ax: Axes, value: Any, home: Sequence[float]) -> None:
        if medium() == "live":
            dots(ax, value, INK, **HANDLE)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"panel": self.panel}
