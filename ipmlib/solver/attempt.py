"""One run of the iterations, watched until it proves something, stalls or is stopped."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ipmlib.arrays import Array, Matrix, largest
from ipmlib.results import Breakdown, Status
from ipmlib.solver.certificates import Candidate, Quality
from ipmlib.solver.embedding import EmbeddedSystem, embed
from ipmlib.solver.kkt_forms import KKTForm, Pivoted, choose_form
from ipmlib.solver.mehrotra import iterates
from ipmlib.solver.monitor import Monitor
from ipmlib.solver.newton_system import NewtonSystem
from ipmlib.solver.presolve import Presolve
from ipmlib.solver.proofs import Farkas, Proofs
from ipmlib.solver.scaled_form import Idle, ScaledForm
from ipmlib.solver.signs import StallTest, noise_of
from ipmlib.solver.starting_point import starting_point

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
NEARLY = 1e-4  # a run that stalls with a smaller error is worth taking up again
CHEAP_TO_PIVOT = 1e8  # and with a factor of this cost, even if pivoting multiplies it by ten
LOST = 100  # after a step with this inaccuracy, such a run is not given long to recover


class Strategy(NamedTuple):
    """How an attempt is made: its method, its linear algebra, and the size of its start."""

    embedded: bool = False
    kkt: Callable[[Matrix, Matrix], KKTForm] = choose_form
    start_scale: float = 1.0
    idle: Idle = "distant"
    as_given: bool = False  # whether scaling starts from the user's units


class Outcome(NamedTuple):
    """How an attempt ended, with its best point and its certificate or ray.

    Here "unbounded" means only that a ray was found: the driver still needs a feasible point.
    """

    status: Status
    best: Candidate
    farkas: Farkas | None = None
    ray: Array | None = None
    doubtful: bool = False
    quality: Quality | None = None  # of an optimum, so that it need not be measured again


class Attempt:
    """The method, plain or embedded, on a presolved problem."""

    def __init__(
        self, presolve: Presolve, proofs: Proofs, monitor: Monitor, strategy: Strategy, stage: str
    ) -> None:
        self.presolve, self.verifier, self.proofs = presolve, presolve.verifier, proofs
        self.monitor, self.strategy = monitor, strategy
        # With no objective to draw x outwards, only the bounds that x = 0 violates can matter.
        is_drawn = self.verifier.has_objective or strategy.idle == "none"
        idle = strategy.idle if is_drawn else "all"
        self.form = ScaledForm(presolve, self.verifier.Q, idle, strategy.as_given)
        self.stage = stage or ("embedding" if strategy.embedded else "mehrotra")
        # A doubtful optimum, or a proof that the model is barely infeasible.
        self.provisional: Outcome | None = None
        self._noise = np.inf  # of the last direction that was tried as a certificate
        self._best: NewtonSystem | None = None
        self._sound: NewtonSystem | None = None  # every step up to this one was accurate
        self._is_spoilt = False  # and the next was not
        self._least, self._cost_size = np.inf, 1 + largest(self.form.c)

    def run(self) -> Outcome:
        """Iterate until there is something to report."""
        form, strategy = self.form, self.strategy
        kkt, end = strategy.kkt(form.A, form.Q), None
        with suppress(Breakdown, np.linalg.LinAlgError):
            point = starting_point(form, kkt, strategy.start_scale)
            if strategy.embedded:
                end = self._follow(EmbeddedSystem(form, embed(point)), kkt)
            else:
                end = self._follow(NewtonSystem(form, point), kkt)
        if not end and self._sound and self._is_worth_pivoting(kkt):
            with suppress(Breakdown, np.linalg.LinAlgError):
                end = self._follow(self._sound, Pivoted(form.A, form.Q))
        if isinstance(end, Outcome):
            return end
        candidate = self._candidate(self._best) if self._best else self.presolve.origin()
        if self._least <= self.monitor.tolerance:
            self.provisional = Outcome(Status.OPTIMAL, candidate, doubtful=True)
        return Outcome(end or Status.NUMERICAL_TROUBLE, candidate)

    def _is_worth_pivoting(self, kkt: KKTForm) -> bool:
        """Tell whether only the last digits are missing, and a stable factorisation is cheap."""
        is_near = self._is_spoilt and self._least < NEARLY
        is_default = self.strategy.kkt is choose_form and not isinstance(kkt, Pivoted)
        return is_near and is_default and kkt.plan.cost < CHEAP_TO_PIVOT

    def _follow(self, first: NewtonSystem, kkt: KKTForm) -> Outcome | Status:
        """Return a verdict or the reason to stop, or raise Breakdown."""
        monitor, stall_test, last = self.monitor, StallTest(), first
        for system, length in iterates(first, kkt):
            monitor.iterations += int(length > 0)
            quality = self._estimate(system)
            if quality.relative_gap <= 2 * monitor.tolerance:  # the end may be near
                candidate = self._candidate(system)
                quality = self.verifier.quality(candidate)
            if quality.error < self._least:
                self._best, self._least = system, quality.error
            self._is_spoilt |= last.inaccuracy > 1
            if not self._is_spoilt:
                self._sound = system
            progress = monitor.progress(self.stage, self.verifier.sign, quality, length)
            stop = monitor.note(progress, partial(self._x, system))
            is_within = quality.error <= monitor.tolerance
            if is_within and not self.verifier.is_doubtful(candidate, quality, monitor.tolerance):
                return Outcome(Status.OPTIMAL, candidate, quality=quality)
            if proof := self._certificate(system):
                return proof
            if stop:
                return stop
            is_lost = last.inaccuracy > LOST and self._is_worth_pivoting(kkt)
            stall_test.check(
                system.mean, quality.error, length, 1 if is_lost else StallTest.PATIENCE
            )
            last = system
        raise AssertionError("the iterates never end")

    def _candidate(self, system: NewtonSystem) -> Candidate:
        reduced = self.form.unscale(system.point, system.tau)
        return self.verifier.tidy(self.presolve.restore(reduced))

    def _x(self, system: NewtonSystem) -> Array:
        return self._candidate(system).x

    def _estimate(self, system: NewtonSystem) -> Quality:
        """Estimate the errors cheaply, from the residuals of the scaled problem."""
        form, x, tau = self.form, system.point.x, system.tau
        value = float((form.c + system.Qx / (2 * tau)).dot(x)) / tau * form.value_unit + form.offset
        gap = float(system.s.dot(system.z)) / tau**2 * form.value_unit
        relative_gap = gap / (form.value_unit + abs(value))
        primal = max(system.primal_size, largest(system.bounds)) / (tau + largest(x))
        dual = system.dual_size / (tau * self._cost_size)
        return Quality(value + self.verifier.constant, gap, primal, dual, relative_gap)

    def _certificate(self, system: NewtonSystem) -> Outcome | None:
        """Look for a certificate in an iterate that has grown large compared with tau."""
        form, (x, _, y, _), tau = self.form, system.point, system.tau
        rise, fall = float(form.b.dot(y) + form.d.dot(system.z)), -float(form.c.dot(x))
        # Only so much is a sign of trouble: at feasible points the dual value is the smaller.
        excess = rise + fall - (0 if form.Q is None else x.dot(system.Qx) / tau)
        if not excess > 0:
            return None
        y_noise = noise_of(largest(system.constraint_gradient), min(rise, excess), largest(y))
        x_noise = noise_of(
            tau + largest(tau * form.b - system.primal), min(fall, excess), largest(x)
        )
        if not min(y_noise, x_noise) < self._noise / 2:
            return None
        self._noise = min(y_noise, x_noise)
        direction = self.presolve.restore(form.unscale(system.point), weight=0)
        if y_noise < np.inf and (farkas := self.proofs.farkas(direction.y, y_noise)):
            outcome = Outcome(Status.INFEASIBLE, self._candidate(system), farkas)
            if self.verifier.is_clear_proof(farkas[0], self.monitor.tolerance):
                return outcome
            self.provisional = outcome
        if x_noise < np.inf and (ray := self.proofs.ray(direction.x, x_noise)) is not None:
            return Outcome(Status.UNBOUNDED, self._candidate(system), ray=ray)
        return None
