"""Mending multipliers that are nearly right, so that they can pass the tests of `verify`.

Those that belong on the boundary of a cone, such as a matrix of low rank, are corrected along it.
Any other correction would push them out.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ipmlib.arrays import Array, dense, norm, row_norms
from ipmlib.barriers.cones import SemidefiniteCone
from ipmlib.barriers.inequalities import Inequalities, Stack
from ipmlib.cancellation import repairs, without_noise
from ipmlib.problems.cone_constraints import ConeConstraint
from ipmlib.problems.program import Program
from ipmlib.steps.gram import gram_factor, gram_solve

NOISE_SHARES = (0.0, 1e-9, 1e-6, 1e-3)  # of the largest entry, below which others may be noise
NEGLIGIBLE = 1e-6  # times the largest eigenvalue: a smaller one is on its way to zero
MOST_CORRECTIONS = 4  # along a face; they are Newton steps, and converge quickly or not at all


def dual_points(program: Program, x: Array, z: Array, g: Array) -> Iterator[Array]:
    """Yield the method's multipliers, and then repaired ones, if they lie in the cone."""
    inequalities, equalities = program.inequalities, program.equalities
    for candidate in _refined(program, x, z, g):
        if inequalities.is_in_cone(candidate):
            yield candidate
    # Where the solutions are unbounded, some multipliers must vanish altogether.
    J = dense(inequalities.jacobian(x))
    M = np.hstack([g[:, None], J.T, -equalities.A.T])
    v = np.concatenate([[1.0], z, equalities.multipliers(g + J.T @ z)])
    for exact in cancelling(program, x, M, v, z):
        if exact[0] and inequalities.is_in_cone(exact[1 : 1 + z.size] / exact[0]):
            yield exact[1 : 1 + z.size] / exact[0]


def _refined(program: Program, x: Array, z: Array, g: Array) -> Iterator[Array]:
    """Yield z, and then z as Newton steps on the dual residual change it."""
    inequalities, N = program.inequalities, program.equalities.null_basis
    yield z
    gap = float(inequalities.slack(x) @ z)
    if not gap > 0 or not program.is_interior(x):
        return
    t = inequalities.theta / gap
    B = (t * program.objective + inequalities).hessian_factor(x)
    try:
        R = gram_factor(B @ N)
    except np.linalg.LinAlgError:
        return
    for _ in range(2):
        r = t * (g + inequalities.jacobian(x).T @ z)
        dx = -N @ gram_solve(R, N.T @ r)
        z = z + (inequalities.multipliers(x, dx) - inequalities.multipliers(x, 0 * dx)) / t
        yield z
        if not program.is_linear:  # the rest of the residual belongs to the curvature
            return


def cancelling(program: Program, x: Array, M: Array, v: Array, z: Array) -> Iterator[Array]:
    """Yield vectors near v for which M v vanishes: everywhere, or where nothing curves."""
    factors = program.objective.hessian_factor(x), program.inequalities.curvature(x, np.abs(z))
    curved = np.vstack([dense(factor) for factor in factors]).any(axis=0)
    for share in NOISE_SHARES:
        cleared = without_noise(v, 1 / row_norms(M.T), share)
        for rows in [M[~curved], M] if curved.any() else [M]:
            yield from repairs(rows, cleared, np.zeros(len(rows)), np.zeros(len(rows)))


def repairs_on_faces(inequalities: Inequalities, M: Array, v: Array) -> Iterator[Array]:
    """Yield vectors near v = (z, y) with z on the nearest face, and with ever smaller M v."""
    blocks = inequalities.blocks if isinstance(inequalities, Stack) else ()
    if not any(isinstance(block, ConeConstraint) for block in blocks):
        return
    ends = np.cumsum([block.size for block in blocks])
    for _ in range(MOST_CORRECTIONS):
        *parts, y = np.split(v, ends)
        *columns, free = np.split(M, ends, axis=1)
        faces = [_on_face(*each) for each in zip(blocks, parts, columns, strict=True)]
        v = np.concatenate([*(z for z, _ in faces), y])
        yield v
        along = np.hstack([*(rows for _, rows in faces), free * (y != 0)])
        v = v - np.linalg.lstsq(along, M @ v, rcond=NEGLIGIBLE)[0]


def _on_face(block: Inequalities, z: Array, rows: Array) -> tuple[Array, Array]:
    """Return z without its negligible eigenvalues, and the rows projected on its face's tangent."""
    if not isinstance(block, ConeConstraint) or not z.any():
        return z.clip(min=0), rows * (z > 0)
    cone = block.cone
    if isinstance(cone, SemidefiniteCone):
        values, vectors = np.linalg.eigh(cone.unpack(z))
        kept = values > NEGLIGIBLE * values[-1]
        root, null = vectors[:, kept] * np.sqrt(values[kept]), vectors[:, ~kept]
        N = null @ null.T
        return cone.pack(root @ root.T), rows - cone.pack(N @ cone.unpack(rows) @ N)
    radius = norm(z[1:])
    if cone.margin(z) > NEGLIGIBLE * z[0] or not radius:
        return z, rows
    normal = np.r_[1, -z[1:] / radius] / np.sqrt(2)
    return np.r_[radius, z[1:]], rows - np.outer(rows @ normal, normal)
