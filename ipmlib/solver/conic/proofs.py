"""Farkas vectors and rays of a cone problem. As for an LP, they are allowed only rounding."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, largest
from ipmlib.cancellation import EXACT, LEAST_MARGIN, LEAST_SLOPE, cancelled
from ipmlib.solver.conic.form import ConeForm
from ipmlib.solver.proofs import exact_vectors


def farkas(form: ConeForm, y: Array, z: Array, noise: float) -> tuple[Array, Array] | None:
    """Return (y, z) near these, with z in the dual cone, G'z = A'y and b'y - h'z = 1."""
    M, zeros = sp.hstack([-form.At, form.Gt]), np.zeros(form.n)
    sides = np.concatenate([form.b, -form.h])
    for v in exact_vectors(M, np.concatenate([y, z]), (zeros, zeros), np.ones(sides.size), noise):
        z = v[form.p :]
        if _is_proof(form, form.cone.dual_as_primal(z), np.abs(z), sides, v):
            return v[: form.p] / (sides @ v), z / (sides @ v)
    return None


def ray(form: ConeForm, d: Array, noise: float) -> Array | None:
    """Return a direction near d with A d = 0, Q d = 0, -G d in the cone, and c'd = -1."""
    level = form.A if form.Q is None else sp.vstack([form.A, form.Q])
    zeros, free = np.zeros(level.shape[0]), np.full(form.h.size, np.inf)
    signs = np.r_[zeros, -free], np.r_[zeros, np.where(_is_curved(form), np.inf, 0)]
    for v in exact_vectors(sp.vstack([level, form.G]), d, signs, np.ones(form.n), noise):
        is_level = form.Q is None or not (abs(form.Q) @ np.abs(v)).any()
        if not is_level and -form.c @ v <= LEAST_SLOPE * np.abs(form.c) @ np.abs(v):
            continue  # rounding could hide enough curvature to turn it
        if _is_proof(form, -cancelled(form.G, v), abs(form.G) @ np.abs(v), -form.c, v):
            return np.asarray(v / -(form.c @ v))
    return None


def _is_curved(form: ConeForm) -> Array:
    return np.asarray(np.bincount(form.cone.owners)[form.cone.owners] > 1)


def _is_proof(form: ConeForm, s: Array, terms: Array, gains: Array, v: Array) -> bool:
    """Tell whether s is in the cone, and gains'v is positive, beyond the doubt of rounding."""
    cone, value, terms = form.cone, gains @ v, form.cone.pooled(terms)
    if not value > LEAST_MARGIN * (np.abs(gains) @ np.abs(v)):
        return False
    allowed = EXACT * np.sqrt(np.bincount(cone.owners))[cone.owners]
    margins = cone.margin(s / np.where(terms > 0, terms, 1))[cone.owners]
    # On a curved boundary, a miss of one rounding unit can buy a gain of its root.
    touches = (margins <= allowed) & (s != 0) & _is_curved(form)
    is_clear = not touches.any() or value > LEAST_SLOPE * largest(gains[v != 0]) * largest(v)
    return bool((margins >= -allowed).all() and is_clear)
