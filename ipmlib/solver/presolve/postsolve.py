"""What presolve remembers of each reduction, and how it is undone.

All vectors have the places of the original problem. The steps are undone last first, and then z
holds what the rows restored so far have left of each column's cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array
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

    def undo(self, point: Candidate) -> None:
        update_reduced_costs(point.z, self.entries, point.y)


class Transfer(NamedTuple):
    """Removed rows that set the bounds of their columns, and must take over their multipliers.

    The side is 1 if the rows act through their lower bounds, and -1 if through their upper ones.
    """

    side: float
    entries: Entries

    def undo(self, point: Candidate) -> None:
        # Each row takes just enough to leave its columns with multipliers of the right sign.
        (i, j, a), (_, y, z), taken = self.entries, point, np.zeros(point.y.size)
        np.maximum.at(taken, i, self.side * z[j] / a)
        y += self.side * taken
        update_reduced_costs(z, self.entries, self.side * taken)
