"""The units that a model's own data suggests. They undo any change of the user's units."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import largest
from ipmlib.problems.model import Model
from ipmlib.solver.entries import Entries
from ipmlib.solver.scaling import geometric_scaling, level_peaks, sizes_of, typical_size

BORDER_WEIGHT = 1 / 32  # of a cost or a side, beside an entry of A: enough to settle what A leaves


class Units:
    """Factors that make the rows comparable with one another, and the variables too.

    Attributes
    ----------
    rows, columns : ndarray
        The entries ``rows[i] * A[i, j] * columns[j]`` are near one.
    forced : float
        The largest scaled side or bound that x = 0 violates. The solution must be about so large,
        while any other bound may be idle.
    least : float
        The smallest nonzero scaled side or bound. An idle bound cannot raise it.
    """

    def __init__(self, model: Model) -> None:
        (m, n), A = model.A.shape, Entries.of(model.A)
        sides = np.clip(0, model.row_lower, model.row_upper)
        bounds = np.clip(0, model.lower, model.upper)
        curvature = np.zeros(n) if model.Q is None else np.abs(model.Q.diagonal())
        # The sides are one more column. What is measured for each variable makes three more rows.
        border = np.array([model.c, np.sqrt(curvature), 1 / np.where(bounds, bounds, np.inf)])
        (k, j), i = np.nonzero(border), np.flatnonzero(sides)
        bordered = Entries(
            np.concatenate([A.i, m + k, i]),
            np.concatenate([A.j, j, np.full(i.size, n)]),
            np.concatenate([A.a, border[k, j], sides[i]]),
        )
        weights = np.where(np.arange(bordered.a.size) < A.a.size, 1, BORDER_WEIGHT)
        rows, columns = geometric_scaling(bordered, weights, m + len(border), n + 1)
        self.rows, self.columns = level_peaks(A, rows[:m], columns[:n])

        R, C = self.rows, self.columns
        used = np.diff(model.A.indptr) > 0  # an empty row has no units
        costs, curvatures = sizes_of(C * model.c), sizes_of(C * C * curvature)
        # Over this length a quadratic term catches up with the linear one.
        is_curved = costs.size and curvatures.size
        curved = typical_size(costs) / typical_size(curvatures) if is_curved else np.inf
        # If nothing moves x from the origin, the user's own unit is the only sign of its size.
        default = curved if is_curved else 1 / largest(C)
        self.forced = max(largest((R * sides)[used]), largest(bounds / C)) or default
        row_lower, row_upper = R * model.row_lower, R * model.row_upper
        sizes = sizes_of(row_lower[used], row_upper[used], model.lower / C, model.upper / C)
        self.least = float(sizes.min(initial=curved)) if sizes.size else self.forced
