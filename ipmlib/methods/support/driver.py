"""What the methods for a constrained problem share: a start, and the evidence for a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import ROUNDING, Array, as_vector, dense, largest, row_norms
from ipmlib.functions.elementary import Linear, Quadratic
from ipmlib.methods.phase_one import find_interior
from ipmlib.methods.support.evidence import check_functions, verified_equations, verified_optimum
from ipmlib.methods.support.rays import find_ray
from ipmlib.methods.support.recording import Budget, Trace
from ipmlib.methods.support.verdict import HORIZON, WITHOUT_IT, conclude
from ipmlib.problems.program import RANK_TOLERANCE, Program
from ipmlib.results import Breakdown, Iterate, Result, Status

Method = Callable[[Array], Iterable[Iterate]]

BOUNDED_SOLUTIONS = (
    "a bounded, nonempty set of optimal points (if a free variable was split into x+ - x-, leave "
    "it free, or give both parts an upper bound)"
)
START_TOLERANCE = 1e-8  # a start that is so near to A x = b, relatively, is projected on it
# The rounding error in t f_0, which is about the least decrement that can be measured. A run may
# spend a number of steps where it is noticeable, and none where it swamps the decrement.
NOTICEABLE, MOST_NOISY_STEPS, SWAMPING = 0.05, 200, 10


def drive(
    program: Program,
    x0: ArrayLike | None,
    method: Method,
    eps: float,
    budget: Budget,
    *,
    needs: str = BOUNDED_SOLUTIONS,
    centering_only: bool = False,
    horizon: float = HORIZON,
) -> Result:
    """Run `method` from x0, or from a point that phase I finds, and say what the run proves.

    The method yields iterates, and ends with one whose multipliers give a gap of at most eps.
    `needs` is the hypothesis to blame if the iterates run away.
    """
    if x0 is None:
        start = find_interior(program, budget)
        if start.status != Status.STRICTLY_FEASIBLE:
            return _without_start(start)
    x = start.x if x0 is None else _as_start(program, x0)
    check_functions(program.functions, x, program.is_interior)

    def verified(trace: Trace) -> Iterate:
        if is_stationary:
            return trace[-1]
        if proof := verified_optimum(program, trace[-1], eps, x):
            return proof
        raise Breakdown(
            "the method has stopped, but the multipliers do not prove the gap: eps may be too "
            "small for rounding, or a function may bend too sharply or fall for ever"
        )

    def iterates() -> Iterator[Iterate]:
        if is_stationary:
            z, y = np.zeros(program.inequalities.size), np.zeros(program.equalities.b.size)
            yield Iterate(x, z=z, y=y, gap=0.0)
        elif defect:
            raise np.linalg.LinAlgError(defect)
        else:
            yield from _above_rounding(program, method(x))

    is_stationary = not centering_only and not program.objective.gradient(x).any()
    # Other functions than these may be flat at the start, and curved elsewhere.
    has_fixed_rank = all(isinstance(f, Linear | Quadratic) for f in program.functions.values())
    defect = rank_defect(program, x) if has_fixed_rank else ""
    result = conclude(
        iterates(),
        x,
        program.objective.value,
        budget,
        verified=verified,
        success="the duality gap is at most eps",
        find_ray=lambda: find_ray(program, budget),
        size=size_of(program, x),
        horizon=horizon,
        needs=f"{needs}, at a moderate distance{WITHOUT_IT}",
    )
    if defect and result.status == Status.NUMERICAL_TROUBLE:
        return replace(result, status=Status.RANK_DEFICIENT, message=defect)
    if result.trace:
        check_functions(program.functions, result.trace[-1].x, program.is_interior)
    return result


def rank_defect(program: Program, x: Array) -> str:
    """Say so if the Newton system at x is singular. Redundant equations do no harm."""
    B = (program.objective + program.inequalities).hessian_factor(x)
    rows = np.vstack([dense(B), program.equalities.A])
    rows = rows / row_norms(rows)[:, None]
    rank = np.linalg.matrix_rank(rows / row_norms(rows.T), RANK_TOLERANCE) if rows.size else 0
    if rank < program.n:
        return (
            f"the constraints and the objective's curvature have rank {rank}, and this method "
            f"needs rank n = {program.n}: remove or bound the variables that are left loose"
            f"{WITHOUT_IT}"
        )
    return ""


def size_of(program: Program, x: Array) -> float:
    """Return the length beside which a point counts as far away."""
    return max(1.0, largest(x), largest(program.inequalities.violations(x)))


def _without_start(start: Result) -> Result:
    """Turn a failed phase I into the result of the method that needed it."""
    if start.status == Status.INFEASIBLE:
        return replace(start, objective=np.inf, gap=np.inf)
    message = start.message
    if start.status == Status.NO_INTERIOR:
        message += f"; this method needs one{WITHOUT_IT}"
    return replace(start, message=message, objective=np.inf, gap=np.inf, z=None, y=None)


def _as_start(program: Program, x0: ArrayLike) -> Array:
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


def _above_rounding(program: Program, iterates: Iterable[Iterate]) -> Iterator[Iterate]:
    """Pass the iterates on, until they ask for more digits than there are."""
    noisy_steps = 0
    for iterate in iterates:
        yield iterate
        if iterate.kind == "auxiliary":  # its t does not multiply the objective
            continue
        terms = np.abs(program.objective.gradient(iterate.x)) @ np.abs(iterate.x)
        noise = iterate.t * ROUNDING * terms
        noisy_steps += int(noise > NOTICEABLE)
        if noise > SWAMPING or noisy_steps > MOST_NOISY_STEPS:
            raise Breakdown(
                "rounding errors in the objective are as large as 1/t; use a larger eps"
            )
