"""Which of the four lines of Mehrotra's box a wrong step breaks.

The step gives the answer's choices away. A dx = r_p and A'dy + dz = r_d show the two lengths, and
then Z dx + X dz shows the right side d, whose three terms are fitted by least squares.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ipmlib.arrays import Array, dense, norm
from ipmlib.checks import textbook
from ipmlib.exercises.cases import Case
from ipmlib.exercises.diagnosis import PARALLEL, Finding

LINES = {
    "system": "line 1, the linear system",
    "affine": "line 1, the affine direction",
    "sigma": "line 2, the choice of σ",
    "target": "line 3, the right side d",
    "length": "line 4, the step lengths",
    "update": "line 4, the move",
    "direction": "one of lines 1 to 3, the corrected direction",
    "stop": "the stopping test",
}


def _fit(vector: Array, *terms: Array) -> Array | None:
    """Return the weights with which the terms add up to a vector, if there are any."""
    columns = np.column_stack(terms)
    weights = np.asarray(np.linalg.lstsq(columns, vector, rcond=None)[0], float)
    return weights if norm(columns @ weights - vector) < PARALLEL * norm(vector) else None


def _longest(v: Array, dv: Array) -> float:
    return float((-v[dv < 0] / dv[dv < 0]).min(initial=np.inf))


def _same(found: float, wanted: float) -> bool:
    return bool(np.isclose(found, wanted, rtol=PARALLEL, atol=1e-9))


def broken_line(case: Case, old: Any, new: Any) -> Finding | None:
    """Return the first line that is wrong, unless only y is, or a residual is too small to tell."""
    lp, x, z = case.problem, old.x, old.z
    A, steps = dense(lp.A), (new.x - x, new.y - old.y, new.z - z)
    r_p, r_d = lp.b - A @ x, lp.c - A.T @ old.y - z
    u, _, v = textbook.lp_direction(lp, x, z, -x * z, r_p, r_d)
    nu, terms = (x * z).mean(), (np.ones(lp.n), x * z, u * v)
    ratio = ((x + min(1, _longest(x, u)) * u) * (z + min(1, _longest(z, v)) * v)).mean() / nu
    sigma = min(1, ratio) ** 3
    dx, _, dz = textbook.lp_direction(lp, x, z, sigma * nu - x * z - u * v, r_p, r_d)
    lengths = _fit(steps[0], dx), _fit(steps[2], dz)
    if lengths[0] is not None and lengths[1] is not None:
        return _of_the_lengths(lengths[0][0], lengths[1][0], _longest(x, dx), _longest(z, dz))
    if min(norm(r_p), norm(r_d)) < 1e-8:
        return None
    p, q = _fit(A @ steps[0], r_p), _fit(A.T @ steps[1] + steps[2], r_d)
    if p is None or q is None or min(p[0], q[0]) < 0:
        left, right = ("A dx", "r_p") if p is None or p[0] < 0 else ("A'dy + dz", "r_d")
        what = f"{left} is no positive multiple of {right}"
        return what, "system", "The residuals are r_p = b - A x and r_d = c - A'y - z."
    weights = _fit(z * steps[0] / p + x * steps[2] / q, *terms)
    if weights is None:
        what = "d is not made of 1, x z and the product of the affine dx and dz"
        return what, "affine", "The affine step has both residuals, and d = -x z."
    return _of_the_target(weights[0] / nu, weights[1], weights[2], sigma, lp.n, nu)


def _of_the_target(
    found: float, products: float, corrector: float, sigma: float, n: int, nu: float
) -> Finding:
    if not _same(products, -1):
        return f"d has {round(products, 4) + 0:g} x z, and should have -x z", "target", ""
    if not _same(corrector, -1):
        hint = "The corrector is the product of the whole affine steps, entry by entry."
        if abs(corrector) < PARALLEL:
            hint = "The second-order corrector -dx dz is missing."
        if _same(corrector, 1):
            hint = "The second-order corrector has the wrong sign."
        return f"d has {round(corrector, 4) + 0:g} dx dz, and should have -dx dz", "target", hint
    if any(_same(found, factor * sigma) for factor in (n, 1 / nu, -1)):
        what = f"the constant term of d is {found * nu:.6g}, and should be {sigma * nu:.6g}"
        return what, "target", "That term is σν, where ν is the mean of the products."
    hint = "σ comes from the mean product after the affine step, whose two lengths are at most one."
    if any(_same(found, sigma ** (power / 3)) for power in (1, 2, 4)):
        hint = "σ is the cube of the ratio."
    return f"σ is {found:.6g}, and should be {sigma:.6g}", "sigma", hint


def _of_the_lengths(p: float, q: float, *longest: float) -> Finding | None:
    for name, found, a in zip("xz", (p, q), longest, strict=True):
        if _same(found, wanted := 0.99 * min(1, a)):
            continue
        fault = "long" if found > wanted else "short"
        hint = f"The step is too {fault}. Its length is 0.99 min(1, a)."
        if found < 0:
            hint = "Your step points the opposite way: check its sign."
        elif _same(found, min(1, 0.99 * a)):
            hint = "The length is 0.99 min(1, a), and not min(1, 0.99 a)."
        elif _same(p, q) and not _same(*np.minimum(1, longest)):
            hint = "Give x and (y, z) separate step lengths."
        return (
            f"the step length of {name} is {found:.6g}, and should be {wanted:.6g}",
            "length",
            hint,
        )
    return None
