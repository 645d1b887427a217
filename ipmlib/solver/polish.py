"""From nearly optimal to optimal: guess the active set, project on it, and verify (chapter 21)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Matrix, largest
from ipmlib.solver.general_form import Candidate, GeneralForm, own_bounds
from ipmlib.solver.linalg.kkt_forms import Augmented
from ipmlib.solver.linalg.refinement import refine
from ipmlib.solver.scaling import sizes_of, typical_size
from ipmlib.solver.units import choices
from ipmlib.solver.verification.optimality import errors

POLISHED = 1e-11  # the largest relative residual of a polished solution
NOISE = 1e-12  # relative errors below this are rounding, and cannot tell which point is better
MOST_GUESSES = 6  # each costs a factorisation, and guesses that have not settled tend to cycle
BIASES = (1, 1e-3, 1e3)  # of the comparison between a slack and its multiplier, in the order tried
# The system has no barrier terms, and may be singular. Near the root of the rounding unit, the
# regularisation keeps its pivots from cancelling, and refinement still removes its effect.
REGULARISATION = 1e-7
FIRMER = 10  # times that, if a pivot has the wrong sign all the same
REFINEMENTS = 8  # on the original data, each of which gains a few digits


def polished(
    problem: GeneralForm, candidate: Candidate, error: float, is_late: Callable[[], bool]
) -> Candidate | None:
    """Return an exactly complementary solution near `candidate`, within `error`, or None."""
    face = _Face(problem, candidate)
    for bias in BIASES:
        sides = face.first_guess(bias)
        for _ in range(MOST_GUESSES):
            if is_late():
                return None
            try:
                projected = face.projected(sides)
            except np.linalg.LinAlgError:
                break
            tidy = face.tidy(projected, sides)
            found = errors(problem, *tidy)
            residual = max(found.primal_residual, found.dual_residual)
            if residual < POLISHED and found.worst <= max(error, NOISE):
                return tidy
            sides, old = face.corrected(projected, sides), sides
            if (sides == old).all():
                break
    return None


class _Face:
    """A model's variables and rows in one list, and the systems that a guess of its face gives.

    A guess has a side for each: 1 at the lower bound, -1 at the upper, and 0 between them.
    """

    def __init__(self, problem: GeneralForm, candidate: Candidate) -> None:
        self.problem, self.start, self.n = problem, candidate, candidate.x.size
        self.lower, self.upper = map(
            np.concatenate, zip(problem.columns, problem.rows, strict=True)
        )
        self.fixed = self.lower == self.upper
        units = next(choices(problem))
        self.units = np.concatenate([units.columns, 1 / units.rows])
        values, multipliers = self._listed(candidate)
        self.slacks = np.abs(values - own_bounds(multipliers, self.lower, self.upper)) / self.units
        self.sizes = np.abs(multipliers) * self.units
        self.length, self.price = _bulk(np.abs(values) / self.units), _bulk(self.sizes)

    def _listed(self, candidate: Candidate) -> tuple[Array, Array]:
        x, y, z = candidate
        return np.concatenate([x, self.problem.A @ x]), np.concatenate([z, y])

    def first_guess(self, bias: float) -> Array:
        """Take a bound to be active if its multiplier is larger than its slack."""
        is_active = bias * self.sizes / self.price > self.slacks / self.length
        return np.where(self.fixed, 1, np.sign(self._listed(self.start)[1]) * is_active)

    def corrected(self, projected: Candidate, sides: Array) -> Array:
        """Activate the bounds that were crossed, and release those that pull the wrong way."""
        values, multipliers = self._listed(projected)
        crossed = 1.0 * (values < self.lower) - (values > self.upper)
        is_released = (sides * multipliers < 0) & ~self.fixed
        return np.where(sides == 0, crossed, sides * ~is_released)

    def tidy(self, projected: Candidate, sides: Array) -> Candidate:
        """Give exactly zero to each multiplier that is inactive, or has the wrong sign."""
        multipliers = self._listed(projected)[1]
        z, y = np.split(
            np.where(self.fixed | (sides * multipliers > 0), multipliers, 0.0), [self.n]
        )
        return self.problem.tidy(Candidate(projected.x, y, z))

    def projected(self, sides: Array) -> Candidate:
        """Return the pair near the start that meets the active bounds, and is stationary there."""
        problem, n = self.problem, self.n
        bounds = own_bounds(sides, self.lower, self.upper)
        free, tight = np.flatnonzero(sides[:n] == 0), np.flatnonzero(sides[n:])
        x, y = np.where(sides[:n], bounds[:n], self.start.x), np.where(sides[n:], self.start.y, 0)
        if free.size:
            C, R = self.units[free], 1 / self.units[n:][tight]
            A = sp.csr_array(sp.diags_array(R) @ problem.A[tight][:, free] @ sp.diags_array(C))
            Q = sp.csr_array((free.size, free.size))
            if problem.Q is not None:
                Q = sp.diags_array(C) @ problem.Q[free][:, free] @ sp.diags_array(C)
                Q = sp.csr_array(Q * (self.length / self.price))
            solve = _solver(A, Q)
            for _ in range(REFINEMENTS):
                # The residuals come from the original data, so no error of scaling remains.
                dual = problem.At @ y - problem.c - problem.curvature(x)
                primal = bounds[n:] - problem.A @ x
                dx, dy = solve(C * dual[free] / self.price, R * primal[tight] / self.length)
                x[free] += self.length * C * dx
                y[tight] += self.price * R * dy
        return Candidate(x, y, problem.c + problem.curvature(x) - problem.At @ y)


def _solver(A: Matrix, Q: Matrix) -> Callable[[Array, Array], list[Array]]:
    """Return a function that solves Q dx - A'dy = a and A dx = b to a few digits."""
    kkt, n = Augmented(A, Q), A.shape[1]
    multiple = REGULARISATION / kkt.REGULARISATION
    try:
        kkt.factor(np.zeros(n), multiple)
    except np.linalg.LinAlgError:  # supernodes refuse a pivot that rounding has turned round
        kkt.factor(np.zeros(n), FIRMER * multiple)
    K = sp.csr_array(sp.block_array([[Q, -A.T], [A, None]]))

    def roughly(r: Array) -> Array:
        return np.concatenate(kkt.solve(r[:n], r[n:]))

    def solve(a: Array, b: Array) -> list[Array]:
        f = np.concatenate([a, b])
        allowed = 1e-4 * largest(f) or 1.0
        # Further rounds would amplify the noise in the null space of a degenerate problem.
        step, _ = refine(lambda u: K @ u, roughly, f / allowed, np.zeros(f.size), rounds=2)
        return np.split(allowed * step, [n])

    return solve


def _bulk(sizes: Array) -> float:
    """Return the typical size of the entries that are not on their way to zero."""
    return typical_size(sizes_of(sizes[sizes > 1e-5 * largest(sizes)]))
