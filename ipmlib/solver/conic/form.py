"""A cone problem as the iterations see it: its cones in groups, and its data near one.

Every factor is a power of two, so scaling rounds nothing: what holds here holds for the user.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Matrix, largest
from ipmlib.memory import require
from ipmlib.problems.cone_constraints import Cones
from ipmlib.problems.conic import ConeProblem, working_memory
from ipmlib.problems.model import Model, with_curvature
from ipmlib.solver.conic.cones.product import Product, arrange
from ipmlib.solver.scaling import Entries, largest_in_each, sizes_of, typical_size
from ipmlib.solver.units import Units

PASSES = 2; UNIT=0; GEO=1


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
        x, s, y, z, tau, kappa = (a + alpha * b for a, b in zip(self, step, strict=True))  # type: ignore
        return Point(x, s, y, z, tau, kappa)


def stacked(problem: ConeProblem) -> tuple[list[Cones], Matrix, Array]:
    """Return the blocks of a problem, and their G and h."""
    blocks = [Cones.of(block) for block in problem.constraints]
    rows = [sp.csr_array((0, problem.n)), *(sp.csr_array(block.matrix) for block in blocks)]
    return blocks, sp.vstack(rows, format="csr"), np.concatenate([[], *(b.h for b in blocks)])


class ConeForm:
    """Minimise x'Qx / 2 + c'x subject to A x = b, with s = h - G x in the `cone`."""

    def __init__(self, problem: ConeProblem) -> None:
        blocks, G, h = stacked(problem)
        require(working_memory(problem.n + problem.b.size, h.size), "this problem")
        kinds = np.repeat([block.kind for block in blocks], [b.lengths.size for b in blocks])
        groups = list(arrange(kinds, np.concatenate([block.lengths for block in blocks]), G))
        self.cone = Product([cone for cone, _, _ in groups])
        self.places = np.concatenate([places for _, places, _ in groups])
        factors = np.concatenate([np.broadcast_to(f, places.shape) for _, places, f in groups])
        self.n, self.p, self.sign = problem.n, problem.b.size, -1.0 if problem.maximise else 1.0

        both = sp.vstack([sp.csr_array(problem.A), G[self.places]], format="csr")
        both.eliminate_zeros()
        (i, j, a), factors = Entries.of(both), np.concatenate([np.ones(self.p), factors])
        a, sides = a * factors[i], np.concatenate([problem.b, h[self.places]]) * factors
        R, C = self._units(problem, Entries(i, j, a), sides)
        self.A, self.G = (sp.csc_array(M) for M in _split(sp.csr_array((R[i] * a * C[j], both.indices, both.indptr), both.shape), self.p))
        self.At, self.Gt = self.A.T, self.G.T
        self.b, self.h = np.split(R * sides, [self.p])

        c, Q = self.sign * C * problem.c, problem.Q
        Q = None if Q is None else sp.csr_array(self.sign * sp.diags_array(C) @ Q @ sp.diags_array(C))
        self.value_unit = typical_size(sizes_of(c, np.zeros(0) if Q is None else Q.diagonal()))
        self.c, self.Q = c / self.value_unit, None if Q is None else Q / self.value_unit
        self.has_objective = Q is not None or bool(c.any())
        self.constant = self.sign * problem.constant / self.value_unit
        self.x_units, self.row_units, self.factors = C, 1 / R, factors

    def _units(self, problem: ConeProblem, M: Entries, sides: Array) -> tuple[Array, Array]:
        """Return factors for the rows and the columns. They begin as those of an LP."""
        (i, j, a), p, n, cone = M, self.p, self.n, self.cone
        owners = np.concatenate([np.arange(p), p + cone.owners])
        # That LP has one row for each cone, which x = 0 misses or meets by the same margin.
        keys, merged = np.unique(owners[i] * n + j, return_inverse=True)
        margins, heights = cone.margin(sides[p:]), largest_in_each(cone.owners, np.abs(sides[p:]), cone.owners[-1] + 1)
        margins = np.where(np.abs(margins) > 1e-12 * heights, margins, 0)
        heights = heights * (np.bincount(cone.owners, np.abs(sides[p:])) > 0)
        true_margins = margins
        margins = np.where(margins > 1e-3*heights, margins, -heights)
        outline = sp.csr_array((largest_in_each(merged, np.abs(a), keys.size), np.divmod(keys, n)), (p + margins.size, n))
        lower = np.concatenate([sides[:p], np.full(margins.size, -np.inf)])
        model = Model(problem.c, outline, lower, np.concatenate([sides[:p], margins]), lower=-np.inf)
        units = Units(with_curvature(model, problem.Q))
        R, C = (np.exp2(np.log2(v).round()) for v in (units.rows[owners], units.columns))
        if not GEO: R, C = R*0+1, C*0+1; units.rows=units.rows*0+1; units.forced=largest(np.r_[sides[:p], np.minimum(0,margins)]) or 1
        for _ in range(PASSES):
            sizes, peaks = np.abs(a) * R[i] * C[j], np.zeros(R.size)
            np.maximum.at(peaks, i, sizes)
            peaks = np.where(peaks > 0, 16 ** (np.log2(peaks) / 4).round(), 0)
            peaks[p:] = cone.pooled(peaks[p:])
            if any(type(part).__name__ == "Semidefinite" for part, _ in cone.parts):
                peaks[p:] = self._filled(peaks[p:])
            R = R / np.sqrt(np.where(peaks > 0, peaks, 1))
            C = C / np.exp2((np.log2(largest_in_each(j, sizes, n)) / 2).round())
        unit = typical_size(np.array([units.forced]))
        if UNIT:
            sz = sizes_of(units.rows*np.r_[sides[:p], margins]); sz = sz[sz <= 1e4*units.forced]
            unit = typical_size(sz) if sz.size else unit
        self.forced = (largest(units.rows*np.r_[sides[:p], np.minimum(0,true_margins)]) or units.forced)/unit
        self.least = units.least / unit
        return R / unit, C * unit

    def _filled(self, peaks):
        return self.cone.pooled(np.where(self.cone.identity != 0, np.where(peaks > 0, peaks, 1), 0))

    def x(self, point: Point) -> Array:
        """Return the user's x."""
        return point.x * self.x_units / point.tau

    def unscale(self, point: Point) -> tuple[Array, Array, Array]:
        """Return x, y and z in the user's order and units."""
        multipliers = np.concatenate([point.y, point.z]) * self.factors / self.row_units
        y, z = np.split(multipliers * (self.value_unit / point.tau), [self.p])
        return self.x(point), y, np.bincount(self.places, z)


def _split(M, p):
    return M[:p], M[p:]
