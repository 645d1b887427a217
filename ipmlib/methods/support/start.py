"""Where a method begins: the test of a given point and of the rank, and the first t."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_vector, dense, largest, norm, row_norms
from ipmlib.barriers.inequalities import Nonnegative
from ipmlib.methods.support.run import TRY_SOLVE
from ipmlib.methods.support.verify import verified_equations
from ipmlib.problems.program import RANK_TOLERANCE, Program
from ipmlib.results import Status
from ipmlib.steps.gram import dual_norm, gram_factor, gram_solve

START_TOLERANCE = 1e-8  # a start that is so near to A x = b, relatively, is projected on it
MOST_DOUBLINGS = 20  # of a step across the set, which may be unbounded
MOST_ROUNDS = 60  # of the fixed-point iteration for t, which a linear objective ends in two


def as_start(program: Program, x0: ArrayLike) -> Array:
    """Return x0 if it is strictly feasible."""
    x, equalities = as_vector("x0", x0, program.n).copy(), program.equalities
    remedy = "give a strictly feasible point, or leave x0 out and one will be found"
    if largest(equalities.residual(x) / equalities.lengths) > START_TOLERANCE * max(1, largest(x)):
        raise ValueError(f"x0 does not satisfy A @ x0 = b; {remedy}")
    x = equalities.project(x)
    if not program.is_interior(x):
        broken = np.flatnonzero(~(program.inequalities.violations(x) < 0))
        cause = f"inequality {broken[0]} strictly" if broken.size else "the objective's domain"
        raise ValueError(f"x0 does not satisfy {cause}; {remedy}")
    found = verified_equations(equalities, x)
    if found.status != Status.STRICTLY_FEASIBLE:
        raise ValueError(f"x0 does not satisfy A @ x0 = b, as {found.message}")
    return x


def rank_defect(program: Program, x: Array) -> str:
    """Say so if the Newton system at x is singular. Redundant equations do no harm."""
    if isinstance(program.inequalities, Nonnegative):
        return ""
    B = (program.objective + program.inequalities).hessian_factor(x)
    rows = np.vstack([dense(B), program.equalities.A])
    rows = rows / row_norms(rows)[:, None]
    rank = np.linalg.matrix_rank(rows / row_norms(rows.T), RANK_TOLERANCE) if rows.size else 0
    if rank < program.n:
        return (
            f"the constraints and the objective's curvature have rank {rank}, and this method "
            f"needs rank n = {program.n}: remove or bound the variables that are left loose"
            f"{TRY_SOLVE}"
        )
    return ""


def size_of(program: Program, x: Array) -> float:
    """Return the length beside which a point counts as far away."""
    return max(1.0, largest(x), largest(program.inequalities.violations(x)))


def first_t(program: Program, x: Array, eps: float = 0.0) -> float:
    """Return m over a guess at the gap: the objective's change over a move of 1 + |x|."""
    guess = max(norm(program.objective.gradient(x)) * (1 + norm(x)), eps / 2)
    return max(program.inequalities.theta, 1) / (guess or 1.0)


def natural_t(program: Program, x: Array, eps: float) -> float:
    """Return the t at which the objective pulls as hard as a wall pushes, well inside the set.

    Next to a curved wall that t is large enough to jam. So it is measured also halfway across the
    set, in the direction in which the barrier falls, with the objective's derivatives from x.
    """
    t, most = first_t(program, x, eps), max(program.inequalities.theta, 1) / eps
    try:
        t, v = _balance(program, x, x, t, most)
        if program.inequalities.is_linear:
            return t
        lengths = 2.0 ** np.arange(MOST_DOUBLINGS + 1)
        alpha = next((a for a in lengths if not program.is_interior(x + 2 * a * v)), lengths[-1])
        return min(t, _balance(program, x, x + alpha / 2 * v, t, most)[0])
    except np.linalg.LinAlgError:  # nothing curves here, so there is no local norm
        return t


def _balance(
    program: Program, x: Array, place: Array, t: float, most: float
) -> tuple[float, Array]:
    """Return the t for which t times the gradient has dual norm one, and the barrier's step.

    The objective is taken at x, and the barrier at the `place`.
    """
    N = program.equalities.null_basis
    C = dense(program.objective.hessian_factor(x) @ N)
    B = dense(program.inequalities.hessian_factor(place) @ N)
    for _ in range(MOST_ROUNDS):
        R = gram_factor(np.vstack([np.sqrt(t) * C, B]))
        force = t * dual_norm(R, N.T @ program.objective.gradient(x))
        old, t = t, min(most, t / force) if force else most
        if abs(t / old - 1) < 1e-9:
            break
    return t, -N @ gram_solve(R, N.T @ program.inequalities.gradient(place))
