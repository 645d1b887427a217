"""The attempts at an LP or a QP, and their iterates in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ipmlib.arrays import largest
from ipmlib.solver.engine import Engine, Noise, noise_of
from ipmlib.solver.general_form import Candidate, GeneralForm
from ipmlib.solver.linalg.kkt_forms import choose_form
from ipmlib.solver.lp.embedding import EmbeddedSystem, embed
from ipmlib.solver.lp.mehrotra import iterates
from ipmlib.solver.lp.newton_system import NewtonSystem
from ipmlib.solver.lp.scaled_form import Inactive, ScaledForm
from ipmlib.solver.lp.starting_point import starting_point
from ipmlib.solver.presolve.reductions import MOST_ROUNDS, Presolve
from ipmlib.solver.units import Units, choices
from ipmlib.solver.verification.optimality import Errors


class Attempt(NamedTuple):
    """How an attempt is made: its method, its units and its start."""

    embedded: bool = False
    other_units: bool = False
    start_scale: float = 1.0
    inactive: Inactive = "distant"


ATTEMPTS = (
    Attempt(),  # the fastest, and nearly always enough
    Attempt(other_units=True),  # for a solution whose entries differ by many digits
    Attempt(start_scale=1e5, inactive="none"),  # reaches a solution at a distant bound
    Attempt(embedded=True, inactive="all"),  # surer of finding a certificate
)
# With no objective to draw x outwards, only the bounds that x = 0 violates can matter.
ATTEMPTS_WITHOUT_OBJECTIVE = (
    Attempt(embedded=True, inactive="all"),
    Attempt(inactive="all"),
)


def engines(problem: GeneralForm, presolve: bool) -> Iterator[Engine[Any]]:
    """Yield the attempts, in the order in which they are worth making."""
    likely_units, rounds = choices(problem), MOST_ROUNDS if presolve else 0
    units = next(likely_units)
    reduced = Presolve(problem, units, rounds)
    if reduced.conflict is not None or not reduced.columns.any():
        yield Presolved(reduced, units)
        reduced = Presolve(problem, units, rounds=0)
    for attempt in ATTEMPTS if problem.has_objective else ATTEMPTS_WITHOUT_OBJECTIVE:
        own = next(likely_units, None) if attempt.other_units else units
        if own and reduced.columns.any():
            yield Mehrotra(reduced, own, attempt)
        if reduced.has_combined:  # which can cost digits
            reduced = Presolve(problem, units, rounds, combine=False)


class Mehrotra(Engine[NewtonSystem]):
    """Mehrotra's method, plain or embedded, on a presolved problem."""

    def __init__(self, presolve: Presolve, units: Units, attempt: Attempt) -> None:
        self.presolve, self.units, self.attempt = presolve, units, attempt
        self.stage = "embedding" if attempt.embedded else "mehrotra"
        self.form = ScaledForm(presolve, units, attempt.inactive)
        self._cost_size = 1 + largest(self.form.c)

    def iterates(self) -> Iterator[tuple[NewtonSystem, float, float]]:
        form, attempt = self.form, self.attempt
        kkt = choose_form(form.A, form.Q)
        point = starting_point(form, kkt, attempt.start_scale)
        first = (
            EmbeddedSystem(form, embed(point)) if attempt.embedded else NewtonSystem(form, point)
        )
        for system, length in iterates(first, kkt):
            yield system, system.nu, length

    def estimate(self, system: NewtonSystem) -> Errors:
        form, x, tau = self.form, system.point.x, system.tau
        value = float((form.c + system.Qx / (2 * tau)).dot(x)) / tau * form.value_unit + form.offset
        gap = float(system.s.dot(system.z)) / tau**2 * form.value_unit
        relative_gap = gap / (form.value_unit + abs(value))
        primal = max(system.primal_size, largest(system.bounds)) / (tau + largest(x))
        dual = system.dual_size / (tau * self._cost_size)
        return Errors(value + self.presolve.problem.constant, gap, primal, dual, relative_gap)

    def candidate(self, system: NewtonSystem) -> Candidate:
        return self.presolve.restore(self.form.unscale(system.point, system.tau))

    def noise(self, system: NewtonSystem) -> Noise:
        form, (x, _, y, _), tau = self.form, system.point, system.tau
        rise, fall = float(form.b.dot(y) + form.d.dot(system.z)), -float(form.c.dot(x))
        # Only so much is a sign of trouble: at feasible points the dual value is the smaller.
        excess = rise + fall - (0 if form.Q is None else x.dot(system.Qx) / tau)
        if not excess > 0:
            return Noise()
        return Noise(
            noise_of(largest(system.constraint_gradient), min(rise, excess), largest(y)),
            noise_of(tau + largest(tau * form.b - system.primal), min(fall, excess), largest(x)),
        )

    def direction(self, system: NewtonSystem) -> Candidate:
        return self.presolve.restore(self.form.unscale(system.point), weight=0)


class Presolved(Engine[None]):
    """A presolve that met a contradiction or left nothing, as a run of one iterate."""

    stage = "presolve"

    def __init__(self, presolve: Presolve, units: Units) -> None:
        self.presolve, self.units = presolve, units

    def iterates(self) -> Iterator[tuple[None, float, float]]:
        yield None, 0.0, 0.0

    def estimate(self, iterate: None) -> Errors:
        return Errors(0.0, 0.0, 0.0, 0.0, 0.0)  # so that it is measured at once

    def candidate(self, iterate: None) -> Candidate:
        return self.presolve.restore(self.presolve.nothing())

    def noise(self, iterate: None) -> Noise:
        return Noise(farkas=np.inf if self.presolve.conflict is None else 0.0)

    def direction(self, iterate: None) -> Candidate:
        presolve = self.presolve
        assert presolve.conflict is not None
        return presolve.restore(presolve.nothing()._replace(y=presolve.conflict[presolve.rows]), 0)
