"""Farkas vectors and rays: the evidence that a problem has no solution. They get no tolerance."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ipmlib.arrays import Array, Matrix, largest
from ipmlib.cancellation import (
    EXACT,
    LEAST_MARGIN,
    LEAST_SLOPE,
    cancelled,
    repairs,
    without_noise,
    without_rounding,
)
from ipmlib.solver.general_form import Bounds, GeneralForm, own_bounds
from ipmlib.solver.units import Units

Farkas = tuple[Array, Array]  # y and z


class Certificates:
    """Makes certificates of the directions in which iterates diverge, where that can be done.

    Attributes
    ----------
    radius : float
        What the failures have shown: a solution has a variable or a multiplier at least so large.
    """

    def __init__(self, problem: GeneralForm) -> None:
        self.problem, self.radius = problem, 0.0

    def farkas(self, y: Array, units: Units, noise: float) -> Farkas | None:
        """Return (y, z) with A'y + z = 0, whose bounds add up to 1, if there is one near y.

        The entries of y are uncertain by the share `noise` of the largest.
        """
        problem, (lower, upper), k = self.problem, self.problem.columns, self.problem.linear
        signs = np.where(np.isfinite(lower), -np.inf, 0), np.where(np.isfinite(upper), np.inf, 0)
        y, R = problem.signed(y), units.rows
        for exact in _exact_vectors(problem.At, y, signs, R, noise):
            z = without_rounding(-(problem.At @ exact), problem.column_terms(exact))
            value, gains = self._value(exact, z), (R * problem.sides(exact))[exact != 0]
            if value > 0 and problem.cone:
                s, share = problem.cone.dual_as_primal(exact[k:]), value / largest(exact / R)
                value *= self._is_in_cone(s, np.abs(s), share / largest(gains))
            if value > 0:
                return exact / value, z / value
        Aty = problem.At @ y
        self._note_radius(self._value(y, -Aty.clip(*signs)), Aty - Aty.clip(*signs))
        return None

    def ray(self, d: Array, units: Units, noise: float) -> Array | None:
        """Return a direction near d that lowers the objective by 1, and that nothing stops."""
        problem, directions, C = self.problem, self._directions, units.columns
        M, k, d = directions.A, directions.linear, d.clip(*directions.columns)
        signs = np.where(np.arange(M.shape[0]) < k, directions.rows[0], -np.inf), directions.rows[1]
        for exact in _exact_vectors(M, d, signs, C, noise):
            fall, gains = self._fall(exact), (C * problem.c)[exact != 0]
            if fall > 0 and problem.cone:
                s, terms = cancelled(M, exact)[k:], directions.row_terms(exact)[k:]
                fall *= self._is_in_cone(s, terms, fall / largest(exact / C) / largest(gains))
            if fall > 0:
                return exact / fall
        Md = M @ d
        self._note_radius(self._fall(d), Md - Md.clip(*signs))
        return None

    @cached_property
    def _directions(self) -> GeneralForm:
        return self.problem.directions()

    def _value(self, y: Array, z: Array) -> float:
        """Return the total of the multipliers' bounds, or zero if rounding could explain it."""
        problem = self.problem
        terms = np.concatenate([y * problem.sides(y), z * own_bounds(z, *problem.columns)])
        least_terms = np.abs(y) @ problem.row_terms(np.clip(0, *problem.columns))
        value = float(terms.sum())
        return value if value > LEAST_MARGIN * (np.abs(terms).sum() + least_terms) else 0.0

    def _fall(self, d: Array) -> float:
        """Return how much the objective falls along d, or zero if rounding could explain it."""
        c, Q = self.problem.c, self.problem.Q
        # If Q d vanishes only by cancellation, a hidden curvature of one rounding unit is
        # possible. In a least-squares problem that goes with a slope of its root.
        least = LEAST_SLOPE if Q is not None and Q.diagonal()[d != 0].any() else LEAST_MARGIN
        fall = -float(c @ d)
        return fall if fall > least * np.abs(c) @ np.abs(d) else 0.0

    def _is_in_cone(self, s: Array, terms: Array, relative_value: float) -> bool:
        """Tell whether s is in the cone but for rounding, which could not explain the value."""
        cone = self.problem.cone
        assert cone is not None
        allowed, misses = EXACT * np.sqrt(np.bincount(cone.owners)), cone.miss(s, terms)
        # On a curved boundary, a miss of one rounding unit can buy a value of its root.
        touches = (misses >= -allowed) & (np.bincount(cone.owners, s != 0) > 0)
        return bool(
            (misses <= allowed).all() and (relative_value > LEAST_SLOPE or not touches.any())
        )

    def _note_radius(self, value: float, miss: Array) -> None:
        if miss.any() and not self.problem.cone:  # a cone may be what the direction misses
            self.radius = max(self.radius, value / float(np.abs(miss).sum()))


def _exact_vectors(
    M: Matrix, v: Array, signs: Bounds, units: Array, noise: float
) -> Iterator[Array]:
    """Yield v if it will do. Then repair it, without its small entries, its tiny ones, or none."""
    product = M @ v
    if ((signs[0] <= product) & (product <= signs[1])).all():
        yield v
    supports = set()
    for share in (np.sqrt(noise), 10 * noise, 0.0):
        cleared = without_noise(v, units, share)
        if (support := np.count_nonzero(cleared)) not in supports:
            supports.add(support)
            yield from repairs(M, cleared, *signs)
