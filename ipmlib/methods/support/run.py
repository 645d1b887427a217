"""From a generator of iterates to a `Result`: the record, the step limit and the status."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, Index, as_count, largest
from ipmlib.results import Breakdown, Iterate, Result, Status

Trace = tuple[Iterate, ...]
Test = Callable[[Iterate], bool]

SETUP = "setup"  # the kind of the iterates that only lead to a start
MOST_UPDATES = 1000  # of t in a row with no step between them, unless max_steps is larger
HORIZON = 1e9  # times the problem's size: beyond it, too few digits are left for a solution
FAR_AWAY = 1e3  # times that size: a run that fails so far out was probably running off
TRY_SOLVE = "; for an LP or a QP, ipmlib.solve does without that"
FALLS_FOR_EVER = "x is feasible, and the objective falls without limit along ray"


class Budget:
    """The steps that a method may take in all, and those that it has taken."""

    def __init__(self, max_steps: int) -> None:
        self.limit, self.used = as_count("max_steps", max_steps), 0


class Run(NamedTuple):
    """A trace, with the status and the reason if it was cut short."""

    trace: Trace
    failure: Status | None = None
    reason: str = ""

    @property
    def steps(self) -> int:
        """The number of steps."""
        return count_steps(self.trace)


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

    result = result_at(
        answer, failure or Status.OPTIMAL, reason or success, objective(answer.x), trace, budget
    )
    if failure in (None, Status.ITERATION_LIMIT):
        return result
    ray = None if bounded else find_ray()
    result = replace(result, setup_steps=budget.used - count_steps(trace))
    if ray is not None:
        status, message = Status.UNBOUNDED, FALLS_FOR_EVER
        return replace(result, status=status, message=message, x=start, objective=-np.inf, ray=ray)
    distance = largest(trace[-1].x) if trace else 0.0
    if distance > FAR_AWAY * max(size, largest(answer.x) if bounded else 0):
        message = f"the iterates ran off to {distance:.0e}: this method needs {needs}"
        return replace(result, status=Status.NO_CENTRAL_PATH, message=message)
    return result


def result_at(
    answer: Iterate, status: Status, message: str, objective: float, trace: Trace, budget: Budget
) -> Result:
    """Return the result whose point, multipliers and gap are those of this iterate."""
    return Result(
        status=status,
        message=message,
        x=answer.x,
        objective=objective,
        gap=answer.gap,
        z=answer.z,
        y=answer.y,
        trace=trace,
        setup_steps=budget.used - count_steps(trace),
    )


def record(iterates: Iterable[Iterate], budget: Budget, until: Test = lambda _: False) -> Run:
    """Collect iterates until they end, `until` accepts one, or something goes wrong."""
    trace: list[Iterate] = []
    updates = 0
    try:
        # Trial points may overflow or leave the domain; the line search rejects them.
        with np.errstate(all="ignore"):
            for iterate in iterates:
                step = count_steps([iterate])
                updates = 0 if step else updates + 1
                if budget.used + step > budget.limit or updates > max(budget.limit, MOST_UPDATES):
                    reason = "the limit max_steps was reached"
                    return Run(tuple(trace), Status.ITERATION_LIMIT, reason)
                if not np.isfinite(iterate.x).all():
                    return Run(tuple(trace), Status.NUMERICAL_TROUBLE, "an iterate overflowed")
                trace.append(iterate)
                budget.used += step
                if until(iterate):
                    break
    except FloatingPointError as error:  # a Breakdown is one too
        return Run(tuple(trace), Status.NUMERICAL_TROUBLE, str(error))
    except np.linalg.LinAlgError:
        return Run(tuple(trace), Status.NUMERICAL_TROUBLE, "the Newton system is singular")
    return Run(tuple(trace))


def count_steps(trace: Iterable[Iterate]) -> int:
    """Return the number of iterates that a step led to. At the others only t has changed."""
    return int(sum(iterate.alpha > 0 for iterate in trace))


def as_setup(
    iterates: Iterable[Iterate], until: Test = lambda iterate: iterate.z is not None
) -> Generator[Iterate, None, Iterate]:
    """Mark the iterates that only lead to a start, by default a centre, and return that start."""
    for iterate in iterates:
        yield replace(iterate, kind=SETUP, z=None, y=None, gap=np.inf)
        if until(iterate):
            break
    return iterate


def with_all_rows(iterate: Iterate, rows: Index, p: int) -> Iterate:
    """Give the multiplier zero to each of the p equations that a listing was not told about."""
    if iterate.y is None:
        return iterate
    y = np.zeros(p)
    y[rows] = iterate.y
    return replace(iterate, y=y)


def _within(iterates: Iterable[Iterate], limit: float) -> Iterator[Iterate]:
    for iterate in iterates:
        yield iterate
        if largest(iterate.x) > limit:
            raise Breakdown("the iterates are running away")
