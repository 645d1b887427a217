"""Exercises whose answer is a generator, which is held to an algorithm box step by step."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ipmlib.checks.boxes.box import Box
from ipmlib.checks.boxes.step_check import first_departure
from ipmlib.checks.report import CheckFailed
from ipmlib.checks.traces import as_trace, moves
from ipmlib.exercises.cases import MOST_ITERATES, Case, Ending, prescribed
from ipmlib.exercises.diagnosis import Diagnosis
from ipmlib.exercises.grade import Grade, Tracks
from ipmlib.exercises.running import COLUMN, UNWRITTEN, Mishap, attempt
from ipmlib.results import Iterate, Result


@dataclass(frozen=True)
class Method:
    """A box with its cases, what is known of wrong answers, its stopping test and its theorem.

    The `close` cases lie at the thresholds of its other tests.
    """

    number: tuple[int, int]
    box: str
    cases: Callable[[], Iterable[Case]]
    diagnosis: Diagnosis
    ending: Ending | None = None
    close: Callable[[str], Iterable[Case]] = lambda _: ()
    theorem: Callable[[Case, list[Iterate]], object] | None = None

    @cached_property
    def _cases(self) -> list[tuple[Case, bool]]:
        """Each case, and whether its run is to be held to the theorem."""
        ordinary, close = list(self.cases()), list(self.close(self.box))
        for case in ordinary[:4]:
            close += self.ending.close_cases(self.box, case) if self.ending else ()
        return [(case, True) for case in ordinary] + [(case, False) for case in close]

    def grade(self, label: str, function: Callable[..., Any], seconds: float) -> Grade:
        """Run an answer on each case, up to the first step that the box does not prescribe."""
        count = 0
        for k, (case, is_ordinary) in enumerate(self._cases, 1):
            given: list[Any] = []
            _, mishap = attempt(partial(_collect, function, case, given), seconds)
            trace, fault = self._judge(case, given, mishap, is_ordinary)
            if fault:
                tracks = self._tracks(case, trace)
                return Grade(label, False, f"On problem {k}, {fault[0]}", fault[1], tracks)
            count += len(moves(trace, case.box(self.box).sizes))
        message = f"All {count} steps on {len(self._cases)} problems are those of the box."
        return Grade(label, True, message + " They obey its theorem too." * bool(self.theorem))

    def _judge(
        self, case: Case, given: list[Any], mishap: Mishap | None, is_ordinary: bool
    ) -> tuple[list[Iterate], Mishap | None]:
        box = case.box(self.box)
        if not given:
            return [], mishap or Mishap("your function yields nothing.", UNWRITTEN)
        trace, unreadable = _read(given, box)
        if not trace:
            return [], unreadable
        if fault := self._wrong_start(case, box, trace):
            return trace, fault
        if len(given) == MOST_ITERATES and not mishap:
            mishap = Mishap(f"your generator was still going after {MOST_ITERATES} iterates.")
        try:
            wrong = first_departure(box, trace)
            if wrong and not (wrong.new is None and (unreadable or mishap)):
                return trace, self.diagnosis.explain(case, box, wrong)
            if mishap and not mishap.hint and len(given) > 50 and not moves(trace[-50:], box.sizes):
                hint = "The point has stopped moving. Is it updated? Is its sign right?"
                return trace, mishap._replace(hint=hint)
            if self.theorem and is_ordinary and not (unreadable or mishap):
                self.theorem(case, trace)
        except CheckFailed as failure:
            return trace, Mishap(f"{failure}.")
        return trace, unreadable or mishap

    def _wrong_start(self, case: Case, box: Box, trace: list[Iterate]) -> Mishap | None:
        for name in box.sizes:
            first, start = (np.atleast_1d(getattr(it, name)) for it in (trace[0], case.start))
            if np.allclose(first, start, rtol=1e-9, atol=0):
                continue
            k = int(abs(first - start).argmax())
            entry, hint = "t", "Check the first t."
            if name != "t":
                entry, hint = self.diagnosis.entry(case, name, k), "Yield the start first."
                if len(trace) > 1 and not moves(trace, name):
                    hint = "All your iterates are one array, changed in place. Keep a copy of each."
            values = f"its {entry} is {first[k]:.6g}, and should be {start[k]:.6g}"
            return Mishap(f"iterate 0 is not the start: {values}.", hint)
        return None

    def _tracks(self, case: Case, trace: list[Iterate]) -> Tracks | None:
        if case.outline is None or not trace:
            return None
        runs = trace[:300], list(prescribed(case.box(self.box), case.start))
        return Tracks(case.outline, *(np.array([case.to_plane(it.x) for it in r]) for r in runs))


def _collect(function: Callable[..., Any], case: Case, given: list[Any]) -> None:
    """Append the iterates as they come, so that those before a crash can be judged."""
    run = function(*deepcopy(case.arguments))
    if isinstance(run, np.ndarray) and run.ndim == 1:
        raise TypeError("it returns one point, and should yield each iterate")
    if isinstance(run, Result):
        run = run.trace
    for item in () if run is None or run is Ellipsis else run:
        given.append(deepcopy(item))
        if len(given) == MOST_ITERATES:
            return


def _read(given: list[Any], box: Box) -> tuple[list[Iterate], Mishap | None]:
    """Return the iterates up to the first that cannot be read, and what is wrong with that."""
    try:
        return as_trace(given, **box.sizes), None
    except (ValueError, CheckFailed) as error:
        hint = "A NaN often means that a step left the domain." * isinstance(error, CheckFailed)
        if ", 1); flatten" in str(error):
            hint = COLUMN
        trace = []
        for item in given:
            try:
                trace += as_trace([item], **box.sizes)
            except (ValueError, CheckFailed):
                break
        return trace, Mishap(f"{error}.", hint)
