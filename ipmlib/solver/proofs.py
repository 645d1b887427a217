"""Farkas vectors and rays: the evidence that a model has no solution."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Matrix
from ipmlib.cancellation import LEAST_MARGIN, LEAST_SLOPE, cancelled, repairs, without_noise
from ipmlib.problems.model import Model
from ipmlib.solver.certificates import Verifier, own_bounds, signed

Farkas = tuple[Array, Array]
Signs = tuple[Array, Array]  # lower and upper bounds, each zero or infinite


class Proofs:
    """Makes certificates of the directions in which iterates diverge, where that can be done.

    Attributes
    ----------
    radius : float
        What the failures have shown: a solution has a variable or a multiplier at least so large.
    """

    def __init__(self, verifier: Verifier) -> None:
        self.verifier, self.radius = verifier, 0.0

    def farkas(self, y: Array, noise: float = 0.0) -> Farkas | None:
        """Return (y, z) with A'y + z = 0, whose bounds add up to 1, if there is one near y.

        The entries of y are uncertain by the share `noise` of the largest.
        """
        verifier = self.verifier
        lower, upper = verifier.columns
        signs = np.where(np.isfinite(lower), -np.inf, 0), np.where(np.isfinite(upper), np.inf, 0)
        y = signed(y, *verifier.rows)
        for exact in exact_vectors(verifier.At, y, signs, verifier.units.rows, noise):
            z = 0.0 - cancelled(verifier.At, exact)  # a plain minus would make -0.0
            if (value := self._value(exact, z)) > 0:
                return exact / value, z / value
        Aty = verifier.At @ y
        self._note_radius(self._value(y, -Aty.clip(*signs)), Aty - Aty.clip(*signs))
        return None

    def ray(self, d: Array, noise: float) -> Array | None:
        """Return a direction near d that lowers the objective by 1, and that nothing stops."""
        verifier, (M, signs) = self.verifier, self._ray_rows()
        d = d.clip(*_recession(*verifier.columns))
        for exact in exact_vectors(M, d, signs, verifier.units.columns, noise):
            if (fall := self._fall(exact)) > 0:
                return exact / fall
        Md = M @ d
        self._note_radius(self._fall(d), Md - Md.clip(*signs))
        return None

    def is_clear_ray(self, d: Array) -> bool:
        """Tell whether a ray is too steep to be turned by curvature that rounding has hidden.

        In a least-squares problem, a curvature of one rounding unit goes with a slope of its root.
        """
        verifier = self.verifier
        if verifier.Q is None or not (abs(verifier.Q) @ np.abs(d)).any():
            return True
        return bool(-verifier.c @ d > LEAST_SLOPE * np.abs(verifier.c) @ np.abs(d))

    def ray_problem(self, x: Array) -> Model:
        """Return the LP that seeks the steepest ray in a box, by the gradient at x."""
        verifier, (M, signs) = self.verifier, self._ray_rows()
        lower, upper = np.clip(
            _recession(*verifier.columns), -verifier.units.columns, verifier.units.columns
        )
        return Model(verifier.c + verifier.curvature(x), M, *signs, lower=lower, upper=upper)

    def _ray_rows(self) -> tuple[Matrix, Signs]:
        verifier, (lower, upper) = self.verifier, _recession(*self.verifier.rows)
        if verifier.Q is None:
            return verifier.A, (lower, upper)
        zeros = np.zeros(verifier.model.n)  # curvature would turn a ray round
        return sp.vstack([verifier.A, verifier.Q]), (np.r_[lower, zeros], np.r_[upper, zeros])

    def _value(self, y: Array, z: Array) -> float:
        """Return the total of the multipliers' bounds, or zero if rounding could explain it."""
        verifier = self.verifier
        terms = np.concatenate(
            [y * own_bounds(y, *verifier.rows), z * own_bounds(z, *verifier.columns)]
        )
        least_terms = np.abs(y) @ (verifier.magnitudes @ np.abs(np.clip(0, *verifier.columns)))
        value = float(terms.sum())
        return value if value > LEAST_MARGIN * (np.abs(terms).sum() + least_terms) else 0.0

    def _fall(self, d: Array) -> float:
        fall = -float(self.verifier.c @ d)
        return fall if fall > LEAST_MARGIN * np.abs(self.verifier.c) @ np.abs(d) else 0.0

    def _note_radius(self, value: float, miss: Array) -> None:
        if miss.any():
            self.radius = max(self.radius, value / float(np.abs(miss).sum()))


def exact_vectors(M: Matrix, v: Array, signs: Signs, units: Array, noise: float) -> Iterator[Array]:
    """Repair v with its small entries removed boldly, then cautiously, and then not at all."""
    supports = set()
    for share in (np.sqrt(noise), 10 * noise, 0.0):
        cleared = without_noise(v, units, share)
        if (support := np.count_nonzero(cleared)) not in supports:
            supports.add(support)
            yield from repairs(M, cleared, *signs)


def _recession(lower: Array, upper: Array) -> Signs:
    return np.where(np.isfinite(lower), 0, lower), np.where(np.isfinite(upper), 0, upper)
