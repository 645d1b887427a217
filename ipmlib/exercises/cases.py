"""A problem on which an algorithm is tried, and problems that lie at a threshold of its box.

A wrong constant in a test shows only where the test is close. So each test gets two cases, one
on either side of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ipmlib.arrays import Array
from ipmlib.checks.boxes.box import Box, Move, last_that_holds
from ipmlib.checks.boxes.primal import BOXES
from ipmlib.checks.traces import stacked, unstacked
from ipmlib.results import Iterate

MOST_ITERATES = 3000  # ten times as many as any of the problems needs
SIDES = 0.9999, 1.0001  # of a threshold: far beyond rounding, and closer than a wrong constant


class Case(NamedTuple):
    """What the answer is called with, and what the check of its steps needs."""

    arguments: tuple[Any, ...]
    start: Iterate
    problem: Any
    constants: dict[str, Any]
    inside: Callable[[Iterate], Any] = lambda _: True
    outline: Array | None = None  # if the problem can be drawn
    to_plane: Callable[[Array], Array] = lambda x: x[:2]

    def box(self, label: str) -> Box:
        """Return a box of the book, set up for this case."""
        return BOXES[label](self.problem, **self.constants)

    def with_constant(self, name: str, value: float) -> Case:
        """Return the case with another value of a constant that is also an argument."""
        old = self.constants[name]
        arguments = (
            value if np.isscalar(given) and given == old else given for given in self.arguments
        )
        return self._replace(arguments=tuple(arguments), constants=self.constants | {name: value})


def prescribed(box: Box, start: Iterate) -> Iterator[Iterate]:
    """Follow a box's own rule from a start."""
    trace = [start]
    yield start
    while len(trace) < MOST_ITERATES and (move := box.prescribe(trace, len(trace) - 1, 1)):
        point = stacked(trace[-1], box.sizes) + move.alpha * move.direction
        fields: dict[str, Any] = unstacked(point, start, box.sizes)
        trace.append(Iterate(**fields, t=move.t))
        yield trace[-1]


class Ending(NamedTuple):
    """A stopping test: the name of its tolerance, and what is compared with that."""

    tolerance: str
    measure: Callable[[Case, Any], float]

    def close_cases(self, label: str, case: Case) -> Iterator[Case]:
        """Yield the case with tolerances that an early iterate just misses, and just meets."""
        *_, iterate = islice(prescribed(case.box(label), case.start), 2)
        for side in SIDES:
            yield case.with_constant(self.tolerance, side * float(self.measure(case, iterate)))


def either_side(
    label: str, case_at: Callable[[float], Case], test: Callable[[Move, Case], Any], most: float
) -> Iterator[Case]:
    """Yield two cases of a family, around the last at which the box's first move passes a test."""

    def holds(parameter: float) -> bool:
        case = case_at(parameter)
        move = case.box(label).prescribe([case.start], 0, 1)
        return move is None or bool(test(move, case))

    threshold = last_that_holds(holds, most)
    assert 0 < threshold < most
    return (case_at(side * threshold) for side in SIDES)
