"""What presolve remembers of each reduction, and how it is undone.

All vectors have the places of the original problem. The steps are undone last first, and then z
holds what the rows restored so far have left of each column's cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.general_form import Candidate
from ipmlib.solver.linalg.entries import NOISE, Entries


def update_reduced_costs(z: Array, entries: Entries, y: Array) -> None:
    """Subtract A'y from z. Zero what is only rounding, which a distant bound would magnify."""
    terms = entries.a * y[entries.i]
    z -= np.bincount(entries.j, terms, z.size)
    z[np.abs(z) <= NOISE * np.bincount(entries.j, np.abs(terms), z.size)] = 0


class Fixing(NamedTuple):
    """The entries that some columns had when they were fixed."""

    entries: Entries

    def undo(self, point: Candidate, weight: float) -> None:
        update_reduced_costs(point.z, self.entries, point.y)


class Transfer(NamedTuple):
    """Removed rows that set the bounds of their columns, and must take over their multipliers.

    The side is 1 if the rows act through their lower bounds, and -1 if through their upper ones.
    """

    side: float
    entries: Entries

    def undo(self, point: Candidate, weight: float) -> None:
        # Each row takes just enough to leave its columns with multipliers of the right sign.
        (i, j, a), (_, y, z), taken = self.entries, point, np.zeros(point.y.size)
        np.maximum.at(taken, i, self.side * z[j] / a)
        y += self.side * taken
        update_reduced_costs(z, self.entries, self.side * taken)


class Substitution(NamedTuple):
    """Equations that were each solved for one variable, and then carried that variable's bounds.

    It has their pivots and right sides, and the other entries of the pivots' rows and columns.
    """

    pivots: Entries
    sides: Array
    rows: Entries
    columns: Entries

    def undo(self, point: Candidate, weight: float) -> None:
        (i, j, a), (x, y, z) = self.pivots, point
        others = np.bincount(self.rows.i, self.rows.a * x[self.rows.j], y.size)
        x[j] = (weight * self.sides - others[i]) / a
        update_reduced_costs(z, self.columns, y)
        y[i], z[j] = y[i] + z[j] / a, -a * y[i]


class MergeSplitVariables(NamedTuple):
    """Pairs of opposite columns. The first of each became free, and the second was fixed.

    It has the first ones' bounds, and how far the second must move to do what one unit of the
    first does.
    """

    first: Index
    second: Index
    lower: Array
    upper: Array
    rates: Array

    def undo(self, point: Candidate, weight: float) -> None:
        x, j = point.x, self.first
        lower, upper = (np.where(np.isinf(b), b, weight * b) for b in (self.lower, self.upper))
        inside = x[j].clip(lower, upper)
        x[self.second] += self.rates * (x[j] - inside)
        x[j] = inside
