"""Farkas vectors and rays of a cone problem. As for an LP, they are allowed only rounding."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, largest
from ipmlib.cancellation import EXACT, LEAST_MARGIN, LEAST_SLOPE, cancelled
from ipmlib.results import Breakdown
from ipmlib.solver.conic.embedding import Embedding
from ipmlib.solver.conic.form import ConeForm
from ipmlib.solver.conic.linear_system import LinearSystem
from ipmlib.solver.conic.mehrotra import centred
from ipmlib.solver.proofs import exact_vectors

MOST_CORRECTIONS = 4


def farkas(system: Embedding, matrix: LinearSystem, noise: float) -> tuple[Array, Array] | None:
    """Return (y, z) near the iterate, with z in the dual cone, G'z = A'y and b'y - h'z = 1."""
    form = matrix.form
    M, zeros = sp.hstack([-form.At, form.Gt]), np.zeros(form.n)
    sides, units = np.concatenate([form.b, -form.h]), np.ones(form.p + form.h.size)
    for near in _multipliers(system, matrix, np.sqrt(noise)):
        for v in exact_vectors(M, near, (zeros, zeros), units, noise):
            y, z = np.split(v, [form.p])
            if _is_proof(form, s := form.cone.dual_as_primal(z), np.abs(s), sides, v):
                return y / (sides @ v), z / (sides @ v)
    return None


def ray(system: Embedding, matrix: LinearSystem, noise: float) -> Array | None:
    """Return a direction d near x with A d = 0, Q d = 0, -G d in the cone, and c'd = -1."""
    form = matrix.form
    level = form.A if form.Q is None else sp.vstack([form.A, form.Q])
    zeros, free = np.zeros(level.shape[0]), np.full(form.h.size, np.inf)
    signs = np.r_[zeros, -free], np.r_[zeros, np.where(_is_curved(form), np.inf, 0)]
    for near in _directions(system, matrix, np.sqrt(noise)):
        for v in exact_vectors(sp.vstack([level, form.G]), near, signs, np.ones(form.n), noise):
            is_level = form.Q is None or not (abs(form.Q) @ np.abs(v)).any()
            if not is_level and -form.c @ v <= LEAST_SLOPE * np.abs(form.c) @ np.abs(v):
                continue  # rounding could hide enough curvature to turn it
            if _is_proof(form, -cancelled(form.G, v), abs(form.G) @ np.abs(v), -form.c, v):
                return v / -(form.c @ v)
    return None


# A certificate may have to lie on a curved boundary, as a matrix of low rank does. Only a central
# point shows that face sharply. Its scaling makes it dear to leave the face, and so its Newton
# system corrects along it.


def _multipliers(system: Embedding, matrix: LinearSystem, share: float) -> Iterator[Array]:
    yield np.concatenate([system.point.y, system.point.z])
    form, cone = system.form, system.cone
    if system.point.kappa < system.point.tau:
        return  # it may well be heading for an optimum
    with suppress(np.linalg.LinAlgError, Breakdown):
        _, _, y, z, *_ = centred(system, matrix).point
        z = cone.on_face(z, cut := share * largest(z), is_dual=True)
        for _ in range(MOST_CORRECTIONS):
            u = matrix.solve(np.pad(form.At @ y - form.Gt @ z, (0, y.size + z.size)))
            _, dy, v = np.split(u, [form.n, matrix.first])
            y, z = y + dy, cone.on_face(z + cone.unscale_multiplier(v), cut, is_dual=True)
        yield np.concatenate([y, z])


def _directions(system: Embedding, matrix: LinearSystem, share: float) -> Iterator[Array]:
    yield system.point.x
    form, cone = system.form, system.cone
    if system.point.kappa < system.point.tau:
        return  # it may well be heading for an optimum
    with suppress(np.linalg.LinAlgError, Breakdown):
        d = centred(system, matrix).point.x
        for _ in range(MOST_CORRECTIONS):
            s, Qd = -(form.G @ d), 0 * d if form.Q is None else form.Q @ d
            off_face = cone.scale_slack(s - cone.on_face(s, share * largest(d)))
            d = d + matrix.solve(np.concatenate([-Qd, -(form.A @ d), off_face]))[: form.n]
        yield d


def _is_curved(form: ConeForm) -> Array:
    return np.asarray(np.bincount(form.cone.owners)[form.cone.owners] > 1)


def _is_proof(form: ConeForm, s: Array, terms: Array, gains: Array, v: Array) -> bool:
    """Tell whether s is in the cone, and gains'v is positive, beyond the doubt of rounding."""
    cone, value = form.cone, gains @ v
    if not value > LEAST_MARGIN * (np.abs(gains) @ np.abs(v)):
        return False
    allowed = EXACT * np.sqrt(np.bincount(cone.owners))[cone.owners]
    margins = -cone.miss(s, terms)[cone.owners]
    # On a curved boundary, a miss of one rounding unit can buy a gain of its root.
    touches = (margins <= allowed) & (s != 0) & _is_curved(form)
    is_clear = not touches.any() or value > LEAST_SLOPE * largest(gains[v != 0]) * largest(v)
    return bool((margins >= -allowed).all() and is_clear)
