"""One run of an engine, watched until it proves something, stalls or is stopped."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ipmlib.arrays import Array
from ipmlib.results import Breakdown, Status
from ipmlib.solver.engine import Engine, Noise
from ipmlib.solver.general_form import Candidate
from ipmlib.solver.search.monitor import Monitor
from ipmlib.solver.search.stalling import StallTest
from ipmlib.solver.verification.certificates import Certificates, Farkas
from ipmlib.solver.verification.margins import Margins
from ipmlib.solver.verification.optimality import Errors, errors

NEAR = 10  # times the tolerance: from this estimate on, the errors are measured in full
PATIENCE_WHEN_PASSED = 3  # iterations in which a point that would do must halve its error
FAR_OFF = 0.1  # a point with a larger error is not worth measuring within the margins too
RETRY = 10  # a direction is tried again as a certificate when its noise is so many times less
FAILURES = (Breakdown, np.linalg.LinAlgError)


class Measured(NamedTuple):
    """A candidate with its errors.

    Attributes
    ----------
    error : float
        The largest of the `errors`, and of those within the solver's margins.
    would_do : bool
        Whether it passes the test of optimality, and has half the digits within those margins.
    """

    candidate: Candidate
    errors: Errors
    error: float = np.inf
    would_do: bool = False

    @property
    def rank(self) -> tuple[bool, float]:
        """What is less for a better point."""
        return not self.would_do, self.error


class Outcome(NamedTuple):
    """How a run ended, and what it has shown beyond doubt.

    Here "unbounded" means only that there is a ray, and "optimal" that the best point would do.
    """

    status: Status
    best: Measured
    farkas: Farkas | None = None
    ray: Array | None = None
    feasible: Measured | None = None
    is_dual_feasible: bool = False


class Least:
    """Remembers the iterate that came with the least value."""

    value: float = np.inf
    iterate: Any = None

    def note(self, value: float, iterate: Any) -> None:
        """Keep this iterate if its value is the least so far."""
        if value < self.value:
            self.value, self.iterate = value, iterate


class Run:
    """Shows each iterate of an engine to the verification, the monitor and the test of a stall."""

    def __init__(
        self, engine: Engine[Any], certificates: Certificates, monitor: Monitor, stage: str = ""
    ) -> None:
        self.engine, self.certificates, self.monitor = engine, certificates, monitor
        self.problem, self.stage = certificates.problem, stage or engine.stage
        self.margins = Margins(self.problem, engine.units, monitor.tolerance)
        self._best: Measured | None = None
        self._likeliest, self._most_feasible = Least(), Least()  # by the engine's estimates
        self._tried: list[tuple[Any, Noise]] = []  # as certificates

    def outcome(self) -> Outcome:
        """Iterate until there is something to report."""
        with suppress(*FAILURES):
            if outcome := self._watch():
                return outcome
        best = self._best_point()
        if best.would_do:
            return self._ending(Status.OPTIMAL, best)
        for iterate, noise in reversed(self._tried):
            with suppress(*FAILURES):
                direction = self.engine.sharpened(iterate, noise)
                if direction and (outcome := self._certified(direction, noise)):
                    return outcome
        return self._ending(Status.NUMERICAL_TROUBLE, best)

    def _watch(self) -> Outcome | None:
        engine, monitor, stall_test = self.engine, self.monitor, StallTest()
        for iterate, nu, length in engine.iterates():
            found = engine.estimate(iterate)
            error, point = found.worst, None
            self._likeliest.note(error, iterate)
            self._most_feasible.note(found.primal_residual, iterate)
            distance = found.relative_gap if self.problem.has_objective else found.primal_residual
            if self._best or distance <= NEAR * monitor.tolerance:
                if not self._best:  # the estimates are kinder, and must not compete
                    stall_test.forget()
                _, found, error, _ = point = self._measured(engine.candidate(iterate))
                if not self._best or point.rank < self._best.rank:
                    self._best = point
            stop = monitor.note(self.stage, found, length, partial(self._x, iterate))

            if point and point.would_do and error <= monitor.tolerance:
                return self._ending(Status.OPTIMAL, point)
            noise = engine.noise(iterate)
            if min(noise) < (min(self._tried[-1][1]) / RETRY if self._tried else np.inf):
                self._tried.append((iterate, noise))
                if outcome := self._certified(engine.direction(iterate), noise):
                    return outcome
            if stop:
                return Outcome(stop, self._best_point())
            would_do = self._best and self._best.would_do
            stall_test.check(nu, error, length, PATIENCE_WHEN_PASSED if would_do else None)
        return None

    def _certified(self, direction: Candidate, noise: Noise) -> Outcome | None:
        certificates, margins, units = self.certificates, self.margins, self.engine.units
        if noise.farkas < np.inf:
            farkas = certificates.farkas(direction.y, units, noise.farkas)
            if farkas and margins.is_clear_contradiction(farkas[0]):
                return Outcome(Status.INFEASIBLE, self._best_point(), farkas)
        if noise.ray < np.inf:
            ray = certificates.ray(direction.x, units, noise.ray)
            if ray is not None and margins.is_clear_ray(ray):
                return Outcome(Status.UNBOUNDED, self._best_point(), ray=ray)
        return None

    def _ending(self, status: Status, best: Measured) -> Outcome:
        is_feasible, point = self.margins.is_feasible(best.candidate.x), best
        if not is_feasible:  # the last steps may have been inaccurate
            point = self._measured_at(self._most_feasible)
            is_feasible = self.margins.is_feasible(point.candidate.x)
        return Outcome(
            status,
            best,
            feasible=point if is_feasible else None,
            is_dual_feasible=self.margins.is_dual_feasible(best.candidate),
        )

    def _best_point(self) -> Measured:
        return self._best or self._measured_at(self._likeliest)

    def _measured_at(self, least: Least) -> Measured:
        has_one = least.value < np.inf
        return self._measured(
            self.engine.candidate(least.iterate) if has_one else self.problem.origin()
        )

    def _measured(self, candidate: Candidate) -> Measured:
        candidate, tolerance = self.problem.tidy(candidate), self.monitor.tolerance
        found = errors(self.problem, *candidate)
        if found.worst > FAR_OFF:
            return Measured(candidate, found, found.worst)
        error = max(found.worst, self.margins.error(candidate, found.objective))
        would_do = found.worst <= tolerance and error <= np.sqrt(tolerance)
        if would_do and not self.problem.has_objective:  # nothing else will ask
            would_do = self.margins.is_feasible(candidate.x)
        return Measured(candidate, found, error, would_do)

    def _x(self, iterate: Any) -> Array:
        return self.engine.candidate(iterate).x.clip(*self.problem.columns)
