"""The homogeneous self-dual embedding, which also converges when there is no solution."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array
from ipmlib.solver.linalg.kkt_forms import KKTForm
from ipmlib.solver.lp.newton_system import NewtonSystem
from ipmlib.solver.lp.scaled_form import Point, ScaledForm


def embed(point: Point) -> Point:
    """Append tau = 1, and a kappa that matches the other products."""
    nu = point.s @ point.z / point.s.size if point.s.size else 1.0
    return point._replace(s=np.append(point.s, 1.0), z=np.append(point.z, nu))


class EmbeddedSystem(NewtonSystem):
    """The Newton equations with tau and kappa, and the row that ties them to the gap."""

    same_lengths, can_jam = True, False  # tau gives it the room that it needs

    def __init__(self, form: ScaledForm, point: Point) -> None:
        self.tau, self.kappa = float(point.s[-1]), float(point.z[-1])
        super().__init__(form, point)
        self.curvature = float(np.sum(point.x * self.Qx)) / self.tau**2
        self.gap_gradient = form.c + 2 * self.Qx / self.tau
        self.gap = self.kappa + self._gap_change(point) - self.curvature * self.tau

    def _gap_change(self, step: Point) -> float:
        form = self.form
        return float(self.gap_gradient @ step.x - form.b @ step.y - form.d @ step.z[: form.d.size])

    def factor(self, factors: KKTForm, regularisation: float) -> None:
        super().factor(factors, regularisation)
        # The response to a change in tau is the point itself, over tau, and a small correction.
        correction = super().direction(1.0, -2 * self.s * self.z, refined=True)
        whole = self.point._replace(s=self.s, z=self.z).moved(correction, 1, 1)
        self.response = Point(*(part / self.tau for part in whole))
        self.pivot = self.kappa / self.tau + self.curvature - self._gap_change(self.response)

    def direction(self, residual_reduction: float, d: Array, refined: bool = False) -> Point:
        step = super().direction(residual_reduction, d[:-1], refined)
        dtau = (
            residual_reduction * self.gap + d[-1] / self.tau + self._gap_change(step)
        ) / self.pivot
        dkappa = (d[-1] - self.kappa * dtau) / self.tau
        step = step.moved(self.response, dtau, dtau)
        return step._replace(s=np.append(step.s, dtau), z=np.append(step.z, dkappa))

    @staticmethod
    def residual_reduction(sigma: float) -> float:
        return 1 - sigma
