"""Second-order cones of any lengths, end to end. J changes the sign of all but a cone's head."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.conic.cones.base import SparseCone

LONGEST_DENSE = 5  # a longer cone's block has fewer entries as a diagonal and two extra rows


class SecondOrder(SparseCone):
    """Cones in which the head s[0] is at least the length of the tail s[1:].

    The scaling W is eta times the hyperbolic rotation that takes (1, 0, ..., 0) to w.
    """

    def __init__(self, lengths: Index) -> None:
        self.lengths, self.heads = lengths, np.cumsum(lengths) - lengths
        self.theta, self.owners = 2 * lengths.size, np.repeat(np.arange(lengths.size), lengths)
        self.J = np.full(self.owners.size, -1.0)
        self.J[self.heads] = 1
        self.tail, self.identity = (1 - self.J) / 2, (1 + self.J) / np.sqrt(2)

        is_long, everything = lengths > LONGEST_DENSE, np.arange(self.owners.size)
        above = (everything - self.heads[self.owners] + 1) * ~is_long[self.owners]
        j = np.repeat(everything, above)
        i = j - (np.arange(j.size) - np.repeat(np.cumsum(above) - above, above))
        self.pairs, self.long = (i, j), np.flatnonzero(is_long[self.owners])
        plus = everything.size + 2 * (np.cumsum(is_long) - 1)[self.owners[self.long]]
        extra = everything.size + np.arange(2 * is_long.sum())
        self.extra_pivots = np.resize([1.0, -1.0], extra.size)
        self.pattern = (
            np.concatenate([i, self.long, self.long, self.long, extra]),
            np.concatenate([j, self.long, plus, plus + 1, extra]),
        )

    def _sums(self, v: Array) -> Array:
        return np.bincount(self.owners, v).astype(float, copy=False)

    def _spread(self, values: Array) -> Array:
        return values.take(self.owners)

    def _radius(self, s: Array) -> Array:
        return np.sqrt(self._sums(self.tail * s * s))

    def margin(self, s: Array) -> Array:
        return s[self.heads] - self._radius(s)

    def on_face(self, s: Array, cut: float, is_dual: bool = False) -> Array:
        head, radius, s = s[self.heads], self._radius(s), s.copy()
        s[self.heads] = np.where(head - radius > cut, head, radius)
        return s * self._spread(head > cut)

    def _root(self, s: Array) -> Array:
        """Return the root of s'J s, or NaN outside the cone."""
        head, radius = s[self.heads], self._radius(s)
        return np.sqrt(head - radius) * np.sqrt(head + radius)

    def _rotated(self, w: Array, v: Array) -> Array:
        """Apply the hyperbolic rotation that takes (1, 0, ..., 0) to w."""
        along, head = self._sums(w * v), v[self.heads]
        result = v + w * self._spread((along + head) / (1 + w[self.heads]))
        result[self.heads] = along
        return result

    def scale(self, s: Array, z: Array) -> None:
        s_root, z_root = self._root(s), self._root(z)
        s, z = s / self._spread(s_root), z / self._spread(z_root)
        self.w = (s + self.J * z) / self._spread(np.sqrt(2 + 2 * self._sums(s * z)))
        self.eta, self.root = self._spread(np.sqrt(s_root / z_root)), np.sqrt(s_root * z_root)
        self.Jw, self.unit = self.J * self.w, self._rotated(self.w, z)
        self.lam = self._spread(self.root) * self.unit

    def scale_slack(self, ds: Array) -> Array:
        return self._rotated(self.Jw, ds) / self.eta

    def scale_multiplier(self, dz: Array) -> Array:
        return self._rotated(self.w, dz) * self.eta

    def unscale_slack(self, u: Array) -> Array:
        return self.scale_multiplier(u)  # W is symmetric

    def unscale_multiplier(self, v: Array) -> Array:
        return self.scale_slack(v)

    def target(self, nu: float, u: Array, v: Array) -> Array:
        # The product of u and v is (u'v, u[0] v[1:] + v[0] u[1:]). We divide by lam in its sense.
        r = -self._spread(u[self.heads]) * v - self._spread(v[self.heads]) * u
        r[self.heads] = 2 * nu - self._sums(u * v)
        head = self._sums(self.J * self.lam * r) / self.root**2
        d = (r - self._spread(head) * self.lam) / self._spread(self.lam[self.heads])
        d[self.heads] = head
        return d - self.lam

    def longest_step(self, u: Array, v: Array) -> float:
        to_axis = self.J * self.unit  # this rotation takes lam to (root, 0, ..., 0)
        margins = np.minimum(*(self.margin(self._rotated(to_axis, step)) for step in (u, v)))
        return float(1 / (-margins / self.root).max(initial=1))

    def entries(self) -> Array:
        (i, j), w, eta, long = self.pairs, self.w, self.eta, self.long
        short = eta[i] ** 2 * (self.J[i] * (i == j) - 2 * w[i] * w[j])
        if not long.size:
            return short
        # The rotation stretches (1, t) by rho and (1, -t) by 1/rho, for the unit tail t of w.
        radius = self._spread(self._radius(w))[long]
        rho, tail, eta = self._spread(w[self.heads])[long] + radius, self.tail[long], eta[long]
        stretched = np.where(tail, w[long] / np.maximum(radius, 1e-300), 1)
        plus = eta * np.sqrt(rho * radius) * stretched
        return np.concatenate(
            [short, -(eta**2), plus, self.J[long] * plus / rho, self.extra_pivots]
        )
