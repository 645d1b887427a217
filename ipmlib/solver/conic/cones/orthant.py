"""The orthant, whose scaling is diagonal."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array
from ipmlib.solver.conic.cones.base import SparseCone
from ipmlib.solver.lp.mehrotra import longest_step


class Orthant(SparseCone):
    """So many nonnegative numbers."""

    def __init__(self, count: int) -> None:
        self.theta, self.identity, self.owners = count, np.ones(count), np.arange(count)
        self.pattern = self.owners, self.owners

    def margin(self, s: Array) -> Array:
        return s

    def on_face(self, s: Array, cut: float, is_dual: bool = False) -> Array:
        return s * (s > cut)

    def scale(self, s: Array, z: Array) -> None:
        self.w, self.lam = np.sqrt(s) / np.sqrt(z), np.sqrt(s) * np.sqrt(z)

    def scale_slack(self, ds: Array) -> Array:
        return ds / self.w

    def scale_multiplier(self, dz: Array) -> Array:
        return dz * self.w

    def unscale_slack(self, u: Array) -> Array:
        return u * self.w

    def unscale_multiplier(self, v: Array) -> Array:
        return v / self.w

    def target(self, nu: float, u: Array, v: Array) -> Array:
        return (nu - u * v) / self.lam - self.lam

    def longest_step(self, u: Array, v: Array) -> float:
        return longest_step(self.lam, np.minimum(u, v))

    def entries(self) -> Array:
        return -(self.w**2)
