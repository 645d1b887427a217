"""The one routine that turns the iterates of any method into a result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ipmlib.arrays import Array, largest
from ipmlib.methods.support.recording import (
    SETUP,
    Budget,
    Test,
    Trace,
    count_steps,
    record,
)
from ipmlib.results import Breakdown, Iterate, Result, Status

# In units of the problem's size: a run is ended beyond the horizon, and one that fails far away
# is taken to have been running off.
HORIZON, FAR_AWAY = 1e9, 1e3
WITHOUT_IT = "; for an LP or a QP, ipmlib.solve does without that"


def conclude(
    iterates: Iterable[Iterate],
    start: Array,
    objective: Callable[[Array], float],
    budget: Budget,
    *,
    verified: Callable[[Trace], Iterate],
    success: str,
    until: Test = lambda _: False,
    best: Callable[[Trace], Iterate] | None = None,
    find_ray: Callable[[], Array | None] = lambda: None,
    size: float = np.inf,
    horizon: float = HORIZON,
    needs: str = "",
) -> Result:
    """Run a method from `start`, and say what the run proves.

    If it ends, or `until` ends it, `verified` returns the answer or raises a `Breakdown`. If it
    fails, the `best` iterate is kept: by default that with the least gap, or else the least
    objective. A failed run with no bound may have a ray; one that ran off lacks what it `needs`.
    """
    trace, failure, reason = record(_within(iterates, horizon * size), budget, until)
    trace = tuple(iterate for iterate in trace if iterate.kind != SETUP) or trace
    if not failure:
        try:
            with np.errstate(all="ignore"):
                answer = verified(trace)
        except Breakdown as error:
            failure, reason = Status.NUMERICAL_TROUBLE, str(error)
            trace = tuple(replace(iterate, gap=np.inf) for iterate in trace)
    bounded = [iterate for iterate in trace if iterate.gap < np.inf]
    if failure and best and trace:
        answer = best(trace)
    elif failure and bounded:
        answer = min(bounded, key=lambda iterate: iterate.gap)
    elif failure:
        answer = min(trace, key=lambda iterate: objective(iterate.x), default=Iterate(start))

    x, value, ray = answer.x, objective(answer.x), None
    if failure and failure != Status.ITERATION_LIMIT:
        ray = None if bounded else find_ray()
        distance = largest(trace[-1].x) if trace else 0.0
        if ray is not None:
            failure, x, value = Status.UNBOUNDED, start, -np.inf
            reason = "x is feasible, and the objective falls without limit along ray"
        elif distance > FAR_AWAY * max(size, largest(x) if bounded else 0):
            failure = Status.NO_CENTRAL_PATH
            reason = f"the iterates ran off to {distance:.0e}: this method needs {needs}"
    return Result(
        status=failure or Status.OPTIMAL,
        message=reason or success,
        x=x,
        objective=value,
        gap=answer.gap,
        z=answer.z,
        y=answer.y,
        ray=ray,
        trace=trace,
        setup_steps=budget.used - count_steps(trace),
    )


def _within(iterates: Iterable[Iterate], limit: float) -> Iterator[Iterate]:
    for iterate in iterates:
        yield iterate
        if largest(iterate.x) > limit:
            raise Breakdown("the iterates are running away")
