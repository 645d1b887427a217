"""Mehrotra's starting point: least-squares estimates, pushed well inside their bounds."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, largest, norm
from ipmlib.solver.linalg.kkt_forms import KKTForm
from ipmlib.solver.lp.scaled_form import Point, ScaledForm

LEAST_SHIFT = 0.1  # with data near one, an estimate nearer its bound would block the first steps
REGULARISATION = 1e4  # times the least: the estimates may be rough, but must exist
FAR = 1e3  # times the largest variable: a bound with such a slack is probably inactive


def starting_point(form: ScaledForm, factors: KKTForm, scale: float = 1.0) -> Point:
    """Return a point with positive and roughly balanced s and z. It need not be feasible.

    Both are multiplied by `scale`: a start should be larger than the solution.
    """
    # A variable with a huge penalty is expected at its bound, and has no say in the estimates.
    weights = np.where(form.penalised, np.maximum(form.c**2, 1), 1)
    factors.factor(weights, REGULARISATION)
    x, _ = factors.solve(weights * np.clip(0, form.lower, form.upper), form.b)
    gradient = form.c if form.Q is None else form.c + form.Q @ x
    _, y = factors.solve(-gradient, np.zeros(form.m))
    s = form.E(x) - form.d
    if not s.size:
        return Point(x, s, y, s)

    # A distant bound or a penalty must not set the scale for all the others.
    near, penalised = s <= FAR * max(1, largest(x), s.min()), form.penalised[form.bounded]
    z = form.E(gradient - form.At @ y)
    sharing = np.maximum(form.gather(1.0 * near), 1)[form.bounded]  # two bounds take half each
    z = np.where(penalised, z.clip(min=0), z / sharing)
    s[near], z[near] = _positive(s[near]), _positive(z[near])
    # Mehrotra's shifts, which balance the products. A penalty's multiplier counts as ordinary.
    z_capped = np.minimum(z[near], max(1, largest(z[near & ~penalised])))
    gap = s[near] @ z_capped
    s_shift, z_shift = gap / (2 * z_capped.sum()), gap / (2 * s[near].sum())
    z[near], z_capped = z[near] + z_shift, z_capped + z_shift
    s[near] = (s[near] + s_shift) * z_capped / z[near]
    z[~near] = (s[near] @ z[near]) / z_capped.size / s[~near]
    return Point(x, scale * s, y, scale * z)


def _positive(v: Array) -> Array:
    """Reflect the negative entries, and add their root mean square to all.

    Mehrotra adds more than the worst of them, which starts a large problem needlessly far out.
    """
    return np.asarray(np.abs(v) + max(norm(np.minimum(v, 0)) / v.size**0.5, LEAST_SHIFT))
