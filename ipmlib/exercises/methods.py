"""Exercises whose answer is a generator, which is held to an algorithm box step by step."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ipmlib.arrays import Array, norm
from ipmlib.checks.boxes.box import Box, Move
from ipmlib.checks.boxes.primal import BOXES
from ipmlib.checks.boxes.step_check import Departure, first_departure
from ipmlib.checks.report import CheckFailed
from ipmlib.checks.traces import as_trace, moves, stacked
from ipmlib.exercises.grade import Grade, Tracks
from ipmlib.exercises.running import UNWRITTEN, Mishap, attempt
from ipmlib.results import Iterate

MOST_ITERATES = 3000  # ten times as many as any of the problems needs
PARALLEL = 1e-4  # the angle within which a step is taken to be that of a slip


class Case(NamedTuple):
    """What the answer is called with, and what the check of its steps needs."""

    arguments: tuple[Any, ...]
    start: Iterate
    problem: Any
    constants: dict[str, Any]
    inside: Callable[[Iterate], Any] = lambda _: True
    outline: Array | None = None  # if the problem can be drawn
    to_plane: Callable[[Array], Array] = lambda x: x[:2]


Slip = Callable[[Case, Any, Any], Array]  # from the old and the new iterate to a wrong direction


@dataclass(frozen=True)
class Method:
    """A box with its cases, the line for each part of a step, known slips, and its theorem."""

    number: tuple[int, int]
    box: str
    cases: Callable[[], Iterable[Case]]
    lines: Mapping[str, str]
    slips: Mapping[str, Slip] = field(default_factory=dict)
    theorem: Callable[[Case, list[Iterate]], object] | None = None

    def grade(self, label: str, function: Callable[..., Any], seconds: float) -> Grade:
        """Run an answer on each case, up to the first step that the box does not prescribe."""
        cases, count = list(self.cases()), 0
        for k, case in enumerate(cases, 1):
            given: list[Any] = []
            _, mishap = attempt(partial(_collect, function, case, given), seconds)
            trace, fault = self._judge(case, given, mishap)
            if fault:
                tracks = self._tracks(case, trace)
                return Grade(label, False, f"On problem {k}, {fault[0]}", fault[1], tracks)
            count += len(moves(trace, self._box(case).sizes))
        message = f"All {count} steps on {len(cases)} problems are those of the box."
        return Grade(label, True, message + " They obey its theorem too." * bool(self.theorem))

    def _box(self, case: Case) -> Box:
        return BOXES[self.box](case.problem, **case.constants)

    def _judge(
        self, case: Case, given: list[Any], mishap: Mishap | None
    ) -> tuple[list[Iterate], Mishap | None]:
        box = self._box(case)
        if not given:
            return [], mishap or Mishap("your function yields nothing.", UNWRITTEN)
        trace, unreadable = _read(given, box)
        if not trace:
            return [], unreadable
        for name in box.sizes:
            first, start = (np.atleast_1d(getattr(it, name)) for it in (trace[0], case.start))
            if not np.allclose(first, start, rtol=1e-9, atol=0):
                k = abs(first - start).argmax()
                values = f"its {name} has {first[k]:.6g} in the place of {start[k]:.6g}"
                hint = "Check the first t." if name == "t" else "Yield the start first."
                return trace, Mishap(f"iterate 0 is not the start: {values}.", hint)
        if len(given) == MOST_ITERATES and not mishap:
            mishap = Mishap(f"your generator was still going after {MOST_ITERATES} iterates.")
        try:
            wrong = first_departure(box, trace)
            if wrong and not (wrong.new is None and (unreadable or mishap)):
                return trace, self._explain(case, box, wrong)
            if mishap and not mishap.hint and len(given) > 50 and not moves(trace[-50:], box.sizes):
                hint = "The point has stopped moving. Is it updated? Is its sign right?"
                return trace, mishap._replace(hint=hint)
            if self.theorem and not (unreadable or mishap):
                self.theorem(case, trace)
        except CheckFailed as failure:
            return trace, Mishap(f"{failure}.")
        return trace, unreadable or mishap

    def _explain(self, case: Case, box: Box, wrong: Departure) -> Mishap:
        at, old, new, move = wrong.at, wrong.old, wrong.new, wrong.move
        if move is None or new is None:
            did, should = ("goes on", "stop") if move is None else ("stops", "go on")
            broken = f"your run {did} after iterate {at}, where it should {should}"
            hint = f"Check the stopping test. {self.lines.get('closing', '') * (new is None)}"
            return Mishap(f"{broken}. That breaks {self.lines['stop']}.", hint.strip())
        taken = move.metric @ (stacked(new, box.sizes) - stacked(old, box.sizes))
        hint = next(
            (
                text
                for text, slip in self.slips.items()
                if wrong.part == "direction" and _along(taken, move.metric @ slip(case, old, new))
            ),
            "",
        )
        part, (found, wanted) = wrong.part, wrong.values
        if not hint and "t" in box.sizes and not np.isclose(new.t, move.t, rtol=1e-4):
            part, found, wanted = "t", new.t, move.t
        if part == "direction":
            step = stacked(new, box.sizes) - stacked(old, box.sizes)
            k = abs(step - move.alpha * move.direction).argmax()
            found, wanted = step[k], move.alpha * move.direction[k]
            what = f"entry {k} of the step to iterate {at}"
        else:
            what = f"the {'step length' if part == 'length' else 't'} of iterate {at}"
        values = f"{what} is {found:.6g}, and should be {wanted:.6g}"
        hint = hint or _common_hint(part, found, move, bool(case.inside(new)))
        return Mishap(f"{values}. That breaks {self.lines[part]}.", hint)

    def _tracks(self, case: Case, trace: list[Iterate]) -> Tracks | None:
        if case.outline is None or not trace:
            return None
        runs = trace[:300], list(_prescribed(self._box(case), case.start))
        return Tracks(case.outline, *(np.array([case.to_plane(it.x) for it in r]) for r in runs))


def _collect(function: Callable[..., Any], case: Case, given: list[Any]) -> None:
    """Append the iterates as they come, so that those before a crash can be judged."""
    run = function(*deepcopy(case.arguments))
    if isinstance(run, np.ndarray) and run.ndim == 1:
        raise TypeError("it returns one point, and should yield each iterate")
    for item in () if run is None or run is Ellipsis else getattr(run, "trace", run):
        given.append(deepcopy(item))
        if len(given) == MOST_ITERATES:
            return


def _read(given: list[Any], box: Box) -> tuple[list[Iterate], Mishap | None]:
    """Return the iterates up to the first that cannot be read, and what is wrong with that."""
    try:
        return as_trace(given, **box.sizes), None
    except (ValueError, CheckFailed) as error:
        hint = "A NaN often means that a step left the domain." * isinstance(error, CheckFailed)
        trace = []
        for item in given:
            try:
                trace += as_trace([item], **box.sizes)
            except (ValueError, CheckFailed):
                break
        return trace, Mishap(f"{error}.", hint)


def _along(u: Array, v: Array) -> bool:
    return norm(u / norm(u) - v / (norm(v) or 1)) < PARALLEL


def _common_hint(part: str, found: float, move: Move, is_inside: bool) -> str:
    if part == "t":
        return "Check the update of t and the tests that allow it. Yield each step with its own t."
    if part == "length" and found < 0:
        return "Your step points the opposite way: check its sign."
    for factor, name in ((move.t, "1/t"), (1 / move.t, "t")):
        if part == "length" and np.isclose(found, move.alpha * factor, rtol=1e-6):
            return f"A factor {name} is missing: scale the gradient and the Hessian alike."
    if not is_inside:
        return "Your step leaves the domain. Shorten it as the box says, and never accept a NaN."
    if part == "length":
        fault = "long" if found > move.alpha else "short"
        return f"The direction is right, but the step is too {fault}."
    return ""


def _prescribed(box: Box, start: Iterate) -> Iterator[Iterate]:
    """Follow a box's own rule from a start."""
    trace = [start]
    yield start
    names = [name for name in box.sizes if name != "t"]
    cuts = np.cumsum([getattr(start, name).size for name in names])[:-1]
    while len(trace) < MOST_ITERATES and (move := box.prescribe(trace, len(trace) - 1, 1)):
        parts = np.split(stacked(trace[-1], names) + move.alpha * move.direction, cuts)
        fields: dict[str, Any] = dict(zip(names, parts, strict=True))
        trace.append(Iterate(**fields, t=move.t))
        yield trace[-1]
