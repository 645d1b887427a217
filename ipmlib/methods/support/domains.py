"""What phase I needs for functions whose domain is known only through a point of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ipmlib.arrays import Array, dense
from ipmlib.methods.support.recording import Budget, record
from ipmlib.problems.program import Program
from ipmlib.results import Iterate, Result, Status
from ipmlib.steps.kkt import solve_whole

MOST_STEPS = 200


def _in_domains(program: Program, x: Array) -> bool:
    finite = np.isfinite(program.inequalities.slack(x)).all()
    return bool(finite and program.objective.value(x) < np.inf)


def guess_point(program: Program) -> Array:
    """Return a function's own point that suits all the others too, or else the origin."""
    points = [f.point for f in program.restricted if f.point is not None]
    common = (x for x in points if all(f.value(x) < np.inf for f in program.restricted))
    return next(common, np.zeros(program.n))


def enter_domains(program: Program, guess: Array, found: Result, budget: Budget) -> Result:
    """Return `found` if every function is finite there, or else move to A x = b from `guess`."""
    if _in_domains(program, found.x):
        return found
    if not _in_domains(program, guess):
        raise ValueError(
            "problem has a function that is not finite at the start: "
            "give it its domain, or a point at which every function is finite"
        )
    steps = islice(_approach(program, guess), MOST_STEPS)
    run = record(steps, budget, until=lambda iterate: iterate.alpha == 1)
    found = replace(found, x=run.trace[-1].x, setup_steps=budget.used, trace=())
    if run.failure == Status.ITERATION_LIMIT:
        return replace(found, status=run.failure, message=run.reason, objective=np.inf)
    if run.trace[-1].alpha < 1:
        message = "no point of the functions' domains was found that satisfies A x = b"
        return replace(found, status=Status.NO_INTERIOR, message=message, objective=np.inf)
    return found


def _approach(program: Program, x: Array) -> Iterator[Iterate]:
    """Take infeasible-start Newton steps on the sum of the functions, until a full one fits."""
    parts = program.restricted + ((program.domains,) if program.domains else ())
    equalities, alpha = program.equalities, 0.0
    while True:
        yield Iterate(x, alpha=alpha)
        g = sum((f.gradient(x) for f in parts), np.zeros(program.n))
        H = sum((dense(f.hessian(x)) for f in parts), np.eye(program.n) / (1 + x @ x))
        dx, _ = solve_whole(H, equalities.A, g, equalities.residual(x))
        # Only feasibility is sought, so any step is good that goes at most halfway to the edge.
        fitting = (a for a in 0.5 ** np.arange(60) if _in_domains(program, x + a * dx))
        alpha = next(fitting, 0.0)
        alpha = alpha if alpha == 1 else alpha / 2
        x = x + alpha * dx
