"""A cone problem as the iterations see it: its cones in groups, and its data near one.

Every factor is a power of two, so scaling rounds nothing: what holds here holds for the user.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix, largest
from ipmlib.memory import require
from ipmlib.problems.cone_constraints import Cones
from ipmlib.problems.conic import ConeProblem, working_memory
from ipmlib.problems.model import INFINITE_BOUND, Model, with_curvature
from ipmlib.solver.conic.cones.product import Product, arrange
from ipmlib.solver.entries import Entries
from ipmlib.solver.scaling import largest_in_each, sizes_of, typical_size
from ipmlib.solver.units import Units

PASSES = 2
LARGE = INFINITE_BOUND / 10
# As shares of a cone's h: a smaller margin at x = 0 is rounding, and a larger one is ample.
NO_MARGIN, AMPLE_MARGIN = 1e-12, 1e-3


class Point(NamedTuple):
    """An iterate of the embedding, or a step."""

    x: Array
    s: Array
    y: Array
    z: Array
    tau: float = 1.0
    kappa: float = 0.0

    def moved(self, step: Point, alpha: float) -> Point:
        """Return this point after a step of that length."""
        return Point._make(a + alpha * b for a, b in zip(self, step, strict=True))  # type: ignore[operator]


def stacked(problem: ConeProblem) -> tuple[list[Cones], Matrix, Array]:
    """Return the blocks of a problem, and their G and h."""
    blocks = [Cones.of(block) for block in problem.constraints]
    rows = [sp.csr_array((0, problem.n)), *(sp.csr_array(block.matrix) for block in blocks)]
    return blocks, sp.vstack(rows, format="csr"), np.concatenate([[], *(b.h for b in blocks)])


class ConeForm:
    """Minimise x'Qx / 2 + c'x subject to A x = b, with s = h - G x in the `cone`.

    Attributes
    ----------
    forced, least : float
        As in `Units`: the most by which x = 0 misses a constraint, and the smallest side.
    """

    def __init__(self, problem: ConeProblem) -> None:
        blocks, G, h = stacked(problem)
        self.n, self.p, self.sign = problem.n, problem.b.size, -1.0 if problem.maximise else 1.0
        require(working_memory(self.n + self.p, h.size), "this problem")
        kinds = np.repeat([block.kind for block in blocks], [b.lengths.size for b in blocks])
        groups = arrange(kinds, np.concatenate([block.lengths for block in blocks]), G)
        cones, places, factors = zip(*groups, strict=True)
        self.cone, self.places = Product(cones), np.concatenate(places)
        self.factors = np.concatenate([np.ones(self.p), *factors])

        M = sp.vstack([sp.csr_array(problem.A), G[self.places]], format="csr")
        M.eliminate_zeros()
        i, j, a = Entries.of(M)
        a, sides = a * self.factors[i], np.concatenate([problem.b, h[self.places]]) * self.factors
        R, C = self._equilibrated(Entries(i, j, a), *self._units(problem, Entries(i, j, a), sides))
        M.data = R[i] * a * C[j]
        self.A, self.G = sp.csc_array(M[: self.p]), sp.csc_array(M[self.p :])
        self.At, self.Gt = self.A.T, self.G.T
        self.b, self.h = np.split(R * sides, [self.p])
        self.x_units, self.row_units = C, 1 / R

        c, Q = self.sign * C * problem.c, problem.Q
        Q = None if Q is None else sp.csr_array(self.sign * Q * C * C[:, None])
        self.value_unit = typical_size(sizes_of(c, np.zeros(0) if Q is None else Q.diagonal()))
        self.c, self.Q = c / self.value_unit, None if Q is None else Q / self.value_unit
        self.constant = self.sign * problem.constant / self.value_unit
        self.has_objective = Q is not None or bool(c.any())

    def _units(self, problem: ConeProblem, M: Entries, sides: Array) -> tuple[Array, Array]:
        """Return factors for the rows and columns: those of an LP with one row for each cone."""
        (b, h), n, cone = np.split(sides, [self.p]), self.n, self.cone
        margins, misses, heights = cone.margin(h), cone.miss(h, np.abs(h)), _medians(cone.owners, h)
        owners = np.concatenate([np.arange(self.p), self.p + cone.owners])
        keys, merged = np.unique(owners[M.i] * n + M.j, return_inverse=True)
        peaks = largest_in_each(merged, np.abs(M.a), keys.size)
        rows = sp.csr_array((peaks, np.divmod(keys, n)), (owners[-1] + 1, n))
        b, margins, heights = (v.clip(-LARGE, LARGE) for v in (b, margins, heights))
        lower = np.concatenate([b, np.full(margins.size, -np.inf)])
        upper = np.concatenate([b, np.where(misses < -AMPLE_MARGIN, margins, -heights)])
        outline = Model(problem.c, rows, lower, upper, lower=-np.inf)
        units = Units(with_curvature(outline, problem.Q))

        unit = typical_size(np.array([units.forced]))
        forcing = np.concatenate([b, np.where(misses > NO_MARGIN, margins, 0)])
        self.forced = (largest(units.rows * forcing) or units.forced) / unit
        self.least = float(sizes_of(units.rows[owners] * sides).min(initial=units.least)) / unit
        return _power_of(2, units.rows[owners]) / unit, _power_of(2, units.columns) * unit

    def _equilibrated(self, M: Entries, R: Array, C: Array) -> tuple[Array, Array]:
        """Bring the largest entry of each row and column nearer to one, and keep the cones."""
        cone, p, on_axis = self.cone, self.p, self.cone.identity != 0
        for _ in range(PASSES):
            sizes, peaks = np.abs(M.a) * R[M.i] * C[M.j], np.zeros(R.size)
            np.maximum.at(peaks, M.i, sizes)
            peaks[p:] = cone.pooled(peaks[p:])
            # Two roots of this base leave a power of two. An empty row of a matrix counts as one.
            peaks = _power_of(16, np.where(peaks > 0, peaks, 1))
            peaks[p:] = cone.pooled(peaks[p:] * on_axis)
            R, C = (
                R / np.sqrt(peaks),
                C / np.sqrt(_power_of(4, largest_in_each(M.j, sizes, C.size))),
            )
        return R, C

    def x(self, point: Point) -> Array:
        """Return the user's x."""
        return point.x * self.x_units / point.tau

    def unscale(self, point: Point) -> tuple[Array, Array, Array]:
        """Return x, y and z in the user's order and units."""
        multipliers = np.concatenate([point.y, point.z]) * self.factors / self.row_units
        y, z = np.split(multipliers * (self.value_unit / point.tau), [self.p])
        return self.x(point), y, np.bincount(self.places, z).astype(float)


def _medians(owners: Index, h: Array) -> Array:
    """Return the middle size of each cone's nonzeros. Its largest may be idle."""
    used = np.flatnonzero(h)
    counts, sizes = np.bincount(owners[used], minlength=owners[-1] + 1), np.abs(h[used])
    ranked = np.append(sizes[np.lexsort((sizes, owners[used]))], 0)
    return ranked[np.where(counts, counts.cumsum() - counts // 2 - 1, -1)]


def _power_of(base: float, v: Array) -> Array:
    return np.asarray(base ** (np.log2(v) / np.log2(base)).round())
