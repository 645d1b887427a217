"""Running a generator of iterates: the record, the step limit and breakdowns."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Index, as_count
from ipmlib.results import Iterate, Status

Trace = tuple[Iterate, ...]
Test = Callable[[Iterate], bool]

SETUP, RAY = "setup", "ray"  # the kinds of iterate that lead to a start, and to a ray
MOST_UPDATES = 1000  # of t in a row with no step between them, unless max_steps is larger


def count_steps(trace: Iterable[Iterate]) -> int:
    """Return the number of iterates that a step led to. At the others only t has changed."""
    return int(sum(iterate.alpha > 0 for iterate in trace))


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
