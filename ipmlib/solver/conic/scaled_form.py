"""A cone problem as the iterations see it: its cones in groups, and its data near one.

Every factor is a power of two, so scaling rounds nothing: what holds here holds for the user.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array
from ipmlib.solver.conic.cones.orthant import Orthant
from ipmlib.solver.conic.cones.product import Product
from ipmlib.solver.general_form import Candidate, GeneralForm
from ipmlib.solver.linalg.entries import Entries
from ipmlib.solver.scaling import sizes_of, typical_size
from ipmlib.solver.units import Units


class ConePoint(NamedTuple):
    """An iterate of the embedding, or a step."""

    x: Array
    s: Array
    y: Array
    z: Array
    tau: float = 1.0
    kappa: float = 0.0

    def moved(self, step: ConePoint, alpha: float) -> ConePoint:
        """Return this point after a step of that length."""
        return ConePoint._make(a + alpha * b for a, b in zip(self, step, strict=True))  # type: ignore[operator]


class ConeForm:
    """Minimise x'Qx / 2 + c'x subject to A x = b, with s = h - G x in the `cone`."""

    def __init__(self, problem: GeneralForm, units: Units) -> None:
        assert problem.cone is not None
        lower, upper = problem.rows
        self.n, self.p = problem.c.size, int((lower == upper).sum())
        orthant = [Orthant(problem.linear - self.p)] if problem.linear > self.p else []
        self.cone = Product([*orthant, problem.cone])

        length, M = typical_size(np.array([units.least_size])), problem.A.copy()
        i, j, a = Entries.of(M)
        R, C = units.rows / length, units.columns * length
        M.data = R[i] * a * C[j]
        self.A, self.G = sp.csc_array(M[: self.p]), -sp.csc_array(M[self.p :])
        self.At, self.Gt, self.magnitudes = self.A.T, self.G.T, abs(M).T
        self.b, self.h = (R * lower)[: self.p], -(R * lower)[self.p :]
        self.R, self.C, self.constant = R, C, problem.constant

        c = C * problem.c
        Q = None if problem.Q is None else sp.csr_array(problem.Q * C * C[:, None])
        self.value_unit = typical_size(sizes_of(c, np.zeros(0) if Q is None else Q.diagonal()))
        self.c, self.Q = c / self.value_unit, None if Q is None else Q / self.value_unit

    def unscale(self, x: Array, y: Array, z: Array) -> Candidate:
        """Return a point and its multipliers in the units of the general form."""
        return Candidate(self.C * x, self.value_unit * self.R * np.append(y, z), np.zeros(self.n))
