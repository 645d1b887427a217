"""The problem as the iterations see it: presolved, scaled, and with a slack for each range."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Matrix, largest
from ipmlib.solver.general_form import Candidate
from ipmlib.solver.linalg.entries import Entries, marked
from ipmlib.solver.presolve.reductions import Presolve
from ipmlib.solver.scaling import equilibrate, significant, sizes_of, typical_size
from ipmlib.solver.units import Units

# Which bounds and costs are presumed to play no part, and so have no say in the units.
Inactive = Literal["none", "distant", "all"]
DISTANT = 1e4  # times the largest bound that x = 0 violates
PENALTY = 1e5  # times the next smaller cost


class Point(NamedTuple):
    """An iterate or a direction. In the embedding, tau ends s and kappa ends z."""

    x: Array
    s: Array
    y: Array
    z: Array

    def moved(self, step: Point, primal: float, dual: float) -> Point:
        """Return this point after steps of these lengths."""
        x, s, y, z = self
        return Point(x + primal * step.x, s + primal * step.s, y + dual * step.y, z + dual * step.z)


class ScaledForm:
    """Minimise x'Qx / 2 + c'x subject to A x = b and s = E x - d >= 0.

    Each row of E is plus or minus a unit vector, for one finite bound: row k is `signs[k]` at
    the column `bounded[k]`. The variables whose costs dwarf the others are marked `penalised`.

    With the row factors R, the column factors C and a unit u, the user's x is u C times this one.
    So A becomes R A C and b becomes R b / u. With a unit v for the costs, c becomes C c / v and Q
    becomes (u / v) C Q C. The objective is then in units of u v.
    """

    def __init__(self, presolve: Presolve, units: Units, inactive: Inactive = "distant") -> None:
        rows, columns, Q = presolve.rows, presolve.columns, presolve.problem.Q
        m, n = int(rows.sum()), int(columns.sum())
        i, j, a = presolve.entries
        i, j = (np.cumsum(rows) - 1)[i], (np.cumsum(columns) - 1)[j]
        fixed = np.where(columns, 0, presolve.lower)
        c, self.offset = presolve.c[columns], presolve.offset + float(presolve.c @ fixed)
        if Q is not None:
            c, self.offset = c + (Q @ fixed)[columns], self.offset + fixed @ (Q @ fixed) / 2
            Q = Q[columns][:, columns]
        R, C = equilibrate(i, j, a, units.rows[rows], units.columns[columns])

        # A row that is not an equation becomes one, with a new variable for its value.
        row_lower, row_upper = R * presolve.row_lower[rows], R * presolve.row_upper[rows]
        ranged = np.flatnonzero(row_lower < row_upper)
        b = np.where(row_lower < row_upper, 0, row_lower)
        lower = np.concatenate([presolve.lower[columns] / C, row_lower[ranged]])
        upper = np.concatenate([presolve.upper[columns] / C, row_upper[ranged]])
        self.m, self.n = m, n + ranged.size
        slacks = Entries(ranged, np.arange(n, self.n), -np.ones(ranged.size))
        self.A = Entries.joined(Entries(i, j, R[i] * a * C[j]), slacks).matrix(m, self.n)
        self.At: Matrix = self.A.T

        # Units for x and for the objective that bring the data near one.
        least_size = max(largest(b), largest(np.clip(0, lower, upper)))
        unit = _unit_of_x(sizes_of(b, lower, upper), least_size, units.least_size, inactive)
        self.Q: Matrix = None
        if Q is not None and Q.nnz:
            self.Q = sp.csr_array(sp.diags_array(C) @ Q @ sp.diags_array(C))
            self.Q.resize((self.n, self.n))
        c = C * c
        curvatures = np.zeros(n) if self.Q is None else unit * self.Q.diagonal()[:n]
        linked = np.bincount(j, minlength=n) > 0  # the units of other columns mean little
        costs = sizes_of(c[linked], curvatures[linked])
        unchecked = largest(c[linked & np.isinf(np.where(c > 0, lower[:n], upper[:n]))])
        penalty = np.inf if inactive == "none" else _least_penalty(costs, unchecked)
        cost_unit = typical_size(costs[costs < penalty] if costs.size else sizes_of(c, curvatures))
        self.penalised = marked(np.flatnonzero(linked & (np.abs(c) >= penalty)), self.n)
        self.Q = None if self.Q is None else self.Q * (unit / cost_unit)
        self.b, self.c = b / unit, np.concatenate([c / cost_unit, np.zeros(ranged.size)])
        self.lower, self.upper = lower / unit, upper / unit
        self.value_unit = unit * cost_unit
        self.x_units, self.row_units = unit * np.concatenate([C, 1 / R[ranged]]), unit / R
        self.original_columns, self.ranged = n, ranged

        bounds = np.concatenate([self.lower, -self.upper])
        finite = np.flatnonzero(np.isfinite(bounds))
        is_upper, self.bounded = np.divmod(finite, self.n)
        self.signs, self.d = 1.0 - 2 * is_upper, bounds[finite]

    def E(self, x: Array) -> Array:
        """Return E x."""
        return np.asarray(self.signs * x[self.bounded])

    def Et(self, z: Array) -> Array:
        """Return E' z."""
        return self.gather(self.signs * z)

    def gather(self, values: Array) -> Array:
        """Add up, for each variable, the values that belong to its bounds."""
        return np.bincount(self.bounded, values, self.n).astype(float, copy=False)

    def unscale(self, point: Point, tau: float = 1.0) -> Candidate:
        """Return a point divided by tau, in the units of the presolved problem."""
        n, z = self.original_columns, self.Et(point.z[: self.d.size])
        # A slack's multiplier equals its row's, but is surely tiny when its bound is distant.
        y = point.y.copy()
        y[self.ranged] = z[n:]
        return Candidate(
            (point.x * self.x_units)[:n] / tau,
            y * self.value_unit / self.row_units / tau,
            (z * self.value_unit / self.x_units)[:n] / tau,
        )


def _unit_of_x(sides: Array, least_size: float, default: float, inactive: Inactive) -> float:
    """Return the typical size of the sides that are not presumed inactive."""
    if inactive == "distant":
        sides = sides[sides <= DISTANT * (least_size or sides.min(initial=np.inf))]
    if inactive == "all" or not sides.size:
        sides = np.array([least_size or default])
    return typical_size(sides)


def _least_penalty(costs: Array, unchecked: float) -> float:
    """Return the first cost after a huge jump, above all that no bound holds in check, or inf."""
    costs = np.sort(significant(costs))
    jumps = (costs[1:] > PENALTY * costs[:-1]) & (costs[1:] > unchecked)
    return float(costs[1:][jumps].min(initial=np.inf))
