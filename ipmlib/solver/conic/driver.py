"""From a cone problem to a verdict: run the method, watch for evidence, and report it."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, largest
from ipmlib.problems.conic import ConeProblem
from ipmlib.results import Breakdown, Status
from ipmlib.solver.certificates import Quality
from ipmlib.solver.conic import proofs
from ipmlib.solver.conic.embedding import Embedding
from ipmlib.solver.conic.evidence import Evidence
from ipmlib.solver.conic.form import ConeForm, Point
from ipmlib.solver.conic.linear_system import LinearSystem
from ipmlib.solver.conic.mehrotra import iterates
from ipmlib.solver.driver import MESSAGES
from ipmlib.solver.monitor import Monitor
from ipmlib.solver.signs import StallTest, noise_of
from ipmlib.solver.solution import Solution

# An ill-posed problem creeps on for ever. Within this multiple of the tolerance, the error must
# halve in so many iterations.
NEAR, PATIENCE_WHEN_NEAR = 1e3, 10


class Outcome(NamedTuple):
    """How a run ended, in the user's terms. Here "unbounded" means only that there is a ray."""

    status: Status
    quality: Quality
    x: Array
    y: Array | None
    z: Array | None
    ray: Array | None = None


def solve_cone_problem(problem: ConeProblem, monitor: Monitor) -> Solution:
    """Solve a problem that has a curved cone."""
    form = ConeForm(problem)
    outcome = _Run(form, monitor, "embedding").outcome()
    is_open = (
        outcome.status == Status.NUMERICAL_TROUBLE
        and outcome.quality.primal_residual > monitor.tolerance
    )
    if form.has_objective and (is_open or outcome.status == Status.UNBOUNDED):
        # A ray proves nothing without a feasible point, and an objective can hide a contradiction.
        constraints = ConeProblem(
            np.zeros(problem.n), problem.constraints, A=problem.A, b=problem.b
        )
        found = _Run(ConeForm(constraints), monitor, "feasibility").outcome()
        if found.status == Status.OPTIMAL and outcome.ray is not None:
            outcome = found._replace(status=Status.UNBOUNDED, y=None, z=None, ray=outcome.ray)
        elif found.status == Status.INFEASIBLE:
            outcome = found
        elif found.status != Status.OPTIMAL:
            outcome = outcome._replace(status=found.status, ray=None)

    status, quality, x, y, z, ray = outcome
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        value = np.inf if status == Status.INFEASIBLE else -np.inf
        quality = Quality(value, np.inf, quality.primal_residual, np.inf, np.inf)
    return Solution(
        **quality._replace(objective=form.sign * quality.objective + 0.0)._asdict(),
        status=status,
        message=MESSAGES[status],
        x=x,
        y=y,
        z=z,
        ray=ray,
        iterations=monitor.iterations,
        seconds=monitor.seconds,
        history=tuple(monitor.history),
    )


class _Run:
    """One run of the iterations, watched until it proves something, stalls or is stopped."""

    def __init__(self, form: ConeForm, monitor: Monitor, stage: str) -> None:
        self.form, self.monitor, self.stage = form, monitor, stage
        self.matrix, self.evidence = LinearSystem(form), Evidence(form, monitor.tolerance)
        self._noise = np.inf  # of the last direction that was tried as a certificate

    def outcome(self) -> Outcome:
        """Iterate until there is something to report."""
        form, monitor, evidence, stall_test = self.form, self.monitor, self.evidence, StallTest()
        best, least, status, is_earnest = None, np.inf, Status.NUMERICAL_TROUBLE, False
        try:
            for system, length in iterates(self.matrix):
                monitor.iterations += int(length > 0)
                if not is_earnest and evidence.is_near(system):
                    # The estimates are kinder than the true errors, and must not compete.
                    is_earnest, least, stall_test = True, np.inf, StallTest()
                quality, is_doubtful = (evidence.measure if is_earnest else evidence.estimate)(
                    system
                )
                if best is None or quality.error < least:
                    best, least = system, quality.error
                progress = monitor.progress(self.stage, form.sign, quality, length)
                stop = monitor.note(progress, partial(form.x, system.point))
                if quality.error <= monitor.tolerance and not is_doubtful:
                    return Outcome(Status.OPTIMAL, quality, *form.unscale(system.point))
                if proof := self._certificate(system):
                    return proof
                if stop:
                    status = stop
                    break
                is_near = quality.error < NEAR * monitor.tolerance
                patience = PATIENCE_WHEN_NEAR if is_near else stall_test.PATIENCE
                stall_test.check(system.mean, quality.error, length, patience)
        except Breakdown:
            if least <= monitor.tolerance:  # the embedding has had its chance to find a certificate
                status = Status.OPTIMAL
        assert best is not None
        return self._at(best, status)

    def _at(self, system: Embedding, status: Status) -> Outcome:
        return Outcome(status, self.evidence.measure(system)[0], *self.form.unscale(system.point))

    def _certificate(self, system: Embedding) -> Outcome | None:
        """Look for a certificate in an iterate that has grown large compared with tau."""
        form, (x, s, y, z, tau, _) = self.form, system.point
        size, miss = max(largest(y), largest(z)), largest(system.constraint_gradient)
        y_noise = noise_of(miss, float(form.b @ y - form.h @ z), size)
        miss = tau + max(largest(system.primal), largest(system.slack), largest(system.Qx))
        x_noise = noise_of(miss, -float(form.c @ x), largest(x))
        if not min(y_noise, x_noise) < self._noise / 2:
            return None
        self._noise = min(y_noise, x_noise)
        if y_noise < np.inf and (found := proofs.farkas(system, self.matrix, y_noise)):
            _, y, z = form.unscale(Point(x, z, *found, tau=form.value_unit))
            return self._at(system, Status.INFEASIBLE)._replace(y=y, z=z)
        if x_noise < np.inf and (ray := proofs.ray(system, self.matrix, x_noise)) is not None:
            return self._at(system, Status.UNBOUNDED)._replace(
                ray=ray * form.x_units / form.value_unit
            )
        form.cone.scale(s, z)  # the repairs have used scalings of their own
        return None
