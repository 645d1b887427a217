"""The units in which the solver works: factors for the rows and columns, and the data's sizes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ipmlib.arrays import Array, Index, largest
from ipmlib.solver.general_form import GeneralForm
from ipmlib.solver.linalg.entries import Entries
from ipmlib.solver.scaling import (
    equilibrate,
    geometric_scaling,
    largest_in_each,
    sizes_of,
    typical_size,
)

PASSES = 4  # of Ruiz's method, each of which halves the digits of an imbalance
BORDER_WEIGHT = 1 / 32  # of a cost or a side, beside an entry of A: enough to settle what A leaves
DISTANT = 1e4  # in the user's units: a bound so far from a feasible origin may stand for none
ALIKE = 2  # digits: units that differ by no more are not worth a second attempt
BADLY_SCALED = 4  # digits in the span of Ruiz's factors, from which his few passes fall short
AMPLE_MARGIN = 1e-3  # of its sides: a cone that holds x = 0 by more than this forces nothing


class Units:
    """Factors that make the rows comparable with one another, and the variables too.

    Ruiz's method starts from the user's units, and leaves well-scaled data alone. The `geometric`
    factors undo any change of units, but drift along a chain of rows, and heed the tiniest entry.

    Attributes
    ----------
    rows, columns : ndarray
        The largest of the entries ``rows[i] * A[i, j] * columns[j]`` are near one. The rows of
        one cone share a factor.
    least_size : float
        The largest scaled side or bound that x = 0 violates. The solution must be about so large,
        while any other bound may be inactive.
    """

    def __init__(self, problem: GeneralForm, geometric: bool = False) -> None:
        (A, sides), n = _outline(problem), problem.c.size
        bounds = np.clip(0, *problem.columns)
        curvatures = np.zeros(n) if problem.Q is None else np.abs(problem.Q.diagonal())
        R, C = np.ones(sides.size), np.ones(n)
        if geometric:
            inverses = 1 / np.where(bounds, bounds, np.inf)
            R, C = _bordered(A, sides, np.array([problem.c, np.sqrt(curvatures), inverses]))
        R, C = equilibrate(*A, R, C, PASSES)
        self.rows, self.columns = R[problem.owners], C

        is_used = np.bincount(A.i, minlength=sides.size) > 0  # an empty row has no units
        self.least_size = max(largest((R * sides)[is_used]), largest(bounds / C))
        self.least_size = self.least_size or self._natural_length(problem, curvatures)

    def _natural_length(self, problem: GeneralForm, curvatures: Array) -> float:
        """Return a size for x if the origin is feasible.

        It is the length over which a quadratic term catches up with the linear one, or else the
        nearest bound, if that is not distant, or else the user's own unit.
        """
        R, C = self.rows, self.columns
        costs, curvatures = sizes_of(C * problem.c), sizes_of(C * C * curvatures)
        if costs.size and curvatures.size:
            return typical_size(costs) / typical_size(curvatures)
        rows, columns = (
            np.where(np.abs(v) < DISTANT, v, 0) for v in (problem.rows, problem.columns)
        )
        near = sizes_of(*(R * rows), *(columns / C))
        return float(near.min()) if near.size else 1 / largest(C)


def choices(problem: GeneralForm) -> Iterator[Units]:
    """Yield the units that are worth an attempt, the likelier first.

    Those are Ruiz's, unless they show the user's units to be far apart. As a row and a column
    share each imbalance, geometric factors that span over twice as many digits have drifted.
    """
    ruiz = Units(problem)
    span = _digits(ruiz.rows, ruiz.columns)
    geometric = cache(lambda: Units(problem, geometric=True))  # it is seldom needed
    is_better = span >= BADLY_SCALED and _digits(geometric().rows, geometric().columns) <= 2 * span
    yield geometric() if is_better else ruiz
    ratios = np.concatenate([geometric().columns / ruiz.columns, ruiz.rows / geometric().rows])
    if _digits(ratios) >= ALIKE:
        yield ruiz if is_better else geometric()


def _digits(*factors: Array) -> float:
    """Return the most digits that any of these sets of factors spans."""
    return max(float(np.ptp(np.log10(part))) for part in factors if part.size)


def _outline(problem: GeneralForm) -> tuple[Entries, Array]:
    """Return a matrix with one row for each constraint, and the sides that x = 0 violates."""
    A, k, n = Entries.of(problem.A), problem.linear, problem.c.size
    sides = np.clip(0, *problem.rows)[:k]
    if not problem.cone:
        return A, sides
    places, merged = np.unique(problem.owners[A.i] * n + A.j, return_inverse=True)
    peaks = largest_in_each(merged, np.abs(A.a), places.size)
    h = -problem.rows[0][k:]
    is_forcing = problem.cone.miss(h, np.abs(h)) >= -AMPLE_MARGIN
    heights = is_forcing * _medians(problem.cone.owners, h)
    return Entries(places // n, places % n, peaks), np.concatenate([sides, heights])


def _medians(owners: Index, h: Array) -> Array:
    """Return the middle size of each cone's nonzeros. Its largest may be inactive."""
    used = np.flatnonzero(h)
    counts, sizes = np.bincount(owners[used], minlength=owners[-1] + 1), np.abs(h[used])
    ranked = np.append(sizes[np.lexsort((sizes, owners[used]))], 0)
    return ranked[np.where(counts, counts.cumsum() - counts // 2 - 1, -1)]


def _bordered(A: Entries, sides: Array, border: Array) -> tuple[Array, Array]:
    """Return the geometric factors of A, with the sides as one more column and some more rows."""
    (k, j), i, m, n = np.nonzero(border), np.flatnonzero(sides), sides.size, border.shape[1]
    bordered = Entries.joined(
        A, Entries(m + k, j, border[k, j]), Entries(i, np.full(i.size, n), sides[i])
    )
    weights = np.where(np.arange(bordered.a.size) < A.a.size, 1, BORDER_WEIGHT)
    rows, columns = geometric_scaling(bordered, weights, m + len(border), n + 1)
    return rows[:m], columns[:n]
