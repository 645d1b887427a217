"""The limits, the callback and the history of a solve."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ipmlib.arrays import Array
from ipmlib.results import Status
from ipmlib.solver.solution import Progress
from ipmlib.solver.verification.optimality import Errors


@dataclass
class Monitor:
    """The limits, the callback and the history, which span all the attempts of a solve."""

    tolerance: float
    max_iterations: int
    time_limit: float
    callback: Callable[[Progress], object] | None = None
    sign: float = 1.0  # -1 if the user maximises
    started: float = field(default_factory=time.perf_counter)
    history: list[Progress] = field(default_factory=list)
    iterations: int = 0
    shown: Array | None = None  # the last point that the callback got

    @property
    def seconds(self) -> float:
        """The time since the solve began."""
        return time.perf_counter() - self.started

    def note(
        self, stage: str, found: Errors, length: float, x: Callable[[], Array]
    ) -> Status | None:
        """Record an iterate, and return the reason to stop, if there is one."""
        self.iterations += int(length > 0)
        self.history.append(progress := self._progress(stage, found, length))
        if self.callback:
            self.shown = x()
            answer = self.callback(progress._replace(x=self.shown.copy()))
            if isinstance(answer, bool | np.bool_) and answer:
                return Status.INTERRUPTED
        if self.iterations >= self.max_iterations:
            return Status.ITERATION_LIMIT
        return Status.TIME_LIMIT if self.seconds >= self.time_limit else None

    def finish(self, found: Errors, x: Array) -> None:
        """Show the callback the point that is returned, unless it has just seen it."""
        if self.callback and not (self.shown is not None and np.array_equal(x, self.shown)):
            self.callback(self._progress("result", found, 0.0)._replace(x=x.copy()))

    def _progress(self, stage: str, found: Errors, length: float) -> Progress:
        objective, _, primal, dual, gap = found
        return Progress(
            self.iterations, stage, self.sign * objective, primal, dual, gap, length, self.seconds
        )
